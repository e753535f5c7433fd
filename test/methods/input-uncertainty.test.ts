import { describe, expect, test } from 'vitest';
import { meanOf } from '../../core/random/distribution.ts';
import { meanAndCv } from '../../core/stats/digest.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { inputsOf, resampled } from '../../core/study/resample.ts';
import { solve } from '../support/solve.ts';

const fitted = (mean, sampleSize) => ({ dist: 'exponential', mean, sampleSize });
const studyOf = (service, rest = {}) =>
  parseStudy({
    model: { stations: [{ name: 'desk', service }] },
    metrics: ['cycleTime'],
    inputUncertainty: true,
    ...rest,
  });
/** The 2.5% point of 399 resamples has this standard error, as a share of the half-width. */
const END_ERROR = 0.07;

describe('a resample', () => {
  const evenly = (count) => Array.from({ length: count }, (_, at) => 1 + (at + 0.5) / count);

  test.each([
    ['a few values', { dist: 'empirical', values: evenly(200) }, 200],
    ['very many', { dist: 'empirical', values: evenly(20_000) }, 20_000],
    ['a digest of many', { dist: 'empirical', values: evenly(100), sampleSize: 5000 }, 5000],
    ['a fit', { dist: 'uniform', min: 1, max: 2, sampleSize: 50 }, 50],
  ])('of %s moves the mean by its standard error', (_, service, count) => {
    const study = studyOf(service, { loads: [0.5] });
    const means = Array.from({ length: 200 }, (_, at) =>
      meanOf(resampled(study, study.model, at + 1).spec.stations[0].service),
    );
    const { mean, cv } = meanAndCv(means);
    const error = Math.sqrt(1 / 12 / count);
    expect(Math.abs(mean - 1.5)).toBeLessThan(0.4 * error);
    expect(Math.abs((cv * mean) / error - 1)).toBeLessThan(3.5 / Math.sqrt(2 * 200));
  });

  test('treats one sample alike wherever it is used, and leaves constants alone', () => {
    const service = { dist: 'empirical', values: [1, 2, 4, 8] };
    const stations = [service, service, { dist: 'empirical', values: [3, 3] }].map((own, at) => ({
      name: `s${at}`,
      service: own,
    }));
    const study = parseStudy({ model: { stations }, loads: [0.5] });
    const [a, b, c] = resampled(study, study.model, 7).spec.stations.map((station) => station.service.values);
    expect(a).toEqual(b);
    expect(c).toEqual([3, 3]);
    expect(inputsOf(study).map(({ name }) => name)).toEqual(['s0.service', 's1.service']);
  });
});

describe('in M/M/1 with a mean measured on 400', () => {
  // The true mean lies within 400 / Gamma(400) of the measured one, whose 2.5% and 97.5% points these are.
  const [least, most] = [0.9088, 1.1057];
  const near = (found, exact, centre) =>
    expect(Math.abs((found - centre) / (exact - centre) - 1)).toBeLessThan(4 * END_ERROR);

  test('the interval, the target and the data needed follow from the formula', async () => {
    const target = { metric: 'cycleTime', atMost: 2 };
    const answer = await solve(studyOf(fitted(1, 400), { loads: { from: 0.1, to: 0.8 }, target }));
    const { lower, upper, mean, parts } = answer.target.arrivalRate;
    near(lower, 1 / most - 0.5, mean);
    near(upper, 1 / least - 0.5, mean);
    expect(parts.simulation).toBeLessThan(parts.input / 3);
    expect(answer.inputUncertainty.moreData).toBeGreaterThan(3.5);
    near(answer.target.load.lower, 1 - most / 2, mean);
    expect(answer.status).toBe('completed');
  });

  test('a load stays as it is given, and a budget holds', async () => {
    const answer = await solve(studyOf(fitted(1, 400), { loads: [0.5], budget: { customers: 2e6 } }));
    const { lower, upper, mean } = answer.points[0].metrics.cycleTime;
    near(lower, mean * least, mean);
    near(upper, mean * most, mean);
    expect(answer.customers).toBeLessThanOrEqual(2e6);
  });
});

test('unstable resamples leave no upper limit, and are counted', async () => {
  const answer = await solve(studyOf(fitted(1, 25), { arrivalRates: [0.8], budget: { customers: 2e6 } }));
  // Gamma(25) is below 20 with a chance of 0.157.
  expect(Math.abs(answer.inputUncertainty.unstable - 0.157)).toBeLessThan(3.5 * Math.sqrt((0.157 * 0.843) / 399));
  expect(answer.points[0].metrics.cycleTime.unbounded).toBe(true);
  expect(answer.warnings[0]).toMatch(/resamples are unstable/);
});

test('the inputs share the variance as their standard errors say, and a difference covers only its own', async () => {
  const stations = [
    { name: 'a', servers: 'infinite', service: fitted(1, 400) },
    { name: 'b', servers: 'infinite', service: fitted(1, 100) },
  ];
  const scenarios = [{ name: 'quick', stations: { b: { service: 0.5 } } }];
  const study = {
    model: { stations },
    scenarios,
    arrivalRates: [1],
    budget: { customers: 3e6 },
    inputUncertainty: true,
  };
  const { inputUncertainty, points } = await solve(parseStudy(study));
  expect(inputUncertainty.inputs[0].name).toBe('b.service');
  expect(Math.abs(inputUncertainty.inputs[0].share - 0.8)).toBeLessThan(0.1);
  const quick = points.find(({ scenario }) => scenario === 'quick');
  expect(Math.abs(quick.metrics.cycleTime.parts.input / (1.96 / 20) - 1)).toBeLessThan(3 * END_ERROR);
  expect(Math.abs(quick.differences.cycleTime.parts.input / (1.96 / 10) - 1)).toBeLessThan(3 * END_ERROR);
});

test('a figure that only splitting can see is not passed off as widened', async () => {
  const model = { stations: [{ name: 'desk', service: fitted(1, 400), capacity: 18 }] };
  const study = {
    model,
    loads: [0.4],
    metrics: ['lossRate'],
    precision: { relative: 0.3 },
    budget: { customers: 3e6 },
    inputUncertainty: true,
  };
  const { points, warnings } = await solve(parseStudy(study));
  expect(points[0].metrics.lossRate.parts).toBeUndefined();
  expect(warnings[0]).toMatch(/left out of lossRate/);
});

test('without the key, one line says what is left out; false silences it', async () => {
  const warningsOf = async (inputUncertainty) =>
    (await solve(studyOf(fitted(1, 100), { loads: [0.3], precision: { relative: 0.1 }, inputUncertainty }))).warnings;
  expect(await warningsOf(undefined)).toEqual([expect.stringMatching(/leave out .* \(100 for desk.service\)/)]);
  expect(await warningsOf(false)).toEqual([]);
});

test.each([
  [{ dist: 'exponential', mean: 1 }, {}, /nothing to resample/],
  [fitted(1, 50), { macroReplications: 2 }, /share the same data/],
  [fitted(1, 50), { budget: { customers: 1e5 } }, /too small/],
])('refuses what it cannot do: %j %j', (service, rest, message) =>
  expect(solve(studyOf(service, { loads: [0.5], ...rest }))).rejects.toThrow(message),
);
