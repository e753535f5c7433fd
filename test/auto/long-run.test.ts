// Systems that look healthy for as long as a short run watches them.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { halfWidthOf } from '../../core/stats/interval.ts';
import { answerTo, desk, expectNear, exponential } from './support.ts';

const kindsOf = ({ notices }) => notices.map(({ kind }) => kind);
const overloaded = (arrivalRate, keys, top = {}) => ({ ...desk(keys), arrivalRate, ...top });
const lossOf = ({ points }) => points[0].metrics.lossRate;
const sideStation = (mean, first = {}) => ({
  arrivalRate: 1,
  stations: [
    { name: 'a', capacity: 1, service: exponential(1), next: { b: 0.01 }, ...first },
    { name: 'b', service: exponential(mean) },
  ],
});

describe('an overloaded queue is run until it is full', () => {
  it.each([
    ['a large buffer', overloaded(1.2, { capacity: 3000 }), 1 / 6],
    ['constant times', overloaded(1.01, { service: 1, capacity: 200 }, { arrivals: 'deterministic' }), 1 / 101],
    [
      'a very slight overload',
      overloaded(1.0005, { service: 1, capacity: 20 }, { arrivals: 'deterministic' }),
      1 / 2001,
    ],
    ['a long patience', overloaded(1.25, { patience: 5000 }), 0.2],
    ['a long, random patience', overloaded(1.25, { patience: exponential(2000) }), 0.2],
  ])('%s', async (_, model, exact) => {
    expectNear(lossOf(await answerTo({ model, metrics: ['lossRate'], precision: { relative: 0.05 } })), exact);
  });

  it('though the metric is about another station', async () => {
    const stations = [
      { name: 'a', service: exponential(0.5) },
      { name: 'b', service: exponential(1), capacity: 3000 },
    ];
    const { points } = await answerTo({
      model: { arrivalRate: 1.2, stations },
      metrics: ['wait@a', 'lossRate'],
      precision: { relative: 0.2 },
    });
    expectNear(points[0].metrics.lossRate, 1 / 6);
  });

  it('by choose, and by the default length of other methods', async () => {
    const model = overloaded(2.2, { capacity: 2000 });
    const study = {
      model,
      choose: { 'desk.servers': { from: 1, to: 5 } },
      target: { metric: 'lossRate', atMost: 0.01 },
    };
    expect((await answerTo(study)).choice).toMatchObject({ outcome: 'found', parameters: { 'desk.servers': 3 } });
    for (const keys of [{ method: { type: 'naive', replications: 10 } }, { replications: 10 }]) {
      expectNear(lossOf(await answerTo({ model, metrics: ['lossRate'], ...keys })), 1 - 1 / 2.2);
    }
  });
});

it.each([
  ['the budget ends first', { model: overloaded(1.2, { capacity: 50_000 }), budget: { customers: 2e5 } }],
  ['it would take too long', { model: overloaded(1.2, { patience: 1e9 }) }],
  [
    'the runs are too short',
    { model: overloaded(1.2, { capacity: 1000 }), method: { type: 'naive', runLength: 10_000, replications: 5 } },
  ],
  [
    'one long run is too short',
    {
      model: overloaded(1.2, { capacity: 1e5 }),
      method: { type: 'equal-precision', batches: 10, pilotLength: 1e4 },
      budget: { customers: 1e5 },
    },
  ],
])('there is no estimate and no bound where %s', async (_, study) => {
  const answer = await answerTo({ ...study, metrics: ['lossRate', 'wait'] });
  expect(answer.points[0].metrics).toEqual({});
  expect(answer.notices).toContainEqual(expect.objectContaining({ kind: 'not-reached', station: 'desk' }));
  expect(answer.status).not.toBe('precision-met');
});

