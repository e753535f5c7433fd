import { expect, test } from 'vitest';
import { resolveStudy } from '../../core/study/load.ts';
import { exponential, folderWith } from '../study/support.ts';
import { solve } from '../support/solve.ts';
import { expectBandHolds, expectNear, studyOf } from './support.ts';

const budget = (customers) => ({ budget: { customers } });
const station = (changes) => ({ stations: [{ name: 'server', service: exponential(1), ...changes }] });

async function solveModule(code, model, method, rest) {
  const directory = folderWith({ 'model.ts': code });
  const written = {
    model: { type: 'module', path: 'model.ts', ...model },
    method: { type: 'optimal-design', ...method },
    ...rest,
  };
  const { study, bundles } = await resolveStudy(written, { directory });
  return solve(study, 0, { directory, bundle: async (hash) => bundles[hash] });
}

test('every metric gets a curve, a quantile too', async () => {
  const metrics = ['cycleTime.p95', 'inSystem', 'utilisation'];
  const { curve, otherCurves } = await solve(studyOf({}, { metrics, loads: { from: 0.4, to: 0.85 }, ...budget(1e6) }));
  expectBandHolds(curve, (load) => Math.log(20) / (1 - load));
  expectBandHolds(otherCurves[0], (load) => load / (1 - load));
  expectBandHolds(otherCurves[1], (load) => load);
  expect(otherCurves[1].limit).toBeUndefined();
});

test('a closed network is fitted over its populations', async () => {
  const model = { stations: ['a', 'b'].map((name) => ({ name, service: exponential(1) })) };
  const { curve } = await solve(
    studyOf({}, { model, metrics: ['cycleTime'], populations: { from: 1, to: 12 }, ...budget(3e5) }),
  );
  expectBandHolds(curve, (population) => population + 1, 'population');
});

test('a finite queue is fitted past a load of 1', async () => {
  const rest = {
    model: station({ capacity: 3 }),
    metrics: ['lossRate'],
    loads: { from: 0.5, to: 1.6 },
    ...budget(3e5),
  };
  const { curve } = await solve(studyOf({}, rest));
  expectBandHolds(curve, (load) => load ** 3 / (1 + load + load ** 2 + load ** 3));
});

test('the pad has its pole where the line fills, so theta is the heavy-traffic constant', async () => {
  const model = { type: 'pad', controlProbability: 1, lineRate: 2 };
  const { curve } = await solve(
    studyOf({ criterion: 'limit' }, { model, loads: { from: 0.2, to: 0.45 }, ...budget(1.5e7) }),
  );
  expectBandHolds(curve, (load) => load / (1 - 2 * load));
  expectNear(curve.limit, 0.5);
});

test('a measured capacity is the pole', async () => {
  // Two classes that arrive at random need a set-up for every other job, so the server fills at a load of 0.8.
  const setup = { class: { dist: 'deterministic', value: 0.5 } };
  const model = {
    ...station({ setup }),
    classes: [
      { name: 'a', share: 0.5 },
      { name: 'b', share: 0.5 },
    ],
  };
  const study = studyOf({ degree: 2, criterion: 'limit' }, { model, loads: { from: 0.3, to: 0.72 }, ...budget(3e6) });
  const { curve, capacities, points } = await solve(study);
  expect(points[1].load).toBe(Number(points[1].load.toFixed(2)));
  expectNear(capacities[0].load, 0.8);
  // It is M/G/1 with E[S] = 1.25 and E[S^2] = 2.625, so theta is E[S^2] / (2 E[S]).
  expectNear(curve.limit, 1.05);
});

const LINDLEY = `export default ({ arrivalRate, runLength, warmUp, stream }) => {
  const gaps = stream('gaps', { dist: 'exponential', rate: arrivalRate });
  const services = stream('services', { dist: 'exponential', rate: 50 });
  let [wait, total] = [0, 0];
  for (let customer = 0; customer < runLength; customer++) {
    wait = Math.max(0, wait + services.next() - gaps.next());
    if (customer >= warmUp) total += wait;
  }
  return { metrics: { wait: total / (runLength - warmUp) } };
};`;

test("a user's model is fitted with the pole and the value at zero that the study gives", async () => {
  const rest = { arrivalRates: { from: 20, to: 45 }, metrics: ['wait'], ...budget(2e6) };
  const { points, curve } = await solveModule(
    LINDLEY,
    {},
    { degree: 2, pole: 50, valueAtZero: 0, endpoints: 'free' },
    rest,
  );
  expect(points[0]).toMatchObject({ arrivalRate: 0, replications: 0 });
  expectBandHolds(curve, (rate) => rate / 50 / (50 - rate), 'arrivalRate');
  expectNear(curve.limit, 1 / 50);
  expect(curve.formula).toBe('P(x / 50) / (1 - x / 50)');
});

test('terminating runs are shared as the standard deviation over the root of the cost', async () => {
  const day = `export default ({ load, stream }) => ({ metrics: { late: load ** 2 + load * (stream('day').next() - 0.5) } });`;
  const method = { criterion: { at: 2 }, points: [1, 1.5, 3], runLength: [1, 4, 1] };
  const rest = { loads: { from: 1, to: 3 }, metrics: ['late'], ...budget(6000) };
  const { points, curve } = await solveModule(day, { terminating: true }, method, rest);
  expectBandHolds(curve, (load) => load ** 2);
  // |L_i(2)| is 1/2, 4/3 and 1/6, and the standard deviation goes as the load.
  const weights = [1 / 2, ((4 / 3) * 1.5) / 2, 3 / 6];
  for (const [at, weight] of weights.entries())
    expect(Math.abs(points[at].replications / (1200 * weight) - 1)).toBeLessThan(0.08);
});

test('pilots that show a long memory are made again, longer', async () => {
  const sticky = LINDLEY.replace(
    "{ dist: 'exponential', rate: 50 }",
    "{ dist: 'hyperexponential', mean: 0.02, cv: 5 }",
  );
  const rest = { arrivalRates: { from: 25, to: 35 }, metrics: ['wait'], precision: { relative: 0.1 } };
  const { points } = await solveModule(sticky, {}, { degree: 1, pole: 50 }, rest);
  for (const { arrivalRate, metrics, customers, replications, runLength } of points) {
    expect(customers).toBeGreaterThan(replications * runLength);
    expectNear(metrics.wait, (13 * arrivalRate) / 50 / (50 - arrivalRate), rest.precision.relative / 2);
  }
});

test("a precision finer than a quantile's bins ends the run, with a warning", async () => {
  const model = station({ service: { dist: 'deterministic', value: 1 } });
  const rest = { model, metrics: ['cycleTime.p50'], loads: [0.1, 0.3], precision: { relative: 0.001 } };
  const { status, warnings } = await solve(studyOf({}, rest));
  expect(status).toBe('completed');
  expect(warnings.join()).toMatch(/curve of \S+ misses the precision/);
});
