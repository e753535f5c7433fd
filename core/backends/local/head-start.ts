import { setImmediate as nextTurn } from 'node:timers/promises';
import pLimit from 'p-limit';
import { networkOf } from '../../models/network/network.ts';
import type { Task, TaskResult } from '../../run/task.ts';
import { TaskWorker } from '../../run/worker.ts';
import type { Study } from '../../study/study.ts';

/** Seconds of work in all, which is about what starting a thread costs, and in one go, so that the caller stays awake. */
const MOST = { total: 0.08, task: 0.03 };
/** One thread would be no faster than this one, and would have to optimise the same code again. */
const MOST_WITH_ONE_WORKER = 1;
/** A larger network takes longer to build than a thread to start, and would then be in memory twice. */
const MOST_STEPS = 2000;

/** Performs a run's first tasks in the orchestrator's own thread, so that a small study starts no other. */
export class HeadStart {
  readonly #inTurn = pLimit(1);
  /** A user's model has threads or processes of its own, which are not worth starting twice. */
  readonly #worker: TaskWorker | undefined;
  readonly #onLonger: () => void;
  readonly #most: number;
  #seconds = 0;

  /** `onLonger` is told when threads will probably be needed. */
  constructor(study: Study, workers: number, onLonger: () => void) {
    this.#most = workers > 1 ? MOST.total : MOST_WITH_ONE_WORKER;
    this.#onLonger = onLonger;
    const { model } = study;
    // A long log is not in the study, and one replay of it outlasts the head start.
    const isSmall =
      model.type === 'network' && !model.arrivals.replay?.log?.hash && networkOf(model).steps.length <= MOST_STEPS;
    if (model.type === 'pad' || isSmall) this.#worker = new TaskWorker(study);
  }

  /** Undefined once the run has proved long enough for threads. */
  perform(task: Task): Promise<TaskResult | undefined> {
    return this.#inTurn(async () => {
      if (!this.#worker || this.#seconds >= this.#most) return undefined;
      if (this.#seconds >= MOST.task) this.#onLonger();
      await nextTurn();
      const result = await this.#worker.perform({ ...task, seconds: Math.min(task.seconds, MOST.task) });
      this.#seconds += result.seconds;
      return result;
    });
  }
}
