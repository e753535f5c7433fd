// How many servers were on duty. While someone waits all of them are busy, so the number in service then tells.
import { sum } from '../stats/moments.ts';
import { type Calendar, constantPattern, groupDays, type Pattern, pooled, SLOTS } from './calendar.ts';
import { HOUR } from './log/clock.ts';
import { gather, type Log, sortedBy } from './log/log.ts';

export interface Staffing {
  pattern: Pattern | 'infinite';
  /** `erratic`: customers wait while servers are free, so the log's waits do not show the staffing. */
  basis: 'given' | 'waits' | 'names' | 'no waits' | 'erratic' | 'order' | 'pools' | 'unknown';
  /** The share of those on the timetable who are away, where the number serving varies as if at random. */
  away?: number;
  /** While customers waited, the share of the servers on duty that were serving. */
  attendance?: number;
  /** By slot, the mean number in service when a customer who had waited began. */
  seen?: number[];
}

/** By slot of the day or week. */
type Counts = Record<
  'waited' | 'busy' | 'squares' | 'starts' | 'peak' | 'waitTime' | 'busyTime' | 'unserved',
  Float64Array
>;

/** Below this attendance, waiting has little to do with busy servers. */
const LEAST_ATTENDANCE = 0.6;
/** The variance of the number in service, below which servers keep to their rota. */
const LEAST_SCATTER = 0.15;
/** In a day of a rota that differs on every day. */
const MOST_CHANGES = 10;
const FEWEST_FOR_ABSENCE = 200;
const MOST_AWAY = 0.5;

/** The seconds from a server's last service to its next, when that customer was waiting already. */
export function wrapUpOf(log: Log, visits: Int32Array, meanService: number): number {
  const { arrival, start, end, server } = log.visits;
  if (log.servers === 0) return 0;
  const free = new Float64Array(log.servers).fill(Number.NaN);
  const served = sortedBy(
    visits.subarray(0, 50_000).filter((visit) => server[visit] >= 0 && end[visit] >= start[visit]),
    start,
  );
  const gaps = gather(served, (visit) => {
    const last = free[server[visit]];
    free[server[visit]] = end[visit];
    return arrival[visit] < last ? start[visit] - last : Number.NaN;
  }).sort();
  const median = gaps[gaps.length >> 1];
  return gaps.length >= 20 && median > log.resolution && median < meanService ? median : 0;
}

function countsOf(
  log: Log,
  visits: Int32Array,
  calendar: Calendar,
  wrapUp: number,
  isOwn: (visit: number) => boolean,
): Counts {
  const { arrival, start, end, lost } = log.visits;
  const { slot, slotOf, days } = calendar;
  const isServed = (visit: number) => end[visit] >= start[visit];
  const isTaken = (visit: number) => isServed(visit) && isOwn(visit);
  const waits = gather(visits.subarray(0, 20_000), (visit) => start[visit] - arrival[visit]).sort();
  // Where even the shortest waits are above 0, they are ringing or walking, not queueing.
  const least = Math.max(
    1.001 * log.resolution * Number(log.roles.start === undefined || log.resolution <= 1),
    1e-4,
    Math.min(2 * waits[Math.floor(waits.length / 20)], waits[waits.length >> 1]) || 0,
  );
  const leaves = (visit: number) => (lost[visit] ? end[visit] : isServed(visit) ? start[visit] : Number.NaN);
  const hasWaited = (visit: number) => leaves(visit) - arrival[visit] >= least;
  // A start and an end that were each worked out from rounded lengths may pass each other.
  const early = log.roles.start && log.roles.end ? 1e-6 : log.resolution + 1e-6;
  const moments = (value: (visit: number) => number | false) =>
    gather(visits, (visit) => {
      const moment = value(visit);
      return moment === false ? Number.NaN : moment;
    }).sort();
  const starts = moments((visit) => isTaken(visit) && start[visit]);
  const ends = moments((visit) => isTaken(visit) && end[visit] + wrapUp);
  const joins = moments((visit) => hasWaited(visit) && arrival[visit]);
  const exits = moments((visit) => hasWaited(visit) && leaves(visit));
  // At a log's two ends some who were in service are missing from it, and a new shift may find too few to keep it busy.
  const services = gather(visits.subarray(0, 20_000), (visit) => end[visit] - start[visit]).sort();
  const margin = Math.min((log.to - log.from) / 20, services[Math.floor(0.995 * services.length)]);
  const tells = (time: number) =>
    time > log.from + margin && time < log.to - margin && Math.abs(time - slot * Math.round(time / slot)) > 1e-3;
  const called = moments(
    (visit) => hasWaited(visit) && isTaken(visit) && (tells(start[visit]) || log.resolution >= slot) && start[visit],
  );
  const keys = ['waited', 'busy', 'squares', 'starts', 'peak', 'waitTime', 'busyTime', 'unserved'];
  const counts = Object.fromEntries(keys.map((key) => [key, new Float64Array(days * SLOTS)])) as Counts;

  /** Visits sorted moments, each with the number then in service. */
  const walk = (times: Float64Array, visit: (at: number, busy: number) => void): void => {
    let [begun, ended, soon, endedSoon] = [0, 0, 0, 0];
    for (const time of times) {
      while (begun < starts.length && starts[begun] <= time + 1e-6) begun++;
      while (ended < ends.length && ends[ended] <= time + 1e-6) ended++;
      while (soon < starts.length && starts[soon] <= time + early) soon++;
      while (endedSoon < ends.length && ends[endedSoon] <= time + early) endedSoon++;
      visit(slotOf(time), Math.max(begun - ended - 1, Math.min(begun - ended, soon - endedSoon)));
    }
  };
  walk(starts, (at, busy) => {
    counts.starts[at]++;
    counts.peak[at] = Math.max(counts.peak[at], busy, 1);
  });
  walk(called, (at, busy) => {
    counts.waited[at]++;
    counts.busy[at] += Math.max(1, busy);
    counts.squares[at] += Math.max(1, busy) ** 2;
  });
  walk(
    moments((visit) => lost[visit] === 1 && arrival[visit]),
    (at, busy) => {
      if (busy <= 0) counts.unserved[at]++;
    },
  );

  let [begun, ended, joined, gone] = [0, 0, 0, 0];
  for (let now = 0; gone < exits.length; ) {
    const next = Math.min(starts[begun] ?? Infinity, ends[ended] ?? Infinity, joins[joined] ?? Infinity, exits[gone]);
    while (joined > gone && now < next) {
      const until = Math.min(next, slot * (Math.floor(now / slot + 1e-9) + 1));
      const at = slotOf(now);
      counts.waitTime[at] += until - now;
      counts.busyTime[at] += (until - now) * (begun - ended);
      if (begun === ended) counts.unserved[at]++;
      now = until;
    }
    now = next;
    if (starts[begun] === next) begun++;
    else if (ends[ended] === next) {
      if (joined > gone) counts.unserved[slotOf(now)]++;
      ended++;
    } else if (joins[joined] === next) joined++;
    else gone++;
  }
  return counts;
}

