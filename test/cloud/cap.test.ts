// The cost cap, against a meter that sees only the traffic.

import fc from 'fast-check';
import { expect, it } from 'vitest';
import { pricesIn } from '../../core/backends/aws/prices.ts';
import { launchCost, tariffOf } from '../../core/backends/aws/tariff.ts';
import { leastCap } from '../../core/run/ledger.ts';
import { QUICK } from '../cli/support.ts';
import { driver } from '../run/driver.ts';
import { figuresOf, slowModel, slowStudy } from '../run/studies.ts';
import { billOf, emulatedCloud } from './support.ts';

// Short lives keep the worst cases small, so that a bill can come near its cap. A busy machine can use them up before any
// work is done, so only the test that holds whatever happens has them.
const shortLived = emulatedCloud({ orchestratorTimeoutSeconds: 5, workerTimeoutSeconds: 3, isQuiet: true });
const cloud = emulatedCloud();
const capped = (replications, usd) => ({
  'study.json': slowStudy(replications, { budget: { usd } }),
  'model.js': slowModel(50),
});

/** The worst case of one orchestrator and one worker. */
function leastCapOf({ limits, architecture }) {
  const { prices } = pricesIn('us-east-1', architecture, '');
  return leastCap({ cost: launchCost(limits, prices), calls: [] }, tariffOf(limits, prices));
}

it('is never passed, whatever the cap and the faults', async () => {
  const caps = fc.integer({ min: 1, max: 20 }).map((step) => leastCapOf(shortLived()) + step * 1e-4);
  const property = fc.asyncProperty(caps, fc.constantFrom(0, 0.1, 0.3), fc.nat(), async (usd, faultRate, seed) => {
    shortLived().reset({ seed, faultRate });
    const space = driver(capped(1e5, usd), shortLived());
    const { json } = await space.begin().ended;
    const bill = await billOf(shortLived());
    expect(bill.invocations.orchestrator).toBeGreaterThan(1);
    expect(bill.usd).toBeLessThanOrEqual(usd);
    // A run whose orchestrator was lost may have too little left for another, or lose those too.
    if (!json.run) expect(json.error).toMatch(/leaves no room|failed 5 times/);
    else
      expect(json.run).toMatchObject({ stoppedBy: 'usd', capUsd: usd, usd: expect.toSatisfy((spent) => spent <= usd) });
  });
  await fc.assert(property, { seed: 1, numRuns: 8, endOnFailure: true });
});

it('leaves valid partial results, and resume can raise it', async () => {
  const space = driver(capped(400, leastCapOf(cloud()) + 6e-4), cloud());
  const run = space.begin('--workers', '1');
  const { exit, json } = await run.ended;
  const [{ replications, metrics }] = json.points;
  expect([exit, json.status]).toEqual([3, 'budget-spent']);
  expect(replications).toBeLessThan(400);
  expect(Math.abs(metrics.cycleTime.mean - 1)).toBeLessThan(4 / Math.sqrt(12 * replications));
  expect((await space.ask('resume', await run.address())).json.error).toMatch(/Resume with --usd/);

  const whole = (await space.ask('resume', await run.address(), '--usd', '0.5', '--workers', '4')).json;
  expect(figuresOf(whole)).toEqual(figuresOf((await space.ask('run', 'study.json', '--workers', '8')).json));
  expect(whole.run.capUsd).toBe(0.5);
  expect(Object.values(whole.run.cost).reduce((a, b) => a + b)).toBeCloseTo(whole.run.usd, 12);
  expect(whole.run.usd).toBeGreaterThanOrEqual((await billOf(cloud())).usd);
});

it('is $1 when the study sets none, and the run says so', async () => {
  const { json, stderr } = await driver({ 'study.json': QUICK }, cloud()).begin().ended;
  expect(json.run.capUsd).toBe(1);
  expect(stderr).toMatch(/capped at \$1/);
});

it('is refused before anything is stored when it could not pay for one worker', async () => {
  const { exit, stderr } = await driver(capped(10, 0.001), cloud()).begin().ended;
  expect([exit, cloud().meter().s3.put]).toEqual([2, 0]);
  expect(stderr).toMatch(/line \d+, at budget.usd: .*Raise budget.usd to 0.0\d/);
});
