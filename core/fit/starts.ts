// When each service began, in a log that says only when customers came and left.
import { erlangC } from '../models/exact/queues.ts';
import { bisect } from '../stats/bisection.ts';
import { correlation, meanAndCv } from '../stats/digest.ts';
import { type Calendar, SLOTS } from './calendar.ts';
import { gather, type Log } from './log/log.ts';

/**
 * How a station's starts are known. `shown` by the log; `derived` from who left when; `estimated` as one share of every
 * stay; or `unknown`, so that the whole stay is taken as service.
 */
export type Waits = 'shown' | 'derived' | 'estimated' | 'unknown';

export interface Starts {
  waits: Waits;
  /** The servers that the starts assume. */
  servers?: number;
  /** Nobody is served at some times of the day or week. */
  closes?: boolean;
}

/** Moves a start on to the last opening before the end, if the station closed in between. */
type Reopening = (start: number, end: number) => number;

/** A closure is at least this many slots in which under this share of the usual number leave. */
const CLOSURE = { slots: 16, share: 0.15 };
const MOST_IMPOSSIBLE = 0.02;

/** Keeps the `size` latest of the times given to it, in a heap, and tells the earliest of those. */
function latestOf(size: number): { earliest(): number; add(time: number): void } {
  const heap = new Float64Array(size).fill(-Infinity);
  return {
    earliest: () => heap[0],
    add(time) {
      if (time <= heap[0]) return;
      let at = 0;
      for (let child = 1; child < size; child = 2 * at + 1) {
        if (child + 1 < size && heap[child + 1] < heap[child]) child++;
        if (heap[child] >= time) break;
        heap[at] = heap[child];
        at = child;
      }
      heap[at] = time;
    },
  };
}

/** The hours in which hardly anyone leaves are taken as closed, if many customers stay right through them. */
function reopeningOf({ visits: { arrival, end } }: Log, visits: Int32Array, calendar: Calendar): Reopening | undefined {
  const { slot, slotOf, days } = calendar;
  const size = days * SLOTS;
  const leaving = new Float64Array(size);
  for (const visit of visits) if (end[visit] >= 0) leaving[slotOf(end[visit])]++;
  const few = (CLOSURE.share * visits.length) / size;
  const quietBefore = (at: number): number =>
    Array.from({ length: CLOSURE.slots }, (_, back) => leaving[(at + size - 1 - back) % size]).reduce((a, b) => a + b);
  const hourFrom = (at: number): number => [0, 1, 2, 3].reduce((sum, ahead) => sum + leaving[(at + ahead) % size], 0);
  const opens = Array.from(
    leaving,
    (count, at) => count > few && quietBefore(at) <= few * CLOSURE.slots && hourFrom(at) > Math.max(3, 16 * few),
  );
  const openings = [...opens.keys()].filter(
    (at) => opens[at] && ![1, 2, 3, 4].some((back) => opens[(at + size - back) % size]),
  );
  if (!calendar.showsPattern || openings.length === 0) return undefined;
  const since = Array.from(leaving, (_, at) => Math.min(...openings.map((opening) => (at + size - opening) % size)));
  const reopening: Reopening = (start, left) => {
    const opening = slot * (Math.floor(left / slot + 1e-9) - since[slotOf(left)]);
    return Math.max(start, opening);
  };
  const across = visits.filter(
    (visit) => reopening(arrival[visit], end[visit]) - arrival[visit] > CLOSURE.slots * slot,
  ).length;
  return across > 0.01 * visits.length ? reopening : undefined;
}

/**
 * The starts, had these servers taken customers in order of arrival; and the share of customers who left before that,
 * which would be impossible.
 */
export function startsInOrder(
  { visits: { arrival, end, lost }, resolution }: Pick<Log, 'visits' | 'resolution'>,
  visits: Int32Array,
  servers: number,
  reopening?: Reopening,
): { starts: Float64Array; impossible: number } {
  const busy = latestOf(servers);
  const starts = new Float64Array(visits.length).fill(Number.NaN);
  let impossible = 0;
  for (let at = 0; at < visits.length; at++) {
    const visit = visits[at];
    if (lost[visit] || Number.isNaN(end[visit])) continue;
    const start = Math.max(arrival[visit], busy.earliest());
    if (start > end[visit] + resolution + 1e-6) impossible++;
    busy.add(end[visit]);
    starts[at] = Math.min(reopening?.(start, end[visit]) ?? start, end[visit]);
  }
  return { starts, impossible: impossible / visits.length };
}

/**
 * With c servers, nobody passes more than c - 1 others, so c is the fewest that make every stay possible. It counts
 * only if those who would then have waited do stay longer, and are served no more quickly.
 */
