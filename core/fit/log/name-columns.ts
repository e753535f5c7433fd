// Which columns name the case, the station, the server and the class: by their headings, or by how their rows behave.
import { sum } from '../../stats/moments.ts';
import type { Options } from '../options.ts';
import { differ } from '../times.ts';
import { ID, NAMES, PHASES } from './headings.ts';
import { namesLength, timelineOf } from './moments.ts';
import type { Roles } from './roles.ts';
import { type Column, distinct, finite, isMissing, quantileOf, type Sample, shareOf } from './sample.ts';

/** When one row's customer came, began service and left. */
export interface Times {
  arrival: number;
  start: number;
  end: number;
}

export const MOST_CLASSES = 12;
/** A value that more rows share is a stand-in for the unknown, such as 0. */
export const MOST_LEGS = 50;

const isName = ({ kind, values }: Column): boolean =>
  kind === 'text' || (kind === 'number' && shareOf(finite(values), Number.isInteger) === 1);

/** The rows that have each value of a column. */
function groupsOf({ at }: Column, { rows }: Sample): number[][] {
  const groups = new Map<string, number[]>();
  for (const [row, { cells }] of rows.entries()) {
    if (isMissing(cells[at])) continue;
    if (!groups.get(cells[at])?.push(row)) groups.set(cells[at], [row]);
  }
  return [...groups.values()];
}

/** Each row with the next in time that has the same value, in a column with many values. */
function pairsOf(column: Column, sample: Sample, times: number[]): [number, number][] {
  const groups = groupsOf(column, sample);
  if (groups.length < sample.rows.length / MOST_LEGS || groups.length < 5) return [];
  return groups.flatMap((group) => {
    const rows =
      group.length > MOST_LEGS ? [] : group.filter((row) => times[row] >= 0).sort((a, b) => times[a] - times[b]);
    return rows.slice(1).map((row, at): [number, number] => [rows[at], row]);
  });
}

/** How far a column's values keep one order within a case, beyond chance: near 1 for a route, 0 for who served. */
function orderIn({ at }: Column, { rows }: Sample, pairs: [number, number][]): number {
  const moves = new Map<string, { net: number; count: number }>();
  for (const pair of pairs) {
    const [from = '', to = ''] = pair.map((row) => rows[row].cells[at]);
    if (from === to) continue;
    const key = [from, to].sort().join('\n');
    const { net = 0, count = 0 } = moves.get(key) ?? {};
    moves.set(key, { net: net + (from < to ? 1 : -1), count: count + 1 });
  }
  return (
    sum([...moves.values()].map(({ net, count }) => Math.max(0, Math.abs(net) - 1.5 * Math.sqrt(count)))) / pairs.length
  );
}

/** In an event log, the rows of a case follow one another closely, and go through the stations in a usual order. */
function findEventColumns(sample: Sample, roles: Roles, moments: Column[]): void {
  const times = timelineOf(moments[0], roles);
  const range = quantileOf(times, 0.95) - quantileOf(times, 0.05);
  const isCase = (column: Column) => {
    const gaps = pairsOf(column, sample, times).map(([a, b]) => times[b] - times[a]);
    const chance = (range * gaps.length) / sample.rows.length / 5;
    return gaps.length >= 10 && quantileOf(gaps, 0.5) > 0 && quantileOf(gaps, 0.75) < Math.max(range / 50, chance / 4);
  };
  const free = () => roles.free.filter((column) => isName(column) && !moments.includes(column) && !namesLength(column));
  const cases = roles.case ? [roles.case] : roles.isOpen('case') ? free().filter(isCase) : [];
  for (const column of cases.sort((a, b) => distinct(b) - distinct(a))) {
    const pairs = pairsOf(column, sample, times);
    const few = () => free().filter((other) => other !== column && distinct(other) <= 200 && pairs.length > 0);
    const isTimed =
      moments.length > 1 ||
      roles.free.some((other) => other.kind === 'length' || other.kind === 'clock' || namesLength(other));
    if (!isTimed) {
      // Two or three values that every visit has once can only be its moments.
      const isPhase = (other: Column) => {
        const sizes = groupsOf(other, sample).map(({ length }) => length);
        const changes = shareOf(pairs, ([a, b]) => sample.rows[a].cells[other.at] !== sample.rows[b].cells[other.at]);
        return (
          sizes.length > 1 &&
          sizes.length <= 3 &&
          Math.min(...sizes) > 0.85 * Math.max(...sizes) &&
          changes > 0.6 &&
          changes
        );
      };
      roles.assign('phase', (other) => few().includes(other) && isPhase(other));
    }
    const least = roles.phase ? 0.1 : 0.4;
    roles.assign(
      'station',
      (other) =>
        few().includes(other) &&
        orderIn(other, sample, pairs) > least &&
        orderIn(other, sample, pairs) + Number(other.kind === 'text'),
    );
    if (!roles.station && !roles.phase) continue;
    roles.give('case', column);
    return;
  }
}

