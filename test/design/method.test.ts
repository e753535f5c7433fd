import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../core/errors.ts';
import { createMethod } from '../../core/methods/create.ts';
import { runJob } from '../../core/methods/drive.ts';
import { createExperiment } from '../../core/methods/experiment.ts';
import { planStudy } from '../../core/methods/plan/plan.ts';
import reference from '../reference.json' with { type: 'json' };
import { solve } from '../support/solve.ts';
import { expectBandHolds, expectNear, holds, queue, repeat, studyOf } from './support.ts';

const budget = (customers) => ({ budget: { customers } });
const upTo = (to) => ({ loads: { from: 0.5, to } });
const wait = (load) => load / (1 - load);
const waitVariance = (x) => (x * (2 + 5 * x - 4 * x ** 2 + x ** 3)) / (1 - x) ** 4;
const effortShares = ({ points, customers }) => points.map((point) => point.customers / customers);
const halfWidth = ({ lower, upper }) => (upper - lower) / 2;

describe('on M/M/1', () => {
  test('the points, the band and theta each hold the truth about 95% of the time', async () => {
    const answers = await repeat(studyOf({}, { ...upTo(0.85), ...budget(3e5) }), 300);
    const shareOf = (covers) => answers.filter(covers).length / answers.length;
    const coverages = [
      ...answers[0].points.map(({ load }, at) => shareOf(({ points }) => holds(points[at].metrics.wait, wait(load)))),
      shareOf(({ curve }) => curve.grid.every((place) => holds(place, wait(place.load)))),
      shareOf(({ curve }) => holds(curve.limit, 1)),
    ];
    for (const coverage of coverages)
      expect(Math.abs(coverage - 0.95)).toBeLessThan(3.5 * Math.sqrt((0.95 * 0.05) / 300));
    // The true polynomial is x. Each term above it survives a 5% test up to 7.6% of the time, and a 1% test up to
    // 2.6%, for the variances come from 12 runs or more (Student's t on 11 degrees of freedom).
    const straight = shareOf(({ curve }) => curve.degree === 1);
    expect(straight).toBeGreaterThan(0.924 ** 3 - 3.5 * Math.sqrt(0.17 / 300));
    expect(straight).toBeLessThan(0.95 ** 3 + 3.5 * Math.sqrt(0.13 / 300));
    expect(shareOf(({ warnings }) => warnings.length > 0)).toBeLessThan(0.026 + 3.5 * Math.sqrt(0.026 / 300));
  }, 60_000);

  test('the coefficients, times the shape, give the curve', async () => {
    const { curve } = await solve(studyOf({ degree: 6, knownDegree: true }, budget(1e6)));
    const polynomial = (x) => curve.coefficients.reduceRight((sum, coefficient) => sum * x + coefficient);
    expect(curve.coefficients).toHaveLength(7);
    expect(curve.formula).toBe('P(x) / (1 - x)');
    expect(curve.limit.mean).toBeCloseTo(polynomial(1), 7);
    for (const { load, mean } of curve.grid) expect(mean).toBeCloseTo(polynomial(load) / (1 - load), 6);
  });

  test('reallocation finds the true shares from a wrong assumed variance', async () => {
    const method = { criterion: 'limit', sdShape: { atZero: 0, atSaturation: -1 }, runLength: 5000 };
    const { points } = await solve(studyOf(method, { loads: [0.4, 0.6], ...budget(2e7) }));
    // |L_i(1)| (1 - x_i) is the same at both points. The assumed variance gives a ratio of 0.67, the true one 0.35.
    const ratio = Math.sqrt(waitVariance(0.4) / waitVariance(0.6));
    // Standard deviations from 1,000 and 3,000 runs have a ratio that is good to about 3%.
    expect(Math.abs(points[0].customers / points[1].customers / ratio - 1)).toBeLessThan(0.12);
  });

  test.each([
    ['equal', [1 / 3, 1 / 3, 1 / 3]],
    [
      [5, 3, 2],
      [0.5, 0.3, 0.2],
    ],
  ])('shares of %j are kept, as the plan says', async (shares, wanted) => {
    const study = studyOf({ degree: 2, shares, runLength: 1000 }, { ...upTo(0.7), ...budget(1e6) });
    const answer = await solve(study);
    for (const [at, share] of effortShares(answer).entries()) expect(Math.abs(share - wanted[at])).toBeLessThan(0.002);
    const planned = planStudy(createExperiment(study)).points;
    expect(answer.points.map(({ replications }) => replications)).toEqual(
      planned.map(({ replications }) => replications),
    );
  });

  test('the known value at zero gets no runs and binds the curve', async () => {
    const { points, curve, warnings } = await solve(
      studyOf({ degree: 1, endpoints: 'free' }, { metrics: ['cycleTime', 'wait'], ...budget(1e6) }),
    );
    expect(points[0]).toMatchObject({ load: 0, customers: 0, metrics: { cycleTime: { mean: 1 }, wait: { mean: 0 } } });
    expect(curve.coefficients[0]).toBeCloseTo(1, 2);
    expectNear(curve.limit, 1);
    expect(warnings.join()).toMatch(/extrapolated/);
  });

  test('a point that the criterion has no use for still gets runs long enough to settle', async () => {
    const { points, warnings } = await solve(studyOf({ criterion: { at: 0.6 } }, budget(5e7)));
    // Such a point gets few runs, so its error is larger.
    for (const { load, metrics } of points) expectNear(metrics.wait, wait(load), 0.1);
    expect(warnings.join()).not.toMatch(/too short/);
  });

  test('a precision is met by the whole band, or by theta', async () => {
    const precision = { relative: 0.05 };
    const average = await solve(studyOf({}, { ...upTo(0.85), precision }));
    expect(average.status).toBe('precision-met');
    for (const place of average.curve.grid) expect(halfWidth(place)).toBeLessThanOrEqual(0.05 * place.mean);
    const limit = await solve(studyOf({ degree: 2, criterion: 'limit' }, { ...upTo(0.85), precision }));
    expect(limit.status).toBe('precision-met');
    expect(halfWidth(limit.curve.limit)).toBeLessThanOrEqual(0.05 * limit.curve.limit.mean);
    expect((await solve(studyOf({}, { precision, ...budget(2e5) }))).status).toBe('budget-spent');
  });

  test('too few customers for an honest interval bring a warning', async () => {
    const { warnings } = await solve(studyOf({}, budget(3e4)));
    expect(warnings.join()).toMatch(/too short.*so few customers/);
  });

  test('a run that is stopped in its pilots still has an answer', async () => {
    const experiment = createExperiment(studyOf({}, budget(1e6)));
    const method = createMethod(experiment);
    const { state, jobs } = method.start();
    const outputs = [];
    for (const job of jobs.slice(0, jobs.length / 2))
      outputs.push(await runJob(experiment, job, { seed: 1, macroReplication: 0 }));
    expect(method.answer(state)).toMatchObject({ status: 'budget-spent', customers: 0 });
    const half = method.answer(method.salvage(state, outputs));
    expect(half.status).toBe('budget-spent');
    expectBandHolds(half.curve, wait);
  });
});

