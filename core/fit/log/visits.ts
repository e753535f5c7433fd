// A log's visits, and the ways in which several rows make one.
import { sum } from '../../stats/moments.ts';
import { PHASES } from './headings.ts';
import { MOST_LEGS } from './name-columns.ts';

/** A column for each field, since a million objects would not fit. Times are in seconds, and NaN where unknown. */
export interface Visits {
  count: number;
  arrival: Float64Array;
  start: Float64Array;
  /** When service ended, or a lost customer left. */
  end: Float64Array;
  lost: Uint8Array;
  /** Minutes to add for the local time. */
  offset: Int16Array;
  /** Places in the lists of names. -1 where the log does not say. */
  station: Int32Array;
  server: Int32Array;
  class: Int32Array;
  case: Int32Array;
}

export const visitsFor = (most: number): Visits => ({
  count: 0,
  arrival: new Float64Array(most),
  start: new Float64Array(most),
  end: new Float64Array(most),
  lost: new Uint8Array(most),
  offset: new Int16Array(most),
  station: new Int32Array(most),
  server: new Int32Array(most),
  class: new Int32Array(most),
  case: new Int32Array(most),
});

export function indices(count: number): Int32Array {
  const all = new Int32Array(count);
  for (let at = 0; at < count; at++) all[at] = at;
  return all;
}

/** Removes all the visits but these, which keep their order. */
export function keepOnly(visits: Visits, isKept: (visit: number) => boolean): void {
  const kept = indices(visits.count).filter(isKept);
  const { count: _, ...columns } = visits;
  for (const column of Object.values(columns)) for (let at = 0; at < kept.length; at++) column[at] = column[kept[at]];
  visits.count = kept.length;
}

/** Visits the rows of each case at each station together, sorted. */
function eachGroup(visits: Visits, order: (a: number, b: number) => number, visit: (rows: Int32Array) => void): void {
  const apart = (a: number, b: number) => visits.case[a] - visits.case[b] || visits.station[a] - visits.station[b];
  const rows = indices(visits.count).sort((a, b) => apart(a, b) || order(a, b));
  for (let from = 0, to = 1; from < rows.length; from = to++) {
    while (to < rows.length && apart(rows[from], rows[to]) === 0) to++;
    visit(rows.subarray(from, to));
  }
}

/** Rows of one customer that overlap, as the legs of a phone call do, become one visit. Returns how many rows went. */
export function mergeLegs(visits: Visits): number {
  const { count, arrival, start, end, lost, server } = visits;
  const isMerged = new Uint8Array(count);
  eachGroup(
    visits,
    (a, b) => arrival[a] - arrival[b] || end[a] - end[b],
    (rows) => {
      if (visits.case[rows[0]] < 0 || rows.length > MOST_LEGS) return;
      let [call] = rows;
      let until = end[call];
      for (const leg of rows.subarray(1)) {
        // One phone rings as soon as another stops, or a few seconds later.
        if (!(arrival[leg] <= until + (lost[call] ? 10 : 0) || arrival[leg] === arrival[call])) {
          [call, until] = [leg, end[leg]];
          continue;
        }
        isMerged[leg] = 1;
        until = Math.max(until || 0, end[leg] || 0);
        if (lost[leg] && !lost[call]) continue;
        // A machine may answer the caller's own leg. A leg that is answered later and ends with it is the agent's.
        const isAgents = start[leg] > start[call] && Math.abs(end[leg] - end[call]) <= 3;
        if (lost[call] || isAgents) [start[call], server[call]] = [start[leg], server[leg]];
        end[call] = lost[call] && !lost[leg] ? end[leg] : Math.max(end[call], end[leg]);
        lost[call] = lost[leg];
      }
    },
  );
  keepOnly(visits, (visit) => !isMerged[visit]);
  return count - visits.count;
}

type Phase = keyof typeof PHASES;

/** What each value of the column means. Unknown words come in the order arrival, start, end. */
function phasesOf(visits: Visits, phase: Int32Array, names: string[]): (Phase | undefined)[] {
  const known = names.map((name) => (Object.keys(PHASES) as Phase[]).find((key) => PHASES[key].test(name)));
  if (known.includes('end') && (known.includes('start') || names.length !== 2)) return known;
  const places = names.map((): number[] => []);
  eachGroup(
    visits,
    (a, b) => visits.end[a] - visits.end[b],
    (rows) => rows.forEach((row, at) => void places[phase[row]]?.push(at)),
  );
  const means = places.map((own) => sum(own) / own.length);
  return means.map((mean) => (['end', 'start', 'arrival'] as const)[means.filter((other) => other > mean).length]);
}

/**
 * In a log with a row for each event, whose moment is in `end`, an activity's rows become one visit. Returns how many
 * ends had no start, though others did.
 */
export function pairEvents(visits: Visits, phase: Int32Array, names: string[]): number {
  const { arrival, start, end, server, lost } = visits;
  const meanings = phasesOf(visits, phase, names);
  // An event with no lifecycle is a completion.
  const meaning = (row: number) => (phase[row] < 0 ? 'end' : meanings[phase[row]]);
  const rank = (row: number) => Object.keys(PHASES).indexOf(meaning(row) ?? '');
  const isLast = (row: number) => meaning(row) === 'end' || meaning(row) === 'lost';
  const started = new Set<number>();
  eachGroup(
    visits,
    (a, b) => end[a] - end[b] || rank(a) - rank(b),
    (rows) => {
      const pending: Record<Phase, number[]> = { arrival: [], start: [], lost: [], end: [] };
      for (const row of rows) {
        if (!isLast(row)) {
          pending[meaning(row) ?? 'end'].push(row);
          continue;
        }
        const own = pending.start.findIndex((other) => server[other] === server[row]);
        const [begun] = pending.start.splice(Math.max(0, own), 1);
        arrival[row] = end[pending.arrival.shift() ?? -1] ?? Number.NaN;
        start[row] = end[begun] ?? Number.NaN;
        if (begun === undefined && meaning(row) === 'lost') lost[row] = 1;
        if (begun === undefined) continue;
        started.add(visits.station[row]);
        if (server[row] < 0) server[row] = server[begun];
      }
    },
  );
  keepOnly(visits, isLast);
  return indices(visits.count).filter(
    (visit) => started.has(visits.station[visit]) && Number.isNaN(start[visit]) && !lost[visit],
  ).length;
}
