import { expect, it } from 'vitest';
import { fanOut } from '../../bench/speed/fake-cloud.ts';
import { estimateCloudCost, USUAL_LIMITS } from '../../core/backends/aws/estimate.ts';

it('keeps 1,000 workers busy through 100,000 tasks, with requests and bytes in proportion', async () => {
  const [small, large] = [await fanOut(20_000, 1000), await fanOut(100_000, 1000)];
  expect(large.result).toMatchObject({ status: 'completed', customers: 100_000 });
  expect(large).toMatchObject({ peakInFlight: 1000, handOvers: 1 });
  expect(large.tasks).toBeLessThan(101_000);
  expect(large.busy).toBeGreaterThan(0.9);
  // After a hand-over, each earlier result is read once more.
  expect(large.requests).toBeLessThan(2.1 * large.tasks);
  expect(small.requests).toBeLessThan(1.1 * small.tasks);
  expect(large.bytes / small.bytes).toBeLessThan(5 * 1.05);
});

it('does not wait for a straggler', async () => {
  const { result, tasks } = await fanOut(100, 100, 60);
  expect(result.customers).toBe(100);
  expect(tasks).toBeGreaterThan(100);
  expect(result.run.seconds).toBeLessThan(USUAL_LIMITS.worker.timeoutSeconds / 2);
});

it('expects requests to cost under a tenth of the compute in a large study', () => {
  const { cost } = estimateCloudCost(1e5, { capUsd: 10 });
  expect(cost.invocations + cost.storageRequests).toBeLessThan(0.1 * cost.workerCompute);
});
