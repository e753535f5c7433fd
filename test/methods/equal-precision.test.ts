import { describe, expect, it } from 'vitest';
import { loadStudy } from '../../core/study/load.ts';
import { errorsFrom } from '../exact/support.ts';
import reference from '../reference.json';
import { solve } from '../support/solve.ts';
import {
  answerTo,
  customersOf,
  halfWidths,
  mm1,
  mm1CycleTime,
  mm1WaitVariance,
  relativeHalfWidths,
  traced,
} from './support.ts';

const method = (options) => ({ type: 'equal-precision', ...options });
const counts = ({ points }) => points.map(({ replications }) => replications);
const spread = (values) => Math.max(...values) / Math.min(...values);
const total = (values) => values.reduce((a, b) => a + b);

describe('the examples', () => {
  it('gives M/M/1 5, 5, 5 and 145 replications, and its exact cycle times', async () => {
    const answer = await solve((await loadStudy('examples/mm1-equal-precision.yaml')).study);
    expect(answer).toMatchObject({ status: 'completed', customers: 4e7, warnings: [] });
    expect(counts(answer)).toEqual([5, 5, 5, 145]);
    for (const point of answer.points) expect(errorsFrom(point, 'cycleTime', mm1CycleTime(point.load))).toBeLessThan(4);
  });

  it('gives the exact cycle times of the five stations, at a twentieth of the size', async () => {
    const { study } = await loadStudy('examples/five-stations.yaml');
    const answer = await solve({
      ...study,
      method: { ...study.method, runLength: 37_500 },
      budget: { customers: 6e6 },
    });
    for (const [at, { cycleTime }] of reference.fiveStations.entries()) {
      expect(errorsFrom(answer.points[at], 'cycleTime', cycleTime)).toBeLessThan(4);
    }
  });
});

const SCHEMES = [
  ['a fixed run length', { runLength: 4000, pilot: 20 }],
  ['fixed replications', { replications: 100, pilot: 40, pilotLength: 2000 }],
  ['batch means', { batches: 100, pilotLength: 100_000 }],
];

describe.each(SCHEMES)('with %s', (_, scheme) => {
  const variants = ['absolute', 'relative'].flatMap((goal) =>
    ['pilot', 'asymptotic'].flatMap((variances) =>
      [true, false].map((reallocate) => ({ goal, variances, reallocate })),
    ),
  );

  it.each(variants)('equalises $goal precision from $variances variances, reallocate $reallocate', async (options) => {
    const study = mm1(method({ ...scheme, ...options }), { loads: [0.6, 0.7, 0.8], budget: { customers: 8e6 } });
    const answer = await answerTo(study);
    expect(answer.status).toBe('completed');
    expect(answer.customers).toBeGreaterThan(0.98 * 8e6);
    // Equal effort would leave ratios of 4.1 and 2.1. A half-width from 20 runs is itself uncertain by 16%.
    if (options.goal === 'absolute') expect(spread(halfWidths(answer))).toBeLessThan(2);
    else expect(spread(relativeHalfWidths(answer))).toBeLessThan(1.7);
    for (const point of answer.points) expect(errorsFrom(point, 'cycleTime', mm1CycleTime(point.load))).toBeLessThan(4);
  });

  it.each([
    ['absolute', 0.04, halfWidths],
    ['relative', 0.01, relativeHalfWidths],
  ])('allocates again until an %s precision is met', async (kind, wanted, widthsOf) => {
    for (const variances of ['pilot', 'asymptotic']) {
      const answer = await answerTo(mm1(method({ ...scheme, variances }), { precision: { [kind]: wanted } }));
      expect(answer.status).toBe('precision-met');
      expect(Math.max(...widthsOf(answer))).toBeLessThanOrEqual(wanted);
      expect(widthsOf(answer)[2]).toBeGreaterThan(wanted / 2);
    }
  });

  it('spends the budget, and says so, when the precision is beyond it', async () => {
    const answer = await answerTo(mm1(method(scheme), { precision: { relative: 1e-4 }, budget: { customers: 3e6 } }));
    expect(answer.status).toBe('budget-spent');
    expect(answer.customers).toBeGreaterThan(0.9 * 3e6);
    expect(answer.customers).toBeLessThanOrEqual(3e6);
  });

  it('keeps growing under a limit on time alone', async () => {
    const { rounds } = await traced(mm1(method(scheme), { budget: { seconds: 5 } }), 4);
    expect(rounds).toHaveLength(4);
  });
});

