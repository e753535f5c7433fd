// Disciplines, routing, classes and closed networks against exact values.
import { describe, expect, it } from 'vitest';
import { quantileInterval } from '../../core/stats/histogram-quantile.ts';
import { loadStudy } from '../../core/study/load.ts';
import reference from '../reference.json' with { type: 'json' };
import {
  erlangWait,
  expectAgreement,
  expectMetrics,
  exponential,
  modelOf,
  ratioEstimate,
  replicate,
  runOnce,
  sum,
} from './support.ts';

const single = (station) => ({ stations: [{ name: 'desk', service: exponential(1), ...station }] });
const withCv = (mean, cv) =>
  cv < 1 ? { dist: 'erlang', mean, k: 1 / cv ** 2 } : { dist: 'hyperexponential', mean, cv };

describe('one station', () => {
  it.each(reference.mg1)('M/G/1 at load $load with cv $cv', async ({ load, cv, cycleTime }) => {
    const exact = { cycleTime, wait: cycleTime - 1, inSystem: load * cycleTime, throughput: load, utilisation: load };
    await expectMetrics(
      single({ service: withCv(1, cv) }),
      { load },
      { ...exact, lossRate: 0 },
      { batchLength: 50_000 },
    );
  });

  it.each([3, 70])('M/M/%i', async (servers) => {
    const wait = erlangWait(0.9 * servers, 1, servers);
    await expectMetrics(
      single({ servers }),
      { load: 0.9 },
      { cycleTime: 1 + wait, utilisation: 0.9 },
      { batchLength: 40_000, warmUp: 3000 },
    );
  });

  it('D/M/1', async () => {
    let root = 0;
    for (let step = 0; step < 500; step++) root = Math.exp((root - 1) / 0.8);
    await expectMetrics({ ...single({}), arrivals: 'deterministic' }, { load: 0.8 }, { cycleTime: 1 / (1 - root) });
  });

  describe.each(reference.priorityWaits.slice(0, 3))('at load $load', (row) => {
    it.each(['spt', 'lpt'])('%s', async (discipline) => {
      await expectMetrics(
        single({ discipline }),
        { load: row.load },
        { wait: row[discipline] },
        { batchLength: 20_000 },
      );
    });
  });

  it('lifo has the mean wait of fifo', async () => {
    await expectMetrics(single({ discipline: 'lifo', service: 1 }), { load: 0.7 }, { wait: 0.7 / 0.6 });
  });

  it.each([1, 3])('ps with %i servers depends on the mean service alone', async (servers) => {
    const wait = erlangWait(0.7 * servers, 1, servers);
    const model = single({ discipline: 'ps', servers, service: { dist: 'lognormal', mean: 1, cv: 1.5 } });
    await expectMetrics(model, { load: 0.7 }, { cycleTime: 1 + wait, wait, utilisation: 0.7 }, { batchLength: 20_000 });
  });

  it.each([
    [3, 3, 9],
    [{ dist: 'geometric', mean: 2.5 }, 2.5, 10],
    [{ dist: 'empirical', values: [1, 1, 4] }, 2, 6],
  ])('arrivals in batches of %j', async (batch, mean, square) => {
    const cycleTime = (square / mean + 1) / (2 * (1 - 0.6));
    const model = { ...single({}), arrivals: { dist: 'exponential', batch } };
    await expectMetrics(model, { load: 0.6 }, { cycleTime, throughput: 0.6 }, { batchLength: 20_000 });
  });
});

