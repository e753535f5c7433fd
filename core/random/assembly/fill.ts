import {
  CONSTANT,
  COXIAN,
  EMPIRICAL,
  ERLANG,
  EXPONENTIAL,
  GAMMA,
  GEOMETRIC,
  HYPEREXPONENTIAL,
  LOGNORMAL,
  MIXTURE,
  NORMAL,
  PARETO,
  PART_FIELDS,
  PERT,
  TRIANGULAR,
  UNIFORM,
  WEIBULL,
} from '../codes';
import { BLOCK_BYTES } from './block';
import { fillBits, fillExponential, fillUniform } from './generator';
import {
  fillConstant,
  fillCoxian,
  fillCutNormal,
  fillEmpirical,
  fillErlang,
  fillGamma,
  fillGeometric,
  fillHyperexponential,
  fillLognormal,
  fillPareto,
  fillPert,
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
  else if (family === NORMAL) fillCutNormal(generator, out, <f32>first);
  else if (family === PARETO) fillPareto(generator, out, <f32>first);
  else if (family === PERT) fillPert(generator, out, <f32>first, <f32>second);
  else if (family === COXIAN) fillCoxian(generator, out, <usize>first, <u32>second);
  else if (family === MIXTURE) fillMixture(generator, out, <usize>first);
  else fillBits(generator, out, BLOCK_BYTES);
}

const picks = memory.data(<i32>BLOCK_BYTES, 16);
const partBlock = memory.data(<i32>BLOCK_BYTES, 16);

/** Each part makes a whole block, and overwrites the variates whose pick is past the shares of the parts before it. */
function fillMixture(generator: usize, out: usize, table: usize): void {
  fillUniform(generator, picks);
  for (let left = <i32>load<f32>(table), part = table + 4; left > 0; left--, part += PART_FIELDS * 4) {
    const family = <i32>load<f32>(part, 4);
    const first = <f64>load<f32>(part, 8);
    const hasTable = family === EMPIRICAL || family === COXIAN;
    fill(generator, partBlock, family, hasTable ? <f64>table + first * 4 : first, load<f32>(part, 12));
    for (let at: usize = 0; at < BLOCK_BYTES; at += 16) {
      const picked = f32x4.gt(v128.load(picks + at), v128.load32_splat(part));
      const value = f32x4.mul(v128.load(partBlock + at), v128.load32_splat(part, 16));
      v128.store(out + at, v128.bitselect(value, v128.load(out + at), picked));
    }
  }
}
