import * as z from 'zod';

/** How far a run has come. */
export interface Progress {
  /** Customers simulated so far. */
  customers: number;
  /** Replications so far, for a model of your own that has no axis, and so no customers. */
  replications?: number;
  /** Rounds finished. */
  rounds: number;
  /** The widest half-width so far: absolute if the study's precision is, otherwise relative. */
  precision?: number;
  /** True where `precision` is absolute. */
  absolute?: boolean;
  macroReplications?: { done: number; total: number };
  /** The present guess at the share of the run that is done, from 0 to 1. It can fall. */
  fraction?: number;
  /** Time spent running, over every resumption. */
  seconds: number;
  secondsLeft?: number;
  /** Dollars spent, on AWS. */
  usd?: number;
}

export const progressSchema: z.ZodType<Progress> = z.object({
  customers: z.number(),
  replications: z.number().optional(),
  rounds: z.number(),
  precision: z.number().optional(),
  absolute: z.boolean().optional(),
  macroReplications: z.object({ done: z.number(), total: z.number() }).optional(),
  fraction: z.number().optional(),
  seconds: z.number(),
  secondsLeft: z.number().optional(),
  usd: z.number().optional(),
});

export const effortIn = ({ customers, replications }: Pick<Progress, 'customers' | 'replications'>): number =>
  replications ?? customers;
