import * as z from 'zod';
import type { Claim, Receipt } from './stored/claims.ts';
import { randomName } from './stored/seal.ts';

/** Dollars by item. */
export type Cost = Record<string, number>;

export const pricesSchema = z.strictObject({
  gbSecond: z.number().min(0),
  invocation: z.number().min(0),
  /** A PUT or a LIST. */
  write: z.number().min(0),
  read: z.number().min(0),
});

export type Prices = z.output<typeof pricesSchema>;

export const spendSchema = z.object({
  capUsd: z.number(),
  prices: pricesSchema,
  cost: z.record(z.string(), z.number()),
  /** What the holder of the lease may spend on itself. */
  reserved: z.number(),
  /** The name and worst case of each call that may be made or has been, until its cost is known. */
  calls: z.array(z.tuple([z.string(), z.number()])),
});

export type Spend = z.output<typeof spendSchema>;

/** The worst that can happen, in dollars. */
export interface Tariff {
  /** One call, by size of worker. */
  calls: number[];
  /** Seconds from sending a call until it must have ended, likewise. */
  longestCalls: number[];
  /** One orchestrator, from its start to its time limit, and its replacing. */
  orchestrator: number;
  /** What an orchestrator has cost after so many seconds, apart from its own requests. */
  orchestratorCost(seconds: number): Cost;
  /** The requests that an orchestrator may have made and not yet entered. */
  openCost: number;
  /** The watchdog, which looks into an orchestrator's failure. */
  watchdogCost: number;
  receiptCost(receipt: Receipt): Cost;
}

export const totalOf = (cost: Cost): number => Object.values(cost).reduce((sum, usd) => sum + usd, 0);

export function plus(...costs: Cost[]): Cost {
  const sum: Cost = {};
  for (const cost of costs) for (const item in cost) if (cost[item] > 0) sum[item] = (sum[item] ?? 0) + cost[item];
  return sum;
}

/** The most that can have been spent, by item. */
export const costOf = ({ cost, calls }: Spend): Cost =>
  plus(cost, { unconfirmed: calls.reduce((sum, [, usd]) => sum + usd, 0) });

/** The least cap under which an orchestrator can be started and make one call. */
export const leastCap = (spend: Spend, tariff: Tariff): number =>
  totalOf(costOf(spend)) + tariff.orchestrator + tariff.calls[0];

function receiptedCost(receipt: Receipt, worst: number, tariff: Tariff): Cost {
  const cost = tariff.receiptCost(receipt);
  return totalOf(cost) < worst ? cost : { unconfirmed: worst };
}

/** Enters the cost of each open call that has left a receipt. */
export function credited(spend: Spend, claims: Map<string, Claim>, tariff: Tariff): Spend {
  let { cost } = spend;
  const calls: Spend['calls'] = [];
  for (const [id, worst] of spend.calls) {
    const receipt = claims.get(id)?.receipt;
    if (receipt) cost = plus(cost, receiptedCost(receipt, worst, tariff));
    else calls.push([id, worst]);
  }
  return { ...spend, cost, calls };
}

/** Seconds between looks at the claims and receipts. */
export const AUDIT_SECONDS = 5;
/**
 * Calls are reserved ahead, so that most need not wait for a write, but only a few: one that is never made leaves no
 * receipt, and stays charged if the orchestrator dies.
 */
const AHEAD = { calls: 1, shareOfFlying: 0.03, mostShareOfCap: 0.05 };

/** A call that nobody will hear back from. */
interface Doubt {
  usd: number;
  /** When it must have ended, and until when its receipt is worth waiting for. */
  endsAt: number;
  hopedUntil: number;
}

/**
 * One orchestrator's account. Every call is named in the store, at its worst case, before it is made, and all that is
 * named there stays within the cap, so the cap holds even if this process dies.
 */
export class Ledger {
  readonly #tariff: Tariff;
  readonly #name = randomName(5);
  #spend: Spend;
  #named = 0;
  /** Named in the store and not yet made, by size. */
  readonly #ready: string[][];
  readonly #flying = new Map<string, number>();
  readonly #doubts = new Map<string, Doubt>();
  /** The worst case of those flying and in doubt. */
  #atRisk = 0;

