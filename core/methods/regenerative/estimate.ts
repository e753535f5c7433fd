import { allowedHalfWidth, around, halfWidthOf, type Interval, type Precision } from '../../stats/interval.ts';
import { tCritical, zCritical } from '../../stats/quantiles.ts';
import { countOf, effectiveToursOf, ratioOf, standardErrorOf, type TourSums, toursOf } from '../../stats/tour-sums.ts';
import { allowForRarity, cannotEstimate, effortFor, type Reading } from '../readings.ts';
import { basisOf } from '../sample/sample.ts';
import type { Setup } from './setup.ts';
import type { TourSample } from './track.ts';

/** Station visits after which a metric that has never varied is taken to be constant. */
export const VISITS_TO_TRUST_A_CONSTANT = 500_000;
/** A mean that cannot be told from zero after this many visits will not reach a relative precision. */
const VISITS_TO_TELL_FROM_ZERO = 1e8;
/** Past this Student's t is within 0.2% of the normal, and its inverse is slow. */
const MOST_DEGREES = 1000;

/**
 * The noise of the variance alone would leave two degrees of freedom for each effective tour. But tours are skewed,
 * which costs as much again, and a sample short of long tours overstates its effective ones.
 */
const DEGREES_PER_EFFECTIVE_TOUR = 0.5;

function criticalOf({ experiment, options }: Setup, sums: TourSums): number {
  const { confidence } = experiment.study;
  if (options.rule === 'published') return zCritical(confidence);
  const degrees = Math.floor(DEGREES_PER_EFFECTIVE_TOUR * effectiveToursOf(sums));
  return tCritical(confidence, Math.min(Math.max(1, degrees), MOST_DEGREES));
}

export function intervalOf(setup: Setup, sums: TourSums): Interval | undefined {
  if (toursOf(sums) < 2 || countOf(sums) === 0) return undefined;
  return around(ratioOf(sums), criticalOf(setup, sums) * standardErrorOf(sums));
}

/** The interval as it is reported. */
export function readingOf(setup: Setup, sums: TourSums, at: number): Reading | undefined {
  const { experiment } = setup;
  const interval = intervalOf(setup, sums);
  if (!interval || cannotEstimate(experiment.variants[0], experiment.columns[at])) return undefined;
  return allowForRarity(experiment, at, interval, basisOf(experiment, countOf(sums), criticalOf(setup, sums)));
}

/** Of the study's own metrics, without the figures shown beside them. */
export const askedSums = ({ experiment }: Setup, { sums }: TourSample): TourSums[] =>
  sums.slice(0, experiment.metrics.length);

export const varies = (sums: TourSums): boolean => standardErrorOf(sums) > 0;

export function isOutOfReach({ visits }: Setup, precision: Precision, interval: Interval, customers: number): boolean {
  const tried = customers * visits >= VISITS_TO_TELL_FROM_ZERO;
  return 'relative' in precision && tried && interval.lower < 0 && interval.upper > 0;
}

/** By metric, the multiple of its tours that a sample needs: at most 1 once met, and 0 if more would not help. */
export function shortfallsOf(setup: Setup, sample: TourSample, precision: Precision): number[] {
  return askedSums(setup, sample).map((sums, at) => {
    const interval = intervalOf(setup, sums);
    if (interval?.upper === 0 && 'absolute' in precision) {
      return effortFor(readingOf(setup, sums, at) as Reading, precision.absolute);
    }
    if (!interval || !varies(sums) || isOutOfReach(setup, precision, interval, sample.customers)) return 0;
    return (halfWidthOf(interval) / allowedHalfWidth(precision, interval.mean)) ** 2;
  });
}
