// Who waits where, and who is served next.
import * as code from '../codes';
import { Heap } from './heap';
import { create, none } from './memory';
import { compare, keyOf, Standing, Standings, setupTime } from './ranking';
import { Customer, Lane, network, Server, Skill, Station } from './records';
import { Source } from './source';

/** The answer of `choose`, and of the hooks that help it. */
@unmanaged
class Choice {
  work: f64;
  lane: Lane;
  server: Server;
  setup: Source;
  skill: Skill;
  /** The customer that the lane offers. */
  customer: Customer;
}

export const choice = changetype<Choice>(memory.data(offsetof<Choice>(), 8));

export function openLane(lane: Lane): Lane {
  lane.tail = changetype<Customer>(lane);
  lane.least = lane.most = 1;
  return lane;
}

export function createLane(): Lane {
  return openLane(create<Lane>());
}

// @inline
export function append(lane: Lane, customer: Customer): void {
  const tail = lane.tail;
  customer.next = none<Customer>();
  customer.previous = tail;
  customer.lane = lane;
  tail.next = customer;
  lane.tail = customer;
  lane.size++;
}

/** The new head's `previous` goes stale, which `unlink` allows for. */
// @inline
export function shift(lane: Lane): Customer {
  const customer = lane.head;
  lane.head = customer.next;
  lane.tail = select(lane.tail, changetype<Customer>(lane), changetype<usize>(customer.next));
  lane.size--;
  customer.lane = none<Lane>();
  return customer;
}

// @inline
export function unlink(lane: Lane, customer: Customer): void {
  const previous = lane.head === customer ? changetype<Customer>(lane) : customer.previous;
  previous.next = customer.next;
  if (customer.next) customer.next.previous = previous;
  else lane.tail = previous;
  lane.size--;
  customer.lane = none<Lane>();
}

/** At the head, but behind any who were interrupted too and came earlier. */
function putBack(lane: Lane, customer: Customer): void {
  let previous = changetype<Customer>(lane);
  while (previous.next && previous.next.resumes && previous.next.arrived <= customer.arrived) previous = previous.next;
  customer.next = previous.next;
  customer.previous = previous;
  customer.lane = lane;
  if (customer.next) customer.next.previous = customer;
  else lane.tail = customer;
  previous.next = customer;
  lane.size++;
}

// @inline
function heapKeyOf(station: Station, rule: i32, customer: Customer): f64 {
  return rule === code.LOT ? station.lots.uniform() : keyOf(rule, customer);
}

/** Tells of a wait once in a visit, though the customer may wait at a door first and then in the queue. */
// @inline
export function announceWait(customer: Customer): void {
  const waits = customer.step.station.waits;
  if (!waits) return;
  if (customer.ticket | <u32>customer.resumes) return;
  // Odd, so that it is never 0.
  network.tickets += 2;
  customer.ticket = network.tickets | 1;
  waits.tell(customer);
}

/** At a door: for a resource, or for room. */
// @inline
export function waitOutside(lane: Lane, customer: Customer): void {
  customer.step.queued.add(1);
  customer.station = none<Station>();
  append(lane, customer);
  announceWait(customer);
}

// @inline
export function enqueue(station: Station, customer: Customer): void {
  let lane = station.firstLane;
  if (station.hasOneList && !customer.resumes) append(lane, customer);
  else lane = insert(station, customer);
  customer.step.queued.add(1);
  station.waiting++;
  if (station.lacks && !isReady(lane)) station.lacks.tell(customer);
}

// @inline
function insert(station: Station, customer: Customer): Lane {
  const lane = station.sorts ? station.sorts.ask<Lane, Customer>(customer) : station.laneFor(customer.step);
  if (lane.heap) {
    const heap = changetype<Heap>(lane.heap);
    const key = heapKeyOf(station, station.firstKey, customer);
    // Those who were interrupted go first, and a batch of them stays together.
    if (customer.resumes) heap.push(-Infinity, station.batches ? <f64>customer.server.index : key, customer);
    else heap.push(key, heapKeyOf(station, station.secondKey, customer), customer);
    customer.lane = lane;
    lane.size++;
  } else if (customer.resumes) putBack(lane, customer);
  else append(lane, customer);
  if (station.sizes) station.queuedWork += customer.work;
  if (customer.resumes) station.detours++;
  if (customer.overdue) lane.overdue++;
  if (station.standings) {
    if (lane.size === 1) Standings.of(station).add(lane);
    if (headOf(lane) === customer) Standings.of(station).note(lane, customer);
  }
  if (station.laneCount > 1) markLane(station, lane);
  return lane;
}

// @inline
function markLane(station: Station, lane: Lane): void {
  const word = lane.index >> 5;
  const bit = (<u32>1) << lane.index;
  station.occupied.set(word, (station.occupied.at(word) & ~bit) | select(bit, 0, lane.size));
}

