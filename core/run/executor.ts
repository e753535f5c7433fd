import type { Cost } from './ledger.ts';
import type { Task, TaskResult } from './task.ts';

/** How a back end likes its work cut up. Times are in seconds. */
export interface Pace {
  /** The most calls at once. */
  workers: number;
  /** By size of worker, smallest first: how many tasks it performs at once. Default: one size, of one. */
  threads?: number[];
  /** The most calls at once until one has shown how fast the model runs. */
  scouts: number;
  /** A task of a small study, where waiting matters more than overhead. */
  shortest: number;
  /** The least for which a task's overhead is negligible. */
  efficient: number;
  /** What one lost task may cost. */
  longest: number;
  /** A task is a straggler this long after it should have come back. Left out where a second try would be no faster. */
  grace?: number;
  /** The most that a new worker should need to unpack the model. */
  coldStart?: number;
  /** A call cannot outlive this. */
  timeout?: number;
  /**
   * For a model that cannot be paused. Each size then has a twin with this timeout, after all of them in order, which is
   * reserved at more of the cap.
   */
  longTimeout?: number;
  /** Use the largest size even where a small one would do. */
  prefersLarge?: boolean;
}

/** What one worker is asked to do. A worker of one thread gets one task. */
export interface Call {
  id: string;
  /** A place in `Pace.threads`. */
  size: number;
  /** How many tasks it may perform at once. */
  threads: number;
  tasks: Task[];
}

export type TaskOutcome =
  | { outcome: 'stored'; key: string; result: TaskResult }
  /** The call ended before its turn came. */
  | { outcome: 'unstarted' }
  /** Another try may succeed. */
  | { outcome: 'lost'; reason: string };

export type Attempt = (
  | { outcome: 'answered'; tasks: TaskOutcome[] }
  /** There was no room for it, and it never ran. */
  | { outcome: 'throttled' }
  /** It never reached a worker, for a reason that should pass. */
  | { outcome: 'unsent'; reason: string }
  /** Another try may succeed. */
  | { outcome: 'lost'; reason: string; isOutOfMemory?: boolean }
  /** No other try can. */
  | { outcome: 'refused'; reason: string }
) & {
  /** Left out when it is not known. The call then counts at its worst case, until its worker's receipt is found. */
  cost?: Cost;
};

/** Runs tasks on workers, and has each result in the run's store before it answers. */
export interface Executor {
  readonly pace: Pace;
  /** Makes one attempt. It answers by the call's deadline, and never rejects. */
  execute(call: Call): Promise<Attempt>;
  /** Asks the tasks now running to hand back what they have. Returns how many seconds that is worth waiting for. */
  hurry(): number;
  /** Stops waiting for what still runs. */
  close(): Promise<void>;
}
