// What must hold of any network, for every pair of features and for random mixes. These run on the build with
// assertions, which also audits the whole network after every event.
import { expect, it, vi } from 'vitest';
import { ModelError } from '../../core/errors.ts';
import { parseMetric } from '../../core/models/metric.ts';
import { EventKernel } from '../../core/models/network/event-kernel.ts';
import { replay } from '../../core/models/network/features/replay.ts';
import { FEATURES, usesOf } from '../../core/models/network/features/table.ts';
import { mixOf, modelWith, NAMES, PAIRS } from './random-models.ts';
import { ADDRESS, CONTEXT, jobOf, modelOf, runOnce, specOf, sum } from './support.ts';

vi.mock('../../core/wasm/binary.generated.ts', () => import('../../core/wasm/checked.generated.ts'));

/** For a longer search: QUEUECURVE_SEEDS=20 npx vitest run test/network/laws */
const SEEDS = Number(process.env.QUEUECURVE_SEEDS ?? 1);
const RATE = 0.8;
const CUSTOMERS = 150;
const METRICS = ['cycleTime', 'wait', 'inSystem', 'lossRate', 'utilisation@b', 'cycleTime.within(4)'];

const cases = (features, seeds) =>
  features.flatMap((names, at) => Array.from({ length: seeds }, (_, turn) => ({ names, seed: at + 10_000 * turn })));
const MIXES = Array.from({ length: 110 * SEEDS }, (_, seed) => ({ names: mixOf(seed), seed })).filter(
  ({ names, seed }) => modelWith(names, seed),
);
const CASES = [...cases(PAIRS, SEEDS), ...MIXES];

/** A deadlock is a right answer for a few of these models, and some features refuse each other. Most must run. */
async function forCases(list, check) {
  const failures = [];
  let checked = 0;
  for (const { names, seed } of list) {
    const written = modelWith(names, seed);
    try {
      if (written) await check(written, (unit) => modelWith(names, seed, unit));
      checked += written ? 1 : 0;
    } catch (error) {
      if (!(error instanceof ModelError && /^Deadlock/.test(error.message)))
        failures.push(`${names} (${seed}): ${error.message}`);
    }
  }
  expect(failures.slice(0, 20)).toEqual([]);
  expect(checked).toBeGreaterThan(0.7 * list.length);
}

function started(written, names, arrivalRate, visited) {
  const kernel = new EventKernel(
    specOf(written),
    names.map((name) => parseMetric(name)),
    {},
    visited,
  );
  kernel.open({ point: { setting: { arrivalRate } } }, ADDRESS, undefined);
  return kernel;
}

it('the random models use every feature of the table', () => {
  const used = new Set(NAMES.flatMap((name) => usesOf(specOf(modelWith([name], 1))).map(({ feature }) => feature)));
  // A replayed log needs a file and a horizon; requests.test.ts runs it beside the others.
  used.add(replay);
  expect(FEATURES.filter((feature) => !used.has(feature)).map(({ keys }) => keys)).toEqual([]);
});

