// Checks `explore`, and `minimise` or `maximise` over many points, against the model and the other keys.
import { InputError } from '../../errors.ts';
import { parseMetric } from '../../models/metric.ts';
import { LIMITS } from '../../schema/limits.ts';
import { valueAt } from '../explored.ts';
import { makesModel } from '../parameters.ts';
import type { WrittenStudy } from '../schema/study.ts';
import { callsAreReplications, type Explored, isSelection, type Study } from '../study.ts';
import { checked, endsOf, listOf, named, type Surroundings } from './decisions.ts';

/** The most values in a list. A surface has a term for each. */
const MOST_CHOICES = 24;

export function completeExplore(
  explore: NonNullable<WrittenStudy['explore']>,
  study: Surroundings,
): Record<string, Explored> {
  const { model } = study;
  const entries = named(model, 'explore', explore, LIMITS.explored).map(([parameter, given, path]) => {
    const { name } = parameter;
    let range: Explored;
    if (Array.isArray(given)) {
      range = listOf(study, parameter, given, path);
      if (range.length > MOST_CHOICES) {
        const fix = 'For numbers, give a range: { from: 1, to: 50, step: 1 }.';
        throw new InputError(`This lists ${range.length} values; the limit is ${MOST_CHOICES}. ${fix}`, path);
      }
    } else {
      const { from, to, step } = endsOf(study, parameter, given, path);
      const isWhole = makesModel(model, { [name]: to }) && !makesModel(model, { [name]: to - (to - from) / Math.PI });
      range = given.step !== undefined || (isWhole && Number.isInteger(to)) ? { from, to, step } : { from, to };
    }
    const ends = [valueAt(range, 0), valueAt(range, 1)];
    if (ends[0] === ends[1]) {
      throw new InputError(`${name} has only one value here. Give it a wider range, or set it in the model.`, path);
    }
    for (const value of Array.isArray(range) ? range : [...ends, valueAt(range, 0.5)]) {
      checked(model, { [name]: value }, path);
    }
    return [name, range];
  });
  return Object.fromEntries(entries);
}

export function checkExperiment(study: Study): void {
  const { explore, minimise, maximise, choose, precision } = study;
  const aim = maximise === undefined ? 'minimise' : 'maximise';
  const refuse = (key: keyof Study, message: string): void => {
    if (study[key] !== undefined && study[key] !== false) throw new InputError(message, [key]);
  };
  if (minimise !== undefined && !choose)
    refuse('maximise', 'Keep one of minimise and maximise, and make the other a target.');
  if (choose) refuse('maximise', 'choose searches for the least. For the most, list the values under vary.');
  if (explore) {
    for (const key of ['vary', 'choose', 'scenarios', 'minimise', 'maximise', 'target'] as const) {
      refuse(key, `explore asks what matters, and ${key} asks something else. Run a study for each.`);
    }
    refuse('by', 'explore is about the whole period, not its time slots. Remove by.');
    refuse('exact', 'A true value is that of one point, and explore has many. Remove exact.');
    if (precision && 'relative' in precision) {
      refuse('precision', 'An index is a share, so its precision is absolute. Write precision: { absolute: 0.05 }.');
    }
    if (precision && 'absolute' in precision && precision.absolute >= 0.5) {
      refuse('precision', 'This is the precision of each index, which lies between 0 and 1. Use one such as 0.05.');
    }
    const percentile = study.metrics.find((metric) => parseMetric(metric, study).quantile !== undefined);
    if (percentile && callsAreReplications(study)) {
      refuse('metrics', `explore is about means, and ${percentile} is a percentile. Have the model return it.`);
    }
    if (study.metrics.length > LIMITS.explored) {
      refuse('metrics', `explore takes at most ${LIMITS.explored} metrics. List fewer.`);
    }
  } else if (!isSelection(study)) return;
  else if (!study.vary && !study.scenarios) {
    refuse(aim, `${aim} needs something to pick from. Add vary or scenarios${minimise ? ', or choose' : ''}.`);
  }
  const key = explore ? 'explore' : aim;
  refuse(
    'replications',
    `With ${key}, the run decides how many replications each point needs. Remove replications, or cap the run with a budget.`,
  );
  refuse(
    'inputUncertainty',
    `${key} takes the data as they were measured. Remove inputUncertainty, and use it in a study of one point.`,
  );
  if (study.method.type !== 'auto') refuse('method', `Only the auto method runs ${key}. Remove method.`);
}
