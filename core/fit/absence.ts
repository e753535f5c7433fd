// The share of servers who are away. A log shows them only while customers wait, which is when most are away, so the
// count alone is biased. The share is therefore moved until the model waits as long as the log does.
import { InputError } from '../errors.ts';
import { parseStudy } from '../study/parse.ts';
import { gapOf } from './check.ts';
import type { Findings } from './findings.ts';
import { draftOf } from './study.ts';

const STEPS = 7;
/** How far the share may move from what was counted. */
const REACH = 0.15;

/** Changes the shares in `findings`. */
export async function calibrateAbsence(findings: Findings): Promise<void> {
  const staffings = [...new Set([...findings.stations, ...findings.pools].map(({ staffing }) => staffing))];
  const counted = staffings.flatMap((staffing) =>
    staffing.away === undefined ? [] : { staffing, away: staffing.away },
  );
  if (counted.length === 0) return;
  const move = (shift: number): void => {
    for (const { staffing, away } of counted) staffing.away = Math.max(0, away + shift);
  };
  let [low, high] = [-REACH, REACH];
  for (let step = 0; step < STEPS; step++) {
    const shift = (low + high) / 2;
    move(shift);
    let gap = Infinity;
    try {
      gap = await gapOf(findings, parseStudy(draftOf(findings, 'trial').study));
    } catch (error) {
      // So many are away that the load passes 1.
      if (!(error instanceof InputError)) throw error;
    }
    if (gap < 0) low = shift;
    else high = shift;
  }
  // The higher share may be one at which the queue has no bound.
  move(low);
}
