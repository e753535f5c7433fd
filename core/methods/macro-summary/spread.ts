import type { Setting } from '../../models/job.ts';
import { halfWidthOf, type Interval } from '../../stats/interval.ts';
import { compact } from '../../stats/lists.ts';
import { averageOf, meanInterval, momentsOf, sampleVariance, sum } from '../../stats/moments.ts';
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

export function settingOf({ load, arrivalRate, population }: Setting): Setting {
  return compact({ load, arrivalRate, population });
}
