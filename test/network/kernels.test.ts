// The recursion kernel against the general engine, on the same random numbers.
import { describe, expect, it } from 'vitest';
import { parseMetric } from '../../core/models/metric.ts';
import { EventKernel } from '../../core/models/network/event-kernel.ts';
import { LineKernel } from '../../core/models/network/line-kernel.ts';
import { RecursionKernel, suitsRecursion } from '../../core/models/network/recursion-kernel.ts';
import {
  ADDRESS,
  expectMetrics,
  exponential,
  jobOf,
  modelOf,
  replicate,
  runOnce,
  specOf,
  sum,
  visitsOf,
} from './support.ts';

const CUSTOMERS = 50_001;

/** One counts a customer on arrival and the other on leaving, so they differ by the few who are inside at the end. */
it.each([
  [1, exponential(1), 'exponential', 'wait'],
  [1, { dist: 'lognormal', mean: 2, cv: 1.2 }, { dist: 'erlang', k: 3 }, 'cycleTime'],
  [1, 1, { dist: 'hyperexponential', cv: 2 }, 'inSystem'],
  [1, exponential(1), 'exponential', 'cycleTime.p90'],
  [2, exponential(1), 'deterministic', 'wait'],
  [7, { dist: 'gamma', mean: 3, cv: 1.5 }, 'exponential', 'wait'],
])('%i servers, service %j, arrivals %j: %s', (servers, service, arrivals, name) => {
  const written = { arrivals, stations: [{ name: 'desk', servers, service }] };
  const job = jobOf(modelOf(written), { load: 0.7 }, { batchLength: CUSTOMERS });
  const [fast, general] = [RecursionKernel, EventKernel].map((Kernel) => {
    const kernel = new Kernel(specOf(written), [parseMetric(name)]);
    kernel.open(job, ADDRESS, undefined);
    // Uneven steps, so that the vector loop's odd ends are used.
    for (const step of [1, 2, 1027, CUSTOMERS - 1030]) kernel.advance(step);
    const { totals, counts } = kernel.tally();
    return totals[0] / counts[0];
  });
  // Two independent runs of this length would differ by about 5%.
  expect(Math.abs(fast / general - 1)).toBeLessThan(1e-3);
});

const CLASSES = [
  { name: 'quick', share: 0.5, service: { s0: exponential(0.5), s3: exponential(2), s5: exponential(6) } },
  { name: 'usual', share: 0.3 },
  { name: 'slow', share: 0.2, service: { s0: { dist: 'lognormal', mean: 2, cv: 1 }, s3: exponential(7) } },
];

it('only classes that all go the same way, with no ties, make a line', () => {
  const stations = ['a', 'b'].map((name) => ({ name, service: exponential(1) }));
  const suits = (other) =>
    suitsRecursion(specOf({ stations, classes: [{ name: 'one' }, { name: 'two', ...other }] }), []);
  const others = [{ route: ['a', 'b'] }, { route: ['b', 'a'] }, { route: ['a'] }, { route: ['a', 'b', 'a'] }];
  expect([...others, { service: { b: 1 } }].map(suits)).toEqual([true, false, false, false, false]);
});

it("two classes at one server have Pollaczek and Khinchine's wait", () =>
  expectMetrics(
    {
      stations: [{ name: 'desk', service: exponential(0.5) }],
      classes: [
        { name: 'short', share: 0.75 },
        { name: 'long', share: 0.25, service: { desk: exponential(2.5) } },
      ],
    },
    { load: 0.5 },
    { wait: 1.75, 'cycleTime@long': 4.25, 'inSystem@short': 0.375 * 2.25, 'throughput@long': 0.125 },
    { batchLength: 50_000 },
  ));

