// Runs from one regeneration to the next, writing down what each tour added to every measure.
import { mix } from '../../../random/assembly/generator';
import { FIRST_STAGE, IN_SERVICE, PLAIN, SET_UP, UNCONDITIONAL } from '../codes';
import { runEvents } from './events';
import { Measure } from './measure';
import { SERVING } from './server';
import { Source } from './source';
import { create, network } from './state';
import { Step } from './step';

/** What the tour-defining state says of one step. A step that has no mark is empty in it. */
@unmanaged
class Mark {
  customers: f64;
  step: Step;
  condition: i32;
  nextMark: Mark;
}

let quotaAtTourStart = 0;

/** Puts a mark at the head of a list. */
export function addMark(nextMark: Mark, step: Step, customers: f64, condition: i32): Mark {
  const mark = create<Mark>();
  mark.customers = customers;
  mark.step = step;
  mark.condition = condition;
  mark.nextMark = nextMark;
  if (condition === SET_UP) {
    for (let server = step.station.servers; server; server = server.nextServer) server.setUpFor = step;
  }
  return mark;
}

/**
 * A hyperexponential is also a fast stage that a slow one sometimes follows (Cox's form). A slow draw leaves the first
 * stage at the difference of the two rates. The uniform for that is a hash of the draw's place in its stream.
 */
function inFirstStage(service: Source, remaining: f64): bool {
  const lastDraw = service.cursor - 4;
  if ((load<i32>(lastDraw) & 1) === 0) return true;
  const age = <f64>load<f32>(lastDraw) - remaining / service.scale;
  const bits = mix(load<u64>(service.generator), <u64>(service.blockEnd - lastDraw));
  return <f64>(bits >> 11) / 9007199254740992.0 < Math.exp((4 * service.first - 2) * age);
}

export function holdsAt(step: Step, condition: i32): bool {
  if (condition === UNCONDITIONAL) return true;
  const station = step.station;
  if (condition === SET_UP) {
    for (let server = station.servers; server; server = server.nextServer) if (server.setUpFor !== step) return false;
    return true;
  }
  const server = station.servers;
  const service = step.service;
  if (station.kind !== PLAIN && server.activity !== SERVING) return false;
  if (condition === IN_SERVICE) return true;
  if (condition === FIRST_STAGE) return inFirstStage(service, server.due - network.now);
  return server.due === network.now + <f64>load<f32>(service.cursor - 4) * service.scale;
}

/** No server is down, and no customer is blocked. */
export function isUnhindered(): bool {
  for (let station = network.stations; station; station = station.nextStation) {
    if (station.kind !== PLAIN && (station.down.level > 0 || station.head)) return false;
  }
  return true;
}

function regenerates(marks: Mark): bool {
  if (network.closed) {
    for (let mark = marks; mark; mark = mark.nextMark) if (mark.step.present.level !== mark.customers) return false;
  } else if (network.inSystem > 0 || network.arriving > 0 || network.calendar.nextTimer !== network.arrivalTimer) {
    return false;
  }
  for (let mark = marks; mark; mark = mark.nextMark) if (!holdsAt(mark.step, mark.condition)) return false;
  return isUnhindered();
}

/** Call at time 0 in the tour-defining state, once the quota has been given. */
export function startTours(): void {
  if (!network.closed) network.arrivalTimer.reset(0);
  quotaAtTourStart = network.quota;
}

/**
 * Writes rows of a tour's customers and then its measures to `out`, and returns how many. It stops after `mostTours`,
 * after a tour that leaves `lastQuota` or less, after `mostEvents`, or when the quota is spent. A later call goes on
 * with the tour in progress.
 */
export function runTours(
  marks: Mark,
  measures: Measure,
  mostTours: i32,
  lastQuota: i32,
  mostEvents: i32,
  out: usize,
): i32 {
  let tours = 0;
  let at = out;
  for (let left = mostEvents; left > 0 && network.quota > 0 && inline.always(runEvents(1)); left--) {
    if (!regenerates(marks) || network.quota < 0) continue;
    // An open network's tour runs up to the arrival that finds it empty.
    if (!network.closed) network.now = network.calendar.nextTime;
    store<f64>(at, <f64>(quotaAtTourStart - network.quota));
    at += 8;
    quotaAtTourStart = network.quota;
    for (let measure = measures; measure; measure = measure.nextMeasure, at += 8) store<f64>(at, measure.take());
    if (++tours === mostTours || network.quota <= lastQuota) break;
  }
  return tours;
}
