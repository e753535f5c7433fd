// A server that is free before its customer is, as when the next lot can follow the last into a tool.
import { type Distribution, meanOf } from '../../../random/distribution.ts';
import { distributionSchema } from '../../../schema/distribution.ts';
import type { StationSpec } from '../../spec.ts';
import type { Step } from '../network.ts';
import { feature, requireQueue } from './feature.ts';

declare module '../../spec.ts' {
  interface StationSpec {
    freeAfter?: Distribution;
  }
  interface RouteStep {
    freeAfter?: Distribution;
  }
}

const key = {
  freeAfter: distributionSchema.optional().describe('The server is free after this much of the service.'),
};

const timeAt = ({ stop }: Step, station: StationSpec): Distribution | undefined => stop?.freeAfter ?? station.freeAfter;

export const freeAfter = feature({
  keys: { station: key, step: key },
  preserves: { customers: true, progress: true, regeneration: true, freeFlow: true, whereabouts: true },
  completeStation: (station, completion) => requireQueue(station, 'freeAfter', completion),
  serverTime(time, step, station) {
    const held = timeAt(step, station);
    return held ? Math.min(time, meanOf(held)) : time;
  },
  build: (builder) => ({
    station({ spec, steps, copies }) {
      const times = steps.map((step) => builder.sharedTimes('free', spec.name, timeAt(step, spec)));
      const list = builder.list(times);
      for (const copy of copies) builder.wasm.addFreeAfter(copy, list);
    },
  }),
});
