// From a place's batches to its intervals. Every metric is a ratio of sums, with or without control variates.
import { type BatchErrors, batchErrors } from '../../stats/batch-errors.ts';
import { controlRegression } from '../../stats/control-regression.ts';
import { countAbove, countOf, type Histogram, mergeHistograms } from '../../stats/histogram.ts';
import { quantileBetween, quantileOf } from '../../stats/histogram-quantile.ts';
import { around, halfWidthOf, type Interval } from '../../stats/interval.ts';
import { sum } from '../../stats/moments.ts';
import { tCritical } from '../../stats/quantiles.ts';
import { baseOf, type Experiment, systemAt } from '../experiment.ts';
import { settlingCustomers } from '../plan/forecast.ts';
import { allowForRarity, cannotEstimate, isSparse, isThin, widthOf } from '../readings.ts';
import { type Arm, type Batch, type BatchEstimate, type Place, pointOf } from './place.ts';

const FOLDS = 8;
/** A smaller gain may be luck, and choosing the luckier of two estimates would narrow the interval unfairly. */
const LEAST_GAIN = 1.3;
const GREATEST_GAIN = 1e6;
/** Variates are single-precision, so nothing is known more finely than this share of its size. */
const RESOLUTION = 1e-7;
/** Fewer values than this beyond a quantile give no interval. */
const FEWEST_IN_TAIL = 10;
/** Many independent runs would justify less, but the rule that stops them is worth a small allowance. */
const MOST_DEGREES = 31;

export const degreesAt = ({ replications }: Place): number => Math.min(MOST_DEGREES, replications - 1);

export const criticalAt = ({ study }: Experiment, place: Place): number =>
  tCritical(study.confidence, degreesAt(place));

interface RatioEstimate extends BatchErrors {
  mean: number;
  count: number;
  /** Each batch's part in the error, run after run. */
  errors: number[];
  /** The part of the variance that comes from fitting the controls, which `errors` do not show. */
  fitting: number;
  /** The same estimate with no controls. */
  plain: BatchErrors;
}

/** The totals and counts that it is given follow the batches of the runs in order. */
type RatioEstimator = (totals: number[], counts: number[]) => RatioEstimate | undefined;

function ratioEstimator(runs: readonly Batch[][]): RatioEstimator {
  const rows = runs.flatMap((batches, run) =>
    batches.map(({ controls = [], size }) => ({ controls, size, fold: run % FOLDS })),
  );
  const explain = rows[0].controls.length > 0 ? controlRegression(rows, Math.min(FOLDS, runs.length)) : undefined;

  function pool(totals: number[], counts: number[]): Omit<RatioEstimate, 'plain'> {
    const count = sum(counts);
    const mean = sum(totals) / count;
    const errors = totals.map((total, row) => (total - mean * counts[row]) / count);
    return { mean, count, errors, fitting: 0, ...batchErrors(errors, runs.length) };
  }

  return (totals, counts) => {
    if (!(sum(counts) > 0)) return undefined;
    const plain = pool(totals, counts);
    if (!explain || plain.variance === 0) return { ...plain, plain };
    const { parts, variance } = explain(totals.map((total, row) => total - plain.mean * counts[row]));
    const controlled = pool(
      totals.map((total, row) => total - parts[row]),
      counts,
    );
    // The residuals already show half of it.
    const fitting = variance / 2 / sum(counts) ** 2;
    const total = controlled.variance + fitting;
    return total * LEAST_GAIN < plain.variance
      ? { ...controlled, variance: total, fitting, plain }
      : { ...plain, plain };
  };
}

interface Measured {
  measure: BatchEstimate;
  /** Each batch's part in the error, in the metric's units. */
  errors: number[];
  /** The variance that they leave out. */
  fitting: number;
}

interface Standard {
  /** Standard errors in a half-width. */
  critical: number;
  hasty?: boolean;
}

interface Evidence extends Standard {
  batches: readonly Batch[];
  estimate: RatioEstimator;
}

/** The square of the skewness takes about its own size off the critical value's worth (Hall 1992, section 2.6). */
function halfWidthFrom({ variance, skewness, startUp }: BatchErrors, { critical, hasty }: Standard): number {
  return critical * Math.sqrt(variance) * (1 + skewness ** 2) + (hasty ? startUp : 0);
}

