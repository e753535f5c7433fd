import {
  CONSTANT,
  EMPIRICAL,
  ERLANG,
  EXPONENTIAL,
  GAMMA,
  GEOMETRIC,
  HYPEREXPONENTIAL,
  LOGNORMAL,
  TRIANGULAR,
  UNIFORM,
  WEIBULL,
} from '../codes';
import { BLOCK_BYTES } from './block';
import { fillBits, fillExponential } from './generator';
import {
  fillConstant,
  fillEmpirical,
  fillErlang,
  fillGamma,
  fillGeometric,
  fillHyperexponential,
  fillLognormal,
  fillSpan,
  fillTriangular,
  fillWeibull,
} from './variates';

/** The next block of a family. recipe.ts says what its two parameters mean. */
export function fill(generator: usize, out: usize, family: i32, first: f64, second: f64): void {
  if (family === EXPONENTIAL) fillExponential(generator, out);
  else if (family === CONSTANT) fillConstant(out);
  else if (family === UNIFORM) fillSpan(generator, out, <f32>first);
  else if (family === ERLANG) fillErlang(generator, out, <i32>first);
  else if (family === HYPEREXPONENTIAL) fillHyperexponential(generator, out, <f32>first);
  else if (family === GAMMA) fillGamma(generator, out, <f32>first);
  else if (family === LOGNORMAL) fillLognormal(generator, out, <f32>first);
  else if (family === WEIBULL) fillWeibull(generator, out, <f32>first);
  else if (family === TRIANGULAR) fillTriangular(generator, out, <f32>first, <f32>second);
  else if (family === EMPIRICAL) fillEmpirical(generator, out, <usize>first, <u32>second);
  else if (family === GEOMETRIC) fillGeometric(generator, out, <f32>first);
  else fillBits(generator, out, BLOCK_BYTES);
}
