import type { NaiveOptions } from '../../study/methods/naive.ts';
import { MOST_GROWTH, OPEN_GROWTH } from '../estimators/estimates.ts';
import { fitRunLength, pointsOf, requireBudget, settledRunLength, shapeOf } from '../estimators/run-length.ts';
import { isOverloaded } from '../estimators/stability.ts';
import type { Experiment } from '../experiment.ts';
import { newSeries, type Rule, type Series, spentOn, withCounts } from './rounds.ts';
import { FEWEST_TO_STOP, replicationsNeeded } from './sample.ts';

/** When the run length is left to the method, a budget buys between this many replications at each point. */
const CHOSEN_REPLICATIONS = [10, 40];
/** A first round that shows which points are unstable, before the budget is spent on them. */
const SCOUTS = 5;

/** Equal effort: the same number of replications, of the same length, at every point. */
export function naiveRule(experiment: Experiment, options: NaiveOptions): Rule {
  const { budget, models, study } = experiment;
  const { replications: fixed } = options;
  const points = pointsOf(experiment);
  const running = points.filter((point) => !isOverloaded(experiment, point));
  const settled = Math.max(...points.map((point) => settledRunLength(experiment, point)));
  const [fewest, most] = CHOSEN_REPLICATIONS.map((count) => running.length * (fixed ?? count));
  const runLength = options.runLength ?? fitRunLength(experiment, settled, fewest, most);
  requireBudget(experiment, 2 * running.length * runLength, 'two replications at each point', 'shorten the runs');

  const affordable = (customers: number, count: number): number => Math.floor(customers / (count * runLength));
  const isOpenEnded = fixed === undefined && budget === Infinity;
  const isSafe = models[0].terminating || running.every(({ setting }) => models[0].provenStable(setting));
  const opening = fixed ?? (study.precision ? FEWEST_TO_STOP : isOpenEnded ? SCOUTS : Infinity);
  const first = Math.min(opening, affordable(budget, running.length), isSafe ? Infinity : SCOUTS);

  function goal(live: Series[]): number {
    const done = live[0].sample.replications;
    const { precision } = study;
    if (fixed !== undefined) return fixed;
    if (!precision) return isOpenEnded ? Math.ceil(done * (1 + OPEN_GROWTH)) : Infinity;
    const needed = live.map(({ sample }) => replicationsNeeded(experiment, sample, precision));
    return Math.min(Math.max(...needed), MOST_GROWTH * done);
  }

  const shape = shapeOf(experiment, runLength, options.warmUp);
  return {
    first: points.map((point, at) => newSeries(experiment, point, at, shape, running.length > 0 ? first : 0)),
    fixed,
    next(live, available) {
      const wanted = live[0].sample.replications + affordable(available - spentOn(live), live.length);
      return withCounts(live, new Array(live.length).fill(Math.min(goal(live), wanted)));
    },
  };
}
