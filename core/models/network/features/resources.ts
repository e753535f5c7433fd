// Pools of agents, operators, connections or cards, that serve at stations, or that servers use or customers hold.
import * as z from 'zod';
import { InputError } from '../../../errors.ts';
import { meanOf } from '../../../random/distribution.ts';
import { LIMITS } from '../../../schema/limits.ts';
import { byName, name, oneOrMore } from '../../../schema/parts.ts';
import { type Timetable, timetableOf } from '../../../schema/timetable.ts';
import { quote } from '../../../schema/words.ts';
import { sum } from '../../../stats/moments.ts';
import type { Handle } from '../../../wasm/instance.ts';
import type { NetworkSpec, PoolSpec, StationSpec } from '../../spec.ts';
import type { Builder, Site } from '../builder.ts';
import { flowEquations, linksOf } from '../flow-equations.ts';
import { mostServers, type Network, poolsOf, reachedFrom, serversOf } from '../network.ts';
import { type Offer, shareWork } from '../sharing.ts';
import { BY_TIMETABLE, feature, type Reason } from './feature.ts';
import { hasNoQueue } from './no-queue.ts';
import { meanFactor } from './profile.ts';
import { splitsByPriority } from './served-by.ts';
import { addStaff, shrinkageSchema, UNLIMITED } from './shifts.ts';

