import type { Clock } from './clock.ts';
import type { Task } from './task.ts';

/** A call is not cut short before this many seconds, and then gets this share of its time more to end by itself. */
const ENDING = { earliest: 2, grace: 0.02 };

export interface Threads {
  count: number;
  /** Never rejects. */
  perform(task: Task, at: number): Promise<void>;
  /** Asks the tasks now running to hand back what they have. */
  hurry(): void;
}

/**
 * Shares one call's tasks among a worker's threads. Every thread is paid for until the last has ended, so soon after one
 * finds nothing more to take, the others pause. Tasks that nobody took are left.
 */
export async function shareAmong(threads: Threads, tasks: readonly Task[], clock: Clock): Promise<void> {
  const start = clock.now();
  const seconds = Math.max(...tasks.map((task) => task.seconds));
  const count = Math.min(threads.count, tasks.length);
  let next = 0;
  let cancel: (() => void) | undefined;
  async function work(): Promise<void> {
    for (let age = 0; next < count || (next < tasks.length && age < seconds); age = clock.now() - start) {
      const at = next++;
      await threads.perform({ ...tasks[at], seconds: seconds - age }, at);
    }
    const age = clock.now() - start;
    cancel ??= clock.after(Math.max(ENDING.earliest - age, ENDING.grace * age), () => threads.hurry());
  }
  await Promise.all(Array.from({ length: count }, work));
  cancel?.();
}
