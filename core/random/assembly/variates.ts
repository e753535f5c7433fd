// One block of each family. Scale is left to the caller, who applies it in 64 bits.

import { BLOCK_BYTES } from './block';
import { exponentiate, halfTurnSine, halfTurnSineOf, negatedLog, negativeLog } from './functions';
import { fillBits, fillExponential, fillUniform } from './generator';

const extra = memory.data(<i32>BLOCK_BYTES, 16);
const normals = memory.data(<i32>BLOCK_BYTES, 16);
const cubes = memory.data(<i32>BLOCK_BYTES, 16);
/** For the families that are made of others, which use the blocks above. */
const outer = memory.data(<i32>BLOCK_BYTES, 16);

export function fillConstant(out: usize): void {
  for (let at: usize = 0; at < BLOCK_BYTES; at += 16) v128.store(out + at, f32x4.splat(1));
}

/** Between `low` and 1. */
export function fillSpan(generator: usize, out: usize, low: f32): void {
  fillUniform(generator, out);
  for (let at = out, end = out + BLOCK_BYTES; at < end; at += 16) {
    v128.store(at, f32x4.add(f32x4.splat(low), f32x4.mul(v128.load(at), f32x4.splat(1 - low))));
  }
}

export function fillErlang(generator: usize, out: usize, phases: i32): void {
  fillExponential(generator, out);
  for (let phase = 1; phase < phases; phase++) {
    fillExponential(generator, extra);
    for (let at: usize = 0; at < BLOCK_BYTES; at += 16) {
      v128.store(out + at, f32x4.add(v128.load(out + at), v128.load(extra + at)));
    }
  }
}

/** Mean 1, balanced means. The lowest bit is set for the slow phase, which a tour-defining state may name. */
export function fillHyperexponential(generator: usize, out: usize, slowChance: f32): void {
  fillExponential(generator, out);
  fillUniform(generator, extra);
  const slowMean = f32x4.splat(0.5 / slowChance);
  const fastMean = f32x4.splat(0.5 / (1 - slowChance));
  for (let at: usize = 0; at < BLOCK_BYTES; at += 16) {
    const slow = f32x4.lt(v128.load(extra + at), f32x4.splat(slowChance));
    const value = f32x4.mul(v128.load(out + at), v128.bitselect(slowMean, fastMean, slow));
    v128.store(out + at, v128.bitselect(slow, value, i32x4.splat(1)));
  }
}

/** Box and Muller (1958). */
// @inline
function normalOf(exponential: v128, sine: v128): v128 {
  return f32x4.mul(f32x4.sqrt(f32x4.add(exponential, exponential)), sine);
}

function fillNormal(generator: usize, out: usize): void {
  fillExponential(generator, out);
  fillUniform(generator, extra);
  halfTurnSine(extra);
  for (let at: usize = 0; at < BLOCK_BYTES; at += 16)
    v128.store(out + at, normalOf(v128.load(out + at), v128.load(extra + at)));
}

/** 1 + cv Z, given that it is positive, which at least half are. */
export function fillCutNormal(generator: usize, out: usize, cv: f32): void {
  for (let filled: usize = 0; filled < BLOCK_BYTES; ) {
    fillNormal(generator, outer);
    for (let at: usize = 0; at < BLOCK_BYTES && filled < BLOCK_BYTES; at += 4) {
      const value: f32 = 1 + cv * load<f32>(outer + at);
      store<f32>(out + filled, value);
      filled += value > 0 ? 4 : 0;
    }
  }
}

/** From 1 up. */
export function fillPareto(generator: usize, out: usize, inverseShape: f32): void {
  fillExponential(generator, out);
  exponentiate(out, inverseShape);
}

export function fillLognormal(generator: usize, out: usize, sigma: f32): void {
  fillNormal(generator, out);
  exponentiate(out, sigma);
}

export function fillWeibull(generator: usize, out: usize, inverseShape: f32): void {
  fillExponential(generator, out);
  negativeLog(out);
  exponentiate(out, -inverseShape);
}

/** Marsaglia and Tsang (2000), divided by their d. A shape under 1 is raised by 1, then multiplied by U^(1/shape). */
export function fillGamma(generator: usize, out: usize, shape: f32): void {
  const d: f32 = (shape < 1 ? shape + 1 : shape) - <f32>(1.0 / 3);
  for (let filled: usize = 0; filled < BLOCK_BYTES; ) {
    fillUniform(generator, normals);
    fillUniform(generator, cubes);
    fillUniform(generator, extra);
    // A second block only makes up for the few that the first rejected, so its candidates are made as they are needed.
    for (let at: usize = 0; at < BLOCK_BYTES && filled < BLOCK_BYTES; ) {
      const end = min(BLOCK_BYTES, at + ((BLOCK_BYTES - filled + 15) & ~15));
      proposeGamma(d, at, end);
      for (; at < end && filled < BLOCK_BYTES; at += 4) {
        store<f32>(out + filled, load<f32>(cubes + at));
        filled += load<u32>(extra + at) & 4;
      }
    }
  }
  if (shape >= 1) return;
  fillExponential(generator, extra);
  exponentiate(extra, -1 / shape);
  for (let at: usize = 0; at < BLOCK_BYTES; at += 16) {
    v128.store(out + at, f32x4.mul(v128.load(out + at), v128.load(extra + at)));
  }
}

