// The form for any value in a study, made from its schema: a box, a table, a list, or a group of further values.
import type { ComponentChildren, JSX } from 'preact';
import { useId, useState } from 'preact/hooks';
import { capitalised, labelOf } from '../../core/report/labels.ts';
import {
  type Data,
  entriesOf,
  itemsOf,
  namesIn,
  type Path,
  POOLS,
  STATIONS,
  textAt,
  valueAt,
  withKey,
  withValue,
} from '../document/data.ts';
import { filesOf, inFormWords } from '../document/draft.ts';
import { remove, set, setKey } from '../document/operations.ts';
import { type Pasted, pastedList, pastedNames } from '../document/paste.ts';
import { isDecided, parametersOf, rangeFor } from '../document/questions.ts';
import {
  descriptionOf,
  isOptional,
  type Keys,
  keyOf,
  keysFor,
  requiredIn,
  type Schema,
  type Way,
  wayOf,
  waysOf,
} from '../document/schema.ts';
import { add, choicesAt, newKeyAt, starter } from '../document/starters.ts';
import { converted } from '../document/ways.ts';
import { Box, Fault, Fold, Menu, type Option, PasteArea, RemoveButton } from './controls.tsx';
import { focusOn, idOf, useEditing } from './editing.ts';
import { MetricField, TargetFields } from './metric.tsx';
import { isOpenName, Scalar, wordText } from './scalar.tsx';
import { Timetable, timetablePaster } from './timetable.tsx';

const MOST_ITEMS = 30;
const ROUTING: Record<string, string> = { list: 'to a station, or one of several', names: 'by probability' };
const isRouting = (path: Path): boolean => /^(next|whenLost)$/.test(keyOf(path));
/** The columns of the lists that are tables, in the order in which a paste without headings fills them. */
const COLUMNS = new Map([
  ['shifts', ['name', 'length', 'starts', 'cost', 'atMost']],
  ['classes', ['name']],
]);

/** Keys that a program writes. They are shown only where they are set. */
const UNOFFERED = ['admits', 'together', 'log', 'profile', 'exact'];

/** Keys that say little alone, by the key that they stand under. */
const TITLES = new Map(
  Object.entries({
    '.by': 'Report by time slots of',
    '.timeUnit': 'Unit of results and of bare numbers',
    'failures.after': 'Time between breakdowns',
    'batch.by': 'A batch shares its',
    'retries.times': 'Most retries',
    'retries.after': 'First pause',
    'retries.factor': 'Backoff factor',
    'servedBy.after': 'After waiting',
    'breaks.after': 'Into the shift',
    'shifts.starts': 'May start at',
  }),
);

const titleOf = (path: Path, key: string): string => TITLES.get(`${keyOf(path)}.${key}`) ?? capitalised(labelOf(key));
/** A key's description, in sentences. */
const hintOf = (schema: Schema): string =>
  inFormWords(descriptionOf(schema) ?? '').replace(/(?<=^|\. )\p{Ll}/gu, capitalised);
const singular = (label: string): string => label.replace(/(?<=ss)es$|(?<!s)s$/, '');

interface ValueProps {
  path: Path;
  schema: Schema;
  label: string;
  /** In place of the label, such as a box for a pool's name. */
  head?: ComponentChildren;
  isRemovable?: boolean;
  /** The label is there for a screen reader alone. */
  isBare?: boolean;
  paste?(text: string): void;
  /** For a group, the keys that are shown even when they are not set. */
  always?: string[];
}

function wayOptions(data: Data, path: Path, ways: Way[], current: Way | undefined): Option[] {
  // A constant is already on offer, as a plain value.
  const offered = ways.filter((way) => way === current || way.id !== 'deterministic' || ways[0].kind !== 'scalar');
  const isLast = path[2] === namesIn(data, STATIONS).length - 1;
  const unset = keyOf(path) !== 'next' ? 'not set' : isLast ? 'out of the system' : 'to the following station';
  return [
    ...(current ? [] : [['', unset] as Option]),
    ...offered.map(({ id, label }): Option => [id, (isRouting(path) && ROUTING[id]) || wordText(label)]),
  ];
}

