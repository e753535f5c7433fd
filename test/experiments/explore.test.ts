import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { polynomials } from '../../core/design/expansion.ts';
import { haltonDesign } from '../../core/design/space-filling.ts';
import { predictAt } from '../../core/operations/predict.ts';
import { renderFiles } from '../../core/report/files.ts';
import { headlineOf } from '../../core/report/headline.ts';
import { PREDICT_IN_PAGE } from '../../core/report/sections/sliders.ts';
import { viewOf } from '../../core/report/view.ts';
import { parametersAt } from '../../core/study/explored.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { exponential } from '../study/support.ts';
import { solve } from '../support/solve.ts';
import { SENSITIVITY } from './problems.ts';
import { Random, solveOver } from './support.ts';

const UNIT = { from: 0, to: 1 };
const square = (rest = {}) => ({ explore: { a: UNIT, b: UNIT }, ...rest });
const asResult = (answer) => ({ ...answer, rounds: [], run: { backend: 'local', seconds: 1, usd: 0 } });
const kindsOf = ({ notices }) => notices.map(({ kind }) => kind);
const indexOf = ({ sensitivity }, parameter, metric = 'y') =>
  sensitivity.find((own) => own.parameter === parameter && own.metric === metric);
/** Within one and a half half-widths, which is about three standard errors. */
const expectNear = ({ lower, upper }, truth) =>
  expect(Math.abs((lower + upper) / 2 - truth)).toBeLessThanOrEqual(0.75 * (upper - lower) + 1e-9);

function explored(name, absolute = 0.05) {
  const { explore, mean, noisy } = SENSITIVITY[name];
  return solveOver({ explore, precision: { absolute } }, (x, random) => ({ y: noisy(mean(x), random) }));
}

describe('the parts', () => {
  it('has orthonormal polynomials on any number of levels', () => {
    fc.assert(
      fc.property(fc.integer({ min: 2, max: 60 }), fc.nat(23), fc.nat(23), (levels, one, other) => {
        const [j, k] = [one % levels, other % levels];
        const rows = Array.from({ length: levels }, (_, at) =>
          polynomials(levels, (at + 0.5) / levels, Math.max(j, k)),
        );
        expect(rows.reduce((total, own) => total + (own[j] * own[k]) / levels, 0)).toBeCloseTo(Number(j === k), 6);
      }),
      { seed: 1 },
    );
    expect(polynomials(0, 1, 3)).toEqual([1, 3, 5, 7].map((own) => expect.closeTo(Math.sqrt(own), 12)));
  });

  it('puts one of every 30 points in each cell of a 2 by 3 by 5 grid', () => {
    const design = haltonDesign([2, 3, 5], 'any');
    expect(new Set(Array.from({ length: 30 }, (_, at) => String(design(at + 17)))).size).toBe(30);
  });
});

