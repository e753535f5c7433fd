import type { Estimate } from '../methods/answer.ts';
import { DELAYS, limitIn, parseMetric, QUANTITIES } from '../models/metric.ts';
import type { Quantity } from '../models/network/features/feature.ts';
import { isOwnModel } from '../models/spec.ts';
import { hasUnit, timeText } from '../schema/units.ts';
import type { Study, Target } from '../study/study.ts';
import { clearSign, isConstant, plusMinus, scaled, significant } from './numbers.ts';
import { rateUnitFor, timeUnitFor, type Unit } from './units.ts';
import { capitalised } from './words.ts';

type Kind = Quantity['kind'];

/** How a metric is named and written for a reader. */
export interface Measure extends Unit {
  metric: string;
  kind: Kind;
  /** To stand inside a sentence: `mean cycle time`. */
  name: string;
  /** To begin a sentence or a heading. */
  title: string;
  /** What follows each bare number: `%` or nothing. */
  suffix: string;
  /** What a share of the customers do: `are lost`. */
  fate?: string;
  moreIsBetter?: boolean;
}

const RARE: Unit[] = [
  { factor: 1e12, unit: 'per trillion' },
  { factor: 1e9, unit: 'per billion' },
  { factor: 1e6, unit: 'per million' },
];

function quantileName(quantile: number): string {
  if (quantile === 0.5) return 'median';
  const rank = significant(100 * quantile, 8);
  const ending = /(?<!1)[123]$/.test(rank) && !rank.includes('.') ? ['st', 'nd', 'rd'][Number(rank.at(-1)) - 1] : 'th';
  return `${rank}${ending}-percentile`;
}

function unitOf(study: Study, kind: Kind, largest: number | undefined): Unit {
  if (kind === 'time') return timeUnitFor(study, largest ?? 1);
  if (kind === 'rate') return rateUnitFor(study, largest ?? 0);
  if (kind === 'squared') return { factor: 1, unit: study.timeUnit ? `${study.timeUnit}²` : '' };
  if (kind === 'number') return { factor: 1, unit: '' };
  const rare = largest && RARE.find(({ factor }) => largest * factor < 100);
  return rare || { factor: 100, unit: '%' };
}

/** A figure that goes by the name it is given. */
export function plainMeasure(name: string, unit: Unit = { factor: 1, unit: '' }): Measure {
  return { metric: name, kind: 'number', name, title: name, ...unit, suffix: '' };
}

/** `largest`, the largest value that will be shown, picks the unit. */
export function measureOf(study: Study, metric: string, largest?: number): Measure {
  const { quantity, quantile, subject, station, within, daily } = parseMetric(metric, study);
  if (daily) {
    const judged = measureOf(study, daily.metric.name, daily.limit);
    const name = `share of days with the ${judged.name} ${daily.side} ${amount(judged, daily.limit)}`;
    return { metric, kind: 'share', name, title: capitalised(name), factor: 100, unit: '%', suffix: '%' };
  }
  const { model } = study;
  let known = QUANTITIES.get(quantity);
  // Of a user's own model only the delays can be taken to mean what they mean in a network.
  const usersOwn = isOwnModel(model);
  if (!known || (usersOwn && !DELAYS.includes(quantity))) {
    return plainMeasure(metric);
  }
  if (within !== undefined) {
    const typed = limitIn(metric);
    const done = `${quantity === 'wait' ? 'served' : 'finished'} within ${typed && hasUnit(typed) ? typed : timeText(within, study.timeUnit)}`;
    known = { noun: `share ${done}`, kind: 'share', fate: `are ${done}`, moreIsBetter: true };
  }
  const { noun, kind, fate, moreIsBetter } = known;
  const isStation = !station && model.type === 'network' && model.stations.some(({ name }) => name === subject);
  const average = kind === 'rate' || kind === 'share' ? '' : 'mean ';
  const statistic = quantile === undefined ? average : `${quantileName(quantile)} `;
  const whose = subject === undefined || isStation ? '' : ` of ${subject}`;
  const where = isStation || station ? ` at ${station ?? subject}` : '';
  const name = fate ? noun.replace(/^share/, () => `share${whose}`) + where : statistic + noun + whose + where;
  const unit = unitOf(study, kind, largest);
  return {
    metric,
    kind,
    name,
    title: capitalised(name),
    ...unit,
    suffix: unit.unit === '%' ? '%' : '',
    fate: fate && `${whose} ${fate}${where}`.trim(),
    moreIsBetter,
  };
}

