// A line of FIFO stations needs no calendar. A block of customers goes through one station at a time. Each station
// keeps the times at which its servers are free in order: a newcomer takes the earliest (Kiefer and Wolfowitz 1955),
// and that time is also the next departure. So departures come out in order, as many customers late as it has servers.
// Where there are several classes, the last bits of each time name the customer's, which so follows it for nothing.
import { BLOCK } from '../../../random/codes';
import * as code from '../codes';
import { Stream } from './arrivals';
import { clock } from './calendar';
import { allocate, allocateScratch, create, List } from './memory';
import { Customer, network, Step } from './records';
import { Source } from './source';

/** By place in the block: when each comes to the present station, and for observers when it came in and has waited. */
const times = memory.data(BLOCK * 8, 16);
const journeys = memory.data(BLOCK * 16, 16);
/** The present station's waits and innovations, as 32-bit floats. */
const waits = memory.data(BLOCK * 4, 16);
const innovations = memory.data(BLOCK * 4, 16);

/** Stands for each customer before the observers. */
const passing = changetype<Customer>(memory.data(offsetof<Customer>(), 8));

/** Sums of weight x innovation, for one source or for several together. */
@unmanaged
class Martingale {
  /** Of the block, by place. */
  innovations: usize;
  /** Times 1, the station's own wait and the short part of it; squared, less their variance; then times each state. */
  sums: List<f64>;
  next: Martingale;
}

const CLASS_BITS: i64 = code.LINE_CLASSES - 1;

/** The nearest time that names this class. Cutting the bits off would shorten every service a little. */
// @inline
function withClass(time: f64, classIndex: i64): f64 {
  return reinterpret<f64>(((reinterpret<i64>(time) + code.LINE_CLASSES / 2 - classIndex) & ~CLASS_BITS) | classIndex);
}

/** One of several classes at one station. TypeScript reads the first three, which are sums since the start. */
@unmanaged
class Stop {
  waited: f64;
  service: f64;
  customers: f64;
  source: Source;
  step: Step;

  @inline
  count(wait: f64, work: f64): void {
    v128.store(changetype<usize>(this), f64x2.add(v128.load(changetype<usize>(this)), f64x2(wait, work)));
    this.customers += 1;
  }
}

/** Of the customer at this place of the block. */
// @inline
function classAt(at: usize): i64 {
  return load<i64>(at * 8, times) & CLASS_BITS;
}

@unmanaged
class Stage {
  /** Sums since the start. */
  customers: f64;
  service: f64;
  waited: f64;
  /** Of the last to come: when, and the wait that it left behind. */
  came: f64;
  state: f64;
  /** Of the services in the present block, where classes differ. */
  variances: f64;
  /** Of its service times, over all classes. */
  mean: f64;
  /** By class. With only one class, its source is read a block at a time and its own sums are not kept. */
  stops: usize;
  isMixed: bool;
  servers: i32;
  /** Servers that have yet to take their first customer. */
  unused: i32;
  /** In order, and then infinity to fill whole vectors and one more. */
  free: usize;
  /** The journeys of those on the servers, in the same order. NaN where one came while nobody observed. */
  held: usize;
  martingale: Martingale;
  /** If its state weighs the innovations: that before each place of the block. */
  states: usize;
  next: Stage;

  @inline
  stopOf(classIndex: i64): Stop {
    return changetype<Stop>(this.stops + <usize>classIndex * offsetof<Stop>());
  }

  @inline
  get source(): Source {
    return this.stopOf(0).source;
  }

