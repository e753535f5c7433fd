import { expect } from 'vitest';
import { halfWidthOf } from '../../core/stats/interval.ts';

export { desk } from '../exact/support.ts';
export { answerTo } from '../methods/support.ts';
export { exponential } from '../network/support.ts';

/** Two 95% half-widths are about four standard errors. */
export function expectNear(estimate, exact, widest = 0.06) {
  const text = `${JSON.stringify(estimate)} against ${exact}`;
  // An interval so wide that it would hold any answer proves nothing.
  expect(halfWidthOf(estimate), text).toBeLessThanOrEqual(widest * Math.abs(exact));
  expect(Math.abs(estimate.mean - exact), text).toBeLessThanOrEqual(2 * halfWidthOf(estimate));
}

export const relativeWidth = (estimate) => halfWidthOf(estimate) / Math.abs(estimate.mean);

/** Fails if the share is three standard errors or more under the nominal one. */
export function expectCoverage(intervals, exact, nominal) {
  const share = intervals.filter(({ lower, upper }) => lower <= exact && exact <= upper).length / intervals.length;
  expect(share).toBeGreaterThan(nominal - 3 * Math.sqrt((nominal * (1 - nominal)) / intervals.length));
}

export async function repeated(count, answerOf) {
  const answers = [];
  for (let macroReplication = 0; macroReplication < count; macroReplication++)
    answers.push(await answerOf(macroReplication));
  return answers;
}
