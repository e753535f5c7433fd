import { type Clock, sleep } from '../../core/run/clock.ts';

/** Timers are rounded up to this many seconds, so that many fire together. */
const STEP = 0.01;

/** Time that passes only when the work has nothing to do but wait. */
export class FakeClock implements Clock {
  #step = 0;
  readonly #timers = new Map<number, Set<() => void>>();

  date = (): number => this.now();
  now = (): number => this.#step * STEP;
  sleep = (seconds: number): Promise<void> => sleep(this, seconds);

  after(seconds: number, callback: () => void): () => void {
    const step = this.#step + Math.max(1, Math.ceil(seconds / STEP - 1e-6));
    const due = this.#timers.get(step) ?? new Set();
    const timer = (): void => callback();
    this.#timers.set(step, due.add(timer));
    return () => due.delete(timer);
  }

  async through<T>(work: Promise<T>): Promise<T> {
    let isOver = false;
    const watched = work.finally(() => {
      isOver = true;
    });
    watched.catch(() => undefined);
    for (await new Promise(setImmediate); !isOver; await new Promise(setImmediate)) {
      if (this.#timers.size === 0) throw new Error('the run waits for nothing');
      while (!this.#timers.has(this.#step)) this.#step++;
      for (const timer of this.#timers.get(this.#step) ?? []) timer();
      this.#timers.delete(this.#step);
    }
    return watched;
  }
}
