import { createModel } from '../models/create.ts';
import type { Point, Setting } from '../models/job.ts';
import { type Metric, parseMetric } from '../models/metric.ts';
import type { Model, ModelSources, Timing } from '../models/model.ts';
import { isOwnModel, type ModelSpec } from '../models/spec.ts';
import { compact } from '../stats/lists.ts';
import { combinationsOf } from '../study/grid.ts';
import { withParameters } from '../study/parameters.ts';
import { resampled } from '../study/resample.ts';
import {
  callsAreReplications,
  hasAxis,
  isSelection,
  judgedMetrics,
  type Label,
  periodOf,
  type Range,
  type Study,
  slotsOf,
} from '../study/study.ts';
import { mayStorm, type Statistic, statisticsOf } from './statistics.ts';

export type Axis = keyof Setting;

/** The study's model or a scenario's, with one combination of `vary`. */
export interface Variant {
  label: Label;
  spec: ModelSpec;
}

/** A study made ready for a method: its models built and its axis resolved. */
export interface Experiment {
  study: Study;
  metrics: Metric[];
  /** What each job tallies: the metrics, then the figures shown beside them, then all of those in each time slot. */
  statistics: Statistic[];
  slots: Range[];
  /** By `Point.scenario`: for each combination, the study's own model and then each scenario's. */
  variants: Variant[];
  /** Their numbers, by `labelKey`. */
  numbers: Map<string, number>;
  models: Model[];
  /** The model as it is written. The axis estimates its load, so that every variant meets the same demand. */
  reference: Model;
  axis: Axis;
  /** The loads, rates or populations asked for. A study with no axis has one value, the model's own. */
  values: number[] | Range;
  /** By variant, the value on the axis at which the queues fill; Infinity where they cannot. */
  stabilityLimits: number[];
  /** The effort that the method may spend: customers, or replications where each call of the model is one. */
  budget: number;
  build(spec: ModelSpec): Model;
  /** The systems of points with parameters of their own, least recently used first. */
  built: Map<string, Omit<System, 'setting'>>;
  /** Models made only to be run, least recently used first. Each may hold threads or a large memory. */
  running: Map<string, Model>;
}

/** What a point simulates. */
export interface System {
  spec: ModelSpec;
  model: Model;
  /** What that model runs at: the point's setting, unless the variant has a rate or a population of its own. */
  setting: Setting;
  stabilityLimit: number;
}

const NO_SOURCES: ModelSources = { directory: '.', bundle: () => Promise.reject(new Error('no module was given')) };
const MOST_BUILT = 256;
const RECOVERY_SLOTS = 60;
export const MOST_RUNNING = 8;
/** The customers in whole periods vary as a Poisson count or a little more, so this many deviations are kept back. */
const BUDGET_MARGIN = 5;

/** Each run is a whole episode from empty, with no warm-up and no steady state. */
export const isEpisodic = ({ study, reference }: Experiment): boolean =>
  reference.terminating || study.horizon !== undefined || callsAreReplications(study);

/** Each replication of a user's model is one observation, however many customers it may have had. */
export const isOwnEpisode = (experiment: Experiment): boolean =>
  isOwnModel(experiment.study.model) && isEpisodic(experiment);

/** A terminating model on an axis is offered this many customers, since nothing is known of how long it is. */
export const EPISODE_CUSTOMERS = 1000;

function budgetOf(study: Study, models: readonly Model[]): number {
  const { customers = Infinity, replications = Infinity } = study.budget ?? {};
  if (callsAreReplications(study)) return Math.min(replications, Math.floor(customers / EPISODE_CUSTOMERS));
  const limit = Math.min(customers, replications * EPISODE_CUSTOMERS);
  const isRandom = limit < Infinity && models.some(({ period }) => period !== undefined);
  return isRandom ? Math.floor(limit - Math.min(limit / 2, BUDGET_MARGIN * Math.sqrt(limit))) : limit;
}

