import { clock } from '../../assembly/calendar';
import { expel, takeIn, turnAway } from '../../assembly/flow';
import { Heap } from '../../assembly/heap';
import { hooked } from '../../assembly/hook';
import { createConstant, none } from '../../assembly/memory';
import { createLane, nextLane, waitOutside } from '../../assembly/queue';
import { Customer, Lane, network, Station } from '../../assembly/records';
import { DROPPED, PUSHED_OUT } from '../../codes';

export function setCapacity(station: Station, capacity: i32): void {
  station.capacity = capacity;
}

/** One who comes with no server to wait on waits at the door, unless it comes from outside. */
function waitForRoom(station: Station, customer: Customer): void {
  if (customer.arrived <= customer.born + customer.delay + clock.now * 1e-15 + clock.slack && !customer.family)
    turnAway(customer, DROPPED);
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
  network.blocks = network.looksAhead = true;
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

/** A list is searched from its end, and no further than one of the least urgent class that there is. */
function leastUrgentIn(lane: Lane, worst: Customer, lowest: f64): Customer {
  let found = worst;
  if (lane.heap) {
    const heap = changetype<Heap>(lane.heap);
    for (let place: u32 = 1; place <= heap.size; place++) {
      if (!found || isLessUrgent(heap.customerAt(place), found)) found = heap.customerAt(place);
    }
    return found;
  }
  for (let customer = lane.tail; ; customer = customer.previous) {
    const priority = customer.step.customerClass.priority;
    if (!found || (found.lane === lane ? priority > found.step.customerClass.priority : isLessUrgent(customer, found)))
      found = customer;
    if (customer === lane.head || priority === lowest) break;
  }
  return found;
}

@unmanaged
class PushOut {
  /** The priority of the least urgent who come here. */
  lowest: f64;
  station: Station;
}

function pushOut(rule: PushOut, newcomer: Customer): void {
  const station = rule.station;
  const mayPush = newcomer.step.customerClass.priority < rule.lowest;
  let victim = none<Customer>();
  for (let lane = nextLane(station, none<Lane>()); lane && mayPush; lane = nextLane(station, lane)) {
    victim = leastUrgentIn(lane, victim, rule.lowest);
  }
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

export function pushOutWhenFull(station: Station, lowest: f64): void {
  const rule = createConstant<PushOut>();
  rule.station = station;
  rule.lowest = lowest;
  station.full = hooked(station.full, pushOut.index, rule);
}
