// A forked customer stays at a junction step while its parts are out. Each part ends at another, where it is gathered.
import { clock } from '../../assembly/calendar';
import { bear, beginVisit, discard, enter, lose, moveTo, passDoors } from '../../assembly/flow';
import { hooked } from '../../assembly/hook';
import { create, List, none } from '../../assembly/memory';
import { Customer, Family, network, Station, Step } from '../../assembly/records';

@unmanaged
class Parts extends Family {
  /** Still out, and still to be gathered. */
  out: i32;
  wanted: i32;
  needed: i32;
  /** Summed over those that were gathered: their waits, and when they came. */
  waits: f64;
  times: f64;
  /** Where the first was gathered, and where all are counted as waiting. */
  gathered: Step;
  nextSpare: Parts;
}

@unmanaged
class Forks {
  /** By junction step: where its parts go, ending with none, and how many must come back. A gathering step has none. */
  targets: List<List<Step>>;
  needed: List<i32>;
  spares: Parts;
}

// @inline
function split(forks: Forks, whole: Customer, targets: List<Step>): void {
  const parts = forks.spares ? forks.spares : create<Parts>();
  forks.spares = parts.nextSpare;
  parts.whole = whole;
  parts.wanted = parts.needed = forks.needed.at(whole.step.local);
  parts.waits = parts.times = 0;
  parts.gathered = none<Step>();
  let count = 0;
  while (targets.at(count)) count++;
  parts.out = count;
  whole.forked = true;
  whole.station = none<Station>();
  // The first parts may all be lost at once, and the whole with them, so all are made before any is sent.
  let first = none<Customer>();
  for (let index = count - 1; index >= 0; index--) {
    const part = bear(targets.at(index), 0);
    part.family = parts;
    part.born = whole.born;
    network.begins.tell(part);
    part.next = first;
    first = part;
  }
  for (let part = first; part; ) {
    const next = part.next;
    enter(part);
    part = next;
  }
}

// @inline
function dropPart(forks: Forks, parts: Parts, part: Customer): void {
  discard(part);
  if (--parts.out > 0) return;
  parts.nextSpare = forks.spares;
  forks.spares = parts;
}

/** The whole leaves its junction, and those of its parts that had come stop waiting. */
// @inline
function takeWhole(parts: Parts, waiting: i32): Customer {
  const whole = parts.whole;
  parts.whole = none<Customer>();
  whole.forked = false;
  whole.step.present.add(-1);
  if (waiting > 0) {
    parts.gathered.present.add(<f64>-waiting);
    parts.gathered.queued.add(<f64>-waiting);
  }
  return whole;
}

/** The whole has waited what its parts have on average, for their siblings too. */
// @inline
function gather(forks: Forks, part: Customer): void {
  const parts = changetype<Parts>(part.family);
  const step = part.step;
  step.present.add(-1);
  if (!parts.whole) {
    dropPart(forks, parts, part);
    return;
  }
  network.merges.tell(part);
  parts.waits += part.cycleWait;
  parts.times += clock.now - parts.whole.arrived;
  if (--parts.wanted > 0) {
    if (!parts.gathered) parts.gathered = step;
    parts.gathered.present.add(1);
    parts.gathered.queued.add(1);
    dropPart(forks, parts, part);
    return;
  }
  const whole = takeWhole(parts, parts.needed - 1);
  const waited = clock.now - whole.arrived - parts.times / parts.needed;
  whole.cycleWait += parts.waits / parts.needed;
  dropPart(forks, parts, part);
  moveTo(whole, step.following);
  beginVisit(whole);
  whole.queuedAt = clock.now;
  if (waited > max(clock.slack, clock.now * 1e-14)) whole.arrived -= waited;
  passDoors(whole, whole.step.station.doors);
}

function passJunction(forks: Forks, customer: Customer): bool {
  const targets = forks.targets.at(customer.step.local);
  if (targets) split(forks, customer, targets);
  else gather(forks, customer);
  return false;
}

/** The whole is lost once too few parts are left for its join. */
function losePart(forks: Forks, part: Customer): void {
  const parts = changetype<Parts>(part.family);
  const outcome = network.outcome;
  const whole =
    parts.whole && parts.out - 1 < parts.wanted ? takeWhole(parts, parts.needed - parts.wanted) : none<Customer>();
  dropPart(forks, parts, part);
  if (whole) lose(whole, outcome);
}

export function addForks(junction: Station, targets: List<List<Step>>, needed: List<i32>): void {
  const forks = create<Forks>();
  forks.targets = targets;
  forks.needed = needed;
  junction.doors = hooked(junction.doors, passJunction.index, forks);
  network.losesPart = hooked(network.losesPart, losePart.index, forks);
}
