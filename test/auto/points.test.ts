import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { InputError } from '../../core/errors.ts';
import { loadStudy, resolveStudy } from '../../core/study/load.ts';
import { traced } from '../methods/support.ts';
import { folderWith } from '../study/support.ts';
import { ensureBuilt } from '../support/project.ts';
import { solve } from '../support/solve.ts';
import { sourcesOf, twoServerCycleTime } from '../user-models/support.ts';
import { answerTo, desk, expectCoverage, expectNear, exponential, relativeWidth, repeated } from './support.ts';

const mm1 = (changes) => ({ model: desk(), loads: [0.5, 0.9], precision: { relative: 0.01 }, ...changes });

describe('to a precision', () => {
  it('meets it for every metric, and reports the runs that it chose', async () => {
    const { status, points } = await answerTo(mm1({ metrics: ['cycleTime', 'wait', 'cycleTime.p95'] }));
    expect(status).toBe('precision-met');
    for (const { load, metrics, runLength, warmUpCustomers, replications, customers } of points) {
      expectNear(metrics.cycleTime, 1 / (1 - load));
      expectNear(metrics.wait, load / (1 - load));
      expectNear(metrics['cycleTime.p95'], Math.log(20) / (1 - load));
      for (const estimate of Object.values(metrics)) expect(relativeWidth(estimate)).toBeLessThanOrEqual(0.01);
      expect(customers).toBe(replications * runLength);
      expect(warmUpCustomers).toBeGreaterThan(3 / (1 - load) ** 2);
    }
  });

  it.each([0.1, 0.02])('covers at a relative precision of %d', async (relative) => {
    const study = mm1({ model: desk({ service: { dist: 'hyperexponential', mean: 1, cv: 2 } }), loads: [0.6] });
    const answers = await repeated(200, (macro) => answerTo({ ...study, precision: { relative } }, macro));
    const estimates = answers.map(({ points }) => points[0].metrics.cycleTime);
    expectCoverage(estimates, 1 + (0.6 * 5) / (2 * 0.4), 0.95);
  });

  it('states the gain of its control variates, and does without them when told to', async () => {
    const study = mm1({ loads: [0.9] });
    const controlled = await answerTo(study);
    const plain = await answerTo({ ...study, method: { type: 'auto', varianceReduction: false } });
    expect(controlled.points[0].metrics.cycleTime.gain).toBeGreaterThan(20);
    expect(plain.points[0].metrics.cycleTime).not.toHaveProperty('gain');
    expectNear(plain.points[0].metrics.cycleTime, 10);
    expect(plain.customers / controlled.customers).toBeGreaterThan(10);
  });

  it('ends on a metric that is zero or constant', async () => {
    const model = desk({ service: 1 }, { arrivals: 'deterministic' });
    const { status, points, warnings } = await answerTo(mm1({ model, loads: [0.8], metrics: ['wait', 'cycleTime'] }));
    expect(status).toBe('precision-met');
    expect(points[0].metrics.wait).toMatchObject({ mean: 0, lower: 0, upper: 0 });
    expect(points[0].metrics.cycleTime.mean).toBeCloseTo(1, 6);
    expect(warnings).toEqual([]);
  });

  it('warns of a heavy tail', async () => {
    const model = desk({ servers: 4, service: { dist: 'lognormal', mean: 1, cv: 20 } });
    const { warnings } = await answerTo(mm1({ model, loads: [0.5], precision: undefined, budget: { customers: 1e6 } }));
    expect(warnings.join()).toMatch(/heavy tails/);
  });

  it('keeps a state that does not grow with the run', async () => {
    const sizeAt = async (relative) => {
      const { rounds, answer } = await traced(mm1({ loads: [0.8], metrics: ['wait.p95'], precision: { relative } }));
      return { bytes: JSON.stringify(rounds.at(-1).state).length, customers: answer.customers };
    };
    const [short, long] = [await sizeAt(0.01), await sizeAt(0.0015)];
    expect(long.customers / short.customers).toBeGreaterThan(10);
    expect(long.bytes / short.bytes).toBeLessThan(2);
  });
});

