// The part of a log that is fitted: the time that the user names, or one of the several tests that a file holds.
import { InputError } from '../../errors.ts';
import { listOf } from '../../schema/words.ts';
import { counted } from '../../study/files/account.ts';
import { DAY_SECONDS } from '../../study/files/stamps.ts';
import type { Options } from '../options.ts';
import { perTimeText, stampText } from '../words.ts';
import { HOUR } from './clock.ts';
import { FEWEST_ROWS } from './read.ts';
import { keepOnly, type Visits } from './visits.ts';

interface Run {
  from: number;
  to: number;
  count: number;
}

/** A silence this many times the usual gap on both sides of it ends a run. */
const SILENCE = 60;

/** By visit, the local time at which its customer first came. */
function entriesOf({ count, arrival, offset, case: ids }: Visits, cases: number): Float64Array {
  const firsts = new Float64Array(cases).fill(Infinity);
  const entries = arrival.subarray(0, count).map((time, visit) => time + 60 * offset[visit]);
  for (let visit = 0; visit < count && cases > 0; visit++)
    firsts[ids[visit]] = Math.min(firsts[ids[visit]], entries[visit]);
  return cases > 0 ? entries.map((time, visit) => firsts[ids[visit]] ?? time) : entries;
}

function runsOf(sorted: Float64Array): Run[] {
  const runs: Run[] = [];
  let first = 0;
  for (let at = 1; at <= sorted.length; at++) {
    const gap = at < sorted.length ? sorted[at] - sorted[at - 1] : Infinity;
    if (gap < 60) continue;
    const [back, ahead] = [Math.max(first, at - 10), Math.min(sorted.length - 1, at + 9)];
    const [before, after] = [
      (sorted[at - 1] - sorted[back]) / (at - 1 - back),
      (sorted[ahead] - sorted[at]) / (ahead - at),
    ];
    if (gap < SILENCE * Math.max(before || 0, after || 0)) continue;
    runs.push({ from: sorted[first], to: sorted[at - 1], count: at - first });
    first = at;
  }
  return runs;
}

/** A few short bursts, far apart and at no fixed hour, are tests too. A timetable would average them with the silence. */
function areTests(runs: Run[]): boolean {
  const lengths = runs.map(({ from, to }) => to - from);
  const hours = runs.map(({ from }) => from % DAY_SECONDS);
  const isDaily = runs.length > 2 && Math.max(...hours) - Math.min(...hours) < HOUR;
  const isApart = runs.slice(1).every(({ from }, at) => from - runs[at].to > 5 * Math.max(...lengths));
  return runs.length <= 6 && Math.max(...lengths) < HOUR && Math.min(...lengths) > 0 && isApart && !isDaily;
}

export interface Part {
  /** It is one test, whose hour of the day means nothing. */
  isTest: boolean;
  warnings: string[];
}

/** Removes the visits of the customers who came outside it. */
export function keepPart(
  visits: Visits,
  { file, cases, dated, isLoadTest }: { file: string; cases: number; dated: boolean; isLoadTest: boolean },
  { from = -Infinity, to = Infinity }: Options,
): Part {
  const entries = entriesOf(visits, cases);
  const all = entries.toSorted();
  const sorted = all.subarray(all.findLastIndex((time) => time < from) + 1, all.findLastIndex((time) => time < to) + 1);
  if (sorted.length < visits.count && (!dated || sorted.length < FEWEST_ROWS)) {
    const span = `It runs from ${stampText(all[0])} to ${stampText(all[all.length - 1])}.`;
    const cause = dated
      ? `${counted(sorted.length, 'row')} between --from and --to. ${span}`
      : 'no dates. Remove --from and --to.';
    throw new InputError(`${file} has ${cause}`, [from > -Infinity ? 'from' : 'to']);
  }
  const runs = dated && (cases === 0 || isLoadTest) ? runsOf(sorted) : [];
  const isTest = isLoadTest || (runs.length > 1 && areTests(runs));
  const rateOf = (run: Run) => (run.count - 1) / (run.to - run.from);
  const usable = isTest && runs.length > 1 ? runs.filter((run) => run.count >= FEWEST_ROWS && run.to > run.from) : [];
  const [busiest] = usable.toSorted((a, b) => rateOf(b) - rateOf(a));
  if (busiest || sorted.length < visits.count) {
    keepOnly(visits, (visit) =>
      busiest
        ? entries[visit] >= busiest.from && entries[visit] <= busiest.to
        : entries[visit] >= from && entries[visit] < to,
    );
  }
  if (!busiest) return { isTest: isLoadTest, warnings: [] };
  const told = runs.map(
    (run) =>
      `${stampText(run.from)} (${run.count}${run.to > run.from ? ` at ${perTimeText(3600 * rateOf(run))}` : ''})`,
  );
  const warning = `The log holds ${runs.length} separate tests: ${listOf(told, 'and')}. Only the busiest, of ${stampText(busiest.from)}, was fitted. Choose another with --from and --to.`;
  return { isTest, warnings: [warning] };
}
