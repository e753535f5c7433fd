import * as z from 'zod';
import { type Arrivals, type Distribution, meanOf, type Part } from '../random/distribution.ts';
import { LIMITS } from './limits.ts';
import { count, positive, probability, share } from './numbers.ts';
import { refuse } from './parts.ts';
import { replaySchema } from './replay.ts';
import { type DataSource, dataSourceSchema, timetableOf } from './timetable.ts';
import { type Measured, positiveTime, rate, time } from './units.ts';
import { figure } from './words.ts';

export { type DataSource, dataSourceSchema, positiveTime, rate, time };

const fixedMean = positiveTime.optional();
const inverse = rate
  .positive()
  .min(1 / LIMITS.time)
  .optional()
  .describe('1 / mean.');
const cv = z.number().min(0).max(LIMITS.cv).describe('The standard deviation over the mean.');

function empirical(value: z.ZodNumber | Measured) {
  return {
    dist: z.literal('empirical'),
    values: z.array(value).min(1).max(LIMITS.empiricalValues).optional(),
    ...dataSourceSchema.partial().shape,
  };
}

const phases = (value: z.ZodNumber | Measured) => z.array(value).max(LIMITS.parts);

function families<
  Extra extends z.ZodRawShape,
  Exponential extends z.ZodType<'exponential' | undefined>,
  Mean extends z.ZodType,
>(exponential: Exponential, extra: Extra, mean: Mean) {
  const scale = { mean, rate: inverse };
  return [
    z.strictObject({ dist: exponential, ...scale, ...extra }),
    z.strictObject({ dist: z.literal('deterministic'), value: time.optional(), ...scale, ...extra }),
    z.strictObject({ dist: z.literal('uniform'), min: time, max: time, ...extra }),
    z.strictObject({ dist: z.literal('erlang'), ...scale, k: count.max(1e6), ...extra }),
    z.strictObject({ dist: z.enum(['hyperexponential', 'gamma', 'lognormal', 'weibull']), ...scale, cv, ...extra }),
    z.strictObject({ dist: z.enum(['triangular', 'pert']), min: time, mode: time, max: time, ...extra }),
    z.strictObject({ dist: z.literal('normal'), ...scale, sd: time.optional(), cv: cv.optional(), ...extra }),
    z.strictObject({
      dist: z.literal('pareto'),
      ...scale,
      min: positiveTime.optional().describe('The least value, instead of the mean.'),
      shape: z.number().gt(1, 'With a shape of 1 or less the mean is infinite. Use more than 1.').max(1e6).optional(),
      cv: cv.optional(),
      ...extra,
    }),
    z.strictObject({
      dist: z.literal('coxian'),
      means: phases(positiveTime).min(1).describe('The mean of each exponential phase.'),
      chances: phases(probability).describe('The chance of going on after each phase but the last.'),
      ...extra,
    }),
    z.strictObject({ ...empirical(time), ...extra }),
  ] as const;
}

const part = z
  .discriminatedUnion('dist', families(z.literal('exponential'), { share: z.number().min(0) }, fixedMean))
  .transform(({ share, ...given }, context) => ({ ...partOf(given, context, false), share }))
  .meta({ id: 'part' });
const mixture = {
  dist: z.literal('mixture'),
  of: z.array(part).min(1).max(LIMITS.parts).describe('Distributions, each with its share.'),
};

const sampled = {
  sampleSize: count.optional().describe('How many measurements it was fitted to, for inputUncertainty.'),
};
const timed = {
  ...sampled,
  profile: timetableOf(positive).optional().describe('A timetable of factors for the mean.'),
};
const timedMean = z.union([positiveTime, timetableOf(positiveTime)]).optional();
const writtenMixture = z.strictObject({ ...mixture, ...timed });
const written = z.discriminatedUnion('dist', [...families(z.literal('exponential'), timed, timedMean), writtenMixture]);
type WrittenPart = z.output<
  ReturnType<typeof families<typeof sampled, z.ZodLiteral<'exponential'>, typeof fixedMean>>[number]
>;
type Written = WrittenPart | z.output<typeof writtenMixture>;
type Context = z.core.ParsePayload;

function valuesOf({ values, file, ...keys }: { values?: number[] } & Partial<DataSource>, context: Context): number[] {
  if (file !== undefined) {
    const message = values
      ? 'Give values or file, not both.'
      : 'A data file is read only when the study is loaded. Pass the study to runStudy, or give values.';
    return refuse(context, message, 'file');
  }
  const stray = Object.keys(keys).find((key) => key in dataSourceSchema.shape);
  if (values && stray) return refuse(context, `${stray} goes with file. Remove it.`, stray);
  return values ?? refuse(context, 'An empirical distribution needs values: [...], or file and column.');
}