export function Value(props: ValueProps): JSX.Element {
  const { path, schema, label, head, isRemovable, isBare } = props;
  const editing = useEditing();
  const { draft, data, problem, edit, restructure } = editing;
  const id = useId();
  const [ways, value] = [waysOf(schema), valueAt(data, path)];
  const way = wayOf(schema, value) ?? (value === undefined && ways[0]?.label === 'one value' ? ways[0] : undefined);
  const timetable = ways.find((one) => one.kind === 'timetable');
  const paste =
    props.paste ?? (timetable && 'item' in timetable ? timetablePaster(editing, path, timetable.item) : undefined);

  async function choose(chosen: string): Promise<void> {
    const next = await converted(data, path, schema, ways.find((one) => one.id === chosen) as Way, filesOf(draft));
    edit((now) => set(now, path, next));
  }
  async function takeAway(): Promise<void> {
    // Taking away what has a name may leave something else without its servers or its route.
    const isNamed = valueAt(value, ['name']) !== undefined || head !== undefined;
    if (isNamed) await restructure((now) => remove(now, path));
    else edit((now) => remove(now, path));
    focusOn(path.slice(0, -1));
  }

  const isMetric = way?.kind === 'scalar' && keyOf(path) === 'metrics';
  const isTarget = path[0] === 'target' && path.length === 2;
  const isLine = (way?.kind === 'scalar' && !isMetric) || !way;
  const body = isTarget ? (
    <div class="target">
      <TargetFields path={path} label={label} />
      {valueAt(data, ['by']) && (
        <Group {...{ path, label }} keys={keysFor(data, path)} without={['metric', 'atMost', 'atLeast']} />
      )}
    </div>
  ) : isMetric ? (
    <MetricField path={path} label={label} />
  ) : way?.kind === 'scalar' ? (
    <Scalar {...{ path, schema, label, id, paste }} />
  ) : way?.kind === 'keys' ? (
    <Group path={path} keys={way.keys} always={props.always} paste={props.paste} label={label} />
  ) : way?.kind === 'timetable' ? (
    <Timetable path={path} item={way.item} label={label} />
  ) : (
    way && <Rows {...{ path, label }} item={way.item} isNamed={way.kind === 'names'} mayBeEmpty={isOptional(schema)} />
  );
  const menu = (ways.length > 1 || !way) && (
    <Menu
      class="way"
      label={`${label}: given as`}
      value={way?.id ?? ''}
      options={wayOptions(data, path, ways, way)}
      set={choose}
    />
  );
  const remover = isRemovable && value !== undefined && <RemoveButton what={label} remove={takeAway} />;
  const isInline = (isBare || head) && (isLine || isMetric || isTarget);
  return (
    <fieldset
      class={isInline ? 'value inline' : isLine ? 'value' : 'value whole'}
      aria-label={label}
      data-path={idOf(path)}
    >
      {isInline ? (
        <>
          {head}
          {body}
          {menu}
          {remover}
        </>
      ) : (
        <>
          <div class="head">
            {head ??
              (way?.kind === 'scalar' && !isMetric ? (
                <label for={id} title={descriptionOf(schema)}>
                  {label}
                </label>
              ) : (
                <b>{label}</b>
              ))}
            {way && menu}
            {remover}
          </div>
          {way ? body : menu}
        </>
      )}
      {isDecided(data, path) && <small class="quiet">The question tries other values of this.</small>}
      {problem?.path && idOf(problem.path) === idOf(path) && <Fault text={inFormWords(problem.message)} />}
    </fieldset>
  );
}

interface GroupProps {
  path: Path;
  keys: Keys;
  label: string;
  always?: string[];
  /** Keys that another form shows. */
  without?: string[];
  paste?(text: string): void;
}