export function serversByOrder(
  log: Pick<Log, 'visits' | 'resolution'>,
  all: Int32Array,
  reopening?: Reopening,
): number | undefined {
  const { arrival, end, lost } = log.visits;
  const visits = all.subarray(0, 20_000).filter((visit) => !lost[visit] && end[visit] >= 0);
  let [low, high] = [0, 1024];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (startsInOrder(log, visits, middle).impossible > 0) low = middle;
    else high = middle;
  }
  const waits = startsInOrder(log, visits, high, reopening).starts.map((start, at) => start - arrival[visits[at]]);
  const stays = gather(visits, (visit) => end[visit] - arrival[visit]);
  const services = stays.map((stay, at) => stay - waits[at]);
  const waited = waits.filter((wait) => wait > log.resolution).length;
  const isQueue = waited > Math.max(20, 0.02 * visits.length) && correlation(waits, stays) > 0.15;
  return isQueue && Math.abs(correlation(waits, services)) < 0.03 + 3 / Math.sqrt(visits.length) ? high : undefined;
}

/** Where the log names the server: once the customer had come and the server was free. */
function startsByServer(
  { visits: { arrival, end, server, lost }, servers }: Log,
  visits: Int32Array,
  reopening?: Reopening,
): Float64Array {
  const free = new Float64Array(servers).fill(-Infinity);
  const starts = new Float64Array(visits.length).fill(Number.NaN);
  const places = [...visits.keys()].filter(
    (at) => !lost[visits[at]] && server[visits[at]] >= 0 && end[visits[at]] >= 0,
  );
  for (const at of places.sort((a, b) => end[visits[a]] - end[visits[b]])) {
    const visit = visits[at];
    const start = Math.max(arrival[visit], free[server[visit]]);
    starts[at] = reopening?.(start, end[visit]) ?? start;
    free[server[visit]] = end[visit];
  }
  return starts;
}

/** The share of a stay that is service, by Allen and Cunneen's approximation to M/G/c. */
function servedShare(rate: number, { mean, cv }: { mean: number; cv: number }, servers: number): number {
  return bisect(0, 1, (share) => {
    const offered = rate * share * mean;
    return offered < servers && share * (1 + (erlangC(servers, offered) * (1 + cv * cv)) / 2 / (servers - offered)) < 1;
  });
}

/** Those whose arrivals the log cannot tell apart are taken to have come in the order in which they left. */
function inLikelyOrder({ visits: { arrival, end }, arrivalResolution }: Log, given: Int32Array): Int32Array {
  const visits = given.slice();
  for (let at = 1; at < visits.length; at++) {
    const visit = visits[at];
    let to = at;
    for (; to > 0 && to > at - 50; to--) {
      const other = visits[to - 1];
      if (!(arrival[visit] - arrival[other] < 0.999 * arrivalResolution && end[visit] < end[other])) break;
      visits[to] = other;
    }
    visits[to] = visit;
  }
  return visits;
}

/** Fills in the starts of these visits, if the log lacks them. */
export function deriveStarts(log: Log, all: Int32Array, calendar: Calendar, given: number | undefined): Starts {
  const { arrival, start, end, lost } = log.visits;
  if (all.some((visit) => start[visit] >= 0)) return { waits: 'shown', servers: given };
  const visits = inLikelyOrder(log, all);
  const fill = (own: (visit: number, at: number) => number): void => {
    for (let at = 0; at < visits.length; at++) start[visits[at]] = lost[visits[at]] ? Number.NaN : own(visits[at], at);
  };
  const stays = meanAndCv(gather(visits, (visit) => end[visit] - arrival[visit]));
  const isStay = log.roles.end !== undefined || log.roles.service === undefined;
  const isFine = log.arrivalResolution <= stays.mean / 5;
  if (isStay && isFine) {
    const reopening = reopeningOf(log, visits, calendar);
    const closes = reopening !== undefined;
    const rounded = { ...log, resolution: Math.max(log.resolution, log.arrivalResolution) };
    const servers = given ?? (log.servers > 0 ? undefined : serversByOrder(rounded, visits, reopening));
    const inOrder = servers === undefined ? undefined : startsInOrder(rounded, visits, servers, reopening);
    if (inOrder && inOrder.impossible <= MOST_IMPOSSIBLE) {
      fill((_, at) => inOrder.starts[at]);
      return { waits: 'derived', servers, closes };
    }
    const named = log.servers > 0 ? startsByServer(log, visits, reopening) : undefined;
    if (named?.some((time) => time >= 0)) {
      fill((_, at) => named[at]);
      return { waits: 'derived', servers: given, closes };
    }
  }
  if (isStay && !isFine && given && stays.mean > 0) {
    const share = servedShare(visits.length / (log.to - log.from), stays, given);
    fill((visit) => end[visit] - share * (end[visit] - arrival[visit]));
    return { waits: 'estimated', servers: given };
  }
  fill((visit) => arrival[visit]);
  return { waits: 'unknown', servers: given ?? (log.servers || undefined) };
}
