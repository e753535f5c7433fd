// Cells copied from a spreadsheet, read into a timetable, the pools, or a list such as the shifts.
import { InputError } from '../../core/errors.ts';
import { labelOf } from '../../core/report/labels.ts';
import { plural } from '../../core/report/numbers.ts';
import { hasUnit, lengthText } from '../../core/schema/units.ts';
import { fold, quote } from '../../core/schema/words.ts';
import { clockIn, dayNamed } from '../../core/study/spelling/timetable.ts';
import { type Data, entriesOf, type Path, valueAt, withValue } from './data.ts';
import { type Keys, requiredIn, type Schema, waysOf } from './schema.ts';
import { accepted, dimensionAt, isBare, shown, symbolOf } from './typed.ts';

export interface Pasted {
  value: Data;
  /** How the cells were read. */
  note: string;
}

type Row = { line: number; cells: string[] };

const SPAN = / ?[-\u2010-\u2015] ?| to /;

export const isTable = (text: string): boolean => /\t|\n./.test(text.trim().replaceAll('\r', ''));

function rowsOf(text: string): Row[] {
  const separator = ['\t', ';'].find((mark) => text.includes(mark)) ?? (/[^\d],|:\d\d,/.test(text) ? ',' : '\t');
  const rows = text
    .split(/\r\n?|\n/)
    .map((line, at) => ({
      line: at + 1,
      cells: line.split(separator).map((cell) => cell.trim().replace(/^"(.*)"$/, '$1')),
    }))
    .filter(({ cells }) => cells.some(Boolean) && !/^(grand )?totals?$/i.test(cells[0]));
  if (rows.length === 0) throw new InputError('There are no cells in what was pasted.');
  return rows;
}

function atRow<Value>({ line }: Row, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw error instanceof InputError ? new InputError(`Row ${line}: ${error.message} Nothing was changed.`) : error;
  }
}

interface Start {
  key: string;
  days: string;
  clock?: number;
  /** Of a span such as 8:00-8:30. */
  end?: string;
}

const shortClock = (clock: string): string => clock.replace(/^0(?=\d:)/, '').replace(/(?<=\d:\d\d):00\b/, '');

function startOf(text: string): Start {
  const [, days = '', times = ''] = /^(\D*)(.*)$/.exec(text) ?? [];
  const [from, end] = times
    .split(SPAN)
    .map((time) => shortClock(/^\d\d?$/.test(time) ? `${time}:00` : time.replace(/^(\d\d?)\.(\d\d)$/, '$1:$2')));
  const clock = clockIn(from);
  if (clock === undefined) throw new InputError(`${quote(text)} is not a time of day, such as 8:00 or Mon 8:00.`);
  return { key: days + from, days, clock, end };
}

