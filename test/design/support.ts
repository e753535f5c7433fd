import { createExperiment } from '../../core/methods/experiment.ts';
import { designOf } from '../../core/methods/optimal-design/plan.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { noSources } from '../support/solve.ts';

export const queue = (discipline = 'fifo', service = { dist: 'exponential', mean: 1 }) => ({
  stations: [{ name: 'server', discipline, service }],
});

/** The wait in M/M/1 from load 0.5 to 0.95, unless `rest` says otherwise. */
export function studyOf(method, rest = {}) {
  const axis = 'arrivalRates' in rest || 'populations' in rest ? {} : { loads: { from: 0.5, to: 0.95 } };
  return parseStudy({ model: queue(), metrics: ['wait'], ...axis, method: { type: 'optimal-design', ...method }, ...rest });
}

export function planned(method, rest = {}) {
  const study = studyOf(method, rest);
  return designOf(createExperiment(study, noSources), study.method);
}