/** Takes a customer out of whatever lane it waits in. */
// @inline
export function dequeue(customer: Customer): void {
  const lane = customer.lane;
  const station = lane.station;
  customer.step.queued.add(-1);
  if (lane.heap) {
    changetype<Heap>(lane.heap).remove(customer.place);
    customer.lane = none<Lane>();
    if (--lane.size === 0 && station.standings) changetype<Heap>(lane.heap).release();
  } else unlink(lane, customer);
  if (!station) return;
  station.waiting--;
  if (station.sizes) station.queuedWork -= customer.work;
  if (customer.resumes) station.detours--;
  if (customer.overdue) lane.overdue--;
  customer.overdue = false;
  if (station.standings) {
    if (lane.size === 0) Standings.of(station).remove(lane);
    else Standings.of(station).note(lane, headOf(lane));
  }
  if (station.laneCount > 1) markLane(station, lane);
}

/** For the one whom `firstIn` gave. */
// @inline
export function dequeueFirst(station: Station, lane: Lane, customer: Customer): void {
  if (!station.hasOneList || customer.resumes) {
    dequeue(customer);
    return;
  }
  shift(lane).step.queued.add(-1);
  station.waiting--;
  lane.overdue -= <i32>customer.overdue;
  customer.overdue = false;
}

/** The first lane after this one that has customers; given none, the first of all. */
// @inline
export function nextLane(station: Station, after: Lane): Lane {
  if (station.laneCount === 1) return !after && station.firstLane.size > 0 ? station.firstLane : none<Lane>();
  for (let from = after ? after.index + 1 : 0; from < station.laneCount; from = (from | 31) + 1) {
    const bits = station.occupied.at(from >> 5) >> from;
    if (bits) return station.laneAt(from + <i32>ctz(bits));
  }
  return none<Lane>();
}

// @inline
export function hasQueue(station: Station): bool {
  return station.standings ? station.waiting > 0 : !!nextLane(station, none<Lane>());
}

// @inline
export function headOf(lane: Lane): Customer {
  return lane.heap ? changetype<Heap>(lane.heap).customerAt(1) : lane.head;
}

// @inline
export function firstIn(lane: Lane): Customer {
  if (!lane.heap) return lane.head;
  const station = lane.station;
  const heap = changetype<Heap>(lane.heap);
  const isByChance = station.firstKey === code.RANDOM && !heap.customerAt(1).resumes;
  return heap.customerAt(isByChance ? 1 + station.lots.below(lane.size) : 1);
}

// @inline
export function isReady(lane: Lane): bool {
  return lane.size >= lane.least || lane.overdue > 0;
}

/** Call when some have left a lane, or time has passed. */
// @inline
export function watchIfShort(station: Station, lane: Lane): void {
  if (!station.lacks || lane.size === 0) return;
  let listed = lane.head;
  for (let place = 1; place <= lane.size && !isReady(lane); place++, listed = listed.next)
    station.lacks.tell(lane.heap ? changetype<Heap>(lane.heap).customerAt(place) : listed);
}

function compareLanes(station: Station): bool {
  const standings = Standings.of(station);
  const origin = standings.origin;
  let best = none<Standing>();
  let bestCustomer = none<Customer>();
  let bestServer = none<Server>();
  let bestSetup = none<Source>();
  let bestTime = 0.0;
  let tied = 0;
  for (let at = standings.first, end = at + standings.bytes; at < end; at += offsetof<Standing>()) {
    const standing = changetype<Standing>(at);
    if (best && standing.isSurelyBehind(best, -bestTime, origin)) continue;
    const lane = standing.lane;
    if (!isReady(lane) || (lane.only && !lane.only.isIdle)) continue;
    const customer = station.lots ? firstIn(lane) : standing.customer;
    let server = lane.only ? lane.only : station.idle.at(station.idleCount - 1);
    choice.setup = none<Source>();
    if (station.matches) {
      choice.customer = customer;
      server = station.matches.ask<Server, Lane>(lane);
      if (!server) continue;
    }
    const time = standings.weighsSetups ? setupTime(choice.setup) : 0;
    if (best && time > 0 && standing.isSurelyBehind(best, time - bestTime, origin)) continue;
    const isAhead = !best || best.isSurelyBehind(standing, bestTime - time, origin);
    const verdict = isAhead ? -1 : compare(station, customer, choice.setup, bestCustomer, bestSetup);
    if (verdict > 0) continue;
    // Of tied lanes, each is kept in proportion to its size, so that every customer has the same chance.
    tied = verdict < 0 ? lane.size : tied + lane.size;
    if (verdict === 0 && station.lots.below(tied) >= lane.size) continue;
    best = standing;
    bestCustomer = customer;
    bestServer = server;
    bestSetup = choice.setup;
    bestTime = time;
  }
  if (!best) return false;
  choice.lane = best.lane;
  choice.customer = bestCustomer;
  choice.server = bestServer;
  choice.setup = bestSetup;
  return true;
}

/** Fills in `choice`, at a station with a free server and a queue. False if none may start. */
// @inline
export function choose(station: Station): bool {
  if (station.standings) return compareLanes(station);
  const first = nextLane(station, none<Lane>());
  if (!isReady(first)) return false;
  chooseFirstIn(station, first);
  return true;
}

// @inline
export function chooseFirstIn(station: Station, lane: Lane): void {
  choice.lane = lane;
  choice.customer = firstIn(lane);
  choice.server = station.idle.at(station.idleCount - 1);
  choice.setup = none<Source>();
}
