// Checks `vary` and `choose` against the model.

import { InputError, type StudyPath } from '../../errors.ts';
import type { ModelSpec } from '../../models/spec.ts';
import { LIMITS } from '../../schema/limits.ts';
import { inTimeUnit } from '../../schema/units.ts';
import { quote } from '../../schema/words.ts';
import { hasOwnPopulations, hasOwnRates } from '../own-rate.ts';
import {
  combinationsOf,
  findParameter,
  makesModel,
  type Parameter,
  parametersText,
  readValue,
  withParameters,
} from '../parameters.ts';
import type { WrittenStudy } from '../schema/study.ts';
import type { Decision, ParameterValues, Range, Study } from '../study.ts';
import { stepsOf } from './axis.ts';

const limitText = (limit: number): string => limit.toLocaleString('en');

function named<T>(model: ModelSpec, key: string, given: Record<string, T>): [Parameter, T, StudyPath][] {
  const entries = Object.entries(given);
  if (entries.length === 0) throw new InputError(`${key} is empty. Name a parameter, such as desk.servers.`, [key]);
  if (entries.length > LIMITS.parameters) {
    throw new InputError(`There are ${entries.length} parameters; the limit is ${LIMITS.parameters}.`, [key]);
  }
  const seen = new Set<string>();
  return entries.map(([typed, value]) => {
    const parameter = findParameter(model, typed, [key, typed]);
    if (seen.has(parameter.name))
      throw new InputError(`${quote(parameter.name)} is given twice. Keep one.`, [key, typed]);
    seen.add(parameter.name);
    return [parameter, value, [key, typed]];
  });
}

function checked(model: ModelSpec, values: ParameterValues, path: StudyPath): ModelSpec {
  try {
    return withParameters(model, values);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`With ${parametersText(values)}: ${error.message}`, path);
  }
}

type Surroundings = Pick<Study, 'model' | 'timeUnit'>;
type Span = Record<'from' | 'to', number | string> & { step?: number | string };

function spanOf(study: Surroundings, parameter: Parameter, given: Span, path: StudyPath): Range & { step: number } {
  const [from, to, step] = (['from', 'to', 'step'] as const).map((key) => {
    const place = [...path, key];
    return inTimeUnit(readValue(study, parameter, given[key] ?? 1, place), 'plain', undefined, place);
  });
  if (from > to) throw new InputError(`This range is empty: from (${from}) is above to (${to}). Swap them.`, path);
  if (step <= 0) throw new InputError('A step is above 0.', [...path, 'step']);
  if (given.step !== undefined || (Number.isInteger(from) && Number.isInteger(to))) return { from, to, step };
  throw new InputError('A range takes whole numbers unless it has a step. Add one, such as step: 0.1.', path);
}

export function completeVary(vary: NonNullable<WrittenStudy['vary']>, study: Surroundings): NonNullable<Study['vary']> {
  const lists = named(study.model, 'vary', vary).map(([parameter, given, path]) => {
    if (!Array.isArray(given)) {
      const span = spanOf(study, parameter, given, path);
      return [parameter.name, stepsOf(span, span.step, path)];
    }
    const values = given.map((value, at) => readValue(study, parameter, value, [...path, at]));
    const repeat = values.findIndex((value, at) => values.indexOf(value) < at);
    if (repeat >= 0) throw new InputError(`${given[repeat]} is listed twice. Remove one.`, [...path, repeat]);
    return [parameter.name, values];
  });
  return Object.fromEntries(lists);
}

/** Refuses too large a grid, and any combination that makes no model. */
export function checkGrid(study: Study): void {
  const { vary = {}, scenarios = [], target } = study;
  const axis = study.loads ?? study.arrivalRates ?? study.populations ?? [0];
  const isListed = Array.isArray(axis) && !target;
  const models = Object.values(vary).reduce((count, { length }) => count * length, 1 + scenarios.length);
  const [size, limit] = isListed ? [models * axis.length, LIMITS.points] : [models, LIMITS.scenarios];
  if (size > limit) {
    const what = isListed ? 'points' : target ? 'searches' : 'curves';
    const mend = 'Use fewer values, or let choose search for the best of them.';
    throw new InputError(`This makes ${limitText(size)} ${what}; the limit is ${limitText(limit)}. ${mend}`, ['vary']);
  }
  for (const { model } of [study, ...scenarios]) {
    for (const values of combinationsOf(vary)) checked(model, values, ['vary']);
  }
}

export function completeChoose(
  choose: NonNullable<WrittenStudy['choose']>,
  study: Surroundings,
): Record<string, Decision> {
  const { model } = study;
  const all = named(model, 'choose', choose);
  const entries = all.map(([parameter, given, path]): [string, Decision] => {
    const { name, keys } = parameter;
    const { cost = 1, every } = given;
    const { from, to, step } = spanOf(study, parameter, given, path);
    if ((to - from) / step >= LIMITS.choices) {
      throw new InputError(`This range has more than ${limitText(LIMITS.choices)} values. Use a larger step.`, path);
    }
    if (every !== undefined) {
      if (model.type !== 'network' || !(keys.at(-1) === 'servers' || keys[0] === 'resources')) {
        const message = "Only a station's servers or a resource can be chosen for each stretch. Remove every.";
        throw new InputError(message, [...path, 'every']);
      }
      if (cost <= 0) throw new InputError('A plan needs a cost above 0 to have anything to save.', [...path, 'cost']);
    }
    if (!Number.isInteger(step)) checked(model, { [name]: Math.min(to, from + step) }, [...path, 'step']);
    return [name, { from, to, step, cost, ...(every !== undefined && { every }) }];
  });
  // Values that make no model are passed over, but a range with none at either end is a mistake. A large model takes
  // long to check, so the ranges are looked at one by one only if their ends fail together.
  if (!makesModel(model, Object.fromEntries(entries.map(([name, { to }]) => [name, to])))) {
    for (const [at, [name, { from, to }]] of entries.entries()) {
      if (!makesModel(model, { [name]: to })) checked(model, { [name]: from }, all[at][2]);
    }
  }
  return Object.fromEntries(entries);
}

/** A model that leaves its rate or population to `vary` or `choose` takes the first value, and so needs no axis. */
export function withDemand(model: ModelSpec, { vary, choose }: Pick<Study, 'vary' | 'choose'>): ModelSpec {
  if (model.type !== 'network' || hasOwnRates(model) || hasOwnPopulations(model)) return model;
  const firsts = [
    ...Object.entries(vary ?? {}).map(([name, [first]]) => [name, first] as const),
    ...Object.entries(choose ?? {}).map(([name, { to }]) => [name, to] as const),
  ];
  const demands = firsts.filter(([name]) => /(^|\.)(arrivalRate|population)$/.test(name));
  return demands.length > 0 ? checked(model, Object.fromEntries(demands), [vary ? 'vary' : 'choose']) : model;
}
