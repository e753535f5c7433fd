// A station's rules, by which one waiting customer goes before another.
import * as code from '../codes';
import { clock } from './calendar';
import { allocate, create } from './memory';
import { Customer, Lane, Station } from './records';
import { Source } from './source';

/** Two sums of the same times, added in another order, differ by less than this share. */
const ROUNDING = 1e-9;

/** Lower goes first. */
// @inline
export function keyOf(rule: i32, customer: Customer): f64 {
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

export function setupTime(setup: Source): f64 {
  return setup ? setup.mean : 0;
}

/** Negative if the customer, with this set-up, goes before the other; 0 if chance must decide. */
export function compare(station: Station, customer: Customer, setup: Source, other: Customer, otherSetup: Source): f64 {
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

/** What the first rules make of the first customer of a lane. It settles most comparisons with no look at the customer. */
@unmanaged
export class Standing {
  /** Its priority, if that is the first rule. NaN for one who resumes, whom `compare` must place. */
  tier: f64;
  /** The next rule's key, set-ups aside, is (`value` - the standings' `origin`) x `factor`. */
  value: f64;
  factor: f64;
  lane: Lane;
  customer: Customer;

  /** `extraSetup` is by how much its set-up is the longer, at least. */
  @inline
  isSurelyBehind(other: Standing, extraSetup: f64, origin: f64): bool {
    const theirs = (other.value - origin) * other.factor;
    const isLater = (this.value - origin - 2 * clock.slack) * this.factor > theirs + 2 * ROUNDING * abs(theirs);
    const isBehindInTier = <i32>(extraSetup > 0) | (<i32>(extraSetup === 0) & <i32>isLater);
    return (<i32>(this.tier > other.tier) | (<i32>(this.tier === other.tier) & isBehindInTier)) !== 0;
  }
}

/** One standing for each lane that has customers, side by side and in no order. A fab's tool can have thousands of lanes. */
@unmanaged
export class Standings {
  first: usize;
  bytes: usize;
  room: usize;
  rule: i32;
  hasTiers: bool;
  /** The least set-up goes first, within a tier. */
  weighsSetups: bool;

  @inline
  static of(station: Station): Standings {
    return changetype<Standings>(station.standings);
  }

  static addTo(station: Station): void {
    const standings = create<Standings>();
    const rules = station.rules;
    standings.hasTiers = rules.at(0) === code.PRIORITY;
    let at = <i32>standings.hasTiers;
    standings.weighsSetups = rules.at(at) === code.LEAST_SETUP;
    if (standings.weighsSetups) at++;
    standings.rule = rules.at(at) ? rules.at(at) : code.FIFO;
    station.standings = changetype<usize>(standings);
  }

  @inline
  get origin(): f64 {
    return this.rule === code.CRITICAL_RATIO ? clock.now : 0;
  }

  @inline
  at(offset: usize): Standing {
    return changetype<Standing>(this.first + offset);
  }

  @inline
  add(lane: Lane): void {
    if (this.bytes === this.room) this.grow();
    lane.standingAt = this.bytes;
    this.bytes += offsetof<Standing>();
    this.at(lane.standingAt).lane = lane;
  }

  @inline
  note(lane: Lane, first: Customer): void {
    const standing = this.at(lane.standingAt);
    const isRatio = this.rule === code.CRITICAL_RATIO;
    standing.customer = first;
    standing.tier = first.resumes ? NaN : this.hasTiers ? keyOf(code.PRIORITY, first) : 0;
    standing.value = isRatio ? keyOf(code.EARLIEST_DUE, first) : keyOf(this.rule, first);
    standing.factor = isRatio ? 1 / first.step.workLeft : 1;
  }

  @inline
  remove(lane: Lane): void {
    this.bytes -= offsetof<Standing>();
    const from = this.first + this.bytes;
    const to = this.first + lane.standingAt;
    v128.store(to, v128.load(from));
    v128.store(to, v128.load(from, 16), 16);
    changetype<Standing>(from).lane.standingAt = lane.standingAt;
  }

  private grow(): void {
    this.room = max(4 * offsetof<Standing>(), 2 * this.room);
    const first = allocate(this.room);
    memory.copy(first, this.first, this.bytes);
    this.first = first;
  }
}