function measureOf(interval: Interval, slack: number, ratio: RatioEstimate, constant: boolean): BatchEstimate {
  const { variance, skewness, dominance, plain, count } = ratio;
  if (constant) return { ...interval, count, slack, skewness: 0, dominance: 0, correlation: 0, drift: 0, constant };
  const gain = Math.min(GREATEST_GAIN, plain.variance / variance);
  return {
    ...interval,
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

function measureMean(evidence: Evidence, at: number): Measured | undefined {
  const { batches, estimate, critical } = evidence;
  const ratio = estimate(
    batches.map(({ totals }) => totals[at]),
    batches.map(({ counts }) => counts[at]),
  );
  if (!ratio) return undefined;
  const finest = RESOLUTION * Math.abs(ratio.mean);
  const halfWidth = halfWidthFrom(ratio, evidence);
  const interval = around(ratio.mean, Math.max(halfWidth, finest));
  const constant = critical * Math.sqrt(ratio.plain.variance) <= finest / 100;
  // What is left of an error under the resolution is rounding, whose shape says nothing.
  const shaped = halfWidth > finest ? ratio : { ...ratio, skewness: 0, dominance: 0 };
  return { measure: measureOf(interval, 0, shaped, constant), errors: ratio.errors, fitting: ratio.fitting };
}

/** The share of values above a trial quantile is a mean, so the controls apply; its interval is read back (Woodruff 1952). */
function measureQuantile(evidence: Evidence, at: number, p: number): Measured | undefined {
  const { batches, estimate } = evidence;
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
    ratio = estimate(above, counts);
    if (ratio && ratio.variance < ratio.plain.variance) level = p + ratio.mean - countAbove(pooled, trial) / total;
    else level = p;
  }
  if (!ratio) return undefined;

  const halfWidth = halfWidthFrom(ratio, evidence);
  const interval = quantileBetween(pooled, level, halfWidth);
  const sampled = (quantileOf(pooled, level + halfWidth).mean - quantileOf(pooled, level - halfWidth).mean) / 2;
  const slope = halfWidth > 0 ? sampled / halfWidth : 0;
  return {
    measure: measureOf(interval, halfWidthOf(interval) - sampled, ratio, ratio.plain.variance < 1e-24),
    errors: ratio.errors.map((error) => error * slope),
    fitting: ratio.fitting * slope ** 2,
  };
}

/** By column. */
function measureArm(experiment: Experiment, place: Place, arm: Arm, standard: Standard): (Measured | undefined)[] {
  if (arm.runs.length === 0) return [];
  const { critical } = standard;
  const point = pointOf(place, arm.scenario);
  const system = systemAt(experiment, point);
  const evidenceOf = (runs: Batch[][]): Evidence => ({
    batches: runs.flat(),
    estimate: ratioEstimator(runs),
    ...standard,
  });
  const whole = evidenceOf(arm.runs);
  const inStretches = arm.stretches.length > 0 ? evidenceOf(arm.stretches.map((batch) => [batch])) : whole;
  const countsOf = (at: number): number[] => inStretches.batches.map(({ counts }) => counts[at]);
  const settling = (): number => settlingCustomers(experiment, point);

  return experiment.columns.map((column, at) => {
    if (cannotEstimate(system, column)) return undefined;
    const { quantile, stretch } = column;
    const evidence = stretch === undefined ? whole : inStretches;
    const counts = evidence.batches.map((batch) => batch.counts[at]);
    const isTooFew = stretch !== undefined && isSparse(counts.length, sum(counts), sum(counts.map((own) => own * own)));
    const own = isTooFew
      ? undefined
      : quantile === undefined
        ? measureMean(evidence, at)
        : measureQuantile(evidence, at, quantile);
    if (!own) return undefined;
    if (quantile === undefined) {
      // A user's model may give one number for a whole run.
      const count = system.model.continuable ? sum(counts) : Math.max(sum(counts), place.measured);
      Object.assign(own.measure, allowForRarity(experiment, at, own.measure, { system, count, settling, critical }));
      const isPositive = system.model.continuable && own.measure.upper > 0;
      if (isPositive) own.measure.lower = Math.max(0, own.measure.lower);
    }
    if (isThin(experiment, at, (other) => sum(countsOf(other)))) own.measure.thin = true;
    return own;
  });
}

/** Batches of the same place in the same run shared their random numbers, so their errors are paired. */
function differenceOf(own: Measured, base: Measured, runs: number, standard: Standard): Interval {
  const paired = batchErrors(
    own.errors.map((error, at) => error - base.errors[at]),
    runs,
  );
  // Scenarios that do not differ in this metric fit the same coefficients, too.
  const fitting = paired.variance > 0 ? own.fitting + base.fitting : 0;
  const hidden = [own, base].map(({ measure }) => (measure.constant ? widthOf(measure) : measure.slack));
  const halfWidth = halfWidthFrom({ ...paired, variance: paired.variance + fitting }, standard) + sum(hidden);
  return around(own.measure.mean - base.measure.mean, halfWidth);
}

/** Estimates every column of every scenario from the place's batches. */
export function measurePlace(experiment: Experiment, place: Place): Place {
  const standard = { critical: criticalAt(experiment, place), hasty: place.hasty };
  const measured = place.arms.map((arm) => measureArm(experiment, place, arm, standard));
  const arms = place.arms.map((arm, at) => {
    const base = place.arms.findIndex(({ scenario }) => scenario === baseOf(experiment, arm.scenario));
    const differenceAt = (own: Measured | undefined, column: number): Interval | null =>
      own && measured[base][column] ? differenceOf(own, measured[base][column], arm.runs.length, standard) : null;
    return {
      ...arm,
      measures: measured[at].map((own) => own?.measure ?? null),
      differences: base < 0 || base === at ? [] : measured[at].map(differenceAt),
    };
  });
  return { ...place, arms };
}
