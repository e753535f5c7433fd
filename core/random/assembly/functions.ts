// Elementary functions of a whole block, in place. Each is a Taylor series on a range small enough that
// truncation is under the rounding of a 32-bit float.
import { BLOCK_BYTES } from './generator';

const ROOT_HALF_BITS = 0x3f3504f3;
/** ln 2 in two parts; the first has so few bits that its multiples are exact. */
const LN2_HIGH: f32 = 0.693359375;
const LN2_LOW: f32 = <f32>(Math.LN2 - 0.693359375);

function horner(x: v128, inner: v128, coefficient: f32): v128 {
  return f32x4.add(f32x4.mul(inner, x), f32x4.splat(coefficient));
}

/** x becomes -ln x. With x = m 2^e and s = (1 - m) / (1 + m), that is 2 artanh s - e ln 2. */
export function negativeLog(block: usize): void {
  const one = f32x4.splat(1);
  for (let at = block, end = block + BLOCK_BYTES; at < end; at += 16) {
    const bits = v128.load(at);
    const exponent = i32x4.shr_s(i32x4.sub(bits, i32x4.splat(ROOT_HALF_BITS)), 23);
    const mantissa = i32x4.sub(bits, i32x4.shl(exponent, 23));
    const s = f32x4.div(f32x4.sub(one, mantissa), f32x4.add(one, mantissa));
    const square = f32x4.mul(s, s);
    const series = horner(square, horner(square, horner(square, f32x4.splat(2.0 / 7), 2.0 / 5), 2.0 / 3), 2);
    const octaves = f32x4.mul(f32x4.convert_i32x4_s(exponent), f32x4.splat(<f32>Math.LN2));
    v128.store(at, f32x4.sub(f32x4.mul(s, series), octaves));
  }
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

/** u becomes sin(pi (u - 1/2)). */
export function halfTurnSine(block: usize): void {
  for (let at = block, end = block + BLOCK_BYTES; at < end; at += 16) {
    const x = f32x4.mul(f32x4.sub(v128.load(at), f32x4.splat(0.5)), f32x4.splat(<f32>Math.PI));
    const square = f32x4.mul(x, x);
    let series = horner(square, horner(square, f32x4.splat(1.0 / 6227020800.0), -1.0 / 39916800), 1.0 / 362880);
    series = horner(
      square,
      horner(square, horner(square, horner(square, series, -1.0 / 5040), 1.0 / 120), -1.0 / 6),
      1,
    );
    v128.store(at, f32x4.mul(x, series));
  }
}