describe('explore', () => {
  it("gives Ishigami's published indices under heavy noise, in few calls", () => {
    const answer = explored('Ishigami', 0.03);
    expect(answer.status).toBe('precision-met');
    expect(answer.replications).toBeLessThan(8192);
    for (const [name, first, total] of [
      ['x1', 0.314, 0.558],
      ['x2', 0.442, 0.442],
      ['x3', 0, 0.244],
    ]) {
      expectNear(indexOf(answer, name).first, first);
      expectNear(indexOf(answer, name).total, total);
    }
    expect(headlineOf(viewOf(asResult(answer)))).toMatchObject({
      answer: expect.stringMatching(/^x2 explains 4\d% of the differences in y and x1 3\d%/),
      findings: [expect.stringMatching(/^Another 2\d% comes from x1 and x3/)],
    });
  });

  it.each([
    ['A slanting step, no noise', 'direct'],
    ['A step', 'surface'],
  ])('holds the indices and predictions of: %s', (name, method) => {
    const [answer, { truth, mean }] = [explored(name), SENSITIVITY[name]];
    expect(answer.surface.models[0].method).toBe(method);
    for (const [key, shares] of Object.entries(truth()))
      for (const [at, share] of shares.entries()) expectNear(indexOf(answer, `x${at + 1}`)[key], share);
    const random = new Random(1);
    const points = Array.from({ length: 200 }, () =>
      parametersAt(
        answer.surface.ranges,
        [0, 1, 2].map(() => random.uniform()),
      ),
    );
    const held = predictAt(answer, points).points.filter(
      ({ parameters, metrics: { y } }) => y.lower <= mean(parameters) && mean(parameters) <= y.upper,
    );
    expect(held.length / 200).toBeGreaterThan(0.95 - 3 * Math.sqrt(0.0475 / 200));
  });

  it('does not take noise for an effect', () => {
    const answer = solveOver(square(), ({ a, b }, random) => ({
      y: a + (3 * b - 1.5) * random.normal(),
      noise: random.normal(),
      fixed: 7,
    }));
    expect(answer.status).toBe('precision-met');
    expect(indexOf(answer, 'b').total).toMatchObject({ lower: 0 });
    expect(indexOf(answer, 'a').first.lower).toBeGreaterThan(0.89);
    for (const metric of ['noise', 'fixed']) expect(indexOf(answer, 'a', metric).total.lower).toBe(0);
    expect(answer.notices.filter(({ kind }) => kind === 'no-effect').map(({ metric }) => metric)).toEqual([
      'noise',
      'fixed',
    ]);
  });

  it('leaves out a region that fails, says which, and predicts nothing there', () => {
    const explore = { a: UNIT, b: UNIT, rule: ['x', 'broken', 'z'] };
    const answer = solveOver({ explore }, ({ a, b, rule }, random) =>
      a > 0.5 || rule === 'broken' ? 'failed' : { y: a + b + random.normal() / 10 },
    );
    expect(answer.surface.ranges).toEqual({ a: { from: 0, to: 0.5 }, b: UNIT, rule: ['x', 'z'] });
    expect(answer.warnings[0]).toMatch(/6\d% of the ranges the model fails.*a 0 to 0.5, rule x or z/);
    expectNear(indexOf(answer, 'a').first, 0.2);
    expect(() => predictAt(answer, [{ a: 0.7, b: 0, rule: 'x' }])).toThrow(/covers only 0 to 0.5.*did not work/);
    expect(solveOver(square(), () => 'unstable')).toMatchObject({ status: 'completed', sensitivity: [] });
  });

  it('keeps the ranges where failures are scattered, and gives no indices for a metric that is absent in a region', () => {
    const answer = solveOver(square(), ({ a, b }, random) =>
      random.uniform() < 0.15 ? 'failed' : { y: a + 2 * b, partial: a < 0.5 ? b : undefined },
    );
    expect(answer.surface.ranges).toEqual(square().explore);
    expectNear(indexOf(answer, 'b').first, 0.8);
    expect(kindsOf(answer)).toEqual(['failed', 'missing', 'no-indices']);
  });

  it('keeps a budget, and has an answer wherever it is stopped', () => {
    const simulate = ({ a, b }, random) => ({ y: a * b + random.normal() });
    const answer = solveOver(square({ budget: { replications: 1500 } }), simulate);
    expect(answer).toMatchObject({ status: 'budget-spent', replications: 1500 });
    expectNear(indexOf(answer, 'a').total, 4 / 7);
    for (const round of [0, 1, 2]) expect(solveOver(square(), simulate, round).sensitivity).toHaveLength(2);
    expect(() => solveOver(square({ budget: { replications: 20 } }), simulate)).toThrow(/too small/);
  });

  it("narrows a network's ranges to where it is stable, and predicts its wait", async () => {
    const study = parseStudy({
      model: { arrivalRate: 1, stations: [{ name: 'desk', service: exponential(1) }] },
      explore: { 'desk.servers': { from: 1, to: 4 }, arrivalRate: { from: 1, to: 1.3 } },
      metrics: ['wait'],
    });
    const answer = { ...(await solve(study)), study };
    expect(answer.surface.ranges['desk.servers']).toEqual({ from: 2, to: 4, step: 1 });
    expect(answer.warnings[0]).toMatch(/unstable/);
    expectNear(predictAt(answer, [{ 'desk.servers': 2, arrivalRate: 1.2 }]).points[0].metrics.wait, 0.36 / 0.64);
  });
});

describe('predict', () => {
  const answer = explored('Numbers, whole numbers and choices');

  it.each([
    [
      { x1: 1.01, x2: 1, x3: 'spt' },
      /Point 1: x1 is "1.01", and the surface covers only 0 to 1. It does not extrapolate/,
    ],
    [{ x1: 1, x2: 1.5, x3: 'spt' }, /1 to 9 in steps of 1/],
    [{ x1: 1, x2: 1, x3: 'edd' }, /fifo or spt or lifo/],
    [{ x1: 1, x2: 1 }, /no value of x3/],
    [{ x1: 1, x2: 1, x3: 'spt', x4: 0 }, /"x4" was not explored/],
  ])('refuses %j', (point, message) => expect(() => predictAt(answer, [point])).toThrow(message));

  it("gives what the report's sliders give", () => {
    const html = renderFiles(asResult(answer))['report.html'];
    const data = JSON.parse(
      /data-surface="([^"]*)"/.exec(html)[1].replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code)),
    );
    const inPage = new Function(`return ${PREDICT_IN_PAGE}`)();
    for (const stops of [
      [0, 0, 0],
      [13, 4, 1],
      [40, 8, 2],
    ]) {
      const point = parametersAt(
        answer.surface.ranges,
        stops.map((stop, at) => data.sliders[at].shares[stop]),
      );
      const { mean, upper } = predictAt(answer, [point]).points[0].metrics.y;
      const [own, variance] = inPage(data, data.models[0], stops);
      expect([own, own + data.critical * Math.sqrt(variance)]).toEqual([
        expect.closeTo(mean, 3),
        expect.closeTo(upper, 3),
      ]);
    }
  });
});
