// Intervals for a quantity that is a sum over a few rare events, or over none.
import type { Interval } from './interval.ts';

/** With more events than this, an interval that is even about the mean holds well enough. */
export const FEW_EVENTS = 25;

/** The Poisson mean that would have given no event this seldom: 3.69 at 95%. */
export const unseenEvents = (confidence: number): number => -Math.log((1 - confidence) / 2);

/**
 * The interval of a Poisson count with the same relative error, which reaches further up than down. It is the gamma
 * interval of Fay and Feuer (1997), halfway to its continuity correction, through Wilson and Hilferty's cube.
 */
export function fewEventsInterval(mean: number, standardError: number, critical: number): Interval {
  const events = (mean / standardError) ** 2;
  const shape = events + 0.5;
  const end = (side: number): number =>
    (mean / events) * shape * Math.max(0, 1 - 1 / (9 * shape) + (side * critical) / (3 * Math.sqrt(shape))) ** 3;
  return { mean, lower: Math.min(mean, end(-1)), upper: end(1) };
}
