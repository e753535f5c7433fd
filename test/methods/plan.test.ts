import { describe, expect, it } from 'vitest';
import { pointsOf, relaxationTime } from '../../core/methods/estimators/run-length.ts';
import { planStudy } from '../../core/methods/plan/plan.ts';
import { tryOut } from '../../core/methods/plan/trial.ts';
import { loadStudy } from '../../core/study/load.ts';
import { desk, experimentOf, exponential } from '../exact/support.ts';
import reference from '../reference.json';
import { answerTo, halfWidths, mm1, mm1WaitVariance } from './support.ts';

const Z = 1.959964;
const planOf = (input) => planStudy(experimentOf(input));
const example = async (name) => (await loadStudy(`examples/${name}.yaml`)).study;
const gamma = (cv) => ({ dist: 'gamma', mean: 1, cv });
const noted = (plan, words) => plan.notes.some((note) => words.test(note));

describe("Whitt's formulas", () => {
  it('gives the effort for precision and for bias in M/M/1', () => {
    const changes = { loads: [0.9], precision: { relative: 0.01 } };
    const [wait] = planOf(mm1({ type: 'naive' }, { ...changes, metrics: ['wait'] })).points;
    expect(wait.approximate).toBe(false);
    expect(wait.customersForPrecision / ((Z / 0.09) ** 2 * mm1WaitVariance(0.9))).toBeCloseTo(1, 5);
    // His formulas for the number in the system are per unit of time, in which 0.9 customers arrive.
    const [number] = planOf(mm1({ type: 'naive' }, { ...changes, metrics: ['inSystem'] })).points;
    expect(number.customersForPrecision / ((0.9 * (Z / 0.09) ** 2 * 2 * 0.9 * 1.9) / 0.1 ** 4)).toBeCloseTo(1, 5);
    expect(number.customersForBias / ((0.9 * 0.9) / 0.1 ** 3 / 0.09)).toBeCloseTo(1, 3);
  });

  it('shows that in M/M/∞ only the effort for bias grows with the rate, and that a steady start removes it', () => {
    const pool = (start) =>
      planOf({
        model: desk({ servers: 'infinite' }, { start }),
        arrivalRates: [10, 10_000],
        metrics: ['inSystem'],
        precision: { relative: 0.01 },
      }).points;
    for (const { arrivalRate, customersForPrecision, customersForBias } of pool('empty')) {
      expect(customersForPrecision).toBe(Math.ceil((8 * Z * Z) / 0.02 ** 2));
      expect(customersForBias).toBeCloseTo(arrivalRate / 0.01, -1);
    }
    expect(pool('steady').map(({ customersForBias }) => customersForBias)).toEqual([0, 0]);
  });
});

