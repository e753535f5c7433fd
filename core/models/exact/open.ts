import { meanOf, varianceOf } from '../../random/distribution.ts';
import { sum } from '../../stats/moments.ts';
import { type Flow, type Network, type Node, isProductForm, orderAt, sharedExponentialMean } from './network.ts';
import {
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
  if (order === 'priority' && (servers === 1 || isMarkov)) return traffic.map((own) => priorityWait(traffic, own, servers));
  if (servers > 1) return undefined;
  if (order === 'preemptive-priority') return traffic.map((own) => preemptiveWait(traffic, own));
  if (order === 'spt' || order === 'lpt') {
    return isMarkov ? traffic.map(({ mean }) => mean * sizeOrderWait(offered, order)) : undefined;
  }
  return traffic.map(() => pollaczekKhinchine(traffic));
}

/** Stations that some customer can reach after a station that is not product-form: their input is not Poisson. */
function disturbedNodes({ nodes }: Network): Set<Node> {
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
  const disturbed = network.isPoisson ? disturbedNodes(network) : new Set(network.nodes);
  const waits = new Map<Flow, number>();
  for (const node of network.nodes) {
    const known =
      node.servers === Infinity ? node.flows.map(() => 0) : disturbed.has(node) ? undefined : waitsAt(node, arrivalRate);
    if (known) for (const [at, flow] of node.flows.entries()) waits.set(flow, known[at]);
  }
  return waits;
}
