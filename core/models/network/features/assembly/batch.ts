import { clock, enrol, Timer } from '../../assembly/calendar';
import { Deadlines } from '../../assembly/deadlines';
import { Hook, hooked } from '../../assembly/hook';
import { create, createConstant, none } from '../../assembly/memory';
import { choice } from '../../assembly/queue';
import { Customer, network, Station } from '../../assembly/records';
import { dispatch } from '../../assembly/servers';
import { LAST } from '../../codes';

/** Goes off after everything else at an instant, so that all who come together get into a batch that is part full. */
@unmanaged
class Loading extends Timer {
  isNow: bool;
}

function mayStart(loading: Loading, _: Station): bool {
  // A resource that is offered would go elsewhere if it were not taken at once.
  if (loading.isNow || network.settling || choice.lane.size >= choice.lane.most) return true;
  loading.reset(clock.now);
  return false;
}

function loadBatch(loading: Loading): void {
  loading.reset(Infinity);
  loading.isNow = true;
  dispatch(changetype<Station>(loading.owner));
  loading.isNow = false;
}

/** After the horizon nobody more is coming. */
function waiveLeast(station: Station, _: usize): void {
  for (let index = 0; index < station.laneCount; index++) station.laneAt(index).least = 1;
}

export function addBatches(station: Station): void {
  const loading = create<Loading>();
  enrol(loading, loadBatch.index, station, LAST);
  station.batches = station.compares = true;
  station.claims = hooked(station.claims, mayStart.index, loading);
  network.closes = hooked(network.closes, waiveLeast.index, station);
}

export function setBatchLimits(station: Station, lane: i32, least: i32, most: i32): void {
  station.laneAt(lane).least = least;
  station.laneAt(lane).most = most;
}

@unmanaged
class Timeout {
  time: f64;
  deadlines: Deadlines;
}

function beginWaiting(timeout: Timeout, customer: Customer): void {
  timeout.deadlines.add(customer, clock.now + timeout.time);
}

function stopWaitingForOthers(_: usize, customer: Customer): void {
  const lane = customer.lane;
  customer.overdue = true;
  if (!lane.station) return;
  lane.overdue++;
  dispatch(lane.station);
}

export function addBatchTimeout(station: Station, time: f64): void {
  const timeout = createConstant<Timeout>();
  timeout.time = time;
  timeout.deadlines = Deadlines.create(hooked(none<Hook>(), stopWaitingForOthers.index, 0));
  station.waits = hooked(station.waits, beginWaiting.index, timeout);
  for (let copy = station; copy; copy = copy.nextCopy) copy.timesOut = true;
}