describe('priorities', () => {
  const load = 0.7;
  const classes = [
    { name: 'first', share: 0.3, priority: 1, mean: 0.5, square: 0.25, time: 0.5 },
    { name: 'second', share: 0.5, priority: 2, mean: 1, square: 2, time: exponential(1) },
    { name: 'third', share: 0.2, priority: 3, mean: 1.75, square: 1.75 ** 2 * 1.5, time: withCv(1.75, Math.SQRT1_2) },
  ];
  classes[2].time.k = 2;
  const modelWith = (discipline) => ({
    stations: [{ name: 'desk', discipline }],
    classes: classes.map(({ name, share, priority, time }) => ({ name, share, priority, service: { desk: time } })),
  });
  const loadOf = (count) => load * sum(classes.slice(0, count).map(({ share, mean }) => share * mean));
  const residualOf = (count) => (load * sum(classes.slice(0, count).map(({ share, square }) => share * square))) / 2;
  const delay = (residual, rank) => residual / ((1 - loadOf(rank)) * (1 - loadOf(rank + 1)));

  it("without preemption give Cobham's waits", async () => {
    const exact = classes.map(({ name }, rank) => [`wait@${name}`, delay(residualOf(3), rank)]);
    await expectMetrics(modelWith('priority'), { load }, Object.fromEntries(exact), { batchLength: 20_000 });
  });

  it('with preemption resume the work that was left', async () => {
    const exact = classes.flatMap(({ name, mean }, rank) => {
      const cycleTime = mean / (1 - loadOf(rank)) + delay(residualOf(rank + 1), rank);
      return [
        [`cycleTime@${name}`, cycleTime],
        [`wait@${name}`, cycleTime - mean],
      ];
    });
    await expectMetrics(modelWith('preemptive-priority'), { load }, Object.fromEntries(exact), { batchLength: 20_000 });
  });

  it('with preemption on several servers hide the lower class from the higher', async () => {
    const model = {
      ...single({ discipline: 'preemptive-priority', servers: 3 }),
      classes: [
        { name: 'high', share: 0.7, priority: 1 },
        { name: 'low', share: 0.3, priority: 2 },
      ],
    };
    const exact = { 'wait@high': erlangWait(0.7 * 2.1, 1, 3), wait: erlangWait(2.1, 1, 3) };
    await expectMetrics(model, { load }, exact, { batchLength: 20_000 });
  });
});

describe('open networks', () => {
  const line = [
    [1, 1.01],
    [5, 0.21],
    [4, 0.25],
    [4, 0.2525],
    [3, 0.35],
  ].map(([servers, rate], index) => ({
    name: `s${index}`,
    servers,
    service: { dist: 'exponential', rate },
  }));

  it.each(reference.fiveStations)('five stations at load $load', async ({ load, cycleTime }) => {
    await expectMetrics({ stations: line }, { load }, { cycleTime }, { warmUp: 2000 });
  });

  it('five stations with rework', async () => {
    const stations = line.with(4, { ...line[4], next: { s0: 0.2 } });
    const { load, cycleTime } = reference.fiveStations[1];
    await expectMetrics(
      { stations },
      { load },
      { cycleTime: cycleTime / 0.8, 'throughput@s2': load, throughput: 0.8 * load },
    );
  });

  it("Kelly's re-entrant network has a product form", async () => {
    const route = (...stops) => stops.map((station) => (station === 'c' ? { station, service: 0.5 } : station));
    const model = {
      stations: [
        { name: 'a', service: exponential(0.4) },
        { name: 'b', servers: 2, service: exponential(0.8) },
        { name: 'c', discipline: 'ps' },
      ],
      classes: [
        { name: 'long', share: 0.25, route: route('a', 'b', 'a', 'c', 'b', 'a') },
        { name: 'short', share: 0.75, route: route('b', 'c', 'a', 'b') },
      ],
    };
    const [a, b, c] = [0.4 + erlangWait(1.5, 0.4, 1), 0.8 + erlangWait(2, 0.8, 2), 1];
    await expectMetrics(
      model,
      { load: 0.8 },
      {
        'cycleTime@long': 3 * a + 2 * b + c,
        'cycleTime@short': a + 2 * b + c,
        'cycleTime@a': a,
        'inSystem@b': 2 * b,
        throughput: 1,
        utilisation: 0.8,
      },
    );
  });
});

