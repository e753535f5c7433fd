// Elementary functions of a whole block, in place. Each is a short polynomial on a range small enough that its error
// is about that of rounding to a 32-bit float.
import { BLOCK_BYTES } from './block';

/** ln 2 in two parts; the first has so few bits that its multiples are exact. */
const LN2_HIGH: f32 = 0.693359375;
const LN2_LOW: f32 = <f32>(Math.LN2 - 0.693359375);

function horner(x: v128, inner: v128, coefficient: f32): v128 {
  return f32x4.add(f32x4.mul(inner, x), f32x4.splat(coefficient));
}

/** 1; the Chebyshev fit of 2 artanh(s) / s in s^2, from the highest term down; ln 2; the root of a half. */
const logTerms = memory.data<f32>([1, 0.41294909, 0.66652267, 2.00000024, <f32>Math.LN2, <f32>Math.SQRT1_2]);

/**
 * With x = m 2^e and s = (1 - m) / (1 + m), -ln x is 2 artanh s - e ln 2. The constants come from memory because V8
 * rebuilds a vector literal on every turn of a loop.
 */
// @inline
export function negatedLog(x: v128): v128 {
  const one = v128.load32_splat(logTerms);
  const exponent = i32x4.shr_s(i32x4.sub(x, v128.load32_splat(logTerms + 20)), 23);
  const mantissa = i32x4.sub(x, i32x4.shl(exponent, 23));
  const s = f32x4.div(f32x4.sub(one, mantissa), f32x4.add(one, mantissa));
  const square = f32x4.mul(s, s);
  let series = f32x4.add(f32x4.mul(v128.load32_splat(logTerms + 4), square), v128.load32_splat(logTerms + 8));
  series = f32x4.add(f32x4.mul(series, square), v128.load32_splat(logTerms + 12));
  return f32x4.sub(f32x4.mul(s, series), f32x4.mul(f32x4.convert_i32x4_s(exponent), v128.load32_splat(logTerms + 16)));
}

/** x becomes -ln x. */
export function negativeLog(block: usize): void {
  for (let at = block, end = block + BLOCK_BYTES; at < end; at += 16) v128.store(at, negatedLog(v128.load(at)));
}

/** x becomes exp(factor x), kept within the range of normal floats. */
export function exponentiate(block: usize, factor: f32): void {
  for (let at = block, end = block + BLOCK_BYTES; at < end; at += 16) {
    const scaled = f32x4.mul(v128.load(at), f32x4.splat(factor));
    const x = f32x4.pmin(f32x4.pmax(scaled, f32x4.splat(-86)), f32x4.splat(86));
    const octaves = f32x4.nearest(f32x4.mul(x, f32x4.splat(<f32>Math.LOG2E)));
    const rough = f32x4.sub(x, f32x4.mul(octaves, f32x4.splat(LN2_HIGH)));
    const r = f32x4.sub(rough, f32x4.mul(octaves, f32x4.splat(LN2_LOW)));
    let series = horner(r, horner(r, horner(r, f32x4.splat(1.0 / 5040), 1.0 / 720), 1.0 / 120), 1.0 / 24);
    series = horner(r, horner(r, horner(r, horner(r, series, 1.0 / 6), 0.5), 1), 1);
    // Adding 1.5 x 2^23 leaves a small whole number in a float's low bits.
    v128.store(at, i32x4.add(series, i32x4.shl(f32x4.add(octaves, f32x4.splat(12582912)), 23)));
  }
}

/** sin(pi (u - 1/2)). */
// @inline
export function halfTurnSineOf(u: v128): v128 {
  const x = f32x4.mul(f32x4.sub(u, f32x4.splat(0.5)), f32x4.splat(<f32>Math.PI));
  const square = f32x4.mul(x, x);
  let series = horner(square, horner(square, f32x4.splat(1.0 / 6227020800.0), -1.0 / 39916800), 1.0 / 362880);
  series = horner(square, horner(square, horner(square, horner(square, series, -1.0 / 5040), 1.0 / 120), -1.0 / 6), 1);
  return f32x4.mul(x, series);
}

export function halfTurnSine(block: usize): void {
  for (let at = block, end = block + BLOCK_BYTES; at < end; at += 16) v128.store(at, halfTurnSineOf(v128.load(at)));
}
