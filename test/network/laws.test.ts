// What must hold of any network, on random ones with every feature mixed.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ModelError } from '../../core/errors.ts';
import { randomModels } from './random-models.ts';
import { CONTEXT, jobOf, modelOf, replicate, runOnce, sum } from './support.ts';

const SETTING = { load: 0.5 };
const CUSTOMERS = 20_000;
/** At this load no more are ever left inside at the end, unless the engine has mislaid them. */
const MOST_LEFT = 80;

/** A deadlock is a right answer for some of these models, so they are passed over. */
function forModels(numRuns, check) {
  const property = fc.asyncProperty(randomModels, (written) =>
    check(written).catch((error) => {
      fc.pre(!(error instanceof ModelError && /^Deadlock/.test(error.message)));
      throw error;
    }),
  );
  return fc.assert(property, { seed: 1, numRuns });
}

async function totalsOf(written, names) {
  const { tallies, customers } = await runOnce(modelOf(written, names), SETTING, { batchLength: CUSTOMERS });
  const byName = (values) => Object.fromEntries(names.map((name, at) => [name, values[at]]));
  return { customers, total: byName(tallies[0].totals), count: byName(tallies[0].counts) };
}

it('every customer finishes, is lost or is still inside', () =>
  forModels(150, async (written) => {
    const names = ['throughput', 'lossRate', 'throughput@free', 'throughput@routed'];
    const { customers, total } = await totalsOf(written, names);
    const inside = customers - total.throughput - total.lossRate;
    expect(customers).toBe(CUSTOMERS);
    expect(inside).toBeGreaterThanOrEqual(0);
    expect(inside).toBeLessThan(MOST_LEFT);
    expect(total['throughput@free'] + total['throughput@routed']).toBe(total.throughput);
  }));

it("Little's law holds at each station that nobody abandons, and in a network that loses nobody", () =>
  forModels(150, async (written) => {
    const patient = written.stations.filter(({ patience }) => !patience).map(({ name }) => `@${name}`);
    const names = ['', ...patient].flatMap((where) => [`inSystem${where}`, `cycleTime${where}`]);
    const { total, count } = await totalsOf(written, [...names, 'lossRate']);
    for (const where of total.lossRate === 0 ? ['', ...patient] : patient) {
      // The area under the number present exceeds the finished stays by the time of those still there.
      const [area, stays] = [total[`inSystem${where}`], total[`cycleTime${where}`]];
      expect(area - stays).toBeGreaterThanOrEqual(-1e-9 * area);
      expect(area - stays).toBeLessThanOrEqual((MOST_LEFT * area) / count[`cycleTime${where}`] || 0);
    }
  }));

it('a run that is paused, or continued from its saved state, equals an unbroken one', () =>
  forModels(40, async (written) => {
    const model = () => modelOf(written, ['cycleTime', 'wait.p90']);
    const shape = { batches: 2, batchLength: 700, controls: true };
    const whole = await runOnce(model(), SETTING, shape);

    const first = await runOnce(model(), SETTING, { ...shape, batches: 1, keep: true });
    const second = await runOnce(model(), SETTING, { ...shape, batches: 1, from: first.state });
    expect([...first.tallies, ...second.tallies]).toEqual(whole.tallies);

    let output = { kind: 'paused' };
    for (let pauses = 0; output.kind === 'paused'; pauses++) {
      const context = { ...CONTEXT, carry: output.carry, shouldPause: () => true };
      output = await model().run(jobOf(model(), SETTING, shape), context);
      expect(pauses > 0 || output.kind === 'paused').toBe(true);
    }
    expect(output).toEqual(whole);
  }));

it('control variates have a mean of zero, and collecting them changes no result', () =>
  forModels(40, async (written) => {
    const model = modelOf(written);
    const shape = { warmUp: 500, batchLength: 1000 };
    const outputs = await replicate(model, SETTING, { ...shape, controls: true }, 200);
    expect((await runOnce(model, SETTING, shape)).tallies[0].totals).toEqual(outputs[0].tallies[0].totals);
    for (const control of outputs[0].tallies[0].controls.keys()) {
      const values = outputs.map(({ tallies }) => tallies[0].controls[control]);
      // This self-normalised sum passes 5 less than once in a million, and there are some 3,000 of them.
      expect(Math.abs(sum(values))).toBeLessThanOrEqual(5 * Math.hypot(...values));
    }
  }));
