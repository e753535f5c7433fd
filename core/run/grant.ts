import { InputError } from '../errors.ts';
import { ENGINE } from './engine.ts';
import { LEASE_SECONDS, newHolder } from './lease.ts';
import { type Cost, leastCap, type Prices, plus, type Spend, type Tariff } from './ledger.ts';
import type { Store } from './store.ts';
import { type Holder, isDriven, type RunState, swapState, type VersionedState } from './stored/state.ts';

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

/** The account when the holder has gone without closing it: it may have spent all that it had reserved. */
export function forfeited({ spend, holder }: RunState): Spend | undefined {
  return (
    spend && { ...spend, cost: plus(spend.cost, { unconfirmed: holder?.driver ? spend.reserved : 0 }), reserved: 0 }
  );
}

/** Throws unless the cap has room for an orchestrator and one worker, beyond what has been spent. */
export function fund({ capUsd, prices, tariff, launch }: Funding, spent?: Cost): Spend {
  const cost = plus(spent ?? {}, launch);
  const least = leastCap(cost, tariff);
  if (capUsd >= least) return { capUsd, prices, cost, reserved: tariff.orchestrator };
  const [what, mend] = spent ? ['what has been spent and for ', 'Resume with --usd'] : ['', 'Raise budget.usd to'];
  throw new InputError(
    `A cap of $${capUsd} leaves no room for ${what}the worst case of one orchestrator and one worker. ` +
      `${mend} ${Math.ceil(least * 100) / 100} or more.`,
    spent ? undefined : ['budget', 'usd'],
  );
}

const alreadyRunning = ({ address }: Store): InputError =>
  new InputError(`The run at ${address} is going already. Wait for it, or stop it with cancel.`);

/** Makes a run that nobody drives ready for one orchestrator, and returns that orchestrator's ticket. */
export async function grant(
  store: Store,
  found: VersionedState | undefined,
  terms: Terms,
  date: number,
): Promise<string> {
  const before = found?.state;
  if (before && isDriven(before, date)) throw alreadyRunning(store);
  const holder = { ...newHolder(date + LEASE_SECONDS), process: terms.process };
  const state: RunState = {
    revision: before?.revision ?? 0,
    phase: 'running',
    finished: false,
    engine: ENGINE,
    holder,
    hops: 0,
    limits: terms.limits,
    progress: before?.progress ?? { customers: 0, rounds: 0, seconds: 0 },
    spend: terms.funding && fund(terms.funding, before && forfeited(before)?.cost),
    quietAt: before?.quietAt,
  };
  if (!(await swapState(store, state, found?.version))) throw alreadyRunning(store);
  return holder.ticket;
}