export const titleWithUnit = ({ title, unit }: Measure): string => (unit ? `${title} (${unit})` : title);

/** An estimate in the measure's unit. A share that cannot be told from 100% becomes a bound, as in `over 99.9999%`. */
export function inUnit({ suffix, factor }: Measure, estimate: Estimate): Estimate {
  const { mean, lower, upper } = estimate;
  const isNearlyAll =
    suffix === '%' && lower > 0.9999 && !isConstant(estimate) && upper >= 1 && mean <= 1 + (mean - lower);
  return scaled(isNearlyAll ? { mean: 1, lower, upper: 1, unseen: true } : estimate, factor);
}

/** `10.01 ± 0.12`, for a column whose heading has the unit. */
export const cellText = (measure: Measure, estimate: Estimate): string => plusMinus(inUnit(measure, estimate));

/** `10.01 ± 0.12 minutes`, or `30 minutes` for a plain number. */
export function amount(measure: Measure, value: Estimate | number, digits = 6): string {
  const { unit, factor, suffix } = measure;
  const text =
    typeof value === 'number'
      ? significant(value * factor, digits) + suffix
      : plusMinus(inUnit(measure, value), suffix);
  // The unit follows the first figure of `10 (9 to 13)` and of `9 or more`.
  const word = text === '1' ? unit.replace(/^(\p{L}{3,})s$/u, '$1') : unit;
  return unit && !suffix ? text.replace(/ \(| or |$/, (rest) => ` ${word}${rest}`) : text;
}

/** A difference between two shares is in points. */
export const sizeText = (measure: Measure, size: Estimate): string =>
  amount(measure.suffix ? { ...measure, suffix: '', unit: 'points' } : measure, size);

/** It claims a change only where the interval leaves out zero. */
export function changeText(measure: Measure, difference: Estimate): string {
  const sign = clearSign(scaled(difference, measure.factor));
  if (sign === 0) return 'not clearly different';
  return `${sign > 0 ? 'higher' : 'lower'} by ${sizeText(measure, scaled(difference, sign))}`;
}

/** `3.9% ± 0.1% are lost`, or `mean wait is 12.1 ± 0.2 s`. */
export function clause(measure: Measure, estimate: Estimate): string {
  const figure = amount(measure, estimate);
  return measure.fate ? `${figure} ${measure.fate}` : `${measure.name} is ${figure}`;
}

export const limitOf = ({ atMost, atLeast }: Target): number => atMost ?? atLeast ?? 0;

export function limitText(study: Study, measure: Measure, target: Target): string {
  return measure.kind === 'time' ? timeText(limitOf(target), study.timeUnit) : amount(measure, limitOf(target));
}

/** `at least 80%`. */
export const promiseText = (study: Study, measure: Measure, target: Target): string =>
  `${target.atLeast === undefined ? 'at most' : 'at least'} ${limitText(study, measure, target)}`;

/** Whether an estimate keeps a promise, as far as its interval can tell. */
export function standing(
  { atMost = Infinity, atLeast = -Infinity }: Target,
  { lower, upper }: Estimate,
): 'meets' | 'misses' | 'close' {
  if (upper <= atMost && lower >= atLeast) return 'meets';
  return lower > atMost || upper < atLeast ? 'misses' : 'close';
}
