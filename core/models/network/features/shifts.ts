// Servers who come and go by a timetable, and of whom some are absent.
import * as z from 'zod';
import { InputError } from '../../../errors.ts';
import { meanOf, squaredCv } from '../../../random/distribution.ts';
import { positiveTime } from '../../../schema/distribution.ts';
import { LIMITS } from '../../../schema/limits.ts';
import { share } from '../../../schema/numbers.ts';
import { type Timetable, timetableOf } from '../../../schema/timetable.ts';
import { lengthOf } from '../../../schema/units.ts';
import type { Handle } from '../../../wasm/instance.ts';
import type { NetworkSpec, Shrinkage, StationSpec } from '../../spec.ts';
import type { Builder, Site } from '../builder.ts';
import { GAUGE } from '../codes.ts';
import { overtimeFrom, staysFrom } from '../hours.ts';
import { mostCopies, mostServers, networkOf, poolsOf, serversOf } from '../network.ts';
import { CLOCK, cellAt, type Term, terms } from '../terms.ts';
import { inSeconds, meanLevel, spansOf } from '../timetable.ts';
import { BY_TIMETABLE, feature, HARMLESS } from './feature.ts';

declare module '../../spec.ts' {
  interface StationSpec {
    atShiftEnd?: 'finish' | 'pause';
    shrinkage?: Shrinkage;
    /** With infinite servers: the most that it serves at once. A timetable of servers with `infinite` in it becomes this. */
    admits?: Timetable;
  }
}

/** Stands for `infinite` in a timetable. */
export const UNLIMITED = 1e9;
const HALF_HOUR = 1800;
/** Less than this share of a station's time, overtime is left out of its capacity. */
const SLIGHT_OVERTIME = 0.05;

export const serversTimetable = timetableOf(
  z.union([z.int().min(0).max(LIMITS.servers), z.literal('infinite').transform(() => UNLIMITED)]),
);

export const shrinkageSchema = z
  .union([share, z.strictObject({ share, every: positiveTime.optional().describe('Default: 30 min.') })])
  .optional()
  .describe('The chance that each one on the timetable is away, drawn afresh each half hour.');

export const absentShare = ({ shrinkage = 0 }: StationSpec): number =>
  typeof shrinkage === 'number' ? shrinkage : shrinkage.share;

const everyOf = (shrinkage: Shrinkage | undefined): number | undefined =>
  typeof shrinkage === 'object' ? shrinkage.every : undefined;

/**
 * The most that finishing the work in hand can add to what a station or pool does, as a share of it. Each server who
 * leaves adds at most the mean overshoot, E[S^2] / E[S] (Lorden 1970).
 */
export function overtimeShare(spec: NetworkSpec, own: StationSpec): number {
  const { servers, name, atShiftEnd } = own;
  if (servers === 'infinite' || own.discipline === 'ps' || (typeof servers !== 'object' && !own.shrinkage)) return 0;
  const { steps, nodes } = networkOf(spec);
  const times = steps.flatMap(({ station, service }) => {
    const { spec: at } = nodes[station];
    const skill = at.servedBy?.find(({ pool }) => pool === name);
    return at === own || skill || at.uses?.includes(name) || at.seize?.includes(name)
      ? (skill?.service ?? service)
      : [];
  });
  const overshoot = times.reduce((most, time) => Math.max(most, meanOf(time) * (1 + squaredCv(time))), 0);
  const { period = Infinity } = spec;
  const { values } = spansOf(typeof servers === 'object' ? servers : { 0: servers }, period);
  const leaving =
    atShiftEnd === 'pause'
      ? 0
      : values.reduce((count, value, at) => count + Math.max(0, (values.at(at - 1) ?? 0) - value), 0);
  const mean = meanLevel(servers, spec.period);
  const away = absentShare(own);
  // The default interval needs the study's unit, so only the absent time itself bounds what can be worked of it.
  const absent = away * Math.min(1 / (1 - away), overshoot / (everyOf(own.shrinkage) ?? 0));
  const bound = (leaving > 0 && period < Infinity ? (leaving * overshoot) / period / mean : 0) + (absent || 0);
  const most = Math.min(bound, mostServers(own) / mean / (1 - away) - 1);
  return most >= SLIGHT_OVERTIME ? most : 0;
}

