/** Which replication a stream belongs to. With a source's name, it fixes every number that the stream gives. */
export interface Address {
  seed: number;
  macroReplication: number;
  point: number;
  replication: number;
}

const MOST_REMEMBERED = 10_000;
const keys = new Map<string, bigint>();

/** A source's part of its address: the 64-bit FNV-1a hash of its name. */
export function sourceKey(name: string): bigint {
  let key = keys.get(name);
  if (key !== undefined) return key;
  key = 0xcbf29ce484222325n;
  for (const byte of new TextEncoder().encode(name)) key = BigInt.asUintN(64, (key ^ BigInt(byte)) * 0x100000001b3n);
  if (keys.size < MOST_REMEMBERED) keys.set(name, key);
  return key;
}
