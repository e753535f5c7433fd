// The traffic equations: how often each step is visited, and the load that this puts on each station and resource.
import { InputError, type StudyPath } from '../../errors.ts';
import { meanOf, squaredCv } from '../../random/distribution.ts';
import { own } from '../../schema/parts.ts';
import { sum } from '../../stats/moments.ts';
import type { Setting } from '../job.ts';
import type { NetworkSpec, StationSpec } from '../spec.ts';
import { meanFactor } from './features/profile.ts';
import { absentShare } from './features/shifts.ts';
import { stockOf } from './features/stock.ts';
import { usesOf } from './features/table.ts';
import { type FlowEquations, flowEquations, linksOf } from './flow-equations.ts';
import { EXIT, mostCopies, mostServers, type Network, networkOf, serversOf } from './network.ts';
import { hasOwnRates, isBacklogOnly, stockTotal, streamsOf } from './streams.ts';
import { meanLevel } from './timetable.ts';

/** Where the routing follows the state, or the lost go on elsewhere, these are only nominal. */
export interface Traffic {
  /** By class: its part of the arrivals or, in a network that is all closed, of the population. */
  shares: number[];
  /** By step: the visits of one customer, or of one cycle, averaged over the classes by their shares. */
  visits: number[];
  /** By step: the part of a unit of time for which one visit takes up its whole station. */
  stepDemands: number[];
  /** By node: the load that one arrival in a unit of time puts on it; 0 with infinite servers. */
  demands: number[];
  /** The node with the greatest demand, and that demand. */
  busiest: number;
  demand: number;
  /** The mean rate of arrivals, if the model states it. */
  ownRate?: number;
  /** The sum of the classes' own populations, if all of them are closed. */
  population?: number;
  equations: FlowEquations;
}

const known = new WeakMap<NetworkSpec, Map<number | undefined, Traffic>>();

/** Timetables are averaged over the horizon if there is one, or else over the period. */
export function trafficOf(spec: NetworkSpec, horizon?: number): Traffic {
  const byHorizon = known.get(spec) ?? new Map<number | undefined, Traffic>();
  const traffic = byHorizon.get(horizon) ?? solveTraffic(networkOf(spec), horizon);
  known.set(spec, byHorizon.set(horizon, traffic));
  return traffic;
}

/** Its classes' own populations are all the customers that it has. */
export const isClosed = (spec: NetworkSpec): boolean => streamsOf(spec).length === 0;

/** Share of a server's time on shift that is lost neither to absence nor to outages by the clock, which never overlap. */
export function availabilityOf(spec: NetworkSpec, station: StationSpec): number {
  const down = sum(usesOf(spec, station).map(({ feature }) => feature.downtime?.(station) ?? 0));
  return (1 - down) * (1 - absentShare(station));
}

/** In all of its copies, averaged over its timetable; with an autoscaler, the most. */
export function meanServers({ period }: NetworkSpec, station: StationSpec, horizon?: number): number {
  const { servers } = station;
  if (servers === 'infinite') return Infinity;
  return (
    mostCopies(station) * (typeof servers === 'object' ? meanLevel(servers, period, horizon) : mostServers(station))
  );
}

function solveTraffic(network: Network, horizon: number | undefined): Traffic {
  const { spec, nodes, classes, steps } = network;
  requireExit(network);
  const closed = isClosed(spec);
  const sizes = classes.map(({ spec: { population = 0 } }) => (closed ? population : 0));
  for (const stream of streamsOf(spec)) {
    const rate = meanLevel(stream.rate, spec.period, horizon);
    for (const { classIndex, share } of stream.classes) sizes[classIndex] += share * rate;
  }
  // With nobody to come, the stock stands for the arrivals of one horizon.
  if (isBacklogOnly(spec))
    for (const [at, { spec: own }] of classes.entries())
      sizes[at] = stockTotal({ ...spec, classes: [own] }) / (horizon ?? 1);
  const total = sum(sizes);
  if (total === 0) {
    throw closed
      ? new InputError('Every population is 0, so there is nothing to simulate. Raise one.', ['model', 'classes'])
      : new InputError('Nobody arrives within the horizon. Lengthen it, or start the timetable sooner.', ['horizon']);
  }
  const shares = sizes.map((size) => size / total);
  const entering = new Float64Array(steps.length);
  for (const [at, { entry }] of classes.entries())
    for (const { to, probability } of entry) entering[to] += shares[at] * probability;
  const equations = flowEquations(steps.length, linksOf(steps));
  const visits = equations.behind(entering);

  const serverTimes = steps.map((step) => {
    const station = nodes[step.station].spec;
    return usesOf(spec, station).reduce(
      (time, { feature }) => feature.serverTime?.(time, step, station) ?? time,
      meanOf(step.service) * meanFactor(step.service, spec, step.classIndex, horizon),
    );
  });
  const work = nodes.map((node) => sum(node.steps.map((step) => visits[step] * serverTimes[step])));
  const speeds = nodes.map(({ spec: station }, index) => {
    const availability = availabilityOf(spec, station);
    // One that opens only after the horizon has no load within it to speak of.
    if (availability > 0) return availability * (meanServers(spec, station, horizon) || mostServers(station));
    const cause = `Station "${station.name}" would be down all the time. Shorten the duration, or lengthen every.`;
    throw new InputError(cause, ['model', 'stations', index, 'maintenance']);
  });
  for (const [node, { spec: station }] of nodes.entries())
    if (station.servedBy) speeds[node] = sum(serversOf(network, station).map((pool) => speeds[pool]));
  for (const feature of new Set(usesOf(spec).map((use) => use.feature)))
    feature.addWork?.(network, visits, serverTimes, work, speeds);
  const demands = work.map((own, node) => own / speeds[node] || 0);
  const demand = Math.max(...demands);
  return {
    shares,
    visits,
    stepDemands: steps.map(({ station }, step) => serverTimes[step] / speeds[station]),
    demands,
    busiest: demands.indexOf(demand),
    demand,
    ...(closed ? { population: total } : hasOwnRates(spec) && { ownRate: total }),
    equations,
  };
}

