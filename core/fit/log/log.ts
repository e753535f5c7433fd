// A log made ready for fitting: visits in order at each station, and each customer's way through them.
import { InputError } from '../../errors.ts';
import { foldName } from '../../schema/words.ts';
import { DAY_SECONDS } from '../../study/files/stamps.ts';
import type { LogTable } from '../formats/table.ts';
import type { Options } from '../options.ts';
import { MOST_CLASSES } from './name-columns.ts';
import { type Rows, readRows } from './read.ts';
import { keepPart } from './runs.ts';
import { indices, type Visits } from './visits.ts';

export const WEEK_SECONDS = 7 * DAY_SECONDS;
/** The first Monday of 1970. */
const MONDAY = 4 * DAY_SECONDS;
/** A class with fewer customers than this says too little about itself. */
const FEWEST_IN_A_CLASS = 10;

/** Times are local, in seconds from the midnight before a Monday. */
export interface Log extends Pick<Rows, 'visits' | 'roles' | 'areFailures' | 'account' | 'warnings'> {
  stations: string[];
  /** Empty if there is only one. */
  classes: string[];
  servers: number;
  /** By station, its visits in order of arrival. */
  visitsAt: Int32Array[];
  /** Each customer's first visit, in order of arrival. */
  firsts: Int32Array;
  /** By visit, the same customer's next one, or -1. */
  next: Int32Array;
  /** Visits that began before the same customer's last one had ended. */
  overlaps: number;
  /** The first and last arrival. */
  from: number;
  to: number;
  /** Time 0 in seconds from 1970, if the log has dates. */
  origin?: number;
  /** After which its pattern repeats, if not a day or a week: as the user gave it, or the length of a load test. */
  period?: number;
  /** The step to which times are rounded, or 0. */
  resolution: number;
  /** A web server may give the second in which a request came, and the milliseconds that it took. */
  arrivalResolution: number;
}

/** The numbers that `value` gives for these visits, without the NaNs. */
export function gather(visits: Int32Array, value: (visit: number) => number): Float64Array {
  const values = new Float64Array(visits.length);
  let count = 0;
  for (let at = 0; at < visits.length; at++) {
    const one = value(visits[at]);
    if (!Number.isNaN(one)) values[count++] = one;
  }
  return values.subarray(0, count);
}

/** Splits visits by a key from 0 to below `groups`, keeping their order. */
export function groupBy(visits: Int32Array, keys: Int32Array, groups: number): Int32Array[] {
  if (groups <= 1) return [visits];
  const sizes = new Int32Array(groups);
  for (const visit of visits) sizes[keys[visit]]++;
  const parts = Array.from(sizes, (size) => new Int32Array(size));
  sizes.fill(0);
  for (const visit of visits) parts[keys[visit]][sizes[keys[visit]]++] = visit;
  return parts;
}

export function sortedBy(visits: Int32Array, times: Float64Array): Int32Array {
  const isSorted = visits.every((visit, at) => at === 0 || times[visits[at - 1]] <= times[visit]);
  return isSorted ? visits : visits.sort((a, b) => times[a] - times[b]);
}

/** Chains each case's visits. One arrives when the one before it ends, unless the log gives a later arrival. */
function link(visits: Visits, cases: number): Pick<Log, 'next' | 'overlaps'> & { isFirst: Uint8Array } {
  const { count, arrival, start, end } = visits;
  const next = new Int32Array(count).fill(-1);
  const isFirst = new Uint8Array(count).fill(1);
  let overlaps = 0;
  if (cases === 0) return { next, overlaps, isFirst };
  const began = new Float64Array(count);
  for (let at = 0; at < count; at++) began[at] = start[at] >= 0 ? start[at] : end[at] >= 0 ? end[at] : arrival[at];
  const last = new Int32Array(cases).fill(-1);
  const order = indices(count).sort((a, b) => began[a] - began[b] || end[a] - end[b] || a - b);
  for (const visit of order) {
    const id = visits.case[visit];
    const previous = id < 0 ? -1 : last[id];
    if (id >= 0) last[id] = visit;
    if (previous >= 0) {
      next[previous] = visit;
      isFirst[visit] = 0;
      if (visits.class[previous] >= 0) visits.class[visit] = visits.class[previous];
      if (end[previous] > began[visit]) overlaps++;
      if (end[previous] >= 0 && !(arrival[visit] >= end[previous]))
        arrival[visit] = Math.min(end[previous], began[visit]);
    }
    if (Number.isNaN(arrival[visit])) arrival[visit] = began[visit];
  }
  return { next, overlaps, isFirst };
}

