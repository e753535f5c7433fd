import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import type { Attempt, Executor, Pace } from '../../run/executor.ts';
import type { Store } from '../../run/store.ts';
import { type SealedResult, sealResult } from '../../run/stored/result-key.ts';
import { unsealResult } from '../../run/stored/work.ts';
import type { Task } from '../../run/task.ts';
import type { Study } from '../../study/study.ts';
import { HeadStart } from './head-start.ts';

export interface ThreadSetup {
  study: Study;
  directory: string;
  bundles: Record<string, string>;
  /** Shared, since a thread that is simulating reads no messages. */
  hurried: Int32Array;
}

/** Seconds that a stopping run waits for a user's model to end its replication, and then for a thread to answer. */
const PATIENCE = { model: 0.5, thread: 2 };
/** Short-lived objects are few and small, and V8's default of 48 MB would only let memory creep up with time. */
const YOUNG_MB = 8;

// A thread needs JavaScript, so the source borrows the built file.
const THREAD_FILE = new URL(
  import.meta.url.endsWith('.ts') ? '../../../dist/thread.js' : './thread.js',
  import.meta.url,
);

/** Runs tasks on this machine, on threads that are started when they are first needed. */
export class ThreadExecutor implements Executor {
  readonly pace: Pace;
  readonly #store: Store;
  readonly #setup: ThreadSetup;
  readonly #threads = new Set<Worker>();
  readonly #idle = new Set<Worker>();
  readonly #headStart: HeadStart;
  #giveUpTimer: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(store: Store, setup: Omit<ThreadSetup, 'hurried'>, workers = availableParallelism()) {
    this.#store = store;
    this.#headStart = new HeadStart(setup.study);
    this.#setup = { ...setup, hurried: new Int32Array(new SharedArrayBuffer(4)) };
    this.pace = { workers, scouts: workers, shortest: 0.005, efficient: 0.05, longest: 0.7 };
  }

  async execute(task: Task): Promise<Attempt> {
    const early = await this.#headStart.perform(task);
    const reply = early ? sealResult(task, early) : await this.#onThread(task);
    if (reply instanceof Error) return { outcome: 'lost', reason: `a worker thread crashed: ${reply.message}` };
    const result = unsealResult(reply.text);
    if (!result) return { outcome: 'lost', reason: 'a worker thread sent a result that cannot be read.' };
    try {
      await this.#store.write(reply.key, reply.text);
      return { outcome: 'stored', key: reply.key, result };
    } catch (error) {
      return { outcome: 'refused', reason: (error as Error).message };
    }
  }

  hurry(): number {
    Atomics.store(this.#setup.hurried, 0, 1);
    this.#giveUpTimer ??= setTimeout(() => {
      for (const thread of this.#threads) thread.postMessage('give up');
    }, 1000 * PATIENCE.model);
    return PATIENCE.model + PATIENCE.thread;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#giveUpTimer);
    await Promise.all(
      [...this.#threads].map(async (thread) => {
        if (this.#idle.has(thread)) {
          thread.postMessage('close');
          await once(thread, 'exit', { signal: AbortSignal.timeout(1000 * PATIENCE.thread) }).catch(() => undefined);
        }
        await thread.terminate();
      }),
    );
  }

  #onThread(task: Task): Promise<SealedResult | Error> {
    if (this.#isClosed) return Promise.resolve(new Error('the run has ended'));
    const [thread = this.#start()] = this.#idle;
    this.#idle.delete(thread);
    return new Promise((resolve) => {
      const answer = (value: SealedResult | Error): void => {
        thread.off('message', answer).off('error', answer).off('exit', onExit);
        if (!(value instanceof Error)) this.#idle.add(thread);
        resolve(value);
      };
      const onExit = (status: number): void => answer(new Error(`it ended with status ${status}`));
      thread.on('message', answer).on('error', answer).on('exit', onExit).postMessage(task);
    });
  }

  #start(): Worker {
    const thread = new Worker(THREAD_FILE, {
      workerData: this.#setup,
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_MB },
    });
    const forget = (): void => {
      this.#threads.delete(thread);
      this.#idle.delete(thread);
    };
    this.#threads.add(thread.on('error', forget).on('exit', forget));
    return thread;
  }
}
