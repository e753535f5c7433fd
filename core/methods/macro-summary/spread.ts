import type { Setting } from '../../models/job.ts';
import { halfWidthOf, type Interval } from '../../stats/interval.ts';
import { meanInterval, momentsOf, sampleVariance, sum } from '../../stats/moments.ts';
import { wilsonInterval } from '../../stats/wilson.ts';
import type { Estimate } from '../answer.ts';

/** How one estimator behaved over the macro-replications. Bias and coverage need an exact value. */
export interface Spread {
  count: number;
  mean: number;
  variance: number;
  meanHalfWidth: number;
  exact?: number;
  bias?: Interval;
  /** Share of the intervals that held the exact value, with its Wilson interval. */
  coverage?: Interval;
}

/** A constant metric has an interval of no width, which rounding alone must not make miss. */
const ROUNDING = 1e-9;

export function covers({ lower, upper }: Interval, exact: number): boolean {
  const slack = ROUNDING * Math.abs(exact);
  return lower - slack <= exact && exact <= upper + slack;
}

export function averageOf(values: readonly number[]): number {
  return sum(values) / values.length;
}

/** The interval comes from the scatter between the estimates, so it holds even if their own intervals do not. */
export function pool(estimates: readonly Estimate[], confidence: number): Estimate {
  const [{ mean, lower, upper }] = estimates;
  if (estimates.every((own) => own.unseen && own.mean === mean)) {
    // A bound is inverse to the effort behind it, and the efforts add.
    const bound = 1 / sum(estimates.map((own) => 1 / (own.upper - own.lower)));
    return { mean, lower: lower < mean ? mean - bound : mean, upper: upper > mean ? mean + bound : mean, unseen: true };
  }
  if (estimates.length === 1) return { mean, lower, upper };
  return meanInterval(momentsOf(estimates.map((estimate) => estimate.mean)), confidence);
}

export function spreadOf(estimates: readonly Interval[], exact: number | undefined, confidence: number): Spread {
  const moments = momentsOf(estimates.map(({ mean }) => mean));
  const spread: Spread = {
    count: moments.count,
    mean: moments.mean,
    variance: sampleVariance(moments),
    meanHalfWidth: averageOf(estimates.map(halfWidthOf)),
  };
  if (exact === undefined) return spread;
  const { mean, lower, upper } = pool(estimates, confidence);
  const held = estimates.filter((estimate) => covers(estimate, exact)).length;
  return {
    ...spread,
    exact,
    bias: { mean: mean - exact, lower: lower - exact, upper: upper - exact },
    coverage: wilsonInterval(held, estimates.length, confidence),
  };
}

/** In order of first appearance. */
export function groupBy<T, K>(items: readonly T[], keyOf: (item: T) => K): T[][] {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return [...groups.values()];
}

/** The values that are there. */
export function present<T, V>(items: readonly T[], pick: (item: T) => V | undefined): V[] {
  return items.map(pick).filter((value) => value !== undefined);
}

/** Leaves out what is undefined, so that a result is the same before and after a trip through JSON. */
export function compact<T extends object>(record: T): T {
  return Object.fromEntries(Object.entries(record).filter(([, value]) => value !== undefined)) as T;
}

export function settingOf({ load, arrivalRate, population }: Setting): Setting {
  return compact({ load, arrivalRate, population });
}
