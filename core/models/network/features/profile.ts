// Times whose mean follows a timetable. The builder gives each such source its factors.
import type { StudyPath } from '../../../errors.ts';
import type { Distribution } from '../../../random/distribution.ts';
import { isMap } from '../../../schema/parts.ts';
import type { NetworkSpec } from '../../spec.ts';
import { streamsOf } from '../streams.ts';
import { combined, meanLevel } from '../timetable.ts';
import { BY_TIMETABLE, feature } from './feature.ts';

function firstProfile(value: unknown, path: StudyPath): StudyPath | undefined {
  if (isMap(value) && typeof value.dist === 'string') return value.profile ? [...path, 'mean'] : undefined;
  if (typeof value !== 'object' || value === null) return undefined;
  for (const [key, item] of Object.entries(value)) {
    const found = firstProfile(item, [...path, Array.isArray(value) ? Number(key) : key]);
    if (found) return found;
  }
  return undefined;
}

/** The mean factor that a class meets, if it comes to the station at the times that it comes to the network. */
export function meanFactor({ profile }: Distribution, spec: NetworkSpec, classIndex: number, horizon?: number): number {
  if (!profile) return 1;
  const streams = streamsOf(spec);
  const { rate = 1 } =
    streams.find(({ classes }) => classes.some((one) => one.classIndex === classIndex)) ?? streams[0] ?? {};
  const [weighted, weight] = [([factor, own]: number[]) => factor * own, ([, own]: number[]) => own].map((combine) =>
    meanLevel(combined([profile, rate], combine), spec.period, horizon),
  );
  return weighted / weight || 1;
}

export const profile = feature({
  keys: {},
  modelUse: (spec) => firstProfile(spec, []),
  preserves: {
    // Customers reach a later station later, and so meet other means than the traffic equations take.
    capacity: true,
    stability: (_, { stations }) => stations.length === 1,
    customers: true,
    timedRecursion: true,
    progress: true,
    whereabouts: true,
    regeneration: BY_TIMETABLE,
  },
  build: ({ wasm, sites }) => ({
    connect() {
      for (const { steps, copies } of sites)
        if (steps.some(({ service }) => service.profile)) for (const copy of copies) wasm.drawOnArrival(copy);
    },
  }),
});
