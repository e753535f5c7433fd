// How a run gets an orchestrator: when it is started or resumed, and when the last one has failed.

import { InputError } from '../errors.ts';
import { type Clock, sleep } from './clock.ts';
import { ENGINE } from './engine.ts';
import { LEASE_SECONDS, MOST_HOPS, newHolder } from './lease.ts';
import { type Cost, credited, leastCap, type Prices, plus, type Spend, type Tariff } from './ledger.ts';
import { effortIn } from './progress.ts';
import type { Store } from './store.ts';
import { listClaims } from './stored/claims.ts';
import {
  type Holder,
  isDriven,
  isGoing,
  type RunState,
  readState,
  swapState,
  type VersionedState,
} from './stored/state.ts';

export interface Funding {
  capUsd: number;
  prices: Prices;
  tariff: Tariff;
  /** What it costs to start an orchestrator and fetch its result. */
  launch: Cost;
}

export interface Terms {
  limits: RunState['limits'];
  process?: Holder['process'];
  funding?: Funding;
}

/** Orchestrators that may fail in a row, with no work done between them, before the run is left for a person. */
const MOST_FAILURES = 5;

/** The account when the holder has gone without closing it: it may have spent all that it had reserved. */
export function forfeited({ spend, holder }: RunState): Spend | undefined {
  return (
    spend && { ...spend, cost: plus(spend.cost, { unconfirmed: holder?.driver ? spend.reserved : 0 }), reserved: 0 }
  );
}

const wholeCents = (usd: number): number => Math.ceil(usd * 100) / 100;

/** Throws unless the cap has room for an orchestrator and one worker, beyond what has been spent. */
export function fund({ capUsd, prices, tariff, launch }: Funding, spent?: Spend): Spend {
  const cost = plus(spent?.cost ?? {}, launch);
  const spend = { capUsd, prices, cost, reserved: tariff.orchestrator, calls: spent?.calls ?? [] };
  const least = leastCap(spend, tariff);
  if (capUsd >= least) return spend;
  const [what, mend] = spent ? ['what has been spent and for ', 'Resume with --usd'] : ['', 'Raise budget.usd to'];
  throw new InputError(
    `A cap of $${capUsd} leaves no room for ${what}the worst case of one orchestrator and one worker. ` +
      `${mend} ${wholeCents(least)} or more.`,
    spent ? undefined : ['budget', 'usd'],
  );
}

const alreadyRunning = ({ address }: Store): InputError =>
  new InputError(`The run at ${address} is going already. Wait for it, or stop it with cancel.`);

/** Makes a run that nobody drives ready for one orchestrator, and returns that orchestrator's ticket. */
export async function grant(
  store: Store,
  found: VersionedState | undefined,
  { limits, process, funding }: Terms,
  date: number,
): Promise<string> {
  const before = found?.state;
  if (before && isDriven(before, date)) throw alreadyRunning(store);
  let spent = before && forfeited(before);
  if (spent && funding) spent = credited(spent, await listClaims(store), funding.tariff);
  const holder = { ...newHolder(date, funding !== undefined), process };
  const state: RunState = {
    revision: before?.revision ?? 0,
    phase: 'running',
    finished: false,
    engine: ENGINE,
    holder,
    hops: 0,
    limits,
    progress: before?.progress ?? { customers: 0, rounds: 0, seconds: 0 },
    spend: funding && fund(funding, spent),
    earlierCustomers: before?.earlierCustomers,
    quietAt: before?.quietAt,
  };
  if (!(await swapState(store, state, found?.version))) throw alreadyRunning(store);
  return holder.ticket;
}

/** Takes back a ticket that could not be delivered, so that the run does not seem to wait for an orchestrator. */
export async function revoke(store: Store, ticket: string): Promise<void> {
  const found = await readState(store);
  const holder = found?.state.holder;
  if (!found || holder?.ticket !== ticket || holder.driver !== undefined) return;
  await swapState(store, { ...found.state, holder: undefined }, found.version);
}

export interface Watch {
  clock: Clock;
  tariffAt(prices: Prices): Tariff;
  /** Seconds to wait for the workers that the orchestrator left, whose work and receipts its successor can use. */
  patience: number;
  /** Lambda had no room for it before its event expired, so it cost nothing. */
  neverRan?: boolean;
}

async function awaitReceipts(store: Store, spend: Spend, tariff: Tariff, { clock, patience }: Watch): Promise<Spend> {
  const until = clock.now() + patience;
  let left = spend;
  for (let pause = 2; left.calls.length > 0 && clock.now() < until; pause *= 1.5) {
    await sleep(clock, Math.min(pause, until - clock.now()));
    const claims = await listClaims(store);
    left = credited(left, claims, tariff);
    if (!left.calls.some(([id]) => claims.get(id)?.isClaimed)) break;
  }
  return left;
}

function whyNotReplaced({ hops, failures, spend }: RunState, tariff: Tariff, cause: string): string | undefined {
  if ((failures?.count ?? 0) >= MOST_FAILURES) {
    return `The orchestrator failed ${MOST_FAILURES} times with no work done between. Last: ${cause}`;
  }
  if (hops > MOST_HOPS) return `The run reached ${MOST_HOPS} hand-overs.`;
  const least = spend ? leastCap(spend, tariff) : 0;
  if (!spend || least <= spend.capUsd) return undefined;
  return `The orchestrator failed, and the cap leaves no room for another. Resume with --usd ${wholeCents(least + 0.01)} or more.`;
}

/**
 * Answers the news that the orchestrator with this ticket has failed. Returns the ticket to send to a new one, if any.
 * It may be called again, or for an orchestrator that still lives: that one finds itself replaced, and stops.
 */
export async function replace(store: Store, failed: string, cause: string, watch: Watch): Promise<string | undefined> {
  const { clock } = watch;
  const failedAt = clock.date();
  for (let patience = watch.patience; ; patience = Math.min(patience, 1)) {
    const found = await readState(store);
    const { holder, spend: open, progress, failures, hops = 0 } = found?.state ?? {};
    if (!found || !holder || !open || !progress || found.state.cancelRequested) return undefined;
    if (!isGoing(found.state, clock.date())) return undefined;
    // It had named its successor, and may not have started it.
    if (holder.ticket !== failed) return holder.driver === undefined ? holder.ticket : undefined;

    const tariff = watch.tariffAt(open.prices);
    // One that still lives sees that it has been replaced within a lease.
    const seconds = failedAt + watch.patience + LEASE_SECONDS - (holder.since ?? 0);
    const ran = plus(tariff.orchestratorCost(seconds), { unconfirmed: tariff.openCost });
    // The event may have been one of two copies, of which the other is at work.
    if (watch.neverRan && holder.driver !== undefined) return undefined;
    const cost = plus(open.cost, watch.neverRan ? {} : ran, { unconfirmed: tariff.watchdogCost });
    const spend = await awaitReceipts(store, { ...open, cost, reserved: 0 }, tariff, { ...watch, patience });
    const customers = effortIn(progress);
    const count = failures && customers <= failures.customers ? failures.count + 1 : 1;
    const next: RunState = { ...found.state, holder: undefined, hops: hops + 1, failures: { count, customers }, spend };
    const error = whyNotReplaced(next, tariff, cause);
    const successor = error === undefined ? newHolder(clock.date(), true) : undefined;
    const funded = { ...spend, reserved: successor ? tariff.orchestrator : 0 };
    if (await swapState(store, { ...next, holder: successor, spend: funded, error }, found.version)) {
      return successor?.ticket;
    }
  }
}