test.each(['spt', 'lpt'])('under %s the polynomial corrects the assumed shape', async (rule) => {
  const { curve } = await solve(studyOf({}, { model: queue(rule), ...upTo(0.9), ...budget(3e7) }));
  expect(curve.degree).toBeGreaterThan(1);
  for (const exact of reference.priorityWaits.slice(0, 4))
    expectNear(
      curve.grid.find(({ load }) => load === exact.load),
      exact[rule],
    );
});

test('a degree that is too low is reported, with spare points or without, and the band follows the truth', async () => {
  const rest = { model: queue('lpt'), ...budget(2e6) };
  const exact = reference.priorityWaits.slice(0, 4);
  const spare = await solve(studyOf({ degree: 1, shares: 'equal' }, { ...rest, loads: exact.map(({ load }) => load) }));
  expect(spare.warnings.join()).toMatch(/Lack of fit.*degree 1/);
  const bare = await solve(studyOf({ degree: 1 }, { ...rest, ...upTo(0.9) }));
  expect(bare.warnings.join()).toMatch(/Possible lack of fit/);
  for (const { curve } of [spare, bare]) {
    for (const { load, lpt } of exact.slice(1, 3))
      expect(
        holds(
          curve.grid.find((place) => place.load === load),
          lpt,
        ),
      ).toBe(true);
  }
});

test('a budget is never exceeded, and is spent or refused', async () => {
  const methods = fc.record(
    {
      degree: fc.integer({ min: 1, max: 6 }),
      criterion: fc.constantFrom('average', 'limit', { at: 0.7 }, { coefficients: [0, 1] }),
      endpoints: fc.constantFrom('fixed', 'free'),
      spacing: fc.constantFrom('optimal', 'even'),
      shares: fc.constantFrom('optimal', 'equal'),
      runLength: fc.integer({ min: 20, max: 3000 }),
      pilot: fc.integer({ min: 2, max: 30 }),
      replications: fc.integer({ min: 2, max: 30 }),
    },
    { requiredKeys: [] },
  );
  const precisions = fc.constantFrom(undefined, { relative: 0.001 });
  await fc.assert(
    fc.asyncProperty(methods, fc.integer({ min: 100, max: 2e5 }), precisions, async (method, customers, precision) => {
      const answer = await solve(studyOf({ ...method }, { ...budget(customers), precision })).catch((error) => error);
      if (answer instanceof InputError) return void expect(answer.message).toMatch(/too small/);
      expect(answer.customers).toBeLessThanOrEqual(customers);
      const longest = Math.max(...answer.points.map(({ runLength = 0 }) => runLength));
      if (!(method.replications && method.runLength))
        expect(answer.customers).toBeGreaterThan(customers - longest - 210);
      for (const { lower, mean, upper } of answer.curve.grid)
        expect(lower <= mean && mean <= upper && upper < Infinity).toBe(true);
    }),
    { seed: 1, numRuns: 150 },
  );
}, 60_000);

test('with runLength: equal-variance, the runs at every point vary alike', async () => {
  const method = { points: [0.5, 0.6, 0.7], degree: 2, runLength: 'equal-variance', shares: 'equal', pilot: 100 };
  const { points } = await solve(studyOf(method, { ...upTo(0.7), ...budget(4e6) }));
  const assumed = (x) => x / (1 - x) ** 4;
  const variances = points.map(({ metrics, replications }) => halfWidth(metrics.wait) ** 2 * replications);
  for (const [at, { load, runLength }] of points.entries()) {
    expect(runLength / points[0].runLength / (assumed(load) / assumed(0.5))).toBeCloseTo(1, 2);
    // With equal lengths the last would be 12 times the first. Skewed means leave each variance good to about 20%.
    expect(Math.abs(Math.log(variances[at] / variances[0]))).toBeLessThan(4 * 0.2);
  }
});

test("the papers' mean squared wait is 2x / (1 - x)^2 in M/M/1, a straight line over its default shape", async () => {
  const { curve } = await solve(studyOf({ degree: 1 }, { ...upTo(0.8), metrics: ['waitSquared'], ...budget(4e6) }));
  expectBandHolds(curve, (x) => (2 * x) / (1 - x) ** 2);
  expectNear(curve.limit, 2);
});
