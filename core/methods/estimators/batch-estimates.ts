// From a point's batches to its intervals. Every metric is a ratio of sums, with or without control variates.
import { isOwnModel } from '../../models/spec.ts';
import { type BatchErrors, batchErrors, slotErrors } from '../../stats/batch-errors.ts';
import { type RatioEstimate, type RatioEstimator, ratioEstimator } from '../../stats/controlled-ratio.ts';
import { countAbove, countOf, type Histogram, mergeHistograms } from '../../stats/histogram.ts';
import { quantileBetween, quantileOf } from '../../stats/histogram-quantile.ts';
import { around, halfWidthOf, type Interval } from '../../stats/interval.ts';
import { dot } from '../../stats/least-squares.ts';
import { addLists, sum } from '../../stats/moments.ts';
import { unpack } from '../../stats/packed.ts';
import { tCritical } from '../../stats/quantiles.ts';
import type { Pairing } from '../answer.ts';
import { type Arm, type Batch, type BatchEstimate, type DesignPoint, jobPoint } from '../evaluator/design-point.ts';
import { baseOf, type Experiment, systemAt } from '../experiment.ts';
import type { Statistic } from '../statistics.ts';
import { allowForRarity, cannotEstimate, isQuiet, isSlotDelay, isSparse, PAIRED_GROUPS, widthOf } from './estimates.ts';
import { relaxationTime } from './run-length.ts';

const GREATEST_GAIN = 1e6;
/** Nothing is known more finely than this share of its size. Our own variates are single-precision. */
const RESOLUTION = { single: 1e-7, double: 1e-12 };
/** Fewer values than this beyond a quantile give no interval. */
const FEWEST_IN_TAIL = 10;
/** No run waits for a time slot's errors to even out, so past this skewness a delay's interval leans with them. */
const SKEWED_SLOT = 0.2;
/** Many independent runs would justify less, but the rule that stops them is worth a small allowance. */
const MOST_DEGREES = 31;

export const degreesAt = ({ replications }: DesignPoint): number =>
  Math.max(1, Math.min(MOST_DEGREES, replications - 1));

export const criticalAt = ({ study }: Experiment, point: DesignPoint): number =>
  tCritical(
    study.confidence,
    study.replications
      ? Math.max(degreesAt(point), ...point.arms.map(({ runs }) => runs.length - 1))
      : degreesAt(point),
  );

interface Measured {
  estimate: BatchEstimate;
  /** Each batch's part in the error, in the metric's units. */
  errors: number[];
  /** The variance that they leave out. */
  fitting: number;
}

interface Standard {
  /** Standard errors in a half-width. */
  critical: number;
  shortWarmUp?: boolean;
}

interface Evidence extends Standard {
  batches: readonly Batch[];
  /** The values are those of a user's model. */
  isOwn: boolean;
  ratioOf: RatioEstimator;
}

/** The square of the skewness takes about its own size off the critical value's worth (Hall 1992, section 2.6). */
function halfWidthFrom({ variance, skewness, startUp }: BatchErrors, { critical, shortWarmUp }: Standard): number {
  return critical * Math.sqrt(variance) * (1 + skewness ** 2) + (shortWarmUp ? startUp : 0);
}

function estimateFrom(
  { mean, lower, upper }: Interval,
  slack: number,
  ratio: RatioEstimate,
  constant: boolean,
): BatchEstimate {
  const { error, plain, count } = ratio;
  if (constant)
    return { mean, lower, upper, count, slack, skewness: 0, dominance: 0, correlation: 0, drift: 0, constant };
  const { skewness, dominance } = error;
  const gain = Math.min(GREATEST_GAIN, plain.variance / error.variance);
  return {
    mean,
    lower,
    upper,
    count,
    gain,
    slack,
    skewness,
    dominance,
    correlation: plain.correlation,
    drift: plain.drift,
    constant,
  };
}

/**
 * A skewed mean misses on the side of its tail, by Johnson's (1978) term. A sample that stops early lacks some of that
 * tail and understates its skewness, so the term is doubled. Our own models have controls that take most skewness out.
 */
function lengthenTail(interval: Interval, { variance, skewness }: BatchErrors, critical: number): void {
  const reach = (Math.min(0.5, Math.abs(skewness)) * (2 * critical ** 2 + 1) * Math.sqrt(variance)) / 3;
  if (skewness > 0) interval.upper += reach;
  else interval.lower -= reach;
}

function columnOf(batches: readonly Batch[], key: 'totals' | 'counts', at: number): number[] {
  const column: number[] = [];
  for (const batch of batches) column.push((key === 'totals' ? batch.totals : batch.counts)[at] ?? 0);
  return column;
}

