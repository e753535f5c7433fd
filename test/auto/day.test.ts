// Stretches, horizons, service levels, and the honesty of zeros.
import { describe, expect, it } from 'vitest';
import { SHORT_DAY } from '../../bench/validate/days.ts';
import { dayTruth, modelOf } from '../../bench/validate/forward.ts';
import { centreTruth } from '../../bench/validate/truth.ts';
import { halfWidthOf } from '../../core/stats/interval.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { traced } from '../methods/support.ts';
import { erlangWait } from '../network/support.ts';
import { answerTo, desk, expectNear, exponential } from './support.ts';

const DAY = { ...SHORT_DAY, longestQueue: 50, step: 0.125 };
const precision = { relative: 0.05 };

describe('each time slot agrees with the forward equations', () => {
  it.each([
    ['auto', 'finish', undefined],
    ['auto', 'finish', 120],
    ['auto', 'pause', undefined],
    ['auto', 'pause', 120],
    ['naive', 'finish', undefined],
    ['equal-precision', 'finish', 120],
    [{ type: 'equal-precision', batches: 20 }, 'pause', undefined],
  ])('under %j, when work in hand is to %s, with horizon %s', async (method, atShiftEnd, horizon) => {
    const day = { ...DAY, atShiftEnd, patience: atShiftEnd === 'finish' ? 6 : undefined };
    const metrics = ['inSystem', 'wait.within(1)'];
    const { status, points } = await answerTo({
      model: modelOf(day, !horizon),
      by: 15,
      horizon,
      metrics,
      method,
      precision,
    });
    expect(status).toBe('precision-met');
    for (const [at, { inSystem, within }] of dayTruth(day, horizon ? 1 : day.patience ? 2 : 4).entries()) {
      const period = points[0].periods[at];
      expect(period).toMatchObject({ from: 15 * at, to: 15 * at + 15 });
      // A slot need be no more exact than the whole period.
      expectNear(period.metrics.inSystem, inSystem, 0.06 * Math.max(1, points[0].metrics.inSystem.mean / inSystem));
      if (atShiftEnd === 'finish') expectNear(period.metrics['wait.within(1)'], within);
    }
  });
});

describe('by', () => {
  const shop = (night) => desk({ servers: 2 }, { period: 60, arrivalRate: { 0: 1.2, 20: night, 40: 0 } });

  it('is not held up by a stretch in which hardly anyone comes, and shows no false zero there', async () => {
    const [shut, quiet] = await Promise.all(
      [0, 2e-4].map((night) => answerTo({ model: shop(night), by: 10, metrics: ['wait'], precision })),
    );
    expect(quiet.status).toBe('precision-met');
    expect(quiet.customers).toBeLessThan(2 * shut.customers);
    const waits = quiet.points[0].periods.map(({ metrics }) => metrics.wait);
    expect(waits.slice(4)).toEqual([undefined, undefined]);
    for (const wait of waits.slice(0, 4)) expect(wait?.upper).not.toBe(0);
  });

  it('pairs scenarios in each time slot, within a budget', async () => {
    const scenarios = { third: { stations: { desk: { servers: 3 } } } };
    const { points, customers } = await answerTo({
      model: shop(1),
      by: 20,
      metrics: ['wait'],
      scenarios,
      budget: { customers: 2e5 },
    });
    expect(customers).toBeLessThanOrEqual(2e5);
    expect(points[1].periods[0].differences.wait.upper).toBeLessThan(0);
  });

  it.each([
    ['a service level', ['wait.within(1)'], 15, 2],
    ['the number inside', ['inSystem'], 15, 2],
    ['a whole day', ['inSystem'], undefined, 4],
  ])('needs fewer days for %s with control variates', async (_, metrics, by, gain) => {
    const model = { ...modelOf({ ...DAY, patience: 6 }, false), busyness: { dist: 'gamma', mean: 1, cv: 0.3 } };
    const study = { model, metrics, by, horizon: 120, budget: { customers: 2e5 } };
    const [controlled, plain] = await Promise.all(
      [true, false].map(async (varianceReduction) => {
        const [point] = (await answerTo({ ...study, method: { type: 'auto', varianceReduction } })).points;
        return (by ? point.periods[2] : point).metrics[metrics[0]];
      }),
    );
    expect((halfWidthOf(plain) / halfWidthOf(controlled)) ** 2).toBeGreaterThan(gain);
    expectNear(plain, controlled.mean);
  });

  it('holds the mean wait of slots in which hardly anyone waits', async () => {
    // The rate all but stays the same, so each of 200 slots has Erlang C's wait.
    const model = desk(
      { servers: 12, service: exponential(4) },
      { period: 2000, arrivalRate: { 0: 1.1, 1000: 1.1000001 } },
    );
    const exact = erlangWait(1.1, 4, 12);
    const held = [];
    for (const seed of [1, 2, 3]) {
      const { points } = await answerTo({ model, by: 10, metrics: ['wait'], seed, budget: { customers: 1.2e6 } });
      for (const { wait } of points[0].periods.map(({ metrics }) => metrics)) {
        expect(wait.mean).toBeGreaterThanOrEqual(wait.lower);
        held.push(wait.lower <= exact && exact <= wait.upper);
      }
    }
    // Three standard errors under 95%.
    expect(held.filter(Boolean).length / held.length).toBeGreaterThan(0.923);
  });

  it('keeps a small state for a week of half hours', async () => {
    const model = desk({ servers: 2 }, { period: 10_080, arrivalRate: { 0: 0.1, 5000: 0.05 } });
    const { rounds } = await traced({ model, by: 30, metrics: ['wait', 'inSystem'], precision }, 2);
    expect(JSON.stringify(rounds[1].state, (key, value) => (key === 'states' ? [] : value)).length).toBeLessThan(2.5e6);
  });

  it('makes a target hold in every stretch', async () => {
    // Each stretch is so long that it is an M/M/1 of its own, and the rush has 1.5 times the mean rate.
    const model = desk({}, { period: 4000, arrivalRate: { 0: 0.1, 2000: 0.3 } });
    const { target } = await answerTo({
      model,
      by: 2000,
      target: { metric: 'cycleTime', atMost: 2 },
      loads: { from: 0.1, to: 0.5 },
      precision,
    });
    expect(target.period).toEqual({ from: 2000, to: 4000 });
    expect(target.arrivalRate.mean).toBeCloseTo(1 / 3, 1.5);
  });

  it.each([
    [{ model: desk(), loads: [0.5], by: 10 }, /no period/],
    [{ model: shop(1), by: 0.001 }, /60,000 time slots; the limit is 2,500/],
    [{ model: shop(1), by: 10, method: 'regenerative' }, /cannot run by/],
    [{ model: desk(), populations: [3], horizon: 10 }, /never leaves/],
  ])('is refused with the reason: %#', (study, message) => {
    expect(() => parseStudy(study)).toThrow(message);
  });
});

