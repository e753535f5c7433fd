// Routing by state, forks, resources and their kin against Markov chains and formulas. Groups are named as the features are.
import { describe, expect, it } from 'vitest';
import { exactSolver } from '../../core/models/exact/solve.ts';
import { parseMetric } from '../../core/models/metric.ts';
import { createNetworkModel } from '../../core/models/network/model.ts';
import { requireTours } from '../../core/models/network/tours/suitability.ts';
import { solveChain } from './markov-chain.ts';
import { modelWith } from './random-models.ts';
import { erlangWait, expectMetrics, exponential, modelOf, runOnce, specOf, sum } from './support.ts';

const ONE = exponential(1);
const LONG = { batchLength: 25_000 };
const desk = (name, keys = {}) => ({ name, service: ONE, ...keys });
const added = (counts, at, change) => counts.map((count, index) => (index === at ? count + change : count));

/** The mean number in queues of one server each, where `shares(counts)` gives the chance of joining each. */
function inQueues(rates, arrivalRate, shares, most = 40) {
  const mean = solveChain(
    rates.map(() => 0),
    (counts) =>
      rates.flatMap((rate, at) => [
        [counts[at] < most ? arrivalRate * shares(counts)[at] : 0, added(counts, at, 1)],
        [counts[at] > 0 ? rate : 0, added(counts, at, -1)],
      ]),
  );
  return mean(sum);
}

const toShortest = (counts) => {
  const tied = counts.map((count) => Number(count === Math.min(...counts)));
  return tied.map((isTied) => isTied / sum(tied));
};

describe('balance', () => {
  const copies = (count, balance) => ({ stations: [desk('web', { copies: count, balance })] });

  it.each([
    ['random', 5],
    ['shortest-queue', 2.9557],
    // Of two, both are the choices.
    ['two-choices', 2.9557],
    // Joining the least work is the same as one queue for all.
    ['least-work', 1 + erlangWait(1.6, 1, 2)],
    // Each is an E2/M/1, whose root s solves s = (1.6 / (1.6 + 1 - s))^2.
    ['round-robin', 1 / (1 - (2.1 - Math.sqrt(1.85)))],
  ])('two copies by %s', (balance, cycleTime) =>
    expectMetrics(copies(2, balance), { arrivalRate: 1.6 }, { cycleTime, 'utilisation@web': 0.8 }, LONG),
  );

  it('two choices among three', async () => {
    const shares = (counts) =>
      counts.map(
        (own, at) =>
          sum(counts.map((other, index) => (index === at ? 0 : own < other ? 1 : own === other ? 0.5 : 0))) / 3,
      );
    await expectMetrics(
      copies(3, 'two-choices'),
      { arrivalRate: 1.8 },
      { inSystem: inQueues([1, 1, 1], 1.8, shares, 12) },
    );
  });

  it('the shortest of three', () =>
    expectMetrics(
      copies(3, 'shortest-queue'),
      { arrivalRate: 1.8 },
      { inSystem: inQueues([1, 1, 1], 1.8, toShortest, 12) },
    ));

  it.each([
    ['shortest-queue', toShortest],
    ['first-free', ([fast, slow]) => (fast > 0 && slow === 0 ? [0, 1] : [1, 0])],
  ])('a pick of a fast and a slow station by %s', async (pick, shares) => {
    const stations = [
      { name: 'gate', next: ['fast', 'slow'], pick },
      { name: 'fast', service: exponential(0.5), next: {} },
      desk('slow'),
    ];
    await expectMetrics({ stations }, { arrivalRate: 1.5 }, { inSystem: inQueues([2, 1], 1.5, shares) });
  });
});

