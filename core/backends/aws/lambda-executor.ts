import type { LambdaClient } from '@aws-sdk/client-lambda';
import type { Attempt, Call, Executor, Pace, TaskOutcome } from '../../run/executor.ts';
import type { Prices } from '../../run/ledger.ts';
import { tasksKey } from '../../run/stored/claims.ts';
import { seal } from '../../run/stored/seal.ts';
import { readTaskResult } from '../../run/stored/work.ts';
import type { BucketStore } from './bucket-store.ts';
import type { FunctionSettings } from './environment.ts';
import { explained, isPassing, neverRan, statusOf } from './failures.ts';
import { INVOKE, type Invoked, invoke } from './invoke.ts';
import { type TaskReply, type WorkerEvent, workerReplySchema } from './messages.ts';
import { callCost, longestCall, patienceOf, workerRoles, workerSizes } from './tariff.ts';

/** Characters. Lambda takes 6 MB. */
const LARGEST_PAYLOAD = 4e6;

/** Makes each call in one invocation of the worker function. */
export class LambdaExecutor implements Executor {
  readonly pace: Pace;
  readonly #client: LambdaClient;
  readonly #store: BucketStore;
  readonly #settings: FunctionSettings;
  readonly #prices: Prices;
  readonly #calls = new Set<AbortController>();

  constructor(client: LambdaClient, store: BucketStore, settings: FunctionSettings, prices: Prices, pace: Pace) {
    this.#client = client;
    this.#store = store;
    this.#settings = settings;
    this.#prices = prices;
    this.pace = pace;
  }

  async execute(call: Call): Promise<Attempt> {
    const payload = await this.#payloadOf(call).catch((error: Error) => error);
    if (payload instanceof Error) return { outcome: 'lost', reason: payload.message, cost: {} };
    const { workers, limits } = this.#settings;
    const role = workerRoles(limits)[call.size];
    const name = workers[role];
    const start = performance.now();
    try {
      // The time until the answer is at least what Lambda bills, start-up included.
      return await this.#attemptOf(
        call,
        await this.#invoke(name, payload, longestCall(limits[role])),
        (performance.now() - start) / 1000,
      );
    } catch (error) {
      if (statusOf(error) === 429) return { outcome: 'throttled', cost: {} };
      const reason = explained(error, `invoke the function ${name}`, INVOKE).message;
      if (!neverRan(error)) return { outcome: 'lost', reason };
      return { outcome: isPassing(error) ? 'unsent' : 'refused', reason, cost: {} };
    }
  }

  /** A worker cannot be reached while it runs, but it keeps to the seconds that its task was given. */
  hurry(): number {
    return patienceOf(this.#settings.limits);
  }

  async close(): Promise<void> {
    for (const call of this.#calls) call.abort();
  }

  async #payloadOf({ id, size, threads, tasks }: Call): Promise<string> {
    const event: WorkerEvent = { prefix: this.#store.prefix, id, size, threads };
    const whole = JSON.stringify({ ...event, tasks });
    if (whole.length <= LARGEST_PAYLOAD) return whole;
    await this.#store.write(tasksKey(id), seal({ tasks }));
    return JSON.stringify(event);
  }

  async #invoke(worker: string, payload: string, seconds: number): Promise<Invoked> {
    const call = new AbortController();
    const deadline = setTimeout(() => call.abort(), 1000 * seconds);
    this.#calls.add(call);
    try {
      return await invoke(this.#client, worker, payload, { abortSignal: call.signal });
    } finally {
      clearTimeout(deadline);
      this.#calls.delete(call);
    }
  }

  async #attemptOf({ size, tasks }: Call, invoked: Invoked, seconds: number): Promise<Attempt> {
    const worker = workerSizes(this.#settings.limits)[size];
    if ('crash' in invoked) {
      const reason = `the worker crashed or ran out of time or memory: ${invoked.crash}`;
      return {
        outcome: 'lost',
        reason,
        isOutOfMemory: invoked.isOutOfMemory,
        cost: callCost(worker, this.#prices, seconds),
      };
    }
    const reply = workerReplySchema.safeParse(invoked.reply).data;
    if (
      !reply ||
      reply.outcome === 'duplicate' ||
      (reply.outcome === 'answered' && reply.tasks.length !== tasks.length)
    ) {
      return { outcome: 'lost', reason: 'the worker gave no result.' };
    }
    const cost = callCost(worker, this.#prices, seconds, reply.requests);
    if (reply.outcome !== 'answered') return { outcome: reply.outcome, reason: reply.reason, cost };
    return { outcome: 'answered', tasks: await Promise.all(reply.tasks.map((task) => this.#outcomeOf(task))), cost };
  }

  async #outcomeOf(reply: TaskReply): Promise<TaskOutcome> {
    if (reply.outcome !== 'stored') return reply;
    const result = await readTaskResult(this.#store, reply.key).catch(() => undefined);
    if (result) return { ...reply, result };
    return { outcome: 'lost', reason: `its result, ${reply.key}, is damaged or cannot be read.` };
  }
}