function requireExit({ steps, nodes, classes }: Network): void {
  // Steps are in route order, so one sweep from the last settles nearly all.
  const leading = new Uint8Array(steps.length);
  for (let isSpreading = true; isSpreading; ) {
    isSpreading = false;
    for (let step = steps.length - 1; step >= 0; step--) {
      if (leading[step] || !steps[step].branches.some(({ to }) => to === EXIT || leading[to])) continue;
      leading[step] = 1;
      isSpreading = true;
    }
  }
  const trapped = steps.findLast(({ kind }, step) => kind === 'visit' && !leading[step]);
  if (!trapped) return;
  const { name } = nodes[trapped.station].spec;
  const customerClass = classes[trapped.classIndex].spec;
  const path: StudyPath = own(customerClass.next, name)
    ? ['model', 'classes', trapped.classIndex, 'next', name]
    : ['model', 'stations', trapped.station, 'next'];
  const who = customerClass.name ? `customers of class "${customerClass.name}"` : 'customers';
  throw new InputError(
    `The network has no exit: ${who} who reach station "${name}" can never leave. Let the probabilities under some station's "next" sum to less than 1; the rest leave, which in a closed network ends a cycle.`,
    path,
  );
}

/** Station visits by one customer, or in one cycle: what a customer costs. */
export function visitsOf(spec: NetworkSpec): number {
  const { visits } = trafficOf(spec);
  return sum(networkOf(spec).steps.map(({ kind }, step) => (kind === 'visit' ? visits[step] : 0)));
}

/** The mean of all the services, and the travel, of one customer. */
export function workOf(spec: NetworkSpec): number {
  const { visits } = trafficOf(spec);
  return sum(networkOf(spec).steps.map(({ service }, step) => visits[step] * meanOf(service)));
}

/** The starting stock's work for the busiest station, as the number of new customers who would bring as much. */
export function stockWorth(spec: NetworkSpec): number {
  const network = networkOf(spec);
  const { equations, stepDemands, busiest, demand } = trafficOf(spec);
  const places = stockOf(network);
  if (places.length === 0 || demand === 0) return 0;
  const ahead = equations.ahead(
    network.steps.map(({ station }, step) => (station === busiest ? stepDemands[step] : 0)),
  );
  return sum(places.map(({ step, count }) => count * ahead[step])) / demand;
}

/** Beginnings and ends of outages in a unit of time. */
export function outageEventRate(spec: NetworkSpec): number {
  return sum(
    usesOf(spec).flatMap(({ feature, station }) =>
      station
        ? (feature.cycles?.(station) ?? []).map(
            ({ time = Infinity }) => (2 * mostServers(station) * mostCopies(station)) / time,
          )
        : [],
    ),
  );
}

/** A branch or a draw that carries less than this share of a customer's time is not waited for. */
const NEGLIGIBLE = 1e-4;

/** An infinite variance has no length of run that shows it, and is warned of instead. */
const MOST_SPREAD = 1e4;

/**
 * Roughly the customers between two occurrences of the rarest thing that matters: an outage, a branch, or one of the
 * long times that make up a variance, which come about once in 1 + cv^2. No statistic can show an event that has not
 * happened yet, so the model is read for them.
 */
export function rarestEventOf(spec: NetworkSpec, { arrivalRate, population = 1 }: Setting): number {
  const { steps, nodes } = networkOf(spec);
  const { visits, demand } = trafficOf(spec);
  const work = workOf(spec);
  const throughput = arrivalRate ?? Math.min(population / work, 1 / demand);
  const spreadOf = (time: Parameters<typeof squaredCv>[0]): number => 1 + Math.min(MOST_SPREAD, squaredCv(time));
  const gaps = streamsOf(spec).map(({ arrivals }) => {
    const { share = 1, factor = 1, customers = 0 } = arrivals.bursts ?? {};
    return Math.max(spreadOf(arrivals), customers / (share * factor));
  });
  let longest = Math.max(1, ...gaps);
  for (const [step, { service }] of steps.entries()) {
    if (visits[step] * meanOf(service) > NEGLIGIBLE * work)
      longest = Math.max(longest, spreadOf(service) / visits[step]);
  }
  for (const { spec: station, steps: own } of nodes) {
    const flow = sum(own.map((step) => visits[step]));
    const servers = mostServers(station) * mostCopies(station);
    for (const { time, customers = 0, outage, staggered } of usesOf(spec, station).flatMap(
      ({ feature }) => feature.cycles?.(station) ?? [],
    )) {
      const between = time === undefined ? (customers * servers) / (flow || Infinity) : throughput * time;
      // Each outage holds up those who come during it, for half of it on average.
      const delay = (flow * spreadOf(outage) * meanOf(outage) ** 2 * throughput) / (2 * between);
      if (delay > NEGLIGIBLE * work)
        longest = Math.max(longest, (between * spreadOf(outage)) / (staggered ? servers : 1));
    }
  }
  return longest;
}
