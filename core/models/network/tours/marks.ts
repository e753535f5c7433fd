// When a network's state, and nothing of its past, decides its future.
import type { Distribution } from '../../../random/distribution.ts';
import type { NetworkSpec, StationSpec } from '../../spec.ts';
import type { TourState } from '../../tour-job.ts';
import * as code from '../codes.ts';
import { type Step, topologyOf } from '../topology.ts';

/** What must hold of one step for a tour to start. */
export interface Mark {
  step: number;
  customers: number;
  condition: number;
}

export function isMemoryless(time: Distribution): boolean {
  if (time.dist === 'erlang') return time.k === 1;
  return time.dist === 'exponential' || ('cv' in time && time.cv === 1 && time.dist !== 'lognormal');
}

/** Why the counts at a station leave something of its past unsaid; undefined if they do not. */
function hiddenAt(station: StationSpec, occupied: Step[], customers: number): string | undefined {
  const { servers, discipline, capacity = Infinity, patience } = station;
  const queues = servers !== 'infinite' && discipline !== 'ps';
  const waiting = queues && customers > servers;
  const oneAtATime = queues && servers === 1 && discipline !== 'preemptive-priority';
  if (customers > capacity) return `it has room for only ${capacity}`;
  if (station.batch) return 'the sizes of the batches in service would not be known';
  if (queues && (discipline === 'spt' || discipline === 'lpt')) return 'its service times are known ahead';
  if (waiting && occupied.length > 1) return 'the order of the different customers in its queue would not be known';
  if (waiting && patience && !isMemoryless(patience)) return 'its patience is not exponential';
  if (oneAtATime) return undefined;
  if (station.setup) return "its servers' set-ups would not be known";
  return occupied.every(({ service }) => isMemoryless(service)) ? undefined : 'its service times are not exponential';
}

function conditionOf({ setup }: StationSpec, { service }: Step): number {
  if (isMemoryless(service)) return setup ? code.IN_SERVICE : code.UNCONDITIONAL;
  return service.dist === 'hyperexponential' ? code.FIRST_STAGE : code.JUST_STARTED;
}

/**
 * The marks of a tour-defining state, or why it cannot be one. An open network's state has no customers. An empty
 * station with set-ups must be set up for the last step there of its commonest class.
 */
export function marksOf(spec: NetworkSpec, state: TourState): Mark[] | string {
  const { steps, classes } = topologyOf(spec);
  const stepsAt = spec.stations.map((): number[] => []);
  for (const [step, { station }] of steps.entries()) stepsAt[station].push(step);
  const shareOf = (step: number): number => classes[steps[step].classIndex].share;
  const marks: Mark[] = [];
  for (const [index, station] of spec.stations.entries()) {
    const occupied = stepsAt[index].filter((step) => state[step] > 0);
    if (occupied.length > 0) {
      const customers = occupied.reduce((sum, step) => sum + state[step], 0);
      const hidden = hiddenAt(
        station,
        occupied.map((step) => steps[step]),
        customers,
      );
      if (hidden) return `station "${station.name}" cannot hold these customers when a tour starts, since ${hidden}`;
      for (const step of occupied) {
        marks.push({ step, customers: state[step], condition: conditionOf(station, steps[step]) });
      }
    } else if (station.setup && stepsAt[index].length > 1) {
      const step = stepsAt[index].reduce((best, other) => (shareOf(other) >= shareOf(best) ? other : best));
      marks.push({ step, customers: 0, condition: code.SET_UP });
    }
  }
  return marks;
}
