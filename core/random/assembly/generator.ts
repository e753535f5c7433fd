// biome-ignore-all lint/correctness/noPrecisionLoss: AssemblyScript reads these literals as 64-bit integers.
import { BLOCK_BYTES } from './block';
import { negatedLog, negativeLog } from './functions';

export const GENERATOR_BYTES: usize = 64;

const GOLDEN: u64 = 0x9e3779b97f4a7c15;
/** Uniforms under this have too few bits left to give a smooth tail, and are drawn again within it. */
const TAIL: f32 = 1.0 / 65536;
const TO_UNIT: f32 = 1.0 / 2147483648.0;
/** TO_UNIT and the greatest float under 1, in memory for the reason that `negatedLog` gives. */
const unit = memory.data<f32>([TO_UNIT, 0.99999994]);
const nowhere = memory.data(16, 16);
const spare = memory.data(<i32>GENERATOR_BYTES, 16);

// What `generate` makes of its words.
const WORDS = 0;
const UNIFORMS = 1;
const EXPONENTIALS = 2;

/** Folds `part` into a key with the SplitMix64 finaliser (Steele, Lea and Flood 2014). */
export function mix(key: u64, part: u64): u64 {
  let z = (key ^ part) + GOLDEN;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
  z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
  return z ^ (z >> 31);
}

export function replicationKey(seed: f64, macroReplication: f64, point: f64, replication: f64): u64 {
  return mix(mix(mix(mix(0, <i64>seed), <i64>macroReplication), <i64>point), <i64>replication);
}

export function seedGenerator(generator: usize, key: u64): void {
  for (let word: usize = 0; word < 8; word++) store<u64>(generator + word * 8, mix(key, GOLDEN * <u64>word));
}

export function copyGenerator(to: usize, from: usize): void {
  v128.store(to, v128.load(from));
  v128.store(to, v128.load(from, 16), 16);
  v128.store(to, v128.load(from, 32), 32);
  v128.store(to, v128.load(from, 48), 48);
}

/** Four lanes of xoshiro128++ (Blackman and Vigna 2021). */
@unmanaged
class Generator {
  s0: v128;
  s1: v128;
  s2: v128;
  s3: v128;

  /**
   * `making` is a constant at each call, so each compiles to one loop, whose later steps hide the generator's latency.
   * Returns whether any uniform fell in the tail.
   */
  @inline
  generate(out: usize, bytes: usize, making: i32): bool {
    let s0 = this.s0;
    let s1 = this.s1;
    let s2 = this.s2;
    let s3 = this.s3;
    let least = f32x4.splat(1);
    // A logarithm is taken a turn late, so that it need not wait for its uniform. The first goes nowhere.
    let late = least;
    let lateAt = nowhere;
    for (let at = out, end = out + bytes; at < end; at += 16) {
      const sum = i32x4.add(s0, s3);
      let value = i32x4.add(v128.or(i32x4.shl(sum, 7), i32x4.shr_u(sum, 25)), s0);
      const shifted = i32x4.shl(s1, 9);
      s2 = v128.xor(s2, s0);
      s3 = v128.xor(s3, s1);
      s1 = v128.xor(s1, s2);
      s0 = v128.xor(s0, s3);
      s2 = v128.xor(s2, shifted);
      s3 = v128.or(i32x4.shl(s3, 11), i32x4.shr_u(s3, 21));
      if (making !== WORDS) {
        value = f32x4.mul(f32x4.convert_i32x4_s(i32x4.shr_u(value, 1)), v128.load32_splat(unit));
        least = f32x4.pmin(least, value);
        value = f32x4.pmin(value, v128.load32_splat(unit + 4));
      }
      if (making === EXPONENTIALS) {
        v128.store(lateAt, negatedLog(late));
        late = value;
        lateAt = at;
      } else v128.store(at, value);
    }
    if (making === EXPONENTIALS) v128.store(lateAt, negatedLog(late));
    this.s0 = s0;
    this.s1 = s1;
    this.s2 = s2;
    this.s3 = s3;
    return v128.any_true(f32x4.lt(least, f32x4.splat(TAIL)));
  }
}

export function fillBits(generator: usize, out: usize, bytes: usize): void {
  changetype<Generator>(generator).generate(out, bytes, WORDS);
}

/** A block of uniforms strictly between 0 and 1, with at least 16 good bits down to 2^-32 and a least value of 2^-48. */
export function fillUniform(generator: usize, out: usize): void {
  if (changetype<Generator>(generator).generate(out, BLOCK_BYTES, UNIFORMS)) deepenTail(generator, out);
}

/** The negated logarithms of `fillUniform`'s block. One block in 256 reaches the tail, and is made again in steps. */
export function fillExponential(generator: usize, out: usize): void {
  copyGenerator(spare, generator);
  if (!changetype<Generator>(generator).generate(out, BLOCK_BYTES, EXPONENTIALS)) return;
  copyGenerator(generator, spare);
  fillUniform(generator, out);
  negativeLog(out);
}

function deepenTail(generator: usize, out: usize): void {
  for (let at = out, end = out + BLOCK_BYTES; at < end; at += 4) {
    if (load<f32>(at) >= TAIL) continue;
    fillBits(generator, spare, 16);
    store<f32>(at, (<f32>(load<u32>(spare) >> 1) + 0.5) * TO_UNIT * TAIL);
  }
}
