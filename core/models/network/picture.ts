// A replication as text: the module's header and heap, less its scratch space.
import { sum } from '../../stats/moments.ts';
import { fromBase64, toBase64 } from '../../wasm/base64.ts';
import type { Instance } from '../../wasm/instance.ts';

type Range = [start: number, end: number];

export class Camera {
  private readonly wasm: Instance;
  /** All but the last, which runs from `lastStart` to whatever has been allocated. */
  private readonly ranges: Range[];
  private readonly lastStart: number;
  /** The network before any replication has begun. */
  private readonly blank: Int32Array;
  private readonly blankEnd: number;
  /** Kept from one picture to the next, since a fab's takes megabytes. */
  private packed = new Int32Array(0);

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
    this.blankEnd = wasm.stateEnd();
    const parts = this.parts(this.blankEnd);
    this.blank = new Int32Array(sum(parts.map(({ length }) => length)));
    let at = 0;
    for (const part of parts) {
      this.blank.set(part, at);
      at += part.length;
    }
  }

  /** The sources must be seeded after this. */
  loadBlank(): void {
    const memory = new Int32Array(this.wasm.memory.buffer);
    let at = 0;
    for (const [from, to] of this.ranges) {
      memory.set(this.blank.subarray(at, at + (to - from) / 4), from / 4);
      at += (to - from) / 4;
    }
    memory.set(this.blank.subarray(at), this.lastStart / 4);
  }

  /** Most of a picture is as it was in the blank one. A bit marks each word that is not, and only those are kept. */
  take(): string {
    const { blank } = this;
    const end = this.wasm.stateEnd();
    const marks = Math.ceil((blank.length + (end - this.blankEnd) / 4) / 32);
    const size = 1 + 33 * marks;
    if (this.packed.length < size) this.packed = new Int32Array(Math.ceil(1.25 * size));
    const packed = this.packed.fill(0, 0, 1 + marks);
    let [at, count] = [0, 1 + marks];
    for (const part of this.parts(end)) {
      for (let word = 0; word < part.length; word++, at++) {
        if (part[word] === (at < blank.length ? blank[at] : 0)) continue;
        packed[1 + (at >> 5)] |= 1 << at;
        packed[count++] = part[word];
      }
    }
    packed[0] = end;
    return toBase64(new Uint8Array(packed.buffer, 0, 4 * count));
  }

  /** The sources' blocks must be recovered after this. */
  load(picture: string): void {
    const { blank } = this;
    const bytes = fromBase64(picture);
    const packed = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const end = packed.getInt32(0, true);
    this.wasm.makeRoom(end);
    let [at, next] = [0, 1 + Math.ceil((blank.length + (end - this.blankEnd) / 4) / 32)];
    for (const part of this.parts(end)) {
      for (let word = 0; word < part.length; word++, at++) {
        if (bytes[4 + (at >> 3)] & (1 << (at & 7))) part[word] = packed.getInt32(4 * next++, true);
        else part[word] = at < blank.length ? blank[at] : 0;
      }
    }
  }

  /** The memory that holds the replication, if it ends at this address. */
  private parts(end: number): Int32Array[] {
    const { buffer } = this.wasm.memory;
    return [...this.ranges, [this.lastStart, end]].map(([from, to]) => new Int32Array(buffer, from, (to - from) / 4));
  }
}
