// Each metric as a ratio of two sums over a tour.
import { InputError } from '../../../errors.ts';
import { meanOf } from '../../../random/distribution.ts';
import type { Metric } from '../../metric.ts';
import type { NetworkSpec, StationSpec } from '../../spec.ts';
import * as code from '../codes.ts';
import { type Ratio, ratioOf, type Term } from '../measures.ts';
import { blocks } from '../stability.ts';
import { topologyOf } from '../topology.ts';

/** Nobody queues under processor sharing: the wait there is the time present less the service received. */
function sharingWaits(spec: NetworkSpec, queued: Term[]): Term[] {
  const { steps } = topologyOf(spec);
  return spec.stations.flatMap(({ discipline, servers }, station) => {
    if (discipline !== 'ps' || servers === 'infinite') return [];
    const own = queued.map(({ index }) => index).filter((step) => steps[step].station === station);
    const present = own.map((index) => ({ counter: code.PRESENT, index, coefficient: 1 }));
    const isEveryone = own.length === steps.filter((step) => step.station === station).length;
    const received = isEveryone
      ? [{ counter: code.BUSY, index: station, coefficient: -1 }]
      : own.map((index) => ({ counter: code.SERVED, index, coefficient: -meanOf(steps[index].service) }));
    return [...present, ...received];
  });
}

/** An area under a queue's length includes the time of those who are lost, which a delay must leave out. */
function refuseLosses(spec: NetworkSpec, { name, quantity, subject }: Metric): void {
  if (!['cycleTime', 'wait', 'responseTime'].includes(quantity)) return;
  const drops = (station: StationSpec): boolean => station.capacity !== undefined && !blocks(station);
  const own = spec.stations.find((station) => station.name === subject);
  if (own ? !own.patience : !spec.stations.some((station) => station.patience || drops(station))) return;
  throw new InputError(
    `The regenerative method cannot estimate ${name} in a closed network that loses customers. Use the auto method, or ask for throughput, inSystem or lossRate.`,
    ['metrics'],
  );
}

/** The customers of a closed network straddle its tours, so its delays come from Little's law. */
export function tourRatioOf(spec: NetworkSpec, metric: Metric, closed: boolean): Ratio {
  const ratio = ratioOf(spec, topologyOf(spec), metric, closed);
  if (!closed) return ratio;
  refuseLosses(spec, metric);
  if (metric.quantity !== 'wait') return ratio;
  return { ...ratio, total: [...ratio.total, ...sharingWaits(spec, ratio.total)] };
}
