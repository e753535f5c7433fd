// What may start a run on AWS, and until when. No run that has been reported as stopped starts by itself.
import { expect, it, onTestFinished, vi } from 'vitest';
import { USUAL_LIMITS } from '../../core/backends/aws/estimate.ts';
import { pricesIn } from '../../core/backends/aws/prices.ts';
import { tariffOf } from '../../core/backends/aws/tariff.ts';
import { MemoryStore } from '../../core/backends/local/memory-store.ts';
import { statusOf } from '../../core/operations/status.ts';
import { systemClock as clock } from '../../core/run/clock.ts';
import { grant, replace } from '../../core/run/grant.ts';
import { Lease } from '../../core/run/lease.ts';
import { readState, requestCancel } from '../../core/run/stored/state.ts';

const { prices } = pricesIn('us-east-1', '');
const tariff = tariffOf(USUAL_LIMITS, prices);

async function granted() {
  vi.setSystemTime(0);
  onTestFinished(() => void vi.useRealTimers());
  const store = new MemoryStore();
  const ticket = await grant(store, undefined, { limits: {}, funding: { capUsd: 1, prices, tariff, launch: {} } }, 0);
  return {
    store,
    async statusAt(seconds) {
      vi.setSystemTime(1000 * seconds);
      const { state, waiting, spending } = statusOf({ store, manifest: { study: {} }, found: await readState(store) });
      return [state, waiting, spending];
    },
    claim: (shown = ticket) => Lease.claim(store, shown, clock, { lifeSeconds: 900, ageSeconds: 0 }),
    replace: () => replace(store, ticket, 'killed', { clock, tariffAt: () => tariff, patience: 0 }),
  };
}

it('a ticket is shown as waiting, and is good, for as long as Lambda keeps its event', async () => {
  const run = await granted();
  expect(await run.statusAt(299)).toEqual(['running', 'start', 'going']);
  expect(await run.claim()).toBeDefined();
  expect(await run.statusAt(300)).toEqual(['running', undefined, 'going']);
});

it('after that it is refused, and can be replaced only until Lambda must have reported its event as lost', async () => {
  const run = await granted();
  expect(await run.statusAt(301)).toEqual(['running', 'replacement', 'going']);
  expect(await run.claim()).toBeUndefined();
  expect(await run.statusAt(901)).toEqual(['interrupted', undefined, 'stopped']);
  expect([await run.claim(), await run.replace()]).toEqual([undefined, undefined]);
});

it('a run that waits is cancelled at once, and does not begin', async () => {
  const run = await granted();
  await requestCancel(run.store);
  expect(await run.statusAt(1)).toEqual(['cancelled', undefined, 'stopped']);
  expect([await run.claim(), await run.replace()]).toEqual([undefined, undefined]);
});

it('a silent orchestrator is replaced once, however often its failure is reported', async () => {
  const run = await granted();
  const lease = await run.claim();
  expect(await run.statusAt(950)).toEqual(['running', 'replacement', 'going']);
  const successor = await run.replace();
  expect(await run.replace()).toBe(successor);
  expect(await run.claim(successor)).toBeDefined();
  expect([await run.replace(), await lease.save({})]).toEqual([undefined, false]);
});

it('and not at all once the run has been shown as interrupted', async () => {
  const run = await granted();
  await run.claim();
  expect(await run.statusAt(1201)).toEqual(['interrupted', undefined, 'stopped']);
  expect(await run.replace()).toBeUndefined();
});
