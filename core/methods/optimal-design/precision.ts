import { linearInterval } from '../../design/band.ts';
import { allowedHalfWidth, halfWidthOf, type Interval, type Precision } from '../../stats/interval.ts';
import { obstacleOf } from '../sample/precision.ts';
import type { Sample } from '../sample/sample.ts';
import { readingsOf } from '../sample/sample.ts';
import { type Fitted, fitMetric, samplingBand } from './curve.ts';
import type { Setup } from './design.ts';
import { criterionOf } from './design.ts';
import { tightened } from './skew.ts';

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
    const asked = design.sites.filter((site) => site.asked).map((site) => site.x);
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
    (sample) => obstacleOf(setup.experiment, sample, readingsOf(setup.experiment, sample), 0, needed) === 'bins',
  );
  return stalled ? 0 : criterionExcess(setup, samples, precision);
}
