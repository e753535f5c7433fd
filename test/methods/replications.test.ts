// What the naive method and every form of the equal-precision method must do alike.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { InputError } from '../../core/errors.ts';
import { createMethod } from '../../core/methods/create.ts';
import { resolveStudy } from '../../core/study/load.ts';
import { desk, errorsFrom, experimentOf, exponential } from '../exact/support.ts';
import { solve } from '../support/solve.ts';
import { sourcesOf } from '../user-models/support.ts';
import { answerTo, customersOf, mm1, mm1CycleTime, relativeHalfWidths, traced } from './support.ts';

const type = 'equal-precision';
const METHODS = [
  ['naive', { type: 'naive' }],
  ['a fixed run length', { type }],
  ['fixed replications', { type, replications: 20 }],
  ['batch means', { type, batches: 20 }],
];
const fixed = (value) => ({ dist: 'deterministic', value });

async function solveModule(method, changes) {
  const model = { type: 'module', path: './model.ts', parameters: { tills: 2 }, ...changes };
  const input = { model, loads: [0.5, 0.7], method, precision: { relative: 0.03 } };
  const loaded = await resolveStudy(input, { directory: 'examples/module' });
  return solve(loaded.study, 0, sourcesOf(loaded));
}

describe.each(METHODS)('%s', (_, method) => {
  it('covers the truth as often as it says, though it stops at a precision', async () => {
    const repeats = 300;
    let held = 0;
    for (let repeat = 0; repeat < repeats; repeat++) {
      const { points } = await answerTo(mm1(method, { loads: [0.7], precision: { relative: 0.02 } }), repeat);
      if (points[0].metrics.cycleTime.lower <= 1 / 0.3 && 1 / 0.3 <= points[0].metrics.cycleTime.upper) held++;
    }
    expect(held / repeats).toBeGreaterThan(0.95 - 3 * Math.sqrt((0.95 * 0.05) / repeats));
  });

  it('brings every metric to the precision, quantiles included', async () => {
    const metrics = ['cycleTime.p95', 'wait', 'utilisation'];
    const answer = await answerTo(mm1(method, { metrics, precision: { relative: 0.02 } }));
    expect(answer.status).toBe('precision-met');
    for (const metric of metrics) expect(Math.max(...relativeHalfWidths(answer, metric))).toBeLessThanOrEqual(0.02);
    for (const point of answer.points) {
      expect(errorsFrom(point, 'cycleTime.p95', Math.log(20) * mm1CycleTime(point.load))).toBeLessThan(4);
    }
  });

  it('goes on until a far quantile has an interval', async () => {
    const answer = await answerTo(
      mm1(method, { loads: [0.1], metrics: ['cycleTime.p999999'], precision: { relative: 0.5 } }),
    );
    expect(answer.status).toBe('precision-met');
    expect(answer.customers).toBeGreaterThan(1e6);
  });

  it("stops when a quantile's bins are wider than the precision", async () => {
    const changes = { model: desk({ service: fixed(1) }), loads: [0.2], metrics: ['cycleTime.p50'] };
    const { status, points, warnings } = await answerTo(mm1(method, { ...changes, precision: { relative: 0.001 } }));
    expect(status).toBe('completed');
    expect(points[0].metrics['cycleTime.p50'].mean).toBeCloseTo(1, 1);
    expect(warnings).toEqual([expect.stringMatching(/bins allow/)]);
  });

  it.each([{ precision: { relative: 0.01 } }, { budget: { customers: 1e6 } }])(
    'ends on a metric that is zero or constant, with %j',
    async (limit) => {
      const model = desk({ service: fixed(1) }, { arrivals: { dist: 'deterministic' } });
      const { status, points, warnings } = await answerTo(
        mm1(method, { model, metrics: ['wait', 'cycleTime'], ...limit }),
      );
      expect(status).toBe(limit.precision ? 'precision-met' : 'completed');
      expect(points[2].metrics.wait).toEqual({ mean: 0, lower: 0, upper: 0 });
      expect(points[2].metrics.cycleTime.upper).toBeCloseTo(1, 6);
      expect(warnings).toEqual([]);
    },
  );

  it('gives no estimate where set-ups make the queue grow, and spends the budget elsewhere', async () => {
    // Half of the jobs need a set-up, so the station fills at a nominal load of 2/3.
    const classes = ['a', 'b'].map((name) => ({ name, share: 0.5 }));
    const model = desk({ service: exponential(1), setup: { class: fixed(1) } }, { classes });
    const answer = await answerTo(mm1(method, { model, loads: [0.4, 0.8], budget: { customers: 1e6 } }));
    const [stable, growing] = answer.points;
    expect(growing).toMatchObject({ unstable: true, metrics: {} });
    // M/G/1 with a service of mean 1.5 and second moment 3.5.
    expect(errorsFrom(stable, 'cycleTime', 3.25)).toBeLessThan(4);
    expect(stable.customers).toBeGreaterThan(2 * growing.customers);
    expect(answer.warnings).toEqual([expect.stringMatching(/At load 0.8 the queues grow/)]);
  });

  it('runs a closed network', async () => {
    const stations = ['a', 'b'].map((name) => ({ name, service: exponential(1) }));
    const { points } = await answerTo({
      model: { stations },
      populations: [1, 6],
      method,
      precision: { relative: 0.01 },
    });
    for (const point of points) expect(errorsFrom(point, 'cycleTime', point.population + 1)).toBeLessThan(4);
  });

  it('refuses a budget too small for its first runs before it asks for any', () => {
    const start = () => createMethod(experimentOf(mm1(method, { budget: { customers: 250 } }))).start();
    expect(start).toThrow(InputError);
    expect(start).toThrow(/budget of 250 customers is too small/);
  });

  it('answers from any part of a round, and changes no state that it is given', async () => {
    const { method: driven, rounds } = await traced(mm1(method, { precision: { relative: 0.02 } }));
    let before = 0;
    for (const { state, jobs, outputs } of rounds) {
      const copy = structuredClone(state);
      for (const done of [0, 1, jobs.length]) {
        const answer = driven.answer(driven.salvage(state, outputs.slice(0, done)));
        expect(answer.status).toBe('budget-spent');
        expect(answer.customers).toBe(jobs.slice(0, done).reduce((total, job) => total + customersOf(job), before));
        expect(JSON.stringify(answer)).not.toContain('null');
      }
      expect(driven.progress(state).customers).toBe(before);
      before = driven.progress(driven.next(state, outputs).state).customers;
      expect(state).toEqual(copy);
    }
  });
});

