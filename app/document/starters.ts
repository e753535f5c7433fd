// A first value for whatever is added, so that the study never holds a blank.
import * as z from 'zod';
import { readingsOf } from '../../core/schema/number-text.ts';
import { hasUnit, inTimeUnit, rateText, timeText } from '../../core/schema/units.ts';
import { formOf, wordsOf } from '../../core/study/spelling/forms.ts';
import {
  CLASSES,
  type Data,
  type DataMap,
  entriesOf,
  itemsOf,
  keysAt,
  type Path,
  POOLS,
  STATIONS,
  scalarsIn,
  textAt,
  valueAt,
  withValue,
  withValues,
} from './data.ts';
import { freshName, namesOf, set } from './operations.ts';
import { keyOf, keysFor, kindsAt, requiredIn, type Schema, type Way, waysOf } from './schema.ts';
import { dimensionAt, symbolOf, timeUnitOf } from './typed.ts';

/** A time or rate in the study's unit, or NaN. */
export function sizeOf(data: Data, text: string, dimension: 'time' | 'rate'): number {
  try {
    return hasUnit(text) ? inTimeUnit(text, dimension, timeUnitOf(data)) : (readingsOf(text)[0] ?? Number.NaN);
  } catch {
    return Number.NaN;
  }
}

export function amountText(data: Data, size: number, dimension: 'time' | 'rate' | 'plain', digits = 2): string {
  if (dimension === 'plain' || !symbolOf(data)) return String(Number(size.toPrecision(digits)));
  return (dimension === 'time' ? timeText : rateText)(size, timeUnitOf(data), digits);
}

const positive = (sizes: number[]): number[] => sizes.filter((size) => size > 0);

/** The shortest mean service time, which sets the scale of any new time. */
function typicalTime(data: Data): number {
  const times = [...scalarsIn(valueAt(data, ['model']) ?? {})].flatMap(([path, text]) =>
    path.includes('service') && /^(service|mean|mode|value|max)$/.test(keyOf(path)) ? sizeOf(data, text, 'time') : [],
  );
  return positive(times).reduce((a, b) => Math.min(a, b), positive(times)[0] ?? 1);
}

/** No less than the busiest arrival rate, or 0 if the study gives none. */
function peakRate(data: Data): number {
  const rates = [
    ['arrivalRates'],
    ['model', 'arrivalRate'],
    ...itemsOf(valueAt(data, CLASSES)).map((_, at) => [...CLASSES, at, 'arrivalRate']),
  ];
  const peaks = rates.map((path) =>
    positive([...scalarsIn(valueAt(data, path) ?? {})].map(([, text]) => sizeOf(data, text, 'rate'))).reduce(
      (a, b) => Math.max(a, b),
      0,
    ),
  );
  return peaks.reduce((a, b) => a + b);
}

/** A service time with which one server keeps up. */
export const quickTime = (data: Data): string =>
  amountText(data, Math.min(typicalTime(data), 0.5 / peakRate(data)), 'time', 1);

export const timeOf = (data: Data, multiple: number): string =>
  amountText(data, multiple * typicalTime(data), 'time', 1);

export function peakOf(level: Data | undefined): number {
  const counts = [...scalarsIn(valueAt(level, ['units']) ?? level ?? '1')].map(([, text]) => Number(text));
  return Math.max(1, ...positive(counts).slice(0, 10_000));
}

/** A fifth of a range, in the unit of its end; or 1, if its ends are whole numbers. */
function stepFor(range: Data | undefined): string {
  const [from = '', to = ''] = ['from', 'to'].map((key) => textAt(range, [key]));
  if (/^\d+$/.test(from + to) || from + to === '') return '1';
  const size = Math.abs(Number.parseFloat(to) - Number.parseFloat(from)) / 5 || 1;
  return to.replace(/^[\d.]+/, String(Number(size.toPrecision(2))));
}

const exponential = (mean: string): Data => ({ dist: 'exponential', mean });

