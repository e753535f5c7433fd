import * as z from 'zod';
import type { Routing, StationSpec } from '../../models/spec.ts';
import { arrivalsSchema, distributionSchema, positiveTime } from '../../schema/distribution.ts';
import { LIMITS } from '../../schema/limits.ts';
import { count, positive, probability } from '../../schema/numbers.ts';
import { byName, name } from '../../schema/parts.ts';

const routing = z
  .union([byName(probability), name.transform((station): Routing => ({ [station]: 1 }))])
  .describe('Probabilities by station; the rest leaves, so {} is an exit. Default: the following station.');

const setup = z.union([
  z.strictObject({
    class: distributionSchema.optional(),
    step: distributionSchema.optional(),
    both: distributionSchema.optional(),
  }),
  distributionSchema.transform((time) => ({ class: time, step: time, both: time })),
]);

const size = count.max(LIMITS.batchSize);
const batch = z.union([
  size.transform((size): NonNullable<StationSpec['batch']> => ({ size, min: size, by: 'step' })),
  z
    .strictObject({
      size,
      min: size.optional().describe('The fewest that a server starts with. Default: size.'),
      by: z.enum(['step', 'class', 'any']).default('step').describe('What those in one batch must share.'),
    })
    .transform(({ size, min = size, by }) => ({ size, min, by })),
]);

export const stationKeys = {
  servers: z
    .union([count.max(LIMITS.servers), z.literal('infinite')])
    .optional()
    .describe('Default: 1.'),
  discipline: z
    .enum(['fifo', 'lifo', 'spt', 'lpt', 'ps', 'priority', 'preemptive-priority'])
    .optional()
    .describe('Who is served next. Default: fifo.'),
  service: distributionSchema.optional(),
  next: routing.optional(),
  capacity: z
    .union([
      z.int().min(1, 'Capacity counts those in service too: with no waiting room, it equals servers.').max(1e9),
      z.literal('infinite'),
    ])
    .optional()
    .describe('The most customers here, those in service included. Default: infinite.'),
  whenFull: z.enum(['drop', 'block']).optional().describe('Default: drop.'),
  patience: distributionSchema.optional().describe('A customer who waits longer gives up.'),
  failures: z.strictObject({ after: distributionSchema, repair: distributionSchema }).optional(),
  maintenance: z.strictObject({ every: positiveTime, duration: distributionSchema }).optional(),
  setup: setup.optional().describe('The time to change over to another class, another step, or both.'),
  batch: batch.optional().describe('How many customers a server takes at once.'),
};

const step = z.union([
  z.strictObject({ station: name, service: distributionSchema.optional() }),
  name.transform((station) => ({ station, service: undefined })),
]);

export const classKeys = {
  share: positive.optional().describe('Its part of the arrivals, or of each of `populations`.'),
  population: count.max(LIMITS.population).optional().describe('Its customers in a closed network.'),
  priority: z.number().optional().describe('Lower goes first. Default: after every class that has one.'),
  service: byName(distributionSchema).optional().describe('Its own service times, by station.'),
  next: byName(routing).optional().describe('Its own routing, by station.'),
  route: z.array(step).min(1).max(LIMITS.routeSteps).optional().describe('A fixed route, which may revisit stations.'),
};

export const startSchema = z
  .enum(['empty', 'steady'])
  .describe('steady starts each infinite-server station with its mean number of servers busy.');

const networkSchema = z.strictObject({
  type: z.literal('network').optional(),
  arrivals: arrivalsSchema.prefault('exponential'),
  start: startSchema.default('empty'),
  stations: z
    .array(z.strictObject({ name, ...stationKeys }))
    .min(1)
    .max(LIMITS.stations)
    .describe('Customers enter at the first.'),
  classes: z
    .array(z.strictObject({ name, ...classKeys }))
    .max(LIMITS.classes)
    .optional(),
});
export type WrittenNetwork = z.output<typeof networkSchema>;

// The defaults are the system that Cheng and Kleijnen study.
const padSchema = z.strictObject({
  type: z.literal('pad'),
  terminals: count.max(LIMITS.stations).default(10),
  packetSize: size.default(32).describe('Characters that fill a packet.'),
  controlProbability: probability.default(0.02).describe('The chance that a character closes its packet.'),
  overhead: z.number().min(0).default(1).describe('Characters added to each packet.'),
  lineRate: positive.default(10).describe('Characters sent per unit of time.'),
});

const jsonValue = z
  .unknown()
  .refine(isJson, 'A parameter holds only text, finite numbers, true, false, lists and maps.');

function isJson(value: unknown, depth = 0): boolean {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return true;
  if (typeof value !== 'object') return Number.isFinite(value);
  const plain = [Array.prototype, Object.prototype, null].includes(Object.getPrototypeOf(value));
  return plain && depth < LIMITS.nesting && Object.values(value).every((item) => isJson(item, depth + 1));
}

export const parametersSchema = byName(jsonValue).describe('Handed to the model as they are.');

const userKeys = {
  terminating: z.boolean().default(false).describe('Each replication is one whole episode, with no warm-up.'),
  parameters: parametersSchema.optional(),
  timeLimit: positive.max(LIMITS.timeLimit).default(60).describe('Seconds that one replication may take.'),
};

const moduleSchema = z.strictObject({
  type: z.literal('module'),
  path: z.string().min(1).describe("A TypeScript or JavaScript file, from the study's folder."),
  hash: z
    .string()
    .regex(/^[0-9a-f]{64}$/, 'This is not a SHA-256 hash. Remove it: loading the study fills it in.')
    .optional()
    .describe('Filled in at loading. If given, code with another hash is refused.'),
  ...userKeys,
});

const commandSchema = z.strictObject({
  type: z.literal('command'),
  run: z
    .array(z.string().refine((word) => !word.includes('\0'), 'An argument cannot hold a NUL character.'))
    .min(1)
    .refine(([program]) => program !== '', 'The first item names the program, and cannot be empty.')
    .describe("The program and its arguments. It runs in the study's folder, with no shell."),
  ...userKeys,
});

export const modelSchema = z
  .discriminatedUnion('type', [networkSchema, padSchema, moduleSchema, commandSchema])
  .meta({ id: 'model' });
export type WrittenModel = z.output<typeof modelSchema>;
