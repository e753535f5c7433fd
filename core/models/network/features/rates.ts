// Arrival rates and shapes in the model: for all, or class by class, steady or changing.
import * as z from 'zod';
import type { StudyPath } from '../../../errors.ts';
import { type Arrivals, isExponential, meanBatchSize } from '../../../random/distribution.ts';
import { arrivalsSchema, rate } from '../../../schema/distribution.ts';
import { type Timetable, timetableOf } from '../../../schema/timetable.ts';
import type { ClassSpec, NetworkSpec } from '../../spec.ts';
import { type Completion, feature, HARMLESS, type Reason, type Stream } from './feature.ts';
import { BY_TIMETABLE } from './shifts.ts';

declare module '../../spec.ts' {
  interface NetworkSpec {
    arrivalRate?: number | Timetable;
  }
  interface ClassSpec {
    arrivalRate?: number | Timetable;
    arrivals?: Arrivals;
  }
}

/** One process of arrivals. Without rates in the model, the rates of all of them add up to 1. */
export interface StreamSpec extends Omit<Stream, 'handle'> {
  classes: { classIndex: number; share: number }[];
}

export const hasOwnRates = ({ arrivalRate, classes = [] }: NetworkSpec): boolean =>
  arrivalRate !== undefined || classes.some((one) => one.arrivalRate !== undefined);

/** Some classes circulate while others come and go. */
export const isMixed = (spec: NetworkSpec): boolean =>
  !!spec.classes?.some(({ population }) => population !== undefined) &&
  spec.classes.some(({ share, arrivalRate }) => share || arrivalRate !== undefined);

const isPoisson = (arrivals: Arrivals): boolean => isExponential(arrivals) && !arrivals.batch && !arrivals.bursts;

function timesFactor(level: number | Timetable, factor: number): number | Timetable {
  if (typeof level === 'number') return level * factor;
  return Object.fromEntries(Object.entries(level).map(([start, value]) => [start, value * factor]));
}

/** Classes with shares come in one stream. So do steady Poisson streams, which that leaves just as they were. */
export function streamsOf(spec: NetworkSpec): StreamSpec[] {
  const classes: Partial<ClassSpec>[] = spec.classes ?? [{ share: 1 }];
  const streams: StreamSpec[] = [];
  const together: StreamSpec['classes'] = [];
  const byShare = classes.some(({ share }) => share);
  for (const [classIndex, { name, share, arrivalRate, arrivals }] of classes.entries()) {
    const own = arrivalRate ?? (share ? timesFactor(spec.arrivalRate ?? 1, share) : 0);
    if (own === 0) continue;
    const isSteadyPoisson = typeof own === 'number' && isPoisson(arrivals ?? spec.arrivals) && isPoisson(spec.arrivals);
    if (byShare ? !arrivals : isSteadyPoisson) together.push({ classIndex, share: share ?? (own as number) });
    else
      streams.push({
        name: ` ${name}`,
        arrivals: arrivals ?? spec.arrivals,
        rate: own,
        classes: [{ classIndex, share: 1 }],
      });
  }
  if (together.length === 0) return streams;
  const total = together.reduce((sum, { share }) => sum + share, 0);
  const shared = together.map(({ classIndex, share }) => ({ classIndex, share: share / total }));
  return [
    { name: '', arrivals: spec.arrivals, rate: timesFactor(spec.arrivalRate ?? 1, total), classes: shared },
    ...streams,
  ];
}

function isOneSteadyStream(_: unknown, spec: NetworkSpec): true | Reason {
  const streams = streamsOf(spec);
  if (streams.some(({ rate }) => typeof rate === 'object')) return BY_TIMETABLE();
  if (streams.some(({ arrivals }) => arrivals.bursts))
    return { cause: 'a burst outlasts an empty network', mend: 'remove bursts' };
  if (isMixed(spec))
    return { cause: 'its closed classes never leave', mend: 'make all of the classes open, or all closed' };
  return (
    streams.length <= 1 || {
      cause: 'the classes have arrival processes of their own',
      mend: 'make all of them Poisson',
    }
  );
}

function requireSomeone(level: number | Timetable | undefined, { refuse }: Completion): void {
  if (level === undefined || (typeof level === 'number' ? level > 0 : Object.values(level).some((value) => value > 0)))
    return;
  refuse('has an arrivalRate of 0 throughout, so nobody comes. Give it a rate above 0.', 'arrivalRate');
}

const rateSchema = z.union([rate, timetableOf(rate)]).optional();

export const rates = feature({
  keys: {
    model: { arrivalRate: rateSchema.describe('Customers in a unit of time, or a timetable of them.') },
    class: {
      arrivalRate: rateSchema.describe('Instead of share: its own rate, or a timetable of it.'),
      arrivals: arrivalsSchema.optional(),
    },
  },
  modelUse: (spec): StudyPath | undefined =>
    spec.arrivals.bursts ? ['arrivals', 'bursts'] : isMixed(spec) ? ['classes'] : undefined,
  preserves: {
    ...HARMLESS,
    formulas: isOneSteadyStream,
    lossFormulas: isOneSteadyStream,
    regeneration: isOneSteadyStream,
    recursion: isOneSteadyStream,
    // Closed customers may keep a server from the open ones.
    stability: (_, spec) => !isMixed(spec),
    freeFlow: (_, spec) => !isMixed(spec) && streamsOf(spec).every(({ arrivals }) => !arrivals.batch),
  },
  completeClass(customerClass, completion) {
    if (customerClass.arrivals && customerClass.population !== undefined) {
      completion.refuse('is closed, so none of it arrives. Remove arrivals.', 'arrivals');
    }
  },
  completeModel(completion) {
    const { spec, refuse } = completion;
    requireSomeone(spec.arrivalRate, completion);
    const own = (spec.classes ?? []).filter(({ arrivalRate }) => arrivalRate !== undefined);
    if (spec.arrivalRate !== undefined && own.length > 0) {
      refuse(
        'has an arrivalRate, and so have its classes. Keep theirs, or keep this one and give them shares.',
        'arrivalRate',
      );
    }
    const levels = own.flatMap(({ arrivalRate = 0 }) =>
      typeof arrivalRate === 'number' ? arrivalRate : Object.values(arrivalRate),
    );
    if (own.length > 0 && !levels.some((level) => level > 0))
      refuse('has no class with an arrivalRate above 0, so nobody comes.', 'classes');
    if (spec.arrivalRate !== undefined && spec.classes?.every(({ share }) => !share)) {
      refuse(
        'has an arrivalRate, but every class is closed. Remove it, or add a class with no population.',
        'arrivalRate',
      );
    }
  },
  build: (builder) => ({
    stream({ name, handle, arrivals: { bursts, batch }, rate }) {
      const { wasm } = builder;
      if (bursts) {
        const lengths = builder.times(`arrival bursts${name}`, { dist: 'exponential', mean: 1 });
        wasm.addBursts(handle, bursts.share, bursts.factor, bursts.customers / meanBatchSize(batch), lengths);
      }
      if (typeof rate === 'object') wasm.addRateTimetable(handle, builder.rosterOf(rate)());
    },
  }),
});
