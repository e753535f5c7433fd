// What the order of events at a station shows: who goes first, and how much room there is.
import { gather, type Log } from './log/log.ts';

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
  { visits: { arrival, end, lost }, resolution, areFailures }: Log,
  visits: Int32Array,
): number | undefined {
  // A refusal takes a little time too.
  const stays = gather(visits.subarray(0, areFailures ? 5000 : 0), (visit) =>
    lost[visit] ? Number.NaN : end[visit] - arrival[visit],
  );
  const instant = Math.max(resolution + 1e-6, stays.sort()[stays.length >> 1] / 5 || 0);
  const isTurnedAway = (visit: number) => lost[visit] === 1 && !(end[visit] - arrival[visit] > instant);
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
