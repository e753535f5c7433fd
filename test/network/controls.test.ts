import { expect, it } from 'vitest';
import { modelWith, NAMES } from './random-models.ts';
import { modelOf, replicate, sum } from './support.ts';

it.each(NAMES)('control variates have a mean of zero with %s', async (name) => {
  const written = modelWith([name], 4);
  // Drifts have a mean of zero only between like moments of a period.
  const shape = written.period ? { inPeriods: true, warmUp: 20, batchLength: 30 } : { warmUp: 300, batchLength: 400 };
  const outputs = await replicate(modelOf(written), { load: 0.5 }, { ...shape, controls: true }, 100);
  expect(outputs[0].tallies[0].controls.length).toBeGreaterThan(20);
  for (const control of outputs[0].tallies[0].controls.keys()) {
    const values = outputs.map(({ tallies }) => tallies[0].controls[control]);
    // This self-normalised sum passes 5 less than once in a million, and there are some 3,000 of them.
    expect(Math.abs(sum(values))).toBeLessThanOrEqual(5 * Math.hypot(...values));
  }
});