function variantsOf(study: Study): Variant[] {
  const { model, scenarios = [], vary } = study;
  const own = [
    { label: {}, spec: model },
    ...scenarios.map(({ name, model }) => ({ label: { scenario: name }, spec: model })),
  ];
  if (!vary || isSelection(study)) return own;
  return combinationsOf(study).flatMap((parameters) =>
    own.map(({ label, spec }) => ({ label: { ...label, parameters }, spec: withParameters(spec, parameters) })),
  );
}

/** Only a user's own model needs `sources`. */
export function createExperiment(study: Study, sources = NO_SOURCES): Experiment {
  const metrics = study.metrics.map((metric) => parseMetric(metric, study));
  // The time to recover is read from time slots, whether or not the study shows any.
  const by = study.by ?? (study.horizon && mayStorm(study) ? study.horizon / RECOVERY_SLOTS : undefined);
  const timing: Timing = { by, horizon: study.horizon, timeUnit: study.timeUnit };
  const variants = variantsOf(study);
  const slots = by === undefined ? [] : slotsOf(periodOf(study) as number, by);
  const plain = variants.map(({ spec }) => createModel(spec, metrics, sources, timing));
  const statistics = statisticsOf(study, metrics, plain, slots.length);
  const build = (spec: ModelSpec): Model => createModel(spec, statistics, sources, timing);
  const models = statistics.length === metrics.length ? plain : variants.map(({ spec }) => build(spec));
  const reference = study.vary ? build(study.model) : models[0];

  const own = hasAxis(study) ? {} : reference.complete({});
  const axis = study.loads ? 'load' : (study.arrivalRates ?? own.arrivalRate) ? 'arrivalRate' : 'population';
  const values = study.loads ?? study.arrivalRates ?? study.populations ?? [own[axis] ?? 0];
  const stabilityLimits = models.map((model) => axisValueOf({ reference, axis }, model, model.saturation));
  const numbers = new Map(variants.map(({ label }, at) => [labelKey(label), at]));
  const resolved = { axis, values, stabilityLimits, budget: budgetOf(study, models) } as const;
  const made = { variants, numbers, models, reference, build, built: new Map(), running: new Map() };
  const experiment: Experiment = { study, metrics, statistics, slots, ...resolved, ...made };
  return metrics.length > 0 ? experiment : withReturned(experiment, judgedMetrics(study));
}

/** A study that lists no metrics has all that its model returns. Only those that it judges must meet the precision. */
export function withReturned(experiment: Experiment, names: readonly string[]): Experiment {
  const judged = judgedMetrics(experiment.study);
  const metrics = names.map((name): Statistic => {
    const isAside = judged.length > 0 && !judged.includes(name);
    return { name, quantity: name, ...(isAside && { aside: true }) };
  });
  return { ...experiment, metrics, statistics: metrics };
}

/** A variant that states another rate than the study's own model keeps that ratio all along the axis. */
const rateRatio = (reference: Model, { ownRate }: Model): number =>
  ownRate !== undefined && reference.ownRate ? ownRate / reference.ownRate : 1;

/** The value on the axis at which `model` carries this nominal load. */
export function axisValueOf(experiment: Pick<Experiment, 'reference' | 'axis'>, model: Model, load: number): number {
  const { reference, axis } = experiment;
  if (axis === 'population' || load === Infinity) return Infinity;
  if (axis === 'load' && model === reference) return load;
  const { arrivalRate } = model.complete({ load });
  if (arrivalRate === undefined) return axis === 'load' ? load : Infinity;
  return reference.complete({ arrivalRate: arrivalRate / rateRatio(reference, model) })[axis] ?? Infinity;
}

/** By default, at the study's one level of demand. */
export function settingAt({ study, reference, axis, values }: Experiment, value = (values as number[])[0]): Setting {
  return reference.complete(hasAxis(study) ? { [axis]: value } : {});
}

