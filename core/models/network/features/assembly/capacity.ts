import { clock } from '../../assembly/calendar';
import { expel, takeIn, turnAway } from '../../assembly/flow';
import { Heap } from '../../assembly/heap';
import { hooked } from '../../assembly/hook';
import { none } from '../../assembly/memory';
import { createLane, nextLane, waitOutside } from '../../assembly/queue';
import { Customer, Lane, Station } from '../../assembly/records';
import { DROPPED, PUSHED_OUT } from '../../codes';

export function setCapacity(station: Station, capacity: i32): void {
  station.capacity = capacity;
}

/** One who comes with no server to wait on waits at the door, unless it comes from outside. */
function waitForRoom(station: Station, customer: Customer): void {
  if (customer.arrived <= customer.born + clock.slack && !customer.family) turnAway(customer, DROPPED);
  else {
    station.detours++;
    waitOutside(station.blocked, customer);
  }
}

function roomWillCome(station: Station, _: Customer): bool {
  return station.clears;
}

/** With copies, whether there is room depends on which is chosen. */
export function blockWhenFull(station: Station, hasCopies: bool): void {
  station.blocksAt = hasCopies ? 0 : station.capacity;
  station.blocked = createLane();
  station.blocked.opens = hooked(station.blocked.opens, roomWillCome.index, station);
  station.full = hooked(station.full, waitForRoom.index, station);
}

function isLessUrgent(customer: Customer, other: Customer): bool {
  const own = customer.step.customerClass.priority;
  const theirs = other.step.customerClass.priority;
  if (own !== theirs) return own > theirs;
  return customer.arrived === other.arrived ? customer.order > other.order : customer.arrived > other.arrived;
}

/** Lanes are by priority here, unless the station makes batches, so a list's last is the one to look at. */
function leastUrgentIn(lane: Lane, worst: Customer): Customer {
  let found = worst;
  if (lane.heap) {
    const heap = changetype<Heap>(lane.heap);
    for (let place: u32 = 1; place <= heap.size; place++) {
      if (!found || isLessUrgent(heap.customerAt(place), found)) found = heap.customerAt(place);
    }
    return found;
  }
  for (let customer = lane.station.batches ? lane.head : lane.tail; customer; customer = customer.next) {
    if (!found || isLessUrgent(customer, found)) found = customer;
  }
  return found;
}

function pushOut(station: Station, newcomer: Customer): void {
  let victim = none<Customer>();
  for (let lane = nextLane(station, none<Lane>()); lane; lane = nextLane(station, lane))
    victim = leastUrgentIn(lane, victim);
  if (!victim || victim.step.customerClass.priority <= newcomer.step.customerClass.priority) {
    turnAway(newcomer, DROPPED);
    return;
  }
  // The place is the newcomer's, even if the victim is sent straight back.
  station.capacity--;
  expel(victim, PUSHED_OUT);
  station.capacity++;
  takeIn(station, newcomer);
}

export function pushOutWhenFull(station: Station): void {
  station.full = hooked(station.full, pushOut.index, station);
}
