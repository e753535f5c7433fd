import { expect } from 'vitest';
import { createExperiment } from '../../core/methods/experiment.ts';
import { createDesign } from '../../core/methods/papers/optimal-design/design.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { solve } from '../support/solve.ts';

export const queue = (discipline = 'fifo', service = { dist: 'exponential', mean: 1 }) => ({
  stations: [{ name: 'server', discipline, service }],
});

/** The wait in M/M/1 from load 0.5 to 0.95, unless `rest` says otherwise. */
export function studyOf(method, rest = {}) {
  const axis = 'arrivalRates' in rest || 'populations' in rest ? {} : { loads: { from: 0.5, to: 0.95 } };
  return parseStudy({
    model: queue(),
    metrics: ['wait'],
    ...axis,
    method: { type: 'optimal-design', ...method },
    ...rest,
  });
}

export function planned(method, rest = {}) {
  const study = studyOf(method, rest);
  return createDesign(createExperiment(study), study.method).plan;
}

/** Of a 95% interval. */
export const standardErrorOf = ({ lower, upper }) => (upper - lower) / 4;

/** An interval so wide that it would hold any answer proves nothing, so its standard error is limited too. */
export function expectNear(estimate, truth, largestError = 0.025) {
  expect(standardErrorOf(estimate)).toBeLessThan(largestError * Math.abs(truth));
  expect(Math.abs(estimate.mean - truth)).toBeLessThan(4 * standardErrorOf(estimate));
}

export const holds = ({ lower, upper }, truth) => lower <= truth && truth <= upper;

/** Half as wide again as the band, so that a sound one fails less than once in ten thousand. */
export function expectBandHolds({ grid }, truth, axis = 'load') {
  expect(grid.length).toBeGreaterThan(10);
  for (const { mean, lower, upper, [axis]: value } of grid) {
    expect(Math.abs((lower + upper) / 2 - truth(value))).toBeLessThan(0.75 * (upper - lower));
    expect(Math.abs(mean / truth(value) - 1)).toBeLessThan(0.25);
  }
}

export async function repeat(study, count) {
  const answers = [];
  for (let macro = 0; macro < count; macro++) answers.push(await solve(study, macro));
  return answers;
}
