// Skills, absence, baulking, uncertain days, appointments and closing time, against Markov chains and arithmetic.
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { createNetworkModel } from '../../core/models/network/model.ts';
import { trafficOf } from '../../core/models/network/traffic.ts';
import { withParameters } from '../../core/study/parameters.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { readStudy } from '../../core/study/read.ts';
import { solveChain } from './markov-chain.ts';
import { daysOf, expectAgreement, expectMetrics, exponential, modelOf, runOnce, specOf, sum } from './support.ts';

const twoKinds = (a, b, resources, rest = {}) => ({
  resources,
  stations: [
    { name: 'a', service: exponential(1), next: {}, ...a },
    { name: 'b', service: exponential(1), ...b },
  ],
  classes: [
    { name: 'x', share: 0.7, priority: 2 },
    { name: 'y', share: 0.3, entry: 'b', priority: 1 },
  ],
  ...rest,
});

describe('pools', () => {
  it('an N-shaped centre with a slower second pool that prefers one station', async () => {
    // Waiting at a and at b; whether the own agent is busy; whom the flexible one serves.
    const next = (a, b, own) => (b > 0 ? [a, b - 1, own, 'b'] : a > 0 ? [a - 1, b, own, 'a'] : [0, 0, own, '']);
    const mean = solveChain([0, 0, 0, ''], ([a, b, own, with_]) => [
      [a < 25 ? 1.4 : 0, !own ? [a, b, 1, with_] : !with_ ? [a, b, own, 'a'] : [a + 1, b, own, with_]],
      [b < 25 ? 0.6 : 0, with_ ? [a, b + 1, own, with_] : [a, b, own, 'b']],
      [own, a > 0 ? [a - 1, b, 1, with_] : [0, b, 0, with_]],
      [with_ === 'a' ? 1 / 1.5 : with_ ? 1 : 0, next(a, b, own)],
      [a / 2, [a - 1, b, own, with_]],
      [b / 2, [a, b - 1, own, with_]],
    ]);
    const patience = exponential(2);
    const model = twoKinds(
      { servedBy: ['own', { pool: 'flexible', service: exponential(1.5) }], patience },
      { servedBy: 'flexible', patience },
      { own: 1, flexible: { units: 1, order: ['b', 'a'] } },
    );
    await expectMetrics(
      model,
      { arrivalRate: 2 },
      {
        'lossRate@a': mean(([a]) => a) / 2 / 1.4,
        'lossRate@b': mean(([, b]) => b) / 2 / 0.6,
        'utilisation@own': mean(([, , own]) => own),
        'utilisation@flexible': mean(([, , , with_]) => with_ !== ''),
      },
    );
  });

  const WAYS = {
    servedBy: { servedBy: 'crew' },
    uses: { uses: 'crew' },
    seize: { seize: 'crew', servers: 'infinite' },
  };

  it.each(Object.keys(WAYS))('one unit shared by %s is one queue in order of arrival, or of priority', async (way) => {
    const modelBy = (order) => twoKinds(WAYS[way], WAYS[way], { crew: { units: 1, order } });
    await expectMetrics(modelBy('longest-wait'), { arrivalRate: 0.6 }, { 'wait@x': 1.5, 'wait@y': 1.5 });
    // Cobham's formula.
    const exact = { 'wait@y': 0.6 / 0.82, 'wait@x': 0.6 / 0.82 / 0.4 };
    for (const order of ['priority', ['b']]) await expectMetrics(modelBy(order), { arrivalRate: 0.6 }, exact);
  });

  it('a second pool takes a customer just as the wait reaches after', async () => {
    const stations = [{ name: 'a', service: 10, servedBy: ['first', { pool: 'second', after: 2, service: 3 }] }];
    const model = {
      resources: { first: 1, second: 1 },
      stations,
      classes: [{ name: 'x', arrivalRate: 0, stock: { a: 3 } }],
    };
    expect((await daysOf({ model, horizon: 1, metrics: ['wait', 'cycleTime'] })).means).toEqual([2.333333, 7.666667]);
  });

  it('the load is that of the best sharing of the work', () => {
    const demandsOf = (own, flexible, service) =>
      trafficOf(
        specOf(
          twoKinds({ servedBy: ['own', { pool: 'flexible', service }] }, { servedBy: 'flexible' }, { own, flexible }),
        ),
      ).demands.map((demand) => Number(demand.toFixed(9)));
    expect(demandsOf(2, 3)).toEqual([0, 0, 0.2, 0.2]);
    expect(demandsOf(7, 1)).toEqual([0, 0, 0.1, 0.3]);
    // The own agent takes 17/30, and the other 0.3 + 2 (0.7 - 17/30).
    expect(demandsOf(1, 1, 2)).toEqual([0, 0, 0.566666667, 0.566666667]);
    expect(demandsOf(0, 4)).toEqual([0, 0, 0, 0.25]);
  });

  it('refuses an overloaded pool, and a station that nobody can serve, by name', () => {
    const study = (resources) => ({
      model: twoKinds({ servedBy: ['own', 'flexible'] }, { servedBy: 'flexible' }, resources, { arrivalRate: 4 }),
    });
    expect(() => parseStudy(study({ own: 9, flexible: 1 }))).toThrow(/"flexible" is given 120%/);
    expect(() => parseStudy(study({ own: 9, flexible: 0 }))).toThrow(/"b" can never serve anyone/);
  });
});

