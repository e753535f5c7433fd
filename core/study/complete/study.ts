import { InputError, type StudyPath } from '../../errors.ts';
import { dimensionOf, isShare, type MetricContext, parseMetric } from '../../models/metric.ts';
import { isOwnModel } from '../../models/spec.ts';
import { LIMITS } from '../../schema/limits.ts';
import { inTimeUnit } from '../../schema/units.ts';
import { fold, quote } from '../../schema/words.ts';
import type { Precision } from '../../stats/interval.ts';
import { checkLoad } from '../check/traffic.ts';
import { hasOwnPopulations, hasOwnRates, hasPopulations } from '../own-rate.ts';
import { hasShifts } from '../roster.ts';
import type { WrittenStudy } from '../schema/study.ts';
import {
  COST,
  callsAreReplications,
  judgedMetrics,
  type MethodOptions,
  minimisesCost,
  periodOf,
  picksPoints,
  type Scenario,
  type Study,
  type Target,
  usesEvaluator,
} from '../study.ts';
import { completeAxis, placeOfTop } from './axis.ts';
import { checkGrid, completeChoose, completeVary, withDemand } from './decisions.ts';
import { checkExperiment, completeExplore } from './experiments.ts';
import { completeMetric } from './metrics.ts';
import { completeModel } from './model.ts';
import { checkCounts, completeExact, fixedReplications } from './replications.ts';
import { expandScenarios, type WrittenScenario } from './scenarios.ts';
import { checkShifts, rosterSlot } from './shifts.ts';

const DEFAULT_PRECISION = { relative: 0.01 };
const INDEX_PRECISION = { absolute: 0.05 };

/** Fills in the defaults that depend on other keys, and checks the keys against each other. */
export function completeStudy(written: WrittenStudy): Study {
  const { name, timeUnit, seed, method, confidence, macroReplications, horizon } = written;
  const given = completeModel(written.model);
  const { vary, together } = completeVary(written, { model: given, timeUnit });
  const explore = written.explore && completeExplore(written.explore, { model: given, timeUnit });
  const choose = written.choose && completeChoose(written.choose, { model: given, timeUnit, horizon });
  const model = withDemand(given, { vary, choose, explore });
  const axis = completeAxis(written, model, { vary, choose, explore });
  const closed = axis.populations !== undefined || hasPopulations(model);

  const spell = (metric: string, path: StudyPath): string =>
    choose && fold(metric) === COST && path[0] !== 'metrics'
      ? COST
      : completeMetric(metric, model, closed, path, timeUnit);
  // A roster is always searched slot by slot, but its targets hold in each only where the study says by.
  const isOverall = hasShifts({ choose }) && written.by === undefined;
  const targets = (written.target ?? []).map((target, at, { length }) => {
    const path = length > 1 ? ['target', at] : ['target'];
    const own = completeTarget(
      { ...target, metric: spell(target.metric, [...path, 'metric']) },
      { model, timeUnit },
      path,
    );
    return (target.overall ?? isOverall) ? { ...own, overall: true } : own;
  });
  const least = written.minimise ?? (choose && COST);
  const minimise = least && spell(least, ['minimise']);
  const maximise = written.maximise && spell(written.maximise, ['maximise']);
  const judged = judgedMetrics({ choose, minimise, maximise, target: targets });
  // All that a model returns is reported, unless a percentile must be asked of it.
  const isAll =
    !written.metrics?.length &&
    callsAreReplications({ model, method, ...axis }) &&
    judged.every((metric) => parseMetric(metric, { model }).quantile === undefined);
  if (!isAll && written.metrics?.length === 0) throw new InputError('This is empty. Fill it in.', ['metrics']);
  const listed = written.metrics ?? (judged.length > 0 ? [] : ['cycleTime']);
  const metrics = isAll ? [] : [...listed.map((metric, at) => spell(metric, ['metrics', at])), ...judged];
  const replications = fixedReplications(written, callsAreReplications({ model, method, ...axis }));

  const budget = Object.keys(written.budget ?? {}).length > 0 ? written.budget : undefined;
  // A choice needs a precision whatever its budget, to know when a call is too close.
  const isOpen =
    !picksPoints({ choose, explore, minimise, maximise }) && (budget || replications || fixesEffort(method));
  const aim = choose ? undefined : (minimise ?? maximise);
  const precision =
    completePrecision(written.precision, explore ? [] : aim ? [aim] : metrics, { model, timeUnit }) ??
    (isOpen ? undefined : { ...(explore ? INDEX_PRECISION : DEFAULT_PRECISION) });
  const slots = Object.values(choose ?? {}).flatMap(({ every }) => every ?? []);
  if (hasShifts({ choose })) slots.push(rosterSlot({ model, timeUnit, horizon, choose }));
  const by = written.by ?? (slots.length > 0 ? Math.min(...slots) : undefined);
  const study: Study = {
    ...(name && { name }),
    ...(written.caveat && { caveat: written.caveat }),
    ...(timeUnit && { timeUnit }),
    seed,
    model,
    ...axis,
    metrics: [...new Set(metrics)],
    method: replications && method.type === 'naive' ? { ...method, replications } : method,
    confidence,
    ...(precision && { precision }),
    ...(replications && { replications }),
    ...(budget && { budget }),
    macroReplications,
    ...(targets.length > 0 && { target: targets.length > 1 ? targets : targets[0] }),
    ...(by !== undefined && { by }),
    ...(horizon !== undefined && { horizon }),
    ...(written.allowMetastable && { allowMetastable: true }),
    ...(written.inputUncertainty !== undefined && { inputUncertainty: written.inputUncertainty }),
    ...(written.exact && { exact: completeExact(written.exact, spell, { model, timeUnit }) }),
    ...(vary && { vary }),
    ...(together && { together }),
    ...(choose && { choose }),
    ...(explore && { explore }),
    ...(minimise && { minimise }),
    ...(maximise && { maximise }),
  };

  const scenarios = expandScenarios(written.scenarios ?? [], written.model);
  // Another model may carry what the study's own cannot, and a run from empty always ends.
  const isCompared = vary || picksPoints(study) || (scenarios.length > 0 && targets.length > 0);
  if (!isCompared && horizon === undefined) checkLoad(study, placeOfTop(written));
  if (scenarios.length > 0) study.scenarios = scenarios.map((scenario) => completeScenario(scenario, study, closed));
  checkExperiment(study);
  checkShifts(study);
  checkChoice(study, written);
  checkTiming(study, written);
  checkMethod(study);
  checkCounts(study);
  if (vary) checkGrid(study);
  return study;
}