describe.each([
  ['a line', undefined],
  ['a line of three classes', CLASSES],
])('%s', (_, classes) => {
  const stations = [1, 5, 2, 4, 3, 9, 7].map((servers, at) => ({
    name: `s${at}`,
    servers,
    service:
      at === 2
        ? { dist: 'uniform', min: 1.7, max: 1.72 }
        : { dist: 'gamma', mean: servers * (1 - at / 40), cv: 0.6 + at / 5 },
  }));
  const written = { stations, classes };
  const SETTING = { load: 0.85 };

  function opened(names, job = {}) {
    const kernel = new LineKernel(
      specOf(written),
      names.map((name) => parseMetric(name)),
    );
    kernel.open(jobOf(modelOf(written), SETTING, job), ADDRESS, undefined);
    return kernel;
  }

  it.each([
    ['plainly', {}],
    ['with controls', { controls: true }],
    ['observed', { spread: true }],
  ])('gives each customer the very wait that the event kernel does, at every station, %s', async (_, job) => {
    const visits = await visitsOf(written, SETTING, 3000);
    const expected = stations.map(({ name }) =>
      visits.filter(({ station }) => station === name).sort((a, b) => a.arrival - b.arrival),
    );
    const kernel = opened(
      stations.map(({ name }) => `wait@${name}`),
      job,
    );
    const seen = stations.map(() => 0);
    // Single customers, and then uneven blocks that cross those of the variates.
    for (const step of [...new Array(1200).fill(1), 3, 255, 700]) {
      kernel.advance(step);
      const { totals, counts } = kernel.tally();
      for (const [at, own] of expected.entries()) {
        const next = own.slice(seen[at], seen[at] + counts[at]);
        expect(Math.abs(totals[at] - sum(next.map(({ arrival, start }) => start - arrival)))).toBeLessThan(1e-8);
        seen[at] += counts[at];
      }
    }
    expect(Math.min(...seen)).toBeGreaterThan(2100);
  });

  it('follows each customer through, though they overtake each other', async () => {
    const visits = await visitsOf(written, SETTING, 3000);
    const born = new Map(
      visits.filter(({ station }) => station === 's0').map(({ customer, arrival }) => [customer, arrival]),
    );
    const cycleTimes = visits
      .filter(({ station }) => station === 's6')
      .map(({ customer, end }) => end - born.get(customer));
    const limits = [30, 45, 60, 80];
    const kernel = opened(limits.map((limit) => `cycleTime.within(${limit})`));
    kernel.advance(2500);
    const { totals, counts } = kernel.tally();
    expect(totals).toEqual(
      limits.map((limit) => cycleTimes.slice(0, counts[0]).filter((time) => time <= limit).length),
    );
    expect(new Set(totals).size).toBe(limits.length);
  });

  it.runIf(classes)("keeps each class's figures apart", async () => {
    const visits = await visitsOf(written, SETTING, 3000);
    const kernel = opened([
      'wait@slow@s3',
      'cycleTime@quick@s5',
      'wait.within(1)@slow@s3',
      'cycleTime.within(45)@quick',
    ]);
    kernel.advance(2500);
    const { totals, counts } = kernel.tally();
    const firstOf = (name, place, count, by = 'arrival') =>
      visits
        .filter((visit) => visit.class === name && visit.station === place)
        .sort((a, b) => a[by] - b[by])
        .slice(0, count);
    const waits = firstOf('slow', 's3', counts[0]).map(({ arrival, start }) => start - arrival);
    const born = new Map(firstOf('quick', 's0').map(({ customer, arrival }) => [customer, arrival]));
    expect(Math.min(...counts)).toBeGreaterThan(400);
    expect(totals[0]).toBeCloseTo(sum(waits), 6);
    expect(totals[1]).toBeCloseTo(sum(firstOf('quick', 's5', counts[1]).map(({ arrival, end }) => end - arrival)), 6);
    expect(totals[2]).toBe(waits.filter((wait) => wait <= 1).length);
    expect(totals[3]).toBe(
      firstOf('quick', 's6', counts[3], 'end').filter(({ customer, end }) => end - born.get(customer) <= 45).length,
    );
  });

  it('has controls with a mean of zero', async () => {
    const outputs = await replicate(
      modelOf(written),
      { load: 0.6 },
      { warmUp: 1000, batchLength: 1001, controls: true },
      400,
    );
    expect(outputs[0].tallies[0].controls.length).toBeGreaterThan(100);
    for (const control of outputs[0].tallies[0].controls.keys()) {
      const values = outputs.map(({ tallies }) => tallies[0].controls[control]);
      expect(Math.abs(sum(values))).toBeLessThanOrEqual(4.5 * Math.hypot(...values));
    }
  });

  it('goes on from its saved state as if unbroken', async () => {
    const model = () => modelOf(written, ['cycleTime', 'wait.p90', 'utilisation']);
    const shape = { batchLength: 1024, controls: true };
    const whole = await runOnce(model(), SETTING, { ...shape, batches: 2 });
    const first = await runOnce(model(), SETTING, { ...shape, keep: true });
    const [second] = (await runOnce(model(), SETTING, { ...shape, from: first.state })).tallies;
    expect(second).toEqual(whole.tallies[1]);
  });
});
