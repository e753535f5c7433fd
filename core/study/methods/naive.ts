import * as z from 'zod';

const MOST_CUSTOMERS_IN_A_RUN = 1e13;

export const runLengthSchema = z.int().min(1).max(MOST_CUSTOMERS_IN_A_RUN);

export const replicationsSchema = z.int().min(2, 'an interval needs at least 2 replications').max(1e9);

export const warmUpSchema = z
  .number()
  .min(0)
  .lt(1, 'the warm-up is a share of the run, so it must be under 1: for example 0.2')
  .default(0.2)
  .describe('The share of each run that is left out at its start.');

export const naiveSchema = z.strictObject({
  type: z.literal('naive'),
  runLength: runLengthSchema
    .optional()
    .describe('Customers in one replication, warm-up included. Left out: chosen from the loads and the budget.'),
  replications: replicationsSchema
    .optional()
    .describe('Replications at every point. Left out: as many as the budget allows or the precision needs.'),
  warmUp: warmUpSchema,
});

export type NaiveOptions = z.output<typeof naiveSchema>;
