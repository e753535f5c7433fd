// The questions that a study can ask, and the keys that ask each.
import { DAY, lengthOf } from '../../core/schema/units.ts';
import {
  CLASSES,
  type Data,
  entriesOf,
  isDataMap,
  itemsOf,
  keysAt,
  type Path,
  POOLS,
  STATIONS,
  scalarsIn,
  textAt,
  valueAt,
  withValues,
} from './data.ts';
import { keysFor, type Schema, schemaAt, waysOf } from './schema.ts';
import { serviceTimesAt } from './service-times.ts';
import { amountText, peakOf, sizeOf, starter } from './starters.ts';
import { timeUnitOf } from './typed.ts';

export interface Question {
  title: string;
  /** The keys that its form shows. */
  keys: string[];
  isAsked(data: Data): boolean;
  /** Its keys with first values, or nothing if this model cannot be asked it. */
  start(data: Data): Record<string, Data> | undefined;
}

export interface Parameter {
  path: string;
  label: string;
  value: Data;
  dimension: 'count' | 'time' | 'rate';
}

/** What a question may change, the servers first. */
export function parametersOf(data: Data): Parameter[] {
  const stations = itemsOf(valueAt(data, STATIONS)).map((station, at) => ({
    station,
    at,
    name: textAt(station, ['name']),
  }));
  const rate = valueAt(data, ['model', 'arrivalRate']);
  const all: (Parameter | false | undefined)[] = [
    ...stations.map(({ station, name }): Parameter | false => {
      const value = valueAt(station, ['servers']) ?? '1';
      const isCounted = value !== 'infinite' && !valueAt(station, ['servedBy']) && !valueAt(station, ['autoscale']);
      return isCounted && { path: `${name}.servers`, label: `Servers at ${name}`, value, dimension: 'count' };
    }),
    ...entriesOf(valueAt(data, POOLS)).map(
      ([name, value]): Parameter => ({ path: name, label: `Units of ${name}`, value, dimension: 'count' }),
    ),
    rate === undefined ? undefined : { path: 'arrivalRate', label: 'Arrival rate', value: rate, dimension: 'rate' },
    ...itemsOf(valueAt(data, CLASSES)).map((one): Parameter | undefined => {
      const [name, value] = [textAt(one, ['name']), valueAt(one, ['arrivalRate'])];
      return value === undefined
        ? undefined
        : { path: `${name}.arrivalRate`, label: `Arrival rate of ${name}`, value, dimension: 'rate' };
    }),
    ...stations.flatMap(({ station, at, name }) =>
      (
        [
          ['service', '.mean', 'Mean service time', 'time'],
          ['patience', '.mean', 'Mean patience', 'time'],
          ['capacity', '', 'Capacity', 'count'],
          ['copies', '', 'Copies', 'count'],
        ] as const
      ).map(([key, part, label, dimension]): Parameter | false => {
        const given = valueAt(station, [key]);
        if (given === undefined || (key === 'service' && serviceTimesAt(data, at)[0]?.whose)) return false;
        const value = valueAt(given, ['mean']) ?? valueAt(given, ['mode']) ?? given;
        return { path: `${name}.${key}${part}`, label: `${label} at ${name}`, value, dimension };
      }),
    ),
  ];
  return all.filter((one) => !!one);
}

/** Whether the question varies or chooses the model's value at this place. */
export function isDecided(data: Data, [top, list, item, ...keys]: Path): boolean {
  if (top !== 'model') return false;
  const owner = typeof item === 'number' ? textAt(data, [top, list, item, 'name']) : (item ?? list);
  const names = [
    [owner, ...keys].join('.'),
    ...(textAt(data, [top, list, item ?? '', ...keys]) ? [[owner, ...keys, 'mean'].join('.')] : []),
  ];
  return ['vary', 'choose', 'explore'].some((key) => keysAt(data, [key]).some((name) => names.includes(name)));
}

/** Values around the model's own, for the key `vary`, `choose` or `explore`. */
export function rangeFor(data: Data, key: string, { value, dimension }: Parameter): Data {
  const isTimetable = isDataMap(valueAt(value, ['units']) ?? value);
  if (dimension === 'count') {
    const peak = peakOf(value);
    if (key === 'choose') return { from: '1', to: String(2 * peak + 5), ...(isTimetable && { every: '1 h' }) };
    if (key === 'vary' && isTimetable) return ['+0', '+1', '+2'];
    return { from: String(peak), to: String(peak + 3), ...(key === 'explore' && { step: '1' }) };
  }
  if (key === 'vary' && isTimetable) return ['80%', '90%', '100%'];
  const size = Math.max(
    ...[...scalarsIn(value)].map(([, text]) => sizeOf(data, text, dimension) || 0).slice(0, 10_000),
  );
  // A single value keeps the unit that it was written in.
  const [, digits, unit] = /^([\d.]+)( ?[\p{L}/]+)$/u.exec(String(value)) ?? [];
  const scaled = (factor: number): string =>
    unit ? Number((factor * Number(digits)).toPrecision(3)) + unit : amountText(data, factor * size, dimension, 3);
  const [least, middle, most, step] = [0.8, 0.9, 1, 0.05].map((factor) => scaled(factor));
  return key === 'vary' ? [least, middle, most] : { from: least, to: most, ...(key === 'choose' && { step }) };
}

