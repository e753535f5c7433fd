// The kernels that give a timetabled model's customers no events, against the event kernel on the same random numbers.
import { describe, expect, it } from 'vitest';
import { parseMetric } from '../../core/models/metric.ts';
import { suitsDesk } from '../../core/models/network/desk.ts';
import { EpisodeKernel, EventKernel } from '../../core/models/network/event-kernel.ts';
import { LineKernel } from '../../core/models/network/line-kernel.ts';
import { createNetworkModel } from '../../core/models/network/model.ts';
import { suitsTimedLine } from '../../core/models/network/recursion-kernel.ts';
import { runSimulation } from '../../core/models/simulation.ts';
import { unpack } from '../../core/stats/packed.ts';
import { ADDRESS, CONTEXT, exponential, jobOf, specOf, sum } from './support.ts';

const day = (station = {}, rest = {}) => ({
  period: 100,
  arrivalRate: { 0: 4, 30: 12, 55: 7, 80: 0 },
  stations: [
    {
      name: 'desk',
      servers: { 0: 5, 25: 9, 40: 40, 45: 0, 48: 8, 80: 0 },
      service: { dist: 'lognormal', mean: 1, cv: 1.2 },
      ...station,
    },
  ],
  ...rest,
});
const patience = exponential(0.8);

const DAYS = {
  'no patience': day(),
  patience: day({ patience }),
  'constant times': day({ patience: 0.7, service: 1.1 }),
  'steady servers': day({ patience, servers: 6 }, { arrivalRate: { 0: 4, 30: 9 } }),
  'limited room': day({ patience, capacity: 41 }, { arrivalRate: { 0: 4, 30: 60, 55: 7, 80: 0 } }),
  'no waiting room, two classes': day(
    { servers: { 0: 6, 50: 5 }, capacity: 6 },
    { classes: [{ name: 'x' }, { name: 'y' }] },
  ),
  'limited room and no patience': day({ servers: { 0: 5, 25: 9, 45: 0, 48: 8 }, capacity: 14 }),
  'an early closing': day({ patience, servers: { 10: 7, 60: 0 } }),
  'two classes': day(
    { patience },
    {
      classes: [
        { name: 'x', due: 2 },
        { name: 'y', service: { desk: exponential(0.5) } },
      ],
    },
  ),
  'uncertain days': day(
    {
      patience: { dist: 'exponential', mean: { 0: 1, 50: 3 } },
      service: { dist: 'gamma', cv: 0.5, mean: { 0: 1, 33: 0.6 } },
      shrinkage: { share: 0.2, every: 7.3 },
    },
    { busyness: { dist: 'gamma', mean: 1, cv: 0.3 }, arrivals: { bursts: { share: 0.2, factor: 2, customers: 10 } } },
  ),
};

const SIMPLE = [
  'wait',
  'cycleTime@desk',
  'lossRate',
  'wait.within(0.3)',
  'cycleTime.within(1.5)@desk',
  'utilisation',
  'servers@desk',
];
const inSlots = (names) =>
  names
    .map((name) => parseMetric(name))
    .flatMap((metric) => [metric, ...[0, 1, 2, 3, 4].map((stretch) => ({ ...metric, stretch }))]);

function run(kernel, spec, timing, job) {
  const whole = jobOf(createNetworkModel(spec, [], timing), {}, { inPeriods: true, ...job });
  return runSimulation(whole, CONTEXT, (state) => {
    kernel.open(whole, ADDRESS, state);
    return kernel;
  });
}

function expectClose(actual, expected) {
  expect(actual).toHaveLength(expected.length);
  for (const [at, value] of expected.entries())
    expect(Math.abs(actual[at] - value), `item ${at}`).toBeLessThanOrEqual(1e-7 * (1 + Math.abs(value)));
}

