import type { Clock } from './clock.ts';
import type { Store } from './store.ts';
import { randomName } from './stored/seal.ts';
import { type Holder, isDriven, type RunState, readState, swapState, type VersionedState } from './stored/state.ts';

/** How long a run may go without a sign of life before it counts as interrupted. */
export const LEASE_SECONDS = 20;
/** How often the lease is renewed, which is also when a request to cancel is seen. */
export const HEARTBEAT_SECONDS = 2;

/** How long Lambda keeps the event that starts an orchestrator, and so how long its ticket is good for. */
export const TICKET_SECONDS = 300;
/** An event that Lambda had no room for is retried after pauses of up to five minutes, and only then reported. */
const REPORTED_WITHIN = 3 * TICKET_SECONDS;
/** A run that has changed orchestrators this often stops, so that no fault can keep it spending for ever. */
export const MOST_HOPS = 200;

export const newHolder = (date: number, isQueued: boolean): Holder =>
  isQueued
    ? { ticket: randomName(), expires: date + TICKET_SECONDS, since: date, replaceableUntil: date + REPORTED_WITHIN }
    : { ticket: randomName(), expires: date + LEASE_SECONDS };

/** How long a paid orchestrator may live, and how much of that has gone. */
export interface Life {
  lifeSeconds: number;
  ageSeconds: number;
}

/** The right to drive a run. Every write is conditional, so a driver that has been replaced finds out and stops. */
export class Lease {
  readonly #store: Store;
  #held: VersionedState;
  #isLost = false;
  #queue: Promise<unknown> = Promise.resolve();

  private constructor(store: Store, held: VersionedState) {
    this.#store = store;
    this.#held = held;
  }

  /** Undefined if the ticket is stale, or another has used it: events may be delivered twice, or late. */
  static async claim(store: Store, ticket: string, clock: Clock, life?: Life): Promise<Lease | undefined> {
    for (;;) {
      const found = await readState(store);
      const holder = found?.state.holder;
      if (!found || holder?.ticket !== ticket || holder.driver !== undefined) return undefined;
      const date = clock.date();
      // The user has been told that such a run has stopped.
      if (life && !isDriven(found.state, date)) return undefined;
      const claimed: Holder = { ...holder, driver: randomName(), expires: date + LEASE_SECONDS };
      if (life) {
        claimed.since = date - life.ageSeconds;
        claimed.replaceableUntil = claimed.since + life.lifeSeconds + TICKET_SECONDS;
      }
      const held = await swapState(store, { ...found.state, holder: claimed }, found.version);
      if (held) return new Lease(store, held);
    }
  }

  get state(): RunState {
    return this.#held.state;
  }

  get isLost(): boolean {
    return this.#isLost;
  }

  /** Runs `work` when earlier turns have ended, so that writes never overlap. */
  inTurn<T>(work: () => Promise<T>): Promise<T> {
    const turn = this.#queue.then(work);
    this.#queue = turn.catch(() => undefined);
    return turn;
  }

  /** Returns false if the lease has been lost. A request to cancel, written meanwhile, is taken in. */
  async save(changes: Partial<RunState>): Promise<boolean> {
    while (!this.#isLost) {
      const saved = await swapState(this.#store, { ...this.state, ...changes }, this.#held.version);
      const held = saved ?? (await readState(this.#store));
      this.#isLost = !saved && held?.state.holder?.driver !== this.state.holder?.driver;
      if (held && !this.#isLost) this.#held = held;
      if (saved) return true;
    }
    return false;
  }
}
