import * as z from 'zod';
import { count } from './numbers.ts';
import { DAY, lengthOf, SECOND, timeText, WEEK } from './units.ts';

/** From each start time, the value from then on. Before the first start, the last value of the period holds. */
export type Timetable = Record<string, number>;

/** The keys with which a distribution or a timetable points to a CSV file. */
export const dataSourceSchema = z.object({
  file: z.string().min(1).describe("A CSV file, from the study's folder."),
  column: z
    .union([z.string().min(1), count])
    .optional()
    .describe('Its heading, or its number from 1.'),
  decimal: z.enum(['point', 'comma']).optional().describe('Needed only where the file leaves it in doubt.'),
  sheet: z.string().min(1).optional().describe('Of an .xlsx workbook that has several.'),
  unit: z.string().min(1).optional().describe("Of the file's times: ms, s, min, h, days, h:mm:ss, h:mm or m:ss."),
  skipBadRows: z.boolean().optional().describe('Pass over cells that are no number, or are negative.'),
});
export type DataSource = z.output<typeof dataSourceSchema>;

/** Tells `tidy` which maps are timetables. It turns their clock times and files into starts before zod sees them. */
export const timetables = z.registry<{ timetable: true }>();

export function timetableOf(value: z.ZodType<number>): z.ZodType<Timetable, Record<string, number | string>> {
  const values = value as z.ZodType<number, number | string>;
  return z.record(z.string(), values).register(timetables, { timetable: true });
}

/** The starts and their values, in order of time. */
export function entriesOf(timetable: Timetable): [start: number, value: number][] {
  return Object.entries(timetable)
    .map(([start, value]): [number, number] => [Number(start), value])
    .sort(([a], [b]) => a - b);
}

export const DAY_NAMES = ['Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday', 'Sunday'] as const;

/**
 * A moment of the period as people say it: `8:30` in a day, `Mon 8:30` in a week, `day 9 8:30` in other whole days.
 * Time 0 is midnight before Monday. A period that is not whole days has no clock, and gives the time since its start.
 */
export function clockText(moment: number, timeUnit: string | undefined, period: number): string {
  const unit = lengthOf(timeUnit);
  const days = unit === undefined ? 0 : (period * unit) / DAY;
  if (unit === undefined || Math.round(days) < 1 || Math.abs(days - Math.round(days)) > 1e-9 * days) {
    return timeText(moment, timeUnit, 6);
  }
  const seconds = Math.round((moment * unit) / SECOND);
  const single = Math.round(days) === 1;
  const day = single ? 0 : Math.floor(seconds / 86_400);
  const rest = seconds - day * 86_400;
  const two = (part: number) => `:${String(part).padStart(2, '0')}`;
  const clock = Math.floor(rest / 3600) + two(Math.floor(rest / 60) % 60) + (rest % 60 ? two(rest % 60) : '');
  if (single) return clock;
  return Math.round(days) === WEEK / DAY ? `${DAY_NAMES[day % 7].slice(0, 3)} ${clock}` : `day ${day + 1} ${clock}`;
}
