// Servers who come and go by a timetable.
import * as z from 'zod';
import { mostServers } from '../network.ts';
import { feature, HARMLESS, type Reason } from './feature.ts';

declare module '../../spec.ts' {
  interface StationSpec {
    atShiftEnd?: 'finish' | 'pause';
  }
}

export const BY_TIMETABLE = (): Reason => ({
  cause: 'a timetable goes by the clock',
  mend: 'give one number in its place',
});

export const shifts = feature({
  keys: {
    station: {
      atShiftEnd: z
        .enum(['finish', 'pause'])
        .optional()
        .describe('Whether work in hand is completed, or goes back to the head of the queue. Default: finish.'),
    },
  },
  stationUse: ({ servers }) => (typeof servers === 'object' ? 'servers' : undefined),
  preserves: {
    ...HARMLESS,
    regeneration: BY_TIMETABLE,
    freeFlow: () => false,
    // Without a period the last entry holds for ever, and it may be 0.
    progress: (_, { period }) => period !== undefined,
  },
  completeStation(station, { refuse }) {
    if (mostServers(station) === 0 && station.servers !== 'infinite') {
      refuse('never has a server on shift. Give some entry of its timetable 1 or more.', 'servers');
    }
  },
  build: (builder) => ({
    station({ spec: { servers, atShiftEnd }, copies }) {
      if (typeof servers !== 'object') return;
      const roster = builder.rosterOf(servers);
      for (const copy of copies) builder.wasm.addShifts(copy, roster(), atShiftEnd === 'pause');
    },
  }),
});
