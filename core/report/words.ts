import type { Axis } from '../methods/experiment.ts';
import type { Setting } from '../models/job.ts';
import { parseMetric } from '../models/metric.ts';
import type { Interval, Precision } from '../stats/interval.ts';
import type { Study } from '../study/study.ts';
import { targetsOf } from '../study/study.ts';
import { percent, plural, plusMinus, scaled, significant } from './numbers.ts';

/** How a metric is named and written for a reader. */
export interface Measure {
  metric: string;
  /** To stand inside a sentence: `mean cycle time`. */
  name: string;
  /** To begin a sentence or a heading. */
  title: string;
  /** `minutes`, `per minute`, `%`, or empty. */
  unit: string;
  /** Shares are shown as percentages. */
  factor: number;
  /** What follows each bare number: `%` or nothing. */
  suffix: string;
}

const QUANTITIES = new Map<string, { noun: string; kind: 'time' | 'number' | 'rate' | 'share' }>([
  ['cycleTime', { noun: 'cycle time', kind: 'time' }],
  ['wait', { noun: 'wait', kind: 'time' }],
  ['responseTime', { noun: 'response time', kind: 'time' }],
  ['inSystem', { noun: 'number in system', kind: 'number' }],
  ['throughput', { noun: 'throughput', kind: 'rate' }],
  ['lossRate', { noun: 'loss rate', kind: 'share' }],
  ['utilisation', { noun: 'utilisation', kind: 'share' }],
]);

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export function listed(items: string[], most = 4): string {
  const shown = items.length > most ? [...items.slice(0, most - 1), `${items.length - most + 1} more`] : items;
  return shown.length < 2 ? shown.join('') : `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}`;
}

export function perTime({ timeUnit }: Study): string {
  const singular = timeUnit?.replace(/(sec|second|min|minute|hr|hour|shift|day|week|month|year|tick)s$/i, '$1');
  return `per ${singular ?? 'unit time'}`;
}

function quantileName(quantile: number): string {
  if (quantile === 0.5) return 'median';
  const rank = significant(100 * quantile, 8);
  const ending = /(?<!1)[123]$/.test(rank) && !rank.includes('.') ? ['st', 'nd', 'rd'][Number(rank.at(-1)) - 1] : 'th';
  return `${rank}${ending}-percentile`;
}

export function measureOf(study: Study, metric: string): Measure {
  const { quantity, quantile, subject } = parseMetric(metric, study);
  const { model } = study;
  const known = QUANTITIES.get(quantity);
  // Of a user's own model only the delays can be taken to mean what they mean in a network.
  const usersOwn = model.type === 'module' || model.type === 'command';
  if (!known || (usersOwn && known.kind !== 'time')) {
    return { metric, name: metric, title: metric, unit: '', factor: 1, suffix: '' };
  }
  const { noun, kind } = known;
  const isStation = model.type === 'network' && model.stations.some(({ name }) => name === subject);
  const average = kind === 'time' || kind === 'number' ? 'mean ' : '';
  const statistic = quantile === undefined ? average : `${quantileName(quantile)} `;
  const name = statistic + noun + (subject === undefined ? '' : ` ${isStation ? 'at' : 'of'} ${subject}`);
  const unit = { time: study.timeUnit ?? '', number: '', rate: perTime(study), share: '%' }[kind];
  const share = kind === 'share';
  return { metric, name, title: capitalised(name), unit, factor: share ? 100 : 1, suffix: share ? '%' : '' };
}

export const titleWithUnit = ({ title, unit }: Measure): string => (unit ? `${title} (${unit})` : title);

/** `10.01 ± 0.12 minutes`, or `30 minutes` for a plain number. */
export function amount({ unit, factor, suffix }: Measure, value: Interval | number): string {
  const digits =
    typeof value === 'number' ? significant(value * factor, 6) + suffix : plusMinus(scaled(value, factor), suffix);
  return unit && !suffix ? `${digits} ${unit}` : digits;
}

export function axisOf(study: Study): Axis {
  return study.loads ? 'load' : study.arrivalRates ? 'arrivalRate' : 'population';
}

export const AXIS_NAMES: Record<Axis, string> = {
  load: 'load',
  arrivalRate: 'arrival rate',
  population: 'population',
};

export function axisTitle(study: Study): string {
  const axis = axisOf(study);
  if (axis === 'arrivalRate') return `Arrival rate (${perTime(study)})`;
  if (axis === 'population') return 'Population (customers)';
  if (study.model.type !== 'network') return 'Load';
  return `Load on the ${study.scenarios?.length ? "baseline's " : ''}busiest station`;
}

/** `load 0.9`, `12 arrivals per hour` or `a population of 40`. */
export function placeName(study: Study, digits: string, axis = axisOf(study)): string {
  if (axis === 'arrivalRate') return `${digits} arrivals ${perTime(study)}`;
  return axis === 'load' ? `load ${digits}` : `a population of ${digits}`;
}

export function settingName(study: Study, setting: Setting): string {
  return placeName(study, significant(setting[axisOf(study)] ?? Number.NaN));
}

export function scenarioName(study: Study, scenario: string | undefined): string {
  return scenario ?? (study.scenarios?.some(({ name }) => name === 'baseline') ? 'the model itself' : 'baseline');
}

export const confidenceName = ({ confidence }: Study): string => `${significant(100 * confidence, 6)}%`;

export const customers = (simulated: number): string => plural(simulated, 'customer');

export function reportTitle(study: Study): string {
  return (
    study.name ??
    `${measureOf(study, targetsOf(study)[0]?.metric ?? study.metrics[0]).title} by ${AXIS_NAMES[axisOf(study)]}`
  );
}

export function fewWarnings(warnings: string[], most = 10): string[] {
  if (warnings.length <= most) return warnings;
  return [...warnings.slice(0, most - 1), `${warnings.length - most + 1} more warnings are in result.json.`];
}

export function precisionName(precision: Precision): string {
  return `±${'absolute' in precision ? significant(precision.absolute) : percent(precision.relative, 4)}`;
}
