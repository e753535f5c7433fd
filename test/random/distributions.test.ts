import gammaCdf from '@stdlib/stats-base-dists-gamma-cdf';
import normalCdf from '@stdlib/stats-base-dists-normal-cdf';
import { describe, expect, it } from 'vitest';
import { meanOf, varianceOf } from '../../core/random/distribution.ts';
import { DEVIATIONS, draw, expectShare, expectUniform } from './support.ts';

const COUNT = 400_000;

const gamma = (mean, shape) => (x) => gammaCdf(x, shape, shape / mean);
/** Wilson and Hilferty's cube root, whose error falls as 1 / shape. */
const narrowGamma = (mean, shape) => (x) =>
  normalCdf(Math.cbrt(x / mean), 1 - 1 / (9 * shape), 1 / Math.sqrt(9 * shape));
const weibull = (scale, shape) => (x) => -Math.expm1(-((x / scale) ** shape));

function lognormal(mean, cv) {
  const variance = Math.log(1 + cv * cv);
  return (x) => normalCdf(Math.log(x), Math.log(mean) - variance / 2, Math.sqrt(variance));
}

function triangular(min, mode, max) {
  return (x) =>
    x < mode ? (x - min) ** 2 / ((max - min) * (mode - min)) : 1 - (max - x) ** 2 / ((max - min) * (max - mode) || 1);
}

/** Two phases that each bring half the mean, so that cv^2 = 1 / (2 p (1 - p)) - 1. */
function hyperexponential(mean, p) {
  const cdf = (x) => 1 - p * Math.exp((-2 * p * x) / mean) - (1 - p) * Math.exp((-2 * (1 - p) * x) / mean);
  return [{ dist: 'hyperexponential', mean, cv: Math.sqrt(1 / (2 * p * (1 - p)) - 1) }, cdf];
}

const CASES = [
  [{ dist: 'exponential', mean: 3 }, weibull(3, 1)],
  [{ dist: 'uniform', min: 2, max: 5 }, (x) => (x - 2) / 3],
  [{ dist: 'erlang', mean: 2, k: 3 }, gamma(2, 3)],
  [{ dist: 'erlang', mean: 2, k: 40 }, gamma(2, 40)],
  [{ dist: 'gamma', mean: 5, cv: 0.8 }, gamma(5, 1 / 0.64)],
  [{ dist: 'gamma', mean: 5, cv: 2 }, gamma(5, 0.25)],
  [{ dist: 'gamma', mean: 5, cv: 0.004 }, narrowGamma(5, 62_500)],
  hyperexponential(2, 0.5),
  hyperexponential(2, 0.1),
  hyperexponential(2, 0.008),
  [{ dist: 'lognormal', mean: 4, cv: 0.1 }, lognormal(4, 0.1)],
  [{ dist: 'lognormal', mean: 4, cv: 1.5 }, lognormal(4, 1.5)],
  [{ dist: 'weibull', mean: 2, cv: Math.sqrt(5) }, weibull(1, 0.5)],
  [{ dist: 'weibull', mean: Math.sqrt(Math.PI), cv: Math.sqrt(4 / Math.PI - 1) }, weibull(2, 2)],
  [{ dist: 'triangular', min: 1, mode: 2, max: 6 }, triangular(1, 2, 6)],
  [{ dist: 'triangular', min: 0, mode: 0, max: 6 }, triangular(0, 0, 6)],
  [{ dist: 'triangular', min: 1, mode: 6, max: 6 }, triangular(1, 6, 6)],
];

function expectMean(values, exact) {
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  const variance = values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length;
  expect(Math.abs(mean - exact)).toBeLessThan(DEVIATIONS * Math.sqrt(variance / values.length));
}

function expectMoments(values, distribution) {
  const mean = meanOf(distribution);
  expectMean(values, mean);
  expectMean(
    values.map((value) => (value - mean) ** 2),
    varianceOf(distribution),
  );
}

describe('a continuous distribution has its moments, shape and tails, and no memory', () => {
  it.each(CASES)('%j', (distribution, cdf) => {
    const values = draw(distribution, COUNT, JSON.stringify(distribution));
    expectMoments(values, distribution);
    const ranks = values.map(cdf);
    expectUniform([ranks], 200);
    expectUniform(
      [0, 1].map((parity) => ranks.filter((_, index) => index % 2 === parity)),
      12,
    );
    for (const tail of [1e-3, 1e-4]) {
      expectShare(ranks.filter((rank) => rank < tail).length, COUNT, tail);
      expectShare(ranks.filter((rank) => rank > 1 - tail).length, COUNT, tail);
    }
  });
});

it.each([
  { dist: 'gamma', mean: 1, cv: 10 },
  { dist: 'gamma', mean: 1, cv: 1e-3 },
  { dist: 'weibull', mean: 1e12, cv: 1e-3 },
  { dist: 'hyperexponential', mean: 1e-9, cv: 20 },
])('keeps its moments at the extreme of %j', (distribution) => {
  expectMoments(draw(distribution, COUNT), distribution);
});

it.each(['gamma', 'lognormal', 'weibull', 'hyperexponential'])(
  'gives usable times for a %s with a cv of 100',
  (dist) => {
    expect(draw({ dist, mean: 1, cv: 100 }, COUNT).every((value) => value >= 0 && value < Infinity)).toBe(true);
  },
);

it.each([
  { dist: 'deterministic', value: 0.1 },
  { dist: 'uniform', min: 0.1, max: 0.1 },
  { dist: 'triangular', min: 0.1, mode: 0.1, max: 0.1 },
  { dist: 'lognormal', mean: 0.1, cv: 0 },
  { dist: 'empirical', values: [0.1] },
])('gives exactly the one value of %j', (distribution) => {
  expect(new Set(draw(distribution, 600))).toEqual(new Set([0.1]));
});

it('draws each empirical value equally often', () => {
  const distribution = { dist: 'empirical', values: [0, 0.1, 7, 7.5, 30, 1e4, 2] };
  const values = draw(distribution, COUNT);
  expectMoments(values, distribution);
  expectUniform([values.map((value) => (distribution.values.indexOf(value) + 0.5) / 7)], 7);
});
