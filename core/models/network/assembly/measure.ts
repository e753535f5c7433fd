// What is counted: sums of the records' counters, and observers of single customers for what those cannot give.
import * as code from '../codes';
import { clock, enrol, Timer } from './calendar';
import { Hook, hooked } from './hook';
import { allocate, allocateScratch, create, createConstant, none } from './memory';
import { Customer, CustomerClass, network, Station, Step } from './records';
import { dispatch } from './servers';

/** `coefficient` times the number at an address, or times the integral of the gauge there. */
@unmanaged
class Term {
  coefficient: f64;
  address: usize;
  isGauge: bool;
  nextTerm: Term;
}

/** The numerator or the denominator of a metric, since the replication began. */
@unmanaged
export class Measure {
  terms: Term;
  nextMeasure: Measure;
  /** Its value when it was last taken. */
  marked: f64;

  @inline
  value(): f64 {
    let sum = 0.0;
    for (let term = this.terms; term; term = term.nextTerm) {
      const value = load<f64>(term.address);
      sum += term.coefficient * (term.isGauge ? value + load<f64>(term.address, 8) * clock.now : value);
    }
    return sum;
  }

  /** What it has gained since the last call. */
  @inline
  take(): f64 {
    const before = this.marked;
    this.marked = this.value();
    return this.marked - before;
  }
}

export function addMeasure(nextMeasure: Measure): Measure {
  const measure = create<Measure>();
  measure.nextMeasure = nextMeasure;
  return measure;
}

function fieldOf(counter: i32): usize {
  if (counter === code.VISITS) return offsetof<Step>('served');
  if (counter === code.LOST_HERE) return offsetof<Step>('lost');
  if (counter === code.DIVERTED) return offsetof<Step>('diverted');
  if (counter === code.STAYED) return offsetof<Step>('stayed');
  if (counter === code.WAITED) return offsetof<Step>('waited');
  if (counter === code.PRESENT) return offsetof<Step>('presentOffset');
  if (counter === code.QUEUED) return offsetof<Step>('queuedOffset');
  if (counter === code.FINISHED) return offsetof<CustomerClass>('finished');
  if (counter === code.LOST) return offsetof<CustomerClass>('lost');
  if (counter === code.CYCLE_TIME) return offsetof<CustomerClass>('cycleTime');
  if (counter === code.CYCLE_WAIT) return offsetof<CustomerClass>('cycleWait');
  if (counter === code.RESPONSE_TIME) return offsetof<CustomerClass>('responseTime');
  if (counter === code.BUSY) return offsetof<Station>('busyOffset');
  if (counter === code.HELD_OVER) return offsetof<Station>('heldOver');
  return counter === code.DOWN ? offsetof<Station>('downOffset') : 0;
}

/** `owner` is the step, class, station or cell that keeps this counter. */
export function addTerm(measure: Measure, counter: i32, owner: usize, coefficient: f64): void {
  const term = createConstant<Term>();
  term.coefficient = coefficient;
  term.address = counter === code.CLOCK ? changetype<usize>(clock) : owner + fieldOf(counter);
  term.isGauge =
    counter === code.PRESENT ||
    counter === code.QUEUED ||
    counter === code.BUSY ||
    counter === code.DOWN ||
    counter === code.GAUGE;
  term.nextTerm = measure.terms;
  measure.terms = term;
}

export function readMeasure(measure: Measure): f64 {
  return measure.value();
}

export function takeMeasure(measure: Measure): f64 {
  return measure.take();
}

/** A total and a count. */
const CELL_BYTES: usize = 16;

/** Gives what a measure has gained over each stretch to that stretch's cell. */
@unmanaged
class Sampler {
  measure: Measure;
  cell: usize;
  /** 0 where all stretches share the cell. */
  stride: usize;
  nextSampler: Sampler;
}

