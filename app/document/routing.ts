// Adding, connecting and removing stations, so that customers still find their way.
import { InputError } from '../../core/errors.ts';
import { readingsOf } from '../../core/schema/number-text.ts';
import { foldName, quote } from '../../core/schema/words.ts';
import {
  CLASSES,
  type Data,
  entriesOf,
  isDataMap,
  isSame,
  itemsOf,
  keysAt,
  namesIn,
  type Path,
  STATIONS,
  textAt,
  valueAt,
  withKey,
  withValue,
  withValues,
} from './data.ts';
import { freshName, remove } from './operations.ts';
import { quickTime } from './starters.ts';

type Shares = [station: string, share: number][];

export const isNamed = (text: string | undefined, name: string): boolean => foldName(text ?? '') === foldName(name);

export const stationOf = (step: Data): string | undefined =>
  isDataMap(step) ? textAt(step, ['station']) : String(step);

const classPaths = (data: Data): Path[] => itemsOf(valueAt(data, CLASSES)).map((_, at) => [...CLASSES, at]);

/** The lists of steps: those that classes share, and their own. */
export function routePaths(data: Data): Path[] {
  const shared = keysAt(data, ['model', 'routes']).map((name) => ['model', 'routes', name]);
  return [...shared, ...classPaths(data).map((path) => [...path, 'route'])].filter((path) =>
    Array.isArray(valueAt(data, path)),
  );
}

/** Whether anyone goes by the stations' own routing, and not by a fixed route. */
export function followsStations(data: Data): boolean {
  const classes = classPaths(data);
  return classes.length === 0 || classes.some((path) => !valueAt(data, [...path, 'route']));
}

function sharesOf(routing: Data): Shares {
  if (isDataMap(routing)) return entriesOf(routing).map(([name, share]) => [name, readingsOf(String(share))[0] ?? 0]);
  return itemsOf(routing).map((name, _, all) => [String(name), 1 / all.length]);
}

/** Rounded down, so that they never add up to more than 1; thirds stay fractions, so that nobody slips out. */
function routingOf(shares: Shares): Data {
  if (shares.length === 1 && shares[0][1] > 1 - 1e-9) return shares[0][0];
  const text = (share: number): string => {
    const parts = [100, 3, 6, 7, 9].find((whole) => Math.abs(share * whole - Math.round(share * whole)) < 1e-9);
    if (parts === undefined) return String(Math.floor(share * 1e12) / 1e12);
    return parts === 100 ? `${Math.round(100 * share)}%` : `${Math.round(share * parts)}/${parts}`;
  };
  return Object.fromEntries(shares.map(([name, share]) => [name, text(share)]));
}

const following = (data: Data, at: number): Data => namesIn(data, STATIONS)[at + 1] ?? {};

/** Where a station sends its customers, whether it says so or they go on to the following one. */
const onwardFrom = (data: Data, at: number): Data =>
  valueAt(data, [...STATIONS, at, 'fork']) ?? valueAt(data, [...STATIONS, at, 'next']) ?? following(data, at);

export const leadsTo = (data: Data, from: number, to: number): boolean =>
  sharesOf(onwardFrom(data, from)).some(([name]) => isNamed(name, namesIn(data, STATIONS)[to]));

/** Makes a change with every station's routing written out, so that the order of the list does not matter. */
function withRouting(data: Data, change: (explicit: Data) => Data): Data {
  if (!followsStations(data)) return change(data);
  const isSilent = (at: number): boolean => ['next', 'fork'].every((key) => !valueAt(data, [...STATIONS, at, key]));
  const names = namesIn(data, STATIONS);
  const spoken = names.filter((_, at) => !isSilent(at));
  const explicit = names.reduce(
    (now, _, at) => (isSilent(at) ? withValue(now, [...STATIONS, at, 'next'], following(data, at)) : now),
    data,
  );
  const changed = change(explicit);
  return namesIn(changed, STATIONS).reduce((now, name, at) => {
    const path = [...STATIONS, at, 'next'];
    return !spoken.includes(name) && isSame(valueAt(now, path), following(now, at))
      ? withValue(now, path, undefined)
      : now;
  }, changed);
}

