// A study as plain data, on which every edit works. Scalars stay the text that was written, such as `4 min`.
import { isMap } from '../../core/schema/parts.ts';
import { fold } from '../../core/schema/words.ts';

export type Data = string | Data[] | DataMap;
export interface DataMap {
  [key: string]: Data;
}
export type Path = readonly (string | number)[];

export const isDataMap = (value: Data | undefined): value is DataMap => isMap(value);

export const entriesOf = (value: Data | undefined): [string, Data][] => (isDataMap(value) ? Object.entries(value) : []);

/** A single item needs no brackets. */
export const itemsOf = (value: Data | undefined): Data[] => (Array.isArray(value) ? value : value ? [value] : []);

/** Keys may be written in any case, as in a study that is run. */
export function keyIn(map: DataMap, key: string): string | undefined {
  return Object.hasOwn(map, key) ? key : Object.keys(map).find((written) => fold(written) === fold(key));
}

/** A blank value counts as left out. */
export function valueAt(data: Data | undefined, path: Path): Data | undefined {
  let value = data;
  for (const step of path) {
    if (typeof step === 'number') value = Array.isArray(value) ? value[step] : step === 0 ? value : undefined;
    else {
      const key = isDataMap(value) ? keyIn(value, step) : undefined;
      value = key === undefined ? undefined : (value as DataMap)[key];
    }
  }
  return value === '' ? undefined : value;
}

export function textAt(data: Data | undefined, path: Path): string | undefined {
  const value = valueAt(data, path);
  return typeof value === 'string' ? value : undefined;
}

/** A copy with the value set, or with `undefined` removed. Maps and lists on the way are made as needed. */
export function withValue(data: Data | undefined, [step, ...rest]: Path, value: Data | undefined): Data {
  if (step === undefined) return value ?? {};
  const child = valueAt(data, [step]);
  const isIdle = value === undefined && child === undefined;
  const next = rest.length === 0 || isIdle ? value : withValue(child, rest, value);
  if (typeof step === 'number') {
    if (step === 0 && data !== undefined && !Array.isArray(data) && next !== undefined) return next;
    return next === undefined ? itemsOf(data).toSpliced(step, 1) : itemsOf(data).toSpliced(step, 1, next);
  }
  const entries = entriesOf(data);
  const key = isDataMap(data) ? keyIn(data, step) : undefined;
  if (key === undefined) return Object.fromEntries(next === undefined ? entries : [...entries, [step, next]]);
  return Object.fromEntries(
    entries.flatMap((entry) => (entry[0] !== key ? [entry] : next === undefined ? [] : [[key, next]])),
  );
}

/** Several keys of one map at once. */
export function withValues(data: Data | undefined, path: Path, values: Record<string, Data | undefined>): Data {
  return Object.entries(values).reduce((now, [key, value]) => withValue(now, [...path, key], value), data ?? {});
}

/** A copy in which the path's last key is spelled anew, and keeps its place. */
export function withKey(data: Data, path: Path, key: string): Data {
  const entries = entriesOf(valueAt(data, path.slice(0, -1)));
  const renamed = entries.map(([old, value]) => [old === path.at(-1) ? key : old, value]);
  return withValue(data, path.slice(0, -1), Object.fromEntries(renamed));
}

/** The order of a map's keys does not count. */
export function isSame(a: Data | undefined, b: Data | undefined): boolean {
  if (a === b || typeof a !== 'object' || typeof b !== 'object') return a === b;
  const entries = Object.entries(a);
  return (
    Array.isArray(a) === Array.isArray(b) &&
    entries.length === Object.keys(b).length &&
    entries.every(([key, value]) => Object.hasOwn(b, key) && isSame(value, (b as DataMap)[key]))
  );
}

export const startsWith = (path: Path, prefix: Path): boolean => prefix.every((step, at) => step === path[at]);

/** Every scalar, with its place. */
export function* scalarsIn(data: Data, path: Path = []): Generator<[Path, string]> {
  if (typeof data === 'string') yield [path, data];
  else
    for (const [key, value] of Array.isArray(data) ? data.entries() : entriesOf(data))
      yield* scalarsIn(value, [...path, key]);
}

export const STATIONS = ['model', 'stations'] as const;
export const CLASSES = ['model', 'classes'] as const;
export const POOLS = ['model', 'resources'] as const;

export const namesIn = (data: Data, list: Path): string[] =>
  itemsOf(valueAt(data, list)).map((item) => textAt(item, ['name']) ?? '');

export const keysAt = (data: Data, path: Path): string[] => entriesOf(valueAt(data, path)).map(([key]) => key);
