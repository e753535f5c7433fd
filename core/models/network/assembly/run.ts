// Starting, restoring and advancing a replication.
import { replicationKey } from '../../../random/assembly/generator';
import { reach } from '../../../wasm/assembly/pages';
import { Customer } from './customer';
import { joinPool } from './pool';
import { Source } from './source';
import { network } from './state';
import { Step } from './step';
import { countIn } from './transfer';

export { findDeadlock } from './deadlock';
export { runEvents } from './events';

export function seedSources(seed: f64, macroReplication: f64, point: f64, replication: f64): void {
  const key = replicationKey(seed, macroReplication, point, replication);
  for (let source = network.sources; source; source = source.nextSource) source.seed(key);
}

export function switchOffControls(): void {
  network.controlled = false;
  for (let source = network.sources; source; source = source.nextSource)
    store<usize>(changetype<usize>(source), 0, offsetof<Source>('control'));
}

/** Maintenance is staggered evenly over a station's servers. */
export function startOutages(): void {
  for (let station = network.stations; station; station = station.nextStation) {
    if (!station.uptime && !station.maintenance) continue;
    let turn = 0.0;
    for (let server = station.servers; server; server = server.nextServer) {
      if (station.uptime) server.failureTimer.reset(station.uptime.sample());
      if (station.maintenance)
        server.maintenanceTimer.reset((station.maintenanceEvery * ++turn) / <f64>station.serverCount);
    }
  }
}

/** Stretches the gaps between arrivals by this factor, and schedules the first. */
export function openDoors(stretch: f64): void {
  const gaps = network.gaps;
  gaps.scale *= stretch;
  gaps.mean *= stretch;
  gaps.variance *= stretch * stretch;
  network.arrivalTimer.reset(gaps.sample());
}

export function closeDoors(saturated: bool): void {
  network.closed = true;
  network.saturated = saturated;
}

export function place(step: Step): void {
  Customer.admit(step).enter();
}

/** At an infinite-server station, part of the way through its service. */
export function placeInService(step: Step, elapsed: f64, remaining: f64): void {
  const customer = Customer.admit(step);
  countIn(step.station, customer);
  customer.born = customer.arrived = -elapsed;
  joinPool(step.station, customer, remaining);
}

export function makeRoom(end: usize): void {
  reach(end);
}

export function recoverSources(): void {
  for (let source = network.sources; source; source = source.nextSource) source.recover();
}

/** Lets this many more customers be simulated, and returns how many now may. */
export function addQuota(customers: i32): i32 {
  network.quota += customers;
  return network.quota;
}
