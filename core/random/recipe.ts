import gammaln from '@stdlib/math-base-special-gammaln';
import * as code from './codes.ts';
import {
  type Distribution,
  meanOf,
  type Part,
  reachOf,
  slowPhaseProbability,
  tailIndexOf,
  varianceOf,
  weibullShape,
} from './distribution.ts';

/** How the SIMD source makes a distribution: a variate is `scale` times a 32-bit float of this family. */
export interface Recipe {
  family: number;
  first: number;
  second: number;
  scale: number;
  /** Copied to memory as 32-bit floats, whose address and count then stand for `first` and `second`. */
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

function mixtureRecipe(parts: (Part & { share: number })[]): Recipe {
  const fields = [parts.length];
  const tables: (readonly number[])[] = [];
  let [before, position] = [0, 1 + parts.length * code.PART_FIELDS];
  for (const part of parts) {
    const { family, first, second, scale, table } = recipeOf(part);
    fields.push(before, family, table ? position : first, table ? table.length : second, scale);
    if (table) tables.push(table);
    before += part.share;
    position += table?.length ?? 0;
  }
  return { ...recipe(code.MIXTURE, 1), table: fields.concat(...tables) };
}

/** What control variates need to know of a source. */
export interface Moments {
  mean: number;
  variance: number;
  /**
   * Its square is worth a control. With two values the square follows from it, up to a rounding error with a mean of
   * its own; and with a very heavy tail the square has no variance.
   */
  manyValued: boolean;
}

/** Of the variates as the engine draws them, which holds a table's values in 32 bits. */
export function momentsOf(distribution: Distribution): Moments {
  const drawn: Distribution =
    distribution.dist === 'mixture'
      ? { dist: 'mixture', of: distribution.of.map((part) => ({ ...rounded(part), share: part.share })) }
      : distribution.dist === 'empirical'
        ? rounded(distribution)
        : distribution;
  const parts = drawn.dist === 'mixture' ? drawn.of : [drawn];
  const listed = parts.every(({ dist }) => dist === 'empirical');
  const values = new Set<number>();
  const hasThree = parts.some(
    (part) => part.dist === 'empirical' && part.values.some((one) => values.add(one).size > 2),
  );
  const manyValued = listed ? hasThree : tailIndexOf(drawn) > 4;
  return { mean: meanOf(drawn), variance: varianceOf(drawn), manyValued };
}

function rounded(part: Part): Part {
  if (part.dist === 'deterministic') return { dist: 'empirical', values: [Math.fround(part.value)] };
  return part.dist === 'empirical' ? { dist: 'empirical', values: part.values.map(Math.fround) } : part;
}

export function recipeOf(distribution: Distribution): Recipe {
  if (distribution.dist === 'empirical') return { ...recipe(code.EMPIRICAL, 1), table: distribution.values };
  if (distribution.dist === 'deterministic') return recipe(code.CONSTANT, distribution.value);
  if (distribution.dist === 'mixture') return mixtureRecipe(distribution.of);
  if (distribution.dist === 'coxian') {
    const table = reachOf(distribution).flatMap((reach, phase) => [distribution.means[phase], reach]);
    return { ...recipe(code.COXIAN, 1), table };
  }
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
    case 'pert': {
      const { min, mode, max } = distribution;
      return recipe(code.PERT, max, min / max, 1 + (4 * (mode - min)) / (max - min));
    }
    case 'normal':
      return recipe(code.NORMAL, distribution.mean, distribution.sd / distribution.mean);
    case 'pareto': {
      const inverseShape = Math.fround(1 / distribution.shape);
      return recipe(code.PARETO, distribution.mean * (1 - inverseShape), inverseShape);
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
