// What a fab needs, on small shops whose every visit can be worked out by hand, and against formulas.
import { describe, expect, it } from 'vitest';
import { expectMetrics, exponential, modelOf, visitsOf } from './support.ts';

const ONE = exponential(1);
/** Nobody comes for a long time, so the visits are those of the starting stock. */
const QUIET = { arrivalRate: 1e-6 };
const stocked = (name, count, keys = {}) => ({ name, arrivals: 'deterministic', stock: { tool: count }, ...keys });

async function servedAt(model, station = 'tool') {
  const visits = await visitsOf(model, QUIET, 1);
  return visits.filter((visit) => visit.station === station).toSorted((a, b) => a.start - b.start);
}
const orderOf = async (model) => (await servedAt(model)).map((visit) => visit.class).join(' ');

describe('discipline', () => {
  // The first to be placed finds the tool idle. The rest are ranked.
  const classes = [
    stocked('first', 1, { route: ['tool'] }),
    stocked('slack', 1, { due: 50, priority: 2, route: ['tool', { station: 'rest', service: 1 }] }),
    stocked('long', 1, { due: 40, priority: 2, route: ['tool', { station: 'rest', service: 39 }] }),
    stocked('soon', 1, { due: 20, priority: 2, route: ['tool', { station: 'rest', service: 4 }] }),
    stocked('hot', 1, { due: 90, priority: 1, route: ['tool', { station: 'rest', service: 9 }] }),
  ];

  it.each([
    ['earliest-due', 'soon long slack hot'],
    ['critical-ratio', 'long soon hot slack'],
    ['least-work-left', 'slack soon hot long'],
    [['priority', 'critical-ratio'], 'hot long soon slack'],
    [['priority', 'lifo'], 'hot soon long slack'],
  ])('%s', async (discipline, order) => {
    const stations = [
      { name: 'tool', service: 1, discipline },
      { name: 'rest', servers: 'infinite' },
    ];
    expect(await orderOf({ stations, classes })).toBe(`first ${order}`);
  });

  it('in random order the mean square wait of M/M/1 is 2 / (2 - load) times that in order of arrival', () =>
    expectMetrics(
      { stations: [{ name: 'tool', service: ONE, discipline: 'random' }] },
      { load: 0.5 },
      { wait: 1, waitSquared: (4 * 2) / 1.5 },
      { batchLength: 30_000 },
    ));
});

describe('setup', () => {
  const setup = { to: { red: 3, blue: 5 }, from: { red: { blue: 2 } } };

  it('takes its time from the table, and least-setup puts off a change', async () => {
    const route = (name) => ({ route: [{ station: 'tool', setup: name }] });
    const classes = [stocked('a', 1, route('red')), stocked('b', 1, route('blue')), stocked('c', 1, route('red'))];
    const endsUnder = async (discipline) =>
      (await servedAt({ stations: [{ name: 'tool', service: 1, setup, discipline }], classes })).map(
        (visit) => `${visit.class}${visit.end}`,
      );
    expect(await endsUnder('fifo')).toEqual(['a4', 'b7', 'c11']);
    expect(await endsUnder('least-setup')).toEqual(['a4', 'c5', 'b8']);
  });

  it('keeps to a least run while any wait for it, even against priority', async () => {
    const classes = [stocked('red', 4, { priority: 2 }), stocked('blue', 2, { priority: 1 })];
    const tool = { name: 'tool', service: 1, discipline: 'priority', setup: { ...setup, leastRun: 3 } };
    expect(await orderOf({ stations: [tool], classes })).toBe('red red red blue blue red');
  });
});

it('batch: limits by step, among the lots of one route only', async () => {
  const routes = { one: [{ station: 'tool', batch: { size: 3, min: 2 } }], other: [{ station: 'tool', batch: 2 }] };
  const classes = [
    stocked('a', 2, { route: 'one' }),
    stocked('b', 2, { route: 'one' }),
    stocked('c', 3, { route: 'other' }),
  ];
  const visits = await servedAt({ routes, stations: [{ name: 'tool', service: 1 }], classes });
  // One b and one c are left waiting for company.
  expect(visits.map((visit) => `${visit.class}${visit.start}`)).toEqual(['a0', 'a0', 'b0', 'c1', 'c1']);
});

