import { describe, expect, test } from 'vitest';
import { RARE_SYSTEMS } from '../../bench/validate/rare.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { solve } from '../support/solve.ts';

const exponential = { dist: 'exponential', mean: 1 };
const desk = (keys) => ({ stations: [{ name: 'desk', service: exponential, ...keys }] });
const lossOf = (load, capacity) => ((1 - load) * load ** capacity) / (1 - load ** (capacity + 1));
const run = (study) => solve(parseStudy({ precision: { relative: 0.2 }, ...study }));

/** Within 3.5 standard errors, of an interval that is narrow enough to mean something. */
function expectNear({ mean, lower, upper }, exact) {
  const halfWidth = (upper - lower) / 2;
  expect(Math.abs(mean - exact)).toBeLessThan(halfWidth * (3.5 / 1.96));
  // A share that is nearly 1 is judged by what it lacks.
  expect(halfWidth).toBeLessThan(0.25 * Math.min(exact, Math.abs(1 - exact)));
}

test.each(['Two stations, the first tighter', 'M/D/1/20 at 0.6', "Priorities, the urgent's wait"])(
  '%s is found by splitting',
  async (name) => {
    const [model, metric, exact] = RARE_SYSTEMS[name];
    const { points, status, warnings, customers } = await run({ model, metrics: [metric] });
    const estimate = points[0].metrics[metric];
    expectNear(estimate, metric === 'lossRate' ? exact : 1 - exact);
    expect([status, warnings]).toEqual(['precision-met', [expect.stringMatching(/by splitting/)]]);
    expect(estimate.splitting.customers).toBeLessThan(customers);
  },
);

test('a far percentile is found', async () => {
  const { points } = await run({
    model: desk(),
    loads: [0.4],
    metrics: ['cycleTime.p99.9999'],
    precision: { relative: 0.02 },
  });
  expectNear(points[0].metrics['cycleTime.p99.9999'], Math.log(1e6) / 0.6);
});

test('common figures beside a rare one are left to plain simulation, and a budget holds', async () => {
  const study = {
    model: desk({ capacity: 18 }),
    loads: [0.4, 0.95],
    metrics: ['lossRate', 'utilisation'],
    budget: { customers: 3e6 },
  };
  const { points, customers } = await run(study);
  expect(points.map(({ metrics }) => [!!metrics.lossRate.splitting, !!metrics.utilisation.splitting])[0]).toEqual([
    true,
    false,
  ]);
  for (const { load, metrics } of points) expectNear(metrics.lossRate, lossOf(load, 18));
  expect(customers).toBeLessThanOrEqual(3e6);
});

test('a budget alone is spent on the rare figure', async () => {
  const { points, customers, status } = await run({
    model: desk({ capacity: 16 }),
    loads: [0.4],
    metrics: ['lossRate'],
    precision: undefined,
    budget: { customers: 6e5 },
  });
  expectNear(points[0].metrics.lossRate, lossOf(0.4, 16));
  expect([status, points[0].metrics.lossRate.unseen, customers <= 6e5]).toEqual(['completed', undefined, true]);
});

test('the limit of a rare target is found', async () => {
  const target = { metric: 'lossRate', atMost: lossOf(0.4, 16) };
  const answer = await run({ model: desk({ capacity: 16 }), target, precision: { relative: 0.02 } });
  expect(answer.target.outcome).toBe('found');
  expectNear(answer.target.load, 0.4);
});

test.each([
  [{ service: { dist: 'lognormal', mean: 1, cv: 0.6 } }, /not used for lossRate: a service time has so long a tail/],
  [{ failures: { after: 100, repair: 1 } }, /does not cover failures/],
  [{}, /cannot be trusted with lossRate, since the event was not reached/],
])('where it cannot be trusted, it says so and gives the bound: %j', async (keys, warning) => {
  const { points, warnings, status } = await run({
    model: desk({ capacity: 200, ...keys }),
    loads: [0.2],
    metrics: ['lossRate'],
  });
  expect([points[0].metrics.lossRate.unseen, status]).toEqual([true, 'completed']);
  expect(warnings.join('\n')).toMatch(warning);
});

describe('a choice for a rare target', () => {
  // Midway, by ratio, between what room for 15 and for 16 would lose.
  const target = { metric: 'lossRate', atMost: Math.sqrt(lossOf(0.4, 15) * lossOf(0.4, 16)) };
  const upTo = (to) => ({ model: desk(), loads: [0.4], target, choose: { 'desk.capacity': { from: 1, to } } });

  test('is the cheapest that meets it, and is confirmed by fresh runs', async () => {
    const { choice, points } = await run(upTo(500));
    expect(choice).toMatchObject({ outcome: 'found', parameters: { 'desk.capacity': 16 }, optimum: 'local' });
    expect(choice.neighbours).toMatchObject([{ parameters: { 'desk.capacity': 15 }, verdict: 'misses' }]);
    expect(choice.study.model.stations[0].capacity).toBe(16);
    expect(choice.metrics).toEqual(points[0].metrics);
    expectNear(choice.metrics.lossRate, lossOf(0.4, 16));
  });

  test('is nowhere if the range ends too soon, and undecided if the budget does', async () => {
    expect((await run(upTo(9))).choice).toMatchObject({ outcome: 'nowhere', parameters: { 'desk.capacity': 9 } });
    const { choice, status, customers } = await run({ ...upTo(500), budget: { customers: 3e5 } });
    expect([choice.outcome, status]).toEqual(['undecided', 'budget-spent']);
    expect(customers).toBeLessThanOrEqual(3e5);
  });

  test('may be of several parameters', async () => {
    const choose = { 'desk.capacity': { from: 2, to: 50 }, 'desk.servers': { from: 1, to: 2, cost: 10 } };
    // A second server would save at most 7 places.
    expect((await run({ ...upTo(50), choose })).choice.parameters).toEqual({ 'desk.capacity': 16, 'desk.servers': 1 });
  });

  test('is refused where splitting cannot make it, and plain simulation would never end', async () => {
    const study = { ...upTo(50), target: { metric: 'lossRate', atMost: 1e-9 } };
    await expect(run({ ...study, model: desk({ copies: 2 }) })).rejects.toThrow(/does not cover copies/);
  });
});

test.each([{}, { budget: { customers: 2e6 } }])(
  'a target under every bound, where splitting does not apply, is undecided: %j',
  async (keys) => {
    const target = { metric: 'lossRate', atMost: 1e-12 };
    const answer = await run({
      model: desk({ capacity: 30, copies: 2 }),
      loads: { from: 0.4, to: 0.9 },
      target,
      ...keys,
    });
    expect(answer.target).toEqual({ ...target, outcome: 'undecided' });
    expect(answer.warnings.join()).toMatch(/No load is shown to meet/);
  },
);

test("an overflow from one station to another loses what Erlang's formula says of the two together", async () => {
  const group = (name, servers, keys) => ({ name, servers, capacity: servers, service: exponential, ...keys });
  const model = { arrivalRate: 2, stations: [group('a', 6, { whenLost: 'b', next: {} }), group('b', 8)] };
  const erlang = Array.from({ length: 14 }).reduce((lost, _, at) => (2 * lost) / (at + 1 + 2 * lost), 1);
  expectNear((await run({ model, metrics: ['lossRate'] })).points[0].metrics.lossRate, erlang);
});
