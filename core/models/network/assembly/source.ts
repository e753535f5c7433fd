import { BLOCK_BYTES } from '../../../random/assembly/block';
import { fill } from '../../../random/assembly/fill';
import { copyGenerator, GENERATOR_BYTES, mix, seedGenerator } from '../../../random/assembly/generator';
import { Control } from './control';
import { allocate, allocateScratch } from './memory';
import { Roster } from './roster';

const MIXING_STEPS = 32;

/**
 * A random stream inside the engine. The generator as it was before the present block follows the fields. The block
 * and the generator after it are scratch, since they can be made again.
 */
@unmanaged
export class Source {
  /** What is at the cursor, as a time and as a word. It is read a draw early, so that no event waits for the block. */
  nextTime: f64;
  nextWord: u32;
  control: Control;
  cursor: usize;
  blockEnd: usize;
  scale: f64;
  mean: f64;
  variance: f64;
  family: i32;
  first: f64;
  second: f64;
  key: u64;
  nextSource: Source;
  hasBlock: bool;
  /** The factors that its mean follows, if it does. */
  profile: Roster;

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
    this.lookAhead();
  }

  private lookAhead(): void {
    this.nextTime = <f64>load<f32>(this.cursor) * this.scale;
    this.nextWord = load<u32>(this.cursor);
  }

  /** Makes the block again, after the replication was restored. */
  recover(): void {
    if (!this.hasBlock) return;
    const cursor = this.cursor;
    this.hasBlock = false;
    this.refill();
    this.cursor = cursor;
    this.lookAhead();
  }

  /** The next time, which feeds no control. */
  @inline
  time(): f64 {
    if (this.cursor === this.blockEnd) this.refill();
    const value = this.nextTime;
    const cursor = this.cursor + 4;
    this.cursor = cursor;
    this.nextTime = <f64>load<f32>(cursor) * this.scale;
    return value;
  }

  /** The next time, which is used up only if it is wanted. It has no branch that could be mispredicted. */
  @inline
  timeIf(isWanted: bool): f64 {
    if (this.cursor === this.blockEnd) this.refill();
    const cursor = this.cursor;
    this.cursor = cursor + ((<usize>isWanted) << 2);
    return <f64>load<f32>(cursor) * this.scale;
  }

  @inline
  word(): u32 {
    if (this.cursor === this.blockEnd) this.refill();
    const value = this.nextWord;
    const cursor = this.cursor + 4;
    this.cursor = cursor;
    this.nextWord = load<u32>(cursor);
    return value;
  }

  @inline
  draw(): f64 {
    const value = this.time();
    if (this.control) this.control.add(value - this.mean, this.variance);
    return value;
  }

  /** For all but the hottest callers, to keep the code small. */
  sample(): f64 {
    return this.draw();
  }

  /** With the mean that was in force at this earlier time. */
  @inline
  sampleAsOf(time: f64): f64 {
    const value = this.sample();
    return this.profile ? (value * this.profile.valueAt(time)) / this.profile.value : value;
  }

  rescale(factor: f64): void {
    this.scale *= factor;
    this.lookAhead();
    this.mean *= factor;
    this.variance *= factor * factor;
  }

  /** From a source of words: a whole number from 0 up to, but not including, `count`. */
  @inline
  below(count: i32): i32 {
    return <i32>((<u64>this.word() * <u64>count) >> 32);
  }

  /** From a source of words: between 0 and 1. */
  uniform(): f64 {
    return (<f64>this.word() + 0.5) / 4294967296.0;
  }

  /**
   * A time that is found in progress is long in proportion to its length. Accepting a new draw with probability
   * new / old (Metropolis) gives such draws from any distribution. These draws feed no control.
   */
  lengthBiased(words: Source): f64 {
    let length = 0.0;
    const steps = MIXING_STEPS * <i32>min(1 + this.variance / (this.mean * this.mean + f64.MIN_VALUE), 32.0);
    for (let step = 0; step < steps; step++) {
      const drawn = this.time();
      if (drawn >= length * words.uniform()) length = drawn;
    }
    return length;
  }
}
