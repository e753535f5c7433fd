// How far the curve is from the precision, and the next stage of runs toward it.
import { linearInterval } from '../../../design/band.ts';
import { shapeAt } from '../../../design/shape.ts';
import { topUp } from '../../../design/top-up.ts';
import { allowedHalfWidth, halfWidthOf, type Interval, type Precision } from '../../../stats/interval.ts';
import { sum } from '../../../stats/moments.ts';
import { MOST_GROWTH, OPEN_GROWTH } from '../../estimators/estimates.ts';
import type { LivePoint } from '../rounds.ts';
import {
  EMPTY_SAMPLE,
  estimatesOf,
  MARGIN,
  obstacleOf,
  replicationsNeeded,
  replicationVariance,
  type Sample,
} from '../sample.ts';
import { type Fitted, fitMetric, plainPrecision, samplingBand, tightened } from './curve.ts';
import { criterionOf, type Setup, type SupportPoint } from './design.ts';

/** A figure this far below the simulated ones may well be zero, which no relative precision can be had of. */
const NEGLIGIBLE = 0.01;
/** The band or theta may need the points to be this many times as precise as itself. */
const FINER_AT_POINTS = 4;

/** What the criterion is about, the band or one figure, each with the size that a relative precision refers to. */
function goalsOf(setup: Setup, fitted: Fitted): { halfWidth: number; size: number }[] {
  const { options, design, experiment } = setup;
  const { reference, observations, errors, means } = fitted;
  const goal = (interval: Interval, least: number): { halfWidth: number; size: number } => ({
    halfWidth: halfWidthOf(interval),
    size: Math.max(Math.abs(interval.mean), least),
  });
  const sizes = (options.criterion === 'average' ? means : observations).map(({ value }) => Math.abs(value));
  if (options.criterion === 'average') {
    const asked = design.support.filter((entry) => entry.asked).map((entry) => entry.x);
    const least = Math.min(...sizes.filter((size, at) => size > 0 && asked.includes(means[at].x)));
    return samplingBand(setup, fitted).map((interval) => goal(interval, least < Infinity ? least : Math.max(...sizes)));
  }
  const [row] = criterionOf(options, design, reference.basis);
  return [goal(linearInterval(reference, errors, row, experiment.study.confidence), NEGLIGIBLE * Math.max(...sizes))];
}

/** The criterion's widest half-width over what `precision` allows. At most 1 once it is met. */
export function criterionExcess(setup: Setup, samples: readonly Sample[], precision: Precision): number {
  const fitted = fitMetric(setup, samples, 0);
  if (!fitted || fitted.full.basis.degree < setup.design.degree) return 0;
  const goals = goalsOf(setup, fitted).filter(({ halfWidth }) => halfWidth > 0);
  return Math.max(0, ...goals.map(({ halfWidth, size }) => halfWidth / allowedHalfWidth(precision, size)));
}

/** The excess that more effort can remove: none if a point's estimate has stopped improving, as a binned quantile does. */
export function owedExcess(setup: Setup, samples: readonly Sample[], precision: Precision): number {
  const needed = tightened(precision, FINER_AT_POINTS);
  const stalled = samples.some(
    (sample) => obstacleOf(setup.experiment, sample, estimatesOf(setup.experiment, sample), 0, needed) === 'bins',
  );
  return stalled ? 0 : criterionExcess(setup, samples, precision);
}

/** The least that a stage towards a precision adds. Looking often would favour a lucky, narrow interval. */
const LEAST_GROWTH = 1.15;

type LiveSupport = LivePoint & { entry: SupportPoint };

/** Cheng and Kleijnen's eq. 21: the best shares, with the sample standard deviations in place of g. */
function sharesNow({ experiment, options, design }: Setup, live: readonly LiveSupport[]): number[] {
  const assumed = live.map(({ entry }) => entry.share);
  if (options.shares !== 'optimal') return assumed;
  const shares = live.map(({ entry, sample, runLength }) => {
    const deviation = Math.sqrt(replicationVariance(experiment, sample, 0) * runLength);
    return (entry.leverage * deviation) / shapeAt(design.forms[0].mean, entry.x);
  });
  if (!(sum(shares) > 0)) return assumed;
  // Spare points keep what they were given, for the criterion alone would starve them.
  return live.length > design.degree + 1
    ? shares.map((share, at) => Math.max(share / sum(shares), Math.min(assumed[at], 0.1 / live.length)))
    : shares;
}

/** Replications in all at each live point after the next stage. `budget` includes what these points have used. */
export function nextStage(setup: Setup, points: readonly LivePoint[], budget: number): number[] {
  const { experiment, options, design } = setup;
  const { precision } = experiment.study;
  const done = points.map(({ sample }) => sample.replications);
  if (options.replications) return done;
  const live = points.map((point) => ({ ...point, entry: design.support[point.point.stream % design.support.length] }));
  const shares = sharesNow(setup, live);
  const effortOf = (counts: number[]): number => sum(counts.map((count, at) => count * live[at].runLength));
  const raised = (counts: number[], towards: number[], total: number): number[] => {
    const holdings = counts.map((runs, at) => ({ runs, cost: live[at].runLength, share: towards[at] }));
    return topUp(holdings, Math.max(0, total - effortOf(counts))).map((added, at) => counts[at] + added);
  };
  const spent = effortOf(done);
  const dearest = Math.max(...live.map(({ runLength }) => runLength));

  if (!precision) {
    const total = spent * (1 + OPEN_GROWTH) + dearest;
    return raised(done, shares, total * LEAST_GROWTH > budget ? budget : total);
  }

  const samples: Sample[] = design.support.map(
    (entry) => live.find((one) => one.entry === entry)?.sample ?? EMPTY_SAMPLE,
  );
  const needs = live.map(({ entry, sample }, at) =>
    entry.asked
      ? Math.min(
          replicationsNeeded(experiment, sample, plainPrecision(setup, sample, precision)),
          MOST_GROWTH * done[at],
        )
      : done[at],
  );
  const excess = owedExcess(setup, samples, precision);
  // Shares that the user fixed are kept, so a point that needs more raises them all.
  const pointGrowth = options.shares === 'optimal' ? 1 : Math.max(...needs.map((need, at) => need / done[at]));
  const growth = Math.max(excess > 1 ? MARGIN * excess ** 2 : 1, pointGrowth);
  const total = growth > 1 ? spent * Math.min(Math.max(growth, LEAST_GROWTH), MOST_GROWTH / 2) + dearest : spent;
  const wanted = raised(done, shares, total).map((count, at) =>
    Math.max(count, options.shares === 'optimal' ? needs[at] : 0),
  );
  if (effortOf(wanted) <= budget) return wanted;
  return raised(
    done,
    wanted.map((count, at) => count * live[at].runLength),
    budget,
  );
}
