// RESTART (Villén-Altamirano): a run is copied as it nears a rare event, and each copy ends where it falls back.
// `copies` says how many runs stand for one at each level of importance, so a run's sums there are divided by that.
import { mix, replicationKey } from '../../../random/assembly/generator';
import { reach } from '../../../wasm/assembly/pages';
import { Stream } from './arrivals';
import { clock } from './calendar';
import { Measure } from './measure';
import { Chunk, chunkBefore, createConstant, HEADER_BYTES, header, List, none, stateEnd } from './memory';
import { Customer, CustomerClass, network, SERVING, Station } from './records';
import { runEvents } from './run';
import { Source } from './source';

/** The state may grow by this much before it meets the saved copies. */
const ROOM: usize = 1 << 20;
const MOST_SAVED: usize = 1 << 27;
const AMPLE_QUOTA = 1 << 30;

/** What one station adds to the importance. `numbers` is written for each job. */
@unmanaged
class Gate {
  station: Station;
  /** The count that is usual here, the levels for each customer ahead here and further on, and a weight by gate. */
  numbers: List<f64>;
  /** Its losses or its delays are those asked about. */
  isWatched: bool;
  /** Its service times are mixtures of exponentials, so what is left of one can be drawn again. */
  forgets: bool;
  nextGate: Gate;
}

const USUAL = 0;
const HERE = 1;
const AHEAD = 2;
const WEIGHTS_FROM = 3;

/** A Poisson stream. */
@unmanaged
class Inlet {
  stream: Stream;
  nextInlet: Inlet;
}

/** A run set aside while its copies are made. Its state follows. */
@unmanaged
class Fork {
  earlier: Fork;
  end: usize;
  left: i32;
  /** The run ends where there are no more copies than this. Its own copies end between `low` and `high`. */
  floor: f64;
  low: f64;
  high: f64;
}

let gates = none<Gate>();
let inlets = none<Inlet>();
/** Levels for each unit of a customer's delay so far; 0 where only the counts matter. */
let perDelay = 0.0;
let onlyWaits = false;
let onlyVisit = false;
let onlyClass = none<CustomerClass>();
let key: u64 = 0;
let drawn: u64 = 0;

/** Gates are listed from the last that was added, and their weights in that order. */
export function addGate(station: Station, numbers: List<f64>, isWatched: bool, forgets: bool): void {
  const gate = createConstant<Gate>();
  gate.station = station;
  gate.numbers = numbers;
  gate.isWatched = isWatched;
  gate.forgets = forgets;
  gate.nextGate = gates;
  gates = gate;
}

export function addInlet(stream: Stream): void {
  const inlet = createConstant<Inlet>();
  inlet.stream = stream;
  inlet.nextInlet = inlets;
  inlets = inlet;
}

export function watchDelay(levels: f64, waits: bool, visit: bool, ofClass: CustomerClass): void {
  perDelay = levels;
  onlyWaits = waits;
  onlyVisit = visit;
  onlyClass = ofClass;
}

export function seedSplitting(seed: f64, macroReplication: f64, point: f64, replication: f64): void {
  key = mix(replicationKey(seed, macroReplication, point, replication), 0x5b11);
  drawn = 0;
}

function uniform(): f64 {
  return (<f64>(mix(key, ++drawn * 0x2545f491) >> 11) + 0.5) / 9007199254740992.0;
}

/** The weighted sum of the counts that are above the usual. */
function crowdFor(gate: Gate): f64 {
  let sum = 0.0;
  for (let other = gates, at = WEIGHTS_FROM; other; other = other.nextGate, at++) {
    sum += gate.numbers.at(at) * max(0, <f64>other.station.count - other.numbers.at(USUAL));
  }
  return sum;
}

function isCounted(customer: Customer): bool {
  return !onlyClass || customer.step.customerClass === onlyClass;
}

/** A customer's delay so far, and the time that those ahead will take if they go as slowly as a late one sees them. */
function latenessAt(gate: Gate): f64 {
  const station = gate.station;
  const here = gate.numbers.at(HERE);
  const ahead = gate.numbers.at(AHEAD);
  const beyond = crowdFor(gate);
  const counts = gate.isWatched;
  let most = 0.0;
  for (let index = 0; index < station.serverCount && counts; index++) {
    const server = station.servers.at(index);
    if (server.activity !== SERVING || !isCounted(server.customer)) continue;
    const customer = server.customer;
    const own = onlyWaits
      ? customer.visitWait + (onlyVisit ? 0 : customer.cycleWait)
      : clock.now - (onlyVisit ? customer.arrived : customer.born);
    most = max(most, own * perDelay + max(onlyWaits ? 0 : here, beyond * ahead));
  }
  let place = onlyWaits ? 0.0 : 1.0;
  for (let lane = 0; lane < station.laneCount; lane++) {
    for (let customer = station.laneAt(lane).head; customer; customer = customer.next) {
      if (onlyClass && station.laneCount > 1 && customer.step.customerClass.priority > onlyClass.priority) break;
      place += 1;
      if (!counts || !isCounted(customer)) continue;
      const stay = clock.now - customer.arrived;
      const own = onlyVisit ? stay : onlyWaits ? stay + customer.cycleWait : clock.now - customer.born;
      most = max(most, own * perDelay + max(place * here, (place + beyond) * ahead));
    }
  }
  // The next to come.
  return max(most, max(place * here, (place + beyond) * ahead));
}

