import type { Clock } from './clock.ts';
import type { Stop, Supervision } from './dispatch/dispatcher.ts';
import { HEARTBEAT_SECONDS, LEASE_SECONDS, type Lease, type Life, newHolder } from './lease.ts';
import {
  AUDIT_SECONDS,
  type Cost,
  costOf,
  Ledger,
  leastCap,
  plus,
  type Spend,
  type Tariff,
  totalOf,
} from './ledger.ts';
import { effortIn, type Progress } from './progress.ts';
import type { Rounds } from './rounds.ts';
import type { Store } from './store.ts';
import { type Claim, listClaims } from './stored/claims.ts';
import type { RunState } from './stored/state.ts';
import type { TaskResult } from './task.ts';

/** Seconds between reports of progress. */
const REPORT = 0.1;
/** The end of an orchestrator's time is for saving and handing over, and no task is sent for as long before that. */
const CLOSING_SHARE = 0.25;
const LONGEST_CLOSING = 30;
/** The longest that an orchestrator tries to start its successor, before it leaves that to the watchdog. */
export const HAND_OVER_SECONDS = 30;
/** Bytes of JSON. A result is one string, which Node limits to 512 MB, and must fit there when indented too. */
const MOST_REPLICATE_BYTES = 150e6;

/** What limits an orchestrator that is paid for by the second. */
export interface Metering extends Life {
  tariffAt(prices: Spend['prices']): Tariff;
  /** The cost of its own requests since the last call. */
  takeRequestCost(prices: Spend['prices']): Cost;
}

export interface SupervisorOptions {
  store: Store;
  clock: Clock;
  metering?: Metering;
  signal?: AbortSignal;
  /** For the check of a deployment. */
  handsOverAtOnce?: boolean;
  onProgress?(progress: Progress): void;
}

type Closing = Pick<RunState, 'progress' | 'spend' | 'quietAt'>;

/** One orchestrator's time in charge of a run: it keeps the lease, the account and the clock, and says when to stop. */
export class Supervisor implements Supervision {
  readonly clock: Clock;
  readonly ledger: Ledger | undefined;
  readonly #lease: Lease;
  readonly #options: SupervisorOptions;
  readonly #tariff: Tariff | undefined;
  readonly #startedAt: number;
  readonly #before: Progress;
  #rounds: Rounds | undefined;
  #firstEffort = 0;
  #quietAt: number | undefined;
  #fault: Stop | undefined;
  #isInspected = false;
  #isOver = false;
  /** As the last audit found them. */
  #claims = new Map<string, Claim>();
  readonly #underWay = new Set<Promise<void>>();
  readonly #timers = new Map<() => unknown, () => void>();

  constructor(lease: Lease, options: SupervisorOptions) {
    const { spend, progress, quietAt } = lease.state;
    this.clock = options.clock;
    this.#lease = lease;
    this.#options = options;
    this.#startedAt = this.clock.now() - (options.metering?.ageSeconds ?? 0);
    this.#before = progress;
    this.#quietAt = quietAt;
    this.#tariff = spend && options.metering?.tariffAt(spend.prices);
    this.ledger = spend && this.#tariff && new Ledger(spend, this.#tariff, this.clock.now());
    this.#every(HEARTBEAT_SECONDS, () => this.reserve());
    if (this.ledger) this.#every(AUDIT_SECONDS, () => this.#audit());
  }

