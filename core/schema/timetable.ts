import * as z from 'zod';

/** From each start time, the value from then on. Before the first start, the last value of the period holds. */
export type Timetable = Record<string, number>;

export function timetableOf(value: z.ZodNumber) {
  return z.record(z.string(), value);
}

/** The starts and their values, in order of time. */
export function entriesOf(timetable: Timetable): [start: number, value: number][] {
  return Object.entries(timetable)
    .map(([start, value]): [number, number] => [Number(start), value])
    .sort(([a], [b]) => a - b);
}