/** The keys of a map: those that are needed or set, and a button for each of the others. */
export function Group({ path, keys, label, always = [], without = [], paste }: GroupProps): JSX.Element {
  const { data, edit } = useEditing();
  const all = Object.keys(keys).filter((key) => !without.includes(key));
  const needed = requiredIn(keys);
  const isSet = (key: string): boolean => valueAt(data, [...path, key]) !== undefined;
  const shown = [...new Set([...always, ...all.filter((key) => needed.includes(key) || isSet(key))])].filter((key) =>
    all.includes(key),
  );
  const others = all
    .filter((key) => !shown.includes(key) && !UNOFFERED.includes(key))
    .sort((a, b) => titleOf(path, a).localeCompare(titleOf(path, b)));
  const isKept = (key: string): boolean =>
    needed.includes(key) ||
    key === 'mean' ||
    (always.includes(key) && waysOf(keys[key]).length === 1 && waysOf(keys[key])[0].kind === 'scalar');
  return (
    <div class="group">
      {shown.map((key) => (
        <Value
          key={key}
          path={[...path, key]}
          schema={keys[key]}
          label={titleOf(path, key)}
          isRemovable={!isKept(key)}
          paste={COLUMNS.get('shifts')?.includes(key) ? paste : undefined}
        />
      ))}
      {others.length > 0 && (
        <Fold title={/^th(e|is) /.test(label) ? `More for ${label}` : 'More'}>
          {() => (
            <ul class="offers">
              {others.map((key) => (
                <li key={key}>
                  <button
                    type="button"
                    aria-label={`Add ${labelOf(key)}`}
                    onClick={() => {
                      edit((now) => add(now, [...path, key], keys[key]));
                      focusOn([...path, key]);
                    }}
                  >
                    + {titleOf(path, key)}
                  </button>
                  <small>{hintOf(keys[key])}</small>
                </li>
              ))}
            </ul>
          )}
        </Fold>
      )}
    </div>
  );
}

/** The name of an entry: a parameter, something that the model has, or a new name. */
function EntryName({ path, label }: { path: Path; label: string }): JSX.Element {
  const { data, edit } = useEditing();
  const [outer, name] = [path.slice(0, -1), String(path.at(-1))];
  const isTaken = (other: string): boolean =>
    other !== name && entriesOf(valueAt(data, outer)).some(([key]) => key === other);
  const parameters = /^(vary|choose|explore)$/.test(String(outer)) ? parametersOf(data) : [];
  if (parameters.length > 0) {
    const change = (now: Data, chosen: string): Data => {
      const [before, after] = [name, chosen].map((one) => parameters.find((parameter) => parameter.path === one));
      const moved = withKey(now, path, chosen);
      const keeps = !after || (valueAt(now, [...path, 'shifts']) && before?.dimension === after.dimension);
      return keeps ? moved : withValue(moved, [...outer, chosen], rangeFor(now, String(outer), after));
    };
    const options = parameters.map((one): Option => [one.path, one.label, isTaken(one.path)]);
    return <Menu label={label} value={name} options={options} set={(chosen) => edit((now) => change(now, chosen))} />;
  }
  const choices = choicesAt(data, outer, true);
  const rename = (text: string): void => edit((now) => setKey(now, path, text));
  return choices.length > 0 && !isOpenName(path) ? (
    <Menu label={label} value={name} options={choices.map((one) => [one, one, isTaken(one)])} set={rename} />
  ) : (
    <Box label={label} value={name} set={rename} suggestions={choices} />
  );
}

interface RowsProps {
  path: Path;
  item: Schema;
  label: string;
  /** A map by name, and otherwise a list. */
  isNamed: boolean;
  mayBeEmpty: boolean;
}