  begin(rounds: Rounds): void {
    this.#rounds = rounds;
    this.#firstEffort = effortIn(rounds.progress());
    this.#every(HEARTBEAT_SECONDS, () => rounds.tidy());
    if (this.#options.onProgress) this.#every(REPORT, () => this.report());
  }

  report(): void {
    this.#options.onProgress?.(this.progress());
  }

  stop(): Stop | undefined {
    if (this.#lease.isLost) return { reason: 'replaced' };
    if (this.#fault) return this.#fault;
    if (this.#options.signal?.aborted || this.#lease.state.cancelRequested) return { reason: 'cancelled' };
    if (this.#budgetLeft() <= 0) return { reason: 'seconds' };
    if (this.#lifeLeft(2) <= 0 || this.#options.handsOverAtOnce) return { reason: 'hand-over' };
  }

  secondsToWork(): number {
    return Math.max(0, Math.min(this.#budgetLeft(), this.#lifeLeft(2)));
  }

  secondsToWait(): number {
    return this.#lifeLeft(1);
  }

  reserve(size?: number, calls?: number): Promise<void> {
    const lease = this.#lease;
    const save = (spend?: Spend): Promise<boolean> => {
      const holder = lease.state.holder && { ...lease.state.holder, expires: this.clock.date() + LEASE_SECONDS };
      return lease.save({ holder, spend, progress: this.progress() });
    };
    return lease.inTurn(async () => {
      this.#chargeRequests();
      await (this.ledger ? this.ledger.renew(save, size, calls) : save());
    });
  }

  inspect({ outputs }: TaskResult): void {
    const total = this.#rounds?.experiment.study.macroReplications ?? 1;
    if (total === 1 || this.#isInspected || outputs.length === 0) return;
    this.#isInspected = true;
    const most = Math.floor(MOST_REPLICATE_BYTES / JSON.stringify({ ...outputs[0], rows: undefined }).length);
    if (total <= most) return;
    const cause = `The answers of ${total} macro-replications would pass ${MOST_REPLICATE_BYTES / 1e6} MB.`;
    throw new Error(`${cause} Lower macroReplications to ${most}, or ask for fewer points or metrics.`);
  }

  /** Notes that workers whom nobody waits for may run for so much longer. */
  leaveRunning(seconds: number): void {
    if (seconds > 0) this.#quietAt = Math.max(this.#quietAt ?? 0, this.clock.date() + seconds);
  }

  canAffordSuccessor(): boolean {
    const spend = this.#handedSpend();
    return !spend || !this.#tariff || leastCap(spend, this.#tariff) <= spend.capUsd;
  }

  /** Renews the lease a last time, and closes the account. */
  async end(): Promise<Closing> {
    this.#isOver = true;
    for (const cancel of this.#timers.values()) cancel();
    await Promise.all(this.#underWay);
    await (this.ledger ? this.#audit(true).catch(() => this.reserve()) : this.reserve());
    const spend = this.#closedSpend(this.#age());
    // A limit in seconds can be raised, so the share done is that of the work.
    const { fraction } = this.#rounds?.progress() ?? this.#before;
    const progress = { ...this.progress(), fraction, secondsLeft: undefined, usd: spend && totalOf(costOf(spend)) };
    return { progress, spend, quietAt: this.#quietAt };
  }

  /** Reserves the next orchestrator's whole time, and returns its ticket, unless the lease has been lost. */
  async handOver(closing: Closing): Promise<string | undefined> {
    const holder = newHolder(this.clock.date(), true);
    const closed = this.#handedSpend();
    const spend = closed && { ...closed, reserved: this.#tariff?.orchestrator ?? 0 };
    const isSaved = await this.#lease.save({ ...closing, spend, holder, hops: this.#lease.state.hops + 1 });
    return isSaved ? holder.ticket : undefined;
  }

  /** Starting a successor takes this one a while longer, and may fail. */
  #handedSpend(): Spend | undefined {
    const closed = this.#closedSpend(
      Math.min(this.#options.metering?.lifeSeconds ?? 0, this.#age() + LONGEST_CLOSING + HAND_OVER_SECONDS),
    );
    return closed && { ...closed, cost: plus(closed.cost, { allowance: this.#tariff?.watchdogCost ?? 0 }) };
  }

  /** Credits receipts, and deletes the claims of settled calls, once a duplicate of them can no longer come. */
  async #audit(isLast = false): Promise<void> {
    const { store } = this.#options;
    const before = this.#claims;
    const now = this.clock.now();
    this.#claims = await listClaims(store);
    this.ledger?.audit(this.#claims, now);
    if (isLast) await this.reserve();
    if (this.#lease.isLost) return;
    // A successor would need the receipts of the calls that the store has as open.
    const open = new Map(this.#lease.state.spend?.calls);
    const settled = [...this.#claims].filter(([id]) => !open.has(id) && (isLast || before.has(id)));
    await store.remove(settled.flatMap(([, { keys }]) => keys));
  }

  #closedSpend(seconds = 0): Spend | undefined {
    this.#chargeRequests();
    return this.ledger?.closed(seconds);
  }

  #chargeRequests(): void {
    const prices = this.#lease.state.spend?.prices;
    if (prices) this.ledger?.charge(this.#options.metering?.takeRequestCost(prices) ?? {});
  }

  #age(): number {
    return this.clock.now() - this.#startedAt;
  }

  #budgetLeft(): number {
    return (this.#lease.state.limits.seconds ?? Infinity) - this.#before.seconds - this.#age();
  }

  #lifeLeft(margins: number): number {
    const life = this.#options.metering?.lifeSeconds ?? Infinity;
    return life - margins * Math.min(LONGEST_CLOSING, CLOSING_SHARE * life) - this.#age();
  }

  progress(): Progress {
    const age = this.#age();
    const seconds = this.#before.seconds + age;
    if (!this.#rounds) return { ...this.#before, seconds };
    const progress: Progress = { ...this.#rounds.progress(), seconds, usd: this.ledger?.usdAfter(age) };
    const [effort, { fraction }] = [effortIn(progress), progress];
    const speed = (effort - this.#firstEffort) / age;
    const needed = fraction && speed > 0 ? (effort / fraction - effort) / speed : Infinity;
    const secondsLeft = Math.max(0, Math.min(needed, this.#budgetLeft()));
    if (secondsLeft === Infinity) return progress;
    return { ...progress, secondsLeft, fraction: needed > secondsLeft ? seconds / (seconds + secondsLeft) : fraction };
  }

  #every(seconds: number, work: () => unknown): void {
    const repeat = async (): Promise<void> => {
      try {
        await work();
      } catch (error) {
        this.#fault ??= { reason: 'failed', message: (error as Error).message };
      }
      if (!this.#isOver) this.#every(seconds, work);
    };
    const begin = (): void => {
      const turn: Promise<void> = repeat().then(() => void this.#underWay.delete(turn));
      this.#underWay.add(turn);
    };
    this.#timers.set(work, this.clock.after(seconds, begin));
  }
}
