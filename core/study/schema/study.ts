import * as z from 'zod';
import { LIMITS } from '../../schema/limits.ts';
import { count, positive } from '../../schema/numbers.ts';
import { byName, name, oneOrMore, refuse } from '../../schema/parts.ts';
import { amount, positiveTime, rate } from '../../schema/units.ts';
import { autoSchema } from '../methods/auto.ts';
import { equalPrecisionSchema } from '../methods/equal-precision.ts';
import { naiveSchema } from '../methods/naive.ts';
import { optimalDesignSchema } from '../methods/optimal-design.ts';
import { regenerativeSchema } from '../methods/regenerative.ts';
import { modelSchema } from './model.ts';
import { scenariosSchema } from './scenario.ts';

const methodOptions = z.discriminatedUnion('type', [
  autoSchema,
  naiveSchema,
  equalPrecisionSchema,
  optimalDesignSchema,
  regenerativeSchema,
]);

const methodSchema = z.union([
  methodOptions,
  z
    .enum(['auto', 'naive', 'equal-precision', 'optimal-design', 'regenerative'])
    .transform((type): unknown => ({ type }))
    .pipe(methodOptions),
]);

function axisOf<Input>(value: z.ZodType<number, Input> & { positive(): z.ZodType<number, Input> }) {
  const range = z.strictObject({ from: value, to: value, step: value.positive().optional() });
  return z.union([oneOrMore(value, LIMITS.points), range]).optional();
}

const level = z.number().min(0).max(LIMITS.time);

const precisionSchema = z
  .strictObject({
    relative: positive.lt(1, 'A relative precision is a share of the mean: for 5%, write 0.05 or 5%.').optional(),
    absolute: amount.optional(),
  })
  .transform(({ relative, absolute }, context): { relative: number } | { absolute: number | string } => {
    if (relative !== undefined && absolute === undefined) return { relative };
    if (absolute !== undefined && relative === undefined) return { absolute };
    return refuse(context, 'Give exactly one of relative and absolute, such as { relative: 0.01 }.');
  });

const targetSchema = z.strictObject({
  metric: z.string().min(1),
  atMost: amount.optional(),
  atLeast: amount.optional(),
  overall: z.boolean().optional().describe('Under by: over the whole period, and not in every time slot.'),
});

const span = { from: amount, to: amount, step: amount.optional().describe('Default: whole numbers.') };

const varySchema = z.union([
  oneOrMore(z.union([amount, z.boolean(), z.string()]), LIMITS.candidates),
  z.strictObject(span),
]);

const exploreSchema = z.union([
  oneOrMore(z.union([amount, z.boolean(), z.string()]), LIMITS.points),
  z.strictObject({ ...span, step: amount.optional().describe('Default: any number in the range.') }),
]);

const start = z.union([z.number(), z.string().max(100)]);

const shiftSchema = z.strictObject({
  name: name.optional(),
  length: positiveTime.describe('From its start to its end, breaks included.'),
  starts: z
    .union([oneOrMore(start, LIMITS.shiftStarts), z.strictObject({ from: start, to: start, step: positiveTime })])
    .describe('Clock times, as a list or a range.'),
  days: oneOrMore(z.string().max(100), 7).optional().describe('Such as Mon-Fri. Default: every day.'),
  breaks: oneOrMore(z.strictObject({ after: positiveTime, length: positiveTime }), 20)
    .optional()
    .describe('Unpaid, and counted from its start.'),
  cost: z
    .number()
    .positive()
    .max(LIMITS.time)
    .optional()
    .describe('Of one person on this shift. Default: its paid hours.'),
  atMost: z.int().min(0).max(LIMITS.servers).optional().describe('People on this shift in one day.'),
});
export type WrittenShift = z.output<typeof shiftSchema>;

const decisionSchema = z.strictObject({
  ...span,
  from: amount.optional(),
  to: amount.optional(),
  shifts: oneOrMore(shiftSchema, 100)
    .optional()
    .describe('Choose how many work each of these shifts, instead of from and to.'),
  cost: z.number().min(-LIMITS.time).max(LIMITS.time).optional().describe('For each one. Default: 1.'),
  every: positiveTime.optional().describe('Choose a value for each time slot of this length.'),
});

