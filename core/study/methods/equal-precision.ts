import * as z from 'zod';
import { replicationsSchema, runLengthSchema, warmUpSchema } from './naive.ts';

const MOST_BATCHES = 200;
/** All of a point's replications of one length go out in one round. */
const MOST_FIXED_REPLICATIONS = 10_000;

const oneOrByPoint = (value: z.ZodInt) => z.union([value, z.array(value).min(1)]);

export const equalPrecisionSchema = z
  .strictObject({
    type: z.literal('equal-precision'),
    goal: z
      .enum(['absolute', 'relative'])
      .optional()
      .describe("Which half-widths to make equal. Left out: the same kind as the study's precision, or absolute."),
    runLength: oneOrByPoint(runLengthSchema)
      .optional()
      .describe('Customers in one replication, warm-up included; or a list, by point. The method chooses how many.'),
    replications: replicationsSchema
      .max(MOST_FIXED_REPLICATIONS)
      .optional()
      .describe('Instead of runLength: replications at every point. The method chooses their length.'),
    batches: z
      .int()
      .min(2, 'an interval needs at least 2 batches')
      .max(MOST_BATCHES)
      .optional()
      .describe('Instead of runLength: one long run at each point, cut into this many batches.'),
    pilot: oneOrByPoint(replicationsSchema.max(MOST_FIXED_REPLICATIONS))
      .default(5)
      .describe('Pilot replications at each point; or a list, by point.'),
    pilotLength: oneOrByPoint(runLengthSchema)
      .optional()
      .describe('With replications or batches: customers in one pilot run, and the shortest run allowed.'),
    warmUp: warmUpSchema,
    variances: z
      .enum(['pilot', 'asymptotic'])
      .default('pilot')
      .describe('Take the variances from pilot runs, or from planning formulas with no pilots.'),
    reallocate: z
      .boolean()
      .default(true)
      .describe('Spend the budget in rounds, allocating again from all the runs so far. False allocates it once.'),
    reserve: z
      .int()
      .min(0)
      .default(0)
      .describe('Customers of the budget that are not shared out, but kept for rounding up and for the minimums.'),
    acceptableRange: z
      .number()
      .min(0)
      .default(0)
      .describe('Stop refining an allocation once its predicted half-widths differ by no more than this.'),
  })
  .superRefine((options, context) => {
    const given = (['runLength', 'replications', 'batches'] as const).filter((key) => options[key] !== undefined);
    const refuse = (key: string, message: string): void => context.addIssue({ code: 'custom', path: [key], message });
    if (given.length > 1) {
      refuse(given[1], `give only one of runLength, replications and batches, not ${given.join(' and ')}`);
    } else if (options.pilotLength !== undefined && (options.replications ?? options.batches) === undefined) {
      refuse('pilotLength', 'pilotLength goes with replications or batches; otherwise pilots are runLength long');
    }
  });

export type EqualPrecisionOptions = z.output<typeof equalPrecisionSchema>;
