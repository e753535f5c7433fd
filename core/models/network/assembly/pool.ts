// Stations at which nobody queues: infinite servers and processor sharing. All customers there progress at one
// rate, so each is keyed by the progress at which it will be done.
import { SHARED } from '../codes';
import { Customer } from './customer';
import { Server } from './server';
import { network, none } from './state';
import { Station } from './station';
import { depart } from './transfer';

function catchUp(station: Station): void {
  station.progress =
    station.kind === SHARED ? station.progress + station.rate * (network.now - station.updated) : network.now;
  station.updated = network.now;
}

/** Call after any change to the customers or to the servers that are up. */
export function updatePool(station: Station): void {
  catchUp(station);
  const lane = station.lanes;
  let busy = <f64>lane.size;
  let due = lane.firstKey;
  if (station.kind === SHARED) {
    const up = <f64>station.serverCount - station.down.level;
    if (up < busy) busy = up;
    station.rate = busy > 0 ? busy / <f64>lane.size : 0;
    const left = due - station.progress;
    due = busy > 0 ? network.now + (left > 0 ? left / station.rate : 0) : Infinity;
  }
  station.busy.add(busy - station.busy.level);
  station.poolTimer.set(due);
}

export function joinPool(station: Station, customer: Customer, work: f64): void {
  catchUp(station);
  customer.work = work;
  customer.server = none<Server>();
  station.lanes.push(station.progress + work, customer);
  updatePool(station);
}

export function finishInPool(station: Station): void {
  const customer = station.lanes.remove(1);
  updatePool(station);
  if (station.kind === SHARED) {
    const delay = network.now - customer.arrived - customer.work;
    // One who was never slowed down has waited exactly 0, whatever the clock's rounding says.
    customer.visitWait = delay > network.now * 1e-14 ? delay : 0;
  }
  depart(customer);
}
