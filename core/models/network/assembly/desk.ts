// One FIFO station with timetables, patience and limited room, such as a call centre. Its customers need no events: the wait of each is
// known as it comes, from when the servers will be free, and so is whether it gives up. The calendar keeps only the
// rare timers, such as shifts and slots. One who cannot start before the next of those is decided after it.
import * as code from '../codes';
import { Stream } from './arrivals';
import { clock, plant, Tree } from './calendar';
import { Hook, hooked } from './hook';
import { Innovations } from './innovations';
import { observeMany, takesMany, Visits } from './measure';
import { allocate, allocateScratch, create, createConstant, List, none } from './memory';
import { Customer, network, Station, Step } from './records';
import { ring } from './run';
import { Source } from './source';

const BLOCK = 256;

// @inline
function firstOf(tree: Tree): i32 {
  return <i32>tree.keyAt(1) & (tree.leaves - 1);
}

/** One whose fate is not known yet. */
@unmanaged
class Waiter {
  came: f64;
  deadline: f64;
  /** Negative until it is drawn. */
  work: f64;
  step: Step;
  /** Its place in the room. */
  place: i32;
  next: Waiter;
}

@unmanaged
class Desk {
  /** Since the start, the work of all the services that have begun; and the latest departure of one who was lost. */
  work: f64;
  lastLoss: f64;
  station: Station;
  stream: Stream;
  patience: Source;
  /** The step of all customers, if there is one class. */
  only: Step;
  /** The step whose gauges show all who wait. */
  counted: Step;
  /** By server, when it is free. The tree has those on duty, so its root is the first of them to be free. */
  free: List<f64>;
  tree: Tree;
  /** By place in the room, when it is free; none if there is always room. */
  room: Tree;
  gaps: Innovations;
  services: Innovations;
  /** The others, of whom the last to have left is the last to be free. */
  away: List<i32>;
  awayCount: i32;
  first: Waiter;
  last: Waiter;
  spares: Waiter;
  waiting: i32;
  /** Stands for each customer before the hooks. */
  passing: Customer;
  visits: Visits;

  @inline
  get earliest(): i32 {
    return firstOf(this.tree);
  }

  /** The wait of one who came now, or less the longest idle time. Nobody knows when a closed station will open. */
  @inline
  offeredAt(time: f64, until: f64): f64 {
    return (this.awayCount === this.station.serverCount ? until : this.free.at(this.earliest)) - time;
  }

  /** For one who could start no earlier than this. */
  @inline
  startAfter(time: f64): f64 {
    return this.awayCount === this.station.serverCount ? Infinity : max(time, this.free.at(this.earliest));
  }
}

/** Whoever is free first goes home first. */
function followShift(desk: Desk): void {
  const away = desk.station.serverCount - desk.station.idleCount;
  for (; desk.awayCount < away; desk.awayCount++) {
    desk.away.set(desk.awayCount, desk.earliest);
    desk.tree.replay(desk.earliest, Infinity);
  }
  while (desk.awayCount > away) {
    const server = desk.away.at(--desk.awayCount);
    desk.tree.replay(server, desk.free.at(server));
  }
}

function count(step: Step, served: f64, lost: f64, waited: f64, stayed: f64): void {
  const customerClass = step.customerClass;
  step.served += served;
  step.lost += lost;
  step.waited += waited;
  step.stayed += stayed;
  customerClass.finished += served;
  customerClass.lost += lost;
  customerClass.cycleWait += waited;
  customerClass.cycleTime += stayed;
}

/** Tells the hooks of one customer as if it were leaving, at the time `left`. `began` is negative if it was not served. */
function leave(desk: Desk, step: Step, came: f64, began: f64, left: f64, outcome: i32): void {
  const isServed = outcome === code.SERVED;
  const wait = (isServed ? began : left) - came;
  if (isServed) count(step, 1, 0, wait, left - came);
  else {
    desk.lastLoss = max(desk.lastLoss, left);
    count(step, 0, 1, 0, 0);
  }
  const now = clock.now;
  const passing = desk.passing;
  passing.step = step;
  passing.born = passing.arrived = came;
  passing.visitWait = passing.cycleWait = wait;
  passing.began = began;
  clock.now = left;
  network.outcome = outcome;
  network.isLeaving = true;
  desk.station.leaves.tell(passing);
  network.ends.tell(passing);
  if (isServed) network.spread.tell(passing);
  clock.now = now;
}

function drawWork(desk: Desk, step: Step, came: f64, offered: f64): f64 {
  const work = step.service.timeIf(true);
  desk.services.add(step.service, work, true, offered, came);
  return work;
}

