import { linearInterval } from '../../design/band.ts';
import { allowedHalfWidth, halfWidthOf, type Interval, type Precision } from '../../stats/interval.ts';
import type { Sample } from '../sample/sample.ts';
import { type Fitted, fitMetric, type Setup, samplingBand } from './curve.ts';
import { criterionOf } from './design.ts';

/** A figure this far below the simulated ones may well be zero, which no relative precision can be had of. */
const NEGLIGIBLE = 0.01;

/** What the criterion is about, the band or one figure, each with the size that a relative precision refers to. */
function goalsOf(setup: Setup, fitted: Fitted): { halfWidth: number; size: number }[] {
  const { options, design, experiment } = setup;
  const { reference, observations, means } = fitted;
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
  return [
    goal(linearInterval(reference, observations, row, experiment.study.confidence), NEGLIGIBLE * Math.max(...sizes)),
  ];
}

/** The criterion's widest half-width over what `precision` allows. At most 1 once it is met. */
export function criterionExcess(setup: Setup, samples: readonly Sample[], precision: Precision): number {
  const fitted = fitMetric(setup, samples, 0);
  if (!fitted || fitted.full.basis.degree < setup.design.degree) return 0;
  const goals = goalsOf(setup, fitted).filter(({ halfWidth }) => halfWidth > 0);
  return Math.max(0, ...goals.map(({ halfWidth, size }) => halfWidth / allowedHalfWidth(precision, size)));
}
