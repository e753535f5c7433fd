// Arrival rates and shapes in the model: for all, or class by class, steady or changing.
import * as z from 'zod';
import { InputError, type StudyPath } from '../../../errors.ts';
import { type Arrivals, type Distribution, meanBatchSize, meanOf, scaled } from '../../../random/distribution.ts';
import { momentsOf } from '../../../random/recipe.ts';
import { arrivalsSchema, distributionSchema, rate } from '../../../schema/distribution.ts';
import { type Timetable, timetableOf } from '../../../schema/timetable.ts';
import type { NetworkSpec } from '../../spec.ts';
import { GAUGE } from '../codes.ts';
import { isBacklogOnly, isMixed, streamsOf } from '../streams.ts';
import { terms } from '../terms.ts';
import { dayOf } from '../timetable.ts';
import { BY_TIMETABLE, type Completion, feature, HARMLESS, type Reason } from './feature.ts';

declare module '../../spec.ts' {
  interface NetworkSpec {
    arrivalRate?: number | Timetable;
    /** Drawn for each day, it scales all of that day's arrivals but appointments. */
    busyness?: Distribution;
  }
  interface ClassSpec {
    arrivalRate?: number | Timetable;
    arrivals?: Arrivals;
  }
}

function isOneSteadyStream(_: unknown, spec: NetworkSpec): true | Reason {
  const streams = streamsOf(spec);
  if (streams.some(({ rate }) => typeof rate === 'object')) return BY_TIMETABLE();
  if (spec.busyness) return { cause: 'busyness goes by the day', mend: 'remove busyness' };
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
    model: {
      arrivalRate: rateSchema.describe('Customers in a unit of time, or a timetable of them.'),
      busyness: distributionSchema
        .optional()
        .describe('A factor drawn for each day, which scales all of its arrivals.'),
    },
    class: {
      arrivalRate: rateSchema.describe('Instead of share: its own rate, or a timetable of it.'),
      arrivals: arrivalsSchema.optional(),
    },
  },
  modelUse: (spec): StudyPath | undefined =>
    spec.arrivals.bursts ? ['arrivals', 'bursts'] : isMixed(spec) ? ['classes'] : undefined,
  idleTimes: ['busyness'],
  preserves: {
    ...HARMLESS,
    formulas: isOneSteadyStream,
    lossFormulas: isOneSteadyStream,
    regeneration: isOneSteadyStream,
    recursion: isOneSteadyStream,
    timedRecursion: (_, spec) => streamsOf(spec).length === 1 && !isMixed(spec),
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
    const { busyness } = spec;
    if (busyness && !(meanOf(busyness) > 0 && !busyness.profile))
      refuse('needs a busyness with one mean above 0, such as { dist: gamma, mean: 1, cv: 0.2 }.', 'busyness');
    if (busyness && streamsOf(spec).every(({ arrivals }) => arrivals.appointments))
      refuse(
        'has no arrivals for busyness to scale: it leaves appointments and closed classes alone. Remove it.',
        'busyness',
      );
    if (!isBacklogOnly(spec)) requireSomeone(spec.arrivalRate, completion);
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
    if (own.length > 0 && !levels.some((level) => level > 0) && !isBacklogOnly(spec))
      refuse('has no class with an arrivalRate above 0, so nobody comes.', 'classes');
    if (spec.arrivalRate !== undefined && spec.classes?.every(({ share }) => !share)) {
      refuse(
        'has an arrivalRate, but every class is closed. Remove it, or add a class with no population.',
        'arrivalRate',
      );
    }
  },
  checkTiming(spec, { horizon }) {
    if (horizon !== undefined) return;
    if (isBacklogOnly(spec))
      throw new InputError(
        'Nobody arrives, so there is no long run. To follow the stock until it has left, give a horizon.',
        ['model'],
      );
    if (spec.busyness && spec.period === undefined)
      throw new InputError(
        'busyness is drawn for each day or period. Add one, such as period: 24 h, or give a horizon.',
        ['model', 'busyness'],
      );
  },
  build(builder) {
    const { wasm, network, timing } = builder;
    const { busyness } = network.spec;
    // Its mean is in the streams' rates already.
    const factors = busyness && builder.times('arrival busyness', scaled(busyness, 1 / meanOf(busyness)), 'busyness');
    const days = factors ? wasm.addBusyness(factors, dayOf(network.spec, timing)) : 0;
    const gauges = days && wasm.busynessGauges(days);
    // A square has no variance of its own where the tail is heavy.
    const square = busyness && momentsOf(busyness).manyValued ? terms(GAUGE, [gauges + 16]) : [];
    return {
      controls: days ? [terms(GAUGE, [gauges]), square] : [],
      stream({ name, handle, arrivals: { bursts, batch, appointments }, rate }) {
        if (appointments) return;
        if (bursts) {
          const lengths = builder.times(`arrival bursts${name}`, { dist: 'exponential', mean: 1 });
          wasm.addBursts(handle, bursts.share, bursts.factor, bursts.customers / meanBatchSize(batch), lengths);
        }
        // A steady rate is in the stream's gaps.
        if (typeof rate === 'object' || days)
          wasm.addPace(handle, builder.rosterOf(typeof rate === 'object' ? rate : { 0: 1 })(), days);
      },
    };
  },
});
