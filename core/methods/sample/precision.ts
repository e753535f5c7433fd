import type { Point } from '../../models/job.ts';
import { countOf, mergeHistograms } from '../../stats/histogram.ts';
import { quantileOf } from '../../stats/histogram-quantile.ts';
import { allowedHalfWidth, halfWidthOf, type Interval, type Precision } from '../../stats/interval.ts';
import { tCritical } from '../../stats/quantiles.ts';
import type { Answer } from '../answer.ts';
import type { Experiment } from '../experiment.ts';
import { estimateOf, type Sample } from './sample.ts';
import { isUnstable } from './stability.ts';

/** Stopping as soon as a handful of runs happen to agree gives intervals that are too narrow. */
export const FEWEST_TO_STOP = 20;
/** Aiming a little past the precision usually saves a round. */
export const MARGIN = 1.05;
/** A variance from few runs is not trusted with more than this multiple of the effort behind it. */
export const MOST_GROWTH = 8;
/** With only time or money as the limit, each round adds this share, so that little is lost when the run is stopped. */
export const OPEN_GROWTH = 0.5;
/** A mean that cannot be told from zero after this many customers will not reach a relative precision. */
const CUSTOMERS_TO_TELL_FROM_ZERO = 1e8;
const REPLICATIONS_TO_TELL_FROM_ZERO = 10_000;

/** Why more effort would not bring a metric to the precision: it is too near zero, or a quantile's bins are too wide. */
export function obstacleOf(
  experiment: Experiment,
  sample: Sample,
  metric: number,
  precision: Precision,
): 'zero' | 'bins' | undefined {
  const estimate = estimateOf(experiment, sample, metric);
  if (!estimate) return undefined;
  const [halfWidth, allowed] = [halfWidthOf(estimate), allowedHalfWidth(precision, estimate.mean)];
  if (halfWidth <= allowed) return undefined;
  const tried =
    sample.customers >= CUSTOMERS_TO_TELL_FROM_ZERO || sample.replications >= REPLICATIONS_TO_TELL_FROM_ZERO;
  if ('relative' in precision && tried && estimate.lower <= 0 && estimate.upper >= 0) return 'zero';
  const { quantile } = experiment.metrics[metric];
  if (quantile === undefined) return undefined;
  const resolution = halfWidthOf(quantileOf(mergeHistograms(sample.groups[metric]), quantile));
  return resolution >= allowed && halfWidth <= 2 * resolution ? 'bins' : undefined;
}

/** The multiple of its present effort that a point needs, for its worst metric that can be met. At most 1 once met. */
export function shortfallOf(experiment: Experiment, sample: Sample, precision: Precision): number {
  const shortfalls = experiment.metrics.map((_, metric) => {
    const estimate = estimateOf(experiment, sample, metric);
    // A far quantile has no interval until some values lie beyond it.
    if (!estimate) return sample.groups[metric]?.some((group) => countOf(group) > 0) ? MOST_GROWTH : 0;
    if (estimate.upper === estimate.lower || obstacleOf(experiment, sample, metric, precision)) return 0;
    return (halfWidthOf(estimate) / allowedHalfWidth(precision, estimate.mean)) ** 2;
  });
  return Math.max(...shortfalls);
}

/** The replications, in all, that the precision seems to need. */
export function replicationsNeeded(experiment: Experiment, sample: Sample, precision: Precision): number {
  const { replications } = sample;
  const shortfall = shortfallOf(experiment, sample, precision);
  if (shortfall <= 1 || replications < 2) return Math.max(replications, FEWEST_TO_STOP);
  const critical = (count: number): number => tCritical(experiment.study.confidence, Math.min(count, 1000) - 1);
  const atPresentT = Math.ceil(replications * shortfall);
  const needed = MARGIN * atPresentT * (critical(atPresentT) / critical(replications)) ** 2;
  return Math.max(Math.ceil(needed), replications + 1, FEWEST_TO_STOP);
}

/** Every stable point's estimates, with a gap for each that lacks one. */
function estimatesOf(experiment: Experiment, points: readonly Point[], samples: readonly Sample[]) {
  return samples
    .filter((sample, at) => !isUnstable(experiment, points[at], sample.growth))
    .flatMap((sample) => experiment.metrics.map((_, metric) => estimateOf(experiment, sample, metric)));
}

/** The status of a method that has no more jobs. */
export function finalStatus(
  experiment: Experiment,
  points: readonly Point[],
  samples: readonly Sample[],
): Answer['status'] {
  const { precision } = experiment.study;
  if (!precision) return 'completed';
  const estimates = estimatesOf(experiment, points, samples);
  const isMet = (estimate?: Interval): boolean =>
    estimate !== undefined && halfWidthOf(estimate) <= allowedHalfWidth(precision, estimate.mean);
  if (estimates.length > 0 && estimates.every(isMet)) return 'precision-met';
  const isOwed = (sample: Sample, at: number): boolean =>
    !isUnstable(experiment, points[at], sample.growth) && shortfallOf(experiment, sample, precision) > 1;
  return samples.some(isOwed) ? 'budget-spent' : 'completed';
}

/** Absolute if the study's precision is, otherwise relative. */
export function widestHalfWidth(
  experiment: Experiment,
  points: readonly Point[],
  samples: readonly Sample[],
): number | undefined {
  const absolute = 'absolute' in (experiment.study.precision ?? {});
  const widths = estimatesOf(experiment, points, samples)
    .map((estimate) => (estimate ? halfWidthOf(estimate) / (absolute ? 1 : Math.abs(estimate.mean)) : Number.NaN))
    .filter(Number.isFinite);
  return widths.length > 0 ? widths.reduce((a, b) => Math.max(a, b)) : undefined;
}