/** Where the first value that the schema allows would be a poor one. `owner` is the map that gains the key. */
const USUAL = new Map<string, (data: Data, owner: Data | undefined) => Data>(
  Object.entries({
    capacity: (_, station) => String(peakOf(valueAt(station, ['servers'])) + 10),
    patience: (data) => exponential(timeOf(data, 2)),
    failures: (data) => ({ after: exponential(timeOf(data, 500)), repair: exponential(timeOf(data, 5)) }),
    maintenance: (data) => ({ every: timeOf(data, 500), duration: timeOf(data, 5) }),
    setup: (data, owner) => (valueAt(owner, ['station']) ? 'set-up 1' : timeOf(data, 0.1)),
    copies: () => '2',
    baulk: (_, station) => ({ [peakOf(valueAt(station, ['servers'])) + 5]: '50%' }),
    shrinkage: () => '10%',
    busyness: () => ({ dist: 'gamma', mean: '1', cv: '0.2' }),
    timeout: (data) => timeOf(data, 20),
    due: (data) => timeOf(data, 20),
    retries: (data) => ({ times: '2', after: timeOf(data, 1) }),
    autoscale: (data, station) => ({
      min: '1',
      max: String(4 * peakOf(valueAt(station, ['copies']) ?? valueAt(station, ['servers']))),
      utilisation: '60%',
      every: timeOf(data, 20),
    }),
    bursts: () => ({ share: '10%', factor: '3', customers: '20' }),
    shifts: () => [{ name: 'full', length: '8 h', starts: { from: '0:00', to: '23:00', step: '1 h' } }],
    breaks: () => [{ after: '4 h', length: '30 min' }],
    by: (data, owner) => (owner !== data ? 'any' : symbolOf(data) ? '1 h' : timeOf(data, 20)),
    horizon: (data) => (symbolOf(data) ? '24 h' : timeOf(data, 100)),
    period: (data) => (symbolOf(data) ? '24 h' : timeOf(data, 100)),
    metrics: () => ['cycleTime'],
    precision: () => ({ relative: '2%' }),
    budget: (data, owner) => (owner === data ? { seconds: '60' } : '10%'),
    confidence: () => '95%',
    timeUnit: (data) => timeUnitOf(data) ?? 'minutes',
    loads: () => ({ from: '0.3', to: '0.9' }),
    target: (data) => ({ metric: 'wait', atMost: timeOf(data, 1) }),
    days: () => ['Mon-Fri'],
    step: (_, range) => (/\d:\d/.test(textAt(range, ['from']) ?? '') ? '30 min' : stepFor(range)),
    join: () => 'all',
    appointments: (data) => amountText(data, 1 / (peakRate(data) || 0.5 / typicalTime(data)), 'time'),
    file: () => 'data.csv',
    replay: () => 'requests.csv',
  } satisfies Record<string, (data: Data, owner: Data | undefined) => Data>),
);

/** The names that may stand at a place, or with `isKey` as the keys of the map there. */
export function choicesAt(data: Data, path: Path, isKey = false): string[] {
  // A scenario's changes are by name, where the model has lists.
  const isChange =
    path[0] === 'scenarios' && typeof path[3] === 'string' && /^(stations|classes)$/.test(String(path[2]));
  const place = isChange ? ['model', path[2], 0, ...path.slice(4)] : path;
  return [...new Set(kindsAt(place, isKey).flatMap((kind) => namesOf(data, kind)))];
}