describe('against simulation', () => {
  const method = { type: 'naive', runLength: 10_000, replications: 150 };
  // A half-width from 150 runs has a standard error of 6%.
  const [EXACT, ROUGH] = [1.25, 1.6];
  it.each([
    ['M/M/1', desk(), EXACT],
    ['M/G/1', desk({ service: gamma(2) }), ROUGH],
    ['M/M/5', desk({ servers: 5 }), ROUGH],
    ['processor sharing', desk({ discipline: 'ps', service: gamma(2) }), ROUGH],
    ['longest first', desk({ discipline: 'lpt' }), ROUGH],
    ['a line', { stations: ['a', 'b', 'c'].map((name) => ({ name, service: exponential(1) })) }, ROUGH],
  ])('foresees the half-width of %s', async (_, model, factor) => {
    const study = { model, loads: [0.7], method };
    const plan = planOf(study);
    const [halfWidth] = halfWidths(await answerTo(study));
    expect(Math.abs(Math.log(plan.points[0].halfWidth / halfWidth))).toBeLessThan(Math.log(factor));
    expect(plan.points[0].approximate).toBe(factor === ROUGH);
    expect(noted(plan, /are approximate/)).toBe(factor === ROUGH);
  });

  it('foresees the bias of short runs, and says so', async () => {
    const study = mm1({ type: 'naive', runLength: 600, replications: 4000, warmUp: 0.1 }, { loads: [0.9] });
    const plan = planOf(study);
    const answer = await answerTo(study);
    const bias = answer.points[0].metrics.cycleTime.mean - 10;
    expect(bias).toBeLessThan(-2 * halfWidths(answer)[0]);
    expect(Math.abs(plan.points[0].bias - bias)).toBeLessThan(2 * halfWidths(answer)[0]);
    expect(noted(plan, /start-up bias/)).toBe(true);
  });

  it.each([
    { type: 'naive' },
    { type: 'equal-precision' },
    { type: 'equal-precision', replications: 50, variances: 'asymptotic' },
    { type: 'equal-precision', batches: 50 },
    { type: 'auto', varianceReduction: false },
    { type: 'regenerative', rule: 'published' },
    { type: 'regenerative' },
  ])('foresees the effort of %j for a precision', async (chosen) => {
    const study = mm1(chosen, { precision: { relative: 0.005 } });
    const plan = planOf(study);
    const { customers } = await answerTo(study);
    expect(plan.approximate).toBe(true);
    // Fixed replications that just miss the precision are made again.
    expect(Math.abs(Math.log(plan.customers / customers))).toBeLessThan(Math.log(chosen.replications ? 3 : 1.6));
  });
});

it("plans Fowler's allocation", async () => {
  const plan = planOf({ ...(await example('mm1-equal-precision')), macroReplications: 3 });
  expect(plan.points.map(({ replications }) => replications)).toEqual([5, 5, 5, 145]);
  expect(plan).toMatchObject({ customers: 4e7, totalCustomers: 1.2e8, approximate: false });
});

it('holds the optimal design', () => {
  const method = { type: 'optimal-design', degree: 2 };
  const plan = planOf(mm1(method, { loads: { from: 0.5, to: 0.95 }, metrics: ['wait'], budget: { customers: 1e8 } }));
  const { loads, shares, score } = reference.designs.table1a[1];
  expect(plan.design.score / score).toBeCloseTo(1, 3);
  expect(plan.points.map(({ load }) => load)).toEqual(loads.map((load) => expect.closeTo(load, 2)));
  expect(plan.points.map(({ customers }) => customers / 1e8)).toEqual(shares.map((share) => expect.closeTo(share, 1)));
});

it('gives auto at least its opening runs, and says that the gain is unknown', async () => {
  const study = mm1({ type: 'auto' }, { loads: [0.9], precision: { relative: 0.2 } });
  const plan = planOf(study);
  expect(plan.customers).toBeGreaterThan(5 * plan.points[0].customersForPrecision);
  expect(plan.customers).toBeLessThanOrEqual((await answerTo(study)).customers);
  expect(noted(plan, /factor that only the run can show/)).toBe(true);
});

it('plans each scenario, and nothing for one past its capacity', () => {
  const scenarios = [{ name: 'slow', model: desk({ service: exponential(1.5) }) }];
  const { points, notes } = planOf(mm1({ type: 'auto' }, { loads: [0.5, 0.8], scenarios }));
  expect(points.map(({ mean }) => mean)).toEqual([2, expect.closeTo(5), 6, undefined]);
  expect(points[3]).toMatchObject({ scenario: 'slow', unstable: true, customers: 0 });
  expect(notes).toContainEqual(expect.stringMatching(/At load 0.8 the queues grow/));
});

it.each([
  ['a closed network', { model: desk({ servers: 2 }), populations: [5] }],
  ['a loss system', { model: desk({ capacity: 5 }), loads: [1.2] }],
  ['the PAD', { model: { type: 'pad' }, loads: [0.8] }],
])('makes up no effort for %s', (_, study) => {
  for (const type of ['auto', 'naive', 'equal-precision']) {
    const plan = planOf({ ...study, method: { type } });
    expect(plan.customers).toBeUndefined();
    expect(noted(plan, /No planning formula/)).toBe(true);
    expect(JSON.stringify(plan)).not.toContain('null');
  }
});

