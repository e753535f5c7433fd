import { sum } from '../../../stats/moments.ts';
import { tCritical } from '../../../stats/quantiles.ts';
import type { EqualPrecisionOptions } from '../../../study/methods/equal-precision.ts';
import { MOST_GROWTH } from '../../estimators/estimates.ts';
import {
  fitRunLength,
  pointsOf,
  requireBudget,
  requireWholePeriods,
  runJobOf,
  settledRunLength,
  shapeOf,
} from '../../estimators/run-length.ts';
import { isOverloaded } from '../../estimators/stability.ts';
import type { Experiment } from '../../experiment.ts';
import { addRun, EMPTY_SAMPLE, type Sample, shortfallOf } from '../sample.ts';
import type { Scheme } from './lengths.ts';
import { byPoint } from './variance.ts';

/** When the pilots' length is left to the method, runs of it at every point take between these shares of a budget. */
const SHORTEST_SHARE = { least: 0.05, most: 0.5 };
/** Runs that just miss the precision are all thrown away, so the aim is well past it. */
const MARGIN = 1.5;

interface Attempt {
  length: number;
  sample: Sample;
}

interface Replications extends Attempt {
  wanted: number;
  /** Replications made at earlier lengths. New ones take new random numbers, as the old ones chose the length. */
  earlier: number;
  /** Customers at earlier lengths. */
  lost: number;
  /** The attempt before this one, which stands in if this one is stopped early. */
  fallback?: Attempt;
}

/** Independent replications. Those of another length than the last are discarded, and still count as spent. */
export function fixedCount(
  experiment: Experiment,
  options: EqualPrecisionOptions,
  count: number,
): Scheme<Replications> {
  const points = pointsOf(experiment);
  const pilots = byPoint(options.pilot, points, 'pilot');
  const runs = count * points.length;
  const pilotLengths = options.pilotLength
    ? byPoint(options.pilotLength, points, 'pilotLength')
    : points.map((point) =>
        fitRunLength(
          experiment,
          settledRunLength(experiment, point),
          runs / SHORTEST_SHARE.most,
          runs / SHORTEST_SHARE.least,
        ),
      );
  for (const [at, point] of points.entries()) requireWholePeriods(experiment, point, pilotLengths[at]);
  requireBudget(
    experiment,
    count * sum(pilotLengths.filter((_, at) => !isOverloaded(experiment, points[at]))),
    `${count} replications of the pilots' length at each point`,
    'lower replications or pilotLength',
  );
  const critical = (replications: number): number => tCritical(experiment.study.confidence, replications - 1);

  return {
    points,
    pilotLengths,
    count,
    continues: false,

    begin(point, length, isPilot) {
      const wanted = isPilot ? Math.min(count, pilots[point.stream]) : count;
      return { length, sample: EMPTY_SAMPLE, wanted, earlier: 0, lost: 0 };
    },

    lengthen(run, length) {
      if (length === run.length) return { ...run, wanted: count };
      return {
        length,
        sample: EMPTY_SAMPLE,
        wanted: count,
        earlier: run.earlier + run.sample.replications,
        lost: run.lost + run.sample.customers,
        fallback: { length: run.length, sample: run.sample },
      };
    },

    jobsOf({ length, sample, wanted, earlier }, point) {
      const shape = shapeOf(experiment, length, options.warmUp);
      const first = earlier + sample.replications;
      return Array.from({ length: wanted - sample.replications }, (_, at) => runJobOf(point, first + at, shape));
    },

    absorb: (run, output) => ({ ...run, sample: addRun(run.sample, output) }),

    standingOf(run) {
      const { fallback } = run;
      const isEarly = run.sample.replications < Math.min(run.wanted, fallback?.sample.replications ?? 0);
      const { sample, length } = fallback && isEarly ? fallback : run;
      const lost = run.lost + run.sample.customers - sample.customers;
      return { sample, shape: shapeOf(experiment, length, options.warmUp), lost };
    },

    lengthNeeded({ sample, shape }, precision) {
      const { replications } = sample;
      const atFullCount = (replications / count) * (critical(count) / critical(replications)) ** 2;
      const shortfall = shortfallOf(experiment, sample, precision) * atFullCount;
      if (shortfall <= 1) return shape.runLength;
      return Math.ceil(shape.runLength * Math.min(MARGIN * shortfall, MOST_GROWTH ** 2));
    },
  };
}