/** A bare number of arrivals is a count for its row's interval, as in a data file, unless the heading gives a rate. */
function timetableOf(data: Data, path: Path, item: Schema, rows: Row[], heading = '', keepsStarts = false): Pasted {
  const hasUnits = symbolOf(data) !== undefined;
  const isClock = (start: string): boolean => /\d:\d|[ap]m$/i.test(start) || !keepsStarts;
  const isElapsed = !hasUnits || rows.some(({ cells }) => hasUnit(cells[0]) && clockIn(cells[0]) === undefined);
  const starts = rows.map((row) =>
    atRow(
      row,
      (): Start => (!isElapsed && isClock(row.cells[0]) ? startOf(row.cells[0]) : { key: row.cells[0], days: '' }),
    ),
  );
  const dimension = hasUnits ? dimensionAt(data, path, item) : 'plain';
  const unit = /(?:per |\/|\()(h|min|s|day)(?:r|our|ute|ec|econd)?s?\b/i.exec(heading)?.[1].toLowerCase();
  const lengthAt = (at: number): number | undefined => {
    const { clock = 0, end, days } = starts[at] ?? {};
    const next = end
      ? clockIn(end.replace(/^0:00$/, '24:00'))
      : starts[at + 1]?.days === days
        ? starts[at + 1]?.clock
        : undefined;
    return next !== undefined && next > clock ? next - clock : undefined;
  };
  let isCounted = false;
  const entries = rows.map((row, at) =>
    atRow(row, (): [string, string] => {
      let [, text = ''] = row.cells;
      if (text === '') throw new InputError('It has no value. For a closed time, write 0.');
      if (starts.findIndex(({ key }) => key === starts[at].key) < at)
        throw new InputError(`${starts[at].key} is given twice.`);
      const length = lengthAt(at) ?? lengthAt(at - 1);
      if (dimension !== 'plain' && isBare(text) && Number(text) !== 0) {
        isCounted ||= dimension === 'rate' && !unit;
        if (unit) text += dimension === 'rate' ? `/${unit}` : ` ${unit}`;
        else if (dimension === 'rate' && length) text += ` per ${lengthText(length, 6)}`.replace(/^ per 1 /, '/');
      }
      return [starts[at].key, accepted(data, path, item, text)];
    }),
  );
  // Between spans, and after the last, nothing is open.
  const closings = starts.flatMap(({ days, end }) =>
    end && end !== '24:00' && dimension !== 'time' ? days + end : [],
  );
  const closed = closings.filter((key) => !starts.some((start) => start.key === key));
  const last = closed.length > 0 ? `It is 0 from ${closed.join(' and from ')}.` : 'Each holds until the next start.';
  return {
    value: Object.fromEntries([...entries, ...closed.map((key) => [key, '0'])]),
    note: `Read ${plural(rows.length, 'row')}${isCounted ? ', each as the number of arrivals in its interval' : ''}. ${last}`,
  };
}

/** A day may have a column of its own. */
function withDaysJoined(rows: Row[]): Row[] {
  const [day, time = ''] = rows.at(-1)?.cells ?? [];
  if (dayNamed(day) === undefined || !time.includes(':')) return rows;
  return rows.map(({ line, cells: [first, second, ...rest] }) => ({ line, cells: [`${first} ${second}`, ...rest] }));
}

/** The first row is a heading if it has no figure where the others do. */
function headed(rows: Row[], column: number): [heading: string[], rows: Row[]] {
  const isHeading = rows.length > 1 && !/^[\d.+-]/.test(rows[0].cells.at(column) ?? '');
  return isHeading ? [rows[0].cells, rows.slice(1)] : [[], rows];
}

/** Starts and values replace the table. Values alone fill it from the row `from` down. */
export function pastedTimetable(data: Data, path: Path, item: Schema, text: string, from = 0): Pasted {
  const [heading, rows] = headed(withDaysJoined(rowsOf(text)), -1);
  const width = Math.max(...rows.map(({ cells }) => cells.length));
  if (width > 2) throw new InputError(`That has ${width} columns. Copy two: the start times, and their values.`);
  if (width === 2) return timetableOf(data, path, item, rows, heading[1]);
  const old = entriesOf(valueAt(data, path));
  if (from + rows.length > old.length)
    throw new InputError(
      `That has ${plural(rows.length, 'value')}, for ${plural(old.length - from, 'row')}. Copy the start times too.`,
    );
  const filled = old.map(([start, value], at) => ({
    line: rows[at - from]?.line ?? 0,
    cells: [start, rows[at - from]?.cells[0] ?? shown(data, String(value), dimensionAt(data, path, item))],
  }));
  return timetableOf(data, path, item, filled, heading[0], true);
}

/** A name and a value in each row; or a column of start times, then a column for each name. Other names are kept. */
export function pastedNames(data: Data, path: Path, item: Schema, text: string): Pasted {
  const [heading, rows] = headed(withDaysJoined(rowsOf(text)), 1);
  const timetable = waysOf(item).find((way) => way.kind === 'timetable');
  const isGrid = timetable && 'item' in timetable && heading.length > 1 && rows[0].cells[0].includes(':');
  const entries: [string, Data][] = isGrid
    ? heading.slice(1).map((name, at) => {
        const column = rows.map(({ line, cells }) => ({ line, cells: [cells[0], cells[at + 1]] }));
        return [name, timetableOf(data, [...path, name], timetable.item, column).value];
      })
    : rows.map((row) =>
        atRow(row, () => {
          const [name, value, ...rest] = row.cells;
          if (!name || !value || rest.some(Boolean)) throw new InputError('Give two cells: a name, and its value.');
          return [name, accepted(data, [...path, name], item, value)];
        }),
      );
  const value = entries.reduce((now, [name, level]) => {
    // A pool keeps its other settings.
    const hasUnits = valueAt(now, [name, 'units']) !== undefined;
    return withValue(now, hasUnits ? [name, 'units'] : [name], level);
  }, valueAt(data, path) ?? {});
  return { value, note: `Read ${entries.map(([name]) => name).join(', ')}.` };
}

/** `9:00, 17:00` is a list, and `6:00-14:00 every 30 min` a range. */
function cellOf(data: Data, path: Path, schema: Schema, text: string): Data {
  const ways = waysOf(schema);
  const [, from, to, step] = /^(\d\S*?) ?(?:[-\u2010-\u2015]|to) ?(\S+)(?: every (.+))?$/.exec(text) ?? [];
  if (from && ways.some(({ id }) => id === '{from}'))
    return { from: shortClock(from), to: shortClock(to), step: step ?? '30 min' };
  const [way] = ways;
  if (way.kind !== 'scalar' && ways.some(({ kind }) => kind === 'list')) return text.split(/ ?[,;] ?/).map(shortClock);
  const [, hours, minutes] = /^(\d+):(\d\d)(?::00)?$/.exec(text) ?? [];
  const isLength = hours && dimensionAt(data, path, schema) === 'time';
  return accepted(data, path, schema, isLength ? `${Number(hours) * 60 + Number(minutes)} min` : text);
}

/** A row for each item, which replace the list. Without headings, the columns are in the table's own order. */
export function pastedList(data: Data, path: Path, keys: Keys, columns: string[], text: string): Pasted {
  const all = rowsOf(text);
  const keyFor = (heading: string): string | undefined => {
    const word = fold(heading.replace(/\(.*\)/, ''));
    return Object.keys(keys).find((key) => [key, labelOf(key)].some((name) => [word, `${word}s`].includes(fold(name))));
  };
  const isHeaded = all[0].cells.filter(keyFor).length > 1;
  const order = isHeaded
    ? all[0].cells.map((heading, at) => keyFor(heading) ?? (at === 0 ? columns[0] : undefined))
    : columns;
  const value = all.slice(isHeaded ? 1 : 0).map((row, at) =>
    atRow(row, () => {
      const entries = row.cells.flatMap((cell, column) => {
        const key = order[column];
        if (cell === '') return [];
        if (!key)
          throw new InputError(
            `${quote(cell)} is in no known column. The columns are ${columns.map(labelOf).join(', ')}.`,
          );
        const unit = isHeaded && isBare(cell) && /\((h|hours|min|minutes|s)\)/i.exec(all[0].cells[column])?.[1];
        return [[key, cellOf(data, [...path, at, key], keys[key], unit ? `${cell} ${unit}` : cell)] as const];
      });
      const missing = requiredIn(keys).find((key) => !entries.some(([given]) => given === key));
      if (missing) throw new InputError(`It has no ${labelOf(missing)}.`);
      return Object.fromEntries(entries);
    }),
  );
  return { value, note: `Read ${plural(value.length, 'row')}.` };
}