describe('fork', () => {
  const forked = (join, branch = {}, parts = ['a', 'b']) => ({
    stations: [
      { name: 'split', fork: parts },
      desk('a', { next: 'merge', ...branch }),
      desk('b', branch),
      { name: 'merge', join },
    ],
  });

  it.each([0.3, 0.7])('two ways at load %d (Nelson and Tantawi 1988)', async (load) => {
    const cycleTime = (12 - load) / (8 * (1 - load));
    const exact = {
      cycleTime,
      inSystem: load * cycleTime,
      wait: cycleTime - 1,
      'wait@merge': cycleTime - 1 / (1 - load),
    };
    await expectMetrics(forked('all'), { load }, exact, LONG);
  });

  it.each([
    [1, 1 / 3],
    [2, 1 / 3 + 1 / 2],
    ['all', 1 / 3 + 1 / 2 + 1],
  ])('going on with %s of three parts', (join, cycleTime) =>
    expectMetrics(
      forked(join, { servers: 'infinite' }, ['a', 'a', 'b']),
      { arrivalRate: 2 },
      { cycleTime, 'inSystem@a': 4 },
      { batchLength: 3000 },
    ),
  );

  it('nested, the longest of three', () => {
    const stations = [
      { name: 'outer', fork: ['inner', 'c'] },
      { name: 'inner', fork: ['a', 'a'] },
      desk('a', { servers: 'infinite' }),
      { name: 'innerJoin', join: 'all', next: 'outerJoin' },
      desk('c', { servers: 'infinite' }),
      { name: 'outerJoin', join: 'all' },
    ];
    return expectMetrics(
      { stations },
      { arrivalRate: 1 },
      { cycleTime: 11 / 6, inSystem: 11 / 6 },
      { batchLength: 3000 },
    );
  });

  it('loses the whole customer, once, with a part that it needs', () => {
    const stations = [
      { name: 'split', fork: ['a', 'b'] },
      desk('a', { capacity: 1, next: 'merge' }),
      desk('b', { servers: 'infinite' }),
      { name: 'merge', join: 'all' },
    ];
    return expectMetrics(
      { stations },
      { arrivalRate: 1 },
      { lossRate: 0.5, throughput: 0.5, cycleTime: 1.5 },
      { batchLength: 3000 },
    );
  });

  it('counts every part in the load', () => {
    expect(modelOf(forked('all', {}, ['a', 'a', 'b'])).complete({ arrivalRate: 0.3 }).load).toBeCloseTo(0.6, 12);
  });
});

describe('resources', () => {
  it('two stations in a line that hold two cards', () => {
    const stations = [desk('first', { seize: 'cards' }), desk('last', { release: 'cards' })];
    return expectMetrics(
      { resources: { cards: 2 }, stations },
      { arrivalRate: 0.5 },
      { cycleTime: 5.6, wait: 3.6 },
      LONG,
    );
  });

  it('two operators for five machines make two servers', () => {
    const model = { resources: { operator: 2 }, stations: [desk('mill', { servers: 5, uses: 'operator' })] };
    expect(modelOf(model).complete({ arrivalRate: 1.4 }).load).toBeCloseTo(0.7, 12);
    return expectMetrics(
      model,
      { arrivalRate: 1.4 },
      { wait: erlangWait(1.4, 1, 2), 'utilisation@operator': 0.7, 'utilisation@mill': 0.28 },
      LONG,
    );
  });

  it('one operator for two stations is one server, in some order', () => {
    const stations = [desk('a', { uses: 'operator', next: {} }), desk('b', { uses: 'operator' })];
    const classes = [{ name: 'left' }, { name: 'right', entry: 'b' }];
    return expectMetrics(
      { resources: { operator: 1 }, stations, classes },
      { arrivalRate: 0.6 },
      { cycleTime: 2.5, 'cycleTime@left': 2.5 },
      LONG,
    );
  });

  it('patience covers the wait for a connection, which is Erlang A', () => {
    const waiting = (n) => Math.max(0, n - 3);
    const mean = solveChain(0, (n) => [
      [n < 60 ? 3 : 0, n + 1],
      [Math.min(n, 3) + waiting(n) / 2, n - 1],
    ]);
    const stations = [desk('db', { servers: 'infinite', uses: 'pool', patience: exponential(2) })];
    return expectMetrics(
      { resources: { pool: 3 }, stations },
      { arrivalRate: 3 },
      { lossRate: mean(waiting) / 6, inSystem: mean((n) => n) },
    );
  });

  it('a deadlock over two is found and named', async () => {
    const stations = [desk('a', { seize: 'crane' }), desk('b', { seize: 'bay' }), desk('idle')];
    const classes = [
      { name: 'east', route: ['a', 'b'] },
      { name: 'west', route: ['b', 'a'] },
    ];
    await expect(
      runOnce(
        modelOf({ resources: { crane: 1, bay: 1 }, stations, classes }),
        { arrivalRate: 0.2 },
        { batchLength: 1e4 },
      ),
    ).rejects.toThrow(
      /^Deadlock at stations "a", "b": the customers there wait for a unit of "crane" or "bay" that only they could provide/,
    );
  });
});

