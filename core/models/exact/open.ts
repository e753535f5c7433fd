import { meanOf, varianceOf } from '../../random/distribution.ts';
import { sum } from '../../stats/moments.ts';
import type { Metric } from '../metric.ts';
import { type Flow, isProductForm, type Network, type Node, orderAt, sharedExponentialMean } from './network.ts';
import {
  markovQuantile,
  markovTail,
  pollaczekKhinchine,
  preemptiveWait,
  priorityWait,
  sizeOrderWait,
  type Traffic,
  waitPerService,
} from './queues.ts';

/** The mean wait of each of a station's flows, if its arrivals are Poisson or it is part of a product-form network. */
function waitsAt(node: Node, arrivalRate: number): number[] | undefined {
  const { flows, servers } = node;
  const traffic = flows.map(({ customerClass, visits, service }): Traffic => {
    const mean = meanOf(service);
    const rate = arrivalRate * customerClass.share * visits;
    return { rate, mean, secondMoment: varianceOf(service) + mean * mean, priority: customerClass.priority };
  });
  const offered = sum(traffic.map(({ rate, mean }) => rate * mean));
  if (isProductForm(node)) {
    const perService = waitPerService(servers, offered);
    return traffic.map(({ mean }) => mean * perService);
  }
  const order = orderAt(node);
  const isMarkov = sharedExponentialMean(node) !== undefined;
  if (order === 'priority' && (servers === 1 || isMarkov))
    return traffic.map((own) => priorityWait(traffic, own, servers));
  if (servers > 1) return undefined;
  if (order === 'preemptive-priority') return traffic.map((own) => preemptiveWait(traffic, own));
  if (order === 'spt' || order === 'lpt') {
    return isMarkov ? traffic.map(({ mean }) => mean * sizeOrderWait(offered, order)) : undefined;
  }
  return traffic.map(() => pollaczekKhinchine(traffic));
}

/** Stations whose input is not known to be Poisson, as it is not after a station that is not product-form. */
function disturbedNodes({ nodes, isPoisson }: Network): Set<Node> {
  if (!isPoisson) return new Set(nodes);
  const onward = (node: Node): Node[] => node.flows.flatMap((flow) => flow.onward.map((station) => nodes[station]));
  const disturbed = new Set(nodes.filter((node) => !isProductForm(node)).flatMap(onward));
  for (const node of disturbed) for (const next of onward(node)) disturbed.add(next);
  return disturbed;
}

/**
 * The mean wait on each flow of an open network, where it is known. A product-form network (Jackson; Baskett, Chandy,
 * Muntz and Palacios; Kelly) behaves as separate M/M/c queues, and what leaves it for good is Poisson again.
 */
export function openWaits(network: Network, arrivalRate: number): Map<Flow, number> {
  const disturbed = disturbedNodes(network);
  const waits = new Map<Flow, number>();
  for (const node of network.nodes) {
    const known =
      node.servers === Infinity
        ? node.flows.map(() => 0)
        : disturbed.has(node)
          ? undefined
          : waitsAt(node, arrivalRate);
    if (known) for (const [at, flow] of node.flows.entries()) waits.set(flow, known[at]);
  }
  return waits;
}

/** A quantile, or a share within a limit, of one visit to an M/M/c station, or of a journey that is one such visit. NaN for anything else. */
export function openQuantile(network: Network, arrivalRate: number, metric: Metric): number {
  const { quantity, quantile = Number.NaN, within, station, subject } = metric;
  const { nodes } = network;
  const isOneVisit = nodes.length === 1 && nodes[0].flows.every(({ onward }) => onward.length === 0);
  const node = isOneVisit ? nodes[0] : nodes.find(({ spec }) => spec.name === (station ?? subject));
  if (!node || node.servers === Infinity || orderAt(node) !== 'fifo' || disturbedNodes(network).has(node)) {
    return Number.NaN;
  }
  const mean = sharedExponentialMean(node) ?? Number.NaN;
  if (quantity !== 'wait' && quantity !== 'cycleTime') return Number.NaN;
  if (within !== undefined)
    return 1 - markovTail(node.servers, arrivalRate * node.work, within / mean, quantity === 'cycleTime');
  return mean * markovQuantile(node.servers, arrivalRate * node.work, quantile, quantity === 'cycleTime');
}