/** The method's own options say how much to simulate, so it needs neither a budget nor a precision. */
export function fixesEffort(method: MethodOptions): boolean {
  if (method.type === 'naive' || method.type === 'optimal-design') return method.replications !== undefined;
  return method.type === 'regenerative' && method.minTours === method.maxTours;
}

function completePrecision(
  given: WrittenStudy['precision'],
  metrics: string[],
  context: MetricContext,
): Precision | undefined {
  if (!given || 'relative' in given) return given;
  const path = ['precision', 'absolute'];
  const dimensions = new Set(metrics.map((metric) => dimensionOf(parseMetric(metric, context))));
  const absolute = inTimeUnit(
    given.absolute,
    dimensions.size !== 1 ? 'plain' : [...dimensions][0],
    context.timeUnit,
    path,
  );
  if (absolute > 0) return { absolute };
  throw new InputError('A precision must be above 0.', path);
}

function completeTarget(
  { metric, atMost, atLeast }: NonNullable<WrittenStudy['target']>[number],
  context: Pick<Study, 'model' | 'timeUnit'>,
  path: StudyPath,
): Target {
  if ((atMost === undefined) === (atLeast === undefined)) {
    throw new InputError('A target has exactly one of atMost and atLeast. For both, list two targets.', path);
  }
  const { model, timeUnit } = context;
  const [key, parsed] = [atMost === undefined ? 'atLeast' : 'atMost', parseMetric(metric, context)];
  const limit = inTimeUnit(atMost ?? atLeast ?? 0, dimensionOf(parsed), timeUnit, [...path, key]);
  const target = { metric, [key]: limit };
  if (metric === COST || isOwnModel(model)) return target;
  if (limit <= 0) throw new InputError('No simulation can show a limit of 0 or less. Use a small one.', [...path, key]);
  if (limit >= 1 && isShare(parsed)) {
    const mend = limit > 1 && limit < 100 ? `For a percentage, write ${limit}%.` : 'Use one under 100%.';
    throw new InputError(`${metric} is a share, so its limit lies between 0 and 1. ${mend}`, [...path, key]);
  }
  return target;
}

