import { setTimeout as delay } from 'node:timers/promises';
import { forfeited } from '../run/grant.ts';
import { costOf, totalOf } from '../run/ledger.ts';
import { dateAt } from '../run/store.ts';
import { awaited, isGoing, requestCancel } from '../run/stored/state.ts';
import { openRun, presentState, type StoredRun } from './open.ts';
import type { Opening, RunStatus } from './types.ts';

const POLL_MS = 500;

export function statusOf({ store, manifest, found }: StoredRun): RunStatus {
  const { address } = store;
  const named = { formatVersion: 1, address, name: manifest.study.name, backend: manifest.backend } as const;
  if (!found)
    return { ...named, state: 'interrupted', resumable: true, progress: { customers: 0, rounds: 0, seconds: 0 } };

  const { phase, finished, progress, error, quietAt = 0, cancelRequested } = found.state;
  const date = dateAt(store);
  const going = isGoing(found.state, date);
  const waiting = awaited(found.state, date);
  const halted = cancelRequested ? 'cancelled' : 'interrupted';
  const state = phase === 'running' && !going ? halted : phase;
  const status: RunStatus = { ...named, state, waiting, resumable: !finished && !going, progress, error };
  const spend = going ? found.state.spend : forfeited(found.state);
  if (!spend) return status;
  return {
    ...status,
    progress: going ? progress : { ...progress, usd: totalOf(costOf(spend)) },
    capUsd: spend.capUsd,
    spending: going || quietAt > date ? 'going' : 'stopped',
  };
}

export async function runStatus(address: string, options: Opening = {}): Promise<RunStatus> {
  return statusOf(await openRun(address, options));
}

/** Asks the run's driver to stop, and waits until it has, or has gone. */
export async function cancelRun(address: string, options: Opening = {}): Promise<RunStatus> {
  const run = await openRun(address, options);
  if (run.found?.state.phase !== 'running') {
    options.onNotice?.('The run is not going, so there is nothing to stop.');
    return statusOf(run);
  }
  await requestCancel(run.store);
  for (;;) {
    const status = statusOf({ ...run, found: await presentState(run.store) });
    if (status.state !== 'running') return status;
    await delay(POLL_MS);
  }
}