export function findNames(sample: Sample, roles: Roles, moments: Column[], options: Options): void {
  const has = ({ texts }: Column, phase: RegExp) => texts.some((text) => phase.test(text));
  const isPhase = (column: Column) =>
    /lifecycle|transition/.test(column.words) ||
    (has(column, PHASES.start) &&
      has(column, PHASES.end) &&
      distinct(column) <= 8 &&
      shareOf(column.texts, (text) => text.length < 12 && Object.values(PHASES).some((phase) => phase.test(text))) >
        0.8);
  if (moments.length === 1) roles.assign('phase', (column) => column.kind === 'text' && isPhase(column));
  for (const [role, patterns] of Object.entries(NAMES)) {
    roles.assign(role as keyof typeof NAMES, (column) => {
      const rank = patterns.findIndex((pattern) => pattern.test(column.words));
      if (rank < 0 || !['text', 'number'].includes(column.kind) || moments.includes(column)) return 0;
      if (role === 'class' && (distinct(column) < 2 || distinct(column) > MOST_CLASSES)) return 0;
      return patterns.length - rank;
    });
  }
  const { class: kind, server, case: id } = roles;
  if (moments.length > 0) {
    // A "type" that changes within a case is its step, not its class.
    if (id && kind && !options.class) roles.class = undefined;
    findEventColumns(sample, roles, moments);
    roles.give('class', kind);
  }
  // Without stations, an id that recurs is a customer who came again another time.
  if (!roles.station && !roles.phase && options.case === undefined) roles.case = undefined;
  if (!kind || !server || !roles.isOpen('station') || options.class || !/queue|skill|department|team/.test(kind.words))
    return;
  const served = sample.rows.filter(({ cells }) => !isMissing(cells[server.at]));
  const pairs = new Set(served.map(({ cells }) => `${cells[server.at]}\n${cells[kind.at]}`));
  // Queues that share no server are stations of their own.
  if (pairs.size === new Set(server.texts).size) [roles.station, roles.class] = [kind, undefined];
}

const isLabel = (column: Column): boolean => isName(column) && !namesLength(column) && !column.unit;

/** How many rows overlap another with the same value, if that makes them legs of one call. */
function legsIn(column: Column, sample: Sample, times: Times[]): number {
  const isHeaded = NAMES.case.some((name) => name.test(column.words));
  if (!isHeaded && !isLabel(column) && !ID.test(column.words)) return 0;
  const overlap = (a: Times, b: Times) => a.arrival === b.arrival || (a.arrival < b.end && b.arrival < a.end);
  const pairs = pairsOf(
    column,
    sample,
    times.map(({ arrival }) => arrival),
  );
  const count = pairs.filter(([a, b]) => overlap(times[a], times[b])).length;
  // A call's id names one call, but a customer may have two under way.
  if (isHeaded) return count > pairs.length / 2 || !/customer|patient|session/.test(column.words) ? count : 0;
  // In a crowd, any two rows overlap.
  const stranger = (row: number) => times[(row + (times.length >> 4) + 1) % times.length];
  const isCrowded = shareOf(pairs, ([a, b]) => overlap(times[a], stranger(b))) >= 0.2;
  return count >= 5 && count > 0.9 * pairs.length && !isCrowded ? count : 0;
}

/** The names that show only once the times are read. `times` is by row of the sample. */
export function findNamesByTimes(sample: Sample, roles: Roles, times: Times[], options: Options): void {
  const { rows } = sample;
  if (!roles.case && options.case !== 'none') roles.assign('legs', (column) => legsIn(column, sample, times));

  const served = [...rows.keys()]
    .filter((row) => times[row].end > times[row].start)
    .sort((a, b) => times[a].start - times[b].start);
  // A server has one customer at a time.
  const together = served
    .slice(1)
    .flatMap((row, at) => (times[row].start < times[served[at]].end - 1 ? [[served[at], row]] : []));
  roles.assign('server', (column) => {
    if (!isLabel(column) || roles.legs) return false;
    const isSame = ([a, b]: number[]) => rows[a].cells[column.at] === rows[b].cells[column.at];
    const sizes = groupsOf(column, sample).map(({ length }) => length);
    const expected = together.length * sum(sizes.map((size) => (size * (size - 1)) / sum(sizes) ** 2));
    return expected >= 8 && together.filter(isSame).length < expected / 10;
  });

  roles.assign('class', (column) => {
    if (column.kind !== 'text' || distinct(column) > MOST_CLASSES || roles.case) return false;
    const length = ({ arrival, start, end }: Times) => end - (served.length > 0 ? start : arrival);
    return differ(
      groupsOf(column, sample).map((group) => Float64Array.from(finite(group.map((row) => length(times[row]))))),
    );
  });
}
