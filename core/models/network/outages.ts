import type { Address } from '../../random/address.ts';
import { meanOf, UNIT } from '../../random/distribution.ts';
import { Stream } from '../../random/stream.ts';
import type { NetworkSpec, StationSpec } from '../spec.ts';

/** Of the longest period. It has many divisors, so the usual mixes of periods come round whole. */
const MOST_AGE = 720;

/** The mean times in which each server goes through one failure, and one maintenance. */
function periodsOf({ failures, maintenance }: StationSpec): number[] {
  const periods = failures ? [meanOf(failures.after) + meanOf(failures.repair)] : [];
  return maintenance ? [...periods, maintenance.every] : periods;
}

/**
 * How long the schedule of outages has been running when a replication begins. If all began at one moment of it, all
 * would share the bias of a part period, which no interval could see.
 */
export function scheduleAge({ stations }: NetworkSpec, address: Address): number {
  const longest = Math.max(0, ...stations.flatMap(periodsOf));
  return longest && longest * MOST_AGE * new Stream(address, 'outages', UNIT).next();
}

/** Beginnings and ends of outages in a unit of time. */
export function outageEventRate({ stations }: NetworkSpec): number {
  const rates = stations.flatMap((station) =>
    periodsOf(station).map((period) => (2 * Number(station.servers)) / period),
  );
  return rates.reduce((a, b) => a + b, 0);
}
