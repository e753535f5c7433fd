// For streams read from JavaScript, which keeps each one's generator and lends it to this workbench.

import { BLOCK_BYTES } from './block';
import { fill } from './fill';
import { GENERATOR_BYTES, mix, replicationKey, seedGenerator } from './generator';

export { exponentiate, halfTurnSine, negativeLog } from './functions';

export const benchGenerator = memory.data(<i32>GENERATOR_BYTES, 16);
export const benchBlock = memory.data(<i32>BLOCK_BYTES, 16);

export function seedBench(seed: f64, macroReplication: f64, point: f64, replication: f64, source: u64): void {
  seedGenerator(benchGenerator, mix(replicationKey(seed, macroReplication, point, replication), source));
}

export function fillBench(family: i32, first: f64, second: f64): void {
  fill(benchGenerator, benchBlock, family, first, second);
}
