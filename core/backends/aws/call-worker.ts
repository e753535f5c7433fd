import { systemClock } from '../../run/clock.ts';
import type { Store } from '../../run/store.ts';
import { readManifest, storedBundles } from '../../run/stored/manifest.ts';
import { sealResult } from '../../run/stored/result-key.ts';
import { fetchStates, MOST_STATES, referredKey, stowStates } from '../../run/stored/saved-states.ts';
import { unsealResult } from '../../run/stored/work.ts';
import type { Task, TaskResult } from '../../run/task.ts';
import { shareAmong } from '../../run/threads.ts';
import { TaskWorker } from '../../run/worker.ts';
import { parseStudy } from '../../study/parse.ts';
import { ThreadPool } from '../local/thread-pool.ts';
import type { TaskReply } from './messages.ts';
import { type FunctionLimits, threadsOf } from './tariff.ts';

/** What performs one run's tasks: a thread for each of the worker's cores, or its own thread if it has one core. */
interface Performer {
  perform(task: Task, signal: AbortSignal): Promise<TaskResult>;
  setHurried(isHurried: boolean): void;
  close(): Promise<void>;
}

async function performerFor(store: Store, threads: number, threadFile: URL): Promise<Performer> {
  const manifest = await readManifest(store);
  const { directory } = manifest;
  const [study, bundles] = [parseStudy(manifest.study), await storedBundles(store, manifest)];
  if (threads === 1) {
    const worker = new TaskWorker(study, { directory, bundle: async (hash) => bundles[hash] });
    return {
      perform: (task, signal) => worker.perform(task, { signal }),
      setHurried() {},
      close: () => worker.close(),
    };
  }
  const pool = new ThreadPool(threadFile, { study, directory, bundles });
  return {
    async perform(task, signal) {
      const giveUp = (): void => pool.giveUp();
      signal.addEventListener('abort', giveUp);
      // The signal outlives its call, and the pool goes on to later ones.
      const reply = await pool.perform(task).finally(() => signal.removeEventListener('abort', giveUp));
      const result = reply instanceof Error ? undefined : unsealResult(reply.text);
      if (result) return result;
      throw new Error(`a worker's thread crashed: ${reply instanceof Error ? reply.message : 'it gave no result'}`);
    },
    setHurried: (isHurried) => pool.setHurried(isHurried),
    close: () => pool.close(),
  };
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

  constructor(store: Store, limits: FunctionLimits, threadFile: URL) {
    this.#store = store;
    this.#limits = limits;
    this.#threadFile = threadFile;
  }

  /** Stores each task's result. `signal` gives up a user's model, so that the rest is stored before the timeout. */
  async perform(tasks: readonly Task[], signal: AbortSignal): Promise<TaskReply[]> {
    const store = this.#store;
    const count = threadsOf(this.#limits);
    this.#performer ??= await performerFor(store, count, this.#threadFile);
    const performer = this.#performer;
    const whole = await Promise.all(tasks.map((task) => fetchStates(store, task)));
    const room = { states: count * MOST_STATES };
    const replies: (TaskReply | Promise<TaskReply>)[] = tasks.map(() => ({ outcome: 'unstarted' }));

    async function keep(task: Task, result: TaskResult): Promise<TaskReply> {
      const { key, text } = sealResult(task, await stowStates(store, task, result, room));
      await store.write(key, text);
      return { outcome: 'stored', key };
    }
    const perform = async (task: Task, at: number, isFirst: boolean): Promise<void> => {
      if (signal.aborted) return;
      const ready = whole[at];
      const doing =
        'missing' in ready
          ? Promise.resolve(withoutState(store, task, ready.missing))
          : performer.perform({ ...ready, seconds: task.seconds }, signal);
      // The thread goes on to its next task while this one's result is stored.
      replies[at] = doing
        .then((result) => keep(task, isFirst ? this.#judged(result) : result))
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

  /** A replication that had all the worker's time, and was given up, would be given up again. */
  #judged(result: TaskResult): TaskResult {
    if (result.givenUp === undefined || result.outputs.length > 0) return result;
    const message =
      `One replication of the model takes longer than a worker's ${this.#limits.timeoutSeconds} s. If it does not ` +
      'hang, shorten its runs, or run queuecurve deploy --worker-timeout SECONDS and resume.';
    return { ...result, failure: { message, job: result.givenUp } };
  }
}