/** Renumbers the classes, largest first, with the rare and the blank ones together as the last. */
function mainClasses(visits: Visits, names: string[], firsts: Int32Array, stations: string[]): string[] {
  const counts = names.map(() => 0);
  for (const visit of firsts) if (visits.class[visit] >= 0) counts[visits.class[visit]]++;
  const ranked = [...names.keys()].sort((a, b) => counts[b] - counts[a] || (names[a] < names[b] ? -1 : 1));
  const main = ranked.filter((kind, rank) => rank < MOST_CLASSES && counts[kind] >= FEWEST_IN_A_CLASS);
  const rest = firsts.length - main.reduce((sum, kind) => sum + counts[kind], 0);
  const classes = main.map((kind) =>
    stations.some((name) => foldName(name) === foldName(names[kind])) ? `${names[kind]} class` : names[kind],
  );
  if (rest > 0) classes.push(unused('other', [...classes, ...stations]));
  const places = new Map(main.map((kind, place) => [kind, place]));
  for (let at = 0; at < visits.count; at++) visits.class[at] = places.get(visits.class[at]) ?? classes.length - 1;
  return classes.length > 1 ? classes : [];
}

/** A name for something that the log does not name. */
export function unused(name: string, taken: string[]): string {
  return taken.some((other) => foldName(other) === foldName(name)) ? unused(`${name}_`, taken) : name;
}

function resolutionOf(count: number, ...columns: Float64Array[]): number {
  const step = Math.ceil(count / 2000);
  const times = columns.flatMap((column) =>
    Array.from({ length: Math.floor(count / step) }, (_, at) => column[at * step] || 0),
  );
  const divides = (unit: number) => times.every((time) => Math.abs(time - unit * Math.round(time / unit)) < 1e-5);
  return [DAY_SECONDS, 3600, 900, 300, 60, 6, 1, 0.6, 0.1, 0.06, 0.01, 0.001].find(divides) ?? 0;
}

export function readLog(table: LogTable, options: Options): Log {
  const { visits, names, cases, dated, ...rest } = readRows(table, options);
  const { arrival, start, end, offset } = visits;
  const { file, producer } = table;
  let linked = link(visits, cases);
  const all = visits.count;
  const part = keepPart(visits, { file, cases, dated, isLoadTest: producer?.isLoadTest === true }, options);
  const { count } = visits;
  if (count < all) linked = link(visits, cases);
  const { isFirst, ...links } = linked;
  const { roles } = rest;
  const resolution = resolutionOf(count, arrival, end);
  // A web server gives the second in which a request came or ended, and the milliseconds that it took.
  const stamps = roles.end ? (roles.arrival || roles.start || roles.case ? [arrival, end] : [end]) : [arrival];
  const arrivalResolution = resolutionOf(count, ...stamps);
  let [earliest, latest] = [Infinity, -Infinity];
  for (let at = 0; at < count; at++) {
    earliest = Math.min(earliest, arrival[at] + 60 * offset[at]);
    latest = Math.max(latest, arrival[at] + 60 * offset[at]);
  }
  const isTest = part.isTest && options.period === undefined;
  const period = isTest ? Math.ceil(((latest - earliest) * count) / (count - 1)) : options.period;
  const monday = dated ? MONDAY : 0;
  const cycle = period ?? WEEK_SECONDS;
  const origin = isTest ? earliest : monday + cycle * Math.floor((earliest - monday) / cycle);
  for (let at = 0; at < count; at++) {
    const shift = 60 * offset[at] - origin;
    arrival[at] += shift;
    start[at] += shift;
    end[at] += shift;
  }
  const order = sortedBy(indices(count), arrival);
  const firsts = cases > 0 ? order.filter((visit) => isFirst[visit]) : order;
  const [from, to] = [arrival[firsts[0]], arrival[firsts[firsts.length - 1]]];
  if (firsts.length < 5 || from === to) {
    throw new InputError(
      `${table.file} has too few different arrivals to show their rate. Check --arrival and --case, or give a longer log.`,
    );
  }
  if (to - from > 20 * 365 * DAY_SECONDS) {
    throw new InputError(`${table.file} spans more than the limit of 20 years. Look for a wrong date, or give --unit.`);
  }
  // Stations go in the order in which customers first reach them, whatever the order of the rows.
  const places = new Map<number, number>();
  for (const visit of [firsts[0], ...(names.station.length > 1 ? order : [])]) {
    if (!places.has(visits.station[visit])) places.set(visits.station[visit], places.size);
  }
  if (places.size > 1) for (let at = 0; at < count; at++) visits.station[at] = places.get(visits.station[at]) as number;
  const stations = [...places.keys()].map((station) => names.station[station] ?? 'desk');
  return {
    ...rest,
    ...links,
    visits,
    stations,
    classes: mainClasses(visits, names.class, firsts, stations),
    servers: names.server.length,
    visitsAt: groupBy(order, visits.station, stations.length),
    firsts,
    from,
    to,
    ...(dated && { origin }),
    period,
    resolution,
    arrivalResolution,
    warnings: [...part.warnings, ...rest.warnings],
  };
}
