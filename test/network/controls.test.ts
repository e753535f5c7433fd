import { expect, it } from 'vitest';
import { modelWith, NAMES } from './random-models.ts';
import { modelOf, replicate, sum } from './support.ts';

// With so many, a control whose mean is a quarter of its deviation scores 6.4, and fails.
const RUNS = 700;

it.each(NAMES)('control variates have a mean of zero with %s', async (name) => {
  const written = modelWith([name], 4);
  // Drifts have a mean of zero only between like moments of a period.
  // A retry budget starts full, and takes some hundred requests to settle.
  const warmUp = written.retries ? 1000 : 100;
  const shape = written.period ? { inPeriods: true, warmUp: 20, batchLength: 12 } : { warmUp, batchLength: 200 };
  // With constant gaps, moments are alike only if the period holds a whole number of them.
  const { arrivalRate } = modelOf(written).complete({ load: 0.5 });
  const setting = written.period
    ? { arrivalRate: Math.round(arrivalRate * written.period) / written.period }
    : { load: 0.5 };
  const outputs = await replicate(modelOf(written), setting, { ...shape, controls: true }, RUNS);
  const scores = outputs[0].tallies[0].controls.flatMap((_, control) => {
    const values = outputs.map(({ tallies }) => tallies[0].controls[control]);
    return values.some(Boolean) ? sum(values) / Math.hypot(...values) : [];
  });
  // A control that is always zero has a mean of zero too, and shows nothing.
  expect(scores.length).toBeGreaterThan(20);
  // This self-normalised sum passes 5 less than once in a million, and there are some 3,000 of them.
  expect(Math.max(...scores.map(Math.abs))).toBeLessThanOrEqual(5);
});
