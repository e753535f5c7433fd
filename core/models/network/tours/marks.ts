// When a network's state, and nothing of its past, decides its future.
import { isExponential } from '../../../random/distribution.ts';
import type { NetworkSpec, StationSpec } from '../../spec.ts';
import type { TourState } from '../../tour-job.ts';
import * as code from '../codes.ts';
import { networkOf, type Step } from '../network.ts';
import { trafficOf } from '../traffic.ts';

/** What must hold of one step for a tour to start. */
export interface Mark {
  step: number;
  customers: number;
  condition: number;
}

/** Why the counts at a station leave something of its past unsaid; undefined if they do not. */
function hiddenAt(station: StationSpec, occupied: Step[], customers: number): string | undefined {
  const { servers, discipline, capacity = Infinity, patience } = station;
  const queues = typeof servers === 'number' && discipline !== 'ps';
  const waiting = queues && customers > servers;
  const oneAtATime = queues && servers === 1 && discipline !== 'preemptive-priority';
  if (customers > capacity) return `it has room for only ${capacity}`;
  if (station.batch) return 'the sizes of the batches in service would not be known';
  if (queues && (discipline === 'spt' || discipline === 'lpt')) return 'its service times are known ahead';
  if (waiting && occupied.length > 1) return 'the order of the different customers in its queue would not be known';
  if (waiting && patience && !isExponential(patience)) return 'its patience is not exponential';
  if (oneAtATime) return undefined;
  if (station.setup) return "its servers' set-ups would not be known";
  return occupied.every(({ service }) => isExponential(service)) ? undefined : 'its service times are not exponential';
}

function conditionOf({ setup }: StationSpec, { service }: Step): number {
  if (isExponential(service)) return setup ? code.IN_SERVICE : code.UNCONDITIONAL;
  return service.dist === 'hyperexponential' ? code.FIRST_STAGE : code.JUST_STARTED;
}

/**
 * The marks of a tour-defining state, or why it cannot be one. An open network's state has no customers. An empty
 * station with set-ups must be set up for the last step there of its commonest class.
 */
export function marksOf(spec: NetworkSpec, state: TourState): Mark[] | string {
  const { steps, nodes } = networkOf(spec);
  const shareOf = (step: number): number => trafficOf(spec).shares[steps[step].classIndex];
  const marks: Mark[] = [];
  for (const { spec: station, steps: here } of nodes) {
    const occupied = here.filter((step) => state[step] > 0);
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
    } else if (station.setup && here.length > 1) {
      const step = here.reduce((best, other) => (shareOf(other) >= shareOf(best) ? other : best));
      marks.push({ step, customers: 0, condition: code.SET_UP });
    }
  }
  return marks;
}
