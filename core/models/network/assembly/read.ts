// What JavaScript may look at.
import { Measure } from './measure';
import { HEADER_BYTES, network } from './state';
import { Station } from './station';
import { Step } from './step';

export const headerStart = changetype<usize>(network);
export const headerBytes = HEADER_BYTES;

export function stateEnd(): usize {
  return network.end;
}

export function customersInSystem(): i32 {
  return network.inSystem;
}

export function readMeasure(measure: Measure): f64 {
  return measure.value();
}

export function takeMeasure(measure: Measure): f64 {
  return measure.take();
}

export function presentAt(step: Step): f64 {
  return step.present.level;
}

export function queuedAt(step: Step): f64 {
  return step.queued.level;
}

export function isLive(station: Station): bool {
  return station.live;
}