describe('when-lost', () => {
  const retrial = (retry) => ({
    stations: [
      desk('line', { capacity: 1, whenLost: 'orbit', next: {} }),
      { name: 'orbit', servers: 'infinite', service: exponential(retry), next: 'line' },
    ],
  });

  it.each([
    [0.5, 2],
    [0.7, 0.5],
  ])('a retrial queue at load %d with retries after %d', (load, retry) =>
    expectMetrics(retrial(retry), { load }, { cycleTime: 1 + ((1 + retry) * load) / (1 - load), lossRate: 0 }, LONG),
  );

  it('fills at a load of 1, and loses nobody', () => {
    expect(modelOf(retrial(1))).toMatchObject({ saturation: 1, losesCustomers: false });
  });

  it('overflow from one line to another is a loss system of two', () => {
    const stations = [desk('a', { capacity: 1, whenLost: 'b', next: {} }), desk('b', { capacity: 1 })];
    return expectMetrics(
      { stations },
      { arrivalRate: 1 },
      { lossRate: 0.2, 'utilisation@a': 0.5, 'lossRate@b': 0.4, 'lossRate@a': 0 },
    );
  });
});

it('capacity: push-out takes the place of one who is less urgent', async () => {
  // Those who wait, by class, and whether the server is busy.
  const mean = solveChain([0, 0, false], ([urgent, routine, busy]) => {
    const isFull = urgent + routine === 3;
    return [
      [
        0.5,
        !busy
          ? [0, 0, true]
          : !isFull
            ? [urgent + 1, routine, true]
            : routine > 0
              ? [urgent + 1, routine - 1, true]
              : [urgent, 0, true],
      ],
      [isFull ? 0 : 0.75, busy ? [urgent, routine + 1, true] : [0, 0, true]],
      [busy ? 1 : 0, urgent > 0 ? [urgent - 1, routine, true] : routine > 0 ? [0, routine - 1, true] : [0, 0, false]],
    ];
  });
  const classes = [
    { name: 'urgent', share: 0.4, priority: 1 },
    { name: 'routine', share: 0.6, priority: 2 },
  ];
  const exact = {
    lossRate: mean(([urgent, routine]) => urgent + routine === 3),
    'lossRate@urgent': mean(([urgent]) => urgent === 3),
  };
  await expectMetrics(
    { stations: [desk('ward', { capacity: 4, whenFull: 'push-out', discipline: 'priority' })], classes },
    { arrivalRate: 1.25 },
    exact,
  );
});

it('becomes: a reworked customer is served, and counted, as its new class', () => {
  const stations = [desk('make', { discipline: 'ps' }), desk('check', { servers: 'infinite' })];
  const classes = [
    { name: 'new', becomes: { check: { rework: 0.25 } } },
    { name: 'rework', service: { make: 2 }, next: { check: { make: 0.5 } } },
  ];
  // A quarter of the customers change, and then go round once more on average.
  const slowdown = 1 / (1 - 0.4 * 1.5);
  const exact = {
    'cycleTime@new': slowdown + 1,
    'cycleTime@rework': 3 * slowdown + 2,
    'throughput@rework': 0.1,
    'cycleTime@rework@make': 2 * slowdown,
  };
  return expectMetrics({ stations, classes }, { arrivalRate: 0.4 }, exact, LONG);
});

it('batch: a time-out starts one who is alone', () => {
  // The first of a pair waits min(gap, 1), and the second not at all. A gap under 1 has chance p.
  const p = 1 - Math.exp(-1);
  const stations = [{ name: 'oven', servers: 30, service: 1, batch: { size: 2, timeout: 1 } }];
  return expectMetrics({ stations }, { arrivalRate: 1 }, { wait: p / (1 + p) }, { batchLength: 3000 });
});

describe('rates', () => {
  it('open and closed classes share a processor (Baskett, Chandy, Muntz and Palacios)', () => {
    const stations = [
      desk('think', { servers: 'infinite', service: exponential(3) }),
      desk('cpu', { discipline: 'ps' }),
    ];
    const classes = [
      { name: 'staff', population: 1 },
      { name: 'walk-in', arrivalRate: 0.4, entry: 'cpu' },
    ];
    // The closed customer sees a server slowed by 1 - 0.4, and is there 5/3 of every 14/3.
    return expectMetrics(
      { stations, classes },
      {},
      { 'cycleTime@staff': 14 / 3, 'responseTime@staff': 5 / 3, 'cycleTime@walk-in': (1 + 5 / 14) / 0.6 },
    );
  });

  it('bursts are a Markov-modulated Poisson process', () => {
    const [share, factor, customers, rate] = [0.2, 3, 6, 0.5];
    const ending = (factor * rate) / customers;
    const mean = solveChain([0, false], ([n, burst]) => [
      [n < 150 ? rate * (burst ? factor : (1 - share * factor) / (1 - share)) : 0, [n + 1, burst]],
      [n > 0 ? 1 : 0, [n - 1, burst]],
      [burst ? ending : (ending * share) / (1 - share), [n, !burst]],
    ]);
    return expectMetrics(
      { arrivals: { bursts: { share, factor, customers } }, stations: [desk('cpu')] },
      { arrivalRate: rate },
      { inSystem: mean(([n]) => n), throughput: rate },
      LONG,
    );
  });
});

