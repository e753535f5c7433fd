// Any part of a model by its path, such as desk.service.mean, and the model with such parts changed.

import { InputError, type StudyPath } from '../errors.ts';
import { isOwnModel, type ModelSpec, type NetworkSpec } from '../models/spec.ts';
import { type Distribution, meanOf, scaled } from '../random/distribution.ts';
import { isMap } from '../schema/parts.ts';
import type { Timetable } from '../schema/timetable.ts';
import { hasUnit, inTimeUnit, numberIn } from '../schema/units.ts';
import { foldName, nearest, quote, suggest } from '../schema/words.ts';
import { completeModel } from './complete/model.ts';
import { ownRateOf } from './own-rate.ts';
import { errorOf, issueMessage } from './schema/issues.ts';
import { classKeys, modelSchema, stationKeys } from './schema/model.ts';
import type { ParameterValues, Study } from './study.ts';

type Keys = (string | number)[];
type Node = Record<string | number, unknown>;

export interface Parameter {
  /** Its path, spelled as the model spells it. */
  name: string;
  /** Where it is in the model. */
  keys: Keys;
}

const nodeAt = (model: ModelSpec, keys: Keys): unknown =>
  keys.reduce<unknown>((here, key) => (here as Node | undefined)?.[key], model);

const isDistribution = (value: unknown): value is Distribution => isMap(value) && typeof value.dist === 'string';

function rootsOf(model: ModelSpec): Parameter[] {
  if (isOwnModel(model)) {
    return Object.keys(model.parameters ?? {}).map((name) => ({ name, keys: ['parameters', name] }));
  }
  const plain = (names: string[]): Parameter[] => names.map((name) => ({ name, keys: [name] }));
  if (model.type === 'pad') return plain(Object.keys(model).filter((key) => key !== 'type'));
  const { stations, classes = [] } = model;
  return [
    ...stations.map(({ name }, at) => ({ name, keys: ['stations', at] })),
    ...classes.map(({ name }, at) => ({ name, keys: ['classes', at] })),
    ...Object.keys(nodeAt(model, ['resources']) ?? {}).map((name) => ({ name, keys: ['resources', name] })),
    ...plain(['arrivalRate', 'arrivals', 'travel', 'routes', ...(classes.length > 1 ? [] : ['population'])]),
  ];
}

/** What may follow in a path: the keys that are there, and those of a station, class or time that may be added. */
function partsOf(model: ModelSpec, keys: Keys): Parameter[] {
  const node = nodeAt(model, keys);
  if (Array.isArray(node)) return node.map((item, at) => ({ name: item?.name ?? `${at + 1}`, keys: [...keys, at] }));
  if (!isMap(node)) return [];
  const isOurs = model.type === 'network';
  const added = keys.length === 2 ? { stations: stationKeys, classes: classKeys }[keys[0] as string] : undefined;
  const names = [...Object.keys({ ...node, ...added }), ...(isOurs && isDistribution(node) ? ['mean'] : [])];
  return [...new Set(names)]
    .filter((name) => !isOurs || !['name', 'dist'].includes(name))
    .map((name) => ({ name, keys: [...keys, name] }));
}

/** A name may itself hold dots, so at each level the longest name that fits is taken. */
export function findParameter(model: ModelSpec, typed: string, path: StudyPath = []): Parameter {
  const words = typed.split('.');
  let [prefix, choices] = ['', rootsOf(model)];
  for (let at = 0; ; ) {
    const fits = (spell: (name: string) => string): Parameter[] =>
      choices.filter(({ name }) => spell(words.slice(at, at + name.split('.').length).join('.')) === spell(name));
    const [found] = [...fits((name) => name), ...fits(foldName)].sort((a, b) => b.name.length - a.name.length);
    // A Python function has defaults of its own, and says itself which names it lacks.
    if (!found && at === 0 && model.type === 'python') return { name: typed, keys: ['parameters', typed] };
    if (!found) {
      const names = choices.map(({ name }) => name);
      const guess = nearest(words[at], names);
      let mend = suggest(words[at], names);
      if (guess !== undefined) mend = `Did you mean ${quote([prefix + guess, ...words.slice(at + 1)].join('.'))}?`;
      if (names.length === 0) mend = prefix ? `Use ${quote(prefix.slice(0, -1))}.` : 'List it under model.parameters.';
      throw new InputError(`${quote(typed)} names nothing in the model. ${mend}`, path);
    }
    at += found.name.split('.').length;
    const name = prefix + found.name;
    if (at === words.length) {
      if (found.keys.length !== 2 || !['stations', 'classes'].includes(found.keys[0] as string))
        return { ...found, name };
      const example = `${name}.${found.keys[0] === 'stations' ? 'servers' : 'arrivalRate'}`;
      throw new InputError(`Say which part of ${quote(name)} to change, such as ${quote(example)}.`, path);
    }
    [prefix, choices] = [`${name}.`, partsOf(model, found.keys)];
  }
}

