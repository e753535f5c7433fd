import * as z from 'zod';
import { type Arrivals, type Distribution, meanOf } from '../random/distribution.ts';
import { LIMITS } from './limits.ts';
import { count, positive } from './numbers.ts';
import { refuse } from './parts.ts';

export const time = z.number().min(0, 'A time cannot be negative. Use 0 or more.').max(LIMITS.time);
export const positiveTime = time.positive().min(1 / LIMITS.time);

/** Customers in a unit of time. */
export const rate = z.number().min(0).max(LIMITS.time);

const scale = {
  mean: positiveTime.optional(),
  rate: positive
    .min(1 / LIMITS.time)
    .max(LIMITS.time)
    .optional()
    .describe('1 / mean.'),
};
const cv = z.number().min(0).max(LIMITS.cv).describe('The standard deviation over the mean.');

/** The keys with which `empirical` points to a CSV file. */
export const dataSourceSchema = z.object({
  file: z.string().min(1).describe("A CSV file, from the study's folder."),
  column: z
    .union([z.string().min(1), count])
    .optional()
    .describe('Its heading, or its number from 1.'),
  decimal: z.enum(['point', 'comma']).optional().describe('Needed only where the file leaves it in doubt.'),
});
export type DataSource = z.output<typeof dataSourceSchema>;

function empirical(value: z.ZodNumber) {
  return {
    dist: z.literal('empirical'),
    values: z.array(value).min(1).max(LIMITS.empiricalValues).optional(),
    ...dataSourceSchema.partial().shape,
  };
}

function families<Extra extends z.ZodRawShape, Exponential extends z.ZodType<'exponential' | undefined>>(
  exponential: Exponential,
  extra: Extra,
) {
  return z.discriminatedUnion('dist', [
    z.strictObject({ dist: exponential, ...scale, ...extra }),
    z.strictObject({ dist: z.literal('deterministic'), value: time.optional(), ...scale, ...extra }),
    z.strictObject({ dist: z.literal('uniform'), min: time, max: time, ...extra }),
    z.strictObject({ dist: z.literal('erlang'), ...scale, k: count.max(1e6), ...extra }),
    z.strictObject({ dist: z.enum(['hyperexponential', 'gamma', 'lognormal', 'weibull']), ...scale, cv, ...extra }),
    z.strictObject({ dist: z.literal('triangular'), min: time, mode: time, max: time, ...extra }),
    z.strictObject({ ...empirical(time), ...extra }),
  ]);
}

const written = families(z.literal('exponential'), {});
type Written = z.output<typeof written>;
type Context = z.core.ParsePayload;

function valuesOf(
  { values, file, column, decimal }: { values?: number[] } & Partial<DataSource>,
  context: Context,
): number[] {
  if (file !== undefined) {
    const message = values
      ? 'Give values or file, not both.'
      : 'A data file is read only when the study is loaded. Pass the study to runStudy, or give values.';
    return refuse(context, message, 'file');
  }
  const stray = column === undefined ? decimal && 'decimal' : 'column';
  if (values && stray) return refuse(context, `${stray} goes with file. Remove it.`, stray);
  return values ?? refuse(context, 'An empirical distribution needs values: [...], or file and column.');
}

function distributionOf(given: Written, context: Context, shapeOnly: boolean): Distribution {
  if (given.dist === 'empirical') return { dist: 'empirical', values: valuesOf(given, context) };
  if (given.dist === 'uniform' || given.dist === 'triangular') {
    const { min, max } = given;
    if (min > max) return refuse(context, `min (${min}) is above max (${max}). Swap them.`, 'min');
    if (given.dist === 'triangular' && (given.mode < min || given.mode > max)) {
      return refuse(context, `mode (${given.mode}) must lie between min (${min}) and max (${max}).`, 'mode');
    }
    return min === max ? { dist: 'deterministic', value: min } : given;
  }
  const value = given.dist === 'deterministic' ? given.value : undefined;
  const means = [value, given.mean, given.rate && 1 / given.rate].filter((mean) => mean !== undefined);
  const keys = given.dist === 'deterministic' ? 'value' : 'mean';
  if (means.length > 1) return refuse(context, `The mean is given twice. Keep only ${keys} or only rate.`);
  if (means.length === 0 && !shapeOnly) return refuse(context, `${given.dist} needs a ${keys}, such as ${keys}: 2.5.`);
  const mean = shapeOnly ? 1 : means[0];
  if (given.dist === 'exponential') return { dist: 'exponential', mean };
  if (given.dist === 'erlang') return { dist: 'erlang', mean, k: given.k };
  if (given.dist === 'hyperexponential' && given.cv < 1) {
    return refuse(context, `A hyperexponential has a cv of 1 or more, not ${given.cv}. Use gamma for less.`, 'cv');
  }
  if (given.dist === 'deterministic' || given.cv === 0) return { dist: 'deterministic', value: mean };
  return { dist: given.dist, mean, cv: given.cv };
}

export const distributionSchema = z
  .union([
    time.transform((value): Distribution => ({ dist: 'deterministic', value })),
    written.transform((given, context) => distributionOf(given, context, false)),
  ])
  .meta({ id: 'time', description: 'A fixed time, or a distribution such as { dist: exponential, mean: 1 }.' });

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

export const arrivalsSchema = z
  .union([
    z
      .enum(['exponential', 'deterministic'])
      .transform((dist, context): Arrivals => distributionOf({ dist }, context, true)),
    families(z.literal('exponential').optional(), {
      batch: batchSize.optional().describe('How many customers arrive together.'),
    }).transform(({ batch, ...given }, context): Arrivals => {
      const gaps = distributionOf({ ...given, dist: given.dist ?? 'exponential' } as Written, context, true);
      if (context.issues.length > 0) return z.NEVER;
      if (meanOf(gaps) === 0) return refuse(context, 'The times between arrivals cannot all be 0.');
      return batch === undefined || batch === 1 ? gaps : { ...gaps, batch };
    }),
  ])
  .meta({ id: 'arrivals', description: 'The shape of the times between arrivals. The load sets their rate.' });
