// One FIFO station with timetables and patience, such as a call centre. Its customers need no events: the wait of each is
// known as it comes, from when the servers will be free, and so is whether it gives up. The calendar keeps only the
// rare timers, such as shifts and slots. One who cannot start before the next of those is decided after it.
import * as code from '../codes';
import { Stream } from './arrivals';
import { clock, plant, Tree } from './calendar';
import { Hook, hooked } from './hook';
import { observeMany, takesMany, Visits } from './measure';
import { allocate, allocateScratch, create, createConstant, List, none } from './memory';
import { Customer, network, Station, Step } from './records';
import { ring } from './run';
import { Source } from './source';

const BLOCK = 256;

/** One whose fate is not known yet. */
@unmanaged
class Waiter {
  came: f64;
  deadline: f64;
  /** Negative until it is drawn. */
  work: f64;
  step: Step;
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
    return <i32>this.tree.keyAt(1) & (this.tree.leaves - 1);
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

/** Serves or loses one customer, who could start at `start`, and tells the hooks as if it were leaving. */
function settle(desk: Desk, waiter: Waiter, start: f64): void {
  const step = waiter.step;
  const isServed = start <= waiter.deadline;
  const wait = (isServed ? start : waiter.deadline) - waiter.came;
  let left = waiter.deadline;
  if (isServed) {
    const work = waiter.work < 0 ? step.service.timeIf(true) : waiter.work;
    left = start + work;
    desk.work += work;
    desk.free.set(desk.earliest, left);
    desk.tree.replay(desk.earliest, left);
    count(step, 1, 0, wait, left - waiter.came);
  } else {
    desk.lastLoss = max(desk.lastLoss, left);
    count(step, 0, 1, 0, 0);
  }
  const now = clock.now;
  const passing = desk.passing;
  passing.step = step;
  passing.born = passing.arrived = waiter.came;
  passing.visitWait = passing.cycleWait = wait;
  passing.began = isServed ? start : -1;
  clock.now = left;
  network.outcome = isServed ? code.SERVED : code.ABANDONED;
  network.isLeaving = true;
  desk.station.leaves.tell(passing);
  network.ends.tell(passing);
  if (isServed) network.spread.tell(passing);
  clock.now = now;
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

/** The time of the arrival after one at this time. */
// @inline
function nextArrival(stream: Stream, time: f64): f64 {
  const gap = stream.gaps.timeIf(true);
  const next = time + gap * stream.stretch;
  return next > stream.steadyUntil ? stream.warpedAfter(time, gap) : next;
}

/** Any customer. It draws what the event kernel would, in the same order. */
function admitOne(desk: Desk, came: f64, until: f64): void {
  const waiter = desk.spares ? desk.spares : create<Waiter>();
  const start = desk.startAfter(came);
  waiter.came = came;
  waiter.step = desk.stream.entry.choose();
  waiter.work = desk.station.sizes ? waiter.step.service.timeIf(true) : -1;
  waiter.deadline = desk.patience && start > came ? came + desk.patience.timeIf(true) : Infinity;
  desk.spares = waiter;
  if (min(start, waiter.deadline) < until) {
    settle(desk, waiter, start);
    return;
  }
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
    const isServed = !patience || start <= reinterpret<i64>(came + patience.timeIf(freeAt > reinterpret<i64>(came)));
    const work = service.timeIf((<i32>isServed | <i32>sizes) !== 0);
    const keep = -(<i64>isServed);
    const left = reinterpret<f64>(start) + work;
    const next = reinterpret<f64>((reinterpret<i64>(left) & keep) | (freeAt & ~keep));
    free.set(server, next);
    tree.replay(server, next);
    const own = v128.and(f64x2.sub(f64x2(reinterpret<f64>(start), left), f64x2.splat(came)), i64x2.splat(keep));
    v128.store(times + <usize>taken * 16, v128.bitselect(own, f64x2.splat(Infinity), i64x2.splat(keep)));
    sums = f64x2.add(sums, own);
    worked += reinterpret<f64>(reinterpret<i64>(work) & keep);
    served += <i32>isServed;
    came = nextArrival(stream, came);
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
  return came;
}

/** Brings the station's gauges up to this time, from the clock's. */
function account(desk: Desk, time: f64): void {
  const station = desk.station;
  let undone = 0.0;
  for (let server = 0; server < station.serverCount; server++) undone += max(0.0, desk.free.at(server) - time);
  station.busy.offset = desk.work - undone;
  for (let at = 0; at < desk.awayCount; at++)
    station.down.offset -= max(0.0, min(desk.free.at(desk.away.at(at)), time) - clock.now);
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
  const takesBlocks = !!desk.only && !network.spread && takesMany(network.ends) && takesMany(desk.station.leaves);
  for (const least = network.quota - most; network.quota > max(least, 0); ) {
    let came = stream.due;
    stream.set(Infinity);
    const timer = clock.main.earliest;
    const until = timer.due;
    followShift(desk);
    settleWaiters(desk, until);
    while (came < until && network.quota > least) {
      if (takesBlocks && desk.startAfter(came) < until) came = admitMany(desk, came, until);
      else {
        network.quota--;
        admitOne(desk, came, until);
        came = nextArrival(stream, came);
      }
    }
    stream.set(came);
    // One more stands for those in service, so that a horizon waits for `finish`.
    network.alive = desk.waiting + 1;
    desk.station.count = desk.waiting;
    desk.counted.present.level = desk.counted.queued.level = desk.waiting;
    if (came < until) break;
    if (network.closing && desk.waiting === 0) finish(desk);
    else if (until === Infinity) return false;
    else {
      account(desk, until);
      ring(timer);
    }
  }
  return true;
}

export function addDesk(step: Step, isOnly: bool, stream: Stream, patience: Source): Desk {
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
  desk.passing = changetype<Customer>(allocate(max(network.customerBytes, offsetof<Customer>())));
  desk.visits = createConstant<Visits>();
  desk.visits.times = allocateScratch(BLOCK * 16);
  desk.counted = step;
  // Its count, and not its lanes, has those who wait.
  station.takes = hooked(none<Hook>(), 0, 0);
  return desk;
}
