// Planned outages, by the calendar or by the customers that a server has served.
import * as z from 'zod';
import { type Distribution, meanOf } from '../../../random/distribution.ts';
import { distributionSchema, positiveTime } from '../../../schema/distribution.ts';
import { refuse } from '../../../schema/parts.ts';
import { sum } from '../../../stats/moments.ts';
import type { StationSpec } from '../../spec.ts';
import { outageControl } from './failures.ts';
import { feature, HARMLESS, requireQueue } from './feature.ts';

/** Due on each server once in `every` time units, or in `everyCustomers`. It waits for the work in hand. */
export interface Calendar {
  every?: number;
  everyCustomers?: number;
  duration: Distribution;
}

declare module '../../spec.ts' {
  interface StationSpec {
    maintenance?: Calendar | Calendar[];
  }
}

const MOST_CALENDARS = 100;

const calendar = z
  .strictObject({
    every: positiveTime.optional(),
    everyCustomers: z
      .number()
      .min(1)
      .max(1e15)
      .optional()
      .describe('Instead of every: customers served by one server.'),
    duration: distributionSchema,
  })
  .transform((given, context) => {
    if ((given.every === undefined) !== (given.everyCustomers === undefined)) return given;
    return refuse(
      context,
      'Give one of every and everyCustomers, as in maintenance: { every: 480, duration: 30 }.',
      'every',
    );
  });

const calendarsOf = ({ maintenance = [] }: StationSpec): Calendar[] => [maintenance].flat();

export const maintenance = feature({
  keys: { station: { maintenance: z.union([calendar, z.array(calendar).min(1).max(MOST_CALENDARS)]).optional() } },
  preserves: {
    ...HARMLESS,
    regeneration: () => ({ cause: 'maintenance goes by the calendar', mend: 'remove the maintenance' }),
    freeFlow: () => false,
  },
  completeStation(station, completion) {
    const byCount = calendarsOf(station).some(({ everyCustomers }) => everyCustomers !== undefined);
    requireQueue(station, 'maintenance', completion, !byCount);
  },
  downtime: (station) => sum(calendarsOf(station).map(({ every = Infinity, duration }) => meanOf(duration) / every)),
  serverTime: (time, _, station) =>
    time +
    sum(calendarsOf(station).map(({ everyCustomers = Infinity, duration }) => meanOf(duration) / everyCustomers)),
  keepsPhase: () => true,
  cycles: (station) =>
    calendarsOf(station).map(({ every, everyCustomers, duration }) => ({
      time: every,
      customers: everyCustomers,
      outage: duration,
      staggered: true,
    })),
  build(builder) {
    const { wasm, network } = builder;
    const periods = network.spec.stations.flatMap(calendarsOf).map(({ every = 0 }) => every);
    const schedule = wasm.addSchedule(
      periods.reduce((a, b) => Math.max(a, b), 0),
      builder.words('maintenance'),
    );
    return {
      station(site) {
        for (const [at, { every, everyCustomers = 0, duration }] of calendarsOf(site.spec).entries()) {
          const name = `maintenance ${at || ''}${site.spec.name}`;
          const times = builder.times(name, duration, outageControl('downtime', site));
          builder.noteConstant();
          for (const [index, copy] of site.copies.entries())
            wasm.addMaintenance(copy, schedule, every ?? everyCustomers, !every, times, index / site.copies.length);
        }
      },
    };
  },
});
