import type { Address } from '../../random/address.ts';
import type { RunJob } from '../job.ts';
import type { Simulation } from '../simulation.ts';

/** One way of simulating a network. It holds one replication at a time. */
export interface Kernel extends Simulation {
  /** Starts the job's replication, or restores it from `state`. */
  open(job: RunJob, address: Address, state: string | undefined): void;
}

/** Short calls let the optimising compiler's code take over early, since it cannot replace a running function. */
export const EVENTS_PER_CALL = 16_384;

/**
 * The changes since the last call in each value and each product of two. In a steady state their expectation is zero,
 * and as controls they take out what a batch owes to the state that it began and ended in.
 */
export function takeDrifts(floats: Float64Array, at: number, values: ArrayLike<number>, into: number[]): void {
  for (let i = 0; i < values.length; i++) {
    into.push(values[i] - floats[at + i]);
    for (let j = 0; j <= i; j++) into.push(values[i] * values[j] - floats[at + i] * floats[at + j]);
  }
  floats.set(values, at);
}
