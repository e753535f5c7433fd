import fc from 'fast-check';
import { expect, it } from 'vitest';
import { fanOut } from '../../bench/speed/fake-cloud.ts';
import { estimateCloudCost, USUAL_LIMITS } from '../../core/backends/aws/estimate.ts';
import { costOf, totalOf } from '../../core/run/ledger.ts';

const usdOf = ({ ending }) => ending.result.run.usd;

it('packs a large round away as it goes, across a hand-over that was not made', async () => {
  const run = await fanOut({ units: 21_000, workers: 45, fumbles: true });
  expect(run.ending.result).toMatchObject({ status: 'completed', points: [{ replications: 21_000 }] });
  // The fake outputs are spread evenly from 1.5 to 2.5, and the same however they are stored and folded.
  const mean = Array.from({ length: 21_000 }, (_, at) => 1.5 + ((at * Math.PI) % 1)).reduce((a, b) => a + b) / 21_000;
  expect(run.ending.result.points[0].metrics.cycleTime.mean).toBeCloseTo(mean, 12);
  expect(run).toMatchObject({ orchestrators: 2, peakCalls: 45, keys: ['run.json', 'state.json', 'result.json'] });
  expect(run.busyCores).toBeGreaterThan(0.9 * 45 * (10_240 / 1769));
  expect(run.peakObjects).toBeLessThan(5000);
});

it('calls a large worker only when the small ones have no room', async () => {
  expect(await fanOut({ units: 100 })).toMatchObject({ peakCalls: 100, peakCores: 100 });
});

it('does not wait for a straggler', async () => {
  const { ending } = await fanOut({ units: 100, workers: 100, faultOf: (call) => (call === 60 ? 'hang' : undefined) });
  expect(ending.result.points[0].replications).toBe(100);
  expect(ending.result.run.seconds).toBeLessThan(USUAL_LIMITS.worker.timeoutSeconds / 2);
});

it.each([
  ['nothing goes wrong', {}],
  ['its orchestrator dies three times', { kills: [20, 70, 120] }],
  [
    'no call gets through for a minute',
    { faultOf: (_, seconds) => (seconds > 20 && seconds < 80 ? 'unsent' : undefined) },
  ],
  ['one answer in twenty is lost', { faultOf: (call) => (call % 20 === 19 ? 'broken' : undefined) }],
])('uses nine tenths of a cap of one dollar, and never more, when %s', async (_, scenario) => {
  const run = await fanOut({ units: 10_000, capUsd: 1, ...scenario });
  expect(run.ending.result.run.stoppedBy).toBe('usd');
  expect(run.usd).toBeGreaterThan(0.9);
  expect(run.usd).toBeLessThanOrEqual(usdOf(run));
  expect(usdOf(run)).toBeLessThanOrEqual(1);
  expect(run.keys.filter((key) => key.includes('claims'))).toEqual([]);
});

it('never passes its cap, whenever its orchestrators die and whatever its calls meet', async () => {
  const faults = fc.array(fc.constantFrom(undefined, undefined, undefined, 'hang', 'unsent', 'broken'), {
    minLength: 5,
  });
  const kills = fc.array(
    fc.integer({ min: 1, max: 20_000 }).map((hundredths) => hundredths / 100),
    { maxLength: 4 },
  );
  const property = fc.asyncProperty(fc.integer({ min: 4, max: 20 }), kills, faults, async (cents, times, met) => {
    const faultOf = (call) => (call % 2 ? met[call % met.length] : undefined);
    const run = await fanOut({
      units: 2000,
      workers: 8,
      capUsd: cents / 100,
      kills: times.sort((a, b) => a - b),
      faultOf,
    });
    const accounted = totalOf(costOf(run.state.spend));
    expect(run.usd).toBeLessThanOrEqual(accounted);
    expect(accounted).toBeLessThanOrEqual(cents / 100);
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
});

it('gives up on an orchestrator that dies again and again before any work is done', async () => {
  const { ending, state, orchestrators } = await fanOut({
    units: 10,
    kills: Array.from({ length: 40 }, (_, at) => (at + 1) / 20),
  });
  expect([ending, state.holder, orchestrators]).toEqual([undefined, undefined, 5]);
  expect(state.error).toMatch(/failed 5 times/);
});

it('expects requests to cost under a tenth of the compute in a large study', () => {
  const { cost } = estimateCloudCost(1e5, { capUsd: 10 });
  expect(cost.invocations + cost.storageRequests).toBeLessThan(0.1 * cost.workerCompute);
});

const own = (shortest, rest = {}) => ({ shortest, spread: 0, unpacking: 8, ...rest });

it('runs replications of ten minutes once each, across hand-overs', async () => {
  const run = await fanOut({ units: 36, workers: 2, own: own(600) });
  expect(run.ending.result.points[0].replications).toBe(36);
  expect(run.orchestrators).toBeGreaterThan(2);
  expect(run.tasks).toBe(36);
});

it('ends at the first replication that cannot fit in any worker', async () => {
  const run = await fanOut({ units: 10, own: own(1000) });
  expect(run.ending.result.error).toMatch(/longer than a worker's 860 s/);
  expect(run).toMatchObject({ orchestrators: 1, calls: 10 });
});

it('gives a model that runs out of memory a larger share of a large worker, or says why not', async () => {
  const run = await fanOut({ units: 200, workers: 10, own: own(5, { memoryMb: 3000 }) });
  expect(run.ending.result).toMatchObject({ status: 'completed', points: [{ replications: 200 }] });
  // Three fit in a large worker.
  expect(run.calls).toBeLessThan(100);
  const { ending } = await fanOut({ units: 200, workers: 10, own: own(5, { memoryMb: 11_000 }) });
  expect(ending.result.error).toMatch(/out of memory.*had the largest worker to itself/s);
});

it('keeps a slow model within its cap, whatever its calls meet', async () => {
  const faultOf = (call) => ['hang', 'broken', 'unsent'][call % 9];
  const run = await fanOut({ units: 1000, capUsd: 1, own: own(200), kills: [150], faultOf });
  expect(run.ending.result.run.stoppedBy).toBe('usd');
  expect(run.usd).toBeLessThanOrEqual(usdOf(run));
  expect(usdOf(run)).toBeLessThanOrEqual(1);
});
