// Each metric as a ratio of sums of the engine's counters.
import { InputError } from '../../errors.ts';
import type { Metric } from '../metric.ts';
import type { NetworkSpec } from '../spec.ts';
import * as code from './codes.ts';
import type { Topology } from './topology.ts';

export interface Term {
  counter: number;
  /** The index of the step, class or station that keeps the counter. */
  index: number;
  coefficient: number;
}

export interface Ratio {
  total: Term[];
  count: Term[];
  /** For a quantile: the counter whose increments are binned, and whose they must be. */
  probe?: { counter: number; station?: number; classIndex?: number };
}

export const CLOCK: Term[] = [{ counter: code.CLOCK, index: 0, coefficient: 1 }];

function terms(counter: number, indices: number[], coefficient = 1): Term[] {
  return indices.map((index) => ({ counter, index, coefficient }));
}

/** With infinite servers, the count is time alone, so the ratio is the mean number busy. */
export function utilisationOf(spec: NetworkSpec, station: number): Ratio {
  const { servers } = spec.stations[station];
  const count = [...terms(code.CLOCK, [0], servers === 'infinite' ? 1 : servers), ...terms(code.DOWN, [station], -1)];
  return { total: terms(code.BUSY, [station]), count };
}

/**
 * `byArea` takes delays from Little's law, as customer-time over completions. Tours of a closed network need that,
 * since its customers straddle them.
 */
export function ratioOf(spec: NetworkSpec, topology: Topology, metric: Metric, byArea = false): Ratio {
  const { subject, quantity } = metric;
  const station = spec.stations.findIndex(({ name }) => name === subject);
  const classIndex = topology.classes.findIndex(({ name }) => name === subject);
  const refuse = (cause: string): never => {
    throw new InputError(`The metric "${metric.name}" ${cause}`, ['metrics']);
  };
  if (subject !== undefined && station < 0 && classIndex < 0) refuse('names no class or station of this model.');

  const classes = classIndex >= 0 ? [classIndex] : topology.classes.map((_, index) => index);
  const steps = topology.steps.flatMap((step, index) =>
    (station >= 0 ? step.station === station : classes.includes(step.classIndex)) ? [index] : [],
  );
  const done = station >= 0 ? terms(code.SERVED, steps) : terms(code.FINISHED, classes);
  const delay = (ofVisit: number, ofCycle: number, area: Term[]): Ratio => {
    const [counter, owners] = station >= 0 ? [ofVisit, steps] : [ofCycle, classes];
    const ratio = { total: byArea ? area : terms(counter, owners), count: done };
    if (metric.quantile === undefined) return ratio;
    return { ...ratio, probe: { counter, ...(station >= 0 ? { station } : classIndex >= 0 ? { classIndex } : {}) } };
  };

  switch (quantity) {
    case 'cycleTime':
      return delay(code.STAYED, code.CYCLE_TIME, terms(code.PRESENT, steps));
    case 'wait':
      return delay(code.WAITED, code.CYCLE_WAIT, terms(code.QUEUED, steps));
    case 'responseTime': {
      const away = steps.filter((step) => topology.steps[step].station > 0);
      return delay(code.STAYED, code.RESPONSE_TIME, terms(code.PRESENT, away));
    }
    case 'inSystem':
      return { total: terms(code.PRESENT, steps), count: CLOCK };
    case 'throughput':
      return { total: done, count: CLOCK };
    case 'lossRate':
      return { total: terms(code.LOST, steps), count: [...terms(code.LOST, steps), ...done] };
    case 'utilisation':
      if (classIndex >= 0) refuse('names a class, but utilisation belongs to a station. Name a station instead.');
      return utilisationOf(spec, station >= 0 ? station : topology.demands.indexOf(Math.max(...topology.demands)));
    default:
      return refuse('is not one that a network has.');
  }
}
