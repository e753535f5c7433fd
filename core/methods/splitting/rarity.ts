// Which metrics and targets count as rare, and how finely a search for a rare target measures them.
import { isShare } from '../../models/metric.ts';
import { splittingObstacle } from '../../models/network/splitting.ts';
import type { ModelSpec } from '../../models/spec.ts';
import type { Interval, Precision } from '../../stats/interval.ts';
import type { Target } from '../../study/study.ts';
import type { Column } from '../columns.ts';
import { type Experiment, isEpisodic } from '../experiment.ts';
import type { Search } from './search.ts';

/** Under these, a loss is worth splitting for, a lateness needs it to be seen at all, and a quantile is far. */
export const RARE = { lost: 1e-3, late: 1e-4, beyond: 1.01e-5 };
/** Stands for a share that was too rare to reach. */
export const UNREACHED = 1e-18;

export const isLoss = ({ quantity }: Column): boolean => quantity === 'lossRate';
export const isLate = (column: Column): boolean => isShare(column) && !isLoss(column);
export const isFar = ({ quantile = 0 }: Column): boolean => 1 - quantile < RARE.beyond;

/** From the share on time to the share that is late, or back. */
export const mirrored = ({ mean, lower, upper }: Interval): Interval => ({
  mean: 1 - mean,
  lower: 1 - upper,
  upper: 1 - lower,
});

/** Why splitting does not cover this column of this model, if it does not. */
export const obstacleTo = (experiment: Experiment, spec: ModelSpec, at: number): string | undefined =>
  isEpisodic(experiment) ? 'it does not cover a horizon' : splittingObstacle(spec, experiment.columns[at]);

export function isRareTarget({ atMost = Infinity, atLeast = 0 }: Target, column: Column): boolean {
  if (isLoss(column)) return atMost <= RARE.beyond && atMost > 0;
  return isShare(column) ? 1 - atLeast <= RARE.beyond && atLeast < 1 : isFar(column) && atMost < Infinity;
}

/** The most that the lost or late share, or the quantile, may be. */
export const limitOf = ({ atMost, atLeast }: Target): number => atMost ?? 1 - (atLeast as number);

/** Plain simulation would need billions of customers to show that one point meets it. */
export const isBeyondPlain = (target: Target, column: Column): boolean =>
  isRareTarget(target, column) && (column.quantile === undefined ? limitOf(target) : 1 - column.quantile) < 1e-8;

/** The relative half-width of a trial that is still far from the limit. */
export const roughFor = ({ quantile }: Column): number => (quantile ? 0.02 : 0.3);

/** That of the figures at the limit. A rare share to ±1% would take a hundred times as long, and decide little more. */
export const finalFor = (column: Column, precision: Precision): number =>
  'relative' in precision ? Math.max(precision.relative, column.quantile ? roughFor(column) : 0.1) : 0.1;

export const wasUnreached = ({ beyond, runs, doubt }: Search): boolean =>
  beyond === undefined && runs === 0 && doubt?.includes('not reached') === true;
