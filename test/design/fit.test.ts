import fc from 'fast-check';
import { expect, test } from 'vitest';
import { linearInterval, simultaneousIntervals } from '../../core/design/band.ts';
import { eliminate, fitPolynomial, lacksFit, valueAt } from '../../core/design/fit.ts';
import { powersAt, toPowersOfLoad } from '../../core/design/polynomial.ts';
import { topUp } from '../../core/design/top-up.ts';
import { Stream } from '../../core/random/stream.ts';
import { dot, leastSquares } from '../../core/stats/least-squares.ts';

const basis = { low: 0.5, high: 0.95, degree: 6 };
const loads = [0.5, 0.527, 0.601, 0.703, 0.81, 0.903, 0.95];
const uniforms = new Stream({ seed: 1, macroReplication: 0, point: 0, replication: 0 }, 'fit', {
  dist: 'uniform',
  min: 0,
  max: 1,
});
const normal = () => Math.sqrt(-2 * Math.log(uniforms.next())) * Math.cos(2 * Math.PI * uniforms.next());

/** The mean of twelve normal runs about `truth`, with its estimated variance. */
function observe(truth) {
  return loads.map((x) => {
    const runs = Array.from({ length: 12 }, () => truth(x) + (normal() * 0.01) / (1 - x));
    const value = runs.reduce((sum, run) => sum + run) / 12;
    return { x, value, variance: runs.reduce((sum, run) => sum + (run - value) ** 2, 0) / 11 / 12, degrees: 11 };
  });
}
const shareOf = (trials, happens) => Array.from({ length: trials }, happens).filter(Boolean).length / trials;

test('a weighted straight line has the textbook coefficients and covariance', () => {
  // Σw = 4, Σwx = 4, Σwx² = 6, Σwy = 9, Σwxy = 12; the determinant is 8.
  const fit = leastSquares(
    [
      [1, 0],
      [1, 1],
      [1, 2],
    ],
    [1, 2, 4],
    [1, 2, 1],
  );
  const figures = [...fit.coefficients, ...fit.covariance.flat(), fit.residualSumOfSquares];
  for (const [at, figure] of [0.75, 1.5, 0.75, -0.5, -0.5, 0.5, 0.25].entries())
    expect(figures[at]).toBeCloseTo(figure, 12);
});

test('a polynomial of degree 6 is recovered to eight digits under weights that span a million', () => {
  const coefficients = fc.array(fc.integer({ min: -9, max: 9 }), { minLength: 7, maxLength: 7 });
  fc.assert(
    fc.property(coefficients, (truth) => {
      const value = (x) => truth.reduceRight((sum, coefficient) => sum * x + coefficient);
      const fit = fitPolynomial(
        basis,
        6,
        loads.map((x) => ({ x, value: value(x), variance: (1 - x) ** -6, degrees: 9 })),
      );
      for (const [power, row] of toPowersOfLoad(basis).entries())
        expect(dot(row, fit.coefficients)).toBeCloseTo(truth[power], 6);
    }),
    { seed: 1 },
  );
});

test('a known value binds the fit', () => {
  const observations = [{ x: 0, value: 3, variance: 0, degrees: Infinity }, ...observe((x) => x)];
  expect(valueAt(fitPolynomial(basis, 1, observations), 0)).toBeCloseTo(3, 8);
});

test('elimination drops a term just when it adds under 3.84 to the residual sum of squares', () => {
  for (let trial = 0; trial < 200; trial++) {
    const observations = observe((x) => x + x ** 4);
    const residual = (degree) => fitPolynomial(basis, degree, observations).residualSumOfSquares;
    let degree = 6;
    while (residual(degree - 1) - residual(degree) < 3.841459) degree--;
    expect(eliminate(fitPolynomial(basis, 6, observations), observations).basis.degree).toBe(degree);
  }
});

test('lack of fit is found where it is, and seldom where it is not', () => {
  const alarms = (truth) =>
    shareOf(1000, () => {
      const observations = observe(truth);
      return lacksFit(fitPolynomial(basis, 1, observations), observations);
    });
  expect(alarms((x) => x)).toBeLessThan(0.01 + 3 * Math.sqrt(0.01 / 1000));
  expect(alarms((x) => x + 5 * x ** 2)).toBeGreaterThan(0.99);
});

test('the band and the interval at saturation hold the truth 95% of the time', () => {
  const trials = 2000;
  const grid = Array.from({ length: 46 }, (_, step) => 0.5 + step / 100);
  const holds = ({ lower, upper }, truth) => lower <= truth && truth <= upper;
  const coverage = (covers) =>
    shareOf(trials, () => {
      const observations = observe((x) => x);
      return covers(fitPolynomial(basis, 6, observations), observations);
    });
  const band = coverage((fit, observations) =>
    simultaneousIntervals(
      fit,
      observations,
      grid.map((x) => powersAt(basis, x)),
      0.95,
    ).every((interval, at) => holds(interval, grid[at])),
  );
  const limit = coverage((fit, observations) => holds(linearInterval(fit, observations, powersAt(basis, 1), 0.95), 1));
  for (const share of [band, limit])
    expect(Math.abs(share - 0.95)).toBeLessThan(3.5 * Math.sqrt((0.95 * 0.05) / trials));
}, 60_000);

test('topping up stays within the effort, uses nearly all of it, and serves those who are behind', () => {
  const holding = fc.record({
    runs: fc.nat(200),
    cost: fc.integer({ min: 1, max: 500 }),
    share: fc.integer({ min: 1, max: 100 }),
  });
  fc.assert(
    fc.property(fc.array(holding, { minLength: 1, maxLength: 8 }), fc.nat(1e6), (holdings, extra) => {
      const added = topUp(holdings, extra);
      const used = dot(
        added,
        holdings.map(({ cost }) => cost),
      );
      expect(used).toBeLessThanOrEqual(extra);
      expect(extra - used).toBeLessThan(Math.max(...holdings.map(({ cost }) => cost)));
      const fill = (at, more) => ((holdings[at].runs + added[at] + more) * holdings[at].cost) / holdings[at].share;
      const lowest = Math.min(...holdings.map((_, at) => fill(at, 1)));
      for (const at of holdings.keys()) if (added[at] > 1) expect(fill(at, -1)).toBeLessThanOrEqual(lowest);
    }),
    { seed: 1, numRuns: 500 },
  );
});
