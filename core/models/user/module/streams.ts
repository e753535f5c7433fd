import * as z from 'zod';
import { ModelError } from '../../../errors.ts';
import type { Distribution, Part } from '../../../random/distribution.ts';
import { Stream } from '../../../random/stream.ts';
import { refuse } from '../../../schema/parts.ts';
import type { RandomStream, Replication } from '../api.ts';
import { show } from '../reply.ts';

type Address = ConstructorParameters<typeof Stream>[0];

const UNIFORM: Distribution = { dist: 'uniform', min: 0, max: 1 };
const MOST_STREAMS = 10_000;

const mean = z.number().positive();
const cv = z.number().positive();
const [min, max] = [z.number(), z.number()];

/** Stricter in spelling than a study's distributions, since TypeScript guides the author; but not only for times. */
const partSchema: z.ZodType<Part> = z.union([
  z.strictObject({ dist: z.literal('exponential'), mean }),
  z
    .strictObject({ dist: z.literal('exponential'), rate: mean })
    .transform(({ dist, rate }) => ({ dist, mean: 1 / rate })),
  z.strictObject({ dist: z.literal('deterministic'), value: z.number() }),
  z.strictObject({ dist: z.literal('uniform'), min, max }).refine(({ min, max }) => min < max),
  z.strictObject({ dist: z.literal('erlang'), mean, k: z.int().positive() }),
  z.strictObject({ dist: z.literal('hyperexponential'), mean, cv: cv.min(1) }),
  z.strictObject({ dist: z.enum(['gamma', 'lognormal', 'weibull']), mean, cv }),
  z
    .strictObject({ dist: z.enum(['triangular', 'pert']), min, mode: z.number(), max })
    .refine(({ min, mode, max }) => min <= mode && mode <= max && min < max),
  z.strictObject({ dist: z.literal('normal'), mean, sd: mean }),
  z.strictObject({ dist: z.literal('pareto'), mean, shape: z.number().gt(1) }),
  z
    .strictObject({ dist: z.literal('coxian'), means: z.array(mean), chances: z.array(z.number().min(0).max(1)) })
    .refine(({ means, chances }) => chances.length === means.length - 1),
  z.strictObject({ dist: z.literal('empirical'), values: z.array(z.number()).min(1) }),
]);

const sharedPart = z.looseObject({ share: z.number().min(0) }).transform(({ share, ...rest }, context) => {
  const part = partSchema.safeParse(rest).data;
  return part ? { ...part, share } : refuse(context, 'This part is no distribution.');
});

const distributionSchema: z.ZodType<Distribution> = z.union([
  partSchema,
  z
    .strictObject({ dist: z.literal('mixture'), of: z.array(sharedPart) })
    .refine(({ of }) => Math.abs(of.reduce((sum, { share }) => sum + share, 0) - 1) < 1e-9),
]);

/** One replication's streams. Asking for a name again goes on with that stream, rather than repeating its numbers. */
export function streamsOf(address: Address): Replication['stream'] {
  const opened = new Map<string, { stream: RandomStream; written: string }>();
  return (name, distribution = UNIFORM) => {
    if (typeof name !== 'string') throw new ModelError("a stream needs a name, as in stream('service', distribution).");
    const failure = (cause: string) => new ModelError(`its stream ${show(name)} ${cause}`);
    const written = JSON.stringify(distribution);
    const known = opened.get(name);
    if (known && known.written !== written)
      throw failure('was opened with another distribution. Give each its own name.');
    if (known) return known.stream;
    if (opened.size >= MOST_STREAMS) throw failure(`passes the limit of ${MOST_STREAMS}. Use one for each source.`);
    const checked = distributionSchema.safeParse(distribution).data;
    if (!checked) throw failure(`cannot draw from ${show(distribution)}. Check the family's keys and their ranges.`);
    const stream = new Stream(address, name, checked);
    opened.set(name, { stream, written });
    return stream;
  };
}
