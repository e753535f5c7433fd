import { expect, test } from 'vitest';
import { compareMetrics, compareVisits } from './compare.ts';
import { CERTAIN, CHANCY, modelWith } from './features.ts';

/** Student's t with 29 degrees of freedom passes this once in 10,000 times. */
const STANDARD_ERRORS = 4.5;

const MIXES = [
  ['critical-ratio', 'least run', 'same server', 'freeAfter', 'travel', 'stock'],
  ['priority', 'retrial', 'patience', 'shifts that finish', 'rates by the hour'],
  ['ps', 'copies in turn', 'nested forks', 'seize', 'travel by place'],
  ['spt', 'push-out', 'pick the first free', 'a resource in shifts', 'a closed class'],
  ['block', 'set-up by class', 'quorum', 'entry'],
  ['lifo', 'shifts that pause'],
  ['a time-out that cancels', 'nested forks', 'travel', 'ps'],
  ['same server', 'shifts that finish'],
  ['a second line', 'priority', 'patience'],
  ['batch time-out', 'shifts that pause'],
];

test.each([...Object.keys(CERTAIN).map((name) => [[name]]), ...MIXES.map((names) => [names])])(
  'with constant times, every visit ends when it should: %j',
  async (names) => expect(await compareVisits(modelWith(names, 'constant'), 300)).toEqual([]),
);

// Features that leave something to chance are tried several at a time, to check how each metric is counted too.
// pairs.ts tries each alone, and with every other, with both kinds of time.
const CHANCY_MIXES = [
  ['failures', 'feedback', 'copies by least-work', 'patience'],
  ['several calendars', 'a sampled step', 'rework', 'set-up by step', 'even arrivals'],
  ['maintenance', 'becomes', 'batch arrivals', 'random', 'pick by random'],
  ['bursts', 'copies by two-choices', 'fork', 'seize'],
  ['pick by shortest-queue', 'copies by random', 'uses', 'travel'],
  ['pick by least-work', 'overflow', 'shifts that pause', 'rates by the hour'],
  ['copies by shortest-queue', 'batch time-out', 'a closed class'],
  ['fork', 'becomes'],
  ['retries', 'fork', 'drop'],
  ['a retry budget', 'autoscaled copies'],
  ['shrinkage', 'baulking', 'busyness', 'same server'],
  ['absent operators', 'appointments', 'skills by priority'],
  ['the first free copy', 'maintenance'],
];

test('the mixes leave no feature out', () =>
  expect(CHANCY_MIXES.flat()).toEqual(expect.arrayContaining(Object.keys(CHANCY))));

test.each(CHANCY_MIXES.map((names, at) => [at % 2 ? 'exponential' : 'nearly constant', names]))(
  'with %s times, the metrics agree: %j',
  async (times, names) => expect(await compareMetrics(modelWith(names, times), 4000, STANDARD_ERRORS)).toEqual([]),
);

test('both comparisons notice a model that is a little different', async () => {
  const larger = (names, times) => {
    const model = modelWith(names, times);
    model.stations[1].servers = 3;
    return model;
  };
  expect(await compareVisits(modelWith([], 'constant'), 300, larger([], 'constant'))).toHaveLength(1);
  const faults = await compareMetrics(modelWith([], 'exponential'), 1500, STANDARD_ERRORS, larger([], 'exponential'));
  expect(faults.join()).toMatch(/wait@b.*utilisation@b/);
});

test.each(['lifo', 'spt', 'priority', 'earliest-due', 'batch'])(
  'paused work resumes first, and alone: %s',
  async (name) => expect(await compareVisits(modelWith([name, 'shifts that pause'], 'constant'), 600)).toEqual([]),
);
