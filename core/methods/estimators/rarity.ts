// Which metrics and targets count as rare.
import { isShare } from '../../models/metric.ts';
import { splittingObstacle } from '../../models/network/splitting.ts';
import type { ModelSpec } from '../../models/spec.ts';
import type { Interval, Precision } from '../../stats/interval.ts';
import { type Target, targetsOf } from '../../study/study.ts';
import type { Estimate } from '../answer.ts';
import { type Experiment, isEpisodic } from '../experiment.ts';
import type { Statistic } from '../statistics.ts';

/** Under these, a loss is worth splitting for, a lateness needs it to be seen at all, and a quantile is far. */
const RARE = { lost: 1e-3, late: 1e-4, beyond: 1.01e-5 };

export const isLoss = ({ quantity }: Statistic): boolean => quantity === 'lossRate';
export const isLate = (statistic: Statistic): boolean => isShare(statistic) && !isLoss(statistic);
export const isFar = ({ quantile = 0 }: Statistic): boolean => 1 - quantile < RARE.beyond;

/** From the share on time to the share that is late, or back. */
export const mirrored = ({ mean, lower, upper }: Interval): Interval => ({
  mean: 1 - mean,
  lower: 1 - upper,
  upper: 1 - lower,
});

/** Why splitting does not cover this statistic of this model, if it does not. */
export const obstacleTo = (experiment: Experiment, spec: ModelSpec, at: number): string | undefined =>
  isEpisodic(experiment) ? 'it does not cover a horizon' : splittingObstacle(spec, experiment.statistics[at]);

export function isRareTarget({ atMost = Infinity, atLeast = 0 }: Target, statistic: Statistic): boolean {
  if (isLoss(statistic)) return atMost <= RARE.beyond && atMost > 0;
  return isShare(statistic) ? 1 - atLeast <= RARE.beyond && atLeast < 1 : isFar(statistic) && atMost < Infinity;
}

/** The most that the lost or late share, or the quantile, may be. */
export const limitOf = ({ atMost, atLeast }: Target): number => atMost ?? 1 - (atLeast as number);

/** Plain simulation would need billions of customers to show that one point meets it. */
export const isBeyondPlain = (target: Target, statistic: Statistic): boolean =>
  isRareTarget(target, statistic) &&
  (statistic.quantile === undefined ? limitOf(target) : 1 - statistic.quantile) < 1e-8;

/** The relative precision at a rare target's limit. One of 1% would take a hundred times as long, and decide little more. */
export const rarePrecision = ({ quantile }: Statistic, precision: Precision): number =>
  'relative' in precision ? Math.max(precision.relative, quantile ? 0.02 : 0.1) : 0.1;

export const isRare = (statistic: Statistic, { mean }: Interval): boolean =>
  isFar(statistic) || (isLoss(statistic) ? mean < RARE.lost : isLate(statistic) && 1 - mean < RARE.late);

export const rareTargetOn = ({ study }: Experiment, statistic: Statistic): Target | undefined =>
  targetsOf(study).find((target) => target.metric === statistic.name && isRareTarget(target, statistic));

/** Plain simulation has given nothing of use, and is not likely to. A bound may yet meet an absolute precision. */
export function showsNothing(experiment: Experiment, estimate: Estimate | null | undefined, at: number): boolean {
  const statistic = experiment.statistics[at];
  if (isFar(statistic)) return true;
  const isBoundEnough = 'absolute' in (experiment.study.precision ?? {}) && !rareTargetOn(experiment, statistic);
  return !!estimate?.unseen && isRare(statistic, estimate) && !isBoundEnough;
}
