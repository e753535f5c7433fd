// A pool's units serve at stations, are used by servers while they work, or are held by customers from one station to
// another. Here the pool's order decides among all who wait for one.
import { clock, enrol } from '../../assembly/calendar';
import { passDoors, startIdle, takeFirst } from '../../assembly/flow';
import { Hook, hooked } from '../../assembly/hook';
import { create, createConstant, List, none } from '../../assembly/memory';
import { findUnits, mayComeBack, releaseIfHeld, seizeIfFree, take } from '../../assembly/pools';
import { choice, chooseFirstIn, createLane, shift, waitOutside } from '../../assembly/queue';
import {
  Customer,
  Lane,
  Needs,
  network,
  Pool,
  reserveInCustomer,
  Server,
  Skill,
  Station,
} from '../../assembly/records';
import { chooseWork, dispatch, startChosen } from '../../assembly/servers';
import { Source } from '../../assembly/source';
import { Staffing, waitingAt } from '../../assembly/staffing';
import { ALL_EXTRAS, DEADLINE } from '../../codes';

@unmanaged
class Resource extends Pool {
  queues: Queue;
  byPriority: bool;
}

/** One place where customers may wait for a pool: a station's queue, or a lane at its entry. */
@unmanaged
class Queue {
  /** Lower goes first, and then the longest wait. */
  rank: f64;
  station: Station;
  skill: Skill;
  lane: Lane;
  /** For a lane: the hook that keeps them there. */
  door: Hook;
  nextQueue: Queue;
}

/** The one whom this queue offers. For a station's, it is in `choice` too. */
// @inline
function firstOf(queue: Queue): Customer {
  if (queue.lane) return queue.lane.head;
  return queue.station.hasFreeServer && chooseWork(queue.station, true, queue.skill)
    ? choice.customer
    : none<Customer>();
}

// @inline
function letThrough(resource: Resource, queue: Queue, othersWait: bool): void {
  const customer = shift(queue.lane);
  customer.step.queued.add(-1);
  take(resource);
  resource.toggle(customer);
  resource.isWanted = othersWait || !!queue.lane.head;
  passDoors(customer, queue.door.next);
}

/** For a pool that has one queue, at a station's entry. */
function giveOutInTurn(resource: Resource): void {
  const queue = resource.queues;
  resource.isWanted = !!queue.lane.head;
  while (resource.free > 0 && queue.lane.head) letThrough(resource, queue, false);
}

function giveOut(resource: Resource): void {
  while (resource.free > 0) {
    let best = none<Queue>();
    let first = none<Customer>();
    let server = none<Server>();
    let setup = none<Source>();
    let skill = none<Skill>();
    let least = Infinity;
    let waiting = 0;
    for (let queue = resource.queues; queue; queue = queue.nextQueue) {
      const customer = firstOf(queue);
      if (!customer) continue;
      const rank = resource.byPriority ? customer.step.customerClass.priority : queue.rank;
      waiting++;
      if (rank > least || (rank === least && customer.arrived >= first.arrived - clock.slack)) continue;
      best = queue;
      first = customer;
      least = rank;
      server = choice.server;
      setup = choice.setup;
      skill = choice.skill;
    }
    resource.isWanted = waiting > 0;
    if (!best) return;
    if (best.lane) {
      letThrough(resource, best, waiting > 1);
      continue;
    }
    const station = best.station;
    choice.lane = first.lane;
    choice.customer = first;
    choice.server = server;
    choice.setup = setup;
    choice.skill = skill;
    // It may have waited only for what it uses, beside a pool that it prefers.
    if (station.needs.uses.at(0) && station.needs.skills) findUnits(station.needs, first, true, none<Skill>());
    if (startFor(resource, station, first, waiting)) return;
  }
}