  constructor(spend: Spend, tariff: Tariff, now: number) {
    this.#spend = { ...spend, calls: [] };
    this.#tariff = tariff;
    this.#ready = tariff.calls.map(() => []);
    for (const [id, usd] of spend.calls) {
      this.#atRisk += usd;
      this.#doubt(id, usd, now);
    }
  }

  canAfford(size: number): boolean {
    return this.#tariff.calls[size] <= this.#room();
  }

  /** A receipt may soon make more room. */
  isHopeful(now: number): boolean {
    return [...this.#doubts.values()].some(({ hopedUntil }) => hopedUntil > now);
  }

  /** The name of a call that may now be made, if one is reserved. */
  take(size: number): string | undefined {
    const id = this.#ready[size].pop();
    if (id === undefined) return undefined;
    this.#flying.set(id, this.#tariff.calls[size]);
    this.#atRisk += this.#tariff.calls[size];
    return id;
  }

  settle(id: string, now: number, cost?: Cost): void {
    const usd = this.#flying.get(id) ?? 0;
    this.#flying.delete(id);
    if (cost) this.#release(usd, cost);
    else this.#doubt(id, usd, now);
  }

  /** Credits the doubtful calls that have left receipts, and writes off those that no longer can. */
  audit(claims: Map<string, Claim>, now: number): void {
    for (const [id, doubt] of this.#doubts) {
      const { receipt, isClaimed } = claims.get(id) ?? {};
      if (receipt || now >= doubt.endsAt) {
        this.#doubts.delete(id);
        this.#release(
          doubt.usd,
          receipt ? receiptedCost(receipt, doubt.usd, this.#tariff) : { unconfirmed: doubt.usd },
        );
      } else if (isClaimed) doubt.hopedUntil = doubt.endsAt;
    }
  }

  charge(cost: Cost): void {
    this.#spend = { ...this.#spend, cost: plus(this.#spend.cost, cost) };
  }

  usdAfter(seconds: number): number {
    return totalOf(this.#spend.cost) + totalOf(this.#tariff.orchestratorCost(seconds));
  }

  /** Has `write` store the account, with `wanted` more calls of one size reserved, as far as the cap allows. */
  async renew(write: (spend: Spend) => Promise<boolean>, size = 0, wanted = 0): Promise<void> {
    const ahead = Math.floor(AHEAD.calls + AHEAD.shareOfFlying * this.#flying.size);
    const calls = [...this.#doubtful(), ...this.#flying];
    const fresh: string[] = [];
    let room = Math.min(this.#room(), Math.max(AHEAD.mostShareOfCap * this.#spend.capUsd, this.#tariff.calls[size]));
    for (const each of new Set([size, ...this.#ready.keys()])) {
      const [ready, usd] = [this.#ready[each], this.#tariff.calls[each]];
      const asked = each === size && wanted > 0 ? wanted + ahead : Math.min(ready.length, ahead);
      const count = Math.max(0, Math.min(asked, usd > 0 ? Math.floor(room / usd) : asked));
      ready.splice(count);
      const added = Array.from({ length: count - ready.length }, () => this.#name + (this.#named++).toString(36));
      for (const id of [...ready, ...added]) calls.push([id, usd]);
      fresh.push(...added);
      room -= count * usd;
    }
    if (await write({ ...this.#spend, reserved: this.#tariff.orchestrator, calls })) this.#ready[size].push(...fresh);
  }

  /** The account once this orchestrator has run for so long, and has settled every call. */
  closed(seconds: number): Spend {
    const cost = plus(this.#spend.cost, this.#tariff.orchestratorCost(seconds));
    return { ...this.#spend, cost, reserved: 0, calls: this.#doubtful() };
  }

  #doubtful(): Spend['calls'] {
    return [...this.#doubts].map(([id, { usd }]) => [id, usd]);
  }

  #doubt(id: string, usd: number, now: number): void {
    const { calls, longestCalls } = this.#tariff;
    const longestCall = longestCalls[calls.indexOf(usd)] ?? Math.max(...longestCalls);
    const hopedUntil = now + Math.min(longestCall, 2 * AUDIT_SECONDS);
    this.#doubts.set(id, { usd, endsAt: now + longestCall, hopedUntil });
  }

  #release(usd: number, cost: Cost): void {
    this.#atRisk -= usd;
    this.charge(cost);
  }

  #room(): number {
    return this.#spend.capUsd - totalOf(this.#spend.cost) - this.#tariff.orchestrator - this.#atRisk;
  }
}
