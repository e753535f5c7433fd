// Service times that change through the day.
import { sum } from '../stats/moments.ts';
import { type Calendar, SLOTS } from './calendar.ts';
import type { Log } from './log/log.ts';
import { bestRuns, summer } from './steps.ts';

/** What one more step must gain in chi-squared. */
const STEP_PENALTY = 16;
/** The longest mean must pass the shortest by this factor to be worth a timetable. */
const LEAST_RATIO = 1.12;
const FEWEST_IN_A_STEP = 30;
/** Steps fall on half hours. */
const WIDTH = 2;

/** By slot of the day, the factor on the mean service of those who come then, if it changes alike from day to day. */
export function profileOf(
  log: Log,
  visits: Int32Array,
  { cycle, slot, slotOf, showsPattern }: Calendar,
): number[] | undefined {
  const { arrival, start, end, class: kinds } = log.visits;
  const served = visits.filter((visit) => end[visit] >= start[visit]);
  if (!showsPattern || log.to - log.from < 1.5 * cycle || served.length < 4 * FEWEST_IN_A_STEP) return undefined;
  // The mix of classes may change through the day too, so each time is set against its own class's mean.
  const kindOf = (visit: number) => Math.max(0, kinds[visit]);
  const classes = Array.from({ length: Math.max(1, log.classes.length) }, () => ({ total: 0, count: 0 }));
  for (const visit of served) {
    classes[kindOf(visit)].total += end[visit] - start[visit];
    classes[kindOf(visit)].count++;
  }
  const cells = SLOTS / WIDTH;
  const [counts, totals] = [new Float64Array(cells), new Float64Array(cells)];
  const byDay = new Map<number, { total: number; count: number }>();
  let squares = 0;
  for (const visit of served) {
    const { total, count } = classes[kindOf(visit)];
    const ratio = total > 0 ? ((end[visit] - start[visit]) * count) / total : 1;
    const cell = Math.floor((slotOf(arrival[visit]) % SLOTS) / WIDTH);
    const key = Math.floor(arrival[visit] / slot / WIDTH + 1e-9);
    const own = byDay.get(key) ?? { total: 0, count: 0 };
    own.total += ratio;
    own.count++;
    byDay.set(key, own);
    counts[cell]++;
    totals[cell] += ratio;
    squares += (ratio - 1) ** 2;
  }
  // Slow spells that come at any hour make a half hour's mean vary from day to day, and must not pass for a pattern.
  const between = sum(
    [...byDay].map(
      ([key, { total, count }]) => count * (total / count - totals[key % cells] / counts[key % cells]) ** 2,
    ),
  );
  const degrees = byDay.size - counts.filter(Boolean).length;
  const plain = squares / served.length;
  const spells = Math.max(1, between / degrees / plain);
  if (degrees < 8 || !(plain > 1e-6)) return undefined;
  const [countIn, totalIn] = [summer(counts), summer(totals)];
  const score = (from: number, to: number) =>
    countIn(from, to) < FEWEST_IN_A_STEP ? -Infinity : (totalIn(from, to) - countIn(from, to)) ** 2 / countIn(from, to);
  const factors = new Array<number>(SLOTS);
  for (const [from, to] of bestRuns(cells, score, STEP_PENALTY * plain * spells ** 2))
    factors.fill(totalIn(from, to) / countIn(from, to), WIDTH * from, WIDTH * to);
  const least = Math.min(...factors);
  return least > 0 && Math.max(...factors) >= LEAST_RATIO * least ? factors : undefined;
}