/** The same, where each queue is a station's one list and needs no other pool. It has no branch to mispredict. */
function giveOutByWait(resource: Resource): void {
  while (resource.free > 0) {
    let best = none<Queue>();
    // The bits of times order as integers do.
    let earliest = reinterpret<i64>(Infinity);
    let waiting = 0;
    for (let queue = resource.queues; queue; queue = queue.nextQueue) {
      const head = queue.station.firstLane.head;
      const isOffered = <i32>!!head & <i32>queue.station.hasFreeServer;
      const isBetter = isOffered & <i32>(reinterpret<i64>(head.arrived + clock.slack) < earliest);
      best = select(queue, best, isBetter);
      earliest = select(reinterpret<i64>(head.arrived), earliest, isBetter);
      waiting += isOffered;
    }
    resource.isWanted = waiting > 0;
    if (!best) return;
    chooseFirstIn(best.station, best.station.firstLane);
    choice.skill = best.skill;
    if (startFor(resource, best.station, choice.customer, waiting)) return;
  }
}

/** Starts what is in `choice`, which was one of this many offers. Returns whether nobody else can want a unit. */
// @inline
function startFor(resource: Resource, station: Station, first: Customer, offers: i32): bool {
  if (station.detours === 0) startIdle(station, takeFirst(station, first.lane, ALL_EXTRAS), first.step, ALL_EXTRAS);
  else startChosen(station);
  if (station.stalls) dispatch(station);
  // A station with no server left asks again when it has one.
  const isLast = <i32>(offers === 1) & <i32>!station.hasFreeServer;
  resource.isWanted = (<i32>resource.isWanted & ~isLast) !== 0;
  return (isLast | <i32>(resource.free <= 0)) !== 0;
}

function chooseGivingOut(resource: Resource, _: usize): void {
  let isPlain = !resource.byPriority;
  for (let queue = resource.queues; queue && isPlain; queue = queue.nextQueue) {
    const station = queue.station;
    if (!station || queue.rank !== resource.queues.rank) return;
    const needs = station.needs;
    const needsOthers = queue.skill ? !!needs.uses.at(0) : !needs.sole;
    isPlain = !needsOthers && !needs.delays && station.laneCount === 1 && !station.compares && !station.firstLane.heap;
  }
  if (isPlain) resource.action = giveOutByWait.index;
}

function mayOpen(resource: Resource, _: usize): bool {
  return mayComeBack(resource);
}

export function addResource(gauges: Station, most: i32, byPriority: bool): Resource {
  const resource = create<Resource>();
  resource.action = giveOut.index;
  resource.gauges = gauges;
  resource.free = resource.size = resource.most = most;
  resource.byPriority = byPriority;
  network.starts = hooked(network.starts, chooseGivingOut.index, resource);
  network.searches = hooked(network.searches, beginSearch.index, resource);
  return resource;
}

/** Those whom another pool could have served were not held over. */
function countHeldOver(resource: Resource, gauges: Station): void {
  for (let queue = resource.queues; queue; queue = queue.nextQueue) {
    let others = 0;
    for (let skill = queue.skill ? queue.station.needs.skills : queue.skill; skill; skill = skill.nextSkill)
      others += skill.pool.size;
    if (others === 0) gauges.heldOver += <f64>(queue.lane ? queue.lane.size : waitingAt(queue.station));
  }
}

export function watchReopening(staffing: Staffing): void {
  staffing.reopens = hooked(staffing.reopens, countHeldOver.index, staffing.pool);
}

/** A unit that a server uses comes back when the work ends. One that has gone for good never does. */
function beginSearch(resource: Resource, _: usize): void {
  resource.stuck = resource.gauges.shut ? resource.most - resource.size : 0;
  if (resource.bit === 0) return;
  for (let customer = network.records; customer; customer = customer.nextRecord)
    resource.stuck += <i32>resource.isHeldBy(customer);
}

function unstick(resource: Resource, customer: Customer): void {
  resource.stuck -= <i32>resource.isHeldBy(customer);
}

export function isExhausted(resource: Resource): bool {
  return !mayComeBack(resource);
}

/** Of two who have waited equally long, the one at the later station goes first. */
function addQueue(resource: Resource, station: Station, rank: f64): Queue {
  const queue = createConstant<Queue>();
  queue.station = station;
  queue.rank = rank;
  queue.nextQueue = resource.queues;
  resource.queues = queue;
  resource.action = station || queue.nextQueue ? giveOut.index : giveOutInTurn.index;
  return queue;
}

function endDelay(needs: Needs): void {
  needs.reset(Infinity);
  dispatch(changetype<Station>(needs.owner));
}