it('free-after: the queue is that of the shorter time, and the customer stays for the longer', () => {
  const wait = 0.7 / (2 * 0.3);
  return expectMetrics(
    { stations: [{ name: 'tool', service: 5, freeAfter: 1 }] },
    { load: 0.7 },
    { wait, cycleTime: wait + 5, utilisation: 0.7, throughput: 0.7 },
  );
});

it('same-server: a customer comes back to its own, and so may wait beside an idle one', async () => {
  const route = [{ station: 'tool', name: 'expose' }, 'bake', { station: 'tool', sameServerAs: 'expose' }];
  const stations = [
    { name: 'tool', servers: 3, service: ONE },
    { name: 'bake', servers: 'infinite', service: ONE },
  ];
  const visits = (await visitsOf({ stations, classes: [{ name: 'lot', route }] }, { load: 0.6 }, 2000)).filter(
    ({ station }) => station === 'tool',
  );
  const servers = new Map();
  for (const { customer, server } of visits) servers.set(customer, [...(servers.get(customer) ?? []), server]);
  const twice = [...servers.values()].filter((own) => own.length === 2);
  expect(twice.length).toBeGreaterThan(1900);
  expect(twice.filter(([first, second]) => first !== second)).toEqual([]);
  expect(new Set(twice.flat())).toEqual(new Set([1, 2, 3]));
});

it('sampling, travel, entry and due: a Jackson network', () => {
  const route = [{ station: 'make' }, { station: 'measure', chance: 0.4, rework: { chance: 0.5, to: 'make' } }];
  const stations = [
    { name: 'make', service: ONE },
    { name: 'measure', service: ONE },
    { name: 'ship', service: ONE },
  ];
  const classes = [
    { name: 'lot', arrivalRate: 0.4, route },
    { name: 'spare', arrivalRate: 0.5, entry: 'ship', due: 2 },
  ];
  // A lot makes 1.25 visits to make and 0.5 to measure, with a trip before all but its first.
  const exact = {
    'cycleTime@lot': 1.25 / 0.5 + 0.5 / 0.8 + 0.75 * 3,
    'cycleTime@spare': 2,
    onTime: 1 - Math.exp(-1),
    throughput: 0.9,
  };
  return expectMetrics({ stations, classes, travel: 3 }, {}, exact);
});

describe('maintenance', () => {
  it('by count comes after that many customers', async () => {
    const stations = [{ name: 'tool', service: 1, maintenance: { everyCustomers: 4, duration: 10 } }];
    const starts = (await servedAt({ stations, classes: [stocked('lot', 13)] })).map(({ start }) => start);
    expect(starts.slice(4).map((start, at) => start - starts[at])).toEqual(new Array(9).fill(14));
  });

  it('of several calendars takes the share of each', () => {
    const maintenance = [
      { every: 20, duration: 2 },
      { every: 50, duration: ONE },
      { everyCustomers: 10, duration: 2 },
    ];
    const model = { stations: [{ name: 'tool', servers: 2, service: ONE, maintenance }] };
    expect(modelOf(model).complete({ arrivalRate: 1 }).load).toBeCloseTo(1.2 / (2 * 0.88), 12);
    return expectMetrics(model, { arrivalRate: 1 }, { utilisation: 1 / (2 * 0.88 - 0.2) });
  });
});

describe('shifts', () => {
  const startsAndEnds = async (atShiftEnd) => {
    const stations = [{ name: 'tool', service: 3, servers: { 0: 2, 2: 1, 5: 0 }, atShiftEnd }];
    const visits = await servedAt({ period: 10, stations, classes: [stocked('lot', 4)] });
    return visits.toSorted((a, b) => a.customer - b.customer).map(({ start, end }) => `${start}-${end}`);
  };

  it('that finish let work in hand end, and start none until fewer are busy than are on', async () =>
    expect(await startsAndEnds('finish')).toEqual(['0-3', '0-3', '3-6', '10-13']));

  it('that pause put it back at the head of the queue', async () =>
    expect(await startsAndEnds('pause')).toEqual(['0-4', '0-3', '4-12', '10-13']));
});
