// The rules that every method applies to the estimates of its statistics.
import type { Tally } from '../../models/job.ts';
import { isShare } from '../../models/metric.ts';
import { isOwnModel } from '../../models/spec.ts';
import { traitsOf } from '../../models/traits.ts';
import { FEW_EVENTS, fewEventsInterval, unseenEvents } from '../../stats/few-events.ts';
import { mergeHistograms } from '../../stats/histogram.ts';
import { allowedHalfWidth, halfWidthOf, type Interval, type Precision } from '../../stats/interval.ts';
import { addLists } from '../../stats/moments.ts';
import type { Estimate, PairedEstimate, Period, PointResult } from '../answer.ts';
import type { Experiment, System } from '../experiment.ts';
import type { Notice } from '../notices.ts';
import { ALL_DELAYS, type Statistic } from '../statistics.ts';

/** An estimate of one statistic. */
export interface WorkingEstimate extends PairedEstimate {
  /** Hardly anyone comes in this time slot, so the precision does not apply to it. */
  quiet?: true;
}

export type Estimates = readonly (WorkingEstimate | null | undefined)[];

/** A time slot is quiet with less than this share of the mean time slot's customers. */
const QUIET = 0.05;
const FEWEST_RUNS_WITH_DATA = 8;
/** Rare events come in clusters, such as the losses of one rush. None is taken to be smaller than this. */
const LEAST_CLUSTER = 10;

/** A mean delay has no interval where times have infinite variance, and often no finite value. */
export function cannotEstimate({ spec }: Pick<System, 'spec'>, statistic: Statistic): boolean {
  const isMean = statistic.quantile === undefined && statistic.within === undefined;
  return isMean && [...ALL_DELAYS, 'inSystem'].includes(statistic.quantity) && traitsOf(spec).heavyTail;
}

/** A delay in one time slot, which may rest on a few long waits. */
export const isSlotDelay = ({ stretch, within, quantity }: Statistic): boolean =>
  stretch !== undefined && within === undefined && ALL_DELAYS.includes(quantity);

/** `counts` are the statistics' totals of what they are spread over. */
export function isQuiet({ statistics, slots }: Experiment, at: number, counts: (at: number) => number): boolean {
  const { whole, stretch } = statistics[at];
  if (whole === undefined || stretch === undefined) return false;
  const { from, to } = slots[stretch];
  return counts(at) < (QUIET * counts(whole) * (to - from)) / slots[slots.length - 1].to;
}

/** Too few of the runs saw anyone in a time slot to give it an interval, by the sum and the squares of their counts. */
export const isSparse = (runs: number, sum: number, squares: number): boolean =>
  !(sum ** 2 / squares >= Math.min(FEWEST_RUNS_WITH_DATA, 0.75 * runs));

/** What an interval rests on. */
export interface Basis {
  system: Pick<System, 'spec' | 'model'>;
  /** Customers or time, as the statistic counts. */
  count: number;
  /** The customers over which the model forgets its state. */
  relaxation(): number;
  /** Standard errors in the half-width. */
  critical: number;
  /** Where each replication is one observation: how many there were, and the least and the most of their values. */
  values?: { present: number; least?: number; most?: number };
}

function unseenBound(
  { study, statistics }: Experiment,
  at: number,
  { system, count, relaxation, values }: Basis,
): number {
  if (values) return Math.min(1, unseenEvents(study.confidence) / values.present);
  const { quantity, daily } = statistics[at];
  // Its count is of days, which under a horizon are independent.
  if (daily) return Math.min(1, (unseenEvents(study.confidence) * (study.horizon ? 1 : LEAST_CLUSTER)) / count);
  const { longestTime } = traitsOf(system.spec);
  const isCounted = isShare(statistics[at]) || quantity === 'throughput';
  const size = isCounted ? 1 : longestTime ** (quantity === 'waitSquared' ? 2 : 1);
  const bound = (unseenEvents(study.confidence) * Math.max(LEAST_CLUSTER, relaxation()) * size) / count;
  return isShare(statistics[at]) || quantity === 'utilisation' ? Math.min(1, bound) : bound;
}

