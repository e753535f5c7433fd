// Queues that take long to fill, and the flows that losses leave for the stations behind them.
import { meanOf } from '../../random/distribution.ts';
import { sum } from '../../stats/moments.ts';
import type { NetworkSpec } from '../spec.ts';
import { hasStateRouting } from './features/balance.ts';
import { preserves } from './features/table.ts';
import { hasRetries, policiesOf } from './features/timeouts.ts';
import { EXIT, mostCopies, networkOf, reachedFrom, waysOut } from './network.ts';
import { isBounded, losingSteps } from './stability.ts';
import { trafficOf } from './traffic.ts';

const MOST_SWEEPS = 200;

/** By step, the visits of one customer. A station that loses some serves `share` of the visits that it is offered. */
export function thinnedVisits(spec: NetworkSpec, share: (node: number, offered: number) => number): number[] {
  const network = networkOf(spec);
  const { steps, nodes, classes } = network;
  const { shares, visits: nominal } = trafficOf(spec);
  const losing = new Set(losingSteps(network));
  let visits = nominal;
  for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) {
    const served = nodes.map((node, at) => {
      const offered = sum(node.steps.map((step) => visits[step]));
      return losing.has(node.steps[0]) && offered > 0 ? Math.min(1, share(at, offered)) : 1;
    });
    const next = steps.map(() => 0);
    for (const [at, { entry }] of classes.entries())
      for (const { to, probability } of entry) next[to] += shares[at] * probability;
    // What comes round again from later steps is known only from the last sweep.
    for (const isForward of [false, true]) {
      for (const [step, { station, branches, overflow = [] }] of steps.entries()) {
        const flow = (isForward ? next : visits)[step];
        for (const [ways, part] of [
          [branches, served[station]],
          [overflow, 1 - served[station]],
        ] as const) {
          for (const { to, probability } of ways)
            if (to !== EXIT && to > step === isForward) next[to] += flow * part * probability;
        }
      }
    }
    const isSame = next.every((own, step) => Math.abs(own - visits[step]) <= 1e-9 * own);
    visits = next;
    if (isSame) break;
  }
  return visits;
}

/** What a station behind a loss really gets. */
export interface ImpliedFlow {
  node: number;
  /** Of one customer. */
  visits: number;
  load: number;
  /** Its queue has no bound, and nothing but sampling error can make the load wrong. */
  isDecisive: boolean;
}

/** From the visits that each station was seen to serve, for one customer. Those that lose customers are busy, so these are precise. */
export function impliedFlows(spec: NetworkSpec, arrivalRate: number, served: readonly number[]): ImpliedFlow[] {
  const network = networkOf(spec);
  const losing = losingSteps(network);
  if (losing.length === 0 || hasStateRouting(spec)) return [];
  const visits = thinnedVisits(spec, (node, offered) => served[node] / offered);
  const { stepDemands } = trafficOf(spec);
  const behind = reachedFrom(
    network.steps,
    losing.flatMap((step) => waysOut(network.steps[step])).flatMap(({ to }) => (to === EXIT ? [] : to)),
  );
  // Where classes share a station, its losses may fall on one of them.
  const isExact =
    preserves(spec, 'capacity') &&
    spec.period === undefined &&
    !hasRetries(spec) &&
    !policiesOf(spec).some(({ cancel }) => cancel) &&
    losing.every((step) => network.nodes[network.steps[step].station].steps.length === 1);
  return network.nodes.flatMap(({ spec: station, steps }, node) => {
    if (!steps.some((step) => behind.has(step))) return [];
    const load = arrivalRate * sum(steps.map((step) => visits[step] * stepDemands[step]));
    return { node, visits: sum(steps.map((step) => visits[step])), load, isDecisive: isExact && !isBounded(station) };
  });
}

/** Roughly the most who can be waiting at a station; Infinity if nothing bounds them. */
export function roomAt(spec: NetworkSpec, node: number, arrivalRate: number): number {
  const { spec: station, steps } = networkOf(spec).nodes[node];
  const { capacity = Infinity, patience, baulk } = station;
  const flow = arrivalRate * sum(steps.map((step) => trafficOf(spec).visits[step]));
  const longest = baulk && isBounded(station) ? Math.max(...Object.keys(baulk).map(Number)) : Infinity;
  const deadline = Math.max(...policiesOf(spec).map(({ cancel, timeout }) => (cancel && timeout) || Infinity));
  const longestWait = Math.min(deadline, patience ? meanOf(patience) : Infinity);
  return Math.min(mostCopies(station) * Math.min(capacity, longest), flow > 0 ? flow * longestWait : Infinity);
}

/** Of the overloaded stations with a bound, the last to fill, and the customers that it takes. */
export function slowestToFill(spec: NetworkSpec, arrivalRate: number): { node: number; customers: number } | undefined {
  if (hasStateRouting(spec)) return undefined;
  const { nodes } = networkOf(spec);
  const { demands, visits: nominal, stepDemands } = trafficOf(spec);
  if (!demands.some((demand) => arrivalRate * demand > 1)) return undefined;
  const capacityOf = (node: number): number =>
    sum(nodes[node].steps.map((step) => nominal[step])) / (arrivalRate * demands[node]);
  // As a fluid, a station serves all that it is offered, up to its capacity.
  const visits = thinnedVisits(spec, (node, offered) => capacityOf(node) / offered || 1);
  const fillings = nodes.flatMap(({ steps }, node) => {
    const load = arrivalRate * sum(steps.map((step) => visits[step] * stepDemands[step]));
    const room = roomAt(spec, node, arrivalRate);
    // Chance alone fills a queue in about the square of its room.
    const customers = Math.min(room / (1 - 1 / load), room ** 2) / sum(steps.map((step) => visits[step]));
    return load > 1 + 1e-9 && customers < Infinity ? { node, customers } : [];
  });
  return fillings.sort((a, b) => b.customers - a.customers)[0];
}
