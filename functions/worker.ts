// Performs one task, and stores its result.
import { randomUUID } from 'node:crypto';
import { BucketStore, s3Client } from '../core/backends/aws/bucket-store.ts';
import { functionSettings, type LambdaContext } from '../core/backends/aws/environment.ts';
import { taskSchema, type WorkerReply, workerEventSchema } from '../core/backends/aws/messages.ts';
import { ENGINE } from '../core/run/engine.ts';
import { encode, unseal } from '../core/run/stored/format.ts';
import { readManifest, storedSources } from '../core/run/stored/manifest.ts';
import { sealResult, WORK_FOLDER } from '../core/run/stored/result-key.ts';
import type { Task, TaskResult } from '../core/run/task.ts';
import { TaskWorker } from '../core/run/worker.ts';
import { parseStudy } from '../core/study/parse.ts';

/** The share of the timeout that is kept for storing the result, and the most seconds. */
const CLOSING = { share: 0.2, seconds: 5 };

const s3 = s3Client();
/** Lambda reuses a process, so the last run's models are kept warm. */
let warm: { store: BucketStore; worker?: TaskWorker } | undefined;

async function perform(run: NonNullable<typeof warm>, task: Task, context: LambdaContext): Promise<TaskResult> {
  if (!run.worker) {
    const manifest = await readManifest(run.store);
    run.worker = new TaskWorker(parseStudy(manifest.study), storedSources(run.store, manifest));
  }
  const { timeoutSeconds } = functionSettings().limits.worker;
  const closing = Math.min(CLOSING.seconds, CLOSING.share * timeoutSeconds);
  const signal = AbortSignal.timeout(Math.max(0, Math.floor(context.getRemainingTimeInMillis() - 1000 * closing)));
  const result = await run.worker.perform(task, { signal });
  if (!signal.aborted) return result;
  run.worker = undefined;
  if (result.outputs.length > 0 || result.carry) return result;
  const message =
    `One replication of the model takes longer than a worker's ${timeoutSeconds} s. If it does not hang, ` +
    'shorten its runs, or run queuecurve deploy --worker-timeout SECONDS and resume.';
  return { ...result, failure: { message, job: result.givenUp } };
}

export async function handler(given: unknown, context: LambdaContext): Promise<WorkerReply> {
  const event = workerEventSchema.parse(given);
  if (warm?.store.prefix !== event.prefix) {
    await warm?.worker?.close();
    warm = { store: new BucketStore(s3, functionSettings().bucket, event.prefix) };
  }
  const { store } = warm;
  try {
    const task = typeof event.task === 'string' ? unseal((await store.read(event.task))?.text, taskSchema) : event.task;
    if (!task) throw new Error(`its task, ${event.task}, is damaged.`);
    if (task.engine !== ENGINE) {
      const reason = 'The deployment was changed during the run. Resume the run.';
      return { outcome: 'refused', reason, requests: store.takeRequests() };
    }
    // Only one invocation's cost was reserved, so a duplicate must not do the work again.
    const claim = encode({ claimant: randomUUID() });
    if (!(await store.swap(`${WORK_FOLDER}${ENGINE}/claims/${task.id}.json`, claim))) return { outcome: 'duplicate' };
    const { key, text } = sealResult(task, await perform(warm, task, context));
    await store.write(key, text);
    return { outcome: 'stored', key, requests: store.takeRequests() };
  } catch (error) {
    return { outcome: 'lost', reason: (error as Error).message, requests: store.takeRequests() };
  }
}