function estimateMean(evidence: Evidence, at: number, counts: number[], statistic: Statistic): Measured | undefined {
  const { batches, ratioOf, critical } = evidence;
  const ratio = ratioOf(columnOf(batches, 'totals', at), counts, statistic.stretch);
  if (!ratio) return undefined;
  const finest = RESOLUTION[evidence.isOwn ? 'double' : 'single'] * Math.abs(ratio.mean);
  const halfWidth = halfWidthFrom(ratio.error, evidence);
  const interval = around(ratio.mean, Math.max(halfWidth, finest));
  const mayBeSkewed = evidence.isOwn || (isSlotDelay(statistic) && Math.abs(ratio.error.skewness) > SKEWED_SLOT);
  if (mayBeSkewed && halfWidth > finest) lengthenTail(interval, ratio.error, critical);
  const constant = critical * Math.sqrt(ratio.plain.variance) <= finest / 100;
  // What is left of an error under the resolution is rounding, whose shape says nothing.
  if (!(halfWidth > finest)) ratio.error.skewness = ratio.error.dominance = 0;
  return { estimate: estimateFrom(interval, 0, ratio, constant), errors: ratio.errors, fitting: ratio.fitting };
}

/** The share of values above a trial quantile is a mean, so the controls apply; its interval is read back (Woodruff 1952). */
function estimateQuantile(evidence: Evidence, at: number, p: number, slot?: number): Measured | undefined {
  const { batches, ratioOf } = evidence;
  const parts = batches.map(({ histograms }) => histograms?.[at] as Histogram);
  const pooled = mergeHistograms(parts);
  const counts = parts.map(countOf);
  const total = countOf(pooled);
  if (total * Math.min(p, 1 - p) < FEWEST_IN_TAIL) return undefined;

  let level = p;
  let ratio: RatioEstimate | undefined;
  for (let pass = 0; pass < 2 && (pass === 0 || level !== p); pass++) {
    const trial = quantileOf(pooled, level).mean;
    const above = parts.map((part) => countAbove(part, trial));
    ratio = ratioOf(above, counts, slot);
    if (ratio && ratio.error.variance < ratio.plain.variance)
      level = p + ratio.mean - countAbove(pooled, trial) / total;
    else level = p;
  }
  if (!ratio) return undefined;

  const halfWidth = halfWidthFrom(ratio.error, evidence);
  const interval = quantileBetween(pooled, level, halfWidth);
  const sampled = (quantileOf(pooled, level + halfWidth).mean - quantileOf(pooled, level - halfWidth).mean) / 2;
  const slope = halfWidth > 0 ? sampled / halfWidth : 0;
  return {
    estimate: estimateFrom(interval, halfWidthOf(interval) - sampled, ratio, ratio.plain.variance < 1e-24),
    errors: ratio.errors.map((error) => error * slope),
    fitting: ratio.fitting * slope ** 2,
  };
}

/** A metric that most replications lack has fewer degrees of freedom than its point. */
function allowForMissing({ study }: Experiment, point: DesignPoint, present: number): Standard | undefined {
  if (present > degreesAt(point)) return undefined;
  return { critical: tCritical(study.confidence, present - 1) * Math.sqrt(present / (present - 1)) };
}

/** The half-width that the batches' errors do not show. */
const hiddenIn = (estimate: BatchEstimate): number => (estimate.constant ? widthOf(estimate) : estimate.slack);

function pairingOf({ estimate, errors: byBatch, fitting }: Measured, runs: number): Pairing {
  const errors = new Array(Math.min(PAIRED_GROUPS, runs)).fill(0);
  for (const [at, error] of byBatch.entries())
    errors[Math.floor((at * runs) / byBatch.length) % PAIRED_GROUPS] += error;
  return { errors, fitting, slack: hiddenIn(estimate) };
}

/** The batches that an arm keeps for the time slots, run by run. Once runs are being added, each batch has its own. */
function slotRuns({ shape }: DesignPoint, { slots, runs }: Arm): Batch[][] {
  // Independent replications keep every statistic together.
  if (slots.length === 0) return runs;
  const each = shape ? 1 : slots.length / runs.length;
  return Array.from({ length: slots.length / each }, (_, run) => slots.slice(run * each, (run + 1) * each));
}

