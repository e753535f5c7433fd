// The stopping rule. A need is the multiple of its present effort that a place should have; at most 1 once met.
import { allowedHalfWidth, halfWidthOf, type Precision } from '../../stats/interval.ts';
import type { Experiment } from '../experiment.ts';
import { liveArms, type Measure, type Place, type Sampler } from './place.ts';

/** A skewed estimate is low just when its interval is narrow, so no run stops on one... */
export const MOST_SKEWNESS = 0.15;
/** ...unless it has had this many times the effort that its precision took. Then the result carries a warning. */
const PATIENCE = 16;
/** Customers to wait for a metric to vary, to have any interval at all, and to be told from zero. */
const WAIT_FOR_CHANGE = 2e6;
const WAIT_FOR_DATA = 2e7;
const WAIT_FOR_SIGN = 1e8;
/** A user's model may be a thousand times slower, so it waits for these multiples of its first effort instead. */
const OPENINGS_TO_WAIT = 4;
const REPLICATIONS_FOR_SIGN = 10_000;

export interface Context {
  experiment: Experiment;
  sampler: Sampler;
}

/** A relative precision cannot be met about a mean of zero. */
export function isOutOfReach({ sampler }: Context, place: Place, measure: Measure, precision: Precision): boolean {
  const tried = sampler.measured(place) >= WAIT_FOR_SIGN || place.replications >= REPLICATIONS_FOR_SIGN;
  return 'relative' in precision && tried && measure.lower <= 0 && measure.upper > 0;
}

export function precisionNeed(context: Context, place: Place, measure: Measure | null, precision: Precision): number {
  if (!measure || measure.constant || isOutOfReach(context, place, measure, precision)) return 0;
  const allowed = allowedHalfWidth(precision, measure.mean);
  const sampled = halfWidthOf(measure) - measure.slack;
  return sampled > 0 ? Math.min(1e12, (sampled / Math.max(allowed - measure.slack, allowed / 2)) ** 2) : 0;
}

/** The worst over the place's metrics and scenarios. */
export function pointNeed(context: Context, place: Place, precision: Precision): number {
  const measures = liveArms(place).flatMap((arm) => arm.measures);
  return Math.max(0, ...measures.map((measure) => precisionNeed(context, place, measure, precision)));
}

/** What it takes for the intervals to be trusted, however narrow they already are. `need` is that for precision. */
export function trustNeed({ experiment, sampler }: Context, place: Place, need: number): number {
  const measured = sampler.measured(place);
  const opening = sampler.opening(place);
  const waiting = (customers: number): number =>
    (experiment.models[0].continuable ? customers : OPENINGS_TO_WAIT * opening) / measured;
  const needOf = (measure: Measure | null): number => {
    if (!measure) return waiting(WAIT_FOR_DATA);
    if (measure.constant) return waiting(WAIT_FOR_CHANGE);
    return Math.min((measure.skewness / MOST_SKEWNESS) ** 2, PATIENCE * Math.max(need, opening / measured));
  };
  return Math.max(0, ...liveArms(place).flatMap((arm) => arm.measures.map(needOf)));
}

/** The widest half-width at any of the places: absolute if the study's precision is, otherwise relative. */
export function widestHalfWidth({ study }: Experiment, places: readonly Place[]): number | undefined {
  const absolute = 'absolute' in (study.precision ?? {});
  let widest: number | undefined;
  for (const measure of places.flatMap(({ arms }) => arms.flatMap((arm) => arm.measures))) {
    const width = measure ? halfWidthOf(measure) / (absolute ? 1 : Math.abs(measure.mean)) : Number.NaN;
    if (Number.isFinite(width)) widest = Math.max(widest ?? 0, width);
  }
  return widest;
}
