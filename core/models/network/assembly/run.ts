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

/** When something that recurs each `period` is first due, if it fell due at `turn` of a period, `age` before the start. */
function firstDue(period: f64, turn: f64, age: f64): f64 {
  const periods = age / period - turn;
  return period * (1 - (periods - floor(periods)));
}

/** Maintenance, and failures that are more regular than random, are staggered evenly over a station's servers. */
export function startOutages(age: f64): void {
  for (let station = network.stations; station; station = station.nextStation) {
    const uptime = station.uptime;
    if (!uptime && !station.maintenance) continue;
    let index = 0.0;
    for (let server = station.servers; server; server = server.nextServer) {
      const turn = index++ / <f64>station.serverCount;
      if (station.maintenance) server.maintenanceTimer.reset(firstDue(station.maintenanceEvery, turn, age));
      if (!uptime) continue;
      const regular = uptime.variance < uptime.mean * uptime.mean;
      const share = regular ? firstDue(uptime.mean + station.repair.mean, turn, age) / uptime.mean : 1;
      server.failureTimer.reset(share * uptime.sample());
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
