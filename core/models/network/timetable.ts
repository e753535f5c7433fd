// A timetable as the engine and the traffic equations read it.
import { entriesOf, type Timetable } from '../../schema/timetable.ts';
import { DAY, lengthOf, SECOND } from '../../schema/units.ts';
import type { Timing } from '../model.ts';
import type { NetworkSpec } from '../spec.ts';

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

/** A day; or the period, if that is not whole days; or else the horizon, if the study's unit is not one of time. */
export function dayOf({ period }: Pick<NetworkSpec, 'period'>, { timeUnit, horizon = Infinity }: Timing): number {
  const day = DAY / (lengthOf(timeUnit) ?? Number.NaN);
  if (period === undefined) return day || horizon;
  return Math.abs(period / day / Math.round(period / day) - 1) < 1e-9 ? day : period;
}

/** So many seconds in the study's unit, for a default. */
export const inSeconds = (seconds: number, { timeUnit }: Timing): number =>
  (seconds * SECOND) / (lengthOf(timeUnit) ?? 60 * SECOND);

/** One timetable that changes whenever any of these does. */
export function combined(levels: (number | Timetable)[], combine: (values: number[]) => number): Timetable {
  const lists = levels.map((level) => entriesOf(typeof level === 'number' ? { 0: level } : level));
  const starts = [...new Set([0, ...lists.flat().map(([start]) => start)])].sort((a, b) => a - b);
  const passed = lists.map(() => 0);
  const valuesAt = (time: number): number[] =>
    lists.map((entries, list) => {
      while (entries[passed[list]]?.[0] <= time) passed[list]++;
      return (entries.at(passed[list] - 1) as [number, number])[1];
    });
  return Object.fromEntries(starts.map((start) => [start, combine(valuesAt(start))]));
}

/** The end of the last span before `end` in which the level is above 0, or `end` if that span outlasts it. */
export function lastAboveZero(timetable: Timetable, period: number | undefined, end: number): number | undefined {
  const { ends, values } = spansOf(timetable, period);
  const last = period === undefined ? 0 : Math.ceil(end / period - 1e-9) - 1;
  for (let round = last; round >= Math.max(0, last - 1); round--) {
    const base = round * (period ?? 0);
    const at = values.findLastIndex((value, entry) => value > 0 && base + (ends[entry - 1] ?? 0) < end * (1 - 1e-12));
    if (at >= 0) return Math.min(end, base + ends[at]);
  }
  return undefined;
}