describe("a user's model", () => {
  it.each(METHODS.slice(0, 3))('runs under %s', async (_, method) => {
    const { status, points } = await solveModule(method, {});
    expect(status).toBe('precision-met');
    for (const point of points) expect(errorsFrom(point, 'cycleTime', 1 / (1 - point.load ** 2))).toBeLessThan(4);
  });

  it('has no warm-up if it is terminating', async () => {
    const { points } = await solveModule({ type, runLength: 500 }, { terminating: true });
    expect(points[0]).toMatchObject({ runLength: 500, warmUpCustomers: 0 });
  });

  it('is refused batch means and asymptotic variances', async () => {
    await expect(solveModule({ type, batches: 20 }, {})).rejects.toThrow(/cannot save/);
    await expect(solveModule({ type, variances: 'asymptotic' }, {})).rejects.toThrow(/variances: pilot/);
  });
});

it('never passes its budget, counts every customer, and uses no random numbers twice', async () => {
  const length = fc.integer({ min: 100, max: 1500 });
  const perhaps = (value) => fc.option(value, { nil: undefined });
  const byPoint = (value) => fc.oneof(value, fc.tuple(value, value, value));
  const shared = {
    type: fc.constant(type),
    goal: fc.constantFrom('absolute', 'relative'),
    variances: fc.constantFrom('pilot', 'pilot', 'asymptotic'),
    reallocate: fc.boolean(),
    reserve: fc.oneof(fc.constant(0), fc.integer({ min: 0, max: 60_000 })),
    warmUp: fc.constantFrom(0, 0.2, 0.77),
  };
  const pilot = byPoint(fc.integer({ min: 2, max: 12 }));
  const count = fc.integer({ min: 2, max: 15 });
  const methods = fc.oneof(
    fc.record({ type: fc.constant('naive'), runLength: perhaps(length), replications: perhaps(count) }),
    fc.record({ ...shared, pilot, runLength: perhaps(byPoint(length)) }),
    fc.record({ ...shared, pilot, replications: count, pilotLength: perhaps(byPoint(length)) }),
    fc.record({ ...shared, batches: count, pilotLength: perhaps(byPoint(length)) }),
  );
  const setups = desk({ setup: { class: fixed(1) } }, { classes: ['a', 'b'].map((name) => ({ name, share: 0.5 })) });
  const studies = fc.record({
    model: fc.constantFrom(desk(), desk(), desk(), setups),
    loads: fc.constantFrom([0.3, 0.6, 0.9], [0.5, 0.55, 0.6]),
    method: methods,
    precision: perhaps(fc.record({ relative: fc.constantFrom(0.3, 0.1, 0.03, 0.001) })),
    budget: fc.record({ customers: fc.integer({ min: 1000, max: 120_000 }) }),
  });

  let ran = 0;
  const property = fc.asyncProperty(studies, async (written) => {
    const study = JSON.parse(JSON.stringify(written));
    try {
      await traced(study, 0);
    } catch (error) {
      return void expect(error).toBeInstanceOf(InputError);
    }
    ran++;
    const { answer, jobs, rounds } = await traced(study, 50);
    expect(rounds.length).toBeLessThan(50);
    expect(answer.customers).toBe(jobs.reduce((total, job) => total + customersOf(job), 0));
    expect(answer.customers).toBeLessThanOrEqual(study.budget.customers);
    const starts = jobs.filter(({ from }) => !from).map(({ point, replication }) => `${point.stream} ${replication}`);
    expect(new Set(starts).size).toBe(starts.length);
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
  expect(ran).toBeGreaterThan(250);
});