  /** `vectors` is a constant at each call, so that each keeps its free times in registers. 0 is for any number. */
  @inline
  private run(first: i32, end: i32, vectors: i32, controlled: bool, isMixed: bool): void {
    const free = this.free;
    const never = f64x2.splat(Infinity);
    const scale = this.source.scale;
    const mean = this.source.mean;
    let v0 = v128.load(free);
    let v1 = vectors > 1 ? v128.load(free, 16) : never;
    let v2 = vectors > 2 ? v128.load(free, 32) : never;
    let v3 = vectors > 3 ? v128.load(free, 48) : never;
    let service = 0.0;
    let waited = 0.0;
    let variances = 0.0;
    const variates = this.source.cursor - <usize>first * 4;
    for (let at = <usize>first; at < <usize>end; at++) {
      const classIndex = isMixed ? classAt(at) : 0;
      const stop = this.stopOf(classIndex);
      const work = isMixed ? stop.source.time() : <f64>load<f32>(variates + at * 4) * scale;
      const came = v128.load64_zero(at * 8, times);
      const start = f64x2.pmax(came, v0);
      const wait = f64x2.extract_lane(f64x2.sub(start, came), 0);
      let done = f64x2.splat(f64x2.extract_lane(start, 0) + work);
      if (isMixed) {
        done = f64x2.splat(withClass(f64x2.extract_lane(start, 0) + work, classIndex));
        stop.count(wait, work);
      }
      v128.store64_lane(times + at * 8, v0, 0);
      service += work;
      waited += wait;
      if (controlled) {
        store<f32>(at * 4, <f32>wait, waits);
        store<f32>(at * 4, <f32>(work - (isMixed ? stop.source.mean : mean)), innovations);
        if (isMixed) variances += stop.source.variance;
      }
      if (vectors === 0) {
        for (let place = free, last = free + <usize>this.servers * 8; place < last; place += 8) {
          v128.store64_lane(
            place,
            f64x2.pmin(f64x2.pmax(v128.load64_zero(place), done), v128.load64_zero(place, 8)),
            0,
          );
        }
        v0 = v128.load64_zero(free);
      } else v0 = merge(v0, v1, done);
      if (vectors > 1) v1 = merge(v1, v2, done);
      if (vectors > 2) v2 = merge(v2, v3, done);
      if (vectors > 3) v3 = merge(v3, never, done);
    }
    if (vectors > 0) v128.store(free, v0);
    if (vectors > 1) v128.store(free, v1, 16);
    if (vectors > 2) v128.store(free, v2, 32);
    if (vectors > 3) v128.store(free, v3, 48);
    this.variances += variances;
    this.service += service;
    this.waited += waited;
  }

  @inline
  runUnobserved(first: i32, end: i32, controlled: bool, isMixed: bool): void {
    if (this.servers <= 2) this.run(first, end, 1, controlled, isMixed);
    else if (this.servers <= 4) this.run(first, end, 2, controlled, isMixed);
    else if (this.servers <= 8) this.run(first, end, 4, controlled, isMixed);
    else this.run(first, end, 0, controlled, isMixed);
  }

  /** The same, with each journey moving beside its free time, and the station's observers told of each visit. */
  @inline
  runObserved(first: i32, end: i32, isMixed: bool): void {
    const free = this.free;
    const held = this.held;
    const leaves = this.stopOf(0).step.station.leaves;
    const variates = this.source.cursor - <usize>first * 4;
    let service = 0.0;
    let waited = 0.0;
    for (let at = <usize>first; at < <usize>end; at++) {
      const classIndex = isMixed ? classAt(at) : 0;
      const stop = this.stopOf(classIndex);
      const work = isMixed ? stop.source.time() : <f64>load<f32>(variates + at * 4) * stop.source.scale;
      const came = load<f64>(at * 8, times);
      const start = f64x2.extract_lane(f64x2.pmax(f64x2.splat(came), v128.load64_zero(free)), 0);
      let done = f64x2.splat(start + work);
      if (isMixed) {
        done = f64x2.splat(withClass(start + work, classIndex));
        stop.count(start - came, work);
        this.variances += stop.source.variance;
      }
      const journey = f64x2.add(v128.load(at * 16, journeys), f64x2(0, start - came));
      store<f64>(at * 8, load<f64>(free), times);
      v128.store(at * 16, v128.load(held), journeys);
      let isPlaced = i64x2.splat(0);
      for (let place: usize = 0; place < <usize>this.servers; place++) {
        const own = v128.load64_splat(free + place * 8);
        const above = v128.load64_splat(free + place * 8, 8);
        const stays = f64x2.lt(done, above);
        const here = v128.bitselect(v128.load(held + place * 16), journey, isPlaced);
        v128.store(held + place * 16, v128.bitselect(here, v128.load(held + place * 16, 16), stays));
        v128.store64_lane(free + place * 8, f64x2.pmin(f64x2.pmax(own, done), above), 0);
        isPlaced = stays;
      }
      service += work;
      waited += start - came;
      store<f32>(at * 4, <f32>(start - came), waits);
      store<f32>(at * 4, <f32>(work - stop.source.mean), innovations);
      if (!leaves) continue;
      passing.step = stop.step;
      passing.visitWait = start - came;
      passing.arrived = came - (start + work);
      leaves.tell(passing);
    }
    this.service += service;
    this.waited += waited;
  }
}