describe('what is refused before simulating', () => {
  const line = (...keys) => ({ resources: { cards: 1 }, stations: keys.map((own, at) => desk('abcd'[at], own)) });

  it.each([
    [
      line({ fork: ['b', 'c'] }, { next: {} }, {}, { join: 'all' }),
      /parts that can leave the network from "b".*next: d/,
      ['stations', 0, 'fork'],
    ],
    [
      line({ fork: ['b', 'c'] }, { next: 'd' }, { join: 'all' }, { join: 'all' }),
      /different joins/,
      ['stations', 0, 'fork'],
    ],
    [
      line({ fork: ['b', 'b'] }, { next: { a: 0.5, c: 0.5 } }, { join: 'all' }),
      /split without end/,
      ['stations', 0, 'fork'],
    ],
    [line({ fork: ['b', 'b'] }, {}, { join: 3 }), /makes 2 parts, but "c" waits for 3/, ['stations', 2, 'join']],
    [line({}, { join: 'all' }), /no fork's parts reach it/, ['stations', 1, 'join']],
    [line({ release: 'cards' }, { seize: 'cards' }), /nobody who comes here has seized it/, ['stations', 0, 'release']],
    [line({ uses: 'card' }), /no resource named "card". Did you mean "cards"/, ['stations', 0, 'uses']],
    [
      line({ capacity: 1, whenLost: 'b' }, { capacity: 1, whenLost: 'a' }),
      /come straight back/,
      ['stations', 0, 'whenLost'],
    ],
    [line({ whenLost: 'b' }, {}), /never loses anyone/, ['stations', 0, 'whenLost']],
    [line({ balance: 'random' }), /Add copies/, ['stations', 0, 'balance']],
    [line({ pick: 'first-free' }), /no list to pick from/, ['stations', 0, 'pick']],
    [line({ discipline: ['fifo', 'priority'] }), /Put fifo last/, ['stations', 0, 'discipline', 1]],
    [
      { ...line({ discipline: 'critical-ratio', batch: { size: 2, by: 'any' } }), classes: [{ name: 'x', due: 3 }] },
      /Use earliest-due, or batch by class/,
      ['stations', 0, 'batch'],
    ],
    [line({ discipline: 'critical-ratio' }), /no class has a due date/, ['stations', 0, 'discipline']],
  ])('case %#', (model, message, path) => {
    expect(() => specOf(model)).toThrow(
      expect.objectContaining({ message: expect.stringMatching(message), path: ['model', ...path] }),
    );
  });
});

describe('theory fails closed', () => {
  const product = (keys, rest = {}) => specOf({ stations: [desk('a', keys), desk('b')], ...rest });
  const exactOf = (spec) => exactSolver(spec)({ arrivalRate: 0.5 })?.(parseMetric('cycleTime'));

  it('a line has a formula, and none with a feature that no formula knows', () => {
    expect(exactOf(product({}))).toBeCloseTo(4, 12);
    expect(exactOf(product({}, { travel: 3 }))).toBeCloseTo(7, 12);
    const resources = { resources: { cards: 2 } };
    for (const keys of [
      { copies: 2 },
      { freeAfter: 0.5 },
      { discipline: 'least-work-left' },
      { seize: 'cards' },
      { uses: 'cards' },
    ]) {
      expect(exactOf(product(keys, 'seize' in keys || 'uses' in keys ? resources : {}))).toBeUndefined();
    }
  });

  it.each([
    'named set-ups',
    'shifts that pause',
    'changing rate',
    'bursts',
    'maintenance by count',
    'own streams and entry',
    'a closed class too',
    'uses on a timetable',
  ])('there are no tours with %s', (name) =>
    expect(() => requireTours(specOf(modelWith([name], 1)), [], false)).toThrow(/no regeneration points/),
  );

  it.each(['seize', 'uses', 'free early', 'same server', 'batch time-out'])(
    'capacity is measured, and stability watched, with %s',
    (name) => {
      const model = createNetworkModel(specOf(modelWith([name], 1)), []);
      expect([model.capacityUnknown, model.provenStable(model.complete({ load: 0.1 }))]).toEqual([true, false]);
    },
  );
});
