// Who waits where, and who is served next.
import * as code from '../codes';
import { clock } from './calendar';
import { Heap } from './heap';
import { create, none } from './memory';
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

/** Two sums of the same times, added in another order, differ by less than this share. */
const ROUNDING = 1e-9;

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

/** Lower goes first. */
// @inline
function keyOf(rule: i32, customer: Customer): f64 {
  const step = customer.step;
  if (rule === code.PRIORITY) return step.customerClass.priority;
  if (rule === code.FIFO) return customer.order;
  if (rule === code.EARLIEST_DUE) return customer.born + step.customerClass.due;
  if (rule === code.CRITICAL_RATIO) return (customer.born + step.customerClass.due - clock.now) / step.workLeft;
  if (rule === code.LEAST_WORK_LEFT) return step.workLeft;
  if (rule === code.SHORTEST) return customer.work;
  if (rule === code.LONGEST) return -customer.work;
  if (rule === code.LIFO) return -customer.order;
  return 0;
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
  const lane = station.sorts ? station.sorts.ask<Lane, Customer>(customer) : station.laneFor(customer.step);
  customer.step.queued.add(1);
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
  station.waiting++;
  if (station.sizes) station.queuedWork += customer.work;
  if (customer.resumes) station.detours++;
  if (customer.overdue) lane.overdue++;
  if (station.laneCount > 1) markLane(station, lane);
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
    lane.size--;
  } else unlink(lane, customer);
  if (!station) return;
  station.waiting--;
  if (station.sizes) station.queuedWork -= customer.work;
  if (customer.resumes) station.detours--;
  if (customer.overdue) lane.overdue--;
  customer.overdue = false;
  if (station.laneCount > 1) markLane(station, lane);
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

function setupTime(setup: Source): f64 {
  return setup ? setup.mean : 0;
}

/** Negative if the customer, with this set-up, goes before the other; 0 if chance must decide. */
// @inline
function compare(station: Station, customer: Customer, setup: Source, other: Customer, otherSetup: Source): f64 {
  // Where the urgent interrupt, one who resumed ahead of them would be sent back at once.
  if (customer.resumes !== other.resumes && !station.stalls) return customer.resumes ? -1 : 1;
  for (let at = 0, rule = station.rules.at(0); rule !== 0; rule = station.rules.at(++at)) {
    if (rule === code.RANDOM) return 0;
    const isSetup = rule === code.LEAST_SETUP;
    const own = isSetup ? setupTime(setup) : keyOf(rule, customer);
    const theirs = isSetup ? setupTime(otherSetup) : keyOf(rule, other);
    if (own === theirs) continue;
    let tolerance = 0.0;
    if (rule === code.EARLIEST_DUE) tolerance = clock.slack;
    else if (rule === code.CRITICAL_RATIO)
      tolerance = clock.slack / customer.step.workLeft + ROUNDING * min(abs(own), abs(theirs));
    else if (rule === code.LEAST_WORK_LEFT) tolerance = ROUNDING * own;
    if (abs(own - theirs) > tolerance) return own - theirs;
  }
  return customer.order - other.order;
}

function compareLanes(station: Station, first: Lane): bool {
  let best = none<Lane>();
  let bestCustomer = none<Customer>();
  let bestServer = none<Server>();
  let bestSetup = none<Source>();
  let tied = 0;
  for (let lane = first; lane; lane = nextLane(station, lane)) {
    if (!isReady(lane) || (lane.only && !lane.only.isIdle)) continue;
    const customer = firstIn(lane);
    let server = lane.only ? lane.only : station.idle.at(station.idleCount - 1);
    choice.setup = none<Source>();
    if (station.matches) {
      choice.customer = customer;
      server = station.matches.ask<Server, Lane>(lane);
      if (!server) continue;
    }
    const verdict = best ? compare(station, customer, choice.setup, bestCustomer, bestSetup) : -1;
    if (verdict > 0) continue;
    // Of tied lanes, each is kept in proportion to its size, so that every customer has the same chance.
    tied = verdict < 0 ? lane.size : tied + lane.size;
    if (verdict === 0 && station.lots.below(tied) >= lane.size) continue;
    best = lane;
    bestCustomer = customer;
    bestServer = server;
    bestSetup = choice.setup;
  }
  choice.lane = best;
  choice.customer = bestCustomer;
  choice.server = bestServer;
  choice.setup = bestSetup;
  return !!best;
}

/** Fills in `choice`, at a station with a free server and this as its first lane with customers. False if none may start. */
// @inline
export function choose(station: Station, first: Lane): bool {
  if (station.compares && (station.laneCount > 1 || station.matches || first.only)) return compareLanes(station, first);
  if (station.compares && !isReady(first)) return false;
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
