import type { Cost } from './ledger.ts';
import type { Task, TaskResult } from './task.ts';

/** How a back end likes its work cut up. Times are in seconds. */
export interface Pace {
  /** The most tasks at once. */
  workers: number;
  /** The most tasks at once until one has shown how fast the model runs. */
  scouts: number;
  /** A task of a small study, where waiting matters more than overhead. */
  shortest: number;
  /** The least for which a task's overhead is negligible. */
  efficient: number;
  /** What one lost task may cost. */
  longest: number;
  /** A task is a straggler this long after it should have come back. Left out where a second try would be no faster. */
  grace?: number;
  /** An attempt cannot outlive this. */
  timeout?: number;
}

export type Attempt = (
  | { outcome: 'stored'; key: string; result: TaskResult }
  /** There was no room for it, and it never ran. */
  | { outcome: 'throttled' }
  /** Another try may succeed. */
  | { outcome: 'lost'; reason: string }
  /** No other try can. */
  | { outcome: 'refused'; reason: string }
) & {
  /** Left out when it is not known. The attempt is then charged its worst case. */
  cost?: Cost;
};

/** Runs tasks on workers, and has each result in the run's store before it answers. */
export interface Executor {
  readonly pace: Pace;
  /** Makes one attempt. It answers by the attempt's deadline, and never rejects. */
  execute(task: Task): Promise<Attempt>;
  /** Asks the tasks now running to hand back what they have. Returns how many seconds that is worth waiting for. */
  hurry(): number;
  /** Stops waiting for what still runs. */
  close(): Promise<void>;
}
