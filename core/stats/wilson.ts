import type { Interval } from './interval.ts';
import { zCritical } from './quantiles.ts';

/** The observed share with Wilson's score interval, which stays honest near 0 and 1. */
export function wilsonInterval(successes: number, trials: number, confidence: number): Interval {
  if (trials === 0) return { mean: 0, lower: 0, upper: 1 };
  const z = zCritical(confidence);
  const centre = (successes + (z * z) / 2) / (trials + z * z);
  const halfWidth = (z * Math.sqrt((successes * (trials - successes)) / trials + (z * z) / 4)) / (trials + z * z);
  return {
    mean: successes / trials,
    lower: successes === 0 ? 0 : centre - halfWidth,
    upper: successes === trials ? 1 : centre + halfWidth,
  };
}