/** Has a station's copies, or a pool, follow their timetable and their absences. */
export function addStaff(builder: Builder, own: StationSpec, staffings: Handle[]): void {
  const { wasm, network, timing } = builder;
  const level = own.admits ?? own.servers;
  const roster = typeof level === 'object' && builder.rosterOf(level);
  const until = staysFrom(network, timing, own);
  const absent = absentShare(own);
  if (absent > 0) builder.noteConstant();
  for (const staffing of staffings) {
    if (roster) wasm.addShifts(staffing, roster(), until);
    const every = everyOf(own.shrinkage) ?? inSeconds(HALF_HOUR, timing);
    if (absent > 0) wasm.addShrinkage(staffing, absent, every, builder.words(`absence ${own.name}`));
  }
}

/** The integral of the number paid for. */
function paidAt(builder: Builder, { spec, staffing }: Site): Term[] {
  if (spec.servedBy) return serversOf(builder.network, spec).flatMap((pool) => paidAt(builder, builder.sites[pool]));
  const most = mostServers(spec);
  if (spec.copies)
    return staffing ? terms(GAUGE, staffing, 1 / most) : [{ ...CLOCK[0], coefficient: mostCopies(spec) }];
  return staffing ? terms(GAUGE, staffing) : [{ ...CLOCK[0], coefficient: most }];
}

const hasNoOvertime = (station: StationSpec | undefined, spec: NetworkSpec): boolean =>
  !station || overtimeShare(spec, station) === 0;

export const shifts = feature({
  keys: {
    station: {
      atShiftEnd: z
        .enum(['finish', 'pause'])
        .optional()
        .describe('Whether work in hand is completed, or goes back to the head of the queue. Default: finish.'),
      shrinkage: shrinkageSchema,
      admits: timetableOf(z.int().min(0).max(UNLIMITED))
        .optional()
        .describe('With infinite servers, a timetable of the most that are served at once.'),
    },
  },
  stationUse: ({ servers }) => (typeof servers === 'object' ? 'servers' : undefined),
  metrics: {
    overtime: {
      noun: 'overtime',
      kind: 'time',
      of: 'nothing',
      ofCustomers: true,
      lacks: (_, { horizon }) =>
        horizon === undefined
          ? 'overtime is the time after a day has ended. Give a horizon, such as horizon: 18 h.'
          : undefined,
      ratio: ({ wasm, network, timing }) => cellAt(wasm.addOvertime(overtimeFrom(network, timing))),
    },
    servers: {
      noun: 'number of servers',
      kind: 'number',
      of: 'place',
      ratio: (builder, { station = 0 }) => ({ total: paidAt(builder, builder.sites[station]), count: CLOCK }),
    },
  },
  preserves: {
    ...HARMLESS,
    capacity: hasNoOvertime,
    timedRecursion: (station) => station?.atShiftEnd !== 'pause' && !station?.admits,
    regeneration: BY_TIMETABLE,
    freeFlow: () => false,
    // Without a period the last entry holds for ever, and it may be 0.
    progress: (station, { period }) =>
      period !== undefined || typeof (station?.admits ?? station?.servers) !== 'object',
    whereabouts: (station) => !station?.admits,
  },
  completeStation(station, { refuse }) {
    if (station.servers !== 'infinite') {
      if (station.admits)
        refuse(
          'has a timetable with infinite in it, so its servers cannot be set apart from that. Change the timetable.',
          'servers',
        );
      if (mostServers(station) === 0)
        refuse('never has a server on shift. Give some entry of its timetable 1 or more.', 'servers');
      return;
    }
    if (station.shrinkage)
      refuse('has infinite servers, so none is missed. Remove shrinkage, or give a number of servers.', 'shrinkage');
    const isInOrder = station.discipline === 'fifo' || station.discipline === 'priority';
    if (station.admits && (!isInOrder || station.copies || station.atShiftEnd === 'pause'))
      refuse(
        'has infinite servers at times, which goes only with fifo or priority, and with no copies or pauses. Write a large number in its place.',
        'servers',
      );
  },
  checkTiming(spec, { timeUnit }) {
    const isVague = ({ shrinkage }: { shrinkage?: Shrinkage }): boolean =>
      !!shrinkage && everyOf(shrinkage) === undefined;
    if (lengthOf(timeUnit) !== undefined || ![...spec.stations, ...poolsOf(spec)].some(isVague)) return;
    throw new InputError(
      'shrinkage is drawn each half hour, and the study has no unit of time. Set timeUnit, or write shrinkage: { share: 30%, every: 30 }.',
      ['model'],
    );
  },
  build: (builder) => ({
    station(site) {
      const { servers, shrinkage } = site.spec;
      if (typeof servers === 'object' || shrinkage) addStaff(builder, site.spec, builder.staffingOf(site));
    },
  }),
});
