import gammaln from '@stdlib/math-base-special-gammaln';
import * as code from './codes.ts';
import { type Distribution, meanOf, slowPhaseProbability, varianceOf, weibullShape } from './distribution.ts';

/** How the SIMD source makes a distribution: a variate is `scale` times a 32-bit float of this family. */
export interface Recipe {
  family: number;
  first: number;
  second: number;
  scale: number;
  /** An empirical distribution's values; the float is one of them. */
  table?: readonly number[];
}

/** Above this many phases, one gamma variate is cheaper than their sum. */
const MOST_SUMMED_PHASES = 5;
/** Above this shape, 32-bit rounding spoils the gamma's acceptance test; a lognormal then has the same shape. */
const HIGHEST_GAMMA_SHAPE = 1e5;

function recipe(family: number, scale: number, first = 0, second = 0): Recipe {
  return { family, first, second, scale };
}

export const BITS_RECIPE: Recipe = recipe(code.BITS, 1);

export function geometricRecipe(mean: number): Recipe {
  return recipe(code.GEOMETRIC, 1, -1 / Math.log1p(-1 / mean));
}

function lognormalRecipe(mean: number, cv: number): Recipe {
  return recipe(code.LOGNORMAL, mean / Math.sqrt(1 + cv * cv), Math.sqrt(Math.log1p(cv * cv)));
}

function gammaRecipe(mean: number, exactShape: number): Recipe {
  if (exactShape > HIGHEST_GAMMA_SHAPE) return lognormalRecipe(mean, 1 / Math.sqrt(exactShape));
  if (Number.isInteger(exactShape) && exactShape <= MOST_SUMMED_PHASES) {
    return recipe(code.ERLANG, mean / exactShape, exactShape);
  }
  const shape = Math.fround(exactShape);
  return recipe(code.GAMMA, (mean * ((shape < 1 ? shape + 1 : shape) - 1 / 3)) / shape, shape);
}

/** What control variates need to know of a source. */
export interface Moments {
  mean: number;
  variance: number;
  /** It takes more than two values. Otherwise its square follows from it, up to a rounding error with a mean of its own. */
  manyValued: boolean;
}

/** Of the variates as the engine draws them, which holds an empirical distribution's values in 32 bits. */
export function momentsOf(distribution: Distribution): Moments {
  const values = distribution.dist === 'empirical' ? distribution.values.map(Math.fround) : undefined;
  const drawn: Distribution = values ? { dist: 'empirical', values } : distribution;
  return { mean: meanOf(drawn), variance: varianceOf(drawn), manyValued: !values || new Set(values).size > 2 };
}

export function recipeOf(distribution: Distribution): Recipe {
  if (distribution.dist === 'empirical') return { ...recipe(code.EMPIRICAL, 1), table: distribution.values };
  if (distribution.dist === 'deterministic') return recipe(code.CONSTANT, distribution.value);
  if (varianceOf(distribution) === 0) {
    return recipe(code.CONSTANT, 'mean' in distribution ? distribution.mean : distribution.max);
  }
  switch (distribution.dist) {
    case 'exponential':
      return recipe(code.EXPONENTIAL, distribution.mean);
    case 'uniform':
      return recipe(code.UNIFORM, distribution.max, distribution.min / distribution.max);
    case 'triangular': {
      const { min, mode, max } = distribution;
      return recipe(code.TRIANGULAR, max, min / max, mode / max);
    }
    case 'erlang':
      return gammaRecipe(distribution.mean, distribution.k);
    case 'gamma':
      return gammaRecipe(distribution.mean, 1 / (distribution.cv * distribution.cv));
    case 'hyperexponential':
      return recipe(code.HYPEREXPONENTIAL, distribution.mean, slowPhaseProbability(distribution.cv));
    case 'lognormal':
      return lognormalRecipe(distribution.mean, distribution.cv);
    case 'weibull': {
      const inverseShape = Math.fround(1 / weibullShape(distribution.cv));
      return recipe(code.WEIBULL, distribution.mean / Math.exp(gammaln(1 + inverseShape)), inverseShape);
    }
  }
}
