// Stations whose servers come from pools, each of which may serve at several. resources.ts builds them.
import * as z from 'zod';
import { InputError } from '../../../errors.ts';
import { type Distribution, meanOf, varianceOf } from '../../../random/distribution.ts';
import { distributionSchema, time } from '../../../schema/distribution.ts';
import { name, oneOrMore } from '../../../schema/parts.ts';
import { listOf, quote } from '../../../schema/words.ts';
import type { NetworkSpec, StationSpec } from '../../spec.ts';
import { mostServers, poolsOf } from '../network.ts';
import { rulesOf } from './discipline.ts';
import { feature, requireQueue } from './feature.ts';

export interface Skill {
  pool: string;
  /** How long a customer must have waited for this pool. */
  after?: number;
  service?: Distribution;
}

declare module '../../spec.ts' {
  interface StationSpec {
    /** In place of `servers`, which then means nothing. */
    servedBy?: Skill[];
  }
}

const MOST_SKILLS = 20;

/** These belong to a station's own servers. */
const OF_SERVERS = ['setup', 'failures', 'maintenance', 'copies', 'autoscale', 'shrinkage', 'atShiftEnd'] as const;

const skill = z.union([
  z.strictObject({
    pool: name,
    after: time.optional().describe('How long a customer must have waited for this pool.'),
    service: distributionSchema.optional().describe("This pool's own time."),
  }),
  name.transform((pool): Skill => ({ pool })),
]);

/** The station serves in order of arrival, but some pool of it takes the urgent first. */
export const splitsByPriority = (spec: NetworkSpec, { servedBy = [], discipline, batch }: StationSpec): boolean =>
  discipline === 'fifo' &&
  !batch &&
  poolsOf(spec).some((pool) => pool.order === 'priority' && servedBy.some((one) => one.pool === pool.name));

export const servedBy = feature({
  keys: {
    station: {
      servedBy: oneOrMore(skill, MOST_SKILLS)
        .optional()
        .describe('In place of servers: one unit of any of these pools, tried in this order.'),
    },
  },
  references: { station: { servedBy: 'pool', 'servedBy.pool': 'pool' } },
  preserves: { customers: true, progress: true, regeneration: true, whereabouts: true },
  completeStation(station, completion) {
    const { findResource, path, refuse, spec } = completion;
    if (station.servers !== 1) refuse('has both servers and servedBy. Remove one.', 'servers');
    requireQueue(station, 'servedBy', completion);
    const skills = (station.servedBy ?? []).map((one, at) => ({
      ...one,
      pool: findResource(one.pool, [...path, 'servedBy', at]),
    }));
    const names = skills.map(({ pool }) => pool);
    station.servedBy = skills;
    if (new Set(names).size < names.length) refuse('names a pool twice under servedBy. Keep one.', 'servedBy');
    const own = OF_SERVERS.find((key) => station[key] !== undefined);
    if (own)
      refuse(
        `has no servers of its own, so it cannot have ${own}. ${own === 'shrinkage' ? 'Give that to its pools' : 'Remove it, or use servers'}.`,
        own,
      );
    if (station.discipline === 'preemptive-priority')
      refuse('is served by pools, which cannot be interrupted. Use discipline: priority.', 'discipline');
    const isInOrder = (station.discipline === 'fifo' || station.discipline === 'priority') && !station.batch;
    if (!isInOrder && skills.some(({ after }) => after))
      refuse(
        'has a pool with after, which goes only with fifo or priority, and no batch. Remove one of them.',
        'servedBy',
      );
    if (skills.some(({ service }) => service) && rulesOf(station).some((rule) => rule === 'spt' || rule === 'lpt'))
      refuse(
        "serves by the length of the service, which is not known until a pool is chosen. Remove the pools' own service.",
        'servedBy',
      );

    const staffed = poolsOf(spec).filter(
      ({ name, units }) => mostServers({ name, servers: units, discipline: 'fifo' }) > 0,
    );
    const able = skills.filter(({ pool }) => staffed.some((one) => one.name === pool));
    if (able.length === 0)
      refuse(`can never serve anyone: there is never a unit of ${listOf(names.map(quote))}. Add some.`, 'servedBy');
    const { patience } = station;
    const longest =
      patience?.dist === 'uniform'
        ? patience.max
        : patience && !patience.profile && varianceOf(patience) === 0
          ? meanOf(patience)
          : Infinity;
    if (able.every(({ after = 0 }) => after > longest))
      refuse('can never serve anyone: all give up before any pool may take them. Shorten after.', 'servedBy');
  },
  check({ steps, nodes }) {
    const tied = steps.find(({ stop, station }) => stop?.sameServerAs !== undefined && nodes[station].spec.servedBy);
    if (!tied) return;
    const message = `Station ${quote(nodes[tied.station].spec.name)} has no servers of its own, so no step there can have sameServerAs. Remove it, or use servers.`;
    throw new InputError(message, ['model', 'stations', tied.station, 'servedBy']);
  },
  separates: ({ classIndex }, station, { spec, classes }) =>
    splitsByPriority(spec, station) && classes[classIndex].priority,
});
