import fc from 'fast-check';
import { Matrix, solve } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { exactLimit, exactLookup, exactTarget, withExact } from '../../core/methods/exact.ts';
import { loadStudy } from '../../core/study/load.ts';
import reference from '../reference.json';
import { desk, exactOf, experimentOf, exponential } from './support.ts';

const expectDigits = (value, truth, digits = 6) => expect(value / truth).toBeCloseTo(1, digits - 1);
const example = async (name) => (await loadStudy(`examples/${name}.yaml`)).study;

describe('against the reference values', () => {
  it.each(reference.mg1)('M/G/1 at load $load with cv $cv', ({ load, cv, cycleTime }) => {
    expectDigits(exactOf(desk({ service: { dist: 'gamma', mean: 1, cv } }), { load })('cycleTime'), cycleTime);
  });

  it.each(reference.priorityWaits)('shortest and longest job first at load $load', ({ load, spt, lpt }) => {
    expectDigits(exactOf(desk({ discipline: 'spt' }), { load })('wait'), spt);
    expectDigits(exactOf(desk({ discipline: 'lpt', service: exponential(3) }), { load })('wait'), 3 * lpt);
  });

  it.each(reference.fiveStations)('five stations at load $load', async ({ load, cycleTime }) => {
    expectDigits(exactOf((await example('five-stations')).model, { load })('cycleTime'), cycleTime);
  });

  it.each(reference.centralServer)('a central server, rates $rates, $population jobs', (system) => {
    const [cpu, first, second] = system.rates.map((rate) => exponential(1 / rate));
    const stations = [
      { name: 'cpu', service: cpu, next: { first: system.branching[0], second: system.branching[1] } },
      { name: 'first', service: first, next: {} },
      { name: 'second', service: second },
    ];
    expectDigits(exactOf({ stations }, { population: system.population })('cycleTime'), system.cycleTime);
  });

  it('two classes at a time-shared computer', async () => {
    const { model } = await example('interactive-regenerative');
    expectDigits(exactOf(model)('responseTime'), reference.interactive[1].responseTime);
  });
});

describe('against values worked by hand', () => {
  it('gives every metric of M/M/2', () => {
    const exact = exactOf(desk({ servers: 2, service: exponential(3) }), { load: 0.5 });
    const truth = { cycleTime: 4, wait: 1, inSystem: 4 / 3, throughput: 1 / 3, utilisation: 0.5, lossRate: 0 };
    for (const [metric, value] of Object.entries(truth)) expect(exact(metric)).toBeCloseTo(value, 12);
  });

  it('gives the quantiles of M/M/1', () => {
    const exact = exactOf(desk({ service: exponential(2) }), { load: 0.8 });
    expectDigits(exact('cycleTime.p95'), 10 * Math.log(20), 10);
    expectDigits(exact('wait.p95'), 10 * Math.log(16), 10);
    expect(exact('wait.p10')).toBe(0);
  });

  it('gives priority waits, with and without preemption', () => {
    const classes = [
      { name: 'first', share: 0.5, priority: 1 },
      { name: 'last', share: 0.5, priority: 2 },
    ];
    const waits = (discipline) =>
      ['wait@first', 'wait@last'].map(exactOf(desk({ discipline }, { classes }), { load: 0.8 }));
    expect(waits('priority')).toEqual([expect.closeTo(4 / 3, 10), expect.closeTo(20 / 3, 10)]);
    expect(waits('preemptive-priority')).toEqual([expect.closeTo(2 / 3, 10), expect.closeTo(22 / 3, 10)]);
  });

  it("gives M/M/1/K past a load of 1, and Erlang's loss for any service", () => {
    const exact = exactOf(desk({ capacity: 3 }), { load: 2 });
    expectDigits(exact('lossRate'), 8 / 15, 10);
    expectDigits(exact('cycleTime'), 34 / 14, 10);
    const lines = desk({ servers: 2, capacity: 2, service: { dist: 'deterministic', value: 1 } });
    expectDigits(exactOf(lines, { arrivalRate: 2 })('lossRate'), 0.4, 10);
  });

  it('holds a Poisson number when patience is as long as a service', () => {
    expectDigits(exactOf(desk({ servers: 3, patience: exponential(1) }), { arrivalRate: 7 })('inSystem'), 7, 10);
  });

  it('keeps its digits with a thousand servers', () => {
    const stations = [
      { name: 'think', servers: 'infinite', service: exponential(1) },
      { name: 'pool', servers: 1000, service: exponential(1) },
    ];
    // The pool is almost never short of work, so it finishes 1,000 in unit time.
    expectDigits(exactOf({ stations }, { population: 2400 })('throughput'), 1000, 9);
  });
});

