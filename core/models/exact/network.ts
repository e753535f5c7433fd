// A network's solved traffic, grouped by station as the formulas need it.
import { type Distribution, meanOf } from '../../random/distribution.ts';
import { sum } from '../../stats/moments.ts';
import { type CustomerClass, EXIT, topologyOf } from '../network/topology.ts';
import type { Discipline, NetworkSpec, StationSpec } from '../spec.ts';

/** One class's work at one station, or at one stop of its route. */
export interface Flow {
  customerClass: CustomerClass & { index: number };
  station: number;
  /** By one customer of the class, or in one of its cycles. */
  visits: number;
  service: Distribution;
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

function isExponential(distribution: Distribution): boolean {
  if (distribution.dist === 'erlang') return distribution.k === 1;
  if ('cv' in distribution) return distribution.cv === 1 && distribution.dist !== 'lognormal';
  return distribution.dist === 'exponential';
}

export function networkOf(spec: NetworkSpec): Network {
  const { steps, demands, ...topology } = topologyOf(spec);
  const classes = topology.classes.map((customerClass, index) => ({ ...customerClass, index }));
  const nodes = spec.stations.map((station): Node => {
    return { spec: station, servers: station.servers === 'infinite' ? Infinity : station.servers, flows: [], work: 0 };
  });
  for (const { classIndex, station, visits, service, branches } of steps) {
    const onward = branches.filter(({ to }) => to !== EXIT).map(({ to }) => steps[to].station);
    nodes[station].flows.push({ customerClass: classes[classIndex], station, visits, service, onward });
  }
  for (const node of nodes) {
    node.work = sum(node.flows.map((flow) => flow.customerClass.share * flow.visits * meanOf(flow.service)));
  }
  const isPoisson = isExponential(spec.arrivals) && (spec.arrivals.batch ?? 1) === 1;
  return { spec, nodes, classes, isPoisson, busiest: nodes[demands.indexOf(Math.max(...demands))] };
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

/** Its servers are always there, and take one customer at a time with no set-up. */
export function hasPlainServers({ spec }: Node): boolean {
  return !(spec.failures || spec.maintenance || spec.setup || spec.batch);
}

/** Its room or its customers' patience is limited. */
export function hasLimits({ spec }: Node): boolean {
  return spec.capacity !== undefined || spec.patience !== undefined;
}

/** For a plain station with no limits: Poisson arrivals leave it as Poisson departures, class by class. */
export function isProductForm(node: Node): boolean {
  const order = orderAt(node);
  if (node.servers === Infinity || order === 'ps' || node.flows.length === 0) return true;
  return (order === 'fifo' || order === 'lifo') && sharedExponentialMean(node) !== undefined;
}
