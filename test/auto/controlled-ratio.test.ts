import { expect, test } from 'vitest';
import { batchErrors } from '../../core/stats/batch-errors.ts';
import { ratioEstimator } from '../../core/stats/controlled-ratio.ts';

/** 64 runs of one batch, whose total is 1 where `isHit`, and whose control is that total plus `offset`. */
function estimate(isHit, offset) {
  const totals = Array.from({ length: 64 }, (_, at) => Number(isHit(at)));
  const runs = totals.map((total) => [{ size: 1, controls: [total + offset] }]);
  const ratioOf = ratioEstimator(
    runs,
    ({ controls }) => controls,
    1,
    (errors) => batchErrors(errors, 64),
  );
  return ratioOf(totals, new Array(64).fill(1));
}

test('a control that explains everything gives the mean at which it would be zero', () => {
  expect(estimate((at) => at % 3 === 0, -0.25).mean).toBeCloseTo(0.25, 9);
});

test('a correction that would make a rate negative is not made', () => {
  expect(estimate((at) => at < 3, 0.01).mean).toBe(3 / 64);
});
