// A network's solved traffic, grouped by station as the formulas need it.
import { type Distribution, isExponential, meanOf } from '../../random/distribution.ts';
import { sum } from '../../stats/moments.ts';
import { EXIT, networkOf } from '../network/network.ts';
import { streamsOf } from '../network/streams.ts';
import { meanServers, trafficOf } from '../network/traffic.ts';
import type { Discipline, NetworkSpec, StationSpec } from '../spec.ts';

/** One class's work at one station, or at one stop of its route. */
export interface Flow {
  customerClass: { index: number; name: string; priority: number; share: number };
  station: number;
  /** By one customer of the class, or in one of its cycles. */
  visits: number;
  service: Distribution;
  /** It is at its class's first station. */
  isFirst: boolean;
  /** The stations that may come next. */
  onward: number[];
}

export interface Node {
  spec: StationSpec;
  servers: number;
  flows: Flow[];
  /** The mean service that one arrival to the network asks of this station. */
  work: number;
}

export interface Network {
  spec: NetworkSpec;
  nodes: Node[];
  classes: Flow['customerClass'][];
  /** Customers arrive singly, at exponential intervals. */
  isPoisson: boolean;
  busiest: Node;
}

export function queuesOf(spec: NetworkSpec): Network {
  const network = networkOf(spec);
  const { steps } = network;
  const { shares, visits, busiest } = trafficOf(spec);
  const classes = network.classes.map(({ name, priority }, index) => ({ index, name, priority, share: shares[index] }));
  const nodes = network.nodes.map(({ spec: station, steps: own }): Node => {
    const flows = own.map((step): Flow => {
      const { classIndex, station, service, branches } = steps[step];
      const onward = branches.filter(({ to }) => to !== EXIT).map(({ to }) => steps[to].station);
      const isFirst = station === steps[network.classes[classIndex].entry[0]?.to]?.station;
      return {
        customerClass: classes[classIndex],
        station,
        visits: visits[step] / (shares[classIndex] || 1),
        service,
        isFirst,
        onward,
      };
    });
    const work = sum(own.map((step) => visits[step] * meanOf(steps[step].service)));
    return { spec: station, servers: meanServers(spec, station), flows, work };
  });
  const isPoisson = streamsOf(spec).every(({ arrivals }) => isExponential(arrivals) && (arrivals.batch ?? 1) === 1);
  return { spec, nodes, classes, isPoisson, busiest: nodes[busiest] };
}

/** The mean, if all of these are one and the same exponential distribution. */
export function exponentialMean(distributions: readonly Distribution[]): number | undefined {
  const means = new Set(distributions.map(meanOf));
  return means.size === 1 && distributions.every(isExponential) ? [...means][0] : undefined;
}

export function sharedExponentialMean({ flows }: Node): number | undefined {
  return exponentialMean(flows.map(({ service }) => service));
}

/** The order in effect: priorities that are all equal change nothing. */
export function orderAt({ spec: { discipline }, flows }: Node): Discipline {
  const isLevel = new Set(flows.map(({ customerClass }) => customerClass.priority)).size <= 1;
  return isLevel && (discipline === 'priority' || discipline === 'preemptive-priority') ? 'fifo' : discipline;
}

/** For a plain station with no limits: Poisson arrivals leave it as Poisson departures, class by class. */
export function isProductForm(node: Node): boolean {
  const order = orderAt(node);
  if (node.servers === Infinity || order === 'ps' || node.flows.length === 0) return true;
  return (order === 'fifo' || order === 'lifo') && sharedExponentialMean(node) !== undefined;
}
