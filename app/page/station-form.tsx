import type { JSX } from 'preact';
import { type Schema, schemasAt, wordsAt } from '../text/completion.ts';
import { keysAt, lineAt, type Path, stationNames, withStationName, withValue } from '../text/edit.ts';
import { hasSpread, TIME_KINDS, type Time, timeAt, timeSource } from '../text/times.ts';
import type { ToolProps } from './sliders.tsx';

/** The keys that most stations need, with what an empty one means. Every other key comes from the schema. */
const COMMON = [
  { key: 'discipline', label: 'Who is served next', empty: 'fifo' },
  { key: 'capacity', label: 'Room, with those in service', empty: 'infinite' },
  { key: 'next', label: 'Goes on to', empty: 'the following station' },
];
const TIMES = { service: 'Service time', patience: 'Patience' };
const MOST_ENTRIES = 48;

interface FieldProps {
  label: string;
  value: string;
  set(value: string): void;
  empty?: string;
  hint?: string;
  words?: string[];
  wide?: boolean;
}

/** It is uncontrolled, so that a frame drawn while someone types does not take their words away. */
function Field({ label, value, set, empty, hint, words = [], wide }: FieldProps): JSX.Element {
  const list = words.length > 0 ? `words-${label.replace(/\W/g, '')}` : undefined;
  const follow = (input: HTMLInputElement | null): void => {
    if (input && input.dataset.value !== value) input.value = input.dataset.value = value;
  };
  return (
    <label class={wide || value.length > 24 ? 'field whole' : 'field'}>
      <span>{label}</span>
      <input
        ref={follow}
        list={list}
        placeholder={empty}
        spellcheck={false}
        autocomplete="off"
        onChange={(event) => set(event.currentTarget.value.trim())}
      />
      {list && (
        <datalist id={list}>
          {words.map((word) => (
            <option key={word} value={word} />
          ))}
        </datalist>
      )}
      {hint && <small>{hint}</small>}
    </label>
  );
}

function TimeFields({ label, time, set }: { label: string; time: Time; set(source: string): void }): JSX.Element {
  const change = (part: Partial<Time>): void => set(timeSource({ ...time, ...part }));
  const typical = time.kind === 'other' ? /(?:mean|mode|max): ([^,}]+)/.exec(time.mean)?.[1].trim() : time.mean;
  const kinds = Object.entries(TIME_KINDS).filter(([kind]) => kind !== 'other' || time.kind === 'other');
  return (
    <fieldset class="time">
      <legend>{label}</legend>
      <label class="field">
        <span>Kind</span>
        <select
          value={time.kind}
          onChange={(event) => change({ kind: event.currentTarget.value as Time['kind'], mean: typical || '1' })}
        >
          {kinds.map(([kind, name]) => (
            <option key={kind} value={kind}>
              {name}
            </option>
          ))}
        </select>
      </label>
      {time.kind !== '' && (
        <Field
          label={time.kind === 'other' ? 'Distribution' : 'Mean'}
          value={time.mean}
          set={(mean) => change({ mean })}
        />
      )}
      {hasSpread(time.kind) && <Field label="Spread (cv)" value={time.cv} set={(cv) => change({ cv })} />}
    </fieldset>
  );
}

function StationChoice({ text, selected, select }: ToolProps): JSX.Element {
  return (
    <select aria-label="Station" value={selected} onChange={(event) => select(Number(event.currentTarget.value))}>
      {stationNames(text).map((name, index) => (
        <option key={index} value={index}>
          {name}
        </option>
      ))}
    </select>
  );
}

/** A timetable gets a box for each of its entries. */
function Servers({ text, path, change }: Pick<ToolProps, 'text' | 'change'> & { path: Path }): JSX.Element {
  const starts = keysAt(text, path).map(String);
  const field = (label: string, at: Path, empty?: string): JSX.Element => (
    <Field
      key={label}
      label={label}
      empty={empty}
      value={lineAt(text, at)}
      set={(source) => change(withValue(text, at, source))}
    />
  );
  const isTimetable = starts.length > 1 && starts.length <= MOST_ENTRIES && starts.every((start) => /\d/.test(start));
  if (!isTimetable) return field('Servers', path, '1');
  return (
    <fieldset class="timetable">
      <legend>Servers, from each time on</legend>
      {starts.map((start) => field(start, [...path, start]))}
    </fieldset>
  );
}

export function StationForm(props: ToolProps & { schema?: Schema }): JSX.Element {
  const { text, selected, select, change, schema = {} } = props;
  const names = stationNames(text);
  if (names.length === 0) return <p class="quiet">This study has no stations that the form can show. Edit its text.</p>;
  const station: Path = ['model', 'stations', selected];
  const set = (key: string) => (source: string) => change(withValue(text, [...station, key], source));
  const described = schemasAt(schema, station).flatMap(({ properties = {} }) => Object.keys(properties));
  const others = [...new Set(described)].filter(
    (key) => key !== 'name' && key !== 'servers' && !(key in TIMES) && !COMMON.some((field) => field.key === key),
  );
  const written = keysAt(text, station);
  const other = (key: string): JSX.Element => (
    <Field
      key={key}
      label={key}
      value={lineAt(text, [...station, key])}
      set={set(key)}
      words={wordsAt(schema, [...station, key])}
      wide
      hint={schemasAt(schema, [...station, key]).find(({ description }) => description)?.description}
    />
  );

  function add(): void {
    let number = names.length + 1;
    while (names.includes(`station ${number}`)) number++;
    const model = names
      .map((_, index) => timeAt(text, ['model', 'stations', index, 'service']))
      .findLast(({ kind }) => kind !== '' && kind !== 'other');
    const source = `{ name: station ${number}, service: ${timeSource({ kind: 'exponential', mean: model?.mean ?? '1', cv: '' })}, servers: infinite }`;
    change(withValue(text, ['model', 'stations', names.length], source));
    select(names.length);
  }

  return (
    <div class="form">
      <div class="row whole">
        <StationChoice {...props} />
        <button type="button" onClick={add}>
          Add a station
        </button>
        <button type="button" disabled={names.length < 2} onClick={() => change(withValue(text, station, ''))}>
          Remove
        </button>
      </div>
      <Field
        label="Name"
        value={names[selected]}
        set={(name) => name && change(withStationName(text, selected, name))}
      />
      <Servers text={text} path={[...station, 'servers']} change={change} />
      {Object.entries(TIMES).map(([key, label]) => (
        <TimeFields key={key} label={label} time={timeAt(text, [...station, key])} set={set(key)} />
      ))}
      {COMMON.map(({ key, label, empty }) => (
        <Field
          key={key}
          label={label}
          empty={empty}
          value={lineAt(text, [...station, key])}
          set={set(key)}
          words={key === 'next' ? names : wordsAt(schema, [...station, key])}
        />
      ))}
      {others.filter((key) => written.includes(key)).map(other)}
      <details class="whole">
        <summary>More that a station can have</summary>
        <div class="form">{others.filter((key) => !written.includes(key)).map(other)}</div>
      </details>
    </div>
  );
}