it("every customer is accounted for, and Little's law holds exactly at a station", () =>
  forCases(CASES, (written) => {
    const visits = [];
    const kernel = started(written, ['throughput', 'lossRate', 'inSystem@b', 'wait@b'], RATE, (...visit) =>
      visits.push(visit),
    );
    const { wasm, builder, network } = kernel.engine;
    // With time-outs a customer is a request, of which any number of attempts may be inside.
    const [open] = kernel.engine.assembly.installers.flatMap(({ ratio }) => ratio?.('inSystem', {}) ?? []);
    const inside = () =>
      open
        ? sum(open.total.map(({ index }) => kernel.engine.floats[index / 8 + 1]))
        : sum(builder.steps.map((step, at) => (network.steps[at].fork === undefined ? wasm.presentAt(step) : 0)));
    const atStart = inside();
    // A closed customer who is lost as it is placed has used some of the quota.
    kernel.advance(CUSTOMERS);
    const { totals, counts } = kernel.tally();
    expect(totals[0] + totals[1] + inside() - atStart).toBe(CUSTOMERS - wasm.addQuota(0));

    const isAtB = (step) => network.steps[builder.steps.indexOf(step)].station === 1;
    const served = visits.filter(([, step, , , , , outcome]) => isAtB(step) && outcome === 0);
    expect(counts[3]).toBe(served.length);
    for (const [, , , came, began, left] of served) expect(came <= began && began <= left).toBe(true);

    // The area under the number present is the time of all who have left, and of those still there, who leave later.
    const now = counts[2];
    const stillThere = sum(network.nodes[1].steps.map((step) => wasm.presentAt(builder.steps[step])));
    const seen = visits.length;
    const straddlers = () => visits.slice(seen).filter(([, step, , came]) => isAtB(step) && came < now);
    kernel.advance(CUSTOMERS / 3);
    const stays = [...visits.slice(0, seen).filter(([, step]) => isAtB(step)), ...straddlers()];
    const area = sum(stays.map(([, , , came, , left]) => Math.min(left, now) - came));
    if (straddlers().length === stillThere) expect(totals[2]).toBeCloseTo(area, 6);
    else expect(totals[2]).toBeGreaterThan(area - 1e-6);
  }));

it('no result depends on the unit of time', () =>
  forCases(SEEDS > 1 ? CASES : CASES.filter(({ seed }) => seed % 2 === 0), (written, inUnit) => {
    const meansIn = (model, unit) => {
      const kernel = started(
        model,
        METRICS.map((name) => name.replace('4', `${4 * unit}`)),
        RATE / unit,
      );
      kernel.advance(CUSTOMERS);
      const { totals, counts } = kernel.tally();
      return totals.map((total, at) => Number((total / (counts[at] || 1) / (at < 2 ? unit : 1)).toFixed(9)));
    };
    const [own, other] = [meansIn(written, 1), meansIn(inUnit(1 / 60), 1 / 60)];
    // Variates are 32-bit floats, whose parameters may round differently.
    for (const [at, mean] of own.entries()) expect(other[at], METRICS[at]).toBeCloseTo(mean, 4);
  }));

it('a run that is paused, or continued from its saved state, equals an unbroken one', () =>
  forCases(MIXES, async (written) => {
    const model = () => modelOf(written, ['cycleTime', 'wait.p90']);
    const shape = { batches: 2, batchLength: 60, controls: true };
    const setting = { arrivalRate: RATE };
    const whole = await runOnce(model(), setting, shape);

    const first = await runOnce(model(), setting, { ...shape, batches: 1, keep: true });
    const second = await runOnce(model(), setting, { ...shape, batches: 1, from: first.state });
    expect([...first.tallies, ...second.tallies]).toEqual(whole.tallies);

    const paused = model();
    let output = { kind: 'paused' };
    for (let pauses = 0; output.kind === 'paused'; pauses++) {
      output = await paused.run(jobOf(paused, setting, shape), {
        ...CONTEXT,
        carry: output.carry,
        shouldPause: () => true,
      });
      expect(pauses > 0 || output.kind === 'paused').toBe(true);
      // Another job in between leaves the engine's memory in another state.
      await runOnce(paused, setting, { batchLength: 20, replication: 1 });
    }
    expect(output).toEqual(whole);
  }));

it('tracing a run, and collecting controls or the spread, change no result', () =>
  // A trace needs another event loop than a model with one feature does.
  forCases(
    [
      ...MIXES,
      ...cases(
        NAMES.map((name) => [name]),
        2,
      ),
    ],
    async (written) => {
      const model = modelOf(written, METRICS.slice(0, -1));
      const job = jobOf(model, { arrivalRate: RATE }, { batchLength: 100 });
      const plain = await model.run(job, CONTEXT);
      const watched = await model.run({ ...job, controls: true, spread: true }, { ...CONTEXT, onVisit: () => {} });
      expect(watched.tallies[0].totals).toEqual(plain.tallies[0].totals);
    },
  ));
