import { around, type Interval } from './interval.ts';
import { tCritical } from './quantiles.ts';

/** A running mean and sum of squared deviations, by Welford's update, which does not lose digits to a large mean. */
export interface Moments {
  count: number;
  mean: number;
  squares: number;
}

const NO_MOMENTS: Moments = { count: 0, mean: 0, squares: 0 };

function addValue(moments: Moments, value: number): Moments {
  const count = moments.count + 1;
  const deviation = value - moments.mean;
  const mean = moments.mean + deviation / count;
  return { count, mean, squares: moments.squares + deviation * (value - mean) };
}

export function momentsOf(values: readonly number[]): Moments {
  return values.reduce(addValue, NO_MOMENTS);
}

/** Zero for fewer than two values. */
export function sampleVariance({ count, squares }: Moments): number {
  return count < 2 ? 0 : squares / (count - 1);
}

/** Student's interval for the mean of independent values. One value alone gives no width. */
export function meanInterval(moments: Moments, confidence: number): Interval {
  if (moments.count < 2) return around(moments.mean, 0);
  const standardError = Math.sqrt(sampleVariance(moments) / moments.count);
  return around(moments.mean, tCritical(confidence, moments.count - 1) * standardError);
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

export function averageOf(values: readonly number[]): number {
  return sum(values) / values.length;
}

/** Term by term. `sums` may be empty, before anything has been added. */
export function addLists(sums: readonly number[], values: readonly number[]): number[] {
  const added: number[] = [];
  for (let at = 0; at < values.length; at++) added.push(values[at] + (at < sums.length ? sums[at] : 0));
  return added;
}
