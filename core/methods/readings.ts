// The rules that every method applies to the estimates of its columns.

import { isShare } from '../models/metric.ts';
import { isOwnModel } from '../models/spec.ts';
import { FEW_EVENTS, fewEventsInterval, unseenEvents } from '../stats/few-events.ts';
import { allowedHalfWidth, halfWidthOf, type Interval, type Precision } from '../stats/interval.ts';
import type { Estimate, Period, PointResult } from './answer.ts';
import { ALL_DELAYS, type Column } from './columns.ts';
import type { Experiment, System } from './experiment.ts';
import { traitsOf } from './traits.ts';

/** An estimate of one column. */
export interface Reading extends Estimate {
  /** Hardly anyone comes in this stretch, so the precision does not apply to it. */
  thin?: true;
}

export type Readings = readonly (Reading | null | undefined)[];

/** A stretch is thin with less than this share of the mean stretch's customers. */
const THIN = 0.05;
const FEWEST_RUNS_WITH_DATA = 8;
/** Rare events come in clumps, such as the losses of one rush. None is taken to be smaller than this. */
const LEAST_CLUMP = 10;

/** A mean delay has no interval where times have infinite variance, and often no finite value. */
export function cannotEstimate({ spec }: Pick<System, 'spec'>, column: Column): boolean {
  const isMean = column.quantile === undefined && column.within === undefined;
  return isMean && [...ALL_DELAYS, 'inSystem'].includes(column.quantity) && traitsOf(spec).heavyTail;
}

/** `counts` are the columns' totals of what they are spread over. */
export function isThin({ columns, stretches }: Experiment, at: number, counts: (at: number) => number): boolean {
  const { whole, stretch } = columns[at];
  if (whole === undefined || stretch === undefined) return false;
  const { from, to } = stretches[stretch];
  return counts(at) < (THIN * counts(whole) * (to - from)) / stretches[stretches.length - 1].to;
}

/** Too few of the runs saw anyone in a stretch to give it an interval, by the sum and the squares of their counts. */
export const isSparse = (runs: number, sum: number, squares: number): boolean =>
  !(sum ** 2 / squares >= Math.min(FEWEST_RUNS_WITH_DATA, 0.75 * runs));

/** What an interval rests on. */
export interface Basis {
  system: Pick<System, 'spec' | 'model'>;
  /** Customers or time, as the column counts. */
  count: number;
  /** The customers over which the model forgets its state. */
  settling(): number;
  /** Standard errors in the half-width. */
  critical: number;
}

function unseenBound({ study, columns }: Experiment, at: number, { system, count, settling }: Basis): number {
  const { quantity } = columns[at];
  const { longestTime } = traitsOf(system.spec);
  const isCounted = isShare(columns[at]) || quantity === 'throughput';
  const size = isCounted ? 1 : longestTime ** (quantity === 'waitSquared' ? 2 : 1);
  const bound = (unseenEvents(study.confidence) * Math.max(LEAST_CLUMP, settling()) * size) / count;
  return isShare(columns[at]) || quantity === 'utilisation' ? Math.min(1, bound) : bound;
}

/** Mends the interval of a mean that rests on few events or on none, which its own spread makes too narrow. */
export function allowForRarity(experiment: Experiment, at: number, interval: Interval, basis: Basis): Estimate {
  const column = experiment.columns[at];
  const { spec, model } = basis.system;
  const { mean } = interval;
  const isOurs = spec.type === 'network';
  const share = isOurs && isShare(column);
  const mirrored = share && mean > 0.5;
  const rare = mirrored ? 1 - mean : mean;
  const back = ({ lower, upper }: Pick<Interval, 'lower' | 'upper'>): Interval =>
    mirrored
      ? { mean, lower: Math.max(0, 1 - upper), upper: 1 - lower }
      : { mean, lower, upper: share ? Math.min(1, upper) : upper };

  if (mirrored ? rare < 1e-13 : mean === 0 && interval.upper === 0) {
    const isCertain = (!mirrored && model.certainZeros?.[at]) || model.isDeterministic;
    return isCertain ? interval : { ...back({ lower: 0, upper: unseenBound(experiment, at, basis) }), unseen: true };
  }
  const error = halfWidthOf(interval) / basis.critical;
  const mayBeFew = share || (isOurs && column.stretch !== undefined);
  if (!mayBeFew || !(rare > 0) || (rare / error) ** 2 >= FEW_EVENTS) return interval;
  return back(fewEventsInterval(rare, error, basis.critical));
}

/**
 * The half-width that the precision allows a column. A quiet stretch need be no more exact than the whole period,
 * or its tiny waits would take all the effort.
 */
export function allowedFor({ columns }: Experiment, precision: Precision, readings: Readings, at: number): number {
  const { aside, whole = at } = columns[at];
  if (aside || readings[at]?.thin) return Infinity;
  return allowedHalfWidth(precision, Math.max(...[at, whole].map((own) => Math.abs(readings[own]?.mean ?? 0))));
}

/** How far the truth may be from the estimate. A bound is all on one side. */
export const widthOf = (reading: Reading): number => halfWidthOf(reading) * (reading.unseen ? 2 : 1);