function distributionOf(given: Written, context: Context, shapeOnly: boolean): Distribution {
  if (given.dist !== 'mixture') return partOf(given, context, shapeOnly);
  const parts = given.of.filter(({ share }) => share > 0);
  const total = parts.reduce((sum, { share }) => sum + share, 0);
  if (Math.abs(total - 1) < 1e-12) return { dist: 'mixture', of: parts };
  // As with classes, whole numbers are a mix such as 3 : 1, and 0.33 three times is a rounded third.
  if (total === 0 || !(parts.every(({ share }) => Number.isInteger(share)) || Math.abs(total - 1) < 0.0101)) {
    return refuse(context, `The shares add up to ${figure(total)}. Make them add up to 1.`, 'of');
  }
  return { dist: 'mixture', of: parts.map((each) => ({ ...each, share: each.share / total })) };
}

type Family<Name> = WrittenPart & { dist: Name };

function normalOf({ mean, rate, sd, cv }: Family<'normal'>, context: Context, shapeOnly: boolean): Part {
  if ((sd === undefined) === (cv === undefined)) {
    return refuse(context, 'A normal needs one of sd and cv, as in { dist: normal, mean: 5, sd: 1 }.');
  }
  const centre = mean ?? (rate ? 1 / rate : 1);
  const spread = sd ?? (cv ?? 0) * centre;
  if (spread > LIMITS.cv * centre) return refuse(context, `sd may be at most ${LIMITS.cv} times the mean.`, 'sd');
  const unit = shapeOnly ? centre : 1;
  if (spread === 0) return { dist: 'deterministic', value: centre / unit };
  return { dist: 'normal', mean: centre / unit, sd: spread / unit };
}

function paretoOf({ mean, rate, min, shape, cv }: Family<'pareto'>, context: Context, shapeOnly: boolean): Part {
  if ((shape === undefined) === (cv === undefined) || cv === 0) {
    return refuse(
      context,
      'A pareto needs either a shape or a cv above 0, as in { dist: pareto, mean: 5, shape: 2.5 }.',
    );
  }
  const index = shape ?? 1 + Math.sqrt(1 + 1 / (cv ?? 1) ** 2);
  const own = mean ?? (rate ? 1 / rate : ((min ?? 1) * index) / (index - 1));
  return { dist: 'pareto', mean: shapeOnly ? 1 : own, shape: index };
}

function partOf(given: WrittenPart, context: Context, shapeOnly: boolean): Part {
  if (given.dist === 'coxian') {
    const needed = given.means.length - 1;
    if (given.chances.length === needed) return given;
    return refuse(context, `Give ${needed} chances: one of going on after each phase but the last.`, 'chances');
  }
  if (given.dist === 'empirical') return { dist: 'empirical', values: valuesOf(given, context) };
  if (given.dist === 'uniform' || 'mode' in given) {
    const { min, max } = given;
    if (min > max) return refuse(context, `min (${min}) is above max (${max}). Swap them.`, 'min');
    if (given.dist !== 'uniform' && (given.mode < min || given.mode > max)) {
      return refuse(context, `mode (${given.mode}) must lie between min (${min}) and max (${max}).`, 'mode');
    }
    return min === max ? { dist: 'deterministic', value: min } : given;
  }
  const value = given.dist === 'deterministic' ? given.value : given.dist === 'pareto' ? given.min : undefined;
  const means = [value, given.mean, given.rate && 1 / given.rate].filter((mean) => mean !== undefined);
  const keys = given.dist === 'deterministic' ? 'value' : 'mean';
  if (means.length > 1) return refuse(context, `The mean is given twice. Keep only ${keys}.`);
  if (means.length === 0 && !shapeOnly) return refuse(context, `${given.dist} needs a ${keys}, such as ${keys}: 2.5.`);
  if (given.dist === 'normal') return normalOf(given, context, shapeOnly);
  if (given.dist === 'pareto') return paretoOf(given, context, shapeOnly);
  const mean = shapeOnly ? 1 : means[0];
  if (given.dist === 'exponential') return { dist: 'exponential', mean };
  if (given.dist === 'erlang') return { dist: 'erlang', mean, k: given.k };
  if (given.dist === 'hyperexponential' && given.cv < 1) {
    return refuse(context, `A hyperexponential has a cv of 1 or more, not ${given.cv}. Use gamma for less.`, 'cv');
  }
  if (given.dist === 'deterministic' || given.cv === 0) return { dist: 'deterministic', value: mean };
  return { dist: given.dist, mean, cv: given.cv };
}

/** A timetable of means becomes their average, and a profile of factors. */
function timeOf({ sampleSize, profile, ...given }: z.output<typeof written>, context: Context): Distribution {
  if ('mean' in given && typeof given.mean === 'object') {
    if (profile) return refuse(context, 'The mean follows a timetable already. Remove profile.', 'profile');
    const entries = Object.entries(given.mean);
    const mean = entries.reduce((sum, [, own]) => sum + own, 0) / entries.length;
    const factors = Object.fromEntries(entries.map(([start, own]) => [start, own / mean]));
    return timeOf({ ...given, sampleSize, mean, profile: factors }, context);
  }
  return {
    ...distributionOf(given as Written, context, false),
    ...(sampleSize && { sampleSize }),
    ...(profile && { profile }),
  };
}