/** As a timer, it goes off at the end of each stretch. */
@unmanaged
class Periods extends Timer {
  length: f64;
  by: f64;
  round: f64;
  stretchStart: f64;
  stretches: i32;
  stretch: i32;
  /** Until the run halts, and the quota that it then had left. */
  left: i32;
  unspent: i32;
  samplers: Sampler;
  /** There is one period, after which those inside are followed to the end. */
  isHorizon: bool;

  @inline
  stretchAt(time: f64): i32 {
    const later = time + clock.slack;
    if (later >= this.stretchStart) return this.stretch;
    const phase = this.isHorizon ? max(later, 0.0) : later - floor(later / this.length) * this.length;
    return min(<i32>(phase / this.by), this.stretches - 1);
  }

  halt(): void {
    this.unspent += network.quota;
    network.quota = 0;
  }
}

function scheduleStretch(periods: Periods, _: usize): void {
  const next = periods.stretch + 1;
  const end =
    next === periods.stretches
      ? (periods.round + 1) * periods.length
      : periods.round * periods.length + next * periods.by;
  periods.reset(end);
}

function endStretch(periods: Periods): void {
  network.samples.tell(0);
  for (let sampler = periods.samplers; sampler; sampler = sampler.nextSampler) {
    const cell = sampler.cell + periods.stretch * sampler.stride;
    store<f64>(cell, load<f64>(cell) + sampler.measure.take());
  }
  const isLast = periods.stretch + 1 === periods.stretches;
  if (isLast && periods.isHorizon) {
    periods.reset(Infinity);
    network.closing = true;
    network.closes.tell(0);
    for (let station = network.stations; station; station = station.nextStation) dispatch(station);
    haltIfEmpty(0, 0);
    return;
  }
  periods.stretchStart = clock.now;
  periods.stretch = isLast ? 0 : periods.stretch + 1;
  periods.round += <f64>isLast;
  scheduleStretch(periods, 0);
  if (isLast && periods.left > 0 && --periods.left === 0) periods.halt();
}

let episode = none<Periods>();

export function haltIfEmpty(_: usize, __: usize): void {
  if (!network.closing || network.alive + network.expected > 0) return;
  episode.left = 0;
  episode.halt();
}

export function episodeLength(): f64 {
  return episode.length;
}

/** As an episode begins. */
export function stretchEpisode(factor: f64): void {
  episode.length *= factor;
  episode.by *= factor;
  scheduleStretch(episode, 0);
}

export function finishEpisode(): void {
  network.finishes.tell(0);
}

export function addPeriods(length: f64, by: f64, stretches: i32, isHorizon: bool): Periods {
  const periods = create<Periods>();
  enrol(periods, endStretch.index, 0, code.FIRST);
  periods.length = length;
  periods.by = by;
  periods.stretches = stretches;
  periods.isHorizon = isHorizon;
  network.starts = hooked(network.starts, scheduleStretch.index, periods);
  if (!isHorizon) return periods;
  episode = periods;
  network.retires = hooked(network.retires, haltIfEmpty.index, 0);
  return periods;
}

/** Lets this many more periods be simulated, and returns how many now may. */
export function addPeriodQuota(periods: Periods, count: i32): i32 {
  periods.left += count;
  return periods.left;
}

/** Takes back the quota of customers that a run by periods has not used. */
export function takeUnspent(periods: Periods): i32 {
  const unspent = periods.unspent + network.quota;
  periods.unspent = network.quota = 0;
  return unspent;
}

/** Returns the cells, a total and a count for each stretch or one pair for all. */
export function addSamplers(periods: Periods, total: Measure, count: Measure, byStretch: bool): usize {
  const cells = allocate((byStretch ? periods.stretches : 1) * CELL_BYTES);
  for (let part = 0; part < 2; part++) {
    const sampler = createConstant<Sampler>();
    sampler.measure = part === 0 ? total : count;
    sampler.cell = cells + part * 8;
    sampler.stride = byStretch ? CELL_BYTES : 0;
    sampler.nextSampler = periods.samplers;
    periods.samplers = sampler;
  }
  return cells;
}

