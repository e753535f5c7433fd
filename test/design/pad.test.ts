import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseMetric } from '../../core/models/metric.ts';
import { createPadModel } from '../../core/models/pad/model.ts';
import { Stream } from '../../core/random/stream.ts';
import { momentsOf, sampleVariance } from '../../core/stats/moments.ts';
import { parseStudy } from '../../core/study/parse.ts';
import reference from '../reference.json' with { type: 'json' };
import { solve } from '../support/solve.ts';
import { expectNear, standardErrorOf } from './support.ts';

const paper = { type: 'pad', terminals: 10, packetSize: 32, controlProbability: 0.02, overhead: 1, lineRate: 10 };
const context = { seed: 1, macroReplication: 0 };
const jobAt = (load, changes) => ({
  kind: 'run',
  point: { scenario: 0, stream: 0, setting: { load } },
  replication: 0,
  warmUp: 0,
  batches: 1,
  ...changes,
});

async function estimates(model, load, metrics) {
  const method = { type: 'naive', runLength: 50_000, replications: 40 };
  return (await solve(parseStudy({ model: { type: 'pad', ...model }, loads: [load], metrics, method }))).points[0]
    .metrics;
}

test('the line fills at a load of 0.9597', async () => {
  expect(createPadModel(paper, []).saturation).toBeCloseTo(reference.padSaturation, 7);
  const { utilisation, throughput } = await estimates({}, 0.8, ['utilisation', 'throughput']);
  expectNear(utilisation, 0.8 / reference.padSaturation);
  expectNear(throughput, 8);
});

test('past saturation the backlog grows by the excess of work', async () => {
  const characters = 2e6;
  const { backlog } = await createPadModel(paper, []).run(jobAt(0.97, { batchLength: characters }), context);
  // The time that n characters take to arrive has a standard deviation of about sqrt(n) sending times.
  expect(Math.abs(backlog.end - characters * (1 / reference.padSaturation - 1 / 0.97))).toBeLessThan(
    4 * Math.sqrt(characters),
  );
});

test('with a packet for each character it is M/D/1', async () => {
  const { wait, cycleTime, inSystem } = await estimates({ controlProbability: 1 }, 0.4, [
    'wait',
    'cycleTime',
    'inSystem',
  ]);
  const exact = (0.8 * 0.2) / (2 * (1 - 0.8));
  expectNear(wait, exact);
  expectNear(cycleTime, exact + 0.2);
  expectNear(inSystem, 4 * (exact + 0.2));
});

test('with one terminal and pairs on a fast line, half of the characters wait an exponential time', async () => {
  const model = { terminals: 1, packetSize: 2, controlProbability: 0, lineRate: 1e6 };
  const metrics = await estimates(model, 1e-6, ['wait', 'wait.p90']);
  expectNear(metrics.wait, 0.5);
  expectNear(metrics['wait.p90'], Math.log(5));
});

test('it agrees with a simulation that follows each character as the paper describes', async () => {
  const load = 0.85;
  const delays = Array.from({ length: 40 }, (_, replication) => {
    const uniform = new Stream({ ...context, point: 9, replication }, 'plain', { dist: 'uniform', min: 0, max: 1 });
    const gap = () => -Math.log(uniform.next()) / load;
    const terminals = Array.from({ length: 10 }, () => ({ due: gap(), held: [] }));
    let [freeAt, total, count] = [0, 0, 0];
    for (let character = 0; character < 30_000; character++) {
      const terminal = terminals.reduce((first, other) => (other.due < first.due ? other : first));
      terminal.held.push(terminal.due);
      if (terminal.held.length === 32 || uniform.next() < 0.02) {
        freeAt = Math.max(freeAt, terminal.due) + (terminal.held.length + 1) / 10;
        for (const arrival of terminal.held.splice(0))
          if (character > 3000) [total, count] = [total + freeAt - arrival, count + 1];
      }
      terminal.due += gap();
    }
    return total / count;
  });
  const plain = momentsOf(delays);
  const { cycleTime } = await estimates({}, load, ['cycleTime']);
  const error = Math.hypot(standardErrorOf(cycleTime), Math.sqrt(sampleVariance(plain) / plain.count));
  expect(Math.abs(cycleTime.mean - plain.mean)).toBeLessThan(4 * error);
});

test('a run that is paused, or continued from its state, gives what an uncut one does', async () => {
  const model = createPadModel(paper, ['cycleTime', 'wait.p95', 'utilisation'].map(parseMetric));
  await fc.assert(
    fc.asyncProperty(fc.nat(3000), fc.integer({ min: 1, max: 5000 }), async (warmUp, batchLength) => {
      const job = jobAt(0.9, { warmUp, batches: 3, batchLength });
      const whole = await model.run(job, context);
      let cut = {};
      while (cut.kind !== 'run') cut = await model.run(job, { ...context, carry: cut.carry, shouldPause: () => true });
      expect(cut).toEqual(whole);

      const first = await model.run({ ...job, batches: 1, keep: true }, context);
      const rest = await model.run({ ...job, warmUp: 0, batches: 2, from: first.state }, context);
      expect([...first.tallies, ...rest.tallies]).toEqual(whole.tallies);
    }),
    { seed: 1, numRuns: 25 },
  );
});
