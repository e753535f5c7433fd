import gammaln from '@stdlib/math-base-special-gammaln';
import normalCdf from '@stdlib/stats-base-dists-normal-cdf';

/** Any distribution but a mixture. */
export type Part =
  | { dist: 'exponential'; mean: number }
  | { dist: 'deterministic'; value: number }
  | { dist: 'uniform'; min: number; max: number }
  | { dist: 'erlang'; mean: number; k: number }
  | { dist: 'hyperexponential' | 'gamma' | 'lognormal' | 'weibull'; mean: number; cv: number }
  | { dist: 'triangular' | 'pert'; min: number; mode: number; max: number }
  /** `mean` and `sd` are those before the negative values are cut off, so take its mean from `meanOf`. */
  | { dist: 'normal'; mean: number; sd: number }
  | { dist: 'pareto'; mean: number; shape: number }
  /** Exponential phases with these means. After each but the last, the next follows with its chance. */
  | { dist: 'coxian'; means: number[]; chances: number[] }
  | { dist: 'empirical'; values: number[] };

/** A mixture's shares add up to 1. */
export type Distribution = (Part | { dist: 'mixture'; of: (Part & { share: number })[] }) & {
  /** How many measurements it was fitted to. For arrivals, how many were counted. */
  sampleSize?: number;
  /** Where its mean follows a timetable: from each start, the factor by which it is multiplied. */
  profile?: Record<string, number>;
};

export type BatchSize = number | { dist: 'geometric'; mean: number } | { dist: 'empirical'; values: number[] };

/** For `share` of the time arrivals come at `factor` times the mean rate, in bursts of `customers` on average. */
export interface Bursts {
  share: number;
  factor: number;
  customers: number;
}

export interface ArrivalKeys {
  batch?: BatchSize;
  bursts?: Bursts;
  /** One is booked at each multiple of this. */
  appointments?: number;
  noShow?: number;
  lateness?: Distribution;
}

/** Only the shape counts: the rate is set elsewhere. Families with a `mean` carry 1. */
export type Arrivals = Distribution & ArrivalKeys;

export const UNIT: Distribution = { dist: 'uniform', min: 0, max: 1 };

/** A plain loop, since `reduce` boxes every partial sum and tables are long. */
function averageOf(values: readonly number[]): number {
  let sum = 0;
  for (let at = 0; at < values.length; at++) sum += values[at];
  return sum / values.length;
}

export function meanOf(distribution: Distribution): number {
  switch (distribution.dist) {
    case 'deterministic':
      return distribution.value;
    case 'uniform':
      return (distribution.min + distribution.max) / 2;
    case 'triangular':
      return (distribution.min + distribution.mode + distribution.max) / 3;
    case 'pert':
      return (distribution.min + 4 * distribution.mode + distribution.max) / 6;
    case 'normal':
      return distribution.mean + distribution.sd * lift(distribution);
    case 'coxian':
      return reachOf(distribution).reduce((sum, reach, phase) => sum + reach * distribution.means[phase], 0);
    case 'mixture':
      return distribution.of.reduce((sum, part) => sum + part.share * meanOf(part), 0);
    case 'empirical':
      return averageOf(distribution.values);
    default:
      return distribution.mean;
  }
}

/** Infinity for a Pareto whose shape is 2 or less. */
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
    case 'pert': {
      const mean = meanOf(distribution);
      return ((mean - distribution.min) * (distribution.max - mean)) / 7;
    }
    case 'normal': {
      const { mean, sd } = distribution;
      return sd * sd * (1 - lift(distribution) * (lift(distribution) + mean / sd));
    }
    case 'pareto': {
      const { mean, shape } = distribution;
      return shape > 2 ? (mean * mean) / (shape * (shape - 2)) : Infinity;
    }
    case 'coxian': {
      // From the last phase back: a phase, and then the rest with its chance.
      let [mean, variance] = [0, 0];
      for (const [phase, own] of [...distribution.means.entries()].reverse()) {
        const chance = distribution.chances[phase] ?? 0;
        [mean, variance] = [own + chance * mean, own * own + chance * (variance + (1 - chance) * mean * mean)];
      }
      return variance;
    }
    case 'mixture': {
      const mean = meanOf(distribution);
      return distribution.of.reduce(
        (sum, part) => sum + part.share * (varianceOf(part) + (meanOf(part) - mean) ** 2),
        0,
      );
    }
    case 'empirical': {
      const mean = meanOf(distribution);
      return distribution.values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / distribution.values.length;
    }
    default:
      return (distribution.mean * distribution.cv) ** 2;
  }
}

/** How many standard deviations cutting at zero adds to a normal's mean: φ(mean / sd) / Φ(mean / sd). */
function lift({ mean, sd }: { mean: number; sd: number }): number {
  return Math.exp(-0.5 * (mean / sd) ** 2) / Math.sqrt(2 * Math.PI) / normalCdf(mean / sd, 0, 1);
}

/** The chance of reaching each phase. */
export function reachOf({ chances }: { chances: number[] }): number[] {
  const reach = [1];
  for (const [phase, chance] of chances.entries()) reach.push(reach[phase] * chance);
  return reach;
}

/** Moments of this order and above are infinite. Only a Pareto has such an order. */
export function tailIndexOf(distribution: Distribution): number {
  if (distribution.dist === 'mixture') return Math.min(...distribution.of.map(tailIndexOf));
  return distribution.dist === 'pareto' ? distribution.shape : Infinity;
}

/** The distribution of `factor` times the variate, for a factor above 0. */
export function scaled<Given extends Distribution>(distribution: Given, factor: number): Given {
  const entries = Object.entries(distribution).map(([key, value]) => {
    if (key === 'of') return [key, (value as Part[]).map((part) => scaled(part, factor))];
    if (key === 'values' || key === 'means') return [key, (value as number[]).map((item) => item * factor)];
    return [key, ['mean', 'sd', 'value', 'min', 'mode', 'max'].includes(key) ? (value as number) * factor : value];
  });
  return Object.fromEntries(entries);
}

/** The variance over the square of the mean; 0 for a time that is always 0. */
export const squaredCv = (distribution: Distribution): number =>
  varianceOf(distribution) / meanOf(distribution) ** 2 || 0;

/** By any of its names. */
export function isExponential(distribution: Distribution): boolean {
  if (distribution.dist === 'erlang') return distribution.k === 1;
  if ('cv' in distribution) return distribution.cv === 1 && distribution.dist !== 'lognormal';
  return distribution.dist === 'exponential';
}

export function meanBatchSize(batch: BatchSize = 1): number {
  if (typeof batch === 'number') return batch;
  return batch.dist === 'geometric' ? batch.mean : meanOf(batch);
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