function scalarFor(data: Data, path: Path, schema: Schema, way: Way & { kind: 'scalar' }): string {
  const [words, siblings] = [wordsOf(way.forms), itemsOf(valueAt(data, path.slice(0, -1)))];
  if (formOf(way.forms, 'number')) {
    const dimension = dimensionAt(data, path, schema);
    if (keyOf(path) === 'loads') return '0.8';
    if (keyOf(path) === 'starts') return `${(8 + siblings.length) % 24}:00`;
    if (dimension === 'time') return timeOf(data, 1);
    if (dimension === 'rate') return amountText(data, 0.1 * (peakRate(data) || 1 / typicalTime(data)), 'rate', 1);
    const fits = (value: number): boolean => z.safeParse(schema, value).success;
    return fits(0.1) && !fits(2) ? '10%' : ([1, 2, 0.5].find(fits)?.toString() ?? words[0] ?? '1');
  }
  if (formOf(way.forms, 'boolean')) return 'true';
  if (/^metrics?$/.test(keyOf(path)))
    return ['wait', 'cycleTime', 'utilisation', 'throughput'].find((one) => !siblings.includes(one)) ?? 'inSystem';
  const own = textAt(data, [...path.slice(0, 3), 'name']);
  const choices = [...words, ...choicesAt(data, path)].filter((one) => !siblings.includes(one));
  const taken = itemsOf(valueAt(data, path.slice(0, -2))).flatMap((item) => textAt(item, ['name']) ?? []);
  const noun =
    path.at(-1) === 'name' ? keyOf(path.slice(0, -1)).replace(/(?<=ss)es$|(?<!s)s$/, '') || 'study' : keyOf(path);
  return choices.find((one) => one !== own) ?? choices[0] ?? freshName(data, noun, taken);
}

/** A key that the map by name at this place does not have yet. */
export function newKeyAt(data: Data, path: Path): string {
  const taken = keysAt(data, path);
  const own = textAt(data, [...path.slice(0, 3), 'name']);
  const choices = choicesAt(data, path, true).filter((one) => !taken.includes(one));
  if (taken.length > 0 && taken.every((key) => /^\d+$/.test(key))) return String(Math.max(...taken.map(Number)) + 1);
  const noun = String(path) === String(POOLS) ? 'pool' : keyOf(path).replace(/s$/, '');
  return choices.find((one) => one !== own) ?? choices[0] ?? freshName(data, noun, taken);
}

export function starterIn(data: Data, path: Path, schema: Schema, way: Way): Data {
  if (way.kind === 'scalar') return scalarFor(data, path, schema, way);
  if (way.kind === 'keys') {
    const needed = requiredIn(way.keys).map((key) => [key, starter(data, [...path, key], way.keys[key])]);
    return Object.fromEntries([...(way.tag ? [way.tag] : []), ...needed]);
  }
  if (way.kind === 'list') return [starter(data, [...path, itemsOf(valueAt(data, path)).length], way.item)];
  const key = way.kind === 'names' ? newKeyAt(data, path) : symbolOf(data) ? '0:00' : '0';
  return { [key]: starter(data, [...path, key], way.item, false) };
}

/** With `isKey` false, the path ends in one of the user's names, whatever key it may look like. */
export function starter(data: Data, path: Path, schema: Schema, isKey = true): Data {
  const isItem = typeof path.at(-1) === 'number';
  const usual = isKey && USUAL.get(keyOf(path))?.(data, valueAt(data, path.slice(0, -1)));
  const [first] = itemsOf(usual || undefined);
  if (usual && !isItem) return usual;
  if (first && entriesOf(first).length > 0 && keyOf(path) !== 'loads') {
    const taken = itemsOf(valueAt(data, path.slice(0, -1))).flatMap((item) => textAt(item, ['name']) ?? []);
    return textAt(first, ['name']) ? { ...(first as object), name: freshName(data, 'shift', taken) } : first;
  }
  if (String(path.slice(0, -1)) === String(CLASSES)) return newClass(data);
  const ways = waysOf(schema);
  // A time varies unless it is said not to, and a step is its station's name.
  if (ways[0].kind === 'scalar' && keyOf(path) === 'service' && ways.some(({ id }) => id === 'exponential'))
    return exponential(timeOf(data, 1));
  return starterIn(
    data,
    path,
    schema,
    (keyOf(path) === 'route' && ways.find(({ kind }) => kind === 'list')) || ways[0],
  );
}

/** Keys of which a map may have only one. */
const ALTERNATIVES = [
  ['servers', 'servedBy'],
  ['shifts', 'from'],
  ['shifts', 'to'],
  ['fork', 'next'],
  ['route', 'next'],
  ['route', 'entry'],
  ['share', 'arrivalRate', 'population'],
  ['mean', 'rate', 'value'],
  ['sd', 'cv', 'shape'],
  ['values', 'file'],
  ['appointments', 'replay', 'dist'],
  ['every', 'everyCustomers'],
  ['relative', 'absolute'],
  ['minimise', 'maximise'],
  ['loads', 'arrivalRates', 'populations'],
];

