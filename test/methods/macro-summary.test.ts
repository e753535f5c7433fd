import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { summariseReplicates } from '../../core/methods/macro-summary/summary.ts';
import { around } from '../../core/stats/interval.ts';
import { momentsOf, sampleVariance } from '../../core/stats/moments.ts';
import { addPair, NO_RATIO, pairVariance } from '../../core/stats/ratio.ts';
import { wilsonInterval } from '../../core/stats/wilson.ts';
import { desk, experimentOf, exponential } from '../exact/support.ts';
import { answerTo, mm1, mm1WaitVariance } from './support.ts';

const near = (values, digits = 4) =>
  Object.fromEntries(Object.entries(values).map(([key, value]) => [key, expect.closeTo(value, digits)]));
const pointAt = (load, estimate, rest = {}) => ({
  load,
  replications: 10,
  customers: 100,
  metrics: { cycleTime: estimate },
  ...rest,
});
const answerOf = (rest) => ({ status: 'completed', customers: 100, points: [], warnings: [], ...rest });
const summarise = (answers, changes = {}) =>
  summariseReplicates(experimentOf(mm1({ type: 'auto' }, changes)), answers.map(answerOf));
const range = { loads: { from: 0.5, to: 0.9 } };

describe('the statistics', () => {
  it("gives Wilson's interval", () => {
    // With no successes the upper end is z^2 / (n + z^2).
    expect(wilsonInterval(0, 20, 0.95)).toEqual(near({ mean: 0, lower: 0, upper: 3.841459 / 23.841459 }));
    const { lower, upper } = wilsonInterval(81, 263, 0.95);
    for (const end of [lower, upper])
      expect((81 / 263 - end) ** 2 / ((end * (1 - end)) / 263)).toBeCloseTo(3.841459, 5);
  });

  it('keeps the digits of a variance beside a large mean', () => {
    expect(sampleVariance(momentsOf([4, 7, 13, 16].map((value) => 1e9 + value)))).toBe(30);
  });

  it("agrees with the two-pass formula for a ratio's variance", () => {
    const pair = fc.tuple(fc.integer({ min: 0, max: 1000 }), fc.integer({ min: 1, max: 50 }));
    const property = fc.property(fc.array(pair, { minLength: 2 }), (pairs) => {
      const [total, count] = [0, 1].map((at) => pairs.reduce((sum, one) => sum + one[at], 0) / pairs.length);
      const squares = pairs.reduce((sum, [y, x]) => sum + (y - (total / count) * x) ** 2, 0);
      const ratio = pairs.reduce((sums, [y, x]) => addPair(sums, y, x), NO_RATIO);
      expect(pairVariance(ratio)).toBeCloseTo(squares / (pairs.length - 1) / count ** 2, 5);
    });
    fc.assert(property, { seed: 1 });
  });
});

