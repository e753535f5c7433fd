// The numbers of a study that are worth a slider, and how moving one changes them.
import { measureOf } from '../../core/report/measure.ts';
import type { Study } from '../../core/study/study.ts';
import {
  CLASSES,
  type Data,
  isDataMap,
  isSame,
  itemsOf,
  keysAt,
  namesIn,
  type Path,
  POOLS,
  STATIONS,
  scalarsIn,
  textAt,
  valueAt,
  withValue,
} from './data.ts';
import { serviceTimesAt } from './service-times.ts';
import { dimensionOfMetric, shown, timeUnitOf } from './typed.ts';

/** A slider's travel, made from the values at which it first stood. */
interface Scale {
  min: number;
  max: number;
  step: number;
  start: number;
  show(position: number): string;
  valuesAt(position: number): string[];
}

interface Control {
  label: string;
  paths: Path[];
  scaleFrom(origin: string[]): Scale | undefined;
}

export interface Slider extends Scale {
  id: string;
  label: string;
  position: number;
  origin: string[];
  moved(position: number): Data;
}

/** By slider: the values from which it was first moved, so that 120% stays 120% of those. */
export type Origins = Record<string, string[]>;

/** A model with more stations has sliders for the selected one alone. */
const MOST_STATIONS = 3;
const MOST_CLASSES = 4;
const MOST_VALUES = 400;

/** A number, and the unit or other words after it. A comma could mean two things, and a clock time is no number. */
const NUMBER = /^(\d+(?:\.\d+)?|\.\d+)((?:\s*[\p{L}/%](?![\d+-])[^\d]*|\s*per .*)?)$/u;

const rounded = (value: number, digits = 3): number => Number(value.toPrecision(digits));
const sizeOf = (text: string): number => Number(NUMBER.exec(text)?.[1]);
const resized = (text: string, size: number): string => text.replace(NUMBER, (_, __, unit) => size + unit);

function amountScale([text]: string[], write: (text: string) => string, most = Infinity): Scale | undefined {
  const start = sizeOf(text);
  if (!(start > 0)) return undefined;
  const size = 10 ** Math.floor(Math.log10(start / 25));
  const round = [5, 2, 1]
    .map((multiple) => rounded(multiple * size))
    .find((step) => step <= start / 25 && Number.isInteger(rounded(start / step, 9)));
  const step = most < Infinity ? Math.min(round ?? size, most / 100) : (round ?? rounded(size));
  return {
    // The steps are counted from the start, so that it is one of them.
    min: rounded(start - step * Math.floor((0.75 * start) / step), 9),
    max: Math.max(start, Math.min(rounded(2 * start, 9), most - step)),
    step,
    start,
    show: (position) => write(resized(text, position)),
    valuesAt: (position) => [resized(text, position)],
  };
}

/** Scales several numbers together. */
const factorScale = (origin: string[]): Scale => ({
  min: 40,
  max: 200,
  step: 2,
  start: 100,
  show: (percent) => `${percent}%`,
  valuesAt: (percent) => origin.map((text) => resized(text, rounded((sizeOf(text) * percent) / 100, 4))),
});

function countScale(origin: string[]): Scale | undefined {
  const peak = Math.max(...origin.map(Number));
  if (!(peak > 0)) return undefined;
  if (origin.length === 1)
    return {
      min: 1,
      max: Math.max(2 * peak, peak + 4),
      step: 1,
      start: peak,
      show: String,
      valuesAt: (count) => [String(count)],
    };
  const reach = Math.max(3, Math.round(peak / 2));
  // A closed hour stays closed.
  const moved = (count: number, by: number): number => (count === 0 ? 0 : Math.max(1, count + by));
  return {
    min: -Math.min(reach, peak - 1),
    max: reach,
    step: 1,
    start: 0,
    show: (by) => `${by === 0 ? '' : `${by > 0 ? '+' : '−'}${Math.abs(by)}, `}${moved(peak, by)} at most`,
    valuesAt: (by) => origin.map((text) => String(moved(Number(text), by))),
  };
}

