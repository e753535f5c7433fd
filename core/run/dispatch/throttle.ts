/** Seconds. */
const CALM = 5;
const FIRST_BACKOFF = 0.05;
const LONGEST_BACKOFF = 5;

/** Seconds to wait after so many failures in a row. The spread keeps those who failed together from returning together. */
export function backoff(failures: number): number {
  return Math.min(LONGEST_BACKOFF, FIRST_BACKOFF * 2 ** (failures - 1)) * (0.5 + Math.random() / 2);
}

/** Finds how many calls the account lets run at once: it falls to what was accepted, and creeps back up. */
export class Throttle {
  readonly #most: number;
  #limit: number;
  #refusedAt = -Infinity;
  /** When the present run of refusals began, with nothing accepted since. */
  #starvedAt: number | undefined;
  #refusals = 0;
  /** Nothing should be sent before this. */
  opensAt = -Infinity;

  constructor(most: number) {
    this.#most = most;
    this.#limit = most;
  }

  get limit(): number {
    return Math.floor(this.#limit);
  }

  accepted(now: number): void {
    this.#limit = Math.min(this.#most, this.#limit + (now - this.#refusedAt > CALM ? 1 : 2 / this.#limit));
    this.#starvedAt = undefined;
    this.#refusals = 0;
  }

  /** `running` are the others still in flight. Returns for how many seconds there has been no room at all. */
  refused(now: number, running: number): number {
    this.#limit = Math.max(1, Math.min(this.#limit, running));
    this.#refusedAt = now;
    return running > 0 ? 0 : this.pause(now);
  }

  /** Holds back every call for a while. Returns for how many seconds none has got through. */
  pause(now: number): number {
    // Calls that fail together are one failure.
    if (now >= this.opensAt) this.opensAt = now + backoff(++this.#refusals);
    this.#starvedAt ??= now;
    return now - this.#starvedAt;
  }
}
