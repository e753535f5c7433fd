/** Time, in seconds. */
export interface Clock {
  /** Since 1970, for comparing between machines. It can jump. */
  date(): number;
  /** For measuring durations. */
  now(): number;
  /** Returns a function that calls the timer off. */
  after(seconds: number, callback: () => void): () => void;
}

export const systemClock: Clock = {
  date: () => Date.now() / 1000,
  now: () => performance.now() / 1000,
  after(seconds, callback) {
    const timer = setTimeout(callback, seconds * 1000);
    return () => clearTimeout(timer);
  },
};

export const sleep = (clock: Clock, seconds: number): Promise<void> =>
  new Promise((resolve) => void clock.after(seconds, resolve));
