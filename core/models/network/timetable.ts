// A timetable as the engine and the traffic equations read it.
import { entriesOf, type Timetable } from '../../schema/timetable.ts';

/** Entries that cover the period from time 0. With no period, the last never ends. */
export function spansOf(timetable: Timetable, period = Infinity): { ends: number[]; values: number[] } {
  const entries = entriesOf(timetable);
  if (entries[0][0] > 0) entries.unshift([0, entries[entries.length - 1][1]]);
  return { ends: entries.map((_, at) => entries[at + 1]?.[0] ?? period), values: entries.map(([, value]) => value) };
}

/** Over the horizon if there is one, or else over the period. With neither, the last entry is taken to be of average length. */
export function meanLevel(level: number | Timetable, period?: number, horizon?: number): number {
  if (typeof level === 'number') return level;
  const { ends, values } = spansOf(level, period);
  const areaUntil = (time: number): number =>
    values.reduce((sum, value, at) => sum + value * Math.max(0, Math.min(ends[at], time) - (ends[at - 1] ?? 0)), 0);
  const span = horizon ?? period ?? ((ends.at(-2) ?? 1) * ends.length) / Math.max(1, ends.length - 1);
  if (period === undefined) return areaUntil(span) / span;
  return (Math.floor(span / period) * areaUntil(period) + areaUntil(span % period)) / span;
}