describe('a model that loses customers', () => {
  const centre = { servers: 10, service: 3, patience: 0.5 };
  const model = desk({ servers: 10, service: exponential(3), patience: exponential(0.5) });

  it('shows the loss beside a delay', async () => {
    const { points } = await answerTo({ model, arrivalRates: [5.21], metrics: ['wait.p80'], precision });
    expectNear(points[0].metrics.lossRate, centreTruth({ ...centre, rate: 5.21 }).lossRate);
  });

  it('carries 3.17 calls a minute with 80% answered in 20 s, or less where a second target binds', async () => {
    const level = { metric: 'wait.within(20 s)', atLeast: '80%' };
    const study = { model, arrivalRates: { from: 1, to: 6 }, precision: { relative: 0.02 } };
    expectNear((await answerTo({ ...study, target: level })).target.arrivalRate, 3.17);
    const atMost = centreTruth({ ...centre, rate: 2.5 }).lossRate;
    const { target } = await answerTo({ ...study, target: [level, { metric: 'lossRate', atMost }] });
    expect(target.metric).toBe('lossRate');
    expectNear(target.arrivalRate, 2.5);
  });
});

describe('an event that is never seen', () => {
  // M/M/1/60 at load 0.6 loses 2e-14 of its customers.
  const study = { model: desk({ capacity: 60 }), loads: [0.6], metrics: ['lossRate'] };

  it.each(['auto', 'naive', 'equal-precision', 'regenerative'])(
    'gets a bound under %s, which meets no relative precision',
    async (method) => {
      const { status, points, warnings } = await answerTo({ ...study, method, budget: { customers: 3e5 }, precision });
      expect(status).not.toBe('precision-met');
      expect(points[0].metrics.lossRate).toMatchObject({ mean: 0, lower: 0, unseen: true });
      // No run of n customers can rule out a share of 3 / n.
      expect(points[0].metrics.lossRate.upper).toBeGreaterThan(3 / points[0].customers);
      expect(warnings.join()).toMatch(/too rare to have been seen/);
    },
  );

  it('meets an absolute precision once the bound does', async () => {
    const { status, points } = await answerTo({ ...study, method: 'naive', precision: { absolute: 1e-4 } });
    expect(status).toBe('precision-met');
    expect(points[0].metrics.lossRate.upper).toBeLessThanOrEqual(1e-4);
  });

  it('is zero where the model makes it so', async () => {
    const { status, points } = await answerTo({ ...study, model: desk() });
    expect([status, halfWidthOf(points[0].metrics.lossRate)]).toEqual(['precision-met', 0]);
  });
});

it('times of infinite variance leave a mean delay out, and say why', async () => {
  const model = desk({ service: { dist: 'pareto', mean: 1, shape: 1.8 } });
  const { status, points, warnings } = await answerTo({
    model,
    loads: [0.2],
    metrics: ['wait', 'cycleTime.p50'],
    precision,
  });
  expect([status, Object.keys(points[0].metrics)]).toEqual(['completed', ['cycleTime.p50']]);
  expect(warnings.join()).toMatch(/infinite variance/);
});
