// Servers that fail by the clock, each on its own.
import * as z from 'zod';
import { type Distribution, isExponential, meanOf, varianceOf } from '../../../random/distribution.ts';
import { distributionSchema } from '../../../schema/distribution.ts';
import { sum } from '../../../stats/moments.ts';
import type { StationSpec } from '../../spec.ts';
import type { Site } from '../builder.ts';
import { feature, HARMLESS, type Reason, requireQueue } from './feature.ts';

declare module '../../spec.ts' {
  interface StationSpec {
    failures?: { after: Distribution; repair: Distribution };
  }
}

/** The busiest station's outages have controls of their own, and all the others share theirs. */
export const outageControl = (kind: string, { rank }: Site): string => `${kind} ${Math.min(rank, 1)}`;

/** The squared coefficient of variation under which a cycle takes many turns to forget its phase. */
const REGULAR_CYCLE = 0.02;

const forgets = (station: StationSpec | undefined): true | Reason =>
  (!!station?.failures && isExponential(station.failures.after)) || {
    cause: "a server's age bears on its next failure",
    mend: 'make failures.after exponential',
  };

const { freeFlow: _, ...preserved } = HARMLESS;

export const failures = feature({
  keys: { station: { failures: z.strictObject({ after: distributionSchema, repair: distributionSchema }).optional() } },
  preserves: { ...preserved, regeneration: forgets, marks: forgets },
  completeStation(station, completion) {
    requireQueue(station, 'failures', completion, true);
    if (station.failures && meanOf(station.failures.after) === 0) {
      completion.refuse('would fail at once, always. Use a time above 0.', 'failures', 'after');
    }
  },
  downtime: ({ failures }) =>
    failures ? meanOf(failures.repair) / (meanOf(failures.after) + meanOf(failures.repair)) : 0,
  idleTimes: ['after'],
  keepsPhase({ failures }) {
    const cycle = failures ? [failures.after, failures.repair] : [];
    return sum(cycle.map(varianceOf)) < REGULAR_CYCLE * sum(cycle.map(meanOf)) ** 2;
  },
  cycles: ({ failures }) =>
    failures ? [{ time: meanOf(failures.after) + meanOf(failures.repair), outage: failures.repair }] : [],
  build: (builder) => ({
    station(site) {
      const { name, failures } = site.spec;
      const uptime = builder.times(`uptime ${name}`, failures?.after, outageControl('uptime', site));
      const repair = builder.times(`repair ${name}`, failures?.repair, outageControl('downtime', site));
      const words = builder.words(`failures ${name}`);
      for (const copy of site.copies)
        builder.wasm.addFailures(copy, uptime, repair, words, forgets(site.spec) === true);
    },
  }),
});
