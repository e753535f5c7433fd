import { describe, expect, it } from 'vitest';
import { intervalOf } from '../../core/methods/papers/regenerative/track.ts';
import { createBench } from '../../core/reproduce/bench.ts';
import { changesFor } from '../../core/reproduce/lavenberg-sauer/study.ts';
import { CYCLIC, QUEUES, SYSTEMS, TWO_CLASSES } from '../../core/reproduce/lavenberg-sauer/systems.ts';
import { addTour, noTours } from '../../core/stats/tour-sums.ts';
import { loadStudy } from '../../core/study/load.ts';
import { answerTo, desk, expectCoverage, expectNear, exponential, relativeWidth, repeated } from '../auto/support.ts';
import { traced } from '../methods/support.ts';
import reference from '../reference.json' with { type: 'json' };
import { ensureBuilt } from '../support/project.ts';
import { solve } from '../support/solve.ts';
import { sourcesOf, twoServerCycleTime } from '../user-models/support.ts';

const bench = createBench(solve, new Set());
const studyOf = async (system, trial) => bench.load(system.file, await changesFor(bench, system, trial));
const estimateIn = ({ points }) => Object.values(points[0].metrics)[0];
const regenerative = (options) => ({ type: 'regenerative', ...options });

describe("Lavenberg and Sauer's systems", () => {
  it('have the reference values', () => {
    const { mg1, cyclic, centralServer, interactive } = reference;
    const values = [...mg1, ...cyclic, ...centralServer, ...interactive].map(
      (one) => one.cycleTime ?? one.responseTime,
    );
    const rising = (numbers) => numbers.toSorted((a, b) => a - b);
    expect(rising(SYSTEMS.map(({ exact }) => exact))).toEqual(rising(values).map((value) => expect.closeTo(value, 4)));
  });

  it.each(SYSTEMS)('$name agrees with its exact value', async (system) => {
    const answer = await solve(await studyOf(system, { gamma: TWO_CLASSES.includes(system) ? 0.05 : 0.03 }));
    expect(answer.status).toBe('precision-met');
    const { mean, upper } = estimateIn(answer);
    expect(Math.abs(mean - system.exact)).toBeLessThan((4 * (upper - mean)) / 1.645);
  });

  it.each([
    [QUEUES[2], 0.62],
    [CYCLIC[4], 0.52],
  ])('the published rule undercovers where the guarded one does not: %#', async (system, printed) => {
    const estimatesBy = async (rule) => {
      const study = await studyOf(system, { gamma: 0.3, rule });
      return (await repeated(300, (macro) => solve(study, macro))).map(estimateIn);
    };
    const held = (await estimatesBy('published')).filter(
      ({ lower, upper }) => lower <= system.exact && system.exact <= upper,
    );
    expect(Math.abs(held.length / 300 - printed)).toBeLessThan(3 * Math.sqrt(0.25 / 300 + 0.25 / 100));
    expectCoverage(await estimatesBy('guarded'), system.exact, 0.9);
  });
});

describe('the published rule', () => {
  const study = (options, relative) => ({
    model: desk(),
    loads: [0.8],
    method: regenerative({ rule: 'published', checkEvery: 7, ...options }),
    precision: relative && { relative },
  });

  it('runs blocks side by side, and stops where a serial run would', async () => {
    const { answer, rounds } = await traced(study({}, 0.01));
    const [{ tours }] = answer.points;
    const fixedAt = async (count) => estimateIn(await answerTo(study({ minTours: count, maxTours: count })));
    expect(Math.max(...rounds.map(({ jobs }) => jobs.length))).toBeGreaterThan(8);
    expect(tours % 7).toBe(0);
    expect((await fixedAt(tours)).mean).toBeCloseTo(estimateIn(answer).mean, 9);
    expect(relativeWidth(estimateIn(answer))).toBeLessThan(0.01);
    for (const looks of [1, 2, 3, 50])
      expect(relativeWidth(await fixedAt(tours - 7 * looks))).toBeGreaterThanOrEqual(0.01);
  });

  it('keeps to its least and its most tours', async () => {
    expect((await answerTo(study({ minTours: 7000 }, 0.9))).points[0].tours).toBe(7000);
    const cut = await answerTo(study({ maxTours: 500 }, 0.001));
    expect([cut.status, cut.points[0].tours]).toEqual(['budget-spent', 500]);
  });
});

it('the guarded rule stops when every metric is met, and keeps to a budget', async () => {
  const study = { model: desk(), loads: [0.5], method: regenerative(), metrics: ['cycleTime', 'wait'] };
  const { metrics } = (await answerTo(study)).points[0];
  expectNear(metrics.wait, 1);
  expect(relativeWidth(metrics.wait)).toBeLessThanOrEqual(0.01);
  const cut = await answerTo({ ...study, precision: { relative: 1e-4 }, budget: { customers: 54_321 } });
  expect(cut.status).toBe('budget-spent');
  expect(cut.customers).toBeLessThanOrEqual(54_321);
});

it('the guarded interval widens when a few tours carry the variance', () => {
  const sums = noTours();
  // Of 10,000 tours only 21 differ from the mean, so there are ten degrees of freedom: 2.228 in Student's table.
  for (let tour = 0; tour < 10_000; tour++) addTour(sums, tour < 21 ? 5 + (-1) ** tour : 5, 1);
  const { mean, upper } = intervalOf(
    { experiment: { study: { confidence: 0.95 } }, options: { rule: 'guarded' } },
    sums,
  );
  expect((upper - mean) / (Math.sqrt(21) / 10_000)).toBeCloseTo(2.228, 2);
});

it("chooses a closed network's state from a pilot", async () => {
  const stations = ['a', 'b', 'c'].map((name) => ({ name, service: exponential(1) }));
  expectNear(estimateIn(await answerTo({ model: { stations }, populations: [5], method: regenerative() })), 7);
});

it("takes tours from a user's module", async () => {
  await ensureBuilt();
  const loaded = await loadStudy('examples/module/study.yaml');
  const method = regenerative({ rule: 'guarded', checkEvery: 10, minTours: 10, maxTours: 1e9 });
  const { points } = await solve({ ...loaded.study, method }, 0, sourcesOf(loaded));
  for (const { load, metrics } of points) expectNear(metrics.cycleTime, twoServerCycleTime(load));
});

it.each([
  ['has no regeneration points', { model: { type: 'pad' }, loads: [0.5] }],
  ['did not reach a regeneration point', { model: desk({ servers: 200 }), loads: [0.9] }],
  [
    'regeneration point',
    { model: desk({ servers: 3, service: { dist: 'uniform', min: 1, max: 2 } }), populations: [9] },
  ],
])('says that a model %s', async (message, study) => {
  await expect(answerTo({ ...study, method: regenerative() })).rejects.toThrow(message);
});