/** The throughput of a closed cycle of exponential stations, from the balance equations of its Markov chain. */
function cycleThroughput(stations, population) {
  const split = (left, parts) =>
    parts === 1
      ? [[left]]
      : Array.from({ length: left + 1 }, (_, own) => split(left - own, parts - 1).map((rest) => [own, ...rest])).flat();
  const states = split(population, stations.length);
  const rate = (state, at) => Math.min(state[at], stations[at].servers) / stations[at].mean;
  const balance = Matrix.zeros(states.length, states.length);
  for (const [from, state] of states.entries()) {
    for (const at of stations.keys()) {
      if (state[at] === 0) continue;
      const next = (at + 1) % stations.length;
      const moved = state.with(at, state[at] - 1).with(next, state[next] + 1);
      balance.set(states.map(String).indexOf(String(moved)), from, rate(state, at));
      balance.set(from, from, balance.get(from, from) - rate(state, at));
    }
  }
  balance.setRow(0, Array(states.length).fill(1));
  const chances = solve(balance, Matrix.columnVector(states.map((_, at) => (at === 0 ? 1 : 0)))).to1DArray();
  return states.reduce((total, state, at) => total + chances[at] * rate(state, 0), 0);
}

it('agrees with the Markov chain of any small closed cycle', () => {
  const station = fc.record({ servers: fc.integer({ min: 1, max: 4 }), mean: fc.integer({ min: 1, max: 9 }) });
  fc.assert(
    fc.property(
      fc.array(station, { minLength: 2, maxLength: 3 }),
      fc.integer({ min: 1, max: 7 }),
      (cycle, population) => {
        const stations = cycle.map(({ servers, mean }, at) => ({
          name: `s${at}`,
          servers,
          service: exponential(mean),
        }));
        expectDigits(exactOf({ stations }, { population })('throughput'), cycleThroughput(cycle, population), 9);
      },
    ),
    { seed: 1, numRuns: 60 },
  );
});

describe('where no formula holds', () => {
  const fixed = { dist: 'deterministic', value: 1 };
  const afterFixed = { stations: [...desk({ service: fixed }).stations, { name: 'after', service: exponential(1) }] };
  it.each([
    ['regular arrivals', desk({}, { arrivals: { dist: 'erlang', k: 2 } }), 'wait'],
    ['batch arrivals', desk({}, { arrivals: { dist: 'exponential', batch: 2 } }), 'wait'],
    ['M/D/2', desk({ servers: 2, service: fixed }), 'wait'],
    ['M/D/1 with rework', desk({ service: fixed, next: { desk: 0.2 } }), 'wait'],
    ['a station after M/D/1', afterFixed, 'wait@after'],
    ['M/D/1/K', desk({ service: fixed, capacity: 4 }), 'lossRate'],
    ['failures', desk({ failures: { after: exponential(50), repair: exponential(1) } }), 'wait'],
    ['a quantile of M/D/1', desk({ service: fixed }), 'wait.p95'],
    ['a quantile under last come first served', desk({ discipline: 'lifo' }), 'wait.p95'],
    ['a quantile of a journey with rework', desk({ next: { desk: 0.2 } }), 'cycleTime.p95'],
    ['the PAD', { type: 'pad' }, 'cycleTime'],
  ])('gives nothing for %s', (_, model, metric) => {
    expect(exactOf(model, { load: 0.6 })(metric)).toBeUndefined();
  });

  it('still gives the stations that have one', () => {
    expect(exactOf(afterFixed, { load: 0.5 })('wait@desk')).toBeCloseTo(0.5, 12);
  });

  it('gives nothing for a closed cycle with general service, or past saturation', () => {
    expect(exactOf(afterFixed, { population: 3 })('cycleTime')).toBeUndefined();
    expect(exactLookup(experimentOf({ model: desk(), loads: [0.5] }))('wait', { load: 1.2 })).toBeUndefined();
  });
});

describe('derived values', () => {
  const range = { model: desk(), loads: { from: 0.5, to: 0.95 } };

  it('solves a scenario at the arrival rate of the base model', () => {
    const experiment = experimentOf({
      ...range,
      scenarios: [{ name: 'fast', model: desk({ service: exponential(0.5) }) }],
    });
    expect(exactLookup(experiment)('cycleTime', { load: 0.8 }, { scenario: 'fast' })).toBeCloseTo(1 / 1.2, 12);
  });

  it('finds the load that just meets a target', () => {
    const target = (atMost) => exactTarget(experimentOf({ ...range, target: { metric: 'cycleTime.p95', atMost } }));
    expect(target(30)).toBeCloseTo(1 - Math.log(20) / 30, 10);
    expect([target(1), target(1000)]).toEqual([undefined, undefined]);
  });

  it("finds the limit of the curve's polynomial, if it has one", () => {
    const limit = (station) =>
      exactLimit(
        experimentOf({ ...range, model: desk(station), metrics: ['wait'], method: { type: 'optimal-design' } }),
      );
    expect(limit({ service: { dist: 'gamma', mean: 1, cv: 2 } })).toBeCloseTo(2.5, 5);
    expect(limit({ discipline: 'lpt' })).toBeUndefined();
  });

  it("marks points and a curve's grid, and changes no estimate", () => {
    const estimate = { mean: 7, lower: 6, upper: 8 };
    const { points, curve } = withExact(experimentOf(range), {
      points: [{ load: 0.5, replications: 2, customers: 2, metrics: { cycleTime: estimate } }],
      curve: {
        metric: 'cycleTime',
        degree: 0,
        coefficients: [],
        grid: [{ load: 0.75, ...estimate }],
      },
    });
    expect(points[0].metrics.cycleTime).toEqual({ ...estimate, exact: 2 });
    expect(curve.grid).toEqual([{ load: 0.75, ...estimate, exact: expect.closeTo(4, 12) }]);
  });
});
