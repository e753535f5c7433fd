// A replication is the header and everything allocated, less the scratch space. Copying those saves it.
import { reach } from '../../../wasm/assembly/pages';
import { WEIGHTS } from '../codes';

export const HEADER_BYTES: usize = 320;
export const header = memory.data(<i32>HEADER_BYTES, 16);

// The header holds the end of what is allocated, and then these.
export const WEIGHTS_AT = header + 16;
export const CLOCK_AT = WEIGHTS_AT + WEIGHTS * 8;
export const NETWORK_AT = CLOCK_AT + 64;

export const CACHE_LINE: usize = 64;
const FIRST_CHUNK_BYTES: usize = 1 << 16;

/** A stretch of scratch space. Each is twice the last, so there are few. */
@unmanaged
export class Chunk {
  end: usize;
  earlier: Chunk;
}

let chunk = changetype<Chunk>(0);
let scratchCursor: usize = 0;

function aligned(bytes: usize): usize {
  return (bytes + 15) & ~15;
}

/** A large network waits mostly for memory, so all but the smallest records begin a cache line. */
function startFor(bytes: usize, free: usize): usize {
  return bytes > CACHE_LINE / 2 ? (free + CACHE_LINE - 1) & -CACHE_LINE : free;
}

export function stateEnd(): usize {
  return max(load<usize>(header), aligned(__heap_base));
}

/** Zeroed, since an earlier replication may have used the space. Nothing is freed; customers are reused. */
export function allocate(bytes: usize): usize {
  const free = stateEnd();
  const start = startFor(bytes, free);
  store<usize>(header, start + aligned(bytes));
  reach(start + aligned(bytes));
  memory.fill(free, 0, start - free + aligned(bytes));
  return start;
}

/** For what never changes, or can be made again. Only while the network is being built. */
export function allocateScratch(bytes: usize): usize {
  scratchCursor = startFor(bytes, scratchCursor);
  if (!chunk || scratchCursor + aligned(bytes) > chunk.end) {
    const size = max(
      aligned(bytes) + CACHE_LINE,
      chunk ? 2 * (chunk.end - changetype<usize>(chunk)) : FIRST_CHUNK_BYTES,
    );
    const fresh = changetype<Chunk>(allocate(size));
    fresh.end = changetype<usize>(fresh) + size;
    fresh.earlier = chunk;
    chunk = fresh;
    scratchCursor = changetype<usize>(fresh) + CACHE_LINE;
  }
  scratchCursor += aligned(bytes);
  return scratchCursor - aligned(bytes);
}

/** Given 0, the last chunk. */
export function chunkBefore(later: Chunk): Chunk {
  return later ? later.earlier : chunk;
}

export function chunkEnd(one: Chunk): usize {
  return one.end;
}

export function makeRoom(end: usize): void {
  reach(end);
}

export function create<T>(): T {
  return changetype<T>(allocate(offsetof<T>()));
}

export function createConstant<T>(): T {
  return changetype<T>(allocateScratch(offsetof<T>()));
}

/** The null of an unmanaged class. */
export function none<T>(): T {
  return changetype<T>(0);
}

/** An array whose length its owner knows. */
@unmanaged
export class List<T> {
  static create<T>(length: i32): List<T> {
    return changetype<List<T>>(allocate(<usize>length * sizeof<T>()));
  }

  @inline
  at(index: i32): T {
    return load<T>(changetype<usize>(this) + <usize>index * sizeof<T>());
  }

  @inline
  set(index: i32, value: T): void {
    store<T>(changetype<usize>(this) + <usize>index * sizeof<T>(), value);
  }
}
