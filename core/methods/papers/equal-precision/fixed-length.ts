import { allocateReplications, type Claim, effortOf, reallocateReplications } from '../../../design/allocation.ts';
import type { Point } from '../../../models/job.ts';
import { sum } from '../../../stats/moments.ts';
import type { EqualPrecisionOptions } from '../../../study/methods/equal-precision.ts';
import { MOST_GROWTH } from '../../estimators/estimates.ts';
import {
  fitRunLength,
  pointsOf,
  type RunShape,
  requireBudget,
  settledRunLength,
  shapeOf,
} from '../../estimators/run-length.ts';
import { isOverloaded } from '../../estimators/stability.ts';
import type { Experiment } from '../../experiment.ts';
import type { LivePoint, ReplicationRule } from '../rounds.ts';
import { EMPTY_SAMPLE, replicationsNeeded } from '../sample.ts';
import { byPoint, formulaCustomers, formulaVariance, sampledVariance, shareOfRound } from './variance.ts';

/** The paper's lower bound: four degrees of freedom. */
const FEWEST_REPLICATIONS = 5;
/** When the run length is left to the method, the pilots take between these shares of a budget. */
const PILOT_SHARE = { least: 0.02, most: 0.25 };

function runLengthsOf(experiment: Experiment, options: EqualPrecisionOptions, points: Point[], pilots: number[]) {
  if (options.runLength !== undefined) return byPoint(options.runLength, points, 'runLength');
  const runs = sum(pilots);
  return points.map((point) =>
    fitRunLength(experiment, settledRunLength(experiment, point), runs / PILOT_SHARE.most, runs / PILOT_SHARE.least),
  );
}

const measuredIn = ({ runLength, warmUpCustomers }: RunShape): number => runLength - warmUpCustomers;

/** Section 3.1: the run lengths are fixed, and the method chooses how many replications each point gets. */
export function fixedLengthRule(experiment: Experiment, options: EqualPrecisionOptions): ReplicationRule {
  const { precision } = experiment.study;
  const points = pointsOf(experiment);
  const pilots = byPoint(options.pilot, points, 'pilot');
  const runLengths = runLengthsOf(experiment, options, points, pilots);
  const shapes = runLengths.map((runLength) => shapeOf(experiment, runLength, options.warmUp));
  const byFormula = options.variances === 'asymptotic';
  const unrun = points
    .map((point, at) => ({ point, sample: EMPTY_SAMPLE, runLength: runLengths[at] }))
    .filter(({ point }) => !isOverloaded(experiment, point));
  const leastOf = ({ point, sample }: LivePoint): number =>
    Math.max(FEWEST_REPLICATIONS, pilots[point.stream], sample.replications);
  requireBudget(
    experiment,
    effortOf(unrun, unrun.map(leastOf)),
    `the pilot runs, at least ${FEWEST_REPLICATIONS} at each point,`,
    'shorten runLength',
  );

  function allocate(live: LivePoint[], available: number): number[] {
    const claims = live.map(
      (one): Claim => ({
        load: one.point.setting[experiment.axis] ?? 0,
        variance: byFormula
          ? formulaVariance(experiment, options, one.point) / measuredIn(shapes[one.point.stream])
          : sampledVariance(experiment, options, one.sample),
        runLength: one.runLength,
        least: leastOf(one),
      }),
    );
    const { budget, rules } = shareOfRound(experiment, options, effortOf(live, live.map(leastOf)), available);
    return (options.reallocate ? reallocateReplications : allocateReplications)(claims, budget, rules);
  }

  function opening(): number[] {
    if (!byFormula) return unrun.map(({ point }) => pilots[point.stream]);
    if (!precision) return allocate(unrun, experiment.budget);
    const needed = unrun.map((one) => {
      const customers = formulaCustomers(experiment, one.point, precision);
      return Math.max(leastOf(one), Math.ceil(customers / measuredIn(shapes[one.point.stream])));
    });
    return effortOf(unrun, needed) <= experiment.budget ? needed : allocate(unrun, experiment.budget);
  }

  const first = points.map(() => 0);
  if (unrun.length > 0) for (const [at, count] of opening().entries()) first[unrun[at].point.stream] = count;

  return {
    points,
    shapes,
    first,
    wanted(live, available, step) {
      const done = live.map(({ sample }) => sample.replications);
      if (precision) {
        const needed = live.map(({ sample }) => replicationsNeeded(experiment, sample, precision));
        if (effortOf(live, needed) <= available) return needed.map((all, at) => Math.min(all, MOST_GROWTH * done[at]));
      } else if (available < Infinity && !options.reallocate && (byFormula || step > 0)) {
        return done;
      }
      return allocate(live, available);
    },
  };
}