/** Counts the days on which one metric was beyond a limit, and those on which it had a value. */
@unmanaged
class Misses {
  missed: f64;
  days: f64;
  limit: f64;
  /** 1 for above, and -1 for below. */
  side: f64;
  total: Measure;
  count: Measure;
}

function judge(misses: Misses, _: usize): void {
  const total = misses.total.take();
  const count = misses.count.take();
  if (count <= 1e-9 * misses.count.marked) return;
  misses.days += 1;
  misses.missed += <f64>(misses.side * (total / count - misses.limit) > 1e-9 * misses.limit);
}

/** As a timer, it goes off at each midnight before `until`. */
@unmanaged
class Days extends Timer {
  length: f64;
  until: f64;
  done: f64;
  ends: Hook;
}

function awaitMidnight(days: Days, _: usize): void {
  const midnight = (days.done + 1) * days.length;
  days.reset(midnight < days.until * (1 - 1e-12) ? midnight : Infinity);
}

function endDay(days: Days): void {
  days.ends.tell(0);
  days.done += 1;
  awaitMidnight(days, 0);
}

/** The last day of a horizon ends when everyone has left. */
export function addDays(length: f64, horizon: f64): Days {
  const days = create<Days>();
  enrol(days, endDay.index, 0, code.SERVICE);
  days.length = length;
  days.until = horizon;
  network.starts = hooked(network.starts, awaitMidnight.index, days);
  return days;
}

/** Returns its total and count. */
export function addMisses(days: Days, total: Measure, count: Measure, limit: f64, side: f64): Misses {
  const misses = create<Misses>();
  misses.total = total;
  misses.count = count;
  misses.limit = limit;
  misses.side = side;
  days.ends = hooked(days.ends, judge.index, misses);
  network.finishes = hooked(network.finishes, judge.index, misses);
  return misses;
}

/** Makes one statistic of one time, of each visit to a station or of each journey. */
@unmanaged
class Observer {
  limit: f64;
  statistic: i32;
  /** The counter whose increments these times are. */
  time: i32;
  /** None for every class. */
  customerClass: CustomerClass;
  /** None unless each stretch has cells of its own. */
  periods: Periods;
  cells: usize;
  firstBin: i32;

  @inline
  bin(slot: usize, value: f64, count: f64): void {
    // core/stats/histogram.ts defines the bins.
    const bin = reinterpret<i32>(<f32>value) >> 17;
    const cell = select(min(max(bin - this.firstBin + 2, 1), code.HISTOGRAM_CELLS - 1), 0, bin > 0);
    const at = this.cells + (slot * code.HISTOGRAM_CELLS + <usize>cell) * 8;
    store<f64>(at, load<f64>(at) + count);
  }

  @inline
  add(value: f64, came: f64, due: f64, isLeaving: bool): void {
    const stretch = <usize>(this.periods ? this.periods.stretchAt(came) : 0);
    const served = network.outcome === code.SERVED;
    const statistic = this.statistic;
    if (statistic === code.QUANTILE) {
      this.bin(stretch, value, <f64>served);
      return;
    }
    let total = <f64>served;
    let count = 1.0;
    if (statistic === code.WITHIN) total *= <f64>(value <= this.limit + clock.slack);
    else if (statistic === code.LOSS) total = (1 - total) * <f64>isLeaving;
    else if (statistic === code.ON_TIME) {
      count = <f64>(due < Infinity);
      total *= count * <f64>(value <= due + clock.slack);
    } else {
      count = total;
      total *= statistic === code.SQUARE ? value * value : value;
    }
    const at = this.cells + stretch * CELL_BYTES;
    store<f64>(at, load<f64>(at) + total);
    store<f64>(at, load<f64>(at, 8) + count, 8);
  }
}

function observeVisit(observer: Observer, customer: Customer): void {
  if (observer.customerClass && observer.customerClass !== customer.step.customerClass) return;
  const value = observer.time === code.WAITED ? customer.visitWait : clock.now - customer.arrived;
  observer.add(value, customer.arrived, 0, network.isLeaving);
}

