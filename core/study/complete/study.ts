import { InputError } from '../../errors.ts';
import type { ModelSpec } from '../../models/spec.ts';
import { quote } from '../../schema/words.ts';
import { checkLoad, checkRoutes } from '../check/traffic.ts';
import type { WrittenModel } from '../schema/model.ts';
import type { WrittenStudy } from '../schema/study.ts';
import type { MethodOptions, Scenario, Study } from '../study.ts';
import { completeAxis, hasOwnPopulations, placeOfTop } from './axis.ts';
import { completeMetric } from './metrics.ts';
import { completeNetwork } from './network.ts';
import { expandScenarios, type WrittenScenario } from './scenarios.ts';

const DEFAULT_PRECISION = { relative: 0.01 };

/** Fills in the defaults that depend on other keys, and checks the keys against each other. */
export function completeStudy(written: WrittenStudy): Study {
  const { name, timeUnit, seed, method, confidence, macroReplications } = written;
  const model = completeModel(written.model);
  const axis = completeAxis(written, model);
  const closed = axis.populations !== undefined || hasOwnPopulations(model);

  const listed = written.metrics ?? (written.target ? [] : ['cycleTime']);
  const metrics = listed.map((metric, at) => completeMetric(metric, model, closed, ['metrics', at], timeUnit));
  const target = written.target && {
    ...written.target,
    metric: completeMetric(written.target.metric, model, closed, ['target', 'metric'], timeUnit),
  };
  if (target) metrics.push(target.metric);

  const budget = Object.keys(written.budget ?? {}).length > 0 ? written.budget : undefined;
  const precision = written.precision ?? (budget || fixesEffort(method) ? undefined : { ...DEFAULT_PRECISION });
  const study: Study = {
    ...(name && { name }),
    ...(timeUnit && { timeUnit }),
    seed,
    model,
    ...axis,
    metrics: [...new Set(metrics)],
    method,
    confidence,
    ...(precision && { precision }),
    ...(budget && { budget }),
    macroReplications,
    ...(target && { target }),
  };

  checkLoad(study, placeOfTop(written));

  const scenarios = expandScenarios(written.scenarios ?? [], written.model);
  if (scenarios.length > 0) study.scenarios = scenarios.map((scenario) => completeScenario(scenario, study, closed));
  for (const key of ['target', 'scenarios'] as const) {
    if (study[key] && method.type !== 'auto') {
      throw new InputError(`Only the auto method runs ${key}, not ${method.type}. Remove method, or remove ${key}.`, [
        key,
      ]);
    }
  }
  return study;
}

/** The method's own options say how much to simulate, so it needs neither a budget nor a precision. */
export function fixesEffort(method: MethodOptions): boolean {
  if (method.type === 'naive' || method.type === 'optimal-design') return method.replications !== undefined;
  return method.type === 'regenerative' && method.minTours === method.maxTours;
}

function completeModel(model: WrittenModel): ModelSpec {
  if (!('stations' in model)) return model;
  const network = completeNetwork(model, ['model']);
  checkRoutes(network);
  return network;
}

function completeScenario({ name, model: written, placeOf }: WrittenScenario, study: Study, closed: boolean): Scenario {
  try {
    const model = completeModel(written);
    if (model.type !== study.model.type) {
      throw new InputError(`A scenario keeps the base model's type. Use a ${study.model.type} model.`, [
        'model',
        'type',
      ]);
    }
    if (hasOwnPopulations(model) !== hasOwnPopulations(study.model)) {
      throw new InputError('Classes have populations in both the base model and a scenario, or in neither.', [
        'model',
        'classes',
      ]);
    }
    for (const metric of study.metrics) {
      if (completeMetric(metric, model, closed, [], study.timeUnit) !== metric) {
        throw new InputError(`The metric ${quote(metric)} needs its name spelled as in the base model.`, []);
      }
    }
    return { name, model };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`In scenario ${quote(name)}: ${error.message}`, placeOf(error.path?.slice(1) ?? []));
  }
}
