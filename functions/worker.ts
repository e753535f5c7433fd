// Performs one call's tasks, and stores their results. Every size of worker runs this.
import * as z from 'zod';
import { BucketStore, s3Client } from '../core/backends/aws/bucket-store.ts';
import { CallWorker } from '../core/backends/aws/call-worker.ts';
import { functionSettings, type LambdaContext } from '../core/backends/aws/environment.ts';
import {
  type TaskReply,
  taskSchema,
  type WorkerEvent,
  type WorkerReply,
  workerEventSchema,
} from '../core/backends/aws/messages.ts';
import {
  type FunctionLimits,
  LONGEST_START_UP,
  START_UP,
  workerRequests,
  workerSizes,
} from '../core/backends/aws/tariff.ts';
import { InputError } from '../core/errors.ts';
import { ENGINE } from '../core/run/engine.ts';
import { claimCall, receiptObject, tasksKey } from '../core/run/stored/claims.ts';
import { unseal } from '../core/run/stored/format.ts';

/** The share of the timeout that is kept for storing the results, and the most seconds. */
const CLOSING = { share: 0.2, seconds: 5 };
/** The longest that writing the receipt may take, which the receipt itself must count. */
const RECEIPT_SECONDS = 1;
/** What a user's model may log in one call. Logs are billed, outside the cap. */
const LOG_BYTES = 4096;

const s3 = s3Client();
const storedTasksSchema = z.object({ tasks: z.array(taskSchema) });
/** Lambda reuses a process, so the last run's models are kept warm. */
let warm: { store: BucketStore; worker: CallWorker } | undefined;
/** Lambda bills the start-up with the first invocation. */
let startUp = Math.min(LONGEST_START_UP, process.uptime());

// What a model's thread writes to standard error passes through here.
let logRoom = LOG_BYTES;
const log = process.stderr.write.bind(process.stderr);
process.stderr.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
  const bytes = Buffer.from(chunk);
  if (logRoom >= 0) log(bytes.subarray(0, logRoom));
  if (logRoom >= 0 && bytes.length > logRoom)
    log(`\nThe rest of this call's log is left out, past ${LOG_BYTES} bytes.\n`);
  logRoom -= bytes.length;
  const done = rest.at(-1);
  if (typeof done === 'function') queueMicrotask(() => done());
  return true;
};

type Work = { outcome: 'answered'; tasks: TaskReply[] } | { outcome: 'lost' | 'refused'; reason: string };

/** A missing permission, or a damaged run, is not mended by another try. */
const failure = (error: Error): Work => ({
  outcome: error instanceof InputError ? 'refused' : 'lost',
  reason: error.message,
});

async function work(
  { store, worker }: NonNullable<typeof warm>,
  event: WorkerEvent,
  limits: FunctionLimits,
  context: LambdaContext,
): Promise<Work> {
  const tasks = event.tasks ?? unseal((await store.read(tasksKey(event.id)))?.text, storedTasksSchema)?.tasks;
  if (!tasks) return { outcome: 'lost', reason: `its tasks, ${tasksKey(event.id)}, are damaged.` };
  if (tasks[0].engine !== ENGINE) {
    return { outcome: 'refused', reason: 'The deployment was changed during the run. Resume the run.' };
  }
  const closing = Math.min(CLOSING.seconds, CLOSING.share * limits.timeoutSeconds);
  const signal = AbortSignal.timeout(Math.max(0, Math.floor(context.getRemainingTimeInMillis() - 1000 * closing)));
  return { outcome: 'answered', tasks: await worker.perform(tasks, signal, event.threads) };
}

export async function handler(given: unknown, context: LambdaContext): Promise<WorkerReply> {
  const event = workerEventSchema.parse(given);
  const { bucket, limits: all } = functionSettings();
  const limits = workerSizes(all)[event.size];
  if (warm?.store.prefix !== event.prefix) {
    await warm?.worker.close();
    const store = new BucketStore(s3, bucket, event.prefix, workerRequests(limits));
    warm = { store, worker: new CallWorker(store, limits, new URL('./thread.mjs', import.meta.url)) };
  }
  const { store } = warm;
  store.takeRequests();
  logRoom = LOG_BYTES;
  try {
    if (!(await claimCall(store, event.id))) return { outcome: 'duplicate' };
    const done = await work(warm, event, limits, context).catch(failure);
    const age = limits.timeoutSeconds - context.getRemainingTimeInMillis() / 1000;
    const seconds = startUp + START_UP + age + RECEIPT_SECONDS;
    const { writes, reads } = store.requests;
    const receipt = { memoryMb: limits.memoryMb, seconds, writes: writes + 1, reads };
    await store.tryToWrite(...receiptObject(event.id, receipt), RECEIPT_SECONDS);
    return { ...done, requests: store.requests };
  } catch (error) {
    return { ...failure(error as Error), requests: store.requests };
  } finally {
    startUp = 0;
    // A frozen instance's sockets are dead when it is next used.
    s3.destroy();
  }
}