function observeJourney(observer: Observer, customer: Customer): void {
  if (observer.customerClass && observer.customerClass !== customer.step.customerClass) return;
  let value = clock.now - customer.born;
  if (observer.time === code.CYCLE_WAIT) value = customer.cycleWait;
  else if (observer.time === code.RESPONSE_TIME) value -= customer.timeAtFirst;
  const due = observer.statistic === code.ON_TIME ? customer.step.customerClass.due : 0;
  observer.add(value, customer.born, due, true);
}

/** Customers of one class who came in the present slot. One who was lost has an infinite wait and stay. */
@unmanaged
export class Visits {
  count: f64;
  served: f64;
  /** Over those who were served. */
  waited: f64;
  stayed: f64;
  /** By customer: the wait, and then the stay. */
  times: usize;
}

/** Whether every hook of the chain is an observer that can take in many visits at once. */
export function takesMany(chain: Hook): bool {
  for (let hook = chain; hook; hook = hook.next) {
    if (hook.action !== observeVisit.index && hook.action !== observeJourney.index) return false;
    const statistic = changetype<Observer>(hook.self).statistic;
    if (statistic === code.SQUARE || statistic === code.ON_TIME) return false;
  }
  return true;
}

/** For visits that are whole journeys. */
export function observeMany(chain: Hook, visits: Visits): void {
  for (let hook = chain; hook; hook = hook.next) {
    const observer = changetype<Observer>(hook.self);
    const isWait = observer.time === code.WAITED || observer.time === code.CYCLE_WAIT;
    const slot = <usize>(observer.periods ? observer.periods.stretch : 0);
    const end = visits.times + <usize>visits.count * 16;
    if (observer.statistic === code.QUANTILE) {
      for (let at = visits.times + (isWait ? 0 : 8); at < end; at += 16)
        observer.bin(slot, load<f64>(at), <f64>(load<f64>(at) < Infinity));
      continue;
    }
    let total =
      observer.statistic === code.LOSS ? visits.count - visits.served : isWait ? visits.waited : visits.stayed;
    if (observer.statistic === code.WITHIN) {
      const limit = f64x2.splat(observer.limit + clock.slack);
      let within = i64x2.splat(0);
      for (let at = visits.times; at < end; at += 16) within = i64x2.sub(within, f64x2.le(v128.load(at), limit));
      total = <f64>(isWait ? i64x2.extract_lane(within, 0) : i64x2.extract_lane(within, 1));
    }
    const at = observer.cells + slot * CELL_BYTES;
    store<f64>(at, load<f64>(at) + total);
    store<f64>(at, load<f64>(at, 8) + (observer.statistic === code.MEAN ? visits.served : visits.count), 8);
  }
}

export function addObserver(
  statistic: i32,
  time: i32,
  limit: f64,
  ofClass: CustomerClass,
  periods: Periods,
  firstBin: i32,
): Observer {
  const observer = createConstant<Observer>();
  const stretches = periods ? periods.stretches : 1;
  observer.statistic = statistic;
  observer.time = time;
  observer.limit = limit;
  observer.customerClass = ofClass;
  observer.periods = periods;
  observer.firstBin = firstBin;
  observer.cells =
    statistic === code.QUANTILE
      ? allocateScratch(stretches * code.HISTOGRAM_CELLS * 8)
      : allocate(stretches * CELL_BYTES);
  return observer;
}

/** With no station, it watches whole journeys. */
export function watch(observer: Observer, station: Station): void {
  if (station) station.leaves = hooked(station.leaves, observeVisit.index, observer);
  else network.ends = hooked(network.ends, observeJourney.index, observer);
}

export function cellsOf(observer: Observer): usize {
  return observer.cells;
}

/** A chain of observers of journeys that a job may switch on. */
export function addSpread(chain: Hook, observer: Observer): Hook {
  return hooked(chain, observeJourney.index, observer);
}

export function setSpread(chain: Hook): void {
  network.spread = chain;
}