describe('closed networks', () => {
  it.each(reference.cyclic)(
    'cyclic, rates $rates, cv $cv, population $population',
    async ({ rates, cv, population, cycleTime }) => {
      const stations = [
        { name: 'a', service: withCv(1 / rates[0], cv) },
        { name: 'b', service: withCv(1 / rates[1], cv) },
      ];
      await expectMetrics(
        { stations },
        { population },
        { cycleTime, inSystem: population, throughput: population / cycleTime },
      );
    },
  );

  it.each(reference.centralServer)(
    'central server, rates $rates, population $population',
    async ({ rates, branching, population, cycleTime }) => {
      const stations = rates.map((rate, index) => ({
        name: `s${index}`,
        service: exponential(1 / rate),
        next: index === 0 ? { s1: branching[0], s2: branching[1] } : {},
      }));
      await expectMetrics({ stations }, { population }, { cycleTime }, { batchLength: 5000 });
    },
  );

  it.each([1, 2])('two classes at a time-shared computer, system %i', async (system) => {
    const { study } = await loadStudy(`examples/papers/lavenberg-sauer/two-classes-${system}.yaml`);
    const { responseTime } = reference.interactive[system - 1];
    await expectMetrics(study.model, {}, { responseTime }, { batchLength: 4000, warmUp: 400 });
  });
});

describe('infinite servers', () => {
  const model = (service, start) => ({ ...single({ servers: 'infinite', service }), start });

  it('M/G/inf has as many busy as the offered load, and no wait', async () => {
    await expectMetrics(model(withCv(2, 2), 'empty'), { arrivalRate: 5 }, { inSystem: 10, cycleTime: 2, wait: 0 });
  });

  // 500 customers arrive in about one mean service time.
  const firstMoments = async (service, start) => {
    const outputs = await replicate(
      modelOf(model(service, start), ['inSystem']),
      { arrivalRate: 500 },
      { batchLength: 500 },
    );
    return ratioEstimate(...['totals', 'counts'].map((key) => outputs.map(({ tallies }) => tallies[0][key][0])));
  };

  it('M/M/inf fills up as 1 - exp(-t) from empty', async () => {
    expectAgreement(await firstMoments(exponential(1), 'empty'), 500 / Math.E, 'inSystem');
  });

  it.each([exponential(1), 1, withCv(1, 2), { dist: 'uniform', min: 0, max: 2 }])(
    'a steady start leaves no bias with %j',
    async (service) => {
      expectAgreement(await firstMoments(service, 'steady'), 500, 'inSystem');
    },
  );

  it('refuses at once more customers than the limit', async () => {
    await expect(runOnce(modelOf(model(1, 'steady')), { arrivalRate: 1e12 }, { batchLength: 10 })).rejects.toThrow(
      /More than 500,000/,
    );
  });
});

describe('quantiles', () => {
  async function expectQuantiles(written, setting, exact) {
    const names = Object.keys(exact);
    const outputs = await replicate(modelOf(written, names), setting, { warmUp: 1000, batchLength: 15_000 });
    for (const [metric, name] of names.entries()) {
      const parts = outputs.map(({ tallies }) => tallies[0].histograms[metric]);
      const { lower, upper } = quantileInterval(parts, Number(/p(\d+)/.exec(name)[1]) / 100, 0.9999);
      expect([lower <= exact[name], exact[name] <= upper], `${name}: ${lower} to ${upper}`).toEqual([true, true]);
      expect(upper - lower).toBeLessThanOrEqual(0.2 * exact[name]);
    }
  }
  // In M/M/1 a stay is exponential, and so is a wait that is not zero.
  const queue = {
    'cycleTime.p50': 2 * Math.log(2),
    'cycleTime.p99': 2 * Math.log(100),
    'wait.p40': 0,
    'wait.p90': 2 * Math.log(5),
  };

  it.each([{}, { capacity: 1000 }])('of M/M/1 with %j', (station) =>
    expectQuantiles(single(station), { load: 0.5 }, queue),
  );

  it('of one class or one station', async () => {
    const model = {
      stations: [
        { name: 'a', service: exponential(1) },
        { name: 'b', servers: 'infinite', service: { dist: 'uniform', min: 0, max: 10 } },
      ],
      classes: [
        { name: 'x', route: ['a'] },
        { name: 'y', route: ['b'] },
      ],
    };
    await expectQuantiles(
      model,
      { load: 0.5 },
      {
        'cycleTime.p90@x': 2 * Math.log(10),
        'cycleTime.p90@y': 9,
        'wait.p90@a': 2 * Math.log(5),
        'cycleTime.p20@b': 2,
      },
    );
  });
});