describe('a station behind a loss is judged by what it really gets', () => {
  // The first station loses half, so the second has a load of its mean over 200.
  it.each([{}, { method: { type: 'naive', replications: 10, runLength: 20_000 } }])(
    'and is unstable at 1.1: %j',
    async (keys) => {
      const { points } = await answerTo({
        model: sideStation(220),
        metrics: ['throughput'],
        precision: { relative: 0.1 },
        ...keys,
      });
      expect(points[0]).toMatchObject({ unstable: true, metrics: {} });
    },
  );

  it('also where classes share the first, so that only its own queue can tell', async () => {
    const classes = ['x', 'y'].map((name) => ({ name, share: 0.5 }));
    const answer = await answerTo({
      model: { ...sideStation(260), classes },
      metrics: ['throughput'],
      precision: { relative: 0.1 },
    });
    expect(kindsOf(answer)).toEqual(['unstable']);
  });

  it('and is stable at 0.6, though its nominal load is 1.2', async () => {
    const { points } = await answerTo({
      model: sideStation(120),
      metrics: ['utilisation@b'],
      precision: { relative: 0.05 },
    });
    expectNear(points[0].metrics['utilisation@b'], 0.6);
  });
});

it("the picture of the delays' spread has the tail that the percentile has", async () => {
  const { points } = await answerTo({ model: desk(), loads: [0.95], precision: { relative: 0.05 } });
  const { value } = points[0].spread[1].quantiles.at(-1);
  // Some 1,200 relaxation times give this percentile a standard error of about 7%.
  expect(Math.abs(value / (20 * Math.log(100)) - 1)).toBeLessThan(0.2);
});

it("any answer keeps the flows in balance, and Little's law", async () => {
  const size = fc.integer({ min: 0, max: 16 }).map((power) => 2 ** power);
  const models = fc.record({
    load: fc.integer({ min: 10, max: 30 }).map((step) => step / 20),
    servers: fc.constantFrom(1, 3),
    service: fc.constantFrom(exponential(1), 1, { dist: 'uniform', min: 0.99, max: 1.01 }),
    arrivals: fc.constantFrom('exponential', 'deterministic'),
    bound: fc.oneof(
      size.map((room) => ({ room })),
      size.map((patience) => ({ patience })),
    ),
    method: fc.constantFrom('auto', 'auto', 'naive'),
  });
  const outcomes = { answered: 0, withheld: 0 };
  const property = fc.asyncProperty(models, async ({ load, servers, service, arrivals, bound, method }) => {
    const arrivalRate = load * servers;
    const keys = bound.room ? { capacity: servers + bound.room } : bound;
    const metrics = ['throughput', 'inSystem', 'cycleTime', 'lossRate'];
    const model = overloaded(arrivalRate, { servers, service, ...keys }, { arrivals });
    const answer = await answerTo({ model, metrics, method, precision: { absolute: 1e6 }, budget: { customers: 4e5 } });
    const { throughput, inSystem, cycleTime, lossRate } = answer.points[0].metrics;
    outcomes[throughput ? 'answered' : 'withheld']++;
    if (!throughput) return kindsOf(answer).includes('not-reached');
    // Two half-widths are four standard errors. A bound has all its width on one side.
    const doubt = (own) => 2 * halfWidthOf(own);
    expect(Math.abs(throughput.mean - arrivalRate * (1 - lossRate.mean))).toBeLessThanOrEqual(
      doubt(throughput) + arrivalRate * doubt(lossRate) + 1e-3,
    );
    expect(lossRate.mean + doubt(lossRate)).toBeGreaterThanOrEqual((1 - 1 / load) * (1 - 1e-6));
    // Those who give up are inside too, for just their patience.
    const inside = throughput.mean * cycleTime.mean + arrivalRate * lossRate.mean * (bound.patience ?? 0);
    const error =
      doubt(inSystem) +
      throughput.mean * doubt(cycleTime) +
      cycleTime.mean * doubt(throughput) +
      arrivalRate * doubt(lossRate) * (bound.patience ?? 0);
    expect(Math.abs(inSystem.mean - inside)).toBeLessThanOrEqual(error + 0.01 * inside);
  });
  await fc.assert(property, { seed: 21, numRuns: Number(process.env.MODELS ?? 50), endOnFailure: true });
  expect([outcomes.answered > 25, outcomes.withheld > 2]).toEqual([true, true]);
});
