import { describe, expect, it } from 'vitest';
import { centreTruth } from '../../bench/validate/truth.ts';
import { meanOf, varianceOf } from '../../core/random/distribution.ts';
import { withParameters } from '../../core/study/parameters.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { answerTo, desk, expectNear, exponential } from '../auto/support.ts';
import { traced } from '../methods/support.ts';

const precision = { relative: 0.03 };
const stayOf = (rate, servers, service) => service + centreTruth({ rate, servers, service }).wait;

describe('vary', () => {
  const vary = { 'desk.servers': [1, 2], 'desk.service.mean': { from: '54 s', to: '1 min', step: '6 s' } };

  it.each(['auto', 'naive', 'equal-precision', 'regenerative'])(
    'runs every combination on one stream under %s',
    async (method) => {
      const { answer, jobs } = await traced({ model: desk({}, { arrivalRate: 0.6 }), vary, method, precision });
      expect(answer.points.map(({ parameters }) => Object.values(parameters))).toEqual([
        [1, 0.9],
        [1, 1],
        [2, 0.9],
        [2, 1],
      ]);
      for (const { parameters, metrics, load } of answer.points) {
        const [servers, service] = Object.values(parameters);
        expectNear(metrics.cycleTime, stayOf(0.6, servers, service));
        expect(load).toBeCloseTo((0.6 * service) / servers);
      }
      expect(new Set(jobs.map(({ point }) => point.stream)).size).toBe(1);
      expect(answer.effects.map(({ parameter }) => parameter)).toEqual(Object.keys(vary));
      expectNear(
        answer.effects[0].change,
        (stayOf(0.6, 1, 1) + stayOf(0.6, 1, 0.9) - stayOf(0.6, 2, 1) - stayOf(0.6, 2, 0.9)) / 2,
        0.1,
      );
    },
  );

  it('gives each combination the arrivals of the model as it is written', async () => {
    const { points } = await answerTo({ model: desk(), loads: [0.6], vary: { 'desk.servers': [2, 3] }, precision });
    for (const [at, { metrics }] of points.entries()) expectNear(metrics.cycleTime, stayOf(0.6, 2 + at, 1));
  });

  it('refuses a grid past the limit', () => {
    const wide = { 'desk.servers': { from: 1, to: 1000 }, 'desk.capacity': { from: 1001, to: 2000 } };
    expect(() => parseStudy({ model: desk(), loads: [0.5], vary: wide })).toThrow(
      /1,000,000 points; the limit is 1,000/,
    );
  });
});

describe('a changed rate is really simulated', () => {
  const classes = [
    { name: 'red', arrivalRate: 0.2 },
    { name: 'blue', arrivalRate: 0.2 },
  ];

  it.each([
    [{ model: desk(), vary: { arrivalRate: [0.4, 0.6] } }, 0.6],
    [{ model: desk({}, { classes }), vary: { arrivalRate: [0.4, 0.6] } }, 0.6],
    [{ model: desk({}, { classes }), vary: { 'red.arrivalRate': [0.2, 0.5] } }, 0.7],
    [{ model: desk({}, { classes }), scenarios: { rush: { classes: { red: { arrivalRate: 0.5 } } } } }, 0.7],
    [{ model: desk({}, { arrivalRate: 0.4 }), scenarios: { rush: { arrivalRate: 0.6 } }, loads: [0.2] }, 0.3],
  ])('%#', async (study, rate) => {
    const { points } = await answerTo({ ...study, metrics: ['throughput'], precision });
    expectNear(points[1].metrics.throughput, rate);
  });
});

it('a target for a scenario is searched above the capacity of the base model', async () => {
  const scenarios = { two: { stations: { desk: { servers: 2 } } } };
  const { scenarioTargets } = await answerTo({
    model: desk(),
    target: { metric: 'cycleTime', atMost: 3 },
    scenarios,
    precision,
  });
  // In M/M/2 the cycle time is 1 / (1 - (rate / 2)^2).
  expectNear(scenarioTargets[0].arrivalRate, 2 * Math.sqrt(2 / 3));
});

it.each([
  2,
  { dist: 'uniform', min: 1, max: 3 },
  { dist: 'normal', mean: 1, sd: 1 },
  { dist: 'empirical', values: [1, 5] },
  exponential(1),
])('a new mean keeps the shape of %j, even under a name with a dot', (service) => {
  const { model } = parseStudy({
    model: { stations: [{ name: 'v1' }, { name: 'v1.2' }].map((own) => ({ ...own, service })) },
    loads: [0.5],
  });
  const [before, after] = withParameters(model, { 'v1.2.service.mean': 7 }).stations.map((own) => own.service);
  expect(meanOf(after)).toBeCloseTo(7, 9);
  expect(varianceOf(after) / 49).toBeCloseTo(varianceOf(before) / meanOf(before) ** 2, 9);
});