/** Turns uniforms into candidates in `cubes`, and in `extra` a mask of those accepted. */
function proposeGamma(d: f32, from: usize, end: usize): void {
  const one = f32x4.splat(1);
  const slope = f32x4.splat(1 / sqrt<f32>(9 * d));
  for (let at = from; at < end; at += 16)
    v128.store(normals + at, normalOf(negatedLog(v128.load(normals + at)), halfTurnSineOf(v128.load(cubes + at))));
  for (let at = from; at < end; at += 16) {
    const z = v128.load(normals + at);
    const base = f32x4.add(one, f32x4.mul(slope, z));
    const cube = f32x4.mul(base, f32x4.mul(base, base));
    const excess = f32x4.mul(f32x4.splat(d), f32x4.add(f32x4.sub(cube, one), negatedLog(cube)));
    const bar = f32x4.sub(excess, f32x4.mul(f32x4.splat(0.5), f32x4.mul(z, z)));
    v128.store(cubes + at, cube);
    v128.store(extra + at, v128.and(f32x4.gt(negatedLog(v128.load(extra + at)), bar), f32x4.gt(cube, f32x4.splat(0))));
  }
}

/** Between `low` and 1, by inversion. */
export function fillTriangular(generator: usize, out: usize, low: f32, mode: f32): void {
  const one = f32x4.splat(1);
  fillUniform(generator, out);
  for (let at = out, end = out + BLOCK_BYTES; at < end; at += 16) {
    const u = v128.load(at);
    const rising = f32x4.add(f32x4.splat(low), f32x4.sqrt(f32x4.mul(u, f32x4.splat((1 - low) * (mode - low)))));
    const falling = f32x4.sub(one, f32x4.sqrt(f32x4.mul(f32x4.sub(one, u), f32x4.splat((1 - low) * (1 - mode)))));
    v128.store(at, v128.bitselect(rising, falling, f32x4.lt(u, f32x4.splat((mode - low) / (1 - low)))));
  }
}

/** Between `low` and 1: a beta whose shapes, both 1 or more, add up to 6. It is one gamma's share of the sum of two. */
export function fillPert(generator: usize, out: usize, low: f32, shape: f32): void {
  fillGamma(generator, out, shape);
  fillGamma(generator, outer, 6 - shape);
  const third = <f32>(1.0 / 3);
  const ratio = f32x4.splat((6 - shape - third) / (shape - third));
  for (let at: usize = 0; at < BLOCK_BYTES; at += 16) {
    const gamma = v128.load(out + at);
    const beta = f32x4.div(gamma, f32x4.add(gamma, f32x4.mul(ratio, v128.load(outer + at))));
    v128.store(out + at, f32x4.add(f32x4.splat(low), f32x4.mul(beta, f32x4.splat(1 - low))));
  }
}

/** One uniform says how many phases a variate reaches. */
export function fillCoxian(generator: usize, out: usize, table: usize, count: u32): void {
  memory.fill(out, 0, BLOCK_BYTES);
  fillUniform(generator, outer);
  for (let phase = table, end = table + <usize>count * 4; phase < end; phase += 8) {
    fillExponential(generator, extra);
    for (let at: usize = 0; at < BLOCK_BYTES; at += 16) {
      const reached = f32x4.lt(v128.load(outer + at), v128.load32_splat(phase, 4));
      const time = f32x4.mul(v128.load(extra + at), v128.load32_splat(phase));
      v128.store(out + at, f32x4.add(v128.load(out + at), v128.and(time, reached)));
    }
  }
}

export function fillEmpirical(generator: usize, out: usize, table: usize, count: u32): void {
  fillBits(generator, out, BLOCK_BYTES);
  for (let at = out, end = out + BLOCK_BYTES; at < end; at += 4) {
    store<f32>(at, load<f32>(table + <usize>((<u64>load<u32>(at) * count) >> 32) * 4));
  }
}

/** On 1, 2, 3 and so on: one more than the whole part of an exponential with this mean. */
export function fillGeometric(generator: usize, out: usize, exponentialMean: f32): void {
  fillExponential(generator, out);
  for (let at = out, end = out + BLOCK_BYTES; at < end; at += 16) {
    v128.store(at, f32x4.add(f32x4.floor(f32x4.mul(v128.load(at), f32x4.splat(exponentialMean))), f32x4.splat(1)));
  }
}