describe('of made-up answers', () => {
  it('gives the mean, variance, bias, coverage and effort', () => {
    const answers = [1, 2, 3, 4].map((mean) => ({ customers: 100 * mean, points: [pointAt(0.5, around(mean, 1.5))] }));
    const { summary, points, customers } = summarise(answers);
    const halfWidth = 3.182446 * Math.sqrt(5 / 3 / 4);
    expect(summary.points[0].metrics.cycleTime).toEqual({
      ...near({ count: 4, mean: 2.5, variance: 5 / 3, meanHalfWidth: 1.5, exact: 2 }),
      bias: near(around(0.5, halfWidth)),
      coverage: near({ mean: 0.75, lower: 0.3006, upper: 0.9544 }),
    });
    expect([customers, summary.customers.mean]).toEqual([1000, 250]);
    expect(points[0]).toMatchObject({ replications: 40, customers: 400 });
    expect(points[0].metrics.cycleTime).toEqual(near({ ...around(2.5, halfWidth), exact: 2 }));
  });

  it('gives no bias or coverage without an exact value', () => {
    const answers = [1, 2].map((mean) => ({ points: [pointAt(0.5, around(mean, 1))] }));
    const spread = summarise(answers, { model: { type: 'pad' } }).summary.points[0].metrics.cycleTime;
    expect(spread).toEqual({ count: 2, mean: 1.5, variance: 0.5, meanHalfWidth: 1 });
  });

  it('counts the degrees, and gives the envelope and the share of bands that hold the whole curve', () => {
    const curveOf = (coefficients, low, high) => {
      const grid = [0.5, 0.75].map((load, at) => ({ load, ...around([low, high][at], 0.5) }));
      return {
        curve: { metric: 'cycleTime', degree: coefficients.length - 1, coefficients, grid },
      };
    };
    const { summary, curve } = summarise([curveOf([1, 3], 2.2, 5), curveOf([1], 1.8, 4), curveOf([4], 2, 3.9)], range);
    expect(summary.curve.degrees).toEqual([
      { degree: 0, count: 2 },
      { degree: 1, count: 1 },
    ]);
    expect(summary.curve.envelope[1]).toEqual(near({ load: 0.75, mean: 4.3, lower: 3.9, upper: 5 }));
    expect(summary.curve.coverage.mean).toBeCloseTo(2 / 3, 12);
    expect(curve).toMatchObject({ coefficients: [2, 1], grid: [{ exact: 2 }, { exact: 4 }] });
    expect(curve.grid[1]).toMatchObject(near({ mean: 4.3, lower: 3.8, upper: 4.8 }));
  });

  it('holds targets and differences against their exact values', () => {
    const target = { metric: 'cycleTime', atMost: 5 };
    const targets = [0.79, 0.83].map((load) => ({ target: { ...target, outcome: 'found', load: around(load, 0.02) } }));
    expect(summarise(targets, { ...range, target }).summary.target).toMatchObject({
      exact: expect.closeTo(0.8, 9),
      coverage: { mean: 0.5 },
    });

    const scenarios = [{ name: 'fast', model: desk({ service: exponential(2 / 3) }) }];
    const answers = [-1, -2].map((mean) => ({
      points: [pointAt(0.5, around(1, 1), { scenario: 'fast', differences: { cycleTime: around(mean, 0.1) } })],
    }));
    expect(summarise(answers, { scenarios }).summary.points[0].differences.cycleTime).toMatchObject({
      exact: expect.closeTo(-1, 9),
      coverage: { mean: 0.5 },
    });
  });

  it('does not pool a point that some found unstable, and counts repeated warnings', () => {
    const settled = { points: [pointAt(0.5, around(2, 1))] };
    const growing = { points: [pointAt(0.5, undefined, { unstable: true, metrics: {} })], warnings: ['It grows.'] };
    const { points, summary, warnings } = summarise([settled, settled, growing]);
    expect(points[0]).toMatchObject({ unstable: true, metrics: {} });
    expect(summary.points[0].unstable).toBe(1);
    expect(warnings).toEqual(['It grows. (In 1 of 3 macro-replications.)']);
  });

  it('owes work if any answer does, or if there is none', () => {
    const statusOf = (...statuses) => summarise(statuses.map((status) => ({ status }))).status;
    expect(statusOf('precision-met', 'precision-met')).toBe('precision-met');
    expect(statusOf('precision-met', 'budget-spent')).toBe('budget-spent');
    expect(statusOf()).toBe('budget-spent');
  });
});

describe('of real runs', () => {
  async function repeat(study, count) {
    const answers = [];
    for (let macro = 0; macro < count; macro++) answers.push(await answerTo(study, macro));
    return summariseReplicates(experimentOf(study), answers);
  }

  it('finds the asymptotic variance and the stated coverage', async () => {
    const study = mm1({ type: 'naive', runLength: 2500, replications: 10 }, { loads: [0.5], metrics: ['wait'] });
    const { summary, warnings } = await repeat(study, 400);
    const { variance, coverage } = summary.points[0].metrics.wait;
    expect(Math.abs(variance / (mm1WaitVariance(0.5) / 20_000) - 1)).toBeLessThan(4 * Math.sqrt(2 / 399));
    expect(Math.abs(coverage.mean - 0.95)).toBeLessThan(4 * Math.sqrt((0.95 * 0.05) / 400));
    expect(warnings).toEqual([]);
  });

  it('finds the bias and the misses of runs that are too short', async () => {
    const { warnings } = await repeat(mm1({ type: 'naive', runLength: 100, replications: 20 }, { loads: [0.9] }), 30);
    expect(warnings).toContainEqual(expect.stringMatching(/cycleTime are biased/));
    expect(warnings).toContainEqual(expect.stringMatching(/held the exact value less often/));
  });
});