describe('a fixed run length', () => {
  it('shares effort as the asymptotic variances, with no pilots', async () => {
    const study = mm1(method({ runLength: 1000, variances: 'asymptotic' }), {
      metrics: ['wait'],
      budget: { customers: 5e6 },
    });
    const { rounds, answer } = await traced(study);
    const variances = study.loads.map(mm1WaitVariance);
    expect(rounds).toHaveLength(1);
    // Student's t is 2% larger at the lowest load's count, and its square enters the share.
    for (const [at, count] of counts(answer).entries()) {
      expect(Math.abs(count / ((5000 * variances[at]) / total(variances)) - 1)).toBeLessThan(0.06);
    }
  });

  it('takes pilots and run lengths by point', async () => {
    const options = { runLength: [1000, 2000, 8000], pilot: [9, 3, 6] };
    const { rounds, answer } = await traced(mm1(method(options), { budget: { customers: 4e5 } }));
    const pilots = [0, 1, 2].map((stream) =>
      rounds[0].jobs.filter(({ point }) => point.stream === stream).map(customersOf),
    );
    expect(pilots).toEqual([Array(9).fill(1000), Array(3).fill(2000), Array(6).fill(8000)]);
    expect(answer.points.map(({ runLength }) => runLength)).toEqual(options.runLength);
    expect(counts(answer)[0]).toBeGreaterThanOrEqual(9);
    expect(counts(answer)[1]).toBeGreaterThanOrEqual(5);
  });

  it('pays for the minimums from the reserve before it trims the other points', async () => {
    const options = { runLength: 1000, variances: 'asymptotic', reallocate: false };
    const allocation = async (reserve, customers) =>
      counts(await answerTo(mm1(method({ ...options, reserve }), { loads: [0.1, 0.2, 0.9], budget: { customers } })));
    expect(await allocation(0, 100_000)).toEqual([5, 5, 90]);
    expect(await allocation(4000, 104_000)).toEqual([5, 5, 94]);
    expect(await allocation(50_000, 150_000)).toEqual([5, 5, 100]);
  });
});

describe('fixed replications', () => {
  it('keeps pilots of the final length, and discards but pays for the others', async () => {
    const options = { replications: 40, pilotLength: 10_000, reallocate: false };
    const { answer, jobs } = await traced(mm1(method(options), { loads: [0.3, 0.5, 0.9], budget: { customers: 4e6 } }));
    expect(answer.points.map(({ runLength }) => runLength)).toEqual([10_000, 10_000, 78_750]);
    expect(answer.points.map(({ customers }) => customers)).toEqual([400_000, 400_000, 3_200_000]);
    expect(counts(answer)).toEqual([40, 40, 40]);
    expect(new Set(jobs.map(({ point, replication }) => `${point.stream} ${replication}`)).size).toBe(125);
  });
});

describe('batch means', () => {
  it('continues the pilot, so that it ends with the mean of one unbroken run', async () => {
    const study = mm1(method({ batches: 10, pilotLength: 5000 }), { loads: [0.7], budget: { customers: 200_000 } });
    const { answer, jobs } = await traced(study);
    const [{ runLength, warmUpCustomers, metrics, ...point }] = answer.points;
    expect(jobs.length).toBeGreaterThan(2);
    expect(point).toMatchObject({ replications: 1, batches: 10, customers: runLength });

    const unbroken = { type: 'naive', replications: 2, runLength, warmUp: warmUpCustomers / runLength };
    const [{ totals, counts }] = (await traced(mm1(unbroken, { loads: [0.7] }))).rounds[0].outputs[0].tallies;
    expect(metrics.cycleTime.mean).toBeCloseTo(totals[0] / counts[0], 5);
  });

  it('warns of batches too short to be independent', async () => {
    const { warnings } = await answerTo(mm1(method({ batches: 100 }), { loads: [0.95], budget: { customers: 1e5 } }));
    expect(warnings).toContainEqual(expect.stringMatching(/At load 0.95 the batches are too short/));
  });
});

it.each([
  [{ runLength: [1000, 2000] }, {}, /2 values for 3 points/],
  [{ runLength: 1000, reserve: 1e6 }, {}, /reserve .* must be smaller/],
  [{ batches: 20, pilotLength: 50 }, {}, /cut into 20 batches/],
  [{ variances: 'asymptotic' }, { metrics: ['wait.p95'] }, /no planning formula/],
])('refuses %j', async (options, changes, cause) => {
  await expect(traced(mm1(method(options), { budget: { customers: 1e6 }, ...changes }), 0)).rejects.toThrow(cause);
});