/** Widens the interval of a mean that rests on few events or on none, which its own spread makes too narrow. */
export function allowForRarity(experiment: Experiment, at: number, interval: Interval, basis: Basis): Estimate {
  const statistic = experiment.statistics[at];
  const { spec, model } = basis.system;
  const { mean } = interval;
  const isOurs = spec.type === 'network';
  const { least = -1, most = Infinity } = basis.values ?? {};
  const share = isOurs ? isShare(statistic) : least >= 0 && most <= 1;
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
  const mayBeFew = share || least >= 0 || (isOurs && statistic.stretch !== undefined);
  if (!mayBeFew || !(rare > 0) || (rare / error) ** 2 >= FEW_EVENTS) return interval;
  const few = fewEventsInterval(rare, error, basis.critical);
  // One or two short waits say nothing of how long the next may be, and prove no more than none would.
  if (isOurs && isSlotDelay(statistic) && (rare / error) ** 2 < 2)
    few.upper = Math.max(few.upper, unseenBound(experiment, at, basis));
  return back(few);
}

/**
 * The half-width that the precision allows a statistic. A quiet time slot need be no more exact than the whole period,
 * or its tiny waits would take all the effort.
 */
export function allowedFor({ statistics }: Experiment, precision: Precision, estimates: Estimates, at: number): number {
  const { aside, whole = at } = statistics[at];
  if (aside || estimates[at]?.quiet) return Infinity;
  return allowedHalfWidth(precision, Math.max(...[at, whole].map((own) => Math.abs(estimates[own]?.mean ?? 0))));
}

/** How far the truth may be from the estimate. A bound is all on one side. */
export const widthOf = (estimate: WorkingEstimate): number => halfWidthOf(estimate) * (estimate.unseen ? 2 : 1);

/** Whether each statistic meets the precision. A time slot with no estimate holds nothing up. */
export function meetsPrecision(experiment: Experiment, precision: Precision, estimates: Estimates): boolean {
  return experiment.statistics.every(({ aside, whole }, at) => {
    const estimate = estimates[at];
    return estimate
      ? widthOf(estimate) <= allowedFor(experiment, precision, estimates, at)
      : aside || whole !== undefined;
  });
}

/** The widest half-width of any statistic: absolute if the study's precision is, otherwise relative. */
export function widestOf(experiment: Experiment, lists: readonly Estimates[]): number | undefined {
  const unit = 'absolute' in (experiment.study.precision ?? {}) ? { absolute: 1 } : { relative: 1 };
  let widest: number | undefined;
  for (const estimates of lists) {
    for (const [at, estimate] of estimates.entries()) {
      const width = estimate ? widthOf(estimate) / allowedFor(experiment, unit, estimates, at) : Number.NaN;
      if (Number.isFinite(width)) widest = Math.max(widest ?? 0, width);
    }
  }
  return widest;
}

/** Values by statistic as records by name: one for the whole period, then one for each time slot. */
function recordsOf<T>(
  { statistics, slots }: Experiment,
  values: readonly (T | null | undefined)[],
): Record<string, T>[] {
  const entries: [string, T][][] = [[], ...slots.map(() => [])];
  for (const [at, { name, hidden, stretch = -1 }] of statistics.entries()) {
    const value = values[at];
    if (value && !hidden) entries[stretch + 1].push([name, value]);
  }
  return entries.map((own) => Object.fromEntries(own));
}

export function estimateIn({
  mean,
  lower,
  upper,
  gain,
  unseen,
  splitting,
  missing,
  pairing,
}: WorkingEstimate): PairedEstimate {
  const estimate: PairedEstimate = { mean, lower, upper };
  if (gain !== undefined) estimate.gain = gain;
  if (unseen) estimate.unseen = true;
  if (splitting) estimate.splitting = splitting;
  if (missing) estimate.missing = missing;
  if (pairing) estimate.pairing = pairing;
  return estimate;
}

/** Replication n of every point is in group n, less whole turns of this many. */
export const PAIRED_GROUPS = 32;