function controlsOf(data: Data, selected: number): (Control | false)[] {
  const leaves = (path: Path): Path[] => [...scalarsIn(valueAt(data, path) ?? {}, path)].map(([place]) => place);
  const count = (label: string, paths: Path[]): Control => ({ label, paths, scaleFrom: countScale });
  const amount = (label: string, paths: Path[], dimension: 'time' | 'rate' | 'plain', most?: number): Control => ({
    label,
    paths,
    scaleFrom: (origin) =>
      origin.length > 1 ? factorScale(origin) : amountScale(origin, (text) => shown(data, text, dimension), most),
  });
  /** All that sets a time's size, and nothing that sets its shape. */
  const sizes = (path: Path): Path[] =>
    leaves(path).filter(
      (place) =>
        place.length === path.length ||
        place.slice(path.length).some((key) => /^(means?|values?|min|mode|max|sd)$/.test(String(key))),
    );
  const time = (label: string, paths: Path[]): Control | false =>
    paths.every((path) => !valueAt(data, path) || sizes(path).length > 0) &&
    amount(label, paths.flatMap(sizes), 'time');

  const decided = ['vary', 'choose', 'explore'].flatMap((key) => keysAt(data, [key]));
  const free = (parameter: string): boolean => !decided.includes(parameter);
  const single = (axis: string): Path[] => (leaves([axis]).length === 1 ? leaves([axis]) : []);
  const classes = namesIn(data, CLASSES).map((name, at) => ({
    name,
    rates: leaves([...CLASSES, at, 'arrivalRate']),
    at,
  }));
  const demand = ['loads', 'arrivalRates', 'populations'].some((axis) => valueAt(data, [axis]))
    ? [
        amount('Load', single('loads'), 'plain'),
        amount('Arrivals', single('arrivalRates'), 'rate'),
        count('Population', single('populations')),
      ]
    : [
        free('arrivalRate') && amount('Arrivals', leaves(['model', 'arrivalRate']), 'rate'),
        ...(classes.length > MOST_CLASSES
          ? [
              amount(
                'Arrivals',
                classes.flatMap(({ rates }) => rates),
                'rate',
              ),
            ]
          : classes.flatMap(({ name, rates, at }) => [
              free(`${name}.arrivalRate`) && amount(`${name}: arrivals`, rates, 'rate'),
              count(`${name}: population`, leaves([...CLASSES, at, 'population'])),
            ])),
      ];
  const stations = namesIn(data, STATIONS).flatMap((name, at, all) => {
    const path = (key: string): Path => [...STATIONS, at, key];
    if (all.length > MOST_STATIONS && at !== selected) return [];
    const servers =
      valueAt(data, path('servers')) || valueAt(data, path('servedBy')) ? leaves(path('servers')) : [path('servers')];
    return [
      free(`${name}.copies`) && count(`${name}: copies`, leaves(path('copies'))),
      free(`${name}.servers`) && count(`${name}: servers`, servers),
      free(`${name}.service.mean`) &&
        time(
          `${name}: service time`,
          serviceTimesAt(data, at).map((one) => one.path),
        ),
      free(`${name}.patience.mean`) && time(`${name}: patience`, [path('patience')]),
    ];
  });
  const pools = keysAt(data, POOLS)
    .slice(0, MOST_CLASSES)
    .map((name) => {
      const path = valueAt(data, [...POOLS, name, 'units']) ? [...POOLS, name, 'units'] : [...POOLS, name];
      return free(name) && count(name, leaves(path));
    });
  const targets = itemsOf(valueAt(data, ['target'])).map((target, at) => {
    const metric = textAt(target, ['metric']) ?? '';
    const path = ['target', at, valueAt(target, ['atMost']) ? 'atMost' : 'atLeast'];
    const { name, kind } = measureNamed(data, metric);
    const most = kind !== 'share' ? Infinity : textAt(data, path)?.includes('%') ? 100 : 1;
    return isDataMap(target) && amount(`Target: ${name}`, leaves(path), dimensionOfMetric(metric), most);
  });
  return [...demand, ...stations, ...pools, ...targets];
}

function measureNamed(data: Data, metric: string): { name: string; kind?: string } {
  const model = { type: 'network', stations: namesIn(data, STATIONS).map((name) => ({ name })) };
  try {
    return measureOf({ model, timeUnit: timeUnitOf(data) } as Study, metric);
  } catch {
    return { name: metric };
  }
}

function positionOf(scale: Scale | undefined, values: string[]): number | undefined {
  if (!scale) return undefined;
  const { min, max, step, start, valuesAt } = scale;
  const positions = Array.from({ length: Math.round((max - min) / step) + 1 }, (_, at) => rounded(min + at * step, 9));
  return [start, ...positions].find((position) => isSame(valuesAt(position), values));
}

/** A slider keeps its origin for as long as the study's values lie on its travel. */
export function slidersOf(data: Data, selected: number, origins: Origins): Slider[] {
  return controlsOf(data, selected).flatMap((control) => {
    if (!control || control.paths.length === 0 || control.paths.length > MOST_VALUES) return [];
    const { label, paths, scaleFrom } = control;
    const [id, values] = [paths[0].join('/'), paths.map((path) => textAt(data, path) ?? '1')];
    if (!values.every((text) => NUMBER.test(text))) return [];
    const kept = origins[id]?.length === values.length ? positionOf(scaleFrom(origins[id]), values) : undefined;
    const origin = kept === undefined ? values : origins[id];
    const scale = scaleFrom(origin);
    if (!scale) return [];
    const moved = (position: number): Data =>
      (position === scale.start ? origin : scale.valuesAt(position)).reduce(
        (now, text, at) => withValue(now, paths[at], text),
        data,
      );
    return { ...scale, id, label, origin, position: kept ?? scale.start, moved };
  });
}
