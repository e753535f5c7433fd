// Fills in a network's defaults, and spells every name as it was declared. Each feature completes its own keys.
import { InputError, type StudyPath } from '../../errors.ts';
import type { Completion } from '../../models/network/features/feature.ts';
import { UNLIMITED } from '../../models/network/features/shifts.ts';
import { findUses, keyUsed, routesOf } from '../../models/network/features/table.ts';
import { routeOf } from '../../models/network/network.ts';
import { completeRouting, renamed } from '../../models/network/routing.ts';
import type { ClassSpec, NetworkSpec, RouteStep, StationSpec } from '../../models/spec.ts';
import { LIMITS } from '../../schema/limits.ts';
import { figure, foldName, nameFinder, quote } from '../../schema/words.ts';
import type { WrittenNetwork } from '../schema/model.ts';

type WrittenClass = NonNullable<WrittenNetwork['classes']>[number];
type Finder = ReturnType<typeof nameFinder>;

/** `given` is left as it was, since scenarios share its parts. */
export function completeNetwork(given: WrittenNetwork, path: StudyPath): NetworkSpec {
  const written = withBookedRates(given);
  checkNames(written, path);
  const { type: _, stations, classes = [], routes, ...rest } = written;
  const findStation = nameFinder(
    'station',
    stations.map(({ name }) => name),
  );
  const spec: NetworkSpec = {
    type: 'network',
    ...rest,
    stations: stations.map((station, at) => completeStation(station, findStation, [...path, 'stations', at])),
  };
  if (routes) {
    const completed = Object.entries(routes).map(([name, route]) => [
      name,
      completeRoute(route, findStation, [...path, 'routes', name]),
    ]);
    spec.routes = Object.fromEntries(completed);
  }
  if (classes.length > 0) spec.classes = completeClasses(written, findStation, [...path, 'classes']);
  checkSize(spec, path);
  completeFeatures(spec, findStation, path);
  return spec;
}

/** Appointments with no arrivalRate are booked at all hours. */
function withBookedRates(written: WrittenNetwork): WrittenNetwork {
  const classes = written.classes?.map((one) => {
    const interval = (one.share ?? one.arrivalRate ?? one.population) === undefined && one.arrivals?.appointments;
    return interval ? { ...one, arrivalRate: 1 / interval } : one;
  });
  const hasRates = [written, ...(classes ?? [])].some(({ arrivalRate }) => arrivalRate !== undefined);
  const interval = !hasRates && written.arrivals.appointments;
  return { ...written, classes, ...(interval && { arrivalRate: 1 / interval }) };
}

function completeFeatures(spec: NetworkSpec, findStation: Finder, path: StudyPath): void {
  const { classes = [], resources = {} } = spec;
  const findClass = nameFinder(
    'class',
    classes.map(({ name }) => name),
  );
  const findResource = nameFinder('resource', Object.keys(resources));
  const completing = (subject: string, ...place: StudyPath): Completion => ({
    spec,
    path: [...path, ...place],
    findStation,
    findClass,
    findResource,
    refuse(message, ...keys) {
      throw new InputError(`${subject} ${message}`, [...path, ...place, ...keys]);
    },
  });
  const uses = findUses(spec);
  const indices = new Map(spec.stations.map((station, at) => [station, at]));
  for (const { feature, station } of uses) {
    if (station)
      feature.completeStation?.(
        station,
        completing(`Station ${quote(station.name)}`, 'stations', indices.get(station) ?? 0),
      );
  }
  for (const feature of new Set(uses.map((use) => use.feature))) {
    for (const [place, route] of feature.completeStep ? routesOf(spec) : []) {
      for (const [at, step] of route.entries()) {
        const subject = `Step ${step.name === undefined ? at + 1 : quote(step.name)}`;
        if (keyUsed(feature, 'step', step)) feature.completeStep?.(step, route, completing(subject, ...place, at));
      }
    }
    for (const [at, one] of classes.entries()) {
      if (keyUsed(feature, 'class', one))
        feature.completeClass?.(one, completing(`Class ${quote(one.name)}`, 'classes', at));
    }
    feature.completeModel?.(completing('The model'));
  }
}