function levelNow(levels: i32): i32 {
  let most = 0.0;
  for (let gate = gates; gate; gate = gate.nextGate) {
    if (perDelay > 0) most = max(most, latenessAt(gate));
    else if (gate.isWatched) most = max(most, crowdFor(gate));
  }
  return <i32>min(most + 1e-9, <f64>(levels - 1));
}

/** Copies would otherwise share the times that were drawn before they parted. */
function drawAgain(): void {
  for (let inlet = inlets; inlet; inlet = inlet.nextInlet) {
    if (inlet.stream.arriving === 0) inlet.stream.set(clock.now - Math.log(uniform()) * inlet.stream.gaps.mean);
  }
  for (let gate = gates; gate; gate = gate.nextGate) {
    for (let index = 0; gate.forgets && index < gate.station.serverCount; index++) {
      const server = gate.station.servers.at(index);
      if (server.activity !== SERVING) continue;
      const customer = server.customer;
      const service = customer.step.service;
      let mean = service.mean;
      const spread = service.variance / (mean * mean);
      if (spread > 1.000001) {
        // A hyperexponential with balanced means. The longer it has lasted, the likelier is its slow phase.
        const slow = (1 - Math.sqrt((spread - 1) / (spread + 1))) / 2;
        const age = clock.now - customer.arrived - customer.visitWait;
        const odds = ((1 - slow) / slow) * Math.exp(((4 * slow - 2) * age) / mean);
        mean /= 2 * (uniform() * (1 + odds) < 1 ? slow : 1 - slow);
      }
      server.set(clock.now - Math.log(uniform()) * mean);
    }
  }
}

/** Copies the header and the heap, less its scratch space, to or from `at`. Returns where the copy ends. */
function copyState(at: usize, restoring: bool): usize {
  if (restoring) memory.copy(header, at, HEADER_BYTES);
  else memory.copy(at, header, HEADER_BYTES);
  let cursor = at + HEADER_BYTES;
  let end = stateEnd();
  for (let chunk = chunkBefore(none<Chunk>()); ; chunk = chunkBefore(chunk)) {
    const start = chunk ? chunk.end : __heap_base;
    if (restoring) memory.copy(start, cursor, end - start);
    else memory.copy(cursor, start, end - start);
    cursor += end - start;
    if (!chunk) break;
    end = changetype<usize>(chunk);
  }
  return (cursor + 15) & ~15;
}

/** The random streams are not put back, so that each copy goes on with numbers of its own. */
function restore(fork: Fork): void {
  let at = fork.end;
  for (let source = network.sources; source; source = source.nextSource, at += offsetof<Source>()) {
    memory.copy(at, changetype<usize>(source), offsetof<Source>());
  }
  copyState(changetype<usize>(fork) + offsetof<Fork>(), true);
  at = fork.end;
  for (let source = network.sources; source; source = source.nextSource, at += offsetof<Source>()) {
    memory.copy(changetype<usize>(source), at, offsetof<Source>());
  }
}

/** For each measure, its weighted sum and then its plain one. */
function record(measures: Measure, sums: List<f64>, weight: f64): void {
  for (let measure = measures, at = 0; measure; measure = measure.nextMeasure, at += 2) {
    const gain = measure.take();
    sums.set(at, sums.at(at) + gain * weight);
    sums.set(at + 1, sums.at(at + 1) + gain);
  }
}

/**
 * Takes a settled run on for `steps` steps of `events` events each, and every copy to its own end. What copies add
 * after the last step makes up for the copies that were not made before the first. It counts the steps made at each
 * level in `visits`. Returns the customers that came in them all, negated if it gave up at `most` steps or ran out of room.
 */
export function runSplitting(
  measures: Measure,
  copies: List<f64>,
  levels: i32,
  steps: i32,
  events: i32,
  most: f64,
  sums: List<f64>,
  visits: List<f64>,
): f64 {
  const base = stateEnd() + ROOM;
  let top = none<Fork>();
  let customers = 1.0;
  let step = 0;
  let floor = 0.0;
  let count = copies.at(levelNow(levels));
  record(measures, sums, 0);
  for (let left = most; left > 0 && stateEnd() < base; left -= 1) {
    let level = levelNow(levels);
    const now = copies.at(level);
    if (now !== count) record(measures, sums, 1 / count);
    let isResumed = false;
    if (now <= floor) {
      restore(top);
      isResumed = true;
    } else if (now > count) {
      const more = <i32>min(now / count - 1 + uniform(), 1e9);
      if (more > 0) {
        const fork = changetype<Fork>(top ? top.end : base);
        if (changetype<usize>(fork) > base + MOST_SAVED) break;
        reach(changetype<usize>(fork) + 2 * stateEnd());
        fork.earlier = top;
        fork.end = copyState(changetype<usize>(fork) + offsetof<Fork>(), false);
        fork.left = more;
        fork.floor = floor;
        fork.low = count;
        fork.high = now;
        top = fork;
        isResumed = true;
      }
    }
    count = now;
    if (isResumed) {
      count = top.high;
      if (top.left-- > 0) floor = top.low + uniform() * (top.high - top.low);
      else {
        floor = top.floor;
        top = top.earlier;
      }
      level = levelNow(levels);
      drawAgain();
    }
    if (floor === 0 && step++ === steps) {
      record(measures, sums, 1 / count);
      return customers - 1;
    }
    visits.set(level, visits.at(level) + 1);
    network.quota = AMPLE_QUOTA;
    runEvents(events);
    customers += <f64>(AMPLE_QUOTA - network.quota);
  }
  return -customers;
}
