import { clock, enrol, Timer } from '../../assembly/calendar';
import { hooked } from '../../assembly/hook';
import { create, none } from '../../assembly/memory';
import { choice, nextLane, watchIfShort } from '../../assembly/queue';
import { Customer, Lane, network, Station } from '../../assembly/records';
import { dispatch } from '../../assembly/servers';
import { DEADLINE, LAST } from '../../codes';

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

/** A wait matters only while its lane is short of a batch. As a timer, it goes off no later than the first such ends. */
@unmanaged
class Timeout extends Timer {
  time: f64;
  isRinging: bool;
}

function watchCustomer(timeout: Timeout, customer: Customer): void {
  const deadline = max(customer.arrived, customer.queuedAt) + timeout.time;
  // A wait that ends at this instant does so in the timer's turn.
  if (timeout.isRinging ? deadline <= clock.now + clock.slack : deadline < clock.now - clock.slack) {
    customer.overdue = true;
    customer.lane.overdue++;
  } else if (deadline < timeout.due) timeout.set(deadline);
}

function expire(timeout: Timeout): void {
  const station = changetype<Station>(timeout.owner);
  timeout.set(Infinity);
  timeout.isRinging = true;
  for (let lane = nextLane(station, none<Lane>()); lane; lane = nextLane(station, lane)) watchIfShort(station, lane);
  timeout.isRinging = false;
  if (station.hasFreeServer) dispatch(station);
}

export function addBatchTimeout(station: Station, time: f64): void {
  const timeout = create<Timeout>();
  enrol(timeout, expire.index, station, DEADLINE);
  timeout.time = time;
  station.lacks = hooked(station.lacks, watchCustomer.index, timeout);
}
