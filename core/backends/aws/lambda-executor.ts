import type { LambdaClient } from '@aws-sdk/client-lambda';
import type { Attempt, Executor, Pace } from '../../run/executor.ts';
import type { Prices } from '../../run/ledger.ts';
import { WORK_FOLDER } from '../../run/stored/result-key.ts';
import { seal } from '../../run/stored/seal.ts';
import { readTaskResult } from '../../run/stored/work.ts';
import type { Task } from '../../run/task.ts';
import type { BucketStore } from './bucket-store.ts';
import type { FunctionSettings } from './environment.ts';
import { explained, isPassing, statusOf } from './failures.ts';
import { type Invoked, invoke } from './invoke.ts';
import { workerReplySchema } from './messages.ts';
import { attemptCost, cloudPace, longestBill } from './tariff.ts';

/** Characters. Lambda takes 6 MB. */
const LARGEST_PAYLOAD = 4e6;
/** Seconds that an answer may take to come back, beyond the longest that a worker can run. */
const TRANSIT = 5;

/** Runs each task in one invocation of the worker function. */
export class LambdaExecutor implements Executor {
  readonly pace: Pace;
  readonly #client: LambdaClient;
  readonly #store: BucketStore;
  readonly #settings: FunctionSettings;
  readonly #prices: Prices;
  readonly #calls = new Set<AbortController>();

  constructor(client: LambdaClient, store: BucketStore, settings: FunctionSettings, prices: Prices, workers?: number) {
    this.#client = client;
    this.#store = store;
    this.#settings = settings;
    this.#prices = prices;
    this.pace = cloudPace(settings.limits, workers);
  }

  async execute(task: Task): Promise<Attempt> {
    const payload = await this.#payloadOf(task).catch((error: Error) => error);
    if (payload instanceof Error) return { outcome: 'lost', reason: payload.message, cost: {} };
    const start = performance.now();
    try {
      // The time until the answer is at least what Lambda bills, start-up included.
      return await this.#attemptOf(await this.#invoke(payload), (performance.now() - start) / 1000);
    } catch (error) {
      if (statusOf(error) === 429) return { outcome: 'throttled', cost: {} };
      const reason = explained(error, `invoke the function ${this.#settings.worker}`).message;
      return isPassing(error) ? { outcome: 'lost', reason } : { outcome: 'refused', reason, cost: {} };
    }
  }

  /** A worker cannot be reached while it runs, but it keeps to the seconds that its task was given. */
  hurry(): number {
    return 2 * this.pace.longest + TRANSIT;
  }

  async close(): Promise<void> {
    for (const call of this.#calls) call.abort();
  }

  async #payloadOf(task: Task): Promise<string> {
    const { prefix } = this.#store;
    const whole = JSON.stringify({ prefix, task });
    if (whole.length <= LARGEST_PAYLOAD) return whole;
    const key = `${WORK_FOLDER}${task.engine}/tasks/${task.id}.json`;
    await this.#store.write(key, seal(task));
    return JSON.stringify({ prefix, task: key });
  }

  async #invoke(payload: string): Promise<Invoked> {
    const { worker, limits } = this.#settings;
    const call = new AbortController();
    const deadline = setTimeout(() => call.abort(), 1000 * (longestBill(limits.worker) + TRANSIT));
    this.#calls.add(call);
    try {
      return await invoke(this.#client, worker, payload, { abortSignal: call.signal });
    } finally {
      clearTimeout(deadline);
      this.#calls.delete(call);
    }
  }

  async #attemptOf(invoked: Invoked, seconds: number): Promise<Attempt> {
    const { limits } = this.#settings;
    if ('crash' in invoked) {
      const reason = `the worker crashed or ran out of time or memory: ${invoked.crash}`;
      return { outcome: 'lost', reason, cost: attemptCost(limits, this.#prices, seconds) };
    }
    const reply = workerReplySchema.safeParse(invoked.reply).data;
    if (!reply || reply.outcome === 'duplicate') return { outcome: 'lost', reason: 'the worker gave no result.' };
    const cost = attemptCost(limits, this.#prices, seconds, reply.requests);
    if (reply.outcome !== 'stored') return { outcome: reply.outcome, reason: reply.reason, cost };
    const result = await readTaskResult(this.#store, reply.key).catch(() => undefined);
    if (result) return { outcome: 'stored', key: reply.key, result, cost };
    return { outcome: 'lost', reason: `its result, ${reply.key}, is damaged or cannot be read.`, cost };
  }
}