it('says when the budget is short of the precision, and refuses one too small to start', () => {
  const within = (customers) =>
    planOf(mm1({ type: 'naive' }, { precision: { relative: 1e-4 }, budget: { customers } }));
  expect(noted(within(1e6), /more than the budget/)).toBe(true);
  expect(within(1e6).customers).toBeLessThanOrEqual(1e6);
  expect(() => within(100)).toThrow(/too small/);
});

describe('with a trial', () => {
  /** Each look at the clock takes 50 ms, so no test depends on a speed. */
  function triedPlan(input) {
    const experiment = experimentOf(input);
    let looks = 0;
    return tryOut(experiment, () => 0.05 * looks++).then((trial) => planStudy(experiment, trial));
  }
  const day = {
    model: {
      period: 600,
      arrivalRate: { 0: 0.4, 200: 1.7, 400: 0.8 },
      stations: [{ name: 'desk', servers: 2, service: gamma(1) }],
    },
    metrics: ['wait'],
    precision: { relative: 0.05 },
  };

  it.each([
    ['by', { ...day, by: 100 }],
    ['horizon', { ...day, horizon: 600 }],
    ['vary', { ...day, vary: { 'desk.servers': [2, 3] } }],
    ['choose', { ...day, target: { metric: 'wait', atMost: 0.5 }, choose: { 'desk.servers': { from: 1, to: 6 } } }],
  ])('forecasts the effort of a study with %s within a factor of three', async (_, study) => {
    const [plan, { customers }] = [await triedPlan(study), await answerTo(study)];
    expect(Math.abs(Math.log(plan.customers / customers))).toBeLessThan(Math.log(3));
    expect(plan.coreSeconds).toBeGreaterThan(0);
  });
});

it('counts every combination of vary under a method that knows one model', () => {
  const plan = planOf(
    mm1({ type: 'naive', runLength: 1000, replications: 10 }, { loads: [0.5], vary: { 'desk.servers': [1, 2, 3] } }),
  );
  expect([plan.points.length, plan.customers, plan.jobsAtOnce]).toEqual([3, 30_000, 30]);
});

it('knows that a long line fills from the front, station by station', () => {
  const settlingOf = (count) => {
    const stations = Array.from({ length: count }, (_, at) => ({ name: `s${at}`, service: gamma(1) }));
    const experiment = experimentOf({ model: { stations }, loads: [0.8] });
    return relaxationTime(experiment, pointsOf(experiment)[0]);
  };
  // From empty, customer k leaves n stations at about (√k + √n)^2, so its stay rises until k = n x^2 / (1 - x)^2.
  const filled = (200 * 0.8 ** 2) / 0.2 ** 2;
  expect(settlingOf(200)).toBeGreaterThan(filled);
  expect(settlingOf(200)).toBeLessThan(2 * filled);
  expect(settlingOf(5)).toBeCloseTo(2 / 0.2 ** 2, 6);
});

describe('a starting stock', () => {
  const model = { stations: [{ name: 'desk', service: gamma(1) }], classes: [{ name: 'job', stock: { desk: 5000 } }] };
  const study = { model, loads: [0.5], precision: { relative: 0.05 } };

  it.each(['naive', 'equal-precision', 'auto'])('is worked off within the warm-up of %s', async (method) => {
    const { points } = await answerTo({ ...study, method });
    const { mean, upper } = points[0].metrics.cycleTime;
    expect(upper - mean).toBeLessThan(0.1);
    expect(Math.abs(mean - 2)).toBeLessThan(2 * (upper - mean));
  });

  it('is warned of where the runs asked for are too short for it', async () => {
    const { warnings } = await answerTo({ ...study, method: { type: 'naive', runLength: 10_000 } });
    expect(warnings.join()).toMatch(/longer/);
  });
});
