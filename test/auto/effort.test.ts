// How auto shapes its runs where longer ones would not serve.

import { expect, it } from 'vitest';
import { createMethod } from '../../core/methods/create.ts';
import { averageOf } from '../../core/stats/moments.ts';
import { experimentOf } from '../exact/support.ts';
import { tracedOn } from '../methods/support.ts';
import { answerTo, desk, expectCoverage, expectNear, exponential, relativeWidth, repeated } from './support.ts';

it('adds runs instead of length once they are long, so that one point can use many workers', async () => {
  const method = { type: 'auto', varianceReduction: false };
  const experiment = experimentOf({ model: desk(), loads: [0.5], method, precision: { relative: 0.0015 } });
  // Length is judged in visits, so this makes a cheap model's runs count as long sooner.
  experiment.models[0].visits = 19;
  const { answer, rounds } = await tracedOn(experiment);
  const [{ replications, runLength, metrics }] = answer.points;
  expect(replications).toBeGreaterThan(48);
  expect(runLength).toBeLessThan(2.5e5);
  const added = rounds.flatMap(({ jobs }) => jobs.filter(({ from }) => !from)).map(({ replication }) => replication);
  expect(added).toEqual([...Array(replications).keys()]);
  expectNear(metrics.cycleTime, 2);
});

it('opens with few runs where a customer makes hundreds of visits', () => {
  const stations = [{ name: 'tool', servers: 20, service: exponential(1) }];
  const model = {
    stations,
    classes: [
      { name: 'lot', route: new Array(400).fill('tool') },
      { name: 'rare', share: 1e-3, route: new Array(400).fill('tool') },
    ],
  };
  const failing = {
    ...model,
    stations: [{ ...stations[0], failures: { after: exponential(1e5), repair: exponential(10) } }],
  };
  const { jobs } = createMethod(experimentOf({ model: failing, loads: [0.8] })).start();
  expect(jobs).toHaveLength(8);
  expect(400 * jobs.reduce((sum, job) => sum + job.warmUp + job.batches * job.batchLength, 0)).toBeLessThan(3e8);
});

it('opens with few runs where tens of thousands are served at once', () => {
  const runsFor = (servers) =>
    createMethod(experimentOf({ model: desk({ servers }), loads: [0.8] })).start().jobs.length;
  expect([10_000, 30_000].map(runsFor)).toEqual([32, 8]);
});

it('outlasts the start of a costly model that settles more slowly than the formulas say', async () => {
  const stations = Array.from({ length: 10 }, (_, at) => ({ name: `s${at}`, service: exponential(1) }));
  const experiment = experimentOf({ model: { stations }, loads: [0.9], precision: { relative: 0.3 } });
  // As if so costly that the first runs may have only 800 customers, over which the mean is about 11% low.
  experiment.models[0].visits = 40_000;
  const answers = await repeated(100, async (repeat) => (await tracedOn(experiment, Infinity, repeat)).answer);
  const estimates = answers.map(({ points }) => points[0].metrics.cycleTime);
  expectCoverage(estimates, 100, 0.95);
  // Wide intervals would hold the truth whatever the bias, so both are held to well under that 11%.
  expect(Math.abs(averageOf(estimates.map(({ mean }) => mean)) - 100)).toBeLessThan(4);
  expect(averageOf(estimates.map(relativeWidth))).toBeLessThan(0.2);
});

it.each([16, { dist: 'uniform', min: 15.9, max: 16.1 }])(
  'averages over the phases of servers that stay up for %j',
  async (after) => {
    const model = desk({ servers: 3, service: 0.01, failures: { after, repair: 8 } });
    const { status, points } = await answerTo({
      model,
      arrivalRates: [5],
      metrics: ['wait'],
      precision: { relative: 0.2 },
    });
    expect(status).toBe('precision-met');
    expect(points[0].runLength).toBeLessThan(20_000);
    // All three are down 1/27 of the time, and the first is back after a quarter of 8. The queue then takes 5% longer.
    expectNear(points[0].metrics.wait, (2 / 27) * 1.05, 0.25);
  },
);
