import { setFlagsFromString } from 'node:v8';
import { systemClock } from '../../run/clock.ts';
import type { Store } from '../../run/store.ts';
import { readManifest, storedBundles } from '../../run/stored/manifest.ts';
import { sealResult } from '../../run/stored/result-key.ts';
import { fetchStates, MOST_STATES, referredKey, stowStates } from '../../run/stored/saved-states.ts';
import { unsealResult } from '../../run/stored/work.ts';
import type { Task, TaskResult } from '../../run/task.ts';
import { shareAmong } from '../../run/threads.ts';
import { parseStudy } from '../../study/parse.ts';
import { inThisThread, needsThreads, type Performer } from '../local/performer.ts';
import { ThreadPool } from '../local/thread-pool.ts';
import type { BucketStore } from './bucket-store.ts';
import type { TaskReply } from './messages.ts';
import { type FunctionLimits, threadsOf } from './tariff.ts';
import { unpackShipment } from './unpacked.ts';

/** The share of a worker's memory that its threads' heaps may take. */
const HEAP_SHARE = 0.8;

async function performerFor(
  store: Store,
  { memoryMb }: FunctionLimits,
  threads: number,
  threadFile: URL,
): Promise<Performer> {
  const manifest = await readManifest(store);
  const { shipment, directory } = manifest;
  const setup = {
    study: parseStudy(manifest.study),
    bundles: await storedBundles(store, manifest),
    directory,
    ...(shipment && (await unpackShipment(store as BucketStore, shipment))),
    isRemote: true,
    logTo: 'stderr',
    heapMb: Math.floor((HEAP_SHARE * memoryMb) / threads),
  } as const;
  // Lambda starts Node with these set to the whole worker's memory, and they would override each thread's own limits.
  for (const space of ['old', 'semi']) setFlagsFromString(`--max-${space}-space-size=0`);
  return threads > 1 && needsThreads(setup.study) ? new ThreadPool(threadFile, setup) : inThisThread(setup);
}

async function resultOf(performer: Performer, task: Task, signal: AbortSignal): Promise<TaskResult> {
  const giveUp = (): void => performer.giveUp();
  signal.addEventListener('abort', giveUp);
  // The signal outlives its call, and the performer goes on to later ones.
  const reply = await performer.perform(task).finally(() => signal.removeEventListener('abort', giveUp));
  const result = reply instanceof Error ? undefined : unsealResult(reply.text);
  if (result) return result;
  throw new Error(`a worker's thread crashed: ${reply instanceof Error ? reply.message : 'it gave no result'}`);
}

/** What a task comes to when a state that it needs has gone. A paused unit can begin again, but an earlier round cannot. */
function withoutState(store: Store, { carry }: Task, key: string): TaskResult {
  if (referredKey(carry?.text) === key) return { outputs: [], seconds: 0, lostCarry: carry?.text };
  const mend = 'Put back a copy of it, or delete the folder work/ and resume, which simulates from the start.';
  return { outputs: [], seconds: 0, failure: { message: `${store.address}/${key} is missing or damaged. ${mend}` } };
}

/** Performs a worker's calls for one run, on all its cores, and keeps the run's models warm between them. */
export class CallWorker {
  readonly #store: Store;
  readonly #limits: FunctionLimits;
  readonly #threadFile: URL;
  #performer: Performer | undefined;
  #threads = 0;

  constructor(store: Store, limits: FunctionLimits, threadFile: URL) {
    this.#store = store;
    this.#limits = limits;
    this.#threadFile = threadFile;
  }

  /** Stores each task's result. `signal` gives up a user's model, so that the rest is stored before the timeout. */
  async perform(tasks: readonly Task[], signal: AbortSignal, count = threadsOf(this.#limits)): Promise<TaskReply[]> {
    const store = this.#store;
    if (count !== this.#threads) await this.close();
    this.#threads = count;
    this.#performer ??= await performerFor(store, this.#limits, count, this.#threadFile);
    const performer = this.#performer;
    const whole = await Promise.all(tasks.map((task) => fetchStates(store, task)));
    const room = { states: count * MOST_STATES };
    const replies: (TaskReply | Promise<TaskReply>)[] = tasks.map(() => ({ outcome: 'unstarted' }));

    async function keep(task: Task, result: TaskResult): Promise<TaskReply> {
      const { key, text } = sealResult(task, await stowStates(store, task, result, room));
      await store.write(key, text);
      return { outcome: 'stored', key };
    }
    const perform = async (task: Task, at: number): Promise<void> => {
      if (signal.aborted) return;
      const ready = whole[at];
      const doing =
        'missing' in ready
          ? Promise.resolve(withoutState(store, task, ready.missing))
          : resultOf(performer, { ...ready, seconds: task.seconds }, signal);
      // The thread goes on to its next task while this one's result is stored.
      replies[at] = doing
        .then((result) => keep(task, result))
        .catch((error: Error) => ({ outcome: 'lost', reason: error.message }));
      await doing.catch(() => undefined);
    };
    performer.setHurried(false);
    await shareAmong({ count, perform, hurry: () => performer.setHurried(true) }, tasks, systemClock);
    const stored = await Promise.all(replies);
    if (signal.aborted) await this.close();
    return stored;
  }

  async close(): Promise<void> {
    await this.#performer?.close();
    this.#performer = undefined;
  }
}
