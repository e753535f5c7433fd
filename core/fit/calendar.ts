// The repeating day or week, cut into slots, over which arrivals and staffing are counted.
import { DAY_NAMES } from '../schema/timetable.ts';
import { DAY_SECONDS } from '../study/files/stamps.ts';
import type { Log } from './log/log.ts';

/** In a day, a slot is a quarter of an hour. */
export const SLOTS = 96;

export interface Calendar {
  /** In seconds: a day, unless the user gave another period. */
  cycle: number;
  /** 7 where the log shows every day of the week, and otherwise 1. */
  days: number;
  slot: number;
  /** The log is long and fine enough to show a pattern within the cycle. */
  showsPattern: boolean;
  /** The slot of the day or week in which a time lies. */
  slotOf(time: number): number;
}

/** Values by slot, for each group of days that are alike. */
export type Pattern = { days: number[]; values: number[] }[];

export function calendarOf({ from, to, arrivalResolution }: Log, period = DAY_SECONDS): Calendar {
  const cycle = period === 7 * DAY_SECONDS ? DAY_SECONDS : period;
  const covered = Math.floor(to / cycle) - Math.floor(from / cycle) + 1;
  const days = period !== cycle || (cycle === DAY_SECONDS && covered >= 7) ? 7 : 1;
  const slot = cycle / SLOTS;
  const showsPattern = to - from >= cycle / 8 && arrivalResolution < cycle;
  return { cycle, days, slot, showsPattern, slotOf: (time) => Math.floor(time / slot + 1e-9) % (days * SLOTS) };
}

/** Puts each day with the first group that it is like. */
export function groupDays(days: number, isAlike: (group: number[], day: number) => boolean): number[][] {
  const groups: number[][] = [];
  for (let day = 0; day < days; day++) {
    const group = groups.find((other) => isAlike(other, day));
    if (group) group.push(day);
    else groups.push([day]);
  }
  return groups;
}

/** Sums over some days, by slot of the day. Slots are pooled `width` at a time. */
export function pooled(bySlot: ArrayLike<number>, days: number[], width = 1): number[] {
  const sums = new Array<number>(SLOTS / width).fill(0);
  for (const day of days)
    for (let slot = 0; slot < SLOTS; slot++) sums[Math.floor(slot / width)] += bySlot[day * SLOTS + slot];
  return sums;
}

export function valuesOf(pattern: Pattern, days: number): number[] {
  return Array.from(
    { length: days },
    (_, day) => (pattern.find((group) => group.days.includes(day)) ?? pattern[0]).values,
  ).flat();
}

export function constantOf(pattern: Pattern): number | undefined {
  const [first] = pattern[0].values;
  return pattern.every(({ values }) => values.every((value) => value === first)) ? first : undefined;
}

export const constantPattern = (value: number): Pattern => [{ days: [0], values: new Array(SLOTS).fill(value) }];

/** `Mon-Thu,Sun` */
function daysText(days: number[]): string {
  const name = (day: number) => DAY_NAMES[day].slice(0, 3);
  const runs = days
    .filter((day) => !days.includes(day - 1))
    .map((first) => {
      let last = first;
      while (days.includes(last + 1)) last++;
      return last === first ? name(first) : `${name(first)}-${name(last)}`;
    });
  return runs.join(',');
}

/** As a study writes it. Every day's entries begin at midnight, so that each can be edited alone. */
export function timetableOf<Value>(
  pattern: Pattern,
  { cycle, slot }: Calendar,
  write: (value: number) => Value,
): Record<string, Value> {
  const entries = pattern.flatMap(({ days, values }) =>
    values.flatMap((value, at): [string, Value][] => {
      if (value === values[at - 1]) return [];
      const clock = `${Math.floor(at / 4)}:${String(15 * (at % 4)).padStart(2, '0')}`;
      const start = cycle === DAY_SECONDS ? clock : `${Number(((at * slot) / 60).toPrecision(10))} min`;
      return [[pattern.length > 1 ? `${daysText(days)} ${start}` : start, write(value)]];
    }),
  );
  return Object.fromEntries(entries);
}