function checkChoice(study: Study, written: WrittenStudy): void {
  const { choose, minimise, metrics } = study;
  if (!choose) return;
  for (const key of ['vary', 'scenarios'] as const) {
    if (!study[key]) continue;
    throw new InputError(`choose makes one decision about one model. Remove ${key}, or run a study for each.`, [key]);
  }
  // A user's model may have a cost of its own.
  if (minimise === COST && !minimisesCost(study) && !(written.minimise && isOwnModel(study.model))) {
    const mend = `Add one such as target: { metric: ${metrics[0] ?? 'wait'}, atMost: 2 }, or minimise a metric.`;
    throw new InputError(`With no target to meet, the cheapest values are simply the lowest. ${mend}`, ['choose']);
  }
  if (minimise !== COST && Object.values(choose).some(({ every, shifts }) => every || shifts)) {
    const message = 'A plan or a roster is the cheapest that meets the targets. Make this metric a target.';
    throw new InputError(message, ['minimise']);
  }
}

function checkTiming(study: Study, written: WrittenStudy): void {
  const { model, by, horizon, choose = {}, scenarios = [], metrics } = study;
  if (by === undefined && horizon === undefined) return;
  const planned = Object.entries(choose).flatMap(([name, { every }]) => (every ? [{ name, every }] : []));
  const place: StudyPath = written.by
    ? ['by']
    : planned.length > 0
      ? ['choose', planned[0].name, 'every']
      : ['horizon'];
  if (model.type !== 'network') {
    const mend = model.type === 'pad' ? '' : ' For one whole episode, use terminating: true.';
    throw new InputError(`Only a network keeps a clock that ${place.at(-1)} can use. Remove it.${mend}`, place);
  }
  if (horizon !== undefined && (study.populations || hasPopulations(model))) {
    throw new InputError('A horizon ends when all have left, and a population never leaves. Remove one.', ['horizon']);
  }
  if (by === undefined) return;
  const period = periodOf(study);
  if (period === undefined) {
    throw new InputError('The model has no period to cut into time slots. Add model.period, or a horizon.', place);
  }
  const stretches = Math.ceil(period / Math.min(by, ...planned.map(({ every }) => every)) - 1e-9);
  const limit = Math.min(LIMITS.stretches, Math.floor(LIMITS.stretchFigures / metrics.length));
  if (stretches > limit) {
    const [found, most] = [stretches, limit].map((count) => count.toLocaleString('en'));
    const cause = `This makes ${found} time slots; the limit${limit < LIMITS.stretches ? ' with so many metrics' : ''} is ${most}.`;
    throw new InputError(`${cause} Make them longer.`, place);
  }
  const other = scenarios.find((scenario) => periodOf({ ...study, model: scenario.model }) !== period);
  if (other)
    throw new InputError(`Under by, scenario ${quote(other.name)} needs the base model's period.`, ['scenarios']);
}

function checkMethod(study: Study): void {
  const { type } = study.method;
  const key = (['target', 'scenarios', 'choose'] as const).findLast((key) => study[key]);
  if (key && !usesEvaluator(study)) {
    throw new InputError(`Only the auto method runs ${key}, not ${type}. Remove method, or remove ${key}.`, [key]);
  }
  const timed = (['by', 'horizon'] as const).find((key) => study[key] !== undefined);
  if (timed && type === 'regenerative') {
    const cause = `The regenerative method needs a system that starts afresh whatever the time, so it cannot run ${timed}.`;
    throw new InputError(`${cause} Use the auto method.`, [timed]);
  }
  if (type === 'optimal-design' && study.by !== undefined) {
    throw new InputError(
      'The optimal-design method fits a curve to the whole period. For time slots, use the auto method.',
      ['by'],
    );
  }
  if (
    type === 'optimal-design' &&
    !(study.loads ?? study.arrivalRates ?? study.populations) &&
    (hasOwnRates(study.model) || isOwnModel(study.model))
  ) {
    const mend = 'Add loads: { from: 0.5, to: 0.95 }, or use the auto method.';
    throw new InputError(`The optimal-design method fits a curve, and this study has one point. ${mend}`, ['method']);
  }
}

function completeScenario({ name, model: written, placeOf }: WrittenScenario, study: Study, closed: boolean): Scenario {
  try {
    const model = withDemand(completeModel(written), study);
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
    if (hasOwnRates(model) && !(hasOwnRates(study.model) || isOwnModel(study.model))) {
      throw new InputError('The base model has no arrival rate to compare this one with. Give it one.', ['model']);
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