/** Two of the free times, once the earliest has gone and `done` has come in. */
// @inline
function merge(own: v128, above: v128, done: v128): v128 {
  return f64x2.pmin(f64x2.pmax(own, done), v128.shuffle<f64>(own, above, 1, 2));
}

function totalOf(lanes: v128): f64 {
  const halves = f64x2.add(
    f64x2.promote_low_f32x4(lanes),
    f64x2.promote_low_f32x4(v128.shuffle<f64>(lanes, lanes, 1, 0)),
  );
  return f64x2.extract_lane(halves, 0) + f64x2.extract_lane(halves, 1);
}

function addTo(martingale: Martingale, index: i32, amount: f64): void {
  martingale.sums.set(index, martingale.sums.at(index) + amount);
}

/** Takes in the present innovations, which are zero outside the places that were run. 32 bits do for one block. */
function takeInnovations(martingale: Martingale, bytes: usize, variances: f64, short: f32): void {
  let plain = f32x4.splat(0);
  let byWait = plain;
  let byShortWait = plain;
  let squares = plain;
  for (let at: usize = 0; at < bytes; at += 16) {
    const innovation = v128.load(at, innovations);
    const wait = v128.load(at, waits);
    plain = f32x4.add(plain, innovation);
    byWait = f32x4.add(byWait, f32x4.mul(innovation, wait));
    byShortWait = f32x4.add(byShortWait, f32x4.mul(innovation, f32x4.pmin(wait, f32x4.splat(short))));
    squares = f32x4.add(squares, f32x4.mul(innovation, innovation));
    v128.store(martingale.innovations + at, f32x4.add(v128.load(martingale.innovations + at), innovation));
  }
  addTo(martingale, 0, totalOf(plain));
  addTo(martingale, 1, totalOf(byWait));
  addTo(martingale, 2, totalOf(byShortWait));
  addTo(martingale, 3, totalOf(squares) - variances);
}

/** A place's state is that which the place before left, so it is known before any of the place's own draws. */
function noteStates(stage: Stage, first: i32, end: i32): void {
  const share = f32x4.splat(1 / <f32>stage.servers);
  const mean = f32x4.splat(<f32>stage.mean);
  store<f32>(stage.states, <f32>stage.state);
  for (let at: usize = 0; at < <usize>end * 4; at += 16) {
    const work = f32x4.add(v128.load(at, innovations), mean);
    v128.store(stage.states + at, f32x4.add(v128.load(at, waits), f32x4.mul(work, share)), 4);
  }
  if (first < end) stage.state = load<f32>(stage.states + <usize>end * 4);
}

function weigh(martingale: Martingale, stages: Stage, bytes: usize): void {
  let index = code.OWN_SUMS;
  for (let stage = stages; stage; stage = stage.next) {
    if (!stage.states) continue;
    let sum = f32x4.splat(0);
    for (let at: usize = 0; at < bytes; at += 16) {
      sum = f32x4.add(sum, f32x4.mul(v128.load(martingale.innovations + at), v128.load(stage.states + at)));
    }
    addTo(martingale, index++, totalOf(sum));
  }
  memory.fill(martingale.innovations, 0, bytes);
}

function passObserved(stage: Stage, first: i32, end: i32): void {
  stage.runObserved(first, end, false);
}

