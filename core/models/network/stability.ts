// What theory says about where a network's queues grow without bound.
import type { NetworkSpec, StationSpec } from '../spec.ts';
import { EXIT, type Topology } from './topology.ts';

export function isBounded(station: StationSpec): boolean {
  return station.servers === 'infinite' || station.capacity !== undefined || station.patience !== undefined;
}

export function blocks(station: StationSpec): boolean {
  return station.capacity !== undefined && station.whenFull === 'block';
}

/** Nothing holds a new arrival back, so a full station at the entrance loses it even if it blocks others. */
function losingStations(spec: NetworkSpec, { classes, steps }: Topology): Set<number> {
  const entrances = new Set(classes.map(({ firstStep }) => steps[firstStep].station));
  const losing = spec.stations.flatMap((station, index) =>
    station.patience || (station.capacity !== undefined && (!blocks(station) || entrances.has(index))) ? [index] : [],
  );
  return new Set(losing);
}

export function losesCustomers(spec: NetworkSpec, topology: Topology): boolean {
  return losingStations(spec, topology).size > 0;
}

/** The nominal load that fills the first station whose flow no loss can thin. */
export function saturationOf(spec: NetworkSpec, topology: Topology): number {
  const { steps, demands } = topology;
  const losing = losingStations(spec, topology);
  const thinned = new Set(steps.filter((step) => losing.has(step.station)));
  for (const step of thinned) for (const { to } of step.branches) if (to !== EXIT) thinned.add(steps[to]);
  const spared = new Set([...thinned].map((step) => step.station));
  const heaviest = Math.max(0, ...demands.filter((_, station) => !spared.has(station)));
  return heaviest > 0 ? Math.max(...demands) / heaviest : Infinity;
}

/** Set-ups, blocking and batches waste or share server time in ways that the traffic equations do not see. */
export function distortsCapacity(spec: NetworkSpec): boolean {
  return spec.stations.some((station) => station.setup || station.batch || blocks(station));
}

/**
 * A load under 1 is enough for one class with probabilistic routing, and for routes that never turn back. Re-entrant
 * lines can be unstable under it, even with FIFO (Bramson 1994).
 */
export function isProvenStable(spec: NetworkSpec, { steps }: Topology, load: number): boolean {
  if (spec.stations.every((station) => station.capacity !== undefined)) return true;
  if (distortsCapacity(spec)) return false;
  if (spec.stations.every(isBounded)) return true;
  const oneStepEach = new Set(steps.map((step) => step.station)).size === steps.length;
  const forward = steps.every((step) =>
    step.branches.every(({ to }) => to === EXIT || steps[to].station >= step.station),
  );
  return load < 1 && (oneStepEach || forward);
}