it('baulking thins the arrivals of a birth and death chain', async () => {
  const leaves = (n) => (n >= 6 ? 1 : n >= 2 ? 0.3 : 0);
  const mean = solveChain(0, (n) => [
    [2.5 * (1 - leaves(n)), n + 1],
    [Math.min(n, 2), n - 1],
  ]);
  const stations = [{ name: 'desk', servers: 2, service: exponential(1), baulk: { 2: '30%', 6: '100%' } }];
  await expectMetrics({ stations }, { arrivalRate: 2.5 }, { lossRate: mean(leaves), inSystem: mean((n) => n) });
});

it.each(['station', 'pool'])('with shrinkage, all three of a %s are away with the cube of its share', async (kind) => {
  // Service takes no time to speak of, so one waits out the rest of an empty slot, and any more that follow.
  const [shrinkage, empty] = [{ share: 0.6, every: 2 }, 0.6 ** 3];
  const own = kind === 'pool' ? { servedBy: 'crew' } : { servers: 3, shrinkage };
  const model = { resources: { crew: { units: 3, shrinkage } }, stations: [{ name: 'desk', service: 1e-6, ...own }] };
  await expectMetrics(model, { arrivalRate: 1 }, { wait: empty * (1 + (2 * empty) / (1 - empty)), 'servers@desk': 3 });
});

describe('uncertain days', () => {
  const stations = [{ name: 'desk', servers: 'infinite', service: 1e-6 }];

  it.each([{ horizon: 10 }, {}])('gamma busyness makes a day of two streams geometric: %j', async (timing) => {
    const classes = [
      { name: 'x', arrivalRate: { 0: 0.8, 5: 0 } },
      { name: 'y', arrivalRate: 0.5 },
    ];
    const model = { period: 10, busyness: exponential(1), stations, classes };
    const metrics = ['throughput', 'daysAbove(throughput, 1.55)', 'daysBelow(throughput, 0.25)'];
    const { estimates } = await daysOf({ model, metrics, ...timing }, 1000);
    for (const [at, exact] of [0.9, 0.9 ** 16, 1 - 0.9 ** 3].entries())
      expectAgreement(estimates[at], exact, metrics[at]);
  });

  it('busyness is drawn for each day of a week', async () => {
    const model = { arrivalRate: { Mon: '9/day' }, busyness: exponential(1), stations };
    const { output } = await daysOf({ model, metrics: ['throughput'] }, 1);
    const counts = output.tallies.map(({ totals }) => totals[0]);
    // A week's variance is 7 (9 + 81) = 630, where one draw for all of it would give 4,032.
    expect(sum(counts.map((count) => (count - 63) ** 2)) / 32).toBeLessThan(1400);
  });

  it('a customer gets the mean in force on coming, whoever serves', async () => {
    const service = { dist: 'deterministic', mean: { 0: 3, 2: 1 } };
    for (const own of [{ service }, { servedBy: { pool: 'crew', service } }]) {
      const model = {
        arrivalRate: 1,
        arrivals: 'deterministic',
        resources: { crew: 1 },
        stations: [{ name: 'desk', ...own }],
      };
      // They come at 0, 1 and 2, and leave at 3, 6 and 7.
      expect((await daysOf({ model, horizon: 3 })).means).toEqual([4.333333]);
    }
  });

  it('appointments are kept at each multiple while open, by those who are late for the horizon too', async () => {
    const arrivals = { appointments: '15 min', lateness: '20 min' };
    const model = {
      arrivalRate: { '8:05': 1, '10:00': 0 },
      arrivals,
      stations: [{ name: 'doctor', service: '10 min' }],
    };
    const { output, means } = await daysOf({ model, horizon: '10 h', metrics: ['overtime', 'wait'] });
    expect([output.customers / 32, ...means]).toEqual([7, 15, 0]);
    const some = { arrivals: { appointments: 2, noShow: 0.15, lateness: exponential(5) }, stations };
    await expectMetrics(some, {}, { throughput: 0.425 });
  });

  it('the published call centre gives its figures', async () => {
    const { study } = await readStudy(readFileSync('examples/skills.yaml', 'utf8'), 'skills.yaml');
    const { estimates } = await daysOf({ ...study, metrics: ['lossRate', 'wait.within(20 s)'] }, 15);
    for (const [at, [mean, halfWidth]] of [
      [0.174, 0.002],
      [0.482, 0.004],
    ].entries())
      expectAgreement({ ...estimates[at], error: Math.hypot(estimates[at].error, halfWidth / 2) }, mean, 'share', 0.04);
  });
});

