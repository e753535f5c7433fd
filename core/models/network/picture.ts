// A replication as bytes: the module's header and heap, less its scratch space.
import { fromBase64, toBase64 } from '../../wasm/base64.ts';
import type { Instance } from '../../wasm/instance.ts';

type Range = [start: number, end: number];

export class Camera {
  private readonly wasm: Instance;
  /** All but the last, which runs from `lastStart` to whatever has been allocated. */
  private readonly ranges: Range[];
  private readonly lastStart: number;
  /** The network before any replication has begun. */
  readonly blank: Uint8Array;

  /** No more scratch space may be allocated after this. */
  constructor(wasm: Instance) {
    const chunks: Range[] = [];
    for (let chunk = wasm.chunkBefore(0); chunk; chunk = wasm.chunkBefore(chunk))
      chunks.unshift([chunk, wasm.chunkEnd(chunk)]);
    const starts = [wasm.heapStart(), ...chunks.map(([, end]) => end)];
    this.wasm = wasm;
    this.ranges = [
      [wasm.headerStart(), wasm.headerStart() + wasm.headerBytes()],
      ...chunks.map(([start], at): Range => [starts[at], start]),
    ];
    this.lastStart = starts[chunks.length];
    this.blank = this.take();
  }

  take(): Uint8Array {
    const memory = new Uint8Array(this.wasm.memory.buffer);
    const ranges = [...this.ranges, [this.lastStart, this.wasm.stateEnd()]];
    const picture = new Uint8Array(ranges.reduce((bytes, [start, end]) => bytes + end - start, 0));
    let at = 0;
    for (const [start, end] of ranges) {
      picture.set(memory.subarray(start, end), at);
      at += end - start;
    }
    return picture;
  }

  /** The sources' blocks must be recovered, or the sources seeded, after this. */
  load(picture: Uint8Array): void {
    this.wasm.makeRoom(this.lastStart + picture.length);
    const memory = new Uint8Array(this.wasm.memory.buffer);
    let at = 0;
    for (const [start, end] of this.ranges) {
      memory.set(picture.subarray(at, at + end - start), start);
      at += end - start;
    }
    memory.set(picture.subarray(at), this.lastStart);
  }

  /** Most of a picture is as it was in the blank one. A bit marks each word that is not, and only those are kept. */
  encode(picture: Uint8Array): string {
    const [words, blank] = [picture, this.blank].map(({ buffer }) => new Int32Array(buffer));
    const marks = new Uint8Array(4 * Math.ceil(words.length / 32));
    const changed = new Int32Array(1 + marks.length / 4 + words.length);
    let count = 1 + marks.length / 4;
    for (let at = 0; at < words.length; at++) {
      if (words[at] === (at < blank.length ? blank[at] : 0)) continue;
      marks[at >> 3] |= 1 << (at & 7);
      changed[count++] = words[at];
    }
    changed[0] = words.length;
    const bytes = new Uint8Array(changed.buffer, 0, 4 * count);
    bytes.set(marks, 4);
    return toBase64(bytes);
  }

  decode(text: string): Uint8Array {
    const bytes = new Uint8Array(fromBase64(text));
    const changed = new Int32Array(bytes.buffer);
    const picture = new Uint8Array(4 * changed[0]);
    const words = new Int32Array(picture.buffer);
    picture.set(this.blank);
    let next = 1 + Math.ceil(words.length / 32);
    for (let at = 0; at < words.length; at++) if (bytes[4 + (at >> 3)] & (1 << (at & 7))) words[at] = changed[next++];
    return picture;
  }
}
