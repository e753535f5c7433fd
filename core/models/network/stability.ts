// What theory says about where a network's queues grow without bound.
import type { NetworkSpec, StationSpec } from '../spec.ts';
import { hasStateRouting } from './features/balance.ts';
import { allBaulk } from './features/baulk.ts';
import { overtimeShare } from './features/shifts.ts';
import { preserves } from './features/table.ts';
import { hasTimeouts, policiesOf } from './features/timeouts.ts';
import { EXIT, type Network, type Node, networkOf, reachedFrom, type Step, serversOf } from './network.ts';
import { trafficOf } from './traffic.ts';

/** However many come, its own queue stays within bounds. */
export function isBounded(station: StationSpec): boolean {
  return (
    station.servers === 'infinite' ||
    station.capacity !== undefined ||
    station.patience !== undefined ||
    allBaulk(station)
  );
}

/** Steps at which customers can be turned away, give up or be cancelled. */
export function losingSteps({ spec, nodes, steps, classes }: Network): number[] {
  const entries = policiesOf(spec).flatMap(({ cancel }, at) => (cancel ? classes[at].entry.map(({ to }) => to) : []));
  return [
    ...nodes.flatMap((node) => (preserves(spec, 'customers', node.spec) ? [] : node.steps)),
    ...reachedFrom(steps, entries),
  ];
}

/** Whether some who come to this station, or to any, can leave the network unserved. */
export function losesCustomers(spec: NetworkSpec, station?: number): boolean {
  if (station === undefined ? hasTimeouts(spec) : policiesOf(spec).some(({ cancel }) => cancel)) return true;
  const network = networkOf(spec);
  const losing = losingSteps(network).map((step) => network.steps[step]);
  return losing.some(
    (step) => (station ?? step.station) === step.station && (step.overflow?.some(({ to }) => to === EXIT) ?? true),
  );
}

/** All whom it turns away wait somewhere and then try it again, so it has to serve them all in the end. */
function isRetried({ steps, nodes }: Network, step: number): boolean {
  const leadsBack = (to: number): boolean =>
    to === step ||
    (to > EXIT &&
      nodes[steps[to].station].spec.servers === 'infinite' &&
      steps[to].branches.every((next) => next.to === step));
  return steps[step].overflow?.every(({ to }) => leadsBack(to)) ?? false;
}

/** The station or pool that is first to fill, of those whose flow no loss can thin, and the most nominal load that it can bear. */
export function firstToFill(spec: NetworkSpec): { node: Node; load: number } | undefined {
  if (hasStateRouting(spec)) return undefined;
  const network = networkOf(spec);
  const { demands, demand } = trafficOf(spec);
  const thinned = reachedFrom(
    network.steps,
    losingSteps(network).filter((step) => policiesOf(spec).some(({ cancel }) => cancel) || !isRetried(network, step)),
  );
  const isSpared = ({ kind, steps }: Node): boolean =>
    kind === 'resource' ? thinned.size > 0 : steps.some((step) => thinned.has(step));
  // Pools that share work can pass each other's overtime on.
  const shared = Math.max(
    0,
    ...network.nodes
      .flatMap((node) => serversOf(network, node.spec))
      .map((pool) => overtimeShare(spec, network.nodes[pool].spec)),
  );
  const limits = network.nodes.map((node, at) => {
    if (demands[at] === 0 || isSpared(node)) return { node, load: Infinity };
    const overtime = Math.max(overtimeShare(spec, node.spec), node.kind === 'resource' ? shared : 0);
    return { node, load: (demand / demands[at]) * (1 + overtime) };
  });
  const least = Math.min(...limits.map(({ load }) => load));
  const filling = limits.filter(({ load }) => load < least * (1 + 1e-9));
  return filling.length > 0
    ? { node: (filling.find(({ node }) => !isBounded(node.spec)) ?? filling[0]).node, load: least }
    : undefined;
}

export const saturationOf = (spec: NetworkSpec): number => firstToFill(spec)?.load ?? Infinity;

/** The traffic equations do not give its capacity, but a run that keeps it full can. */
export function needsCapacityMeasured(spec: NetworkSpec): boolean {
  const hasClosedClass = !!spec.classes?.some(({ population }) => population !== undefined);
  const network = networkOf(spec);
  return (
    trafficOf(spec).demand > 0 && !preserves(spec, 'capacity') && !hasClosedClass && losingSteps(network).length === 0
  );
}

/**
 * A load under 1 is enough for one class with probabilistic routing, and for routes that never turn back. Re-entrant
 * lines can be unstable under it, even with FIFO (Bramson 1994).
 */
export function isProvenStable(spec: NetworkSpec, load: number): boolean {
  const { nodes, steps } = networkOf(spec);
  const stations = nodes.filter(({ kind }) => kind !== 'resource').map((node) => node.spec);
  if (preserves(spec, 'whereabouts') && stations.every(({ capacity }) => capacity !== undefined)) return true;
  if (policiesOf(spec).every(({ cancel }) => cancel === true)) return true;
  if (!preserves(spec, 'stability')) return false;
  if (stations.every(isBounded)) return true;
  const stationsAfter = ({ branches }: Step): number[] =>
    branches.flatMap(({ to }) =>
      to === EXIT ? [] : steps[to].kind === 'visit' ? steps[to].station : stationsAfter(steps[to]),
    );
  const oneStepEach = nodes.every(({ kind, steps: own }) => kind !== 'station' || own.length <= 1);
  const forward = steps.every(
    (step) => step.kind !== 'visit' || stationsAfter(step).every((next) => next >= step.station),
  );
  return load < 1 && (oneStepEach || forward);
}

/** Steps at which a backlog can grow without bound. Others' troubles can fill even a station that is itself bounded. */
export function unboundedSteps(spec: NetworkSpec): number[] {
  const { nodes } = networkOf(spec);
  const holdsOthers = !preserves(spec, 'progress') || spec.stations.some(({ whenLost }) => whenLost);
  return nodes.flatMap(({ spec: station, steps }) => {
    const isFilled =
      station.servers === 'infinite' ? holdsOthers : !station.patience && !preserves(spec, 'whereabouts', station);
    return isFilled || !isBounded(station) ? steps : [];
  });
}
