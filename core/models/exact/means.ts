import { meanOf } from '../../random/distribution.ts';
import { sum } from '../../stats/moments.ts';
import type { Metric } from '../metric.ts';
import type { Flow, Network } from './network.ts';

/** A network with no losses, solved as far as theory goes. */
export interface Solution {
  /** By class, customers or cycles in unit time are `pace` times these. So delays have a value even at a pace of 0. */
  throughputs: number[];
  pace: number;
  /** The mean wait on one visit. A flow that is left out has no formula. */
  waits: Map<Flow, number>;
}

/** Any mean metric, by Little's law. NaN if it needs a wait that is not known. */
export function meanValue(
  network: Network,
  { throughputs, pace, waits }: Solution,
  { quantity, subject, station }: Metric,
): number {
  const { nodes, classes } = network;
  const node = nodes.find(({ spec }) => spec.name === (station ?? subject));
  const isChosen = (name: string | undefined): boolean => subject === undefined || name === subject;
  const flows =
    node && station === undefined
      ? node.flows
      : (node ? [node] : nodes).flatMap((one) => one.flows).filter(({ customerClass }) => isChosen(customerClass.name));

  const rateOf = (flow: Flow): number => throughputs[flow.customerClass.index] * flow.visits;
  const waiting = (some: Flow[]): number => sum(some.map((flow) => rateOf(flow) * (waits.get(flow) ?? Number.NaN)));
  const working = (some: Flow[]): number => sum(some.map((flow) => rateOf(flow) * meanOf(flow.service)));
  const present = (some: Flow[]): number => waiting(some) + working(some);
  // A station's figures are for one visit; the others are for one customer.
  const throughput = node ? sum(flows.map(rateOf)) : sum(throughputs.filter((_, at) => isChosen(classes[at].name)));

  switch (quantity) {
    case 'cycleTime':
      return present(flows) / throughput;
    case 'wait':
      return waiting(flows) / throughput;
    case 'responseTime':
      return node ? Number.NaN : present(flows.filter(({ isFirst }) => !isFirst)) / throughput;
    case 'inSystem':
      return pace * present(flows);
    case 'throughput':
      return pace * throughput;
    case 'lossRate':
      return 0;
    case 'utilisation': {
      const measured = subject === undefined ? network.busiest : node;
      if (!measured) return Number.NaN;
      // With infinite servers it is the mean number busy.
      return (pace * working(measured.flows)) / (measured.servers < Infinity ? measured.servers : 1);
    }
    default:
      return Number.NaN;
  }
}
