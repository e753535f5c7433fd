// What the order of events at a station shows: who goes first, and how much room there is.
import { gather, type Log } from './log/log.ts';
import { bestRuns, summer } from './steps.ts';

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

/** Who is turned away, or leaves on seeing the queue. */
export interface Refusals {
  capacity?: number;
  /** From so many present, the share who are lost at once. */
  baulk?: [present: number, share: number][];
}

const FEWEST_BAULKING = 15;
const STEP_PENALTY = 14;
const MOST_PRESENT = 300;

/** Whether a visit was lost as it came. A refused request takes a little time too. */
export function lostAtOnce(log: Log, visits: Int32Array): (visit: number) => boolean {
  const { arrival, end, lost } = log.visits;
  const stays = gather(visits.subarray(0, log.areFailures ? 5000 : 0), (visit) =>
    lost[visit] ? Number.NaN : end[visit] - arrival[visit],
  );
  const instant = Math.max(log.resolution + 1e-6, stays.sort()[stays.length >> 1] / 5 || 0);
  return (visit) => lost[visit] === 1 && !(end[visit] - arrival[visit] > instant);
}

/** The steps that best fit the shares lost, by the number present. */
function baulkOf(came: Float64Array, left: Float64Array): Refusals['baulk'] {
  const [cameIn, leftIn] = [summer(came), summer(left)];
  const term = (count: number, all: number) => (count > 0 ? 2 * count * Math.log(count / all) : 0);
  const score = (from: number, to: number) =>
    term(leftIn(from, to), cameIn(from, to)) + term(cameIn(from, to) - leftIn(from, to), cameIn(from, to));
  const steps = bestRuns(came.findLastIndex(Boolean) + 1, score, STEP_PENALTY).map(([from, to]): [number, number] => [
    from,
    leftIn(from, to) / cameIn(from, to),
  ]);
  // A share that falls as the crowd grows shows the hour of the day, not a choice.
  const isRising = steps[0][1] < 1 && steps.every(([, share], at) => at === 0 || share > steps[at - 1][1]);
  if (!isRising) return [[0, leftIn(0, came.length) / cameIn(0, came.length)]];
  // Rounded times put a few of the lost beside a smaller crowd than they saw.
  return steps.filter(([, share]) => share > steps[steps.length - 1][1] / 10);
}

/** `isOpen` leaves out those who came when nobody was on duty. */
export function refusalsOf(log: Log, visits: Int32Array, isOpen: (visit: number) => boolean): Refusals {
  const { arrival, end, lost } = log.visits;
  const isTurnedAway = lostAtOnce(log, visits);
  if (!visits.some((visit) => lost[visit])) return {};
  const ends = gather(visits, (visit) => (isTurnedAway(visit) ? Number.NaN : end[visit])).sort();
  const [seen, left] = [new Float64Array(MOST_PRESENT), new Float64Array(MOST_PRESENT)];
  const found: number[] = [];
  let [came, gone] = [0, 0];
  const crowds = gather(visits, (visit) => {
    while (gone < ends.length && ends[gone] <= arrival[visit]) gone++;
    const present = Math.max(0, Math.min(MOST_PRESENT - 1, came - gone));
    if (isOpen(visit)) seen[present]++;
    if (isOpen(visit) && (log.areFailures ? lost[visit] : isTurnedAway(visit) && end[visit] >= 0)) left[present]++;
    if (isTurnedAway(visit)) found.push(came - gone);
    else if (end[visit] >= 0) return ++came - gone;
    return Number.NaN;
  }).sort();
  // Those who left at once had found the station as full as it ever was.
  const most = crowds[Math.floor(0.998 * crowds.length)];
  if (most >= 1 && found.length >= 3 && found.filter((count) => count >= most).length >= 0.8 * found.length)
    return { capacity: most };
  // With rounded times, the least patient seem to leave at once too.
  const soon = visits.filter(
    (visit) => lost[visit] && !isTurnedAway(visit) && end[visit] - arrival[visit] <= 6 * log.resolution,
  ).length;
  const [baulked, all] = [left, seen].map((counts) => counts.reduce((a, b) => a + b));
  return baulked < all && baulked >= (log.areFailures ? 1 : FEWEST_BAULKING + soon)
    ? { baulk: baulkOf(seen, left) }
    : {};
}
