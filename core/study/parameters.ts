// Any part of a model by its path, such as desk.service.mean, and the model with such parts changed.

import { InputError, type StudyPath } from '../errors.ts';
import { poolsOf } from '../models/network/network.ts';
import { timesFactor } from '../models/network/streams.ts';
import { type ClassSpec, isOwnModel, type ModelSpec, type NetworkSpec } from '../models/spec.ts';
import { type Distribution, meanOf, scaled } from '../random/distribution.ts';
import { isMap } from '../schema/parts.ts';
import type { Timetable } from '../schema/timetable.ts';
import { hasUnit, inTimeUnit, numberIn } from '../schema/units.ts';
import { foldName, nearest, quote, suggest } from '../schema/words.ts';
import { completeModel } from './complete/model.ts';
import { ownRateOf } from './own-rate.ts';
import { errorOf, issueMessage } from './schema/issues.ts';
import { classKeys, modelKeys, modelSchema, stationKeys } from './schema/model.ts';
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

const POOL_KEYS = ['units', 'order', 'shrinkage'];

const isPool = (model: ModelSpec, keys: Keys): boolean =>
  model.type === 'network' && keys[0] === 'resources' && keys.length === 2;

/** A pool's name alone stands for its units, whether or not the pool has other keys. */
function unitsOf(model: ModelSpec, name: string): Parameter {
  const keys = ['resources', name];
  return { name, keys: nodeAt(model, [...keys, 'units']) === undefined ? keys : [...keys, 'units'] };
}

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
    ...Object.keys(model.resources ?? {}).map((name) => ({ name, keys: ['resources', name] })),
    ...plain(Object.keys(modelKeys).filter((key) => key !== 'resources' && key !== 'period')),
    ...plain(['arrivals', ...(classes.length > 1 ? [] : ['population'])]),
  ];
}

/** What may follow in a path: the keys that are there, and those of a station, class or time that may be added. */
function partsOf(model: ModelSpec, keys: Keys): Parameter[] {
  const node = nodeAt(model, keys);
  if (isPool(model, keys)) return POOL_KEYS.map((name) => ({ name, keys: [...keys, name] }));
  if (Array.isArray(node))
    return node.map((item, at) => ({ name: item?.name ?? item?.pool ?? `${at + 1}`, keys: [...keys, at] }));
  if (!isMap(node)) return [];
  const isOurs = model.type === 'network';
  const added = keys.length === 2 ? { stations: stationKeys, classes: classKeys }[keys[0] as string] : undefined;
  const names = [
    ...Object.keys({ ...node, ...added }),
    ...(isOurs && isDistribution(node) ? ['mean'] : []),
    ...(node.appointments ? ['noShow', 'lateness'] : []),
  ];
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
      const owner = found.keys.at(-1) === 'units' ? found.keys.slice(0, -1) : found.keys;
      if (isPool(model, owner)) return unitsOf(model, owner[1] as string);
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
const WHOLE = /^(servers|units|capacity|population|copies|size|terminals|packetSize|times)$/;
const SHARES =
  /^(share|chance|chances|noShow|shrinkage|utilisation|tolerance|budget|next|whenLost|becomes|baulk|controlProbability)$/;

const isShare = (model: ModelSpec, keys: Keys): boolean =>
  !isOwnModel(model) &&
  keys.at(-1) !== 'every' &&
  keys.some((key, at) => (at !== 1 || keys[0] !== 'resources') && SHARES.test(String(key)));

/** What a relative value does to the model's own, if it is one: `120%`, `+10%`, `+1` or `-1`, in the study's unit. */
function changeIn(model: ModelSpec, parameter: Parameter, value: unknown): ((own: number) => number) | undefined {
  if (typeof value !== 'string') return undefined;
  const { keys } = parameter;
  const [isSigned, isFactor] = [/^[+-]/.test(value), value.endsWith('%') && !isShare(model, keys)];
  const number = isSigned || isFactor ? numberIn(value) : undefined;
  // A user's own parameter may be text that looks like a number.
  if (number === undefined || (isOwnModel(model) && typeof presentValue(model, parameter) === 'string'))
    return undefined;
  const isWhole =
    !isOwnModel(model) &&
    (isPool(model, keys) ||
      (keys.includes('autoscale') && /^(min|max)$/.test(String(keys.at(-1)))) ||
      WHOLE.test(String(keys.at(-1))));
  return (own) => {
    const changed = Number((isFactor ? own * (number + Number(isSigned)) : own + number).toPrecision(14));
    return isWhole ? Math.round(changed) : changed;
  };
}

/** A timetable's closed hours stay closed. */
function changedTimetable(timetable: Timetable, change: (own: number) => number): Timetable {
  return Object.fromEntries(Object.entries(timetable).map(([start, own]) => [start, own && Math.max(0, change(own))]));
}

/** The value to set, for one that may be relative to the model's own. */
function resolved(model: ModelSpec, parameter: Parameter, value: unknown, path: StudyPath = []): unknown {
  const change = changeIn(model, parameter, value);
  if (!change) return value;
  const written = nodeAt(model, parameter.keys);
  // A percentage of the whole arrival rate scales every class's, and their appointments.
  const isWholeRate =
    parameter.name === 'arrivalRate' && !isOwnModel(model) && (String(value).endsWith('%') || !isMap(written));
  const own = isMap(written) && !isWholeRate ? written : presentValue(model, parameter);
  if (typeof own === 'number') return change(own);
  if (model.type === 'network' && isDistribution(own) && meanOf(own) > 0)
    return scaled(own, change(meanOf(own)) / meanOf(own));
  if (model.type === 'network' && isMap(own) && Object.keys(own).every((start) => Number(start) >= 0))
    return changedTimetable(own as Timetable, change);
  throw new InputError(
    `${value} is relative to the model's own ${parameter.name}, and the model gives no number for that. Give it one, or write the value itself.`,
    path,
  );
}

/**
 * A value as it was written, such as `4 min`, as the model holds it. A user's own model gets text as it is. A relative
 * value in a list stays text, such as `120%` or `+1`, for each scenario to apply to its own; in a range it is worked out.
 */
export function readValue<T>(
  { model, timeUnit }: Pick<Study, 'model' | 'timeUnit'>,
  parameter: Parameter,
  value: T,
  path: StudyPath,
): T | number {
  if (typeof value !== 'string') return value;
  const { keys } = parameter;
  let text: string = value;
  if (!isOwnModel(model) && hasUnit(value)) {
    const isPlain = (keys[0] === 'resources' && keys.at(-1) !== 'every') || COUNTS.includes(keys.at(-1) as string);
    const dimension = keys.some((key) => RATES.includes(key as string)) ? 'rate' : isPlain ? 'plain' : 'time';
    const sign = /^[+-]/.exec(value)?.[0] ?? '';
    text = sign + inTimeUnit(value.slice(sign.length), dimension, timeUnit, path);
  }
  if (path.at(-1) === 'step') text = text.replace(/^\+/, '');
  if (!changeIn(model, parameter, text)) return isOwnModel(model) ? value : (numberIn(text, path) ?? value);
  const own = resolved(model, parameter, text, path);
  if (typeof path.at(-1) === 'number') return text as T;
  if (typeof own === 'number') return own;
  throw new InputError(
    `A range is of numbers, and ${parameter.name} is not one. List the values, as in [100%, 120%].`,
    path,
  );
}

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
  if (
    keys.length === 1 &&
    key === 'arrivalRate' &&
    present > 0 &&
    (owner.arrivalRate !== present || model.arrivals.appointments)
  ) {
    for (const holder of [model, ...(model.classes ?? [])]) {
      if (holder.arrivalRate !== undefined) holder.arrivalRate = timesFactor(holder.arrivalRate, value / present);
      if (holder.arrivals?.appointments) holder.arrivals.appointments /= value / present;
    }
    return true;
  }
  if (key === 'share' && keys.length === 3 && present < 1 && value < 1) {
    for (const other of model.classes ?? []) if (other.share) other.share *= (1 - value) / (1 - present);
  }
  if (key === 'size' && owner.min === present) owner.min = value;
  return false;
}

