// Checks `vary` and `choose` against the model.

import { InputError, type StudyPath } from '../../errors.ts';
import type { ModelSpec } from '../../models/spec.ts';
import { LIMITS } from '../../schema/limits.ts';
import { inTimeUnit } from '../../schema/units.ts';
import { quote } from '../../schema/words.ts';
import { valueAt } from '../explored.ts';
import { gridOf } from '../grid.ts';
import { hasOwnPopulations, hasOwnRates } from '../own-rate.ts';
import { findParameter, makesModel, type Parameter, parametersText, readValue, withParameters } from '../parameters.ts';
import type { WrittenStudy } from '../schema/study.ts';
import { type Decision, isSelection, type ParameterValues, type Range, type Study } from '../study.ts';
import { stepsOf } from './axis.ts';
import { completeShifts } from './shifts.ts';

const limitText = (limit: number): string => limit.toLocaleString('en');

export function named<T>(
  model: ModelSpec,
  key: string,
  given: Record<string, T>,
  limit: number = LIMITS.parameters,
): [Parameter, T, StudyPath][] {
  const entries = Object.entries(given);
  if (entries.length === 0) throw new InputError(`${key} is empty. Name a parameter, such as desk.servers.`, [key]);
  if (entries.length > limit) {
    throw new InputError(`There are ${entries.length} parameters; the limit is ${limit}.`, [key]);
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

export function checked(model: ModelSpec, values: ParameterValues, path: StudyPath): ModelSpec {
  try {
    return withParameters(model, values);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`With ${parametersText(values)}: ${error.message}`, path);
  }
}

export type Surroundings = Pick<Study, 'model' | 'timeUnit'>;
type Span = Record<'from' | 'to', number | string> & { step?: number | string };

export function endsOf(
  study: Surroundings,
  parameter: Parameter,
  given: Span,
  path: StudyPath,
): Range & { step: number } {
  const [from, to, step] = (['from', 'to', 'step'] as const).map((key) => {
    const place = [...path, key];
    return inTimeUnit(readValue(study, parameter, given[key] ?? 1, place), 'plain', undefined, place);
  });
  if (from > to) throw new InputError(`This range is empty: from (${from}) is above to (${to}). Swap them.`, path);
  if (step <= 0) throw new InputError('A step is above 0.', [...path, 'step']);
  return { from, to, step };
}

function spanOf(study: Surroundings, parameter: Parameter, given: Span, path: StudyPath): Range & { step: number } {
  const span = endsOf(study, parameter, given, path);
  if (given.step !== undefined || (Number.isInteger(span.from) && Number.isInteger(span.to))) return span;
  throw new InputError('A range takes whole numbers unless it has a step. Add one, such as step: 0.1.', path);
}

export function listOf<T>(study: Surroundings, parameter: Parameter, given: T[], path: StudyPath): (T | number)[] {
  const values = given.map((value, at) => readValue(study, parameter, value, [...path, at]));
  const seen = new Set();
  const repeat = values.findIndex((value) => seen.size === seen.add(value).size);
  if (repeat >= 0) throw new InputError(`${given[repeat]} is listed twice. Remove one.`, [...path, repeat]);
  return values;
}

export function completeVary(
  { vary, together = [] }: Pick<WrittenStudy, 'vary' | 'together'>,
  study: Surroundings,
): Pick<Study, 'vary' | 'together'> {
  const stray = together.findIndex((name) => !Object.hasOwn(vary ?? {}, name));
  if (stray >= 0)
    throw new InputError(`${quote(together[stray])} is not under vary. Add it there.`, ['together', stray]);
  if (!vary) return {};
  const columns = new Map<string, unknown[]>();
  const lists = named(study.model, 'vary', vary).map(([parameter, given, path]) => {
    const isColumn = together.includes(path[1] as string);
    let values: unknown[];
    if (!Array.isArray(given)) {
      const span = spanOf(study, parameter, given, path);
      values = stepsOf(span, span.step, path, LIMITS.candidates);
    } else if (isColumn) values = given.map((value, at) => readValue(study, parameter, value, [...path, at]));
    else values = listOf(study, parameter, given, path);
    if (isColumn) columns.set(parameter.name, values);
    return [parameter.name, values];
  });
  const [first = [], ...others] = columns.values();
  if (others.some(({ length }) => length !== first.length)) {
    throw new InputError('Lists that go together have a value for each row. Make them equally long.', ['together']);
  }
  const seen = new Set<string>();
  const repeat = first.findIndex(
    (value, row) => seen.size === seen.add(JSON.stringify([value, others.map((own) => own[row])])).size,
  );
  if (repeat >= 0) throw new InputError(`Row ${repeat + 1} repeats an earlier one. Remove it.`, ['vary']);
  return { vary: Object.fromEntries(lists), ...(columns.size > 0 && { together: [...columns.keys()] }) };
}

/** Of a larger grid only so many are checked beforehand. The run passes over others that make no model. */
const MOST_CHECKED = 1000;

/** Refuses too large a grid, and any combination that makes no model. */
export function checkGrid(study: Study): void {
  const { scenarios = [], target } = study;
  const axis = study.loads ?? study.arrivalRates ?? study.populations ?? [0];
  const grid = gridOf(study);
  const isListed = Array.isArray(axis) && (!target || isSelection(study));
  const size = grid.size * (1 + scenarios.length) * (isListed ? axis.length : 1);
  const limit = isSelection(study) ? LIMITS.candidates : isListed ? LIMITS.points : LIMITS.scenarios;
  if (size > limit) {
    const what = isListed ? 'points' : target ? 'searches' : 'curves';
    const other = size > LIMITS.candidates || !isListed ? 'let choose search for' : 'add minimise or maximise to find';
    const mend = `Use fewer values, or ${other} the best of them.`;
    throw new InputError(`This makes ${limitText(size)} ${what}; the limit is ${limitText(limit)}. ${mend}`, ['vary']);
  }
  const count = Math.min(grid.size, Math.ceil(MOST_CHECKED / (1 + scenarios.length)));
  for (const { model } of [study, ...scenarios]) {
    for (let at = 0; at < count; at++) {
      checked(model, grid.at(Math.round((at * (grid.size - 1)) / Math.max(1, count - 1))), ['vary']);
    }
  }
}

const MOST_AT_ONE_START = 1000;

export function completeChoose(
  choose: NonNullable<WrittenStudy['choose']>,
  study: Surroundings & Pick<Study, 'horizon'>,
): Record<string, Decision> {
  const { model } = study;
  const all = named(model, 'choose', choose);
  const entries = all.map(([parameter, given, path]): [string, Decision] => {
    const { name, keys } = parameter;
    const { cost = 1, every, shifts } = given;
    if (every !== undefined || shifts) {
      const key = shifts ? 'shifts' : 'every';
      const isStaff = keys.at(-1) === 'servers' || (keys[0] === 'resources' && keys.at(-1) !== 'shrinkage');
      if (model.type !== 'network' || !isStaff)
        throw new InputError(`Only a station's servers or a pool can change through the day. Remove ${key}.`, [
          ...path,
          key,
        ]);
      if (cost <= 0) throw new InputError('A plan needs a cost above 0 to have anything to save.', [...path, 'cost']);
    }
    if (shifts) {
      const { from = 0, to = MOST_AT_ONE_START, step = 1 } = given;
      const stray = every !== undefined ? 'every' : from !== 0 ? 'from' : step !== 1 ? 'step' : undefined;
      if (stray) throw new InputError(`The shifts say when the number changes. Remove ${stray}.`, [...path, stray]);
      if (!Number.isInteger(to) || (to as number) < 1)
        throw new InputError('Beside shifts, to is the most who may start together. Use a whole number.', [
          ...path,
          'to',
        ]);
      return [
        name,
        { from: 0, to: to as number, step: 1, cost, shifts: completeShifts(study, shifts, cost, [...path, 'shifts']) },
      ];
    }
    if (given.from === undefined || given.to === undefined) {
      const missing = given.from === undefined ? 'from' : 'to';
      throw new InputError(`${missing} is missing. Give a range, such as { from: 1, to: 20 }, or shifts.`, path);
    }
    const { from, to, step } = spanOf(study, parameter, given as Span, path);
    if ((to - from) / step >= LIMITS.choices) {
      throw new InputError(`This range has more than ${limitText(LIMITS.choices)} values. Use a larger step.`, path);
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

/** A model that leaves its rate or population to `vary`, `choose` or `explore` takes one of the values, and so needs no axis. */
export function withDemand(
  model: ModelSpec,
  { vary, choose, explore }: Pick<Study, 'vary' | 'choose' | 'explore'>,
): ModelSpec {
  if (model.type !== 'network' || hasOwnRates(model) || hasOwnPopulations(model)) return model;
  const firsts = [
    ...Object.entries(vary ?? {}).map(([name, [first]]) => [name, first] as const),
    ...Object.entries(choose ?? {}).map(([name, { to }]) => [name, to] as const),
    ...Object.entries(explore ?? {}).map(([name, range]) => [name, valueAt(range, 1)] as const),
  ];
  const demands = firsts.filter(([name]) => /(^|\.)(arrivalRate|population)$/.test(name));
  return demands.length > 0
    ? checked(model, Object.fromEntries(demands), [vary ? 'vary' : choose ? 'choose' : 'explore'])
    : model;
}
