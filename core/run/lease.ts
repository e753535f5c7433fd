import type { Clock } from './clock.ts';
import type { Store } from './store.ts';
import { randomName } from './stored/seal.ts';
import { type Holder, type RunState, readState, swapState, type VersionedState } from './stored/state.ts';

/** How long a run may go without a sign of life before it counts as interrupted. */
export const LEASE_SECONDS = 20;
/** How often the lease is renewed, which is also when a request to cancel is seen. */
export const HEARTBEAT_SECONDS = 2;

export const newHolder = (expires: number): Holder => ({ ticket: randomName(), expires });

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
  static async claim(store: Store, ticket: string, clock: Clock): Promise<Lease | undefined> {
    for (;;) {
      const found = await readState(store);
      const holder = found?.state.holder;
      if (!found || holder?.ticket !== ticket || holder.driver !== undefined) return undefined;
      const claimed = { ...holder, driver: randomName(), expires: clock.date() + LEASE_SECONDS };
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