export function addNeeds(station: Station, uses: List<Pool>, delays: bool): void {
  const needs = create<Needs>();
  if (delays) enrol(needs, endDelay.index, station, DEADLINE);
  needs.uses = uses;
  if (uses.at(0) && !uses.at(1)) needs.sole = uses.at(0);
  needs.delays = delays;
  station.needs = needs;
}

export function addUse(station: Station, resource: Resource, rank: f64): void {
  addQueue(resource, station, rank);
}

/** A newcomer tries a station's skills in the order in which they are added. */
export function addSkill(
  station: Station,
  resource: Resource,
  rank: f64,
  after: f64,
  service: Source,
  byPriority: bool,
): void {
  const skill = createConstant<Skill>();
  skill.pool = resource;
  skill.after = after;
  skill.service = service;
  skill.byPriority = byPriority;
  addQueue(resource, station, rank).skill = skill;
  station.needs.sole = none<Pool>();
  let last = station.needs.skills;
  while (last && last.nextSkill) last = last.nextSkill;
  if (last) last.nextSkill = skill;
  else station.needs.skills = skill;
}

@unmanaged
class Seize {
  resource: Resource;
  /** By step. */
  lanes: List<Lane>;
  door: Hook;
}

function seize(entry: Seize, customer: Customer): bool {
  if (seizeIfFree(entry.resource, customer)) return true;
  waitOutside(entry.lanes.at(customer.step.local), customer);
  return false;
}

function releaseOwn(resource: Resource, customer: Customer): void {
  releaseIfHeld(resource, customer);
}

/** A part gives back what its whole took before the fork, if it has none of its own. */
function release(resource: Resource, customer: Customer): void {
  let holder = customer;
  while (holder.family && !resource.isHeldBy(holder) && holder.family.whole) holder = holder.family.whole;
  releaseOwn(resource, holder);
}

/** Up to 32 resources that customers hold, which share a word of each customer. */
@unmanaged
class Holdings {
  at: usize;
  count: i32;
  resources: List<Resource>;
}

let holdings = none<Holdings>();

function releaseAll(own: Holdings, customer: Customer): void {
  for (let bits = load<u32>(changetype<usize>(customer) + own.at); bits !== 0; bits &= bits - 1)
    releaseOwn(own.resources.at(<i32>ctz(bits)), customer);
}

function handToWhole(resource: Resource, part: Customer): void {
  const whole = part.family.whole;
  if (!resource.isHeldBy(part) || resource.isHeldBy(whole)) return;
  resource.toggle(part);
  resource.toggle(whole);
}

function allowHolding(resource: Resource): void {
  if (resource.bit !== 0) return;
  if (!holdings || holdings.count === 32) {
    holdings = createConstant<Holdings>();
    holdings.at = reserveInCustomer(4);
    holdings.resources = List.create<Resource>(32);
    network.retires = hooked(network.retires, releaseAll.index, holdings);
  }
  resource.heldAt = holdings.at;
  resource.bit = (<u32>1) << holdings.count;
  holdings.resources.set(holdings.count++, resource);
  network.merges = hooked(network.merges, handToWhole.index, resource);
  network.unsticks = hooked(network.unsticks, unstick.index, resource);
}

/** Each of the station's steps must then be given a lane. */
export function addSeize(station: Station, resource: Resource, steps: i32): Seize {
  const entry = createConstant<Seize>();
  allowHolding(resource);
  entry.resource = resource;
  entry.lanes = List.create<Lane>(steps);
  station.doors = hooked(station.doors, seize.index, entry);
  station.seizes = resource;
  station.refuses = hooked(station.refuses, releaseOwn.index, resource);
  for (let door = station.doors; door; door = door.next) entry.door = door;
  return entry;
}

export function addSeizeLane(entry: Seize, rank: f64, steps: List<i32>, count: i32): void {
  const queue = addQueue(entry.resource, none<Station>(), rank);
  queue.door = entry.door;
  queue.lane = createLane();
  queue.lane.opens = hooked(none<Hook>(), mayOpen.index, entry.resource);
  for (let at = 0; at < count; at++) entry.lanes.set(steps.at(at), queue.lane);
}

export function addRelease(station: Station, resource: Resource): void {
  station.leaves = hooked(station.leaves, release.index, resource);
  station.releases = resource;
}
