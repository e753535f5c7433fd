import { InputError, type StudyPath } from '../../errors.ts';
import { createPadModel } from '../../models/pad/model.ts';
import { isOwnModel, type ModelSpec } from '../../models/spec.ts';
import { LIMITS } from '../../schema/limits.ts';
import { hasOwnPopulations, hasOwnRates, hasPopulations } from '../own-rate.ts';
import type { WrittenStudy } from '../schema/study.ts';
import { type MethodOptions, type Range, type Study, USUAL_SEARCH } from '../study.ts';

const AXES = ['loads', 'arrivalRates', 'populations'] as const;
type AxisKey = (typeof AXES)[number];

/** The study's one axis: a rising list, or a range. A model with its own rates or populations needs none. */
export function completeAxis(
  written: WrittenStudy,
  model: ModelSpec,
  { vary, choose, explore }: Pick<Study, 'vary' | 'choose' | 'explore'>,
): Pick<Study, AxisKey> {
  const [key, second] = AXES.filter((key) => written[key] !== undefined);
  if (second) throw new InputError(`A study has one axis. Keep either ${key} or ${second}.`, [second]);
  const picker = (['choose', 'explore', 'minimise', 'maximise'] as const).find((key) => written[key] !== undefined);
  const isSearch = written.target !== undefined && !picker;
  if (hasOwnPopulations(model)) {
    const extra = key ?? (isSearch && 'target');
    if (!extra) return {};
    throw new InputError(`The classes' populations fix the load. Remove ${extra}, or give the classes shares.`, [
      extra,
    ]);
  }
  const isOwn = isOwnModel(model);
  if (!isOwn && Object.hasOwn(vary ?? choose ?? explore ?? {}, 'arrivalRate') && (key || isSearch)) {
    const other = key ?? 'target';
    throw new InputError(`Both ${other} and the parameter arrivalRate set the rate. Remove one.`, [other]);
  }
  if (key === 'populations' && (hasOwnRates(model) || hasPopulations(model))) {
    throw new InputError('Customers arrive at this model, so it is open. Use loads or arrivalRates.', [key]);
  }
  const given = written[key];
  if (given === undefined) {
    const saturation = model.type === 'pad' ? createPadModel(model, []).saturation : 1;
    if (isSearch && model.type === 'python') {
      const fix = 'Add loads or arrivalRates for the highest that keeps it, or choose for the cheapest values that do.';
      throw new InputError(`A target needs something to search. ${fix}`, ['target']);
    }
    if (isSearch) return { loads: { from: USUAL_SEARCH.from * saturation, to: USUAL_SEARCH.to * saturation } };
    if (hasOwnRates(model) || isOwn) return {};
    const mend = picker
      ? 'Add model.arrivalRate, or one value under arrivalRates.'
      : 'Add loads: [0.5, 0.8, 0.9] or loads: { from: 0.5, to: 0.95 }, or arrivalRates, or populations, or model.arrivalRate.';
    throw new InputError(`The study does not say how busy the system is. ${mend}`, []);
  }
  if (picker && !(Array.isArray(given) && given.length === 1)) {
    throw new InputError(`${picker} answers for one level of demand. Give one value under ${key}.`, [key]);
  }
  if (model.type === 'pad' && key === 'populations') throw new InputError('The pad model is open. Use loads.', [key]);
  if (Array.isArray(given)) checkOrder(given, written.method, key);
  const values = Array.isArray(given) ? listOf(given, key) : rangeOf(given, key);
  // An optimal design may use the known value at 0; nothing can be simulated there.
  if ((Array.isArray(values) ? values[0] : values.from) === 0 && written.method.type !== 'optimal-design') {
    const place = Array.isArray(given) ? given.indexOf(0) : 'from';
    throw new InputError('At 0 nobody arrives, so there is nothing to measure. Start above 0.', [key, place]);
  }
  if (!isSearch || !Array.isArray(values)) return { [key]: values };
  if (values.length < 2) throw new InputError(`A target needs a span to search. Give two or more ${key}.`, [key]);
  return { [key]: key === 'populations' ? values : { from: values[0], to: values[values.length - 1] } };
}

/** Where the highest load or arrival rate was written. */
export function placeOfTop(written: WrittenStudy): StudyPath {
  const key = written.arrivalRates ? 'arrivalRates' : 'loads';
  const given = written[key];
  return [key, Array.isArray(given) ? given.indexOf(Math.max(...given)) : 'to'];
}

/** The points are sorted, which would part them from a method's lists by point. */
function checkOrder(values: number[], method: MethodOptions, key: AxisKey): void {
  const [option] = Object.entries(method).find(([name, value]) => name !== 'state' && Array.isArray(value)) ?? [];
  const fall = values.findIndex((value, at) => value < values[at - 1]);
  if (option === undefined || fall < 0) return;
  throw new InputError(`method.${option} goes by point, so list the ${key} in rising order, and it likewise.`, [
    key,
    fall,
  ]);
}

function listOf(values: number[], key: AxisKey): number[] {
  const repeat = values.findIndex((value, at) => values.indexOf(value) < at);
  if (repeat >= 0) throw new InputError(`${values[repeat]} is listed twice. Remove one.`, [key, repeat]);
  return values.toSorted((a, b) => a - b);
}

function rangeOf({ from, to, step }: Range & { step?: number }, key: AxisKey): number[] | Range {
  if (from >= to) throw new InputError(`from (${from}) must be below to (${to}).`, [key, 'from']);
  if (step === undefined && key !== 'populations') return { from, to };
  return stepsOf({ from, to }, step ?? 1, [key, 'step']);
}

export function stepsOf({ from, to }: Range, step: number, path: StudyPath, limit: number = LIMITS.points): number[] {
  const length = Math.floor((to - from) / step + 1e-9) + 1;
  if (length > limit) {
    throw new InputError(`This makes ${length} points; the limit is ${limit}. Use a larger step.`, path);
  }
  return Array.from({ length }, (_, at) => Number((from + at * step).toPrecision(14)));
}