export function Rows({ path, item, label, isNamed, mayBeEmpty }: RowsProps): JSX.Element {
  const { data, edit, tell } = useEditing();
  const [most, setMost] = useState(MOST_ITEMS);
  const value = valueAt(data, path);
  const keys: Path = isNamed ? entriesOf(value).map(([key]) => key) : [...itemsOf(value).keys()];
  const noun = /^(vary|choose|explore)$/.test(String(path))
    ? 'Parameter'
    : keyOf(path) === 'route'
      ? 'Step'
      : singular(label);
  const parameters = noun === 'Parameter' ? parametersOf(data) : [];
  const isOwnNoun = /^(Pool|Class|Metric|Target|Parameter|Shift|Step|Scenario|Break)$/.test(noun);
  const isPools = String(path) === String(POOLS);
  const columns = COLUMNS.get(keyOf(path));
  const [way] = waysOf(item);
  const isShifts = keyOf(path) === 'shifts' && way.kind === 'keys';

  function paste(text: string): void {
    const read: Pasted = isShifts
      ? pastedList(data, path, way.keys, columns ?? [], text)
      : pastedNames(data, path, item, text);
    edit((now) => withValue(now, path, read.value));
    tell(read.note);
  }
  function append(): void {
    const parameter = parameters.find((one) => !keys.includes(one.path));
    const place = [...path, parameter?.path ?? (isNamed ? newKeyAt(data, path) : keys.length)];
    edit((now) =>
      withValue(now, place, parameter ? rangeFor(now, String(path), parameter) : starter(now, place, item, !isNamed)),
    );
    setMost(Math.max(most, keys.length + 1));
    focusOn(place);
  }
  return (
    <div class="rows">
      {keyOf(path) === 'baulk' && <p class="quiet">From this many present, this share of newcomers leaves.</p>}
      {isRouting(path) && isNamed && <p class="quiet">{keys.length > 0 ? 'The rest leave.' : 'Everyone leaves.'}</p>}
      {keys.slice(0, most).map((key, at) => (
        <Value
          key={at}
          path={[...path, key]}
          schema={item}
          label={
            isNamed
              ? (parameters.find((one) => one.path === key)?.label ?? String(key))
              : `${noun} ${textAt(value, [at, 'name']) ?? at + 1}`
          }
          head={isNamed ? <EntryName path={[...path, key]} label={`${noun} ${at + 1}: name`} /> : undefined}
          isBare
          isRemovable={keys.length > 1 || mayBeEmpty}
          always={columns}
          paste={isShifts ? paste : undefined}
        />
      ))}
      <div class="adders">
        {keys.length > most && (
          <button type="button" onClick={() => setMost(most + 10 * MOST_ITEMS)}>
            Show more of the {keys.length}
          </button>
        )}
        <button type="button" aria-label={isOwnNoun ? undefined : `Add a row to ${label}`} onClick={append}>
          {isOwnNoun ? `Add a ${noun.toLowerCase()}` : 'Add a row'}
        </button>
        {isPools && (
          <PasteArea
            columns="A name and a number in each row; or start times, then a column headed by each pool"
            paste={paste}
          />
        )}
        {isShifts && (
          <PasteArea
            columns="A row for each shift: name, length, starts (9:00, 17:00 or 6:00-14:00 every 30 min), cost, at most"
            paste={paste}
          />
        )}
      </div>
    </div>
  );
}

/** A list or a table under a heading, which is there even while it is empty. */
export function Section({ path, schema, label }: Pick<ValueProps, 'path' | 'schema' | 'label'>): JSX.Element {
  const { data } = useEditing();
  const way = wayOf(schema, valueAt(data, path)) ?? waysOf(schema).find((one) => 'item' in one);
  if (!way || !('item' in way)) return <Value {...{ path, schema, label }} isRemovable />;
  return (
    <fieldset class="part" aria-label={label} data-path={idOf(path)}>
      <h2>{label}</h2>
      <Rows {...{ path, label }} item={way.item} isNamed={way.kind === 'names'} mayBeEmpty />
    </fieldset>
  );
}