/** Keys that mean nothing without one of some others. The first of those is added with it. */
const NEEDS = new Map([
  ['whenFull', ['capacity']],
  ['whenLost', ['patience', 'capacity', 'baulk']],
  ['balance', ['copies']],
  ['noShow', ['appointments']],
  ['lateness', ['appointments']],
  ['cancel', ['timeout']],
]);

/** Once one class has a rate of its own, each needs one, so they share out the model's. */
function withClassRates(data: Data, rate: Data): Data {
  const given = itemsOf(valueAt(data, CLASSES)).map((one) => readingsOf(textAt(one, ['share']) ?? '')[0]);
  const total = given.reduce((sum, share = 0) => sum + share, 0);
  const others = given.filter((share) => share === undefined).length;
  return given.reduce(
    (now, share, at) => {
      const part = others > 0 ? (share ?? (1 - total) / others) : share / total;
      const scale = (text: Data): string => amountText(data, part * sizeOf(data, String(text), 'rate'), 'rate', 6);
      const arrivalRate =
        typeof rate === 'string'
          ? scale(rate)
          : Object.fromEntries(entriesOf(rate).map(([start, text]) => [start, scale(text)]));
      return withValues(now, [...CLASSES, at], { share: undefined, arrivalRate });
    },
    withValue(data, ['model', 'arrivalRate'], undefined),
  );
}

/** Gives a map one more key, with what it needs and in place of what it rules out. */
export function add(data: Data, path: Path, schema: Schema): Data {
  const [owner, key] = [path.slice(0, -1), keyOf(path)];
  const needs = NEEDS.get(key) ?? [];
  const needed = keysFor(data, owner)[needs[0]];
  if (needed && !needs.some((other) => valueAt(data, [...owner, other])))
    return add(add(data, [...owner, needs[0]], needed), path, schema);
  const rate = valueAt(data, ['model', 'arrivalRate']);
  if (key === 'arrivalRate' && owner[1] === 'classes' && rate && !valueAt(rate, ['file']))
    return withClassRates(data, rate);
  const servers = valueAt(data, [...owner, 'servers']);
  const lacksPool =
    path[0] === 'model' &&
    kindsAt(path).includes('pool') &&
    (namesOf(data, 'pool').length === 0 || (key === 'servedBy' && servers));
  const pool = freshName(data, 'pool');
  const ready = lacksPool ? withValue(data, [...POOLS, pool], servers && servers !== 'infinite' ? servers : '1') : data;
  const value = lacksPool ? pool : starter(ready, path, schema);
  const rivals = ALTERNATIVES.flatMap((keys) => (keys.includes(key) ? keys.filter((other) => other !== key) : []));
  return rivals.reduce((now, rival) => withValue(now, [...owner, rival], undefined), set(ready, path, value));
}

/** It arrives as the others do, and follows the first one's route. */
function newClass(data: Data): Data {
  const [first] = itemsOf(valueAt(data, CLASSES));
  const kept = entriesOf(first).filter(([key]) => /^(route|service|next|entry)$/.test(key));
  const rate = amountText(data, 0.01 * peakRate(data), 'rate', 1);
  const size: DataMap = valueAt(first, ['population'])
    ? { population: '1' }
    : valueAt(first, ['arrivalRate'])
      ? { arrivalRate: rate }
      : {};
  const isMix = /^\d+$/.test(textAt(first, ['share']) ?? '');
  return { name: freshName(data, 'class'), ...size, ...(isMix && { share: '1' }), ...Object.fromEntries(kept) } as Data;
}

export const firstQueue = (data: Data): number =>
  Math.max(
    0,
    itemsOf(valueAt(data, STATIONS)).findIndex((station) => textAt(station, ['servers']) !== 'infinite'),
  );
