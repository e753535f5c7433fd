// Constant and nearly constant times, at which events fall together and servers keep their phases.
import { describe, expect, it } from 'vitest';
import { parseStudy } from '../../core/study/parse.ts';
import { solve } from '../support/solve.ts';
import { expectAgreement, expectMetrics, exponential, meansOf, modelOf, ratioEstimate, replicate } from './support.ts';

const uniform = (min, max) => ({ dist: 'uniform', min, max });

describe('servers that fail independently', () => {
  /** Many short runs: each must be right on its own, with no warm-up to forget a wrong start. */
  async function waitOf(station, arrivalRate, batchLength, runs) {
    const outputs = await replicate(
      modelOf({ stations: [{ name: 'desk', ...station }] }, ['wait']),
      { arrivalRate },
      { warmUp: batchLength, batchLength },
      runs,
    );
    const column = (key) => outputs.map(({ tallies }) => tallies[0][key][0]);
    return ratioEstimate(column('totals'), column('counts'));
  }

  it('are all down together as often as chance has it', async () => {
    // With no service to speak of, one waits only if all three are down, for the least of three uniform remainders.
    const failures = { after: uniform(15.9, 16.1), repair: 8 };
    expectAgreement(
      await waitOf({ servers: 3, service: 1e-6, failures }, 5, 120, 9000),
      (1 / 27) * (8 / 4),
      'wait',
      0.03,
    );
  });

  it('and a wait of 0.47 comes of two that are nearly regular', async () => {
    const failures = { after: uniform(99, 101), repair: 20 };
    expectAgreement(
      await waitOf({ servers: 2, service: exponential(0.5), failures }, 1, 600, 3000),
      0.47,
      'wait',
      0.04,
    );
  });
});

describe.each([1, 0.1, 1 / 60, 7, 3600])('in a unit of %d', (unit) => {
  it('the third of a batch is served as its patience ends', async () => {
    const lossAt = async (scale) => {
      const model = { arrivals: { batch: 4 }, stations: [{ name: 'desk', service: scale, patience: 3 * scale }] };
      return (await meansOf(model, { load: 0.5 }, ['lossRate'], { batchLength: 100_000 })).lossRate;
    };
    expect(await lossAt(unit)).toBe(await lossAt(1));
    // The standard error is 0.0014.
    expect(Math.abs((await lossAt(unit)) - 0.242)).toBeLessThan(0.006);
  });

  it('a blocked line keeps its beat', async () => {
    const stations = [
      { name: 'a', servers: 2, capacity: 2, service: 0.2 * unit },
      { name: 'b', capacity: 1, whenFull: 'block', service: 0.2 * unit },
    ];
    const job = { warmUp: 100, batchLength: 200_000 };
    const { cycleTime, lossRate } = await meansOf(
      { arrivals: 'deterministic', stations },
      { arrivalRate: 10 / unit },
      ['cycleTime', 'lossRate'],
      job,
    );
    expect(cycleTime / unit).toBeCloseTo(0.6, 6);
    expect(lossRate).toBeCloseTo(0.5, 4);
  });

  it('a place that is freed at an instant is taken at that instant', async () => {
    const model = { arrivals: 'deterministic', stations: [{ name: 'desk', service: 6 * unit, capacity: 1 }] };
    expect((await meansOf(model, { load: 1 }, ['lossRate'], { batchLength: 500_000 })).lossRate).toBe(0);
  });

  it('listed times add up as they are written', async () => {
    const service = { dist: 'empirical', values: [0.1 * unit, 0.2 * unit] };
    const model = { arrivals: 'deterministic', stations: [{ name: 'desk', service, capacity: 1 }] };
    // A short service loses nobody, and a long one loses one.
    await expectMetrics(model, { arrivalRate: 10 / unit }, { lossRate: 1 / 3 }, { batchLength: 1000 });
  });
});

it('a capacity that cannot be measured, for a deadlock, is only a warning', async () => {
  const tight = { service: exponential(1), capacity: 5, whenFull: 'block' };
  const stations = [
    { name: 'inbox', service: 0.01 },
    { name: 'make', ...tight },
    { name: 'check', ...tight, next: { fix: 0.2 } },
    { name: 'fix', ...tight, next: 'make' },
  ];
  const { points, warnings, capacities } = await solve(parseStudy({ model: { stations }, loads: [0.3] }));
  expect(capacities).toBeUndefined();
  expect(warnings).toEqual([expect.stringMatching(/capacity could not be measured/)]);
  // Blocking is so rare that Jackson's formula holds to a part in a thousand.
  const { mean, lower, upper } = points[0].metrics.cycleTime;
  expect(Math.abs(mean - (0.01 + 2.5 / 0.7 + 0.25 / 0.94))).toBeLessThan(upper - lower + 0.005);
  expect(upper - lower).toBeLessThan(0.08);
});
