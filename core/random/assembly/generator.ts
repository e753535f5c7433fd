// biome-ignore-all lint/correctness/noPrecisionLoss: AssemblyScript reads these literals as 64-bit integers.
import { BLOCK } from '../codes';

export const BLOCK_BYTES: usize = BLOCK * 4;
export const GENERATOR_BYTES: usize = 64;

const GOLDEN: u64 = 0x9e3779b97f4a7c15;
/** Uniforms under this have too few bits left to give a smooth tail, and are drawn again within it. */
const TAIL: f32 = 1.0 / 65536;
const TO_UNIT: f32 = 1.0 / 2147483648.0;
const UNDER_ONE: f32 = 0.99999994;
const spare = memory.data(16, 16);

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

/** Four lanes of xoshiro128++ (Blackman and Vigna 2021). */
export function fillBits(generator: usize, out: usize, bytes: usize): void {
  let s0 = v128.load(generator);
  let s1 = v128.load(generator, 16);
  let s2 = v128.load(generator, 32);
  let s3 = v128.load(generator, 48);
  for (let at = out, end = out + bytes; at < end; at += 16) {
    const sum = i32x4.add(s0, s3);
    v128.store(at, i32x4.add(v128.or(i32x4.shl(sum, 7), i32x4.shr_u(sum, 25)), s0));
    const shifted = i32x4.shl(s1, 9);
    s2 = v128.xor(s2, s0);
    s3 = v128.xor(s3, s1);
    s1 = v128.xor(s1, s2);
    s0 = v128.xor(s0, s3);
    s2 = v128.xor(s2, shifted);
    s3 = v128.or(i32x4.shl(s3, 11), i32x4.shr_u(s3, 21));
  }
  v128.store(generator, s0);
  v128.store(generator, s1, 16);
  v128.store(generator, s2, 32);
  v128.store(generator, s3, 48);
}

/** A block of uniforms strictly between 0 and 1, with at least 16 good bits down to 2^-32 and a least value of 2^-48. */
export function fillUniform(generator: usize, out: usize): void {
  fillBits(generator, out, BLOCK_BYTES);
  let least = f32x4.splat(1);
  for (let at = out, end = out + BLOCK_BYTES; at < end; at += 16) {
    const unit = f32x4.mul(f32x4.convert_i32x4_s(i32x4.shr_u(v128.load(at), 1)), f32x4.splat(TO_UNIT));
    v128.store(at, f32x4.pmin(unit, f32x4.splat(UNDER_ONE)));
    least = f32x4.pmin(least, unit);
  }
  if (v128.any_true(f32x4.lt(least, f32x4.splat(TAIL)))) deepenTail(generator, out);
}

function deepenTail(generator: usize, out: usize): void {
  for (let at = out, end = out + BLOCK_BYTES; at < end; at += 4) {
    if (load<f32>(at) >= TAIL) continue;
    fillBits(generator, spare, 16);
    store<f32>(at, (<f32>(load<u32>(spare) >> 1) + 0.5) * TO_UNIT * TAIL);
  }
}
