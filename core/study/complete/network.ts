import { InputError, type StudyPath } from '../../errors.ts';
import type { ClassSpec, NetworkSpec, Routing, StationSpec } from '../../models/spec.ts';
import { LIMITS } from '../../schema/limits.ts';
import { figure, nameFinder, quote } from '../../schema/words.ts';
import { checkStation } from '../check/station.ts';
import type { WrittenNetwork } from '../schema/model.ts';

type WrittenClass = NonNullable<WrittenNetwork['classes']>[number];
type Finder = ReturnType<typeof nameFinder>;

/** Fills in a network's defaults, and spells every station's name as it was declared. */
export function completeNetwork(written: WrittenNetwork, path: StudyPath): NetworkSpec {
  checkSize(written, path);
  checkNames(written, path);
  const find = nameFinder(
    'station',
    written.stations.map((station) => station.name),
  );
  const stations = written.stations.map(({ name, servers = 1, discipline = 'fifo', capacity, ...rest }, at) => {
    const station: StationSpec = { name, servers, discipline, ...rest };
    if (station.next) station.next = routingOf(station.next, find, [...path, 'stations', at, 'next']);
    if (typeof capacity === 'number') Object.assign(station, { capacity, whenFull: station.whenFull ?? 'drop' });
    if (capacity === 'infinite') delete station.whenFull;
    checkStation(station, [...path, 'stations', at]);
    return station;
  });
  const network: NetworkSpec = { type: 'network', arrivals: written.arrivals, start: written.start, stations };
  if (written.classes?.length) network.classes = completeClasses(written.classes, find, [...path, 'classes']);
  return network;
}

function checkSize({ stations, classes = [] }: WrittenNetwork, path: StudyPath): void {
  const steps = classes.reduce((sum, { route }) => sum + (route ?? stations).length, 0);
  if (steps <= LIMITS.steps) return;
  const [found, limit] = [steps, LIMITS.steps].map((count) => count.toLocaleString('en'));
  const message = `The classes have ${found} steps in all, counting every station for one without a route; the limit is ${limit}. Merge similar classes.`;
  throw new InputError(message, [...path, 'classes']);
}

function checkNames({ stations, classes = [] }: WrittenNetwork, path: StudyPath): void {
  const taken = new Map<string, string>();
  for (const [key, kind, named] of [
    ['stations', 'station', stations],
    ['classes', 'class', classes],
  ] as const) {
    named.forEach(({ name }, at) => {
      if (taken.has(name)) {
        const message = `A ${taken.get(name)} is already named ${quote(name)}. Give this ${kind} a name of its own.`;
        throw new InputError(message, [...path, key, at, 'name']);
      }
      taken.set(name, kind);
    });
  }
}

/** Respells the keys of a map by name, and converts its values. */
export function renamed<In, Out>(
  map: Record<string, In>,
  find: Finder,
  path: StudyPath,
  convert: (value: In, path: StudyPath) => Out,
): Map<string, Out> {
  const result = new Map<string, Out>();
  for (const [typed, value] of Object.entries(map)) {
    const name = find(typed, [...path, typed]);
    if (result.has(name)) throw new InputError(`${quote(name)} is given twice. Keep one.`, [...path, typed]);
    result.set(name, convert(value, [...path, typed]));
  }
  return result;
}

function routingOf(written: Routing, find: Finder, path: StudyPath): Routing {
  const total = Object.values(written).reduce((sum, probability) => sum + probability, 0);
  if (total > 1 + 1e-9) {
    const message = `These probabilities add up to ${figure(total)}. They must come to at most 1; the rest leaves.`;
    throw new InputError(message, path);
  }
  const findOrExplain: Finder = (name, at) => {
    try {
      return find(name, at);
    } catch (error) {
      if (!/^(exit|leave|out|end|done|sink|none)$/i.test(name)) throw error;
      const mend = 'Whatever the probabilities leave of 1 leaves, so remove it; next: {} makes everyone leave.';
      throw new InputError(`There is no station named ${quote(name)}. ${mend}`, at);
    }
  };
  return Object.fromEntries(renamed(written, findOrExplain, path, (probability) => probability));
}

function completeClasses(classes: WrittenClass[], find: Finder, path: StudyPath): ClassSpec[] {
  const shares = sharesOf(classes, path);
  const priorities = classes.flatMap(({ priority }) => priority ?? []);
  const last = priorities.length === 0 ? 0 : Math.max(...priorities) + 1;
  return classes.map(({ name, population, priority = last, service, next, route }, at) => {
    const here = [...path, at];
    const spec: ClassSpec = { name, ...(shares ? { share: shares[at] } : { population }), priority };
    if (route && next)
      throw new InputError('A class follows a route or next, not both. Remove one.', [...here, 'next']);
    if (service) spec.service = Object.fromEntries(renamed(service, find, [...here, 'service'], (time) => time));
    if (next) {
      const routings = renamed(next, find, [...here, 'next'], (routing, place) => routingOf(routing, find, place));
      spec.next = Object.fromEntries(routings);
    }
    if (route) {
      spec.route = route.map(({ station, service }, step) => ({
        station: find(station, [...here, 'route', step, 'station']),
        ...(service && { service }),
      }));
    }
    return spec;
  });
}

/** Shares that add up to 1, or nothing where the classes have populations. */
function sharesOf(classes: WrittenClass[], path: StudyPath): number[] | undefined {
  if (classes.some(({ population }) => population !== undefined)) {
    const odd = classes.findIndex(({ share, population }) => share !== undefined || population === undefined);
    if (odd < 0) return undefined;
    const message =
      'Classes mix share and population. Give every class a population (a closed network) or every class a share.';
    throw new InputError(message, [...path, odd]);
  }
  const given = classes.flatMap(({ share }) => share ?? []);
  const total = given.reduce((sum, share) => sum + share, 0);
  const open = classes.length - given.length;
  const place = [...path, classes.findLastIndex(({ share }) => share !== undefined), 'share'];
  if (open > 0) {
    if (total < 1 - 1e-9) return classes.map(({ share }) => share ?? (1 - total) / open);
    throw new InputError(
      `The shares add up to ${figure(total)}, which leaves none for the classes without one.${total > 2 ? ' Write a percentage with %.' : ''}`,
      place,
    );
  }
  if (Math.abs(total - 1) < 1e-12) return given;
  // Whole numbers are a mix such as 51 : 30 : 3, and 0.33 three times is a rounded third.
  if (given.every(Number.isInteger) || Math.abs(total - 1) < 0.0101) return given.map((share) => share / total);
  throw new InputError(`The classes' shares add up to ${figure(total)}. Make them add up to 1.`, place);
}