/** What the model itself gives the parameter. */
export function presentValue(model: ModelSpec, { keys }: Parameter): unknown {
  if (model.type !== 'network') return nodeAt(model, keys);
  const owner = nodeAt(model, keys.slice(0, -1));
  if (keys.at(-1) === 'mean' && isDistribution(owner)) return meanOf(owner);
  return keys.length === 1 && keys[0] === 'arrivalRate' ? ownRateOf(model) : nodeAt(model, keys);
}

const RATES = ['arrivalRate', 'lineRate'];
const COUNTS = ['servers', 'capacity', 'population', 'copies', 'size', 'cv', 'share', 'priority', 'chance'];

/** A value as it was written, such as `4 min`, as the model holds it. A user's own model gets it as it is. */
export function readValue<T>(
  { model, timeUnit }: Pick<Study, 'model' | 'timeUnit'>,
  { keys }: Parameter,
  value: T,
  path: StudyPath,
): T | number {
  if (typeof value !== 'string' || isOwnModel(model)) return value;
  if (!hasUnit(value)) return numberIn(value, path) ?? value;
  const isPlain = keys[0] === 'resources' || COUNTS.includes(keys.at(-1) as string);
  const dimension = keys.some((key) => RATES.includes(key as string)) ? 'rate' : isPlain ? 'plain' : 'time';
  return inTimeUnit(value, dimension, timeUnit, path);
}

const scaledRate = (rate: unknown, factor: number): unknown =>
  typeof rate === 'number'
    ? rate * factor
    : Object.fromEntries(Object.entries(rate as Timetable).map(([start, own]) => [start, own * factor]));

/** Changes that move other parts with them, so that the rest of the model keeps its shape. False for any other. */
function reshape(model: NetworkSpec, parameter: Parameter, value: number): boolean {
  const { keys } = parameter;
  const [owner, key] = [nodeAt(model, keys.slice(0, -1)) as Node, keys.at(-1) as string];
  const present = presentValue(model, parameter) as number;
  const isTime = typeof owner?.dist === 'string';
  if (key === 'mean' && isTime && keys[0] !== 'arrivals' && value > 0 && present > 0) {
    if (owner.mean === present) return false;
    Object.assign(owner, scaled(owner as Distribution, value / present));
    return true;
  }
  if (keys.length === 1 && key === 'population') {
    const { share: _, ...only } = model.classes?.[0] ?? { name: 'customer', priority: 0 };
    model.classes = [{ ...only, population: value }];
    return true;
  }
  if (keys.length === 1 && key === 'arrivalRate' && present > 0 && typeof owner.arrivalRate !== 'number') {
    for (const holder of [model, ...(model.classes ?? [])] as unknown as Node[]) {
      if (holder.arrivalRate !== undefined) holder.arrivalRate = scaledRate(holder.arrivalRate, value / present);
    }
    return true;
  }
  if (key === 'share' && keys.length === 3 && present < 1 && value < 1) {
    for (const other of model.classes ?? []) if (other.share) other.share *= (1 - value) / (1 - present);
  }
  if (key === 'size' && owner.min === present) owner.min = value;
  return false;
}

/** The model with these values, checked and completed as a written one is. It throws an `InputError` if it is no model. */
export function withParameters(model: ModelSpec, values: ParameterValues): ModelSpec {
  const changed = structuredClone(isOwnModel(model) ? { parameters: {}, ...model } : model);
  const parameters = Object.keys(values).map((name) => findParameter(model, name));
  for (const [at, value] of Object.values(values).entries()) {
    const { keys } = parameters[at];
    if (changed.type === 'network' && typeof value === 'number' && reshape(changed, parameters[at], value)) continue;
    const owner = nodeAt(changed, keys.slice(0, -1));
    if (typeof owner !== 'object')
      throw new InputError(`${quote(parameters[at].name)} is part of another parameter.`, []);
    Object.defineProperty(owner, keys.at(-1) as string, { value, enumerable: true, writable: true });
  }
  const written = modelSchema.safeParse(changed, { error: issueMessage });
  if (!written.success) throw errorOf(written.error.issues);
  return completeModel(written.data);
}

export function makesModel(model: ModelSpec, values: ParameterValues): boolean {
  try {
    withParameters(model, values);
    return true;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

/** Every combination, with the last parameter changing fastest. */
export function combinationsOf(vary: Record<string, ParameterValues[string][]>): ParameterValues[] {
  return Object.entries(vary).reduce<ParameterValues[]>(
    (all, [name, values]) => all.flatMap((earlier) => values.map((value) => ({ ...earlier, [name]: value }))),
    [{}],
  );
}

/** Such as "desk.servers 16, desk.capacity 20". */
export function parametersText(values: ParameterValues): string {
  return Object.entries(values)
    .map(([name, value]) => `${name} ${typeof value === 'object' ? 'by the timetable' : value}`)
    .join(', ');
}
