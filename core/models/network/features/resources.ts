// Pools of operators, connections or cards, that stations use or customers hold.
import * as z from 'zod';
import { InputError } from '../../../errors.ts';
import { meanOf } from '../../../random/distribution.ts';
import { LIMITS } from '../../../schema/limits.ts';
import { count } from '../../../schema/numbers.ts';
import { byName, name, oneOrMore } from '../../../schema/parts.ts';
import { type Timetable, timetableOf } from '../../../schema/timetable.ts';
import { quote } from '../../../schema/words.ts';
import type { Handle } from '../../../wasm/instance.ts';
import type { NetworkSpec, StationSpec } from '../../spec.ts';
import { flowEquations, linksOf } from '../flow-equations.ts';
import { mostServers, type Network, reachedFrom } from '../network.ts';
import { feature, type Reason } from './feature.ts';
import { isPool } from './pool.ts';
import { BY_TIMETABLE } from './shifts.ts';

declare module '../../spec.ts' {
  interface NetworkSpec {
    resources?: Record<string, number | Timetable>;
  }
  interface StationSpec {
    /** Held during set-up and service. */
    uses?: string[];
    /** Taken before joining the queue, and given back on leaving a station that releases it, or the network. */
    seize?: string[];
    release?: string[];
  }
}

declare module '../builder.ts' {
  interface Site {
    resource?: Handle;
  }
}

const MOST_RESOURCES = 100;
const KEYS = ['uses', 'seize', 'release'] as const;

const names = oneOrMore(name, MOST_RESOURCES).optional();

/** A station with no queue has no server to hold what it uses, so each customer does. */
function needsOf(station: StationSpec): Record<(typeof KEYS)[number], string[]> {
  const { uses = [], seize = [], release = [] } = station;
  return isPool(station)
    ? { uses: [], seize: [...seize, ...uses], release: [...release, ...uses] }
    : { uses, seize, release };
}

const stepsThat = ({ steps, nodes }: Network, key: (typeof KEYS)[number], resource: string): number[] =>
  [...steps.keys()].filter((step) => needsOf(nodes[steps[step].station].spec)[key].includes(resource));

/** The mean time for which one arrival holds the resource even if it never waits. Parts overlap, so they are left out. */
function leastHolding(network: Network, visits: number[], resource: string): number {
  const { steps } = network;
  const seizing = new Set(stepsThat(network, 'seize', resource));
  if (seizing.size === 0) return 0;
  const releasing = new Set(stepsThat(network, 'release', resource));
  const forks = new Set([...seizing].map((step) => steps[step].fork));
  const links = linksOf(steps).filter(({ from, to }) => !releasing.has(from) && !seizing.has(to));
  const holding = flowEquations(steps.length, links).behind(visits.map((own, step) => (seizing.has(step) ? own : 0)));
  return holding.reduce(
    (sum, flow, step) => sum + (forks.has(steps[step].fork) ? flow * meanOf(steps[step].service) : 0),
    0,
  );
}

const isSteady = (_: unknown, { resources = {} }: NetworkSpec): true | Reason =>
  Object.values(resources).every((units) => typeof units === 'number') || BY_TIMETABLE();

export const resources = feature({
  keys: {
    model: {
      resources: byName(z.union([count.max(LIMITS.servers), timetableOf(z.int().min(0).max(LIMITS.servers))]))
        .optional()
        .describe('By name: how many units there are, or a timetable of them.'),
    },
    station: {
      uses: names.describe('Resources that a server holds during set-up and service.'),
      seize: names.describe('Resources that a customer takes before joining this queue.'),
      release: names.describe('Resources that a customer gives back on leaving here.'),
    },
  },
  references: { station: { uses: 'pool', seize: 'pool', release: 'pool' } },
  preserves: {
    customers: true,
    regeneration: isSteady,
    freeFlow: isSteady,
    whereabouts: (station) => !station || needsOf(station).seize.length === 0,
  },
  completeStation(station, { findResource, path, refuse }) {
    for (const key of KEYS) {
      const found = station[key]?.map((typed) => findResource(typed, [...path, key]));
      if (found && new Set(found).size < found.length)
        refuse(`names a resource twice under ${key}. It takes one unit of each.`, key);
      if (found) station[key] = found;
    }
  },
  completeModel({ spec, refuse }) {
    const entries = Object.entries(spec.resources ?? {});
    if (entries.length > MOST_RESOURCES)
      refuse(`has ${entries.length} resources; the limit is ${MOST_RESOURCES}.`, 'resources');
    for (const [resource, servers] of entries) {
      const isTaken = [...spec.stations, ...(spec.classes ?? [])].some((other) => other.name === resource);
      if (isTaken || !name.safeParse(resource).success) {
        refuse(
          `has a resource named ${quote(resource)}. Give it a short name that no station or class has.`,
          'resources',
          resource,
        );
      }
      if (mostServers({ name: resource, servers, discipline: 'fifo' }) === 0) {
        refuse(
          `never has a unit of ${quote(resource)}. Give some entry of its timetable 1 or more.`,
          'resources',
          resource,
        );
      }
    }
  },
  check(network) {
    for (const resource of Object.keys(network.spec.resources ?? {})) {
      const holding = reachedFrom(network.steps, stepsThat(network, 'seize', resource));
      for (const [node, { spec, steps }] of network.nodes.entries()) {
        if (!spec.release?.includes(resource) || steps.length === 0 || steps.some((step) => holding.has(step)))
          continue;
        const message = `Station ${quote(spec.name)} releases ${quote(resource)}, but nobody who comes here has seized it. Add seize: ${resource} to an earlier station, or remove release.`;
        throw new InputError(message, ['model', 'stations', node, 'release']);
      }
    }
  },
  addWork(network, visits, serverTimes, work) {
    for (const [node, { kind, spec }] of network.nodes.entries()) {
      if (kind !== 'resource') continue;
      for (const step of stepsThat(network, 'uses', spec.name)) work[node] += visits[step] * serverTimes[step];
      work[node] += leastHolding(network, visits, spec.name);
    }
  },
  build: (builder) => ({
    connect() {
      const { wasm, network, sites } = builder;
      const handles = new Map<string, Handle>();
      for (const site of sites.filter(({ node }) => network.nodes[node].kind === 'resource')) {
        const { name, servers } = site.spec;
        const roster = typeof servers === 'object' ? builder.rosterOf(servers)() : 0;
        site.resource = wasm.addResource(site.copies[0], mostServers(site.spec), roster);
        handles.set(name, site.resource);
      }
      const handleOf = (resource: string): Handle => handles.get(resource) as Handle;
      for (const { spec, copies } of sites) {
        const { uses, seize, release } = needsOf(spec);
        for (const resource of seize) wasm.addSeize(copies[0], handleOf(resource));
        for (const resource of release) wasm.addRelease(copies[0], handleOf(resource));
        if (uses.length === 0) continue;
        const list = builder.list([...uses.map(handleOf), 0]);
        for (const copy of copies) wasm.addUse(copy, list);
      }
    },
  }),
});
