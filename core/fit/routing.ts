// Where customers enter, and where they go from each station.
import { sum } from '../stats/moments.ts';
import { chiSquaredQuantile } from '../stats/quantiles.ts';
import type { Log } from './log/log.ts';

/** Counts of customers by the station that they went to. The last entry counts those who left. */
export interface Moves {
  all: number[];
  /** By class, where classes differ. */
  byClass?: number[][];
}

export interface Routing {
  /** By class. */
  customers: number[];
  entry: Moves;
  /** By station. */
  next: Moves[];
}

function movesOf(byClass: number[][]): Moves {
  const all = byClass[0].map((_, to) => sum(byClass.map((counts) => counts[to])));
  const used = byClass.filter((counts) => sum(counts) > 0);
  const degrees = (used.length - 1) * (all.filter(Boolean).length - 1);
  // The likelihood-ratio test of independence.
  const terms = used.flatMap((counts) =>
    counts.map((count, to) => count && 2 * count * Math.log((count * sum(all)) / (sum(counts) * all[to]))),
  );
  return degrees > 0 && sum(terms) > chiSquaredQuantile(0.999, degrees) ? { all, byClass } : { all };
}

export function fitRouting({ visits, stations, classes, firsts, next }: Log): Routing {
  const blank = () =>
    Array.from({ length: Math.max(1, classes.length) }, () => new Array<number>(stations.length + 1).fill(0));
  const kindOf = (visit: number) => (classes.length > 0 ? visits.class[visit] : 0);
  const [entry, moves] = [blank(), stations.map(blank)];
  for (const visit of firsts) entry[kindOf(visit)][visits.station[visit]]++;
  for (let visit = 0; visit < visits.count; visit++) {
    if (visits.lost[visit] || Number.isNaN(visits.end[visit])) continue;
    moves[visits.station[visit]][kindOf(visit)][next[visit] < 0 ? stations.length : visits.station[next[visit]]]++;
  }
  return { customers: entry.map(sum), entry: movesOf(entry), next: moves.map(movesOf) };
}
