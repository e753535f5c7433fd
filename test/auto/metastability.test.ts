import { expect, test } from 'vitest';
import { runStudy } from '../../core/index.ts';
import { headlineOf } from '../../core/report/headline.ts';
import { viewOf } from '../../core/report/view.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { solve } from '../support/solve.ts';

const server = (rest = {}) => ({
  timeout: 30,
  retries: { times: 3 },
  stations: [{ name: 'web', service: { dist: 'exponential', mean: 1 } }],
  ...rest,
});
const precision = { relative: 0.05 };
const answer = (study) => solve(parseStudy({ precision, ...study }));

test('a server that never recovers once behind is called metastable, first', async () => {
  const result = await runStudy({ model: server({ arrivalRate: 0.6 }), precision });
  const [{ metastable, metrics, branches }] = result.points;
  expect(metastable).toBe(true);
  // Healthy, it is M/M/1.
  expect(Math.abs(metrics.cycleTime.mean - 2.5)).toBeLessThan(metrics.cycleTime.upper - metrics.cycleTime.lower);
  expect(branches.fromBacklog.mean).toBeGreaterThan(0.99);
  // Four attempts each fit in one server only below a rate of a quarter.
  expect(branches.recoversBelow.arrivalRate).toBeGreaterThan(0.23);
  expect(branches.recoversBelow.arrivalRate).toBeLessThanOrEqual(0.25);
  // No attempt times out behind much fewer than 30, and behind 60 half do.
  expect(branches.tippingBacklog).toBeGreaterThan(25);
  expect(branches.tippingBacklog).toBeLessThan(60);
  expect(headlineOf(viewOf(result)).answer).toContain('metastable');
}, 120_000);

test.each([
  ['a rate that leaves room for every retry', { arrivalRate: 0.2 }],
  ['a retry budget', { arrivalRate: 0.6, retries: { times: 3, budget: 0.1 } }],
  ['a short queue', { arrivalRate: 0.6, stations: [{ name: 'web', capacity: 10, service: 1 }] }],
])('it is not with %s', async (_, change) => {
  const [point] = (await answer({ model: server(change) })).points;
  expect(point.metastable).toBeUndefined();
  expect(point.branches.fromBacklog.mean).toBeLessThan(0.05);
});

test('a method of the papers finds it too, with constant times, within its budget', async () => {
  const model = server({ timeout: 10, stations: [{ name: 'web', service: { dist: 'constant', value: 1 } }] });
  const budget = { customers: 3e6 };
  const { points, customers } = await answer({
    model,
    loads: [0.2, 0.4],
    method: { type: 'naive', replications: 5, runLength: 2000 },
    budget,
  });
  expect(points.map(({ metastable }) => metastable)).toEqual([undefined, true]);
  expect(customers).toBeLessThanOrEqual(budget.customers);
}, 60_000);

test('choose passes over a metastable candidate unless the study allows it', async () => {
  const study = {
    model: server({ arrivalRate: 0.6 }),
    choose: { 'web.servers': { from: 1, to: 4 } },
    target: { metric: 'cycleTime', atMost: 4 },
  };
  const careful = await answer(study);
  // A storm offers 2.4.
  expect(careful.choice.parameters).toEqual({ 'web.servers': 3 });
  expect(careful.notices.map(({ kind }) => kind)).toContain('metastable-refused');
  const bold = await answer({ ...study, allowMetastable: true });
  expect([bold.choice.parameters['web.servers'], bold.points[0].metastable]).toEqual([1, true]);
}, 120_000);

test('a target stops at the load from which the system always recovers', async () => {
  const { target } = await answer({
    model: server({ timeout: 15 }),
    loads: { from: 0.1, to: 0.5 },
    target: { metric: 'cycleTime', atMost: 4 },
  });
  expect(target.outcome).toBe('found');
  // Just under a quarter, a storm takes longer to clear than the runs last.
  expect(target.load.upper).toBeGreaterThan(0.235);
  expect(target.load.lower).toBeLessThan(0.25);
  expect(target.load.upper - target.load.lower).toBeLessThan(0.025);
}, 120_000);

test('under a horizon, the time to recover is that in which the backlog drains', async () => {
  const spike = {
    arrivalRate: { 0: 0.5, 100: 2, 200: 0.5 },
    arrivals: { dist: 'constant' },
    timeout: 10,
    stations: [{ name: 'web', service: { dist: 'constant', value: 1 } }],
  };
  const { points } = await answer({
    model: server({ ...spike, retries: { times: 1, budget: 0.0001 } }),
    scenarios: { storm: { retries: { times: 3 } } },
    horizon: 600,
    metrics: ['lossRate'],
    replications: 5,
    precision: undefined,
  });
  const [mild, storm] = points.map(({ timeToRecover }) => timeToRecover);
  // 100 are left over, and up to 10 retries. Work falls by a half in each unit of time, until a request waits under 9.
  expect(mild.after).toBe(200);
  expect(mild.time).toBeGreaterThanOrEqual(180);
  expect(mild.time).toBeLessThanOrEqual(220);
  expect(storm).toEqual({ after: 200 });
  expect(points[0].periods).toBeUndefined();
});
