import gammaCdf from '@stdlib/stats-base-dists-gamma-cdf';
import normalCdf from '@stdlib/stats-base-dists-normal-cdf';
import { describe, expect, it } from 'vitest';
import { meanOf, varianceOf } from '../../core/random/distribution.ts';
import { Stream } from '../../core/random/stream.ts';
import { ADDRESS, DEVIATIONS, draw, expectShare, expectUniform } from './support.ts';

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

const normal = (mean, sd) => (x) => 1 - normalCdf(-x, -mean, sd) / normalCdf(mean / sd, 0, 1);
const exponential = (mean) => weibull(mean, 1);
/** Phases of mean 1 and 4, of which the second follows three times in ten. */
const COXIAN = { dist: 'coxian', means: [1, 4], chances: [0.3] };
const coxian = (x) => 0.7 * exponential(1)(x) + 0.3 * (1 - (4 * Math.exp(-x / 4) - Math.exp(-x)) / 3);

const CASES = [
  [{ dist: 'normal', mean: 10, sd: 1 }, normal(10, 1)],
  [{ dist: 'normal', mean: 1, sd: 2 }, normal(1, 2)],
  [{ dist: 'pareto', mean: 3, shape: 6 }, (x) => 1 - (2.5 / x) ** 6],
  // Betas with shapes 2 and 4, and 5 and 1.
  [{ dist: 'pert', min: 1, mode: 2, max: 5 }, (x) => 1 - ((5 - x) / 4) ** 4 * x],
  [{ dist: 'pert', min: 0, mode: 2, max: 2 }, (x) => (x / 2) ** 5],
  [COXIAN, coxian],
  [{ dist: 'coxian', means: [1, 1, 1], chances: [1, 1] }, gamma(3, 3)],
  [
    {
      dist: 'mixture',
      of: [
        { share: 0.5, dist: 'normal', mean: 10, sd: 1 },
        { share: 0.3, ...COXIAN },
        { share: 0.2, dist: 'gamma', mean: 5, cv: 2 },
      ],
    },
    (x) => 0.5 * normal(10, 1)(x) + 0.3 * coxian(x) + 0.2 * gamma(5, 0.25)(x),
  ],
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

it('gives a Pareto with no variance its tail', () => {
  const distribution = { dist: 'pareto', mean: 3, shape: 1.5 };
  expect(varianceOf(distribution)).toBe(Infinity);
  expectUniform([draw(distribution, COUNT).map((value) => value ** -1.5)], 200);
});

it('mixes fixed and measured values, also while another stream with a table is drawn from', () => {
  const values = Array.from({ length: 50_000 }, (_, at) => 2 + (at % 2));
  const of = [
    { share: 0.25, dist: 'deterministic', value: 1 },
    { share: 0.75, dist: 'empirical', values },
  ];
  const [mixed, other] = [{ dist: 'mixture', of }, COXIAN].map((each) => new Stream(ADDRESS, 'test', each));
  const drawn = Array.from({ length: 20_000 }, () => [mixed.next(), other.next()]);
  expect(drawn.map(([, second]) => second)).toEqual([...draw(COXIAN, 20_000)]);
  for (const [value, share] of [0, 0.25, 0.375, 0.375].entries()) {
    if (share > 0) expectShare(drawn.filter(([first]) => first === value).length, 20_000, share);
  }
});

it('draws each empirical value equally often', () => {
  const distribution = { dist: 'empirical', values: [0, 0.1, 7, 7.5, 30, 1e4, 2] };
  const values = draw(distribution, COUNT);
  expectMoments(values, distribution);
  expectUniform([values.map((value) => (distribution.values.indexOf(value) + 0.5) / 7)], 7);
});
