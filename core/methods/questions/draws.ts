// What the questions that draw their own replications have in common.
import type { Batches } from '../../design/selection.ts';
import { InputError } from '../../errors.ts';
import type { Point } from '../../models/job.ts';
import { countAbove, countOf, mergeHistograms } from '../../stats/histogram.ts';
import { quantileOf } from '../../stats/histogram-quantile.ts';
import { sum } from '../../stats/moments.ts';
import { type Observations, replicationShape } from '../estimators/replications.ts';
import { type Growth, isOverloaded, isUnstable, unreachedNotice } from '../estimators/stability.ts';
import { type Experiment, isOwnEpisode } from '../experiment.ts';
import type { Statistic } from '../statistics.ts';

/** Why a point need not be run. It counts as unstable if it would be with `headroom` times the demand. */
export function obstacleAt(experiment: Experiment, point: Point, headroom = 1): 'invalid' | 'unstable' | undefined {
  if (isOwnEpisode(experiment)) return undefined;
  const { axis } = experiment;
  const setting = { ...point.setting, [axis]: (point.setting[axis] ?? 0) * (axis === 'population' ? 1 : headroom) };
  try {
    return isOverloaded(experiment, { ...point, setting }) ? 'unstable' : undefined;
  } catch (error) {
    if (error instanceof InputError) return 'invalid';
    throw error;
  }
}

/** Why the replications show nothing of the point's long run. */
export function obstacleIn(experiment: Experiment, point: Point, growth: Growth): 'unstable' | 'unreached' | undefined {
  if (growth.runs === 0) return growth.overflow ? 'unstable' : undefined;
  if (isUnstable(experiment, point, growth)) return 'unstable';
  return unreachedNotice(experiment, point, replicationShape(experiment, point), growth) && 'unreached';
}

/**
 * One statistic in consecutive batches of replications, as values whose mean is its estimate. A ratio or a percentile is
 * no plain mean, so each batch gives its first-order influence on it. Nothing if there were no values.
 */
export function batchValues(statistics: Statistic[], found: Observations, at: number, sizes: number[]): Batches[0] {
  let [totals, counts] = [found.totals[at], found.counts[at]];
  let [estimate, slope] = [sum(totals) / sum(counts), 1];
  const { quantile } = statistics[at];
  if (quantile !== undefined) {
    const parts = found.histograms[at] ?? [];
    const all = mergeHistograms(parts.filter((own) => own !== null));
    if (countOf(all) === 0) return undefined;
    const reach = Math.min(quantile, 1 - quantile) / 2;
    const [low, middle, high] = [-reach, 0, reach].map((shift) => quantileOf(all, quantile + shift).mean);
    [estimate, slope] = [middle, (high - low) / (2 * reach)];
    totals = parts.map((own) => (own ? countAbove(own, estimate) : 0));
    counts = parts.map((own) => (own ? countOf(own) : 0));
  }
  if (!Number.isFinite(estimate)) return undefined;
  const [ratio, unit] = [sum(totals) / sum(counts), found.count / sum(counts)];
  let from = 0;
  const means = sizes.map((size) => {
    let residual = 0;
    for (const end = from + size; from < end; from++) residual += totals[from] - ratio * counts[from];
    return estimate + (slope * unit * residual) / size;
  });
  return { means, unit };
}
