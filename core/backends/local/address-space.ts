// V8 reserves 10 GB of addresses around each WebAssembly memory, so that it need not check bounds. Under `ulimit -v`,
// as on many clusters, that fails. Node can check bounds instead, a little more slowly, but only if told as it starts.
import { readFileSync } from 'node:fs';

const CHECK_BOUNDS = '--disable-wasm-trap-handler';
const PAGE_BYTES = 2 ** 16;
const MOST_PAGES = 2 ** 16;
/** Each memory then reserves its greatest size, which is set to this share of the limit. */
const MEMORY_SHARE = 1 / 48;
/** Bytes of addresses that Node takes for itself, and for each thread. */
const NODE = { process: 1.2e9, thread: 0.65e9 };
/** A limit past this has room for every thread's memories as they are. */
const AMPLE = 2 ** 44;

/** Bytes. Only Linux enforces such a limit. */
function addressLimit(): number {
  if (process.platform !== 'linux') return Infinity;
  try {
    const limit = Number(/^Max address space +(\d+)/m.exec(readFileSync('/proc/self/limits', 'latin1'))?.[1]);
    return limit < AMPLE ? limit : Infinity;
  } catch {
    return Infinity;
  }
}

/** The flags that Node must be started again with, if any. */
export function flagsForAddressLimit(): string[] {
  const limit = addressLimit();
  if (limit === Infinity || process.execArgv.includes(CHECK_BOUNDS)) return [];
  if (!process.allowedNodeEnvironmentFlags.has(CHECK_BOUNDS)) return [];
  return [
    CHECK_BOUNDS,
    `--wasm-max-mem-pages=${Math.min(MOST_PAGES, Math.floor((MEMORY_SHARE * limit) / PAGE_BYTES))}`,
  ];
}

/** How many worker threads there are addresses for, if each thread, the main one too, holds so many memories. */
export function threadsThatFit(memories: number): number {
  const limit = addressLimit();
  if (limit === Infinity) return Infinity;
  const held = memories * Math.min(MOST_PAGES * PAGE_BYTES, MEMORY_SHARE * limit);
  return Math.max(1, Math.floor((limit - NODE.process - held) / (NODE.thread + held)));
}