declare module '../../spec.ts' {
  interface NetworkSpec {
    resources?: Record<string, number | Timetable | PoolSpec>;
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
  return hasNoQueue(station)
    ? { uses: [], seize: [...seize, ...uses], release: [...release, ...uses] }
    : { uses, seize, release };
}

export const poolsNeededAt = ({ uses = [], seize = [], servedBy = [] }: StationSpec): string[] => [
  ...seize,
  ...uses,
  ...servedBy.map(({ pool }) => pool),
];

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

/** What each pool would have to do for one arrival, if it served all at a station. */
function offersOf(network: Network, visits: number[], work: number[]): Offer[] {
  return network.nodes.flatMap(({ spec, steps }, station) =>
    serversOf(network, spec).flatMap((pool, at) => {
      const { service } = spec.servedBy?.[at] ?? {};
      const own = (step: number): number =>
        service
          ? (visits[step] * meanOf(service) * meanFactor(service, network.spec, network.steps[step].classIndex)) /
            (spec.batch?.size ?? 1)
          : 0;
      return mostServers(network.nodes[pool].spec) > 0
        ? { station, pool, work: service ? sum(steps.map(own)) : work[station] }
        : [];
    }),
  );
}

const isSteady = (_: unknown, spec: NetworkSpec): true | Reason =>
  poolsOf(spec).every(({ units, shrinkage }) => typeof units === 'number' && !shrinkage) || BY_TIMETABLE();

const units = z.union([z.int().min(0).max(LIMITS.servers), timetableOf(z.int().min(0).max(LIMITS.servers))]);

const poolSchema = z.strictObject({
  units: units.describe('How many there are, or a timetable of them.'),
  order: z
    .union([z.enum(['longest-wait', 'priority']), z.array(name).min(1).max(LIMITS.stations)])
    .optional()
    .describe('Whom a freed unit takes: longest-wait (the default), priority, or a list of stations by preference.'),
  shrinkage: shrinkageSchema,
});

interface Built extends Pick<PoolSpec, 'order'> {
  handle: Handle;
}

/** Stations that the list leaves out come last. */
function rankOf({ order }: Built, { name }: StationSpec): number {
  return !Array.isArray(order) ? 0 : order.includes(name) ? order.indexOf(name) : order.length;
}

/** At the station's entry, with a lane for each priority if the pool goes by that. */
function addSeize(builder: Builder, { spec, steps, copies }: Site, pool: Built): void {
  const entry = builder.wasm.addSeize(copies[0], pool.handle, steps.length);
  const keys = steps.map(({ classIndex }) =>
    pool.order === 'priority' ? builder.network.classes[classIndex].priority : 0,
  );
  for (const key of new Set(keys)) {
    const own = [...keys.keys()].filter((step) => keys[step] === key);
    builder.wasm.addSeizeLane(entry, rankOf(pool, spec), builder.list(own), own.length);
  }
}

/** Infinite servers on a timetable are a pool of the station's own. */
function addAdmission(builder: Builder, site: Site): void {
  const { wasm } = builder;
  const order = site.spec.discipline === 'priority' ? 'priority' : undefined;
  const gauges = wasm.addStation(1, 0, 0);
  const handle = wasm.addResource(gauges, UNLIMITED, !!order);
  addStaff(builder, site.spec, [wasm.addStaffing(gauges, handle, false)]);
  addSeize(builder, site, { handle, order });
  wasm.addRelease(site.copies[0], handle);
}

function addNeeds(builder: Builder, site: Site, built: (name: string) => Built): void {
  const { wasm, network } = builder;
  const { spec, copies } = site;
  const { uses, seize, release } = needsOf(spec);
  const { servedBy = [] } = spec;
  for (const pool of seize) addSeize(builder, site, built(pool));
  for (const pool of release) wasm.addRelease(copies[0], built(pool).handle);
  if (spec.admits) addAdmission(builder, site);
  if (uses.length + servedBy.length === 0) return;
  const list = builder.list([...uses.map((pool) => built(pool).handle), 0]);
  const delays = servedBy.some(({ after }) => after);
  if (delays) builder.noteConstant();
  for (const copy of copies) {
    wasm.addNeeds(copy, list, delays);
    for (const pool of uses.map(built)) wasm.addUse(copy, pool.handle, rankOf(pool, spec));
    for (const { pool: name, after = 0, service } of servedBy) {
      const pool = built(name);
      const times = builder.times(`service ${JSON.stringify([spec.name, name])}`, service, 'service by pools');
      const byPriority = pool.order === 'priority' && splitsByPriority(network.spec, spec);
      wasm.addSkill(copy, pool.handle, rankOf(pool, spec), after, times, byPriority);
    }
  }
}

export const resources = feature({
  keys: {
    model: {
      resources: byName(z.union([poolSchema, units]))
        .optional()
        .describe('Pools by name: how many units there are, a timetable of them, or { units, order, shrinkage }.'),
    },
    station: {
      uses: names.describe('Resources that a server holds during set-up and service.'),
      seize: names.describe('Resources that a customer takes before joining this queue.'),
      release: names.describe('Resources that a customer gives back on leaving here.'),
    },
  },
  references: { station: { uses: 'pool', seize: 'pool', release: 'pool' }, model: { 'resources.*.order': 'station' } },
  stationUse: ({ admits }) => admits && 'admits',
  preserves: {
    capacity: (station) => !!station && poolsNeededAt(station).length === 0,
    customers: true,
    regeneration: isSteady,
    freeFlow: isSteady,
    whereabouts: (station) => !station || needsOf(station).seize.length === 0,
  },
  completeStation(station, { findResource, path, refuse, spec }) {
    for (const key of KEYS) {
      const found = station[key]?.map((typed) => findResource(typed, [...path, key]));
      if (found && new Set(found).size < found.length)
        refuse(`names a resource twice under ${key}. It takes one unit of each.`, key);
      if (found) station[key] = found;
    }
    const { uses = [], seize = [], servedBy = [] } = station;
    const twice = servedBy.find(({ pool }) => uses.includes(pool));
    if (twice) refuse(`is served by ${quote(twice.pool)}, and uses it too. Keep one.`, 'uses');
    for (const { name, units } of poolsOf(spec)) {
      if ([...uses, ...seize].includes(name) && mostServers({ name, servers: units, discipline: 'fifo' }) === 0)
        refuse(
          `can never serve anyone: it needs ${quote(name)}, of which there is never a unit. Add some.`,
          uses.includes(name) ? 'uses' : 'seize',
        );
    }
  },
  completeModel({ spec, refuse, findStation, path }) {
    const entries = poolsOf(spec);
    if (entries.length > MOST_RESOURCES)
      refuse(`has ${entries.length} resources; the limit is ${MOST_RESOURCES}.`, 'resources');
    for (const { name: resource, ...pool } of entries) {
      const isTaken = [...spec.stations, ...(spec.classes ?? [])].some((other) => other.name === resource);
      if (isTaken || !name.safeParse(resource).success) {
        refuse(
          `has a resource named ${quote(resource)}. Give it a short name that no station or class has.`,
          'resources',
          resource,
        );
      }
      if (!Array.isArray(pool.order)) continue;
      const order = pool.order.map((typed, at) => findStation(typed, [...path, 'resources', resource, 'order', at]));
      const idle = spec.stations.find(
        (station) => order.includes(station.name) && !poolsNeededAt(station).includes(resource),
      );
      if (idle)
        refuse(
          `lists ${quote(idle.name)} in the order of ${quote(resource)}, which does not work there. Add it to that station's servedBy, or take the station off the list.`,
          'resources',
          resource,
          'order',
        );
      spec.resources = { ...spec.resources, [resource]: { ...pool, order } };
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
  addWork(network, visits, serverTimes, work, speeds) {
    for (const [node, { kind, spec }] of network.nodes.entries()) {
      if (kind !== 'resource') continue;
      for (const step of stepsThat(network, 'uses', spec.name)) work[node] += visits[step] * serverTimes[step];
      work[node] += leastHolding(network, visits, spec.name);
    }
    shareWork(offersOf(network, visits, work), work, speeds);
    for (const [node, { spec }] of network.nodes.entries()) if (spec.servedBy) work[node] = 0;
  },
  build: (builder) => ({
    connect() {
      const { wasm, network, sites } = builder;
      const built = new Map<string, Built>();
      for (const [at, { name, order, units, shrinkage }] of poolsOf(network.spec).entries()) {
        const site = sites[network.spec.stations.length + at];
        const handle = wasm.addResource(site.copies[0], mostServers(site.spec), order === 'priority');
        site.resource = handle;
        built.set(name, { handle, order });
        if (typeof units === 'number' && !shrinkage) continue;
        const staffing = builder.staffingOf(site, handle);
        addStaff(builder, site.spec, staffing);
        wasm.watchReopening(staffing[0]);
      }
      for (const site of sites) addNeeds(builder, site, (name) => built.get(name) as Built);
    },
  }),
});
