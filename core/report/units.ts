import { clockText } from '../schema/timetable.ts';
import { DAY, lengthOf, SECOND, WEEK } from '../schema/units.ts';
import type { Study } from '../study/study.ts';
import { significant } from './numbers.ts';

/** What a number in the study's own terms is multiplied by, and the words that then follow it. */
export interface Unit {
  factor: number;
  unit: string;
}

type Timed = Pick<Study, 'timeUnit'>;

const HOUR = DAY / 24;

/** Lengths, by the words in which a report gives times and rates. */
const TIMES = ['ns', 'µs', 'ms', 's', 'min', 'h', 'days'].map((unit) => ({ unit, length: lengthOf(unit) ?? 0 }));
const RATES = ['second', 'hour', 'day', 'week', 'year'].map((unit) => ({ unit, length: lengthOf(unit) ?? 0 }));

/** The study's own unit, unless that would make `typical` a fraction or a figure of thousands. */
export function timeUnitFor({ timeUnit }: Timed, typical: number): Unit {
  const own = lengthOf(timeUnit);
  if (!own || !(typical > 0) || (typical >= 1 && typical < 1000)) return { factor: 1, unit: timeUnit ?? '' };
  // Nobody who counts in minutes wants milliseconds.
  const choices = TIMES.filter(({ length }) => length >= SECOND || own <= SECOND);
  const { unit, length } = choices.findLast((time) => typical * own >= 2 * time.length) ?? choices[0];
  return { factor: own / length, unit };
}

/** People count by the second, the hour, the day or the week. */
export function rateUnitFor({ timeUnit }: Timed, typical: number): Unit {
  const own = lengthOf(timeUnit);
  if (!own) {
    return {
      factor: 1,
      unit: `per ${timeUnit?.replace(/(shift|month|tick|cycle|step|slot)s$/i, '$1') ?? 'unit time'}`,
    };
  }
  const choices = RATES.filter(({ length }) => length >= own);
  const { unit, length } = choices.find((rate) => (typical * rate.length) / own >= 1) ?? choices[0];
  return { factor: length / own, unit: `per ${unit}` };
}

/** Names the times of one period. */
export interface Clock {
  length: number;
  /** `day`, `week` or `period`. */
  noun: string;
  title: string;
  text(time: number): string;
  /** At most `most` round times, if it tells the time of day. */
  ticks?(most: number): { value: number; label: string }[];
}

const TICK_HOURS = [0.25, 0.5, 1, 2, 3, 4, 6, 12, 24, 48, 168, 336, 672, 1344, 2688, 8760];

export function clockOf({ timeUnit, horizon }: Pick<Study, 'timeUnit' | 'horizon'>, length: number): Clock {
  const own = lengthOf(timeUnit);
  const total = Math.round((length * (own ?? 0)) / SECOND) * SECOND;
  if (!own || total < 2 * HOUR) {
    return {
      length,
      noun: 'period',
      title: timeUnit ? `Time (${timeUnit})` : 'Time',
      text: (time) => significant(time, 6),
    };
  }
  const text = (time: number): string => clockText(time, timeUnit, (Math.ceil(total / DAY) * DAY) / own);
  const ticks = (most: number): { value: number; label: string }[] => {
    const sizes = TICK_HOURS.map((hours) => hours * HOUR).filter((size) => total <= DAY || size >= DAY);
    const step = sizes.find((size) => total / size <= most) ?? total;
    const count = total <= DAY ? Math.floor(total / step) + 1 : Math.ceil(total / step);
    return Array.from({ length: count }, (_, index) => (index * step) / own).map((value) => ({
      value,
      label: text(value).replace(/ 0:00$/, ''),
    }));
  };
  const noun = total === WEEK ? 'week' : total === DAY || (total < DAY && horizon) ? 'day' : 'period';
  const title = total === DAY ? 'Time of day' : total === WEEK ? 'Day' : 'Time from the start';
  return { length, noun, title, text, ticks };
}

/** `10:00–10:30`, or `Tue 10:00–10:30`. */
export function slotText({ text }: Clock, { from, to }: { from: number; to: number }): string {
  const [start, end] = [text(from), text(to)];
  const day = start.slice(0, start.lastIndexOf(' ') + 1);
  return `${start}–${end.startsWith(day) ? end.slice(day.length) : end}`;
}
