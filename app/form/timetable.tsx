import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { InputError } from '../../core/errors.ts';
import { placeTimetables } from '../../core/study/spelling/timetable.ts';
import { type Data, entriesOf, type Path, valueAt, withValue } from '../document/data.ts';
import { remove, setKey } from '../document/operations.ts';
import { pastedTimetable } from '../document/paste.ts';
import type { Schema } from '../document/schema.ts';
import { amountText, sizeOf } from '../document/starters.ts';
import { symbolOf, timeUnitOf } from '../document/typed.ts';
import { Box, PasteArea, RemoveButton } from './controls.tsx';
import { type Editing, focusOn, idOf, useEditing } from './editing.ts';
import { Scalar } from './scalar.tsx';

const MOST_ROWS = 48;

/** An hour after the last start, or as far after it as that is after the one before. */
function nextStart(data: Data, starts: string[]): string {
  const last = starts.at(-1) ?? '';
  const [, days = '', hours = '', minutes = ''] = /^(\D*)(\d+):(\d\d)$/.exec(last) ?? [];
  const [end, before = 0] = starts.map((start) => sizeOf(data, start, 'time')).sort((a, b) => b - a);
  if (!hours && end >= 0) return amountText(data, 2 * end - before || 1, 'time', 6);
  const later = Array.from({ length: 95 }, (_, at) => (Number(hours) * 60 + Number(minutes) + 60 + 15 * at) % 1440);
  const keys = later.map((time) => `${days}${Math.floor(time / 60)}:${String(time % 60).padStart(2, '0')}`);
  return keys.find((key) => !starts.includes(key)) ?? last;
}

/** The study's own reader says what is wrong with a start. */
function checkStart(data: Data, start: string): void {
  if (/^\d\d?$/.test(start) && start !== '0' && symbolOf(data))
    throw new InputError(`Write a time of day, such as 8:00, or a time from the start, such as ${start} min.`);
  placeTimetables({ timeUnit: timeUnitOf(data), model: {} }, [
    { entries: { [start]: 1 }, path: [], holdsRates: false },
  ]);
}

export function timetablePaster(
  { data, edit, tell }: Editing,
  path: Path,
  item: Schema,
  row = 0,
): (text: string) => void {
  return (text) => {
    const { value, note } = pastedTimetable(data, path, item, text, row);
    edit((now) => withValue(now, path, value));
    tell(note);
  };
}

export function Timetable({ path, item, label }: { path: Path; item: Schema; label: string }): JSX.Element {
  const editing = useEditing();
  const { data, edit } = editing;
  const [most, setMost] = useState(MOST_ROWS);
  const entries = entriesOf(valueAt(data, path));
  function add(): void {
    const start = nextStart(
      data,
      entries.map(([key]) => key),
    );
    edit((now) => withValue(now, [...path, start], entries.at(-1)?.[1] ?? '1'));
    setMost(Math.max(most, entries.length + 1));
    focusOn([...path, start]);
  }
  function move(start: string, to: string): void {
    checkStart(data, to);
    edit((now) => setKey(now, [...path, start], to));
  }
  return (
    <>
      <table class="cells" aria-label={`${label}: timetable`}>
        <thead>
          <tr>
            <th scope="col">From</th>
            <th scope="col">{label}</th>
            <td />
          </tr>
        </thead>
        <tbody>
          {entries.slice(0, most).map(([start], row) => {
            const paste = timetablePaster(editing, path, item, row);
            return (
              <tr key={row} data-path={idOf([...path, start])}>
                <td>
                  <Box label={`Start of row ${row + 1}`} value={start} set={(to) => move(start, to)} paste={paste} />
                </td>
                <td>
                  <Scalar path={[...path, start]} schema={item} label={`${label} from ${start}`} paste={paste} />
                </td>
                <td>
                  {entries.length > 1 && (
                    <RemoveButton
                      what={`the row from ${start}`}
                      remove={() => {
                        edit((now) => remove(now, [...path, start]));
                        focusOn(path);
                      }}
                    />
                  )}
                </td>
              </tr>
            );
          })}
        </tbody>
      </table>
      <div class="adders">
        {entries.length > most && (
          <button type="button" onClick={() => setMost(most + 10 * MOST_ROWS)}>
            Show more of the {entries.length} rows
          </button>
        )}
        <button type="button" onClick={add}>
          Add a row
        </button>
        <PasteArea
          columns="Two columns: a start such as 8:00, Mon 8:00 or 8:00-8:30, and its value"
          paste={timetablePaster(editing, path, item)}
        />
      </div>
    </>
  );
}
