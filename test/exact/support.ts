import { exactLookup } from '../../core/methods/exact.ts';
import { createExperiment } from '../../core/methods/experiment.ts';
import { halfWidthOf } from '../../core/stats/interval.ts';
import { tCritical } from '../../core/stats/quantiles.ts';
import { parseStudy } from '../../core/study/parse.ts';

export const exponential = (mean) => ({ dist: 'exponential', mean });

export const desk = (station = {}, model = {}) => ({
  stations: [{ name: 'desk', service: exponential(1), ...station }],
  ...model,
});

export const experimentOf = (input) => createExperiment(parseStudy(input));

const AXES = { load: 'loads', arrivalRate: 'arrivalRates', population: 'populations' };

export const axisOf = (setting) => Object.fromEntries(Object.entries(setting).map(([key, at]) => [AXES[key], [at]]));

/** The exact value of any metric of a model at one setting. */
export function exactOf(model, setting = {}) {
  const experiment = experimentOf({ model, ...axisOf(setting) });
  return (metric) => exactLookup(experiment)(metric, { [experiment.axis]: experiment.values[0] });
}

/** How many standard errors a point's 95% estimate lies from the truth. */
export function errorsFrom(point, metric, truth) {
  const estimate = point.metrics[metric];
  const standardError = halfWidthOf(estimate) / tCritical(0.95, (point.batches ?? point.replications) - 1);
  return Math.abs(estimate.mean - truth) / (standardError + 1e-9 * Math.abs(truth) + Number.MIN_VALUE);
}
