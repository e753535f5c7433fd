import { type Address, sourceKey } from '../../random/address.ts';

/** Every common generator accepts the seeds from 1 to this. */
const LARGEST = 2 ** 31 - 2;
const REPLICATIONS = 2 ** 30;

/** MurmurHash3's finaliser, which maps the 32-bit numbers one to one. */
function mix(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return bits ^ (bits >>> 16);
}

/**
 * The seeds of one stream, by replication. It is a keyed permutation, so none repeats among 2^30 replications, and points
 * that share the stream share them.
 */
export function seedsOf({ seed, macroReplication, point }: Omit<Address, 'replication'>): (at: number) => number {
  const key = sourceKey(`${seed} ${macroReplication} ${point}`);
  const [low, high] = [Number(BigInt.asIntN(32, key)), Number(BigInt.asIntN(32, key >> 32n))];
  return (replication) => {
    const block = Math.floor(replication / REPLICATIONS);
    let value = replication % REPLICATIONS;
    // Permuting again until the value is in range keeps the map one to one.
    do value = mix(mix(mix(value + low) + high) + block) >>> 0;
    while (value >= LARGEST);
    return value + 1;
  };
}
