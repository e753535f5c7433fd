// The stopping rule. A need is the multiple of its present effort that an estimate should have; at most 1 once met.
import { halfWidthOf, type Precision } from '../../stats/interval.ts';
import {
  allowedFor,
  cannotEstimate,
  effortFor,
  isOutOfReach,
  meetsPrecision,
  WAIT_FOR_AN_EVENT,
  widestOf,
} from '../estimators/estimates.ts';
import { type Experiment, isOwnEpisode, systemAt } from '../experiment.ts';
import {
  type Arm,
  type BatchEstimate,
  type DesignPoint,
  type Estimator,
  jobPoint,
  liveArms,
  splitOf,
} from './design-point.ts';

/** A skewed estimate is low just when its interval is narrow, so no point stops on one... */
export const MOST_SKEWNESS = 0.15;
/** ...unless it has had this many times the effort that its precision took. Then the result carries a notice. */
const PATIENCE = 16;
const SLOT_CAUTION = 0.8;
/** Station visits to wait for a metric to have any interval at all. */
const WAIT_FOR_DATA = 2e7;
/** A user's model may be a thousand times slower, so it waits for multiples of its first effort instead. */
const OPENINGS_TO_WAIT = { usually: 4, withNothingElseToShow: 32 };

export const isHopeless = (point: DesignPoint, estimate: BatchEstimate, precision: Precision): boolean =>
  !estimate.splitting &&
  isOutOfReach(precision, estimate, { customers: point.measured, replications: point.shape ? 0 : point.replications });

/** What it takes to bring one estimate within `allowed`. */
export function needFor(estimate: BatchEstimate | null | undefined, allowed: number): number {
  if (!estimate || allowed === Infinity) return 0;
  if (estimate.unseen) return effortFor(estimate, allowed);
  const sampled = halfWidthOf(estimate) - estimate.slack;
  if (estimate.constant || sampled <= 0) return 0;
  return Math.min(1e12, (sampled / Math.max(allowed - estimate.slack, allowed / 2)) ** 2);
}

/** What it takes for one statistic to meet the precision, if anything can. */
export function precisionNeed(experiment: Experiment, point: DesignPoint, arm: Arm, at: number, precision: Precision) {
  const { estimates } = arm;
  const whole = estimates[experiment.statistics[at].whole ?? at];
  if (!whole || isHopeless(point, whole, precision)) return 0;
  const need = needFor(estimates[at], allowedFor(experiment, precision, estimates, at));
  // The widest of many slots is partly so by chance, and would overshoot.
  return experiment.statistics[at].whole === undefined ? need : need ** SLOT_CAUTION;
}

/** What it takes for the intervals to be trusted, however narrow they already are. `need` is that for precision. */
export function trustNeed(experiment: Experiment, estimator: Estimator, point: DesignPoint, need: number): number {
  if (point.screening) return 0;
  const { measured } = point;
  const opening = estimator.opening(point);
  const patience = estimator.isCostly(point) ? 1 : PATIENCE;
  const needs = liveArms(point).flatMap((arm) => {
    const system = systemAt(experiment, jobPoint(point, arm.scenario));
    const { continuable, visits = 1, certainZeros } = system.model;
    const isBlank = isOwnEpisode(experiment) && arm.estimates.every((own) => own?.unseen && own.mean === 0);
    const openings = OPENINGS_TO_WAIT[isBlank ? 'withNothingElseToShow' : 'usually'];
    const waiting = (work: number): number => (continuable ? work / visits : openings * opening) / measured;
    return experiment.metrics.map((metric, at) => {
      const estimate = arm.estimates[at];
      if (experiment.statistics[at].aside || splitOf(arm, at)) return 0;
      if (!estimate) return cannotEstimate(system, metric) ? 0 : waiting(WAIT_FOR_DATA);
      if (estimate.constant) return certainZeros?.[at] ? 0 : waiting(WAIT_FOR_AN_EVENT);
      return Math.min((estimate.skewness / MOST_SKEWNESS) ** 2, patience * Math.max(need, opening / measured));
    });
  });
  return Math.max(0, ...needs);
}

export function widestAt(experiment: Experiment, points: readonly DesignPoint[]): number | undefined {
  const lists = points.flatMap(({ arms }) => arms.map(({ estimates }) => estimates));
  return widestOf(experiment, lists);
}

export const isPrecise = (experiment: Experiment, point: DesignPoint, precision: Precision): boolean =>
  liveArms(point).every(({ estimates }) => meetsPrecision(experiment, precision, estimates));