/** By statistic. */
function estimateArm(
  experiment: Experiment,
  point: DesignPoint,
  arm: Arm,
  standard: Standard,
): (Measured | undefined)[] {
  if (arm.runs.length < 2 || arm.unreached) return [];
  const simulated = jobPoint(point, arm.scenario);
  const system = systemAt(experiment, simulated);
  const shared = { isOwn: isOwnModel(experiment.study.model), ...standard };
  const batches = arm.runs.flat();
  const wholeErrors = (errors: number[]): BatchErrors => batchErrors(errors, arm.runs.length);
  const whole: Evidence = {
    batches,
    ratioOf: ratioEstimator(arm.runs, ({ controls = [] }) => controls, 1, wholeErrors),
    ...shared,
  };
  // The greatest among the whole period's figures, which come first.
  let correlation = 0;
  const inSlots = arm.slots.length > 0 ? slotEvidence() : whole;

  function slotEvidence(): Evidence {
    const runs = slotRuns(point, arm);
    const errorsOf = (errors: number[]): BatchErrors =>
      slotErrors(errors, runs.length, (correlation * arm.slots.length) / batches.length);
    const ratioOf = ratioEstimator(
      runs,
      ({ slotControls = '' }) => unpack(slotControls),
      experiment.slots.length,
      errorsOf,
    );
    return { batches: arm.slots, ratioOf, ...shared };
  }

  const totalCounts = inSlots.batches.reduce((sums: number[], { counts }) => addLists(sums, counts), []);
  const relaxation = (): number => relaxationTime(experiment, simulated);

  return experiment.statistics.map((statistic, at) => {
    if (cannotEstimate(system, statistic)) return undefined;
    const { quantile, stretch } = statistic;
    const values = arm.values && (arm.values[at] ?? { present: 0 });
    if (values && values.present < 2) return undefined;
    const evidence =
      stretch === undefined ? { ...whole, ...(values && allowForMissing(experiment, point, values.present)) } : inSlots;
    const { critical } = evidence;
    const counts = columnOf(evidence.batches, 'counts', at);
    const isTooFew = stretch !== undefined && isSparse(counts.length, sum(counts), dot(counts, counts));
    const own = isTooFew
      ? undefined
      : quantile === undefined
        ? estimateMean(evidence, at, counts, statistic)
        : estimateQuantile(evidence, at, quantile, stretch);
    if (!own) return undefined;
    if (stretch === undefined) correlation = Math.max(correlation, own.estimate.correlation);
    if (quantile === undefined) {
      // A user's model may give one number for a whole run.
      const count = system.model.continuable ? sum(counts) : Math.max(sum(counts), point.measured);
      Object.assign(
        own.estimate,
        allowForRarity(experiment, at, own.estimate, { system, count, relaxation, critical, values }),
      );
      const isPositive = system.model.continuable && own.estimate.upper > 0;
      if (isPositive) own.estimate.lower = Math.max(0, own.estimate.lower);
    }
    if (isQuiet(experiment, at, (other) => totalCounts[other])) own.estimate.quiet = true;
    const missing = values ? point.replications - (arm.failed ?? 0) - values.present : 0;
    if (missing > 0) own.estimate.missing = missing;
    if (experiment.study.vary && stretch === undefined) own.estimate.pairing = pairingOf(own, arm.runs.length);
    return own;
  });
}

/** Batches of the same point in the same run shared their random numbers, so their errors are paired. */
function differenceOf(own: Measured, base: Measured, runs: number, standard: Standard): Interval {
  const paired = batchErrors(
    own.errors.map((error, at) => error - base.errors[at]),
    runs,
  );
  // Scenarios that do not differ in this metric fit the same coefficients, too.
  const fitting = paired.variance > 0 ? own.fitting + base.fitting : 0;
  const hidden = [own, base].map(({ estimate }) => hiddenIn(estimate));
  const halfWidth = halfWidthFrom({ ...paired, variance: paired.variance + fitting }, standard) + sum(hidden);
  return around(own.estimate.mean - base.estimate.mean, halfWidth);
}

/** Estimates every statistic of every scenario from the point's batches. */
export function withEstimates(experiment: Experiment, point: DesignPoint): DesignPoint {
  const standard = { critical: criticalAt(experiment, point), shortWarmUp: point.shortWarmUp };
  const measured = point.arms.map((arm) => estimateArm(experiment, point, arm, standard));
  const arms = point.arms.map((arm, at) => {
    const base = point.arms.findIndex(({ scenario }) => scenario === baseOf(experiment, arm.scenario));
    const slotRunCount = slotRuns(point, arm).length;
    const runsOf = (statistic: number): number =>
      experiment.statistics[statistic].stretch === undefined ? arm.runs.length : slotRunCount;
    const differenceAt = (own: Measured | undefined, statistic: number): Interval | null =>
      own && measured[base][statistic]
        ? differenceOf(own, measured[base][statistic], runsOf(statistic), standard)
        : null;
    return {
      ...arm,
      estimates: measured[at].map((own) => own?.estimate ?? null),
      differences: base < 0 || base === at ? [] : measured[at].map(differenceAt),
    };
  });
  return { ...point, arms };
}
