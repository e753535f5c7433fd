// What the command line, the orchestrator and the workers say to each other.
import * as z from 'zod';
import { carrySchema, unitSchema } from '../../run/stored/work.ts';
import type { Task } from '../../run/task.ts';
import { limitsSchema, requestsSchema } from './tariff.ts';

/** A run's folder in the deployment's bucket. */
const prefixSchema = z.string().regex(/^runs\/[\w.-]+$/);

/**
 * The check of a deployment makes its first orchestrator hand over, its second crash, and its third use the large worker.
 */
const rehearsalSchema = z.enum(['hand-over', 'crash', 'large-worker']);
export type Rehearsal = z.output<typeof rehearsalSchema>;
export const nextRehearsal = (step: Rehearsal | undefined): Rehearsal | undefined =>
  step && (step === 'hand-over' ? 'crash' : 'large-worker');

export const orchestratorEventSchema = z.discriminatedUnion('action', [
  z.object({ action: z.literal('describe') }),
  /** Tries each of the orchestrator's permissions, and fails with the first that is missing. */
  z.object({ action: z.literal('check') }),
  z.object({
    action: z.literal('drive'),
    prefix: prefixSchema,
    ticket: z.string(),
    rehearsal: rehearsalSchema.optional(),
  }),
]);
export type OrchestratorEvent = z.output<typeof orchestratorEventSchema>;

/** The reply to `describe`. Every release must go on giving `version`, so that a mismatch can be explained. */
export const descriptionSchema = z.object({
  version: z.string(),
  engine: z.string(),
  bucket: z.string(),
  region: z.string(),
  architecture: z.enum(['arm64', 'x86_64']),
  /** The invocations that the account allows at once, if it would say. */
  concurrency: z.number().optional(),
  limits: limitsSchema,
});
export type Description = z.output<typeof descriptionSchema>;

export const taskSchema: z.ZodType<Task> = z.object({
  id: z.string().regex(/^\w+$/),
  engine: z.string(),
  round: z.int().min(0),
  from: z.int().min(0),
  units: z.array(unitSchema),
  carry: carrySchema.optional(),
  seconds: z.number(),
});

/** Tasks too large for an invocation's payload are left in the bucket, and left out here. */
export const workerEventSchema = z.object({
  prefix: prefixSchema,
  id: z.string().regex(/^\w+$/),
  size: z.int().min(0).max(3),
  /** Fewer than its cores, for a model that needs their memory. */
  threads: z.int().min(1).optional(),
  tasks: z.array(taskSchema).min(1).optional(),
});
export type WorkerEvent = z.output<typeof workerEventSchema>;

const taskReplySchema = z.discriminatedUnion('outcome', [
  z.object({ outcome: z.literal('stored'), key: z.string() }),
  z.object({ outcome: z.literal('unstarted') }),
  z.object({ outcome: z.literal('lost'), reason: z.string() }),
]);
export type TaskReply = z.output<typeof taskReplySchema>;

export const workerReplySchema = z.discriminatedUnion('outcome', [
  z.object({ outcome: z.literal('answered'), tasks: z.array(taskReplySchema), requests: requestsSchema }),
  z.object({ outcome: z.enum(['lost', 'refused']), reason: z.string(), requests: requestsSchema }),
  /** Another invocation has the same call, at a cost that this one cannot tell. */
  z.object({ outcome: z.literal('duplicate') }),
]);
export type WorkerReply = z.output<typeof workerReplySchema>;

/** What Lambda sends to an on-failure destination. */
export const failureRecordSchema = z.object({
  requestContext: z.object({ condition: z.string() }),
  requestPayload: z.unknown(),
  responsePayload: z.object({ errorMessage: z.string() }).optional().catch(undefined),
});