const anyTime = z
  .union([time.transform((value): Distribution => ({ dist: 'deterministic', value })), written.transform(timeOf)])
  .meta({ id: 'time', description: 'A fixed time, or a distribution such as { dist: exponential, mean: 1 }.' });

// An interface keeps its name in declaration files, where the inferred type would be spelled out at each of many uses.
export interface DistributionSchema extends z.ZodType<Distribution, z.input<typeof anyTime>> {}
export const distributionSchema: DistributionSchema = anyTime;

const groupSize = count.max(LIMITS.batchSize);
const batchSize = z.union([
  groupSize,
  z
    .discriminatedUnion('dist', [
      z.strictObject({ dist: z.literal('geometric'), mean: z.number().min(1).max(LIMITS.batchSize) }),
      z.strictObject(empirical(groupSize)),
    ])
    .transform((given, context) =>
      given.dist === 'geometric' ? given : { dist: given.dist, values: valuesOf(given, context) },
    ),
]);

const bursts = z
  .strictObject({
    share: positive.lt(1).describe('The share of the time that is in a burst.'),
    factor: z.number().min(1).max(1e6).describe('The rate in a burst, over the mean rate.'),
    customers: z.number().min(1e-3).max(1e9).describe('The mean number of arrivals in a burst.'),
  })
  .transform((given, context) => {
    if (given.share * given.factor <= 1 + 1e-12) return given;
    const cause = `Bursts at ${given.factor} times the mean rate for ${given.share} of the time bring more than all the arrivals.`;
    return refuse(context, `${cause} Use a factor of at most ${figure(1 / given.share)}.`, 'factor');
  });

const grouping = {
  ...sampled,
  batch: batchSize.optional().describe('How many customers arrive together.'),
  bursts: bursts.optional().describe('Busy and quiet spells, of exponential lengths.'),
  appointments: positiveTime.optional().describe('One is booked at each multiple of this, while arrivalRate is not 0.'),
  replay: replaySchema.optional().describe('A log, whose arrival times are played as they were.'),
  noShow: share.optional().describe('The share of those booked who do not come.'),
  lateness: distributionSchema.optional().describe('How long after its appointment a customer comes.'),
};

const anyArrivals = z
  .union([
    z
      .enum(['exponential', 'deterministic'])
      .transform((dist, context): Arrivals => distributionOf({ dist }, context, true)),
    z
      .discriminatedUnion('dist', [
        ...families(z.literal('exponential').optional(), grouping, fixedMean),
        z.strictObject({ ...mixture, ...grouping }),
      ])
      .transform(
        ({ batch, bursts, sampleSize, appointments, noShow, lateness, replay, ...given }, context): Arrivals => {
          if (
            replay &&
            (batch ||
              bursts ||
              appointments ||
              lateness ||
              noShow ||
              (given.dist ?? 'deterministic') !== 'deterministic')
          )
            return refuse(
              context,
              'A replayed log gives the arrivals as they were. Remove the other keys beside replay.',
            );
          if (replay && !replay.log)
            return refuse(
              context,
              'A log is read only when the study is loaded. Pass the study to runStudy.',
              'replay',
            );
          if (replay) return { dist: 'deterministic', value: 1, replay };
          const dist = given.dist ?? (appointments ? 'deterministic' : 'exponential');
          const gaps = distributionOf({ ...given, dist } as Written, context, true);
          if (context.issues.length > 0) return z.NEVER;
          if (!appointments && (noShow !== undefined || lateness))
            return refuse(
              context,
              'noShow and lateness go with appointments. Add their interval, such as appointments: 15 min.',
            );
          if (appointments && (dist !== 'deterministic' || bursts || typeof batch === 'object'))
            return refuse(
              context,
              'Appointments come at even intervals, so they take no dist or bursts, and only a fixed batch. Use lateness for their spread.',
            );
          if (meanOf(gaps) === 0) return refuse(context, 'The times between arrivals cannot all be 0.');
          return {
            ...gaps,
            ...(batch !== undefined && batch !== 1 && { batch }),
            ...(bursts && { bursts }),
            ...(appointments && { appointments }),
            ...(noShow && { noShow }),
            ...(lateness && { lateness }),
            ...(sampleSize && { sampleSize }),
          };
        },
      ),
  ])
  .meta({
    id: 'arrivals',
    description: 'The shape of the times between arrivals. arrivalRate, or the axis, sets their rate.',
  });

export interface ArrivalsSchema extends z.ZodType<Arrivals, z.input<typeof anyArrivals>> {}
export const arrivalsSchema: ArrivalsSchema = anyArrivals;
