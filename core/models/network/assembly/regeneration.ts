// Runs from one regeneration to the next, writing down what each tour added to every measure.
import { JUST_STARTED } from '../codes';
import { runEvents } from './events';
import { Measure } from './measure';
import { network } from './state';
import { Step } from './step';

const MOST_TARGETS = 1024;
const targets = memory.data(MOST_TARGETS * 4);
const conditions = memory.data(MOST_TARGETS * 4);
let targetCount: usize = 0;
let quotaAtTourStart = 0;

/** Names the occupied steps of the tour-defining state, from index 0 up. Every other step is then empty. */
export function setTarget(index: usize, step: Step, customers: f64): void {
  store<Step>(targets + index * 4, step);
  store<i32>(conditions + index * 4, -1);
  step.target = customers;
  targetCount = index + 1;
}

/** For a step at a single server. A phase is also made that of the next service to be drawn there. */
export function setCondition(index: usize, condition: i32): void {
  store<i32>(conditions + index * 4, condition);
  if (condition === JUST_STARTED) return;
  const service = load<Step>(targets + index * 4).service;
  while ((load<i32>(service.take()) & 1) !== condition);
  service.cursor -= 4;
}

function holds(step: Step, condition: i32): bool {
  const lastDraw = step.service.cursor - 4;
  if (condition !== JUST_STARTED) return (load<i32>(lastDraw) & 1) === condition;
  return step.station.servers.due === network.now + <f64>load<f32>(lastDraw) * step.service.scale;
}

function inTargetState(): bool {
  for (let index: usize = 0; index < targetCount; index++) {
    const step = load<Step>(targets + index * 4);
    if (step.present.level !== step.target) return false;
    const condition = load<i32>(conditions + index * 4);
    if (condition >= 0 && !holds(step, condition)) return false;
  }
  return true;
}

function regenerates(): bool {
  if (network.closed) {
    if (!inTargetState()) return false;
  } else if (network.inSystem > 0 || network.arriving > 0 || network.calendar.nextTimer !== network.arrivalTimer) {
    return false;
  }
  for (let station = network.stations; station; station = station.nextStation) {
    if (station.down.level > 0) return false;
  }
  return true;
}

/** Call at time 0 in the tour-defining state, once the quota has been given. */
export function startTours(): void {
  if (!network.closed) network.arrivalTimer.reset(0);
  quotaAtTourStart = network.quota;
}

/**
 * Writes rows of a tour's customers and then its measures to `out`, and returns how many. It stops at `mostTours`,
 * after `mostEvents`, or when the quota is spent; a later call goes on with the tour in progress.
 */
export function runTours(measures: Measure, mostTours: i32, mostEvents: i32, out: usize): i32 {
  let tours = 0;
  let at = out;
  for (let left = mostEvents; left > 0 && tours < mostTours && network.quota > 0 && runEvents(1); left--) {
    if (!regenerates()) continue;
    // An open network's tour runs up to the arrival that finds it empty.
    if (!network.closed) network.now = network.calendar.nextTime;
    store<f64>(at, <f64>(quotaAtTourStart - network.quota));
    at += 8;
    quotaAtTourStart = network.quota;
    for (let measure = measures; measure; measure = measure.nextMeasure, at += 8) store<f64>(at, measure.take());
    tours++;
  }
  return tours;
}
