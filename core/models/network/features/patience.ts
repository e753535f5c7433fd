// Customers who give up waiting.
import type { Distribution } from '../../../random/distribution.ts';
import { distributionSchema } from '../../../schema/distribution.ts';
import { feature, HARMLESS, requireQueue } from './feature.ts';

declare module '../../spec.ts' {
  interface StationSpec {
    patience?: Distribution;
  }
}

const { customers: _, ...preserved } = HARMLESS;

export const patience = feature({
  keys: { station: { patience: distributionSchema.optional().describe('A customer who waits longer gives up.') } },
  idleTimes: ['patience'],
  preserves: { ...preserved, lossFormulas: true, timedRecursion: true, marks: true },
  completeStation(station, completion) {
    // Where there is no queue, one can still wait for a resource.
    if (!station.seize && !station.uses && !station.admits) requireQueue(station, 'patience', completion);
  },
  build: (builder) => ({
    station: ({ spec, copies }) =>
      builder.wasm.addPatience(copies[0], builder.times(`patience ${spec.name}`, spec.patience)),
  }),
});