describe.each(Object.keys(DAYS))('a desk with %s', (name) => {
  const spec = specOf(DAYS[name]);

  it('gives each customer the very visit that the event kernel does, day after day', () => {
    const [events, desk] = [false, true].map((isDesk) => {
      const visits = [];
      const kernel = new EventKernel(spec, [], {}, (_, __, ___, ...visit) => visits.push(visit), isDesk);
      const { stations } = run(kernel, spec, {}, { batchLength: 5 });
      const early = visits.filter(([came]) => came < 400).sort(([a], [b]) => a - b);
      return [...early.flat(), ...stations.busy, ...stations.available, ...stations.heldOver];
    });
    expect(events.length).toBeGreaterThan(4000);
    expectClose(desk, events);
  });

  it.each([80, 100, 250])('gives the same figures in each slot, with a horizon of %i', (horizon) => {
    const timing = { horizon, by: horizon / 5 };
    for (const more of [[], ['wait.p90', 'waitSquared']]) {
      const metrics = [
        ...inSlots([...SIMPLE, ...more]),
        parseMetric('overtime'),
        ...(horizon > 100 ? [] : [parseMetric('daysAbove(wait, 0.1)')]),
      ];
      expect(suitsDesk(spec, metrics, timing)).toBe(true);
      const [events, desk] = [false, true].map((isDesk) => {
        const { tallies, customers } = run(new EpisodeKernel(spec, metrics, timing, undefined, isDesk), spec, timing, {
          batchLength: 4,
        });
        return [customers, ...tallies[0].totals, ...tallies[0].counts];
      });
      expectClose(desk, events);
    }
  });

  it('goes on from its saved state as if unbroken', async () => {
    const model = () => createNetworkModel(spec, inSlots(SIMPLE), { by: 20 });
    const job = jobOf(model(), {}, { inPeriods: true, batchLength: 30, controls: true });
    const whole = await model().run({ ...job, batches: 2 }, CONTEXT);
    const first = await model().run({ ...job, keep: true }, CONTEXT);
    const second = await model().run({ ...job, from: first.state }, CONTEXT);
    expect([...first.tallies, ...second.tallies]).toEqual(whole.tallies);
  });
});

// With so many, a control whose mean is a third of its deviation scores 5.5, and fails.
const DAYS_SCORED = 300;

it.each([
  ['patience', true, undefined],
  ['constant times', true, 100],
  ['two classes', true, 100],
  ['limited room', true, undefined],
  ['uncertain days', true, 250],
  ['uncertain days', false, 100],
  ['two classes', false, undefined],
])('the controls of a day with %s have a mean of zero (desk: %s, horizon: %s)', (name, isDesk, horizon) => {
  // A sum of squared lognormals is too skewed for the score.
  const [station] = DAYS[name].stations;
  const service = station.service.dist === 'lognormal' ? { dist: 'gamma', mean: 1, cv: 0.7 } : station.service;
  const spec = specOf({ ...DAYS[name], stations: [{ ...station, service }] });
  const timing = { horizon, by: (horizon ?? 100) / 5 };
  const kernel = new (horizon ? EpisodeKernel : EventKernel)(spec, inSlots(['wait']), timing, undefined, isDesk);
  const { tallies } = run(kernel, spec, timing, { batches: DAYS_SCORED, batchLength: 1, controls: true });
  const rows = tallies.map(({ controls, slotControls }) => [...controls, ...unpack(slotControls)]);
  const scores = rows[0].flatMap((_, at) => {
    const values = rows.map((row) => row[at]);
    return values.some(Boolean) ? sum(values) / Math.hypot(...values) : [];
  });
  expect(scores.length).toBeGreaterThan(15);
  // This self-normalised sum passes 4.5 about once in 150,000, and there are some 300 of them.
  expect(Math.max(...scores.map(Math.abs))).toBeLessThanOrEqual(4.5);
});

it("a line with a timetable of arrivals has the event kernel's customers and waits", () => {
  // Everyone has left by the end of each period, so both count the same visits at the first station.
  const stations = [2, 3].map((servers, at) => ({ name: `s${at}`, servers, service: exponential(1) }));
  const spec = specOf({ period: 500, arrivalRate: { 0: 1, 100: 2.2, 200: 0.5, 300: 0 }, stations });
  const metrics = ['wait@s0', 'utilisation@s0', 'wait.within(1)@s0', 'cycleTime'].map((name) => parseMetric(name));
  expect(suitsTimedLine(spec, metrics)).toBe(true);
  const [events, line] = [EventKernel, LineKernel].map((Kernel) =>
    run(new Kernel(spec, metrics), spec, {}, { batches: 2, batchLength: 20 }),
  );
  const figuresOf = ({ customers, time, tallies }) => [
    customers,
    time,
    ...tallies.flatMap(({ totals, counts }) => [...totals.slice(0, 3), ...counts.slice(0, 3)]),
  ];
  expectClose(figuresOf(line), figuresOf(events));
  const [own, other] = [line, events].map(({ tallies: [, { totals, counts }] }) => totals[3] / counts[3]);
  expect(own / other).toBeCloseTo(1, 2);
});