/** Serves or loses one customer, who could start at `start`. */
function settle(desk: Desk, waiter: Waiter, start: f64): void {
  const came = waiter.came;
  let left = waiter.deadline;
  if (start <= left) {
    const server = desk.earliest;
    const work = waiter.work < 0 ? drawWork(desk, waiter.step, came, desk.free.at(server) - came) : waiter.work;
    left = start + work;
    desk.work += work;
    desk.free.set(server, left);
    desk.tree.replay(server, left);
    leave(desk, waiter.step, came, start, left, code.SERVED);
  } else leave(desk, waiter.step, came, -1, left, code.ABANDONED);
  if (desk.room) desk.room.replay(waiter.place, left);
}

/** Settles all who start or give up before `until`. */
function settleWaiters(desk: Desk, until: f64): void {
  let before = none<Waiter>();
  for (let waiter = desk.first; waiter; waiter = before ? before.next : desk.first) {
    const start = desk.startAfter(max(waiter.came, clock.now));
    if (min(start, waiter.deadline) >= until) {
      // Without patience, nobody behind can go first.
      if (!desk.patience) return;
      before = waiter;
      continue;
    }
    settle(desk, waiter, start);
    if (before) before.next = waiter.next;
    else desk.first = waiter.next;
    if (!waiter.next) desk.last = before;
    waiter.next = desk.spares;
    desk.spares = waiter;
    desk.waiting--;
  }
}

/** The time of the arrival after one at this time, who has been dealt with. */
// @inline
function nextArrival(desk: Desk, stream: Stream, time: f64, offered: f64): f64 {
  const gap = stream.gaps.timeIf(true);
  desk.gaps.add(stream.gaps, gap, true, offered, time);
  const next = time + gap * stream.stretch;
  return next > stream.steadyUntil ? stream.warpedAfter(time, gap) : next;
}

/** Any customer. It draws what the event kernel would, in the same order. Returns the next arrival. */
function admitOne(desk: Desk, came: f64, until: f64): f64 {
  const step = desk.stream.entry.choose();
  network.quota--;
  if (desk.room && desk.room.keyAt(1) > reinterpret<i64>(came)) leave(desk, step, came, -1, came, code.DROPPED);
  else join(desk, step, came, desk.station.sizes ? drawWork(desk, step, came, desk.offeredAt(came, until)) : -1, until);
  return nextArrival(desk, desk.stream, came, desk.offeredAt(came, until));
}

function join(desk: Desk, step: Step, came: f64, work: f64, until: f64): void {
  const waiter = desk.spares ? desk.spares : create<Waiter>();
  const start = desk.startAfter(came);
  waiter.came = came;
  waiter.step = step;
  waiter.work = work;
  waiter.deadline = desk.patience && start > came ? came + desk.patience.timeIf(true) : Infinity;
  if (desk.room) waiter.place = firstOf(desk.room);
  desk.spares = waiter;
  if (min(start, waiter.deadline) < until) {
    settle(desk, waiter, start);
    return;
  }
  if (desk.room) desk.room.replay(waiter.place, Infinity);
  desk.spares = waiter.next;
  waiter.next = none<Waiter>();
  if (desk.last) desk.last.next = waiter;
  else desk.first = waiter;
  desk.last = waiter;
  desk.waiting++;
}

/**
 * The same for a block of customers of one class, while each could start before `until`. Returns the next arrival.
 * Times are compared as integers, which they order as, so that no branch depends on chance.
 */
function admitMany(desk: Desk, first: f64, until: f64): f64 {
  const tree = desk.tree;
  const free = desk.free;
  const stream = desk.stream;
  const service = desk.only.service;
  const patience = desk.patience;
  const sizes = desk.station.sizes;
  const room = desk.room;
  const times = desk.visits.times;
  const mask = tree.leaves - 1;
  const end = reinterpret<i64>(until);
  let came = first;
  let sums = f64x2.splat(0);
  let worked = 0.0;
  let served = 0;
  let taken = 0;
  for (; taken < BLOCK; taken++) {
    const server = <i32>tree.keyAt(1) & mask;
    const freeAt = reinterpret<i64>(free.at(server));
    const start = max(reinterpret<i64>(came), freeAt);
    if (start >= end) break;
    const isIn = !room || room.keyAt(1) <= reinterpret<i64>(came);
    const waits = <i32>isIn & <i32>(freeAt > reinterpret<i64>(came));
    const deadline = reinterpret<i64>(patience ? came + patience.timeIf(waits !== 0) : Infinity);
    const isServed = <i32>isIn & <i32>(start <= deadline);
    const draws = isServed | (<i32>isIn & <i32>sizes);
    const work = service.timeIf(draws !== 0);
    const keep = -(<i64>isServed);
    const left = reinterpret<f64>(start) + work;
    const next = reinterpret<f64>((reinterpret<i64>(left) & keep) | (freeAt & ~keep));
    free.set(server, next);
    tree.replay(server, next);
    if (room) {
      const freed = select((reinterpret<i64>(left) & keep) | (deadline & ~keep), room.keyAt(1), isIn);
      room.replay(firstOf(room), reinterpret<f64>(freed));
    }
    const own = v128.and(f64x2.sub(f64x2(reinterpret<f64>(start), left), f64x2.splat(came)), i64x2.splat(keep));
    v128.store(times + <usize>taken * 16, v128.bitselect(own, f64x2.splat(Infinity), i64x2.splat(keep)));
    sums = f64x2.add(sums, own);
    worked += reinterpret<f64>(reinterpret<i64>(work) & keep);
    served += isServed;
    desk.services.add(service, work, draws !== 0, reinterpret<f64>(freeAt) - came, came);
    came = nextArrival(desk, stream, came, reinterpret<f64>(tree.keyAt(1)) - came);
  }
  const visits = desk.visits;
  visits.count = taken;
  visits.served = served;
  visits.waited = f64x2.extract_lane(sums, 0);
  visits.stayed = f64x2.extract_lane(sums, 1);
  desk.work += worked;
  network.quota -= taken;
  count(desk.only, served, taken - served, visits.waited, visits.stayed);
  observeMany(desk.station.leaves, visits);
  observeMany(network.ends, visits);
  observeMany(network.spread, visits);
  return came;
}