function ranges(
  data: Data,
  key: string,
  most: number,
  wanted: (parameter: Parameter) => boolean,
): Record<string, Data> | undefined {
  const chosen = parametersOf(data).filter(wanted).slice(0, most);
  return chosen.length === 0
    ? undefined
    : { [key]: Object.fromEntries(chosen.map((one) => [one.path, rangeFor(data, key, one)])) };
}

const isStaff = ({ path, dimension }: Parameter): boolean =>
  dimension === 'count' && !/\.(capacity|copies)$/.test(path);
const has = (data: Data, ...keys: string[]): boolean => keys.some((key) => valueAt(data, [key]) !== undefined);
const hasShifts = (data: Data): boolean =>
  keysAt(data, ['choose']).some((path) => valueAt(data, ['choose', path, 'shifts']));
const isOpen = (data: Data): boolean =>
  !has(data, 'populations') && !itemsOf(valueAt(data, CLASSES)).some((one) => valueAt(one, ['population']));
const targetOf = (data: Data): Data => valueAt(data, ['target']) ?? starter(data, ['target'], keysFor(data, []).target);

/** Timetables by the clock give a day in which to place shifts. */
function hasDay(data: Data): boolean {
  const period = sizeOf(data, textAt(data, ['model', 'period']) ?? textAt(data, ['horizon']) ?? '', 'time');
  return (
    period * (lengthOf(timeUnitOf(data)) ?? 0) >= DAY ||
    [...scalarsIn(data)].some(([path]) => /\d:\d\d/.test(String(path.at(-1))))
  );
}

const AXES = ['loads', 'arrivalRates', 'populations'];
const isCurve = (data: Data): boolean =>
  AXES.some((axis) => isDataMap(valueAt(data, [axis])) || itemsOf(valueAt(data, [axis])).length > 1);

/** A study asks the last of these that fits it. */
export const QUESTIONS: Question[] = [
  { title: 'How long are the waits?', keys: [], isAsked: () => true, start: () => ({}) },
  {
    title: 'How does delay grow with load?',
    keys: [],
    isAsked: isCurve,
    start: (data) => (isOpen(data) ? { loads: { from: '0.3', to: '0.9' } } : undefined),
  },
  {
    title: 'How much demand can it take?',
    keys: ['target'],
    isAsked: (data) => has(data, 'target'),
    start: (data) => (isOpen(data) ? { target: targetOf(data), loads: { from: '0.05', to: '0.98' } } : undefined),
  },
  {
    title: 'What if things change?',
    keys: ['vary'],
    isAsked: (data) => has(data, 'vary'),
    start: (data) => ranges(data, 'vary', 1, () => true),
  },
  {
    title: 'Which is best?',
    keys: ['vary', 'target'],
    isAsked: (data) => has(data, 'vary') && has(data, 'minimise', 'maximise'),
    start(data) {
      const vary = ranges(data, 'vary', 2, isStaff);
      return vary && { ...vary, minimise: 'cycleTime' };
    },
  },
  {
    title: 'What matters most?',
    keys: ['explore'],
    isAsked: (data) => has(data, 'explore'),
    start: (data) => ranges(data, 'explore', 4, ({ value }) => typeof value === 'string'),
  },
  {
    title: 'How many do I need?',
    keys: ['choose', 'target'],
    isAsked: (data) => has(data, 'choose'),
    start(data) {
      const choose = ranges(data, 'choose', 3, isStaff);
      const isPlan = entriesOf(choose?.choose).some(([, range]) => valueAt(range, ['every']));
      return choose && { ...choose, target: targetOf(data), ...(isPlan && { by: '1 h' }) };
    },
  },
  {
    title: 'Which shifts should we work?',
    keys: ['choose', 'target', 'by'],
    isAsked: hasShifts,
    start(data) {
      const [staff] = parametersOf(data).filter(isStaff);
      const way = waysOf(schemaAt(data, ['choose', 'any']) as Schema).find(
        (one) => one.kind === 'keys' && one.keys.shifts,
      );
      if (!staff || way?.kind !== 'keys' || !hasDay(data)) return undefined;
      const shifts = starter(data, ['choose', staff.path, 'shifts'], way.keys.shifts);
      return { choose: { [staff.path]: { shifts } }, target: targetOf(data), by: valueAt(data, ['by']) ?? '1 h' };
    },
  },
];

export const questionOf = (data: Data): Question => QUESTIONS.findLast(({ isAsked }) => isAsked(data)) ?? QUESTIONS[0];

/** The study, asking this question in place of its own. */
export function ask(data: Data, question: Question): Data {
  const keys = question.start(data) ?? {};
  const cleared = ['target', 'vary', 'choose', 'explore', 'minimise', 'maximise', ...(keys.loads ? AXES : [])];
  // A model with no rate of its own keeps one point of its axis.
  const hasRate = parametersOf(data).some(({ dimension }) => dimension === 'rate');
  const axes = AXES.filter((axis) => has(data, axis) && !keys.loads && isCurve(data)).map((axis) => {
    const top = valueAt(data, [axis, 'to']) ?? itemsOf(valueAt(data, [axis])).at(-1) ?? '';
    return [axis, hasRate ? undefined : [axis === 'loads' && Number(top) > 0.8 ? '0.8' : top]];
  });
  return withValues(data, [], {
    ...Object.fromEntries([...cleared.map((key) => [key, undefined]), ...axes]),
    // The papers' methods answer only for points and curves, and an index's precision is no mean's.
    ...(question.keys.length > 0 && { method: undefined }),
    ...((keys.explore || has(data, 'explore')) && { precision: keys.explore ? undefined : { relative: '2%' } }),
    ...keys,
  });
}