/** A point's figures as the result has them. */
export function figuresOf(
  experiment: Experiment,
  estimates: Estimates,
  differences: readonly (Interval | null)[] = [],
): Pick<PointResult, 'metrics' | 'differences' | 'periods'> {
  const records = recordsOf(
    experiment,
    estimates.map((estimate) => estimate && estimateIn(estimate)),
  );
  const paired = differences.some(Boolean) ? recordsOf(experiment, differences) : undefined;
  const [whole, ...parts] = records.map((metrics, at) => (paired ? { metrics, differences: paired[at] } : { metrics }));
  if (experiment.study.by === undefined) return whole;
  return { ...whole, periods: parts.map((part, at): Period => ({ ...experiment.slots[at], ...part })) };
}

/** What a reader should know about one point's figures, under any method. */
export function estimateNotices(experiment: Experiment, system: Pick<System, 'spec'>, estimates: Estimates): Notice[] {
  const { study, metrics, statistics } = experiment;
  const { precision } = study;
  const notices = metrics.flatMap((own, at): Notice[] => {
    const [metric, estimate] = [own.name, estimates[at]];
    if (cannotEstimate(system, own)) return [{ kind: 'infinite-variance', metric }];
    if (!estimate) return [{ kind: 'too-little-data', metric }];
    if (!estimate.unseen) return [];
    const notice: Notice = { kind: 'unseen', metric, value: Math.round(estimate.mean) };
    if (isOwnModel(study.model)) notice.unitEvents = true;
    if (precision && 'relative' in precision && estimate.mean === 0) notice.relative = true;
    return [notice];
  });
  const isRough = (estimate: WorkingEstimate | null | undefined, at: number): boolean =>
    !!precision &&
    !!estimate?.quiet &&
    !statistics[at].aside &&
    widthOf(estimate) > allowedHalfWidth(precision, estimate.mean);
  return estimates.some(isRough) ? [...notices, { kind: 'quiet-slots' }] : notices;
}

/** A variance from few replications is not trusted with more than this multiple of the effort behind it. */
export const MOST_GROWTH = 8;
/** With only time or money as the limit, each round adds this share, so that little is lost when the run is stopped. */
export const OPEN_GROWTH = 0.5;

/** A mean that cannot be told from zero after this much effort will not reach a relative precision. */
const TO_TELL_FROM_ZERO = { customers: 1e8, replications: 10_000 };
/** An event is waited for this long, in customers, before it is given a bound instead. */
export const WAIT_FOR_AN_EVENT = 2e6;

/** More effort would not bring this estimate to a relative precision. */
export function isOutOfReach(
  precision: Precision,
  estimate: WorkingEstimate,
  effort: { customers: number; replications: number },
): boolean {
  if (!('relative' in precision)) return false;
  if (estimate.unseen && estimate.mean === 0) return true;
  const hasSign = estimate.lower > 0 || estimate.upper < 0;
  const tried =
    effort.customers >= TO_TELL_FROM_ZERO.customers ||
    (effort.replications >= TO_TELL_FROM_ZERO.replications && !hasSign);
  return tried && estimate.upper > estimate.lower && halfWidthOf(estimate) >= Math.abs(estimate.mean);
}

/** The multiple of its effort that brings a estimate within `allowed`. A bound falls in step with the effort. */
export function effortFor(estimate: WorkingEstimate, allowed: number): number {
  const ratio = widthOf(estimate) / allowed || 0;
  return Math.min(1e12, estimate.unseen ? ratio : ratio ** 2);
}

/** The tally of two segments of a run, or of two replications, taken as one. The second may have more statistics. */
export function mergeTallies(first: Tally, second: Tally): Tally {
  const merged: Tally = {
    totals: addLists(first.totals, second.totals),
    counts: addLists(first.counts, second.counts),
  };
  if (first.histograms) {
    merged.histograms = first.histograms.map((histogram, metric) => {
      const other = second.histograms?.[metric];
      return histogram && other ? mergeHistograms([histogram, other]) : (histogram ?? other ?? null);
    });
  }
  return merged;
}
