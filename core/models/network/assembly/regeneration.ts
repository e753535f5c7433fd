// Runs from one regeneration to the next, writing down what each tour added to every measure.
import { mix } from '../../../random/assembly/generator';
import { FIRST_STAGE, IN_SERVICE, SET_UP, UNCONDITIONAL } from '../codes';
import { Stream } from './arrivals';
import { clock } from './calendar';
import { Measure } from './measure';
import { create, List } from './memory';
import { network, SERVING, Step } from './records';
import { runEvents } from './run';
import { Source } from './source';

/** What the tour-defining state says of one step. A step that has no mark is empty in it. */
@unmanaged
class Mark {
  customers: f64;
  step: Step;
  condition: i32;
  /** By server of the step's station, the step that it is set up for. */
  setUpFor: List<Step>;
  nextMark: Mark;
}

let quotaAtTourStart = 0;

/** Puts a mark at the head of a list. */
export function addMark(nextMark: Mark, step: Step, customers: f64, condition: i32, setUpFor: List<Step>): Mark {
  const mark = create<Mark>();
  mark.customers = customers;
  mark.step = step;
  mark.condition = condition;
  mark.nextMark = nextMark;
  mark.setUpFor = setUpFor;
  if (condition === SET_UP) for (let index = 0; index < step.station.serverCount; index++) setUpFor.set(index, step);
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

export function holdsAt(step: Step, condition: i32, setUpFor: List<Step>): bool {
  if (condition === UNCONDITIONAL) return true;
  const station = step.station;
  if (condition === SET_UP) {
    for (let index = 0; index < station.serverCount; index++) if (setUpFor.at(index) !== step) return false;
    return true;
  }
  const server = station.servers.at(0);
  const service = step.service;
  if (server.activity !== SERVING) return false;
  if (condition === IN_SERVICE) return true;
  if (condition === FIRST_STAGE) return inFirstStage(service, server.due - clock.now);
  return server.due === clock.now + <f64>load<f32>(service.cursor - 4) * service.scale;
}

/** No server is down, and no customer is blocked. */
export function isUnhindered(): bool {
  for (let station = network.stations; station; station = station.nextStation) {
    if (station.down.level > 0 || (station.blocked && station.blocked.head)) return false;
  }
  return true;
}

function regenerates(marks: Mark, stream: Stream): bool {
  if (!stream) {
    for (let mark = marks; mark; mark = mark.nextMark) if (mark.step.present.level !== mark.customers) return false;
  } else if (network.alive > 0 || stream.arriving > 0 || clock.main.earliest !== stream) {
    return false;
  }
  for (let mark = marks; mark; mark = mark.nextMark)
    if (!holdsAt(mark.step, mark.condition, mark.setUpFor)) return false;
  return isUnhindered();
}

/** Call at time 0 in the tour-defining state, once the quota has been given. A closed network has no stream. */
export function startTours(stream: Stream): void {
  if (stream) stream.reset(0);
  quotaAtTourStart = network.quota;
}

/**
 * Writes rows of a tour's customers and then its measures to `out`, and returns how many. It stops after `mostTours`,
 * after a tour that leaves `lastQuota` or less, after `mostEvents`, or when the quota is spent. A later call goes on
 * with the tour in progress.
 */
export function runTours(
  marks: Mark,
  stream: Stream,
  measures: Measure,
  mostTours: i32,
  lastQuota: i32,
  mostEvents: i32,
  out: usize,
): i32 {
  let tours = 0;
  let at = out;
  for (let left = mostEvents; left > 0 && network.quota > 0 && runEvents(1); left--) {
    if (!regenerates(marks, stream) || network.quota < 0) continue;
    // An open network's tour runs up to the arrival that finds it empty.
    if (stream) clock.now = stream.due;
    store<f64>(at, <f64>(quotaAtTourStart - network.quota));
    at += 8;
    quotaAtTourStart = network.quota;
    for (let measure = measures; measure; measure = measure.nextMeasure, at += 8) store<f64>(at, measure.take());
    if (++tours === mostTours || network.quota <= lastQuota) break;
  }
  return tours;
}
