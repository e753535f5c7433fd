import * as z from 'zod';

const MOST_DEGREE = 10;
const MOST_POINTS = 1000;

const power = z.number().min(-10).max(10);
const shapeSchema = z.strictObject({
  atZero: power.describe('The power of x, the load as a share of saturation.'),
  atSaturation: power.describe('The power of 1 - x.'),
});

const runLengthSchema = z.int().min(0).max(1e12);

export const optimalDesignSchema = z.strictObject({
  type: z.literal('optimal-design'),
  degree: z
    .int()
    .min(1)
    .max(MOST_DEGREE)
    .optional()
    .describe('Highest degree of the polynomial. Default: 4, or what a shorter list of loads allows.'),
  criterion: z
    .union([
      z.enum(['average', 'limit']),
      z.strictObject({ at: z.number().nonnegative() }),
      z.strictObject({
        coefficients: z
          .array(z.number())
          .min(1)
          .max(MOST_DEGREE + 1),
      }),
    ])
    .default('average')
    .describe('Whose variance to minimise: the curve on average, theta, one load, or a sum of the coefficients.'),
  weight: shapeSchema.optional().describe('Weight of each load in the average criterion. Default: 1 everywhere.'),
  endpoints: z
    .enum(['fixed', 'free'])
    .default('fixed')
    .describe('Keep the outer points at the ends of the range, or let them lie anywhere from 0 to its top.'),
  spacing: z.enum(['optimal', 'even']).default('optimal').describe('Where the points go in a range.'),
  points: z
    .array(z.number().nonnegative())
    .min(2)
    .max(MOST_POINTS)
    .refine(
      (points) => points.every((point, at) => at === 0 || point > points[at - 1]),
      'List them in rising order, each once.',
    )
    .optional()
    .describe('Simulate here, and draw the curve over the range. A list of loads serves as both.'),
  shares: z
    .union([z.enum(['optimal', 'equal']), z.array(z.number().nonnegative()).min(2).max(MOST_POINTS)])
    .default('optimal')
    .describe('How the customers are divided among the points.'),
  meanShape: shapeSchema.optional().describe('The factor that multiplies the polynomial.'),
  sdShape: shapeSchema.optional().describe('The assumed standard deviation of a run of unit length.'),
  pole: z
    .number()
    .positive()
    .optional()
    .describe('The load or rate at which x is 1 in the shapes. Default: saturation.'),
  valueAtZero: z.number().optional().describe('The known value of the first metric at load 0.'),
  runLength: z
    .union([runLengthSchema.min(1), z.array(runLengthSchema).min(2).max(MOST_POINTS), z.literal('equal-variance')])
    .optional()
    .describe(
      'Customers in a run, warm-up included: one number, one for each point, or in step with the assumed variance.',
    ),
  warmUp: z.number().min(0).max(0.9).optional().describe('The share of each run that is left out.'),
  pilot: z.int().min(2).max(1000).default(12).describe('Runs at each point in the first stage.'),
  replications: z.int().min(2).max(1e6).optional().describe('Make just this many runs at each point, in one stage.'),
  knownDegree: z
    .boolean()
    .default(false)
    .describe('A polynomial of this degree is known to be right: drop no term, and allow for no misfit.'),
});

export type OptimalDesignOptions = z.output<typeof optimalDesignSchema>;
