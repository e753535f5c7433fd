// What the order of events at a station shows: who goes first, how much room there is, and when service began.
import { gather, type Log } from './log/log.ts';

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

/**
 * When each service began, had these servers taken customers in order of arrival; and the share of customers who
 * left before that, which would be impossible.
 */
export function startsInOrder(
  { visits: { arrival, end, lost }, resolution }: Log,
  visits: Int32Array,
  servers: number,
): { starts: Float64Array; impossible: number } {
  const busy = latestOf(servers);
  let impossible = 0;
  const starts = Float64Array.from(visits, (visit) => {
    if (lost[visit] || Number.isNaN(end[visit])) return Number.NaN;
    const start = Math.max(arrival[visit], busy.earliest());
    if (start > end[visit] + resolution + 1e-6) impossible++;
    busy.add(end[visit]);
    return Math.min(start, end[visit]);
  });
  return { starts, impossible: impossible / visits.length };
}

/** Of two lists, as far as the shorter goes. */
export function correlation(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let [x, y, xx, yy, xy] = [0, 0, 0, 0, 0];
  const count = Math.min(a.length, b.length);
  for (let at = 0; at < count; at++) {
    const [u, v] = [a[at] - a[0], b[at] - b[0]];
    x += u;
    y += v;
    xx += u * u;
    yy += v * v;
    xy += u * v;
  }
  return (xy - (x * y) / count) / Math.sqrt((xx - (x * x) / count) * (yy - (y * y) / count)) || 0;
}

/**
 * The servers behind a log that has no starts. With c of them, nobody passes more than c - 1 others, so c is the
 * fewest that make every stay possible. It counts only if those who would then have waited do stay longer.
 */
export function serversByOrder(log: Log, all: Int32Array): number | undefined {
  const { arrival, end, lost } = log.visits;
  const visits = all.subarray(0, 20_000).filter((visit) => !lost[visit] && end[visit] >= 0);
  let [low, high] = [0, 1024];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (startsInOrder(log, visits, middle).impossible > 0) low = middle;
    else high = middle;
  }
  const { starts } = startsInOrder(log, visits, high);
  const waits = starts.map((start, at) => start - arrival[visits[at]]);
  const stays = gather(visits, (visit) => end[visit] - arrival[visit]);
  const services = stays.map((stay, at) => stay - waits[at]);
  const waited = waits.filter((wait) => wait > log.resolution).length;
  const isQueue = waited > Math.max(20, 0.02 * visits.length) && correlation(waits, stays) > 0.15;
  return isQueue && Math.abs(correlation(waits, services)) < 0.03 + 3 / Math.sqrt(visits.length) ? high : undefined;
}

/** When each service began, where the log names the server: once the customer had come and the server was free. */
export function startsByServer(
  { visits: { arrival, end, server, lost }, servers }: Log,
  visits: Int32Array,
): Float64Array {
  const free = new Float64Array(servers).fill(-Infinity);
  const starts = new Float64Array(visits.length).fill(Number.NaN);
  const places = [...visits.keys()].filter(
    (at) => !lost[visits[at]] && server[visits[at]] >= 0 && end[visits[at]] >= 0,
  );
  for (const at of places.sort((a, b) => end[visits[a]] - end[visits[b]])) {
    const visit = visits[at];
    starts[at] = Math.max(arrival[visit], free[server[visit]]);
    free[server[visit]] = end[visit];
  }
  return starts;
}

export interface Order {
  /** By class, from 0 for those who go first, if some do. */
  priorities?: number[];
  /** Of those who found someone of their own class waiting, the share who were served before that one. */
  passing: number;
}

export function orderOf(log: Log, visits: Int32Array): Order {
  const { arrival, start, end, lost } = log.visits;
  const kinds = Math.max(1, log.classes.length);
  /** By class, the latest that anyone who has come so far left the queue. */
  const waiting = new Float64Array(kinds).fill(-Infinity);
  const [met, passed] = [new Float64Array(kinds * kinds), new Float64Array(kinds * kinds)];
  const slack = log.resolution + 1e-6;
  for (const visit of visits) {
    const kind = kinds > 1 ? log.visits.class[visit] : 0;
    for (let other = 0; other < kinds && start[visit] >= 0; other++) {
      if (waiting[other] > arrival[visit] + slack) met[kind * kinds + other]++;
      if (waiting[other] > start[visit] + slack) passed[kind * kinds + other]++;
    }
    const left = lost[visit] ? end[visit] : start[visit];
    if (left > waiting[kind]) waiting[kind] = left;
  }
  const rate = (a: number, b: number) =>
    met[a * kinds + b] >= 15 ? passed[a * kinds + b] / met[a * kinds + b] : Number.NaN;
  const all = [...waiting.keys()];
  const beaten = all.map(
    (kind) => all.filter((other) => rate(other, kind) > 0.3 && !(rate(kind, other) > rate(other, kind) / 4)).length,
  );
  const levels = [...new Set(beaten)].sort((a, b) => a - b);
  const own = (counts: Float64Array) => all.reduce((sum, kind) => sum + counts[kind * kinds + kind], 0);
  return {
    ...(levels.length > 1 && { priorities: beaten.map((count) => levels.indexOf(count)) }),
    passing: own(met) >= 20 ? own(passed) / own(met) : 0,
  };
}

/** If those who left at once had found the station as full as it ever was: how many that is. */
export function capacityOf(
  { visits: { arrival, end, lost }, resolution }: Log,
  visits: Int32Array,
): number | undefined {
  const isTurnedAway = (visit: number) => lost[visit] === 1 && !(end[visit] - arrival[visit] > resolution + 1e-6);
  if (visits.filter(isTurnedAway).length < 3) return undefined;
  const ends = gather(visits, (visit) => (isTurnedAway(visit) ? Number.NaN : end[visit])).sort();
  const found: number[] = [];
  let [came, gone] = [0, 0];
  const crowds = gather(visits, (visit) => {
    while (gone < ends.length && ends[gone] <= arrival[visit]) gone++;
    if (isTurnedAway(visit)) found.push(came - gone);
    else if (end[visit] >= 0) return ++came - gone;
    return Number.NaN;
  }).sort();
  const most = crowds[Math.floor(0.998 * crowds.length)];
  return most >= 1 && found.filter((count) => count >= most).length >= 0.8 * found.length ? most : undefined;
}