/** Moves an entry to the end of a map, making it if need be, and drops the first once there are too many. */
export function recent<T>(map: Map<string, T>, key: string, most: number, make: () => T, drop?: (old: T) => void): T {
  const value = map.get(key) ?? make();
  map.delete(key);
  map.set(key, value);
  if (map.size > most) {
    const [[oldest, old]] = map;
    map.delete(oldest);
    drop?.(old);
  }
  return value;
}

const keyOf = ({ scenario, parameters, resample }: Point): string => JSON.stringify([scenario, parameters, resample]);
const isChanged = ({ parameters, resample }: Point): boolean => parameters !== undefined || resample !== undefined;

/** It follows from the study and the point alone, so any worker can make it. */
export function systemAt(experiment: Experiment, point: Point): System {
  const { study, variants, models, stabilityLimits, reference } = experiment;
  const { scenario, parameters, resample } = point;
  const changed = (): Omit<System, 'setting'> => {
    let { spec } = variants[scenario];
    if (resample !== undefined) spec = resampled(study, spec, resample).spec;
    if (parameters) spec = withParameters(spec, parameters);
    const model = experiment.build(spec);
    return { spec, model, stabilityLimit: axisValueOf(experiment, model, model.saturation) };
  };
  const { spec, model, stabilityLimit } = isChanged(point)
    ? recent(experiment.built, keyOf(point), MOST_BUILT, changed)
    : { spec: variants[scenario].spec, model: models[scenario], stabilityLimit: stabilityLimits[scenario] };
  const { arrivalRate } = point.setting;
  let { setting } = point;
  if (model !== reference && arrivalRate !== undefined) {
    setting = model.complete({ arrivalRate: arrivalRate * rateRatio(reference, model) });
  } else if (model !== reference && !hasAxis(study)) setting = model.complete({});
  return { spec, model, setting, stabilityLimit };
}

/** The model that runs a point's jobs. Of many, only the latest few are kept alive. */
export function runnerAt(experiment: Experiment, point: Point): Model {
  const { spec, model } = systemAt(experiment, point);
  if (!isChanged(point) && experiment.models.length <= MOST_RUNNING) return model;
  const make = (): Model => experiment.build(spec);
  return recent(experiment.running, keyOf(point), MOST_RUNNING, make, (old) => void old.close?.());
}

/** The label and the setting of a point in the result. Unless load is the axis, a combination's load is its own. */
export function headingOf(experiment: Experiment, point: Point): Label & Setting {
  const { study, axis } = experiment;
  const { scenario, parameters } = point;
  let { setting } = point;
  if (!hasAxis(study)) setting = systemAt(experiment, point).setting;
  else if (axis === 'arrivalRate' && (study.vary || study.choose)) {
    setting = { ...systemAt(experiment, point).setting, arrivalRate: setting.arrivalRate };
  }
  return Object.assign({}, experiment.variants[scenario].label, parameters && { parameters }, setting);
}

export const labelKey = ({ scenario, parameters }: Label): string => JSON.stringify([scenario, parameters]);

export const labelOf = ({ scenario, parameters }: Label): Label => compact({ scenario, parameters });

/** What to simulate for a point of the result. Parameters that are no variant's are laid over its scenario. */
export function pointFor({ numbers }: Experiment, label: Label, setting: Setting): Point {
  const scenario = numbers.get(labelKey(label));
  if (scenario !== undefined) return { scenario, stream: 0, setting };
  const base = numbers.get(labelKey({ scenario: label.scenario })) ?? 0;
  return { scenario: base, stream: 0, setting, parameters: label.parameters };
}

/** The variant that a scenario is compared with: the study's own model, with the same parameters. */
export const baseOf = ({ study }: Experiment, scenario: number): number =>
  scenario - (scenario % (1 + (study.scenarios?.length ?? 0)));

export async function closeExperiment({ models, running }: Experiment): Promise<void> {
  await Promise.all([...models, ...running.values()].map((model) => model.close?.()));
}
