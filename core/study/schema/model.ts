import * as z from 'zod';
import { serversTimetable } from '../../models/network/features/shifts.ts';
import { keysIn } from '../../models/network/features/table.ts';
import { routingSchema } from '../../models/network/routing.ts';
import { type RouteStep, RULES } from '../../models/spec.ts';
import { arrivalsSchema, distributionSchema, positiveTime } from '../../schema/distribution.ts';
import { LIMITS } from '../../schema/limits.ts';
import { count, positive, probability } from '../../schema/numbers.ts';
import { byName, name } from '../../schema/parts.ts';

const size = count.max(LIMITS.batchSize);

const rule = z.enum(RULES);

export const stationKeys = {
  servers: z
    .union([count.max(LIMITS.servers), z.literal('infinite'), serversTimetable])
    .optional()
    .describe('A number, or a timetable of them. Default: 1.'),
  discipline: z
    .union([z.enum([...RULES, 'ps', 'preemptive-priority']), z.array(rule).min(1).max(RULES.length)])
    .optional()
    .describe('Who is served next: one rule, or a ranked list of them. Default: fifo.'),
  service: distributionSchema.optional(),
  next: routingSchema
    .optional()
    .describe('Probabilities by station, or a list to pick from; {} is an exit. Default: the following station.'),
  ...keysIn('station'),
};

const step = z.union([
  z.strictObject({
    station: name,
    name: name.optional().describe('For other keys to refer to.'),
    service: distributionSchema.optional(),
    ...keysIn('step'),
  }),
  name.transform((station): RouteStep => ({ station })),
]);

const route = z.array(step).min(1).max(LIMITS.routeSteps);

export const classKeys = {
  share: positive.optional().describe('Its part of the arrivals, or of each of `populations`.'),
  population: z.int().min(0).max(LIMITS.population).optional().describe('Its customers, who never leave.'),
  priority: z.number().optional().describe('Lower goes first. Default: after every class that has one.'),
  service: byName(distributionSchema).optional().describe('Its own service times, by station.'),
  next: byName(routingSchema).optional().describe('Its own routing, by station.'),
  route: z
    .union([route, name])
    .optional()
    .describe('A fixed route, which may revisit stations; or the name of one under routes.'),
  ...keysIn('class'),
};

/** Those that a scenario may change one by one. */
export const modelKeys = {
  period: positiveTime.optional().describe('After which the timetables repeat.'),
  routes: byName(route).optional().describe('Routes that classes share, by name.'),
  ...keysIn('model'),
};

export const startSchema = z
  .enum(['empty', 'steady'])
  .describe('steady starts each infinite-server station with its mean number of servers busy.');

const networkSchema = z.strictObject({
  type: z.literal('network').optional(),
  arrivals: arrivalsSchema.prefault('exponential'),
  start: startSchema.default('empty'),
  ...modelKeys,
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
  onError: z.enum(['stop', 'skip']).optional().describe('What to do when a replication fails. Default: stop.'),
};

const path = z
  .string()
  .min(1)
  .refine((text) => !text.includes('\0'), 'A path cannot hold a NUL character.');

const programKeys = {
  environment: path.optional().describe("A file in conda's format that lists the packages that the model needs."),
  files: z
    .array(path)
    .max(1000)
    .optional()
    .describe("Files, folders and patterns that travel with the model. Default: the study's folder."),
};

const pythonSchema = z.strictObject({
  type: z.literal('python'),
  function: path
    .regex(/^.+:[\p{L}_][\p{L}\p{N}_.]*$/u, 'Write the file or module, a colon, and the function: model.py:simulate.')
    .describe('The function that runs one replication: model.py:simulate, or package.module:name.'),
  ...userKeys,
  timeLimit: positive.max(LIMITS.timeLimit).default(720).describe('Seconds that one replication may take.'),
  ...programKeys,
});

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
  ...programKeys,
});

export const modelSchema = z
  .discriminatedUnion('type', [networkSchema, padSchema, pythonSchema, moduleSchema, commandSchema])
  .meta({ id: 'model' });
export type WrittenModel = z.output<typeof modelSchema>;
