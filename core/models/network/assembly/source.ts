import { BLOCK_BYTES } from '../../../random/assembly/block';
import { fill } from '../../../random/assembly/fill';
import { copyGenerator, GENERATOR_BYTES, mix, seedGenerator } from '../../../random/assembly/generator';
import { Control } from './control';

/** A random stream inside the engine. Two generators follow the fields: now, and as it was before the block. */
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

  @inline
  get generator(): usize {
    return changetype<usize>(this) + offsetof<Source>();
  }

  seed(replicationKey: u64): void {
    seedGenerator(this.generator, mix(replicationKey, this.key));
  }

  refill(): void {
    copyGenerator(this.generator + GENERATOR_BYTES, this.generator);
    this.cursor = this.blockEnd - BLOCK_BYTES;
    fill(this.generator, this.cursor, this.family, this.first, this.second);
  }

  /** Blocks are not saved with a run, so a restored source makes its block again. */
  recover(): void {
    const cursor = this.cursor;
    if (cursor === this.blockEnd) return;
    copyGenerator(this.generator, this.generator + GENERATOR_BYTES);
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
}