/** The mean square by which the numbers in service differ within cells of `width` slots of like days. */
function scatterOf({ waited, busy, squares }: Counts, groups: number[][], width: number): number {
  let [scatter, degrees] = [0, 0];
  for (const days of groups) {
    const [count, total, square] = [waited, busy, squares].map((bySlot) => pooled(bySlot, days, width));
    for (const at of count.keys()) {
      scatter += count[at] && square[at] - total[at] ** 2 / count[at];
      degrees += Math.max(0, count[at] - 1);
    }
  }
  return scatter / Math.max(1, degrees);
}

/** By slot: the servers that these days show, 0 where nobody was served though customers were there, or NaN. */
function shownBy(counts: Counts, days: number[], width: number): number[] {
  const [waited, busy] = [counts.waited, counts.busy].map((bySlot) => pooled(bySlot, days, width));
  const [starts, unserved] = [counts.starts, counts.unserved].map((bySlot) => pooled(bySlot, days));
  const open = pooled(counts.starts, days, width);
  return starts.map((count, slot) => {
    const cell = Math.floor(slot / width);
    const isEdge =
      starts.slice(Math.max(0, slot - 3), slot).every((other) => other === 0) ||
      starts.slice(slot + 1, slot + 4).every((other) => other === 0);
    if (count === 0 && unserved[slot] > 0 && (open[cell] === 0 || isEdge)) return 0;
    return busy[cell] / waited[cell];
  });
}

/** Where nobody waited, there were at least as many as were ever busy, and presumably as many as nearby. */
function filledIn(shown: number[], counts: Counts, days: number[]): number[] {
  const known = [...shown.keys()].filter((slot) => shown[slot] > 0);
  const values = shown.map((value, slot) => {
    if (!Number.isNaN(value)) return Math.round(value);
    const peak = Math.max(...days.map((day) => counts.peak[day * SLOTS + slot]));
    const near = known
      .toSorted((a, b) => Math.abs(a - slot) - Math.abs(b - slot))
      .slice(0, 2)
      .map((other) => Math.round(shown[other]));
    return peak === 0
      ? Number.NaN
      : (near.find((count) => count >= peak) ??
          Math.max(
            peak,
            ...days.map((day) =>
              Math.max(
                ...counts.peak.subarray(day * SLOTS + Math.max(0, slot - 4), day * SLOTS + Math.min(SLOTS, slot + 5)),
              ),
            ),
          ));
  });
  let last = values.findLast((value) => !Number.isNaN(value)) ?? 0;
  return values.map((value) => {
    if (!Number.isNaN(value)) last = value;
    return last;
  });
}