const CONFIDENCE = 'A confidence level is at least 0.5 and under 1: for 95%, write 0.95 or 95%.';

const headKeys = {
  $schema: z.string().optional().describe('For editors; ignored.'),
  name: name.optional(),
  caveat: z.string().trim().min(1).max(2000).optional().describe('A warning to show with every answer and report.'),
  timeUnit: name.optional().describe('The unit of bare numbers and of results. Default, if any unit is used: minutes.'),
  seed: z.int().min(0).default(1),
};

const questionKeys = {
  loads: axisOf(level).describe('Offered utilisations of the busiest station: a list, or a range for a curve.'),
  arrivalRates: axisOf(rate).describe('Customers per unit of time, instead of loads.'),
  populations: axisOf(count.max(LIMITS.population)).describe('Customers in a closed network, instead of loads.'),
  metrics: oneOrMore(z.string().min(1), LIMITS.metrics, 0)
    .optional()
    .describe(
      'Such as cycleTime (the default), wait.p95 or utilisation@cpu. For your own model, the default is all that it returns.',
    ),
  method: methodSchema.prefault('auto'),
  confidence: z.number().min(0.5, CONFIDENCE).lt(1, CONFIDENCE).default(0.95),
  precision: precisionSchema.optional().describe('The half-width to reach. Default with no budget: relative 0.01.'),
  replications: count
    .max(LIMITS.replications)
    .optional()
    .describe('Independent replications at each point, in place of a precision.'),
  budget: z
    .strictObject({
      customers: count.optional(),
      replications: count.optional(),
      usd: positive.optional(),
      seconds: positive.optional(),
    })
    .optional()
    .describe('The first limit reached ends the run.'),
  macroReplications: count.max(LIMITS.macroReplications).default(1).describe('Independent repeats of the whole study.'),
  exact: byName(amount).optional().describe('True values by metric, for the bias and coverage of macro-replications.'),
  target: oneOrMore(targetSchema, LIMITS.metrics)
    .optional()
    .describe(
      'Limits on metrics. Asks for the highest load that keeps them all, or with choose for the values that do.',
    ),
  by: positiveTime.optional().describe('Also report each time slot of the period, of this length.'),
  inputUncertainty: z
    .boolean()
    .optional()
    .describe('Make the intervals cover the error of having measured only a sample.'),
  allowMetastable: z.boolean().optional().describe('Let a target accept a system that retries could keep in a storm.'),
  horizon: positiveTime
    .optional()
    .describe('Start empty, admit arrivals for this long, and follow them all to the end.'),
  vary: byName(varySchema).optional().describe('Values by parameter, such as desk.servers. Every combination is run.'),
  together: z
    .array(z.string().min(1))
    .max(LIMITS.parameters)
    .optional()
    .describe('Parameters of vary whose lists go together, row by row. vary: { file: design.csv } fills it in.'),
  explore: byName(exploreSchema).optional().describe('Ranges or choices by parameter. Asks which of them matter.'),
  choose: byName(decisionSchema).optional().describe('Ranges by parameter, in which to find the best values.'),
  minimise: z
    .string()
    .min(1)
    .optional()
    .describe(
      'Asks for the point of vary or scenarios at which this metric is least. With choose, the default is cost.',
    ),
  maximise: z
    .string()
    .min(1)
    .optional()
    .describe('Asks for the point of vary or scenarios at which this metric is greatest.'),
};

// Written out, since the type that would be inferred is too long for a declaration file.
type StudyKeys = typeof headKeys &
  typeof questionKeys & { model: typeof modelSchema; scenarios: z.ZodOptional<typeof scenariosSchema> };

/** A study as it is written: each key is checked on its own, and shorthands are spelled out. */
export const writtenStudySchema: z.ZodObject<StudyKeys, z.core.$strict> = z.strictObject({
  ...headKeys,
  model: modelSchema,
  ...questionKeys,
  scenarios: scenariosSchema.optional(),
});

export type WrittenStudy = z.output<typeof writtenStudySchema>;

/** What a program may pass as a study. */
export type StudyInput = z.input<typeof writtenStudySchema>;
