import { BLOCK_BYTES } from '../../../random/assembly/block';
import { fill } from '../../../random/assembly/fill';
import { copyGenerator, GENERATOR_BYTES, mix, seedGenerator } from '../../../random/assembly/generator';
import { Control } from './control';
import { allocate, allocateScratch } from './memory';

const MIXING_STEPS = 32;

/**
 * A random stream inside the engine. The generator as it was before the present block follows the fields. The block
 * and the generator after it are scratch, since they can be made again.
 */
@unmanaged
export class Source {
  cursor: usize;
  blockEnd: usize;
  scale: f64;
  control: Control;
  family: i32;
  mean: f64;
  variance: f64;
  first: f64;
  second: f64;
  key: u64;
  nextSource: Source;
  hasBlock: bool;

  static create(): Source {
    const source = changetype<Source>(allocate(offsetof<Source>() + GENERATOR_BYTES));
    source.cursor = source.blockEnd = allocateScratch(BLOCK_BYTES + GENERATOR_BYTES) + BLOCK_BYTES;
    return source;
  }

  @inline
  get generator(): usize {
    return this.blockEnd;
  }

  @inline
  private get savedGenerator(): usize {
    return changetype<usize>(this) + offsetof<Source>();
  }

  /** Drops what is left of the block, so a replication in progress takes a new course from here. */
  seed(replicationKey: u64): void {
    seedGenerator(this.savedGenerator, mix(replicationKey, this.key));
    this.hasBlock = false;
    this.cursor = this.blockEnd;
  }

  refill(): void {
    if (this.hasBlock) copyGenerator(this.savedGenerator, this.generator);
    else copyGenerator(this.generator, this.savedGenerator);
    this.hasBlock = true;
    this.cursor = this.blockEnd - BLOCK_BYTES;
    fill(this.generator, this.cursor, this.family, this.first, this.second);
  }

  /** Makes the block again, after the replication was restored. */
  recover(): void {
    if (!this.hasBlock) return;
    const cursor = this.cursor;
    this.hasBlock = false;
    this.refill();
    this.cursor = cursor;
  }

  /** The address of the next unused word. */
  @inline
  take(): usize {
    if (this.cursor === this.blockEnd) this.refill();
    const at = this.cursor;
    this.cursor = at + 4;
    return at;
  }

  @inline
  draw(): f64 {
    const value = <f64>load<f32>(this.take()) * this.scale;
    if (this.control) this.control.add(value - this.mean, this.variance);
    return value;
  }

  /** For all but the hottest callers, to keep the code small. */
  sample(): f64 {
    return this.draw();
  }

  /** From a source of words: a whole number from 0 up to, but not including, `count`. */
  @inline
  below(count: i32): i32 {
    return <i32>((<u64>load<u32>(this.take()) * <u64>count) >> 32);
  }

  /** From a source of words: between 0 and 1. */
  uniform(): f64 {
    return (<f64>load<u32>(this.take()) + 0.5) / 4294967296.0;
  }

  /**
   * A time that is found in progress is long in proportion to its length. Accepting a new draw with probability
   * new / old (Metropolis) gives such draws from any distribution. These draws feed no control.
   */
  lengthBiased(words: Source): f64 {
    let length = 0.0;
    const steps = MIXING_STEPS * <i32>min(1 + this.variance / (this.mean * this.mean + f64.MIN_VALUE), 32.0);
    for (let step = 0; step < steps; step++) {
      const drawn = <f64>load<f32>(this.take()) * this.scale;
      if (drawn >= length * words.uniform()) length = drawn;
    }
    return length;
  }
}