describe('with a budget', () => {
  it('spends it to equalise precision', async () => {
    const study = mm1({ loads: [0.5, 0.8, 0.95], precision: undefined, budget: { customers: 5e7 } });
    const { status, customers, points } = await answerTo(study);
    const widths = points.map(({ metrics }) => relativeWidth(metrics.cycleTime));
    expect(status).toBe('completed');
    expect(customers).toBeGreaterThan(0.9 * 5e7);
    expect(Math.max(...widths) / Math.min(...widths)).toBeLessThan(2);
  });

  it('says when it was too small for the precision', async () => {
    const { status } = await answerTo(mm1({ precision: { relative: 1e-4 }, budget: { customers: 1e6 } }));
    expect(status).toBe('budget-spent');
  });

  it('never passes it, whatever is asked', async () => {
    const asks = fc.constantFrom(
      { loads: [0.3, 0.95] },
      { loads: { from: 0.2, to: 0.9 } },
      { target: { metric: 'cycleTime.p90', atMost: 12 } },
      { loads: [0.7], scenarios: { fast: { stations: { desk: { service: exponential(0.9) } } } } },
      { loads: [0.6], model: desk({ batch: { size: 2, min: 1 } }) },
      { populations: [2, 5] },
    );
    const precisions = fc.constantFrom(undefined, { relative: 0.002 }, { absolute: 0.5 });
    const property = fc.asyncProperty(
      asks,
      precisions,
      fc.integer({ min: 3, max: 60 }),
      async (ask, precision, size) => {
        const budget = { customers: Math.round(10 ** (size / 10)) };
        const run = await traced({ model: desk(), ...ask, precision, budget }).catch((error) => {
          fc.pre(!(error instanceof InputError && /too small/.test(error.message)));
          throw error;
        });
        const simulated = run.rounds.flatMap(({ outputs }) => outputs).reduce((sum, one) => sum + one.customers, 0);
        expect(run.answer.customers).toBe(simulated);
        expect(simulated).toBeLessThanOrEqual(budget.customers);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });
});

describe('a queue that grows without bound', () => {
  it("is found under a nominal load of 1, in Rybko and Stolyar's network", async () => {
    const heavy = (station) => ({ station, service: 0.6 });
    const light = (station) => ({ station, service: 0.1 });
    // Each station prefers the class that it is slow at, so the two starve each other in turn.
    const model = {
      stations: ['a', 'b'].map((name) => ({ name, discipline: 'lpt' })),
      classes: [
        { name: 'east', route: [light('a'), heavy('b')] },
        { name: 'west', route: [light('b'), heavy('a')] },
      ],
    };
    const { points, customers, warnings } = await answerTo({ model, loads: [0.4, 0.8], precision: { relative: 0.05 } });
    expect(points.map(({ unstable }) => unstable)).toEqual([undefined, true]);
    expect(points[1].metrics).toEqual({});
    expect(customers).toBeLessThan(2e7);
    expect(warnings.join()).toMatch(/grow without bound/);
  });

  it('is found past the capacity that set-ups leave, which is measured', async () => {
    const model = desk({ setup: 0.5 }, { classes: [{ name: 'red' }, { name: 'blue' }] });
    const { points, capacities } = await answerTo({ model, loads: [0.6, 0.9], precision: { relative: 0.02 } });
    expect(capacities[0].bottleneck).toBe('desk');
    expectNear(capacities[0].load, 1 / 1.25);
    expect(points.map(({ unstable }) => unstable)).toEqual([undefined, true]);
  });
});

it('measures the capacity of a line with no buffer: two thirds', async () => {
  const stations = [
    { name: 'first', service: exponential(1) },
    { name: 'second', service: exponential(1), capacity: 1, whenFull: 'block' },
  ];
  const { capacities } = await answerTo({ model: { stations }, loads: [0.3], precision: { relative: 0.05 } });
  expectNear(capacities[0].arrivalRate, 2 / 3);
});

describe("on a user's model", () => {
  it('finds a steady state', async () => {
    await ensureBuilt();
    const loaded = await loadStudy('examples/module/study.yaml');
    const { status, points } = await solve(loaded.study, 0, sourcesOf(loaded));
    expect(status).toBe('precision-met');
    for (const { load, metrics } of points) expectNear(metrics.cycleTime, twoServerCycleTime(load));
  });

  it('repeats a terminating one with no warm-up', async () => {
    await ensureBuilt();
    const code = "export default ({ load, stream }) => ({ metrics: { end: load + stream('u').next() } });";
    const model = { type: 'module', path: './day.js', terminating: true };
    const study = { model, loads: [2], metrics: ['end'], precision: { absolute: 0.02 } };
    const loaded = await resolveStudy(study, { directory: folderWith({ 'day.js': code }) });
    const [point] = (await solve(loaded.study, 0, sourcesOf(loaded))).points;
    expectNear(point.metrics.end, 2.5);
    expect(point.warmUpCustomers).toBe(0);
  });
});