/** Brings the station's gauges up to this time, from the clock's. */
function account(desk: Desk, time: f64): void {
  const station = desk.station;
  if (time === clock.now) return;
  const free = changetype<usize>(desk.free);
  let undone = f64x2.splat(0);
  // An odd list is padded with a zero, which adds nothing.
  for (let at = free; at < free + <usize>station.serverCount * 8; at += 16)
    undone = f64x2.add(undone, f64x2.pmax(f64x2.splat(0), f64x2.sub(v128.load(at), f64x2.splat(time))));
  station.busy.offset = desk.work - f64x2.extract_lane(undone, 0) - f64x2.extract_lane(undone, 1);
  for (let at = 0; at < desk.awayCount; at++) {
    const until = desk.free.at(desk.away.at(at));
    if (until > clock.now) station.down.offset -= min(until, time) - clock.now;
  }
}

/** After the horizon, once every fate is known: the last customer leaves. */
function finish(desk: Desk): void {
  const now = clock.now;
  clock.now = desk.lastLoss;
  for (let server = 0; server < desk.station.serverCount; server++) clock.now = max(clock.now, desk.free.at(server));
  network.alive = 0;
  network.retires.tell(desk.passing);
  clock.now = max(clock.now, now);
}

/** As `runEvents`, in a run by periods. */
export function runDesk(desk: Desk, most: i32): bool {
  const stream = desk.stream;
  const takesBlocks = !!desk.only && takesMany(network.ends) && takesMany(desk.station.leaves);
  for (const least = network.quota - most; network.quota > max(least, 0); ) {
    let came = stream.due;
    stream.set(Infinity);
    const timer = clock.main.earliest;
    const until = timer.due;
    followShift(desk);
    desk.gaps.open(until, desk.station.idleCount, stream.gaps.mean);
    desk.services.open(until, desk.station.idleCount, 1 / desk.services.perService);
    settleWaiters(desk, until);
    while (came < until && network.quota > least) {
      const isBlock = takesBlocks && desk.startAfter(came) < until;
      came = isBlock ? admitMany(desk, came, until) : admitOne(desk, came, until);
    }

    stream.set(came);
    // One more stands for those in service, so that a horizon waits for `finish`.
    network.alive = desk.waiting + 1;
    desk.station.count = desk.waiting;
    desk.counted.present.level = desk.counted.queued.level = desk.waiting;
    if (came < until) break;
    desk.gaps.flush();
    desk.services.flush();
    if (network.closing && desk.waiting === 0) finish(desk);
    else if (until === Infinity) return false;
    else {
      account(desk, until);
      ring(timer);
    }
  }
  return true;
}

export function addDesk(step: Step, isOnly: bool, stream: Stream, patience: Source, meanWork: f64): Desk {
  const desk = create<Desk>();
  const station = step.station;
  desk.station = station;
  desk.stream = stream;
  desk.patience = patience;
  desk.only = isOnly ? step : none<Step>();
  desk.free = List.create<f64>(station.serverCount);
  desk.away = List.create<i32>(station.serverCount);
  desk.tree = plant(station.serverCount);
  for (let server = 0; server < station.serverCount; server++) desk.tree.replay(server, 0);
  if (station.capacity < i32.MAX_VALUE) desk.room = plant(station.capacity);
  for (let place = 0; desk.room && place < station.capacity; place++) desk.room.replay(place, 0);
  desk.gaps = Innovations.create(meanWork, false);
  desk.services = Innovations.create(meanWork, true);
  desk.passing = changetype<Customer>(allocate(max(network.customerBytes, offsetof<Customer>())));
  desk.visits = createConstant<Visits>();
  desk.visits.times = allocateScratch(BLOCK * 16);
  desk.counted = step;
  // Its count, and not its lanes, has those who wait.
  station.takes = hooked(none<Hook>(), 0, 0);
  return desk;
}

export function innovationsOf(desk: Desk, ofServices: bool): Innovations {
  return ofServices ? desk.services : desk.gaps;
}