function passMixed(stage: Stage, first: i32, end: i32, observed: bool): void {
  if (observed) stage.runObserved(first, end, true);
  else if (network.controlled) stage.runUnobserved(first, end, true, true);
  else stage.runUnobserved(first, end, false, true);
}

/** Runs the block's places from `first` on. Returns the first that a customer, and not an unused server, has left in. */
function pass(stage: Stage, first: i32, end: i32, observed: bool): i32 {
  const source = stage.source;
  const bytes = (<usize>end * 4 + 15) & ~15;
  if (network.controlled && (first > 0 || (end & 3) !== 0)) {
    memory.fill(waits, 0, bytes);
    memory.fill(innovations, 0, bytes);
  }
  if (first < end) stage.came = load<f64>(times + <usize>(end - 1) * 8);
  stage.variances = stage.isMixed ? 0 : (end - first) * source.variance;
  if (stage.isMixed) passMixed(stage, first, end, observed);
  for (let from = first; from < end && !stage.isMixed; ) {
    if (source.cursor === source.blockEnd) source.refill();
    const until = min(end, from + <i32>((source.blockEnd - source.cursor) >> 2));
    if (observed) passObserved(stage, from, until);
    else if (network.controlled) stage.runUnobserved(from, until, true, false);
    else stage.runUnobserved(from, until, false, false);
    source.cursor += <usize>(until - from) * 4;
    from = until;
  }
  if (network.controlled) {
    if (stage.martingale)
      takeInnovations(stage.martingale, bytes, stage.variances, <f32>(stage.mean / <f64>stage.servers));
    if (stage.states) noteStates(stage, first, end);
  }
  stage.customers += end - first;
  const skipped = min(stage.unused, end - first);
  stage.unused -= skipped;
  return first + skipped;
}

@unmanaged
class Line {
  /** When the next customer comes. */
  next: f64;
  /** No customer comes at this time or later, in the present call. */
  until: f64;
  stream: Stream;
  /** Of the gaps, and of the choices of class. */
  ofGaps: Martingale;
  ofClasses: Martingale;
  martingales: Martingale;
  stages: Stage;
  last: Stage;
  wasObserved: bool;
}

/** The gap after each arrival is drawn with it, and so after the states that weigh its innovation. Returns how many came. */
function arrive(line: Line, most: i32, observed: bool): i32 {
  const stream = line.stream;
  const gaps = stream.gaps;
  const until = line.until;
  let time = line.next;
  let at: usize = 0;
  for (; at < <usize>most && time < until; at++) {
    const gap = gaps.time();
    store<f64>(at * 8, time, times);
    store<f32>(at * 4, <f32>(gap - gaps.mean), innovations);
    if (observed) v128.store(at * 16, f64x2(time, 0), journeys);
    const next = time + gap * stream.stretch;
    time = next > stream.steadyUntil ? stream.warpedAfter(time, gap) : next;
  }
  const end = <i32>at;
  line.next = time;
  takeUnweighted(line.ofGaps, end, gaps.variance);
  if (line.stages.isMixed) chooseClasses(line, end);
  return end;
}

/** For innovations that come before any wait. */
function takeUnweighted(martingale: Martingale, end: i32, variance: f64): void {
  if (!network.controlled || !martingale) return;
  const bytes = (<usize>end * 4 + 15) & ~15;
  memory.fill(innovations + <usize>end * 4, 0, bytes - <usize>end * 4);
  memory.fill(waits, 0, bytes);
  takeInnovations(martingale, bytes, end * variance, 0);
}

function chooseClasses(line: Line, end: i32): void {
  const entry = line.stream.entry;
  for (let at: usize = 0; at < <usize>end; at++) {
    const branch = entry.branchFor(entry.words.word());
    store<f64>(at * 8, withClass(load<f64>(at * 8, times), branch.step.customerClass.index), times);
    store<f32>(at * 4, <f32>branch.innovation, innovations);
  }
  takeUnweighted(line.ofClasses, end, entry.variance);
}