/** Puts a station with one server straight after another: in the list, in the routing and in every route. */
export function addStation(data: Data, after: number): Data {
  const [before, name] = [namesIn(data, STATIONS)[after], freshName(data, 'station')];
  const at = (key: string): Path => [...STATIONS, after, key];
  return withRouting(data, (explicit) => {
    const [fork, next] = [valueAt(explicit, at('fork')), valueAt(explicit, at('next'))];
    let result = explicit;
    let station: Data = { name, service: { dist: 'exponential', mean: quickTime(data) } };
    if (fork) {
      const join = itemsOf(valueAt(data, STATIONS)).find((one, place) => place > after && valueAt(one, ['join']));
      station = withValue(station, ['next'], textAt(join, ['name']));
      result = withValue(result, at('fork'), [...itemsOf(fork), name]);
    } else if (followsStations(data)) {
      const pick = Array.isArray(next) ? valueAt(explicit, at('pick')) : undefined;
      station = withValues(station, [], { next, pick });
      result = withValues(result, [...STATIONS, after], { next: name, ...(pick && { pick: undefined }) });
    }
    for (const path of classPaths(data).map((one) => [...one, 'next'])) {
      const key = keysAt(result, path).find((one) => isNamed(one, before));
      if (key !== undefined) result = withKey(result, [...path, key], name);
    }
    for (const path of routePaths(data)) {
      const steps = itemsOf(valueAt(result, path));
      const visit = steps.findLastIndex((step) => isNamed(stationOf(step), before));
      if (visit >= 0) result = withValue(result, path, steps.toSpliced(visit + 1, 0, name));
    }
    return withValue(result, STATIONS, itemsOf(valueAt(result, STATIONS)).toSpliced(after + 1, 0, station));
  });
}

/** Sends a share of one station's customers to another, or stops doing so if it does already. */
export function connect(data: Data, from: number, to: number): Data {
  if (!followsStations(data))
    throw new InputError('Every class follows a fixed route, so change its route, under Arrivals.');
  const [name, routing] = [namesIn(data, STATIONS)[to], onwardFrom(data, from)];
  const path = [...STATIONS, from, valueAt(data, [...STATIONS, from, 'fork']) ? 'fork' : 'next'];
  const others = sharesOf(routing).filter(([other]) => !isNamed(other, name));
  const isCut = leadsTo(data, from, to);
  if (Array.isArray(routing)) {
    const names = [...others.map(([other]) => other), ...(isCut ? [] : [name])];
    const isChoice = names.length > 1 || path.at(-1) === 'fork';
    return withValues(
      data,
      [...STATIONS, from],
      isChoice ? { [String(path.at(-1))]: names } : { next: names[0] ?? {}, pick: undefined },
    );
  }
  const total = sharesOf(routing).reduce((sum, [, share]) => sum + share, 0);
  const rest = others.reduce((sum, [, share]) => sum + share, 0);
  if (isCut)
    return withValue(
      data,
      path,
      routingOf(others.map(([other, share]) => [other, total > 1 - 1e-9 ? share / rest : share])),
    );
  // A way back takes a tenth, as rework might; a way on takes an equal part.
  const share = reaches(data, to, from) ? 0.1 : 1 / (others.length + 1);
  return withValue(
    data,
    path,
    routingOf([...others.map(([other, part]): Shares[0] => [other, part * (1 - share)]), [name, share]]),
  );
}

function reaches(data: Data, from: number, to: number): boolean {
  const seen = new Set([from]);
  for (const at of seen) for (const next of namesIn(data, STATIONS).keys()) if (leadsTo(data, at, next)) seen.add(next);
  return seen.has(to);
}

/** Those who went to the station go where it would have sent them. */
function bypassed(routing: Data, name: string, onward: Shares): Data {
  const shares = sharesOf(routing);
  const via = shares.find(([other]) => isNamed(other, name))?.[1];
  if (via === undefined || Array.isArray(routing)) return routing;
  const merged = new Map(shares.filter(([other]) => !isNamed(other, name)));
  for (const [other, share] of onward) merged.set(other, (merged.get(other) ?? 0) + via * share);
  return routingOf([...merged]);
}

export function removeStation(data: Data, at: number): Data {
  const names = namesIn(data, STATIONS);
  const name = names[at];
  if (names.length < 2) throw new InputError(`${quote(name)} is the only station, and a model needs one.`);
  const shares = sharesOf(onwardFrom(data, at));
  const again = shares.find(([other]) => isNamed(other, name))?.[1] ?? 0;
  const onward = shares.flatMap(
    ([other, share]): Shares => (isNamed(other, name) ? [] : [[other, share / (1 - again)]]),
  );
  const [heir] = onward.toSorted((a, b) => b[1] - a[1])[0] ?? [];
  return withRouting(data, (explicit) => {
    const routings = [
      ...names.map((_, other) => [...STATIONS, other, 'next']),
      ...classPaths(data).flatMap((path) => keysAt(data, [...path, 'next']).map((key) => [...path, 'next', key])),
    ];
    let result = routings.reduce((now, path) => {
      const routing = valueAt(now, path);
      return routing ? withValue(now, path, bypassed(routing, name, onward)) : now;
    }, explicit);
    for (const path of classPaths(data).map((one) => [...one, 'entry']))
      if (heir && isNamed(textAt(data, path), name)) result = withValue(result, path, heir);
    result = remove(result, [...STATIONS, at]);
    // Customers enter at the first in the list.
    const stations = itemsOf(valueAt(result, STATIONS));
    const first =
      at === 0 && heir && followsStations(data) ? namesIn(result, STATIONS).findIndex((one) => isNamed(one, heir)) : 0;
    return first > 0 ? withValue(result, STATIONS, [stations[first], ...stations.toSpliced(first, 1)]) : result;
  });
}
