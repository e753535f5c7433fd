import { createModel } from '../models/create.ts';
import type { Setting } from '../models/job.ts';
import { type Metric, parseMetric } from '../models/metric.ts';
import type { Model, ModelSources } from '../models/model.ts';
import type { Range, Study } from '../study/study.ts';

export type Axis = keyof Setting;

/** A study made ready for a method: its models built and its axis resolved. */
export interface Experiment {
  study: Study;
  metrics: Metric[];
  /** The study's own model, then each scenario's. */
  models: Model[];
  axis: Axis;
  /** The loads, rates or populations asked for. Classes with their own populations make one value, their sum. */
  values: number[] | Range;
  /** By scenario, the value on the axis at which the queues fill; Infinity where they cannot. */
  poles: number[];
  /** Customers that the method may simulate. */
  budget: number;
}

const NO_SOURCES: ModelSources = { directory: '.', bundle: () => Promise.reject(new Error('no module was given')) };

/** Only a user's own model needs `sources`. */
export function createExperiment(study: Study, sources = NO_SOURCES): Experiment {
  const metrics = study.metrics.map((metric) => parseMetric(metric, study));
  const specs = [study.model, ...(study.scenarios ?? []).map((scenario) => scenario.model)];
  const models = specs.map((spec) => createModel(spec, metrics, sources));
  const axis = study.loads ? 'load' : study.arrivalRates ? 'arrivalRate' : 'population';
  const values = study.loads ?? study.arrivalRates ?? study.populations ?? [models[0].complete({}).population ?? 0];
  const poles = models.map((model) => axisValueOf({ models, axis }, model, model.saturation));
  return { study, metrics, models, axis, values, poles, budget: study.budget?.customers ?? Infinity };
}

/** The value on the axis at which `model` carries this nominal load. */
export function axisValueOf({ models, axis }: Pick<Experiment, 'models' | 'axis'>, model: Model, load: number): number {
  if (axis === 'population' || load === Infinity) return Infinity;
  if (axis === 'load' && model === models[0]) return load;
  const { arrivalRate } = model.complete({ load });
  if (arrivalRate === undefined) return axis === 'load' ? load : Infinity;
  return models[0].complete({ arrivalRate })[axis] ?? Infinity;
}

/** Every scenario runs at the setting of the study's own model, so that all of them meet the same demand. */
export function settingAt({ models, axis }: Experiment, value: number): Setting {
  return models[0].complete({ [axis]: value });
}

export async function closeExperiment({ models }: Experiment): Promise<void> {
  await Promise.all(models.map((model) => model.close?.()));
}