function reportJourneys(last: Stage, first: i32, end: i32): void {
  for (let at = <usize>first; at < <usize>end; at++) {
    passing.born = load<f64>(at * 16, journeys) - load<f64>(at * 8, times);
    passing.cycleWait = load<f64>(at * 16, journeys + 8);
    if (!(passing.born <= 0)) continue;
    passing.step = last.stopOf(last.isMixed ? classAt(at) : 0).step;
    network.ends.tell(passing);
    network.spread.tell(passing);
  }
}

/** The clock stays at 0, and observers are told of times before it. Returns how many came before `until`. */
export function runLine(line: Line, customers: i32, until: f64, observed: bool): i32 {
  line.until = until;
  if (observed && !line.wasObserved) {
    for (let stage = line.stages; stage; stage = stage.next) memory.fill(stage.held, 0xff, <usize>stage.servers * 16);
  }
  line.wasObserved = observed;
  network.outcome = code.SERVED;
  assert(clock.now === 0, 'a line has no clock');
  let left = customers;
  while (left > 0 && line.next < until) {
    const end = arrive(line, min(left, BLOCK), observed);
    let first = 0;
    left -= end;
    for (let stage = line.stages; stage; stage = stage.next) first = pass(stage, first, end, observed);
    if (observed) reportJourneys(line.last, first, end);
    if (!network.controlled) continue;
    for (let martingale = line.martingales; martingale; martingale = martingale.next)
      weigh(martingale, line.stages, (<usize>end * 4 + 15) & ~15);
  }
  return customers - left;
}

export function addLine(stream: Stream): Line {
  const line = create<Line>();
  line.stream = stream;
  return line;
}

export function addMartingale(line: Line, sums: List<f64>): Martingale {
  const martingale = create<Martingale>();
  martingale.innovations = allocateScratch(BLOCK * 4);
  martingale.sums = sums;
  martingale.next = line.martingales;
  line.martingales = martingale;
  return martingale;
}

export function controlArrivals(line: Line, ofGaps: Martingale, ofClasses: Martingale): void {
  line.ofGaps = ofGaps;
  line.ofClasses = ofClasses;
}

/** `steps` are by class. */
export function addStage(
  line: Line,
  steps: List<Step>,
  classes: i32,
  mean: f64,
  martingale: Martingale,
  isWeight: bool,
): Stage {
  const stage = create<Stage>();
  const servers = steps.at(0).station.serverCount;
  const room = max(servers, 8) + 2;
  stage.mean = mean;
  stage.isMixed = classes > 1;
  stage.stops = allocate(classes * offsetof<Stop>());
  for (let index = 0; index < classes; index++) {
    stage.stopOf(index).step = steps.at(index);
    stage.stopOf(index).source = steps.at(index).service;
  }
  stage.servers = stage.unused = servers;
  stage.free = allocate(room * 8);
  for (let place = servers; place < room; place++) store<f64>(stage.free + place * 8, Infinity);
  stage.held = allocate((servers + 1) * 16);
  stage.martingale = martingale;
  if (isWeight) stage.states = allocateScratch(BLOCK * 4 + 16);
  if (line.last) line.last.next = stage;
  else line.stages = stage;
  line.last = stage;
  return stage;
}

export function classSums(stage: Stage, classIndex: i32): Stop {
  return stage.stopOf(classIndex);
}

export function startLine(line: Line): void {
  line.next = line.stream.due;
}

export function lineTime(line: Line): f64 {
  return line.next;
}

export function readStage(stage: Stage, counter: i32): f64 {
  if (counter === code.VISITS) return stage.customers;
  if (counter === code.WAITED) return stage.waited;
  if (counter === code.BUSY) return stage.service;
  return counter === code.CLOCK ? stage.came : stage.state;
}

/** What its servers have yet to do of the services that were counted, when the last customer came. */
export function undoneAt(stage: Stage): f64 {
  let work = 0.0;
  for (let place = 0; place < stage.servers; place++) work += max(0.0, load<f64>(stage.free + place * 8) - stage.came);
  return work;
}
