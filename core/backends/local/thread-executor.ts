import { availableParallelism } from 'node:os';
import { MOST_RUNNING } from '../../methods/experiment.ts';
import type { Attempt, Call, Executor, Pace } from '../../run/executor.ts';
import type { Store } from '../../run/store.ts';
import { sealResult } from '../../run/stored/result-key.ts';
import { unsealResult } from '../../run/stored/work.ts';
import { threadsThatFit } from './address-space.ts';
import { HeadStart } from './head-start.ts';
import { inThisThread, needsThreads, type Performer, type PerformerSetup } from './performer.ts';
import { THREAD_PATIENCE, ThreadPool } from './thread-pool.ts';

/** Seconds that a stopping run waits for a user's model to end its replication. */
const MODEL_PATIENCE = 0.5;

/** A run that ends in the head start has started these for nothing. */
const EARLY_THREADS = 4;

// A thread needs JavaScript, so the source borrows the built file.
const THREAD_FILE = new URL(
  import.meta.url.endsWith('.ts') ? '../../../dist/thread.js' : './thread.js',
  import.meta.url,
);

/** Runs tasks on this machine. */
export class ThreadExecutor implements Executor {
  readonly pace: Pace;
  readonly #store: Store;
  readonly #pool: Performer;
  readonly #headStart: HeadStart;
  #giveUpTimer: NodeJS.Timeout | undefined;

  constructor(store: Store, setup: PerformerSetup, wanted = availableParallelism()) {
    const { scenarios = [], vary, choose, inputUncertainty } = setup.study;
    const models = vary || choose || inputUncertainty ? MOST_RUNNING + 1 : Math.min(MOST_RUNNING, 1 + scenarios.length);
    // One more memory makes the random numbers of a user's model, and one may wait to be collected.
    const workers = Math.min(wanted, threadsThatFit(models + 2));
    this.#store = store;
    const threads = needsThreads(setup.study) ? new ThreadPool(THREAD_FILE, setup) : undefined;
    this.#pool = threads ?? inThisThread(setup);
    // Cores that would stand idle start their threads meanwhile.
    this.#headStart = new HeadStart(
      setup.study,
      workers,
      () => workers > 1 && threads?.prepare(Math.min(workers, EARLY_THREADS)),
    );
    this.pace = { workers, scouts: workers, shortest: 0.005, efficient: 0.05, longest: 0.7 };
  }

  async execute({ tasks: [task] }: Call): Promise<Attempt> {
    const early = await this.#headStart.perform(task);
    const reply: Awaited<ReturnType<Performer['perform']>> = early
      ? sealResult(task, early)
      : await this.#pool.perform(task);
    if (reply instanceof Error) return { outcome: 'lost', reason: `a worker thread crashed: ${reply.message}` };
    const result = reply.result ?? unsealResult(reply.text);
    if (!result) return { outcome: 'lost', reason: 'a worker thread sent a result that cannot be read.' };
    try {
      await this.#store.write(reply.key, reply.text);
      return { outcome: 'answered', tasks: [{ outcome: 'stored', key: reply.key, result }] };
    } catch (error) {
      return { outcome: 'refused', reason: (error as Error).message };
    }
  }

  hurry(): number {
    this.#pool.setHurried(true);
    this.#giveUpTimer ??= setTimeout(() => this.#pool.giveUp(), 1000 * MODEL_PATIENCE);
    return MODEL_PATIENCE + THREAD_PATIENCE;
  }

  close(): Promise<void> {
    clearTimeout(this.#giveUpTimer);
    return this.#pool.close();
  }
}