/** Days whose numbers of servers differ by no more than `isNear` allows. Its arguments are by slot. */
function likeDays(
  counts: Counts,
  days: number,
  width: number,
  isNear: (gaps: number[], level: number) => boolean,
): number[][] {
  const isIdle = (some: number[]) => sum(pooled(counts.starts, some)) === 0;
  return groupDays(days, (group, day) => {
    const [own, others] = [[day], group].map((some) => shownBy(counts, some, width));
    const both = [...own.keys()].filter((slot) => own[slot] + others[slot] > 0);
    const level = sum(both.map((slot) => others[slot])) / both.length;
    return (
      isIdle([day]) === isIdle(group) &&
      (both.length === 0 ||
        isNear(
          both.map((slot) => own[slot] - others[slot]),
          level,
        ))
    );
  });
}

/** A rota that is kept to exactly shows to the quarter of an hour. Absence would show as one that never repeats. */
function exactRota(counts: Counts, { days }: Calendar): Pattern | undefined {
  const each = Array.from({ length: days }, (_, day) => [day]);
  const within = scatterOf(counts, each, 1);
  if (within >= LEAST_SCATTER) return undefined;
  const width = [4, 2].find((slots) => scatterOf(counts, each, slots) <= 1.1 * within + 0.001) ?? 1;
  const groups = likeDays(counts, days, width, (gaps) => gaps.filter((gap) => Math.abs(gap) > 0.6).length <= 1);
  const pattern = groups.map((some) => ({ days: some, values: filledIn(shownBy(counts, some, width), counts, some) }));
  const changes = sum(pattern.map(({ values }) => values.filter((value, slot) => value !== values[slot - 1]).length));
  return groups.length < 7 || changes <= 7 * MOST_CHANGES ? pattern : undefined;
}

/** `isOwn` picks the visits that these servers served, where others serve the same queues. */
export function fitStaffing(
  log: Log,
  visits: Int32Array,
  calendar: Calendar,
  wrapUp: number,
  isOwn = (_: number) => true,
): Staffing {
  const counts = countsOf(log, visits, calendar, wrapUp, isOwn);
  const total = (key: keyof Counts) => sum([...counts[key]]);
  const peak = Math.max(1, ...counts.peak);
  if (total('waited') < Math.max(2, visits.length / 2000)) {
    const named =
      log.servers > 0
        ? new Set(
            visits
              .filter(isOwn)
              .map((visit) => log.visits.server[visit])
              .filter((server) => server >= 0),
          ).size
        : 0;
    return named >= peak && named <= 2 * peak && total('waited') + Number(log.stations.length === 1) > 0
      ? { pattern: constantPattern(named), basis: 'names' }
      : { pattern: 'infinite', basis: 'no waits' };
  }
  const seen = Array.from(counts.busy, (busy, at) => busy / counts.waited[at]);
  const attendance =
    sum(seen.map((mean, at) => mean && counts.busyTime[at]).filter(Boolean)) /
    sum(seen.map((mean, at) => mean * counts.waitTime[at] || 0));
  if (!(attendance >= LEAST_ATTENDANCE))
    return { pattern: constantPattern(peak), basis: 'erratic', attendance: attendance || 0, seen };

  const mean = total('busy') / total('waited');
  const scatter = total('squares') / total('waited') - mean ** 2;
  const isAlwaysOpen = total('busyTime') >= 0.9 * attendance * mean * total('waitTime');
  const isSteady = (groups: number[][], width: number) =>
    !calendar.showsPattern || (isAlwaysOpen && scatter <= 1.2 * scatterOf(counts, groups, width) + 0.002);
  const found = { basis: 'waits', attendance, seen } as const;
  const exact = exactRota(counts, calendar);
  const each = Array.from({ length: calendar.days }, (_, day) => [day]);
  if (exact) return { pattern: isSteady(each, 1) ? constantPattern(Math.round(mean)) : exact, ...found };

  // The numbers vary, so an hour's mean over like days is steadier.
  const groups = likeDays(counts, calendar.days, 4, (gaps, level) => {
    const [bias, apart] = [gaps, gaps.map(Math.abs)].map((list) => Math.abs(sum(list)) / gaps.length);
    return apart <= Math.max(0.5, 0.8 * Math.sqrt(level)) && bias <= Math.max(0.5, 0.2 * level);
  });
  // If each of n is away with chance p, the variance of the number there is p times its mean.
  const variance = isSteady(groups, 4) ? scatter : scatterOf(counts, groups, 4);
  const service = total('busyTime') / total('waited') / mean;
  const isAbsence =
    variance >= LEAST_SCATTER &&
    total('waited') >= FEWEST_FOR_ABSENCE &&
    log.resolution < service / 4 &&
    log.to - log.from > 6 * HOUR;
  const away = isAbsence ? Math.min(MOST_AWAY, variance / mean) : undefined;
  const onDuty = (there: number) => there / (1 - (away ?? 0));
  const pattern = isSteady(groups, 4)
    ? constantPattern(Math.round(onDuty(mean)))
    : groups.map((days) => ({ days, values: filledIn(shownBy(counts, days, 4).map(onDuty), counts, days) }));
  return { pattern, away, ...found };
}
