import { sourceKey } from '../random/address.ts';

type Purpose = 'capacity' | 'backlog' | 'splitting' | 'confirmation' | 'resampled runs' | 'selection' | 'exploration';

/** Above any point's number. Two names meet with a chance of 2^-51. */
export function namedStream(purpose: Purpose, ...which: number[]): number {
  return 2 ** 51 + Number(BigInt.asUintN(51, sourceKey([purpose, ...which].join(' '))));
}