function checkSize(spec: NetworkSpec, path: StudyPath): void {
  const steps = (spec.classes ?? []).reduce((sum, one) => sum + (routeOf(spec, one) ?? spec.stations).length, 0);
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

function completeStation(written: WrittenNetwork['stations'][number], find: Finder, path: StudyPath): StationSpec {
  const { name, servers = 1, discipline = 'fifo', ...rest } = written;
  // A capacity of "infinite" is taken out by its feature.
  const station = { name, servers, discipline, ...rest } as StationSpec;
  if (typeof servers === 'object' && Object.values(servers).includes(UNLIMITED))
    Object.assign(station, { servers: 'infinite', admits: servers });
  // One that only sends customers on need not say that it takes no time.
  if (station.fork || station.join || Array.isArray(station.next))
    station.service ??= { dist: 'deterministic', value: 0 };
  if (station.next) station.next = completeRouting(station.next, find, [...path, 'next']);
  return station;
}

function completeRoute(route: RouteStep[], find: Finder, path: StudyPath): RouteStep[] {
  const names = new Set<string>();
  return route.map((step, at) => {
    if (step.name !== undefined && names.size === names.add(step.name).size) {
      throw new InputError(`Two steps of this route are named ${quote(step.name)}. Rename one.`, [...path, at, 'name']);
    }
    return { ...step, station: find(step.station, [...path, at, 'station']) };
  });
}

function completeClasses(written: WrittenNetwork, find: Finder, path: StudyPath): ClassSpec[] {
  const { classes = [], routes = {} } = written;
  const shares = sharesOf(written, path);
  const priorities = classes.flatMap(({ priority }) => priority ?? []);
  const last = priorities.length === 0 ? 0 : Math.max(...priorities) + 1;
  const findRoute = nameFinder('route', Object.keys(routes));
  return classes.map(({ name, share: _, priority = last, service, next, route, ...rest }, at) => {
    const here = [...path, at];
    const spec: ClassSpec = { name, ...(shares[at] !== undefined && { share: shares[at] }), priority, ...rest };
    if (route && next)
      throw new InputError('A class follows a route or next, not both. Remove one.', [...here, 'next']);
    if (service) spec.service = Object.fromEntries(renamed(service, find, [...here, 'service'], (time) => time));
    if (next) {
      spec.next = Object.fromEntries(
        renamed(next, find, [...here, 'next'], (routing, place) => completeRouting(routing, find, place)),
      );
    }
    if (typeof route !== 'string')
      return route ? { ...spec, route: completeRoute(route, find, [...here, 'route']) } : spec;
    if (written.routes) return { ...spec, route: findRoute(route, [...here, 'route']) };
    throw new InputError(
      'A route is a list of stations, as in route: [cpu, disk, cpu], or the name of one under model.routes.',
      [...here, 'route'],
    );
  });
}

/** By class: shares that add up to 1, and nothing for a class that has a population or a rate, or is only become. */
function sharesOf({ classes = [], arrivalRate }: WrittenNetwork, path: StudyPath): (number | undefined)[] {
  const sizesOf = (one: WrittenClass): string[] =>
    (['share', 'arrivalRate', 'population'] as const).filter((key) => one[key] !== undefined);
  const twice = classes.findIndex((one) => sizesOf(one).length > 1);
  if (twice >= 0)
    throw new InputError(`This class has both ${sizesOf(classes[twice]).join(' and ')}. Keep one.`, [...path, twice]);
  const become = new Set(
    classes.flatMap(({ becomes = {} }) =>
      Object.values(becomes).flatMap((chances) => Object.keys(chances).map(foldName)),
    ),
  );
  const unsized = classes.filter((one) => sizesOf(one).length === 0);
  const arriving = unsized.filter(({ name }) => !become.has(foldName(name)));
  if (classes.some((one) => one.arrivalRate !== undefined)) {
    const odd = classes.findIndex((one) => one.share !== undefined || arriving.includes(one));
    if (odd < 0) return [];
    throw new InputError(
      'Other classes have an arrivalRate, and this one has none. Give it one too, or give them all shares.',
      [...path, odd],
    );
  }
  const given = classes.flatMap(({ share }) => share ?? []);
  const total = given.reduce((sum, share) => sum + share, 0);
  if (given.length === 0 && arrivalRate === undefined && classes.some(({ population }) => population !== undefined)) {
    if (arriving.length === 0) return [];
    const message =
      'Other classes have a population, and this one has none. Give it one too, or an arrivalRate or share if it is open.';
    throw new InputError(message, [...path, classes.indexOf(arriving[0])]);
  }
  // Whole numbers are a mix such as 51 : 30 : 3, and 0.33 three times is a rounded third.
  const isWhole = given.length > 0 && (given.every(Number.isInteger) || Math.abs(total - 1) < 0.0101);
  const sharing = arriving.length > 0 || isWhole ? arriving : unsized;
  const place = [...path, classes.findLastIndex(({ share }) => share !== undefined), 'share'];
  if (sharing.length > 0) {
    if (total < 1 - 1e-9)
      return classes.map((one) => (sharing.includes(one) ? (1 - total) / sharing.length : one.share));
    throw new InputError(
      `The shares add up to ${figure(total)}, which leaves none for the classes without one.${total > 2 ? ' Write a percentage with %.' : ''}`,
      place,
    );
  }
  if (given.length === 0 || Math.abs(total - 1) < 1e-12) return classes.map(({ share }) => share);
  if (isWhole) return classes.map(({ share }) => share && share / total);
  const whose = classes.some(({ population }) => population !== undefined) ? 'open classes' : 'classes';
  throw new InputError(`The ${whose}' shares add up to ${figure(total)}. Make them add up to 1.`, place);
}