/** Where the value goes. A pool that is given a second key is first written out. */
function placeFor(model: NetworkSpec, { keys, name }: Parameter, value: unknown): Keys {
  const owner = nodeAt(model, keys.slice(0, -1)) as Partial<ClassSpec> | undefined;
  const isBooked = keys.at(-1) === 'arrivalRate' && (owner?.arrivals ?? model.arrivals).appointments;
  if (isBooked && !(keys.length === 1 && typeof value === 'number'))
    throw new InputError(
      `With appointments, ${name} says only when they are booked. Change arrivals.appointments instead.`,
      [],
    );
  if (keys[0] !== 'resources') return keys;
  const [{ name: pool, ...written }] = poolsOf(model).filter((one) => one.name === keys[1]);
  const hasKeys = keys.length > 2 || nodeAt(model, [...keys, 'units']) !== undefined;
  if (hasKeys) model.resources = { ...model.resources, [pool]: written };
  return hasKeys && keys.length === 2 ? [...keys, 'units'] : keys;
}

/** The model with these values, checked and completed as a written one is. It throws an `InputError` if it is no model. */
export function withParameters(model: ModelSpec, values: ParameterValues): ModelSpec {
  const changed = structuredClone(isOwnModel(model) ? { parameters: {}, ...model } : model);
  const parameters = Object.keys(values).map((name) => findParameter(model, name));
  for (const [at, given] of Object.values(values).entries()) {
    const value = resolved(model, parameters[at], given);
    const keys = changed.type === 'network' ? placeFor(changed, parameters[at], value) : parameters[at].keys;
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

/** Such as "desk.servers 16, desk.capacity 20". */
export function parametersText(values: ParameterValues): string {
  return Object.entries(values)
    .map(([name, value]) => `${name} ${typeof value === 'object' ? 'by the timetable' : value}`)
    .join(', ');
}
