import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { SealedResult } from '../../run/stored/result-key.ts';
import type { Task } from '../../run/task.ts';
import type { Performer, PerformerSetup } from './performer.ts';

export interface ThreadSetup extends PerformerSetup {
  /** Shared, since a thread that is simulating reads no messages. */
  hurried: Int32Array;
}

/** Seconds that a thread may take to answer or to end. */
export const THREAD_PATIENCE = 2;
/** Short-lived objects are few and small, and V8's default of 48 MB would only let memory creep up with time. */
const YOUNG_MB = 8;

/** Threads that perform one run's tasks. Each is started when it is first needed. */
export class ThreadPool implements Performer {
  readonly #file: URL;
  readonly #setup: ThreadSetup;
  readonly #threads = new Set<Worker>();
  readonly #idle = new Set<Worker>();
  #isClosed = false;

  /** `file` is the built thread.ts. */
  constructor(file: URL, setup: PerformerSetup) {
    this.#file = file;
    this.#setup = { ...setup, hurried: new Int32Array(new SharedArrayBuffer(4)) };
  }

  /** Starts threads ahead of their tasks, until there are so many. */
  prepare(count: number): void {
    while (!this.#isClosed && this.#threads.size < count) this.#idle.add(this.#start());
  }

  setHurried(isHurried: boolean): void {
    Atomics.store(this.#setup.hurried, 0, Number(isHurried));
  }

  giveUp(): void {
    for (const thread of this.#threads) thread.postMessage('give up');
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all(
      [...this.#threads].map(async (thread) => {
        if (this.#idle.has(thread)) {
          thread.postMessage('close');
          await once(thread, 'exit', { signal: AbortSignal.timeout(1000 * THREAD_PATIENCE) }).catch(() => undefined);
        }
        await thread.terminate();
      }),
    );
  }

  perform(task: Task): Promise<SealedResult | Error> {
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
    const thread = new Worker(this.#file, {
      workerData: this.#setup,
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_MB, maxOldGenerationSizeMb: this.#setup.heapMb },
    });
    const forget = (): void => {
      this.#threads.delete(thread);
      this.#idle.delete(thread);
    };
    this.#threads.add(thread.on('error', forget).on('exit', forget));
    return thread;
  }
}
