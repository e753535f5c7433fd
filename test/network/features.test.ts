// Capacity, patience, outages, set-ups and batches against Markov chains and formulas.
import { describe, expect, it } from 'vitest';
import { solveChain } from './markov-chain.ts';
import { expectMetrics, exponential, modelOf, runOnce } from './support.ts';

const single = (station, rest = {}) => ({ stations: [{ name: 'desk', service: exponential(1), ...station }], ...rest });
const LONG = { batchLength: 40_000 };
/** Where a chain with no bound is cut off. */
const MOST = 120;

describe('losses', () => {
  it.each([
    [1, 4, 0.8],
    [3, 7, 3.6],
    [5, 5, 4],
  ])('M/M/%i/%i at rate %d', async (servers, capacity, arrivalRate) => {
    const mean = solveChain(0, (n) => [
      [n < capacity ? arrivalRate : 0, n + 1],
      [Math.min(n, servers), n - 1],
    ]);
    const [lossRate, inSystem] = [mean((n) => n === capacity), mean((n) => n)];
    const throughput = arrivalRate * (1 - lossRate);
    const exact = { lossRate, inSystem, throughput, cycleTime: inSystem / throughput };
    await expectMetrics(single({ servers, capacity }), { arrivalRate }, exact);
  });

  it.each([3, 5])('Erlang A with four servers at rate %d', async (arrivalRate) => {
    const waiting = (n) => Math.max(0, n - 4);
    const mean = solveChain(0, (n) => [
      [n < MOST ? arrivalRate : 0, n + 1],
      [Math.min(n, 4) + waiting(n) / 2, n - 1],
    ]);
    const exact = { lossRate: mean(waiting) / 2 / arrivalRate, inSystem: mean((n) => n) };
    await expectMetrics(single({ servers: 4, patience: exponential(2) }), { arrivalRate }, exact);
  });
});

describe('blocking', () => {
  it('holds the server of a two-station line', async () => {
    const arrivalRate = 0.5;
    // The second count reaches 3 when the first server is holding a finished customer.
    const mean = solveChain([0, 0], ([first, second]) => [
      [first < MOST ? arrivalRate : 0, [first + 1, second]],
      [first > 0 && second < 3 ? 1 : 0, [first - 1, second + 1]],
      [second > 0 ? 1 / 0.9 : 0, [first, second - 1]],
    ]);
    const inSystem = mean(([first, second]) => first + second);
    const stations = [
      { name: 'first', service: exponential(1) },
      { name: 'second', service: exponential(0.9), capacity: 2, whenFull: 'block' },
    ];
    const exact = { inSystem, cycleTime: inSystem / arrivalRate, 'inSystem@second': mean(([, n]) => Math.min(n, 2)) };
    await expectMetrics({ stations }, { arrivalRate }, { ...exact, lossRate: 0 }, LONG);
  });

  it('reports a deadlock by its stations, and no others', async () => {
    const tight = { service: exponential(1), capacity: 1, whenFull: 'block' };
    const model = modelOf({
      stations: [
        { name: 'gate', service: exponential(0.1) },
        { name: 'lathe', ...tight },
        { name: 'drill', ...tight, next: { lathe: 0.5 } },
        { name: 'unused', service: 1 },
      ],
    });
    // The gate is held up behind the other two, and the last station is empty.
    await expect(runOnce(model, { load: 0.8 }, { batchLength: 1e5 })).rejects.toThrow(
      /^Deadlock at stations "gate", "lathe", "drill": the customers there wait for room that/,
    );
  });
});

describe('batches', () => {
  it.each([1, 2, 3])('of three that start with at least %i', async (min) => {
    const arrivalRate = 1.8;
    const started = (waiting) => (waiting >= min ? [Math.max(0, waiting - 3), Math.min(waiting, 3)] : [waiting, 0]);
    const mean = solveChain([0, 0], ([waiting, served]) => [
      [waiting < MOST ? arrivalRate : 0, served > 0 ? [waiting + 1, served] : started(waiting + 1)],
      [served > 0 ? 1 : 0, started(waiting)],
    ]);
    const wait = mean(([waiting]) => waiting) / arrivalRate;
    const exact = { wait, cycleTime: wait + 1, utilisation: mean(([, served]) => served > 0) };
    await expectMetrics(single({ batch: { size: 3, min } }), { arrivalRate }, exact, LONG);
  });

  it.each([
    [3, 9],
    [{ dist: 'geometric', mean: 3 }, 15],
  ])('of arrivals, of size %j', async (batch, meanSquare) => {
    // L = load (1 + E[X^2] / E[X]) / (2 (1 - load)).
    const inSystem = (0.6 * (1 + meanSquare / 3)) / (2 * 0.4);
    const model = single({}, { arrivals: { dist: 'exponential', batch } });
    await expectMetrics(model, { load: 0.6 }, { inSystem, cycleTime: inSystem / 0.6, throughput: 0.6 }, LONG);
  });
});

describe('outages', () => {
  it('M/M/1 with breakdowns, which come whether it is busy or not', async () => {
    const arrivalRate = 0.5;
    const mean = solveChain([0, true], ([n, up]) => [
      [n < MOST ? arrivalRate : 0, [n + 1, up]],
      [up && n > 0 ? 1 : 0, [n - 1, up]],
      [up ? 1 / 20 : 1 / 3, [n, !up]],
    ]);
    const inSystem = mean(([n]) => n);
    const failures = { after: exponential(20), repair: exponential(3) };
    const exact = { inSystem, cycleTime: inSystem / arrivalRate, utilisation: (arrivalRate * 23) / 20 };
    await expectMetrics(single({ failures }), { arrivalRate }, exact, LONG);
  });

  it('maintenance delays a lone customer by what is left of it', async () => {
    // With no service to speak of, the wait is duration^2 / (2 every).
    const model = single({ service: 1e-6, maintenance: { every: 10, duration: 2 } });
    await expectMetrics(model, { arrivalRate: 1 }, { wait: 0.2 });
  });

  it('maintenance takes its share of the available time', async () => {
    const model = single({ servers: 2, maintenance: { every: 10, duration: 2 } });
    await expectMetrics(model, { arrivalRate: 1 }, { utilisation: 1 / 1.6, throughput: 1 });
  });
});

it('a set-up comes between two classes, and only then', async () => {
  // With equal shares, each customer needs one with probability a half, independently: that is M/G/1.
  const [arrivalRate, mean, square] = [0.5, 1 + 0.4, 2 + 2 * 0.4 + 0.32];
  const wait = (arrivalRate * square) / (2 * (1 - arrivalRate * mean));
  const model = single({ setup: { class: 0.8 } }, { classes: [{ name: 'red' }, { name: 'blue' }] });
  await expectMetrics(model, { arrivalRate }, { cycleTime: wait + mean, utilisation: arrivalRate * mean }, LONG);
});