describe('closing time', () => {
  // Patients come at 8, 9, 10 and 11, and take 90 minutes each: the last leaves at 14:00.
  const clinic = (servers, rest = {}, keys = {}) => ({
    timeUnit: 'h',
    model: {
      arrivalRate: { '8:00': 1, '12:00': 0 },
      arrivals: 'deterministic',
      stations: [{ name: 'doctor', servers, service: 1.5, ...keys }],
    },
    metrics: ['wait', 'overtime', 'utilisation'],
    ...rest,
  });

  it.each([
    [12, 2],
    [13, 2],
    [24, 2],
  ])('the last on duty stay, with a horizon of %i h', async (horizon, overtime) => {
    expect((await daysOf(clinic({ '8:00': 1, '12:00': 0 }, { horizon }))).means).toEqual([0.75, overtime, 1]);
  });

  it('a timetable is kept after the horizon, up to its last closing', async () => {
    const { means } = await daysOf(clinic({ '8:00': 1, '12:00': 0, '15:00': 1, '16:00': 0 }, { horizon: 12 }));
    expect(means.slice(0, 2)).toEqual([(0.5 + 1 + 4) / 4, 4.5]);
  });

  it('servers with no timetable count only while anyone can come or is inside', async () => {
    expect((await daysOf(clinic(2, { horizon: 12 }))).means).toEqual([0, 0.5, 5.5 / 8]);
    expect((await daysOf(clinic(2, { horizon: 24 }))).means).toEqual([0, 0, Number((6 / 9).toFixed(6))]);
  });

  it('a desk that closes early stays closed to those who will give up', async () => {
    const study = clinic({ '8:00': 2, '9:30': 0 }, { horizon: 12, metrics: ['lossRate'] }, { patience: 0.2 });
    expect((await daysOf(study)).means).toEqual([0.5]);
  });

  it('of two pools, only the one that closes last stays', async () => {
    const study = clinic(undefined, { horizon: 12, metrics: ['wait'] }, { servedBy: ['early', 'late'] });
    study.model.resources = { early: { '8:00': 5, '8:30': 0 }, late: { '8:00': 1, '12:00': 0 } };
    expect((await daysOf(study)).means).toEqual([(0.5 + 1) / 4]);
  });

  it('without a horizon, those who wait through a closing are counted', async () => {
    const study = clinic({ '8:00': 1, '12:00': 0 }, { metrics: ['wait'] }, { service: 1.1 });
    Object.assign(study.model, { arrivalRate: { '8:00': 2, '9:00': 0, '13:00': 1, '14:00': 0 } });
    const { output } = await daysOf(study);
    expect(output.stations.heldOver[0]).toBeGreaterThanOrEqual(30);
    expect((await daysOf(clinic({ '7:00': 2, '15:00': 0 }, { metrics: ['wait'] }))).output.stations.heldOver).toEqual([
      0,
    ]);
  });

  it.each([
    [true, 5],
    [false, 14],
  ])('with handOver %s, one whose doctor has gone home takes %d', async (handOver, cycleTime) => {
    const route = [{ station: 'doctor', name: 'first' }, 'tests', { station: 'doctor', sameServerAs: 'first' }];
    const stations = [
      { name: 'doctor', servers: { 0: 2, 2: 1, 13: 2 }, service: 1, handOver },
      { name: 'tests', service: 3 },
    ];
    const model = { stations, classes: [{ name: 'x', route, arrivalRate: 0, stock: { first: 1 } }] };
    expect((await daysOf({ model, horizon: 20 })).means).toEqual([cycleTime]);
  });

  it('a backlog alone is worked off', async () => {
    const stations = [{ name: 'desk', servers: { 0: 0, 5: 1, 10: 0, 15: 1 }, service: 5 }];
    const model = { stations, classes: [{ name: 'x', arrivalRate: 0, stock: { desk: 3 } }] };
    expect((await daysOf({ model, horizon: 30 })).means).toEqual([18.333333]);
    expect(() => parseStudy({ model })).toThrow(/give a horizon/);
  });

  it('a timetable may have infinite servers', async () => {
    const stations = [{ name: 'desk', servers: { 0: 0, 3: 'infinite', 100: 0 }, service: 1 }];
    const { estimates } = await daysOf({ model: { arrivalRate: 1, stations }, horizon: 12, metrics: ['wait'] }, 300);
    expectAgreement(estimates[0], 4.5 / 12, 'wait');
  });

  it('work finished in overtime adds to the capacity', async () => {
    const study = (arrivalRate) => ({
      model: { arrivalRate, stations: [{ name: 'theatre', servers: { '8:00': 1, '16:00': 0 }, service: '3 h' }] },
    });
    expect(createNetworkModel(parseStudy(study('2.8/day')).model, []).capacityUnknown).toBe(true);
    expect(() => parseStudy(study('4/day'))).toThrow(/150% of the work/);
  });
});

