import gammaln from '@stdlib/math-base-special-gammaln';

export type Distribution =
  | { dist: 'exponential'; mean: number }
  | { dist: 'deterministic'; value: number }
  | { dist: 'uniform'; min: number; max: number }
  | { dist: 'erlang'; mean: number; k: number }
  | { dist: 'hyperexponential' | 'gamma' | 'lognormal' | 'weibull'; mean: number; cv: number }
  | { dist: 'triangular'; min: number; mode: number; max: number }
  | { dist: 'empirical'; values: number[] };

export type BatchSize = number | { dist: 'geometric'; mean: number } | { dist: 'empirical'; values: number[] };

/** Only the shape counts: the load sets the rate. Families with a `mean` carry 1. */
export type Arrivals = Distribution & { batch?: BatchSize };

export const UNIT: Distribution = { dist: 'uniform', min: 0, max: 1 };

export function meanOf(distribution: Distribution): number {
  switch (distribution.dist) {
    case 'deterministic':
      return distribution.value;
    case 'uniform':
      return (distribution.min + distribution.max) / 2;
    case 'triangular':
      return (distribution.min + distribution.mode + distribution.max) / 3;
    case 'empirical':
      return distribution.values.reduce((sum, value) => sum + value, 0) / distribution.values.length;
    default:
      return distribution.mean;
  }
}

export function varianceOf(distribution: Distribution): number {
  switch (distribution.dist) {
    case 'exponential':
      return distribution.mean ** 2;
    case 'deterministic':
      return 0;
    case 'uniform':
      return (distribution.max - distribution.min) ** 2 / 12;
    case 'erlang':
      return distribution.mean ** 2 / distribution.k;
    case 'triangular': {
      const { min, mode, max } = distribution;
      return ((mode - min) ** 2 + (max - mode) ** 2 + (max - min) ** 2) / 36;
    }
    case 'empirical': {
      const mean = meanOf(distribution);
      return distribution.values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / distribution.values.length;
    }
    default:
      return (distribution.mean * distribution.cv) ** 2;
  }
}

/** Probability of the slow phase of a hyperexponential with balanced means. */
export function slowPhaseProbability(cv: number): number {
  return (1 - Math.sqrt((cv * cv - 1) / (cv * cv + 1))) / 2;
}

/** Solves 1 + cv^2 = Γ(1 + 2/k) / Γ(1 + 1/k)^2 for the Weibull shape k, by bisection on 1/k. */
export function weibullShape(cv: number): number {
  let [low, high] = [0, 64];
  for (let step = 0; step < 64; step++) {
    const middle = (low + high) / 2;
    if (gammaln(1 + 2 * middle) - 2 * gammaln(1 + middle) < Math.log1p(cv * cv)) low = middle;
    else high = middle;
  }
  return 2 / (low + high);
}