/** Whether each column meets the precision. A stretch with no estimate holds nothing up. */
export function meetsPrecision(experiment: Experiment, precision: Precision, readings: Readings): boolean {
  return experiment.columns.every(({ aside, whole }, at) => {
    const reading = readings[at];
    return reading ? widthOf(reading) <= allowedFor(experiment, precision, readings, at) : aside || whole !== undefined;
  });
}

/** The widest half-width of any column: absolute if the study's precision is, otherwise relative. */
export function widestOf(experiment: Experiment, lists: readonly Readings[]): number | undefined {
  const unit = 'absolute' in (experiment.study.precision ?? {}) ? { absolute: 1 } : { relative: 1 };
  let widest: number | undefined;
  for (const readings of lists) {
    for (const [at, reading] of readings.entries()) {
      const width = reading ? widthOf(reading) / allowedFor(experiment, unit, readings, at) : Number.NaN;
      if (Number.isFinite(width)) widest = Math.max(widest ?? 0, width);
    }
  }
  return widest;
}

/** Values by column as records by name: one for the whole period, then one for each stretch. */
function recordsOf<T>(
  { columns, stretches }: Experiment,
  values: readonly (T | null | undefined)[],
): Record<string, T>[] {
  const entries = Array.from({ length: 1 + stretches.length }, (): [string, T][] => []);
  for (const [at, { name, hidden, stretch = -1 }] of columns.entries()) {
    const value = values[at];
    if (value && !hidden) entries[stretch + 1].push([name, value]);
  }
  return entries.map((own) => Object.fromEntries(own));
}

export const estimateIn = ({ mean, lower, upper, gain, unseen }: Reading): Estimate => {
  const estimate: Estimate = { mean, lower, upper };
  if (gain !== undefined) estimate.gain = gain;
  if (unseen) estimate.unseen = true;
  return estimate;
};

/** A point's figures as the result has them. */
export function figuresOf(
  experiment: Experiment,
  readings: Readings,
  differences: readonly (Interval | null)[] = [],
): Pick<PointResult, 'metrics' | 'differences' | 'periods'> {
  const estimates = recordsOf(
    experiment,
    readings.map((reading) => reading && estimateIn(reading)),
  );
  const paired = differences.some(Boolean) ? recordsOf(experiment, differences) : undefined;
  const [whole, ...parts] = estimates.map((metrics, at) =>
    paired ? { metrics, differences: paired[at] } : { metrics },
  );
  if (parts.length === 0) return whole;
  return { ...whole, periods: parts.map((part, at): Period => ({ ...experiment.stretches[at], ...part })) };
}

/** What a reader should know about one point's figures, under any method. Each follows "At load 0.9". */
export function remarksOn(experiment: Experiment, system: Pick<System, 'spec'>, readings: Readings): string[] {
  const { study, metrics, columns } = experiment;
  const { precision } = study;
  const remarks = metrics.flatMap((metric, at) => {
    const { name } = metric;
    if (cannotEstimate(system, metric)) return [`there is no estimate of ${name}, as a time has infinite variance.`];
    if (!readings[at]) return [`there is too little data to estimate ${name}.`];
    if (!readings[at].unseen) return [];
    const unit = isOwnModel(study.model) ? ', for events of size 1' : '';
    const mend =
      precision && 'relative' in precision && readings[at].mean === 0
        ? ' A bound meets only an absolute precision.'
        : '';
    const seen = readings[at].mean === 0 ? 'zero' : '100%';
    return [
      `${name} was ${seen} in every run, so its interval is a bound on what is too rare to have been seen${unit}.${mend}`,
    ];
  });
  const isRough = (reading: Reading | null | undefined, at: number): boolean =>
    !!precision &&
    !!reading?.thin &&
    !columns[at].aside &&
    widthOf(reading) > allowedHalfWidth(precision, reading.mean);
  if (readings.some(isRough))
    remarks.push('hardly anyone comes in some stretches, so their figures are less precise than asked.');
  return remarks;
}

/** A mean that cannot be told from zero after this much effort will not reach a relative precision. */
const TO_TELL_FROM_ZERO = { customers: 1e8, replications: 10_000 };
/** An event is waited for this long, in customers, before it is given a bound instead. */
export const WAIT_FOR_AN_EVENT = 2e6;

/** More effort would not bring this reading to a relative precision. */
export function isOutOfReach(
  precision: Precision,
  reading: Reading,
  effort: { customers: number; replications: number },
): boolean {
  if (!('relative' in precision)) return false;
  if (reading.unseen && reading.mean === 0) return true;
  const tried =
    effort.customers >= TO_TELL_FROM_ZERO.customers || effort.replications >= TO_TELL_FROM_ZERO.replications;
  return tried && reading.upper > reading.lower && halfWidthOf(reading) >= Math.abs(reading.mean);
}

/** The multiple of its effort that brings a reading within `allowed`. A bound falls in step with the effort. */
export function effortFor(reading: Reading, allowed: number): number {
  const ratio = widthOf(reading) / allowed || 0;
  return Math.min(1e12, reading.unseen ? ratio : ratio ** 2);
}