describe('relative values', () => {
  const TEXT = `
model:
  arrivalRate: { "8:00": 60/h, "16:00": 0 }
  resources: { crew: { units: 10, order: priority }, beds: 4 }
  stations: [{ name: desk, servers: { "8:00": 4, "12:00": 6, "16:00": 0 }, service: 2 min, uses: [crew, beds], next: { desk: 10% } }]
vary:
  `;
  const changed = async (line) => {
    const { study } = await readStudy(TEXT + line, 'study.yaml');
    expect(parseStudy(study).vary).toEqual(study.vary);
    const [[name, [value]]] = Object.entries(study.vary);
    return withParameters(study.model, { [name]: value });
  };

  it.each([
    ['arrivalRate: [120%]', { arrivalRate: { 480: 1.2, 960: 0 } }],
    ['arrivalRate: [+30/h]', { arrivalRate: { 480: 1.5, 960: 0 } }],
    ['arrivalRate: { from: 50%, to: 150%, step: 50% }', { arrivalRate: { 480: 0.5, 960: 0 } }],
    ['desk.servers: [+1]', { stations: [{ servers: { 480: 5, 720: 7, 960: 0 } }] }],
    ['desk.servers: ["-1"]', { stations: [{ servers: { 480: 3, 720: 5, 960: 0 } }] }],
    ['desk.servers: [+10%]', { stations: [{ servers: { 480: 4, 720: 7, 960: 0 } }] }],
    ['desk.service: [+30 s]', { stations: [{ service: { value: 2.5 } }] }],
    ['desk.service.mean: [90%]', { stations: [{ service: { value: 1.8 } }] }],
    ['desk.next.desk: [20%]', { stations: [{ next: { desk: 0.2 } }] }],
    ['crew: [150%]', { resources: { crew: { units: 15, order: 'priority' } } }],
    ['beds.units: [+2]', { resources: { beds: 6 } }],
    ['beds.shrinkage: [20%]', { resources: { beds: { units: 4, shrinkage: 0.2 } } }],
  ])('%s', async (line, expected) => {
    const rounded = JSON.stringify(await changed(line), (_, value) =>
      typeof value === 'number' ? Number(value.toFixed(9)) : value,
    );
    expect(JSON.parse(rounded)).toMatchObject(expected);
  });

  it('are refused where the model has no value of its own', () =>
    expect(changed('desk.capacity: [+1]')).rejects.toThrow(/relative to the model's own desk.capacity/));
});

it.each([
  ['one station', [{ capacity: undefined }]],
  ['a line', [{ service: 0.1 }, {}]],
  ['a bounded queue', [{ capacity: 1e6 }]],
  ['sharing', [{ discipline: 'ps', service: 1 }]],
])('a job tells of the queues of %s, halfway and at its end', async (_, stations) => {
  const model = modelOf({
    arrivals: 'deterministic',
    stations: stations.map((keys, at) => ({ name: `s${at}`, service: 1, ...keys })),
  });
  const { queues } = await runOnce(model, { arrivalRate: 2 }, { batchLength: 4000 });
  // Half of those who came are left, and more under sharing, where all get a part of their service.
  expect(queues.middle.at(-1)).toBeGreaterThan(995);
  expect(queues.end.at(-1) / queues.middle.at(-1)).toBeCloseTo(2, 1);
  expect(sum(queues.end.slice(0, -1))).toBe(0);
});
