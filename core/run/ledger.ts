import * as z from 'zod';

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
  /** What the holder of the lease may spend beyond `cost`. If it vanishes, all of this counts as spent. */
  reserved: z.number(),
});

export type Spend = z.output<typeof spendSchema>;

/** The worst that can happen, in dollars. */
export interface Tariff {
  /** One attempt at a task. */
  attempt: number;
  /** One orchestrator, from its start to its time limit. */
  orchestrator: number;
  /** What an orchestrator has cost after so many seconds, apart from its own requests. */
  orchestratorCost(seconds: number): Cost;
}

export const totalOf = (cost: Cost): number => Object.values(cost).reduce((sum, usd) => sum + usd, 0);

export function plus(...costs: Cost[]): Cost {
  const sum: Cost = {};
  for (const [item, usd] of costs.flatMap(Object.entries<number>)) if (usd > 0) sum[item] = (sum[item] ?? 0) + usd;
  return sum;
}

/** The least cap under which an orchestrator can be started and send one task. */
export const leastCap = (cost: Cost, tariff: Tariff): number => totalOf(cost) + tariff.orchestrator + tariff.attempt;

/** Attempts reserved beyond those in flight, so that most can be sent without waiting for a write. */
const SPARE = { attempts: 4, share: 0.25 };

/**
 * One orchestrator's account. It keeps what could yet be spent within what the store says is reserved, and that
 * within the cap, so the cap holds even if this process dies.
 */
export class Ledger {
  readonly #tariff: Tariff;
  #spend: Spend;
  #inFlight = 0;
  /** The total that the store vouches for. */
  #ceiling: number;

  constructor(spend: Spend, tariff: Tariff) {
    this.#spend = spend;
    this.#tariff = tariff;
    this.#ceiling = totalOf(spend.cost) + spend.reserved;
  }

  canAfford(): boolean {
    return this.#worstWith(1) <= this.#spend.capUsd;
  }

  /** Takes an attempt's worst case out of the durable reservation, if it is there. */
  reserve(): boolean {
    if (this.#worstWith(1) > this.#ceiling) return false;
    this.#inFlight++;
    return true;
  }

  settle(cost: Cost = { unconfirmed: this.#tariff.attempt }): void {
    this.#inFlight--;
    this.charge(cost);
  }

  charge(cost: Cost): void {
    this.#spend = { ...this.#spend, cost: plus(this.#spend.cost, cost) };
  }

  usdAfter(seconds: number): number {
    return totalOf(this.#spend.cost) + totalOf(this.#tariff.orchestratorCost(seconds));
  }

  /** Has `write` store a reservation with room for `wanted` more attempts, as far as the cap allows. */
  async renew(wanted: number, write: (spend: Spend) => Promise<boolean>): Promise<void> {
    const spare = SPARE.attempts + SPARE.share * this.#inFlight;
    const ceiling = Math.max(this.#worstWith(0), Math.min(this.#spend.capUsd, this.#worstWith(wanted + spare)));
    // Until the write has ended, the store may hold either figure.
    this.#ceiling = Math.min(this.#ceiling, ceiling);
    if (await write({ ...this.#spend, reserved: ceiling - totalOf(this.#spend.cost) })) this.#ceiling = ceiling;
  }

  /** The account once this orchestrator has run for so long, and has settled every attempt. */
  closed(seconds: number): Spend {
    return { ...this.#spend, cost: plus(this.#spend.cost, this.#tariff.orchestratorCost(seconds)), reserved: 0 };
  }

  #worstWith(attempts: number): number {
    const { orchestrator, attempt } = this.#tariff;
    return totalOf(this.#spend.cost) + orchestrator + (this.#inFlight + attempts) * attempt;
  }
}
