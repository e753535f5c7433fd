// Limited room, and what happens to one who finds none.
import * as z from 'zod';
import type { NetworkSpec, StationSpec } from '../../spec.ts';
import { mostServers, networkOf } from '../network.ts';
import { feature } from './feature.ts';

declare module '../../spec.ts' {
  interface StationSpec {
    /** Most customers here, those in service included. */
    capacity?: number;
    whenFull?: 'drop' | 'block' | 'push-out';
  }
}

/** The desk keeps a time for every place, used or not. */
const MOST_PLACES = 4096;

export const blocks = (station: StationSpec | undefined): boolean => station?.whenFull === 'block';

/** Nothing holds a new arrival back, so a full station at the entrance loses it even if it blocks others. */
function isEntrance(station: StationSpec | undefined, spec: NetworkSpec): boolean {
  const { classes, steps, nodes } = networkOf(spec);
  const ways = [...classes.flatMap(({ entry }) => entry), ...steps.flatMap(({ overflow = [] }) => overflow)];
  return ways.some(({ to }) => steps[to] && nodes[steps[to].station].spec === station);
}

export const capacity = feature({
  keys: {
    station: {
      capacity: z
        .union([
          z.int().min(1, 'Capacity counts those in service too: with no waiting room, it equals servers.').max(1e9),
          z.literal('infinite'),
        ])
        .optional()
        .describe('The most customers here, those in service included. Default: infinite.'),
      whenFull: z.enum(['drop', 'block', 'push-out']).optional().describe('Default: drop.'),
    },
  },
  preserves: {
    lossFormulas: (station) => station?.whenFull !== 'push-out',
    capacity: (station) => !blocks(station),
    stability: (station) => !blocks(station),
    progress: (station) => !blocks(station),
    customers: (station, spec) => blocks(station) && !isEntrance(station, spec),
    timedRecursion: (station) => station?.whenFull !== 'push-out' && (station?.capacity ?? 0) <= MOST_PLACES,
    regeneration: true,
    marks: true,
    freeFlow: true,
    whereabouts: true,
  },
  completeStation(station, { refuse }) {
    if ((station.capacity as unknown) === 'infinite') {
      delete station.capacity;
      delete station.whenFull;
      return;
    }
    const { capacity = refuse('is never full. Add a capacity, or remove whenFull.', 'whenFull') } = station;
    const servers = station.servedBy ? 0 : mostServers(station);
    station.whenFull ??= 'drop';
    if (capacity < servers) {
      const mend = `Capacity counts those in service too: for ${capacity} waiting places, write ${servers + capacity}.`;
      refuse(`has ${servers} servers but a capacity of ${capacity}. ${mend}`, 'capacity');
    }
    if (station.whenFull === 'push-out' && (station.servers === 'infinite' || station.discipline === 'ps')) {
      refuse('has no queue to push anyone out of. Use whenFull: drop.', 'whenFull');
    }
  },
  build: ({ wasm, network }) => ({
    station({ spec, copies, steps }) {
      const lowest = steps.reduce(
        (most, { classIndex }) => Math.max(most, network.classes[classIndex].priority),
        -Infinity,
      );
      for (const copy of copies) {
        wasm.setCapacity(copy, spec.capacity as number);
        if (spec.whenFull === 'block') wasm.blockWhenFull(copy, copies.length > 1);
        if (spec.whenFull === 'push-out') wasm.pushOutWhenFull(copy, lowest);
      }
    },
  }),
});
