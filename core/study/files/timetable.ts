// A table of counts by interval, as a phone system exports it, becomes a timetable.
import { InputError } from '../../errors.ts';
import { LIMITS } from '../../schema/limits.ts';
import { readNumber } from '../../schema/number-text.ts';
import { DAY_NAMES, type DataSource } from '../../schema/timetable.ts';
import { DEFAULT_TIME_UNIT, lengthOf, lengthText, SECOND, studyUnitLength } from '../../schema/units.ts';
import { listOf, quote } from '../../schema/words.ts';
import { sum } from '../../stats/moments.ts';
import { clockIn, dayNamed, tooManyEntries } from '../spelling/timetable.ts';
import { counted, rounded } from './account.ts';
import { countsOf, meansOf } from './column.ts';
import { namesLength, wordsOf } from './layout.ts';
import { unitInHeading } from './numbers.ts';
import { DAY_SECONDS, type DateOrder, stampReader } from './stamps.ts';
import type { Row, Table } from './table.ts';

/** What the study says that bears on the file. Times are in its unit. */
export interface Calendar {
  timeUnit?: string;
  period?: number;
  hasHorizon: boolean;
  /** Another timetable names days of the week. */
  weekly: boolean;
}

export interface FileTimetable {
  /** Keyed as a user would write them, with values in the study's unit. */
  entries: Record<string, number>;
  /** Where the file, not the study, settles them. */
  period?: number;
  timeUnit?: string;
  notice: string;
}

/** What one cell says of a moment. Times are in seconds, and NaN where it is silent. */
interface Moment {
  /** Days since Monday 29 December 1969. */
  date: number;
  weekday: number;
  clock: number;
  /** Of a span such as 8:00-8:30. */
  end: number;
}

/** Where the rows start, in seconds from midnight before some Monday, or from 0 if they are plain numbers. */
interface Starts {
  kind: 'dates' | 'weekdays' | 'clock' | 'numbers';
  starts: number[];
  /** Where the file says how long each interval is. */
  lengths?: number[];
  /** The column is headed as the intervals' ends. */
  areEnds?: boolean;
}

const END_HEADING = /\b(end|ends|ending|to|until|bis|ende)\b/;
const SPAN = /^(.*\d(?: ?[ap]\.?m\.?)?) ?(?:[-–—]|to) ?(\d\d?:\d\d(?::\d\d)?(?: ?[ap]\.?m\.?)?)$/i;
const MONDAY_TO_EPOCH = 3;

function momentReader(order: DateOrder): (text?: string) => Moment | undefined {
  const readStamp = stampReader(order);
  const secondsOf = (text: string) => (clockIn(text) ?? Number.NaN) / SECOND;
  return (text = '') => {
    if (text.length > 80 || (/^[\d.,]*$/.test(text) && !/^20\d{6}$|\..*\./.test(text))) return undefined;
    // What follows a full time stamp, as in 08:00:00-05:00, is its zone.
    const [, from = text, to] = /:\d\d:\d\d-\d\d:\d\d$|T\d.*-\d\d:\d\d$/.test(text) ? [] : (SPAN.exec(text) ?? []);
    const moment = {
      date: Number.NaN,
      weekday: Number.NaN,
      clock: secondsOf(from),
      end: to ? secondsOf(to) : Number.NaN,
    };
    // In 1:00 - 1:30 PM, the start is after noon too.
    if (/p\.?m/i.test(to ?? '') && moment.end - moment.clock > DAY_SECONDS / 2) moment.clock += DAY_SECONDS / 2;
    if (moment.clock >= 0) return moment;
    const [, word, rest] = /^(\p{L}+)\.?,? ?(.*)$/u.exec(from) ?? [];
    const weekday = word === undefined ? undefined : dayNamed(word);
    if (weekday !== undefined && (rest === '' || secondsOf(rest) >= 0)) {
      return { ...moment, weekday, clock: secondsOf(rest) };
    }
    const stamp = readStamp(from);
    return stamp && { ...moment, date: stamp.day + MONDAY_TO_EPOCH, clock: Math.round(stamp.second) };
  };
}

/** A spreadsheet that has lost a date's format shows its days since 30 December 1899. */
function fromSerial(cell: string): string {
  if (!/^[3-6]\d{4}$/.test(cell)) return cell;
  return new Date(Date.UTC(1899, 11, 30 + Number(cell))).toISOString().slice(0, 10);
}

/** The columns that say when each row starts. */
class TimeColumns {
  private readonly file: string;
  private readonly rows: Row[];
  private readonly headings: string[];
  private readonly others: number[];

  constructor(file: string, rows: Row[], headings: string[], valueColumn: number) {
    this.file = file;
    const serial = headings.findIndex(
      (heading, at) => at !== valueColumn && /\b(date|datum|day)\b/.test(wordsOf(heading)),
    );
    this.rows =
      serial < 0
        ? rows
        : rows.map((row) => ({
            ...row,
            cells: row.cells.map((cell, at) => (at === serial ? fromSerial(cell) : cell)),
          }));
    this.headings = headings;
    this.others = [...rows[0].cells.keys()].filter((at) => at !== valueColumn);
  }

  read(unit: string | undefined, studySeconds: number): Starts {
    const readers = (['dmy', 'mdy', 'ymd'] as const).map(momentReader);
    const first = (at: number) => readers.map((read) => read(this.rows[0].cells[at])).find(Boolean);
    const having = (part: keyof Moment) => this.others.filter((at) => (first(at)?.[part] ?? -1) >= 0);
    const clocks = having('clock').filter((at) => !namesLength(this.headings[at]));
    const isEnd = (at: number) => END_HEADING.test(wordsOf(this.headings[at])) && !having('end').includes(at);
    const clockAt = clocks.find((at) => !isEnd(at)) ?? clocks[0];
    const [dateAt, weekdayAt] = [having('date').includes(clockAt) ? clockAt : having('date')[0], having('weekday')[0]];
    const days = dateAt === undefined ? this.parts(weekdayAt, 'weekday', readers[0]) : this.dates(dateAt, readers);

    const numbered = clockAt === undefined ? this.numbers(unit, studySeconds, days !== undefined) : undefined;
    if (numbered?.kind === 'numbers') return numbered;
    const times =
      numbered?.starts ??
      this.parts(clockAt, 'clock', (text) => readers[0](text) ?? readers[1](text) ?? readers[2](text));
    if (!times && !days) {
      const mend = 'Give it a column with the start of each interval, such as 8:30 or 2025-03-10 08:30.';
      throw new InputError(`${this.file} does not say when each row starts. ${mend}`);
    }
    const endAt = clocks.find((at) => at !== clockAt && isEnd(at));
    const ends = having('end').includes(clockAt)
      ? this.parts(clockAt, 'end', (text) => readers[0](text) ?? readers[1](text))
      : this.parts(endAt, 'clock', (text) => readers[0](text) ?? readers[1](text));
    // An interval that is said to end at 8:29 or 8:29:59 runs to 8:30.
    const lengths = ends?.map((end, row) => {
      const length = (end - (times?.[row] ?? 0) + DAY_SECONDS) % DAY_SECONDS || DAY_SECONDS;
      return length + (length % 60 === 59 ? 1 : length % 300 === 240 ? 60 : 0);
    });
    return {
      kind: days ? (dateAt === undefined ? 'weekdays' : 'dates') : 'clock',
      starts: this.rows.map((_, row) => (days?.[row] ?? 0) * DAY_SECONDS + (times?.[row] ?? 0)),
      lengths: times ? lengths : this.rows.map(() => DAY_SECONDS),
      areEnds: clockAt !== undefined && isEnd(clockAt),
    };
  }

  /** A day is often named only on its first row. */
  private parts(at: number | undefined, part: keyof Moment, read: (text?: string) => Moment | undefined) {
    if (at === undefined) return undefined;
    let last = Number.NaN;
    return this.rows.map(({ cells, line }) => {
      const moment = read(cells[at]);
      // A spreadsheet writes midnight as the date alone.
      const value = part === 'clock' && moment && moment.date >= 0 ? moment.clock || 0 : moment?.[part];
      if (cells[at] || part === 'clock' || part === 'end') last = value ?? Number.NaN;
      if (last >= 0) return last;
      const example = quote(this.rows[0].cells[at]);
      throw new InputError(
        `${this.file}, line ${line}: ${quote(cells[at] ?? '')} is not like ${example}. Correct it, or remove the row.`,
      );
    });
  }

  /** Of the orders of day and month that fit every row, the one that puts the dates closest together. */
  private dates(at: number, readers: ((text?: string) => Moment | undefined)[]): number[] | undefined {
    const misses = readers.map(
      (read) => this.rows.filter(({ cells }) => cells[at] && !((read(cells[at])?.date ?? -1) >= 0)).length,
    );
    const fitting = readers.filter((_, order) => misses[order] === Math.min(...misses));
    const readings = fitting.map((read) => this.parts(at, 'date', read) ?? []);
    const spanOf = (dates: number[]) => extremes(dates)[1] - extremes(dates)[0];
    return readings.reduce((best, dates) => (spanOf(dates) < spanOf(best) ? dates : best));
  }

  /** Hours of the day, times such as 830 for 8:30, or times from the beginning. */
  private numbers(unit: string | undefined, studySeconds: number, dated: boolean): Starts | undefined {
    const named = /\b(hours?|hr|start|from|time|interval|minutes?|min|seconds?|days?|t)\b/;
    const numeric = this.others.filter((at) => readNumber(this.rows[0].cells[at], '.') >= 0);
    const at = numeric.find((each) => named.test(wordsOf(this.headings[each])) && !namesLength(this.headings[each]));
    const column = at ?? (this.headings.length === 0 || (numeric[0] === 0 && !dated) ? numeric[0] : undefined);
    if (column === undefined) return undefined;
    const values = this.rows.map(({ cells, line }) => {
      const value = readNumber(cells[column] ?? '', '.');
      if (value >= 0) return value;
      throw new InputError(
        `${this.file}, line ${line}: ${quote(cells[column] ?? '')} is not a start time. Correct it, or remove the row.`,
      );
    });
    const heading = wordsOf(this.headings[column]);
    const own = unit ?? unitInHeading(this.headings[column]) ?? heading.split(' ').find(lengthOf);
    const length = lengthOf(own);
    if (unit !== undefined && length === undefined) {
      throw new InputError(`${quote(unit)} is not a unit of time. Use s, min, h or days.`, ['unit']);
    }
    if (length === 3600 * SECOND && values.every((hour) => hour < 24)) {
      return { kind: 'clock', starts: values.map((hour) => hour * 3600) };
    }
    const clocked = values.every((value) => Number.isInteger(value) && value <= 2400 && value % 100 < 60);
    const jumps = values.some(
      (value, row) =>
        value % 100 === 0 && values[row - 1] % 100 > 0 && values[row + 1] - value < value - values[row - 1],
    );
    if (length === undefined && clocked && (dated || jumps)) {
      return { kind: 'clock', starts: values.map((value) => Math.floor(value / 100) * 3600 + (value % 100) * 60) };
    }
    return {
      kind: 'numbers',
      starts: values.map((value) => value * (length === undefined ? studySeconds : length / SECOND)),
    };
  }
}

const extremes = (values: number[]): number[] =>
  [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));

/** The commonest gap between starts, and whether it is the rule. */
function stepOf(sorted: number[]): { step: number; regular: boolean } | undefined {
  const gaps = new Map<number, number>();
  for (let at = 1; at < sorted.length; at++) {
    const gap = rounded(sorted[at] - sorted[at - 1], 9);
    gaps.set(gap, (gaps.get(gap) ?? 0) + 1);
  }
  const [commonest] = [...gaps].sort(([a, often], [b, other]) => other - often || a - b);
  return commonest && { step: commonest[0], regular: commonest[1] >= Math.max(3, sorted.length / 2) };
}

function clockKey(second: number, weekly: boolean): string {
  const [day, rest] = [Math.floor(second / DAY_SECONDS), Math.round(second % DAY_SECONDS)];
  const parts = [Math.floor(rest / 3600), Math.floor(rest / 60) % 60, rest % 60];
  return (weekly ? `${DAY_NAMES[day]} ` : '') + parts.map((part) => String(part).padStart(2, '0')).join(':');
}

/** How many days the timetable runs before it repeats. */
function cycleDays({ kind }: Starts, days: number[], calendar: Calendar, periodDays: number | undefined): number {
  const [first, last] = extremes(days);
  if (kind === 'clock' || (kind === 'dates' && days.length === 1)) return 1;
  if (periodDays !== undefined && Math.abs(periodDays - Math.round(periodDays)) < 1e-9) {
    if (kind === 'dates' || Math.round(periodDays) === 1) return Math.round(periodDays);
  }
  const span = last - first + 1;
  if (kind === 'weekdays' || periodDays !== undefined) return 7;
  if (calendar.weekly) return calendar.hasHorizon ? 7 * Math.ceil(span / 7) : 7;
  return calendar.hasHorizon || span < 5 ? span : 7;
}

/** What a timetable's values are. Rates and staff add up over rows, and are 0 where there is none. Means and factors do neither. */
export type Holding = 'rates' | 'staff' | 'means' | 'factors';

export function timetableIn(table: Table, source: DataSource, holds: Holding, calendar: Calendar): FileTimetable {
  const { file } = table;
  const [holdsRates, isAverage] = [holds === 'rates', holds === 'means' || holds === 'factors'];
  const read =
    holds === 'means' ? meansOf(table, source, calendar.timeUnit) : { ...countsOf(table, source), weights: undefined };
  const { rows, values, column, heading, weights, notice: account } = read;
  const title = heading?.cells[column];
  const studySeconds = (lengthOf(calendar.timeUnit ?? DEFAULT_TIME_UNIT) ?? SECOND) / SECOND;
  const times = new TimeColumns(file, rows, heading?.cells ?? [], column).read(
    holds === 'means' ? undefined : source.unit,
    studySeconds,
  );
  const plain = times.kind === 'numbers';
  if (!plain) studyUnitLength(calendar.timeUnit, file);

  // Rows for one interval, such as one for each queue, add up.
  const byStart = new Map<number, { value: number; weight: number; length?: number }>();
  for (const [row, start] of times.starts.entries()) {
    const earlier = byStart.get(start);
    if (earlier && times.kind !== 'dates' && times.starts[row - 1] !== start) {
      const mend = 'Add a column with the date, or keep one row for each interval.';
      throw new InputError(`${file}, line ${rows[row].line} is for the same time as an earlier row. ${mend}`);
    }
    // An interval with no calls shows a mean of 0, which is none.
    const weight = isAverage ? values[row] && (weights?.[row] ?? 1) : 1;
    byStart.set(start, {
      value: (earlier?.value ?? 0) + weight * values[row],
      weight: (earlier?.weight ?? 0) + weight,
      length: times.lengths?.[row],
    });
  }
  if (byStart.size > LIMITS.timetableEntries) throw tooManyEntries(file);
  const sorted = [...byStart.keys()].sort((a, b) => a - b);
  const { step, regular } = stepOf(sorted) ?? { step: times.lengths?.[0], regular: false };
  if (step === undefined) throw new InputError(`${file} has one interval, whose length it does not say. Add the next.`);
  const per = holdsRates ? lengthOf(/(?:\bper |\/ ?)(\p{L}+)/iu.exec(title ?? '')?.[1]) : undefined;
  const areCounts = holdsRates && per === undefined;
  // Unevenly spaced rows each hold until the next. Among even ones, a missing row is a closed interval.
  const isEven = regular || (areCounts && sorted.every((start, at) => at === 0 || start - sorted[at - 1] === step));
  const holdsOn = !isEven && !times.lengths;
  const shift = times.areEnds ? step : 0;

  const days = [...new Set(sorted.map((start) => Math.floor((start - shift) / DAY_SECONDS)))];
  const periodSeconds = calendar.period === undefined ? undefined : calendar.period * studySeconds;
  const repeat = plain ? 0 : cycleDays(times, days, calendar, periodSeconds && periodSeconds / DAY_SECONDS);
  const cycle = plain ? Infinity : repeat * DAY_SECONDS;
  const firstDay = plain ? 0 : days[0] - (repeat % 7 === 0 ? days[0] % 7 : 0);

  const slots = new Map<number, { total: number; weight: number; length: number }>();
  for (const [at, start] of sorted.entries()) {
    const { value, weight, length: stated } = byStart.get(start) ?? { value: 0, weight: 0 };
    const wrap = areCounts ? start - sorted[at - 1] : Infinity;
    const gap = at + 1 < sorted.length ? sorted[at + 1] - start : holdsOn ? wrap : step;
    const length = stated ?? (holdsOn ? gap : Math.min(step, gap));
    const slot = (start - shift - firstDay * DAY_SECONDS) % cycle;
    const level = holdsRates ? (value * studySeconds) / (per === undefined ? length : per / SECOND) : value;
    const earlier = slots.get(slot);
    slots.set(slot, { total: (earlier?.total ?? 0) + level, weight: (earlier?.weight ?? 0) + weight, length });
  }

  const occurrences = new Map<number, number>();
  for (const day of days)
    occurrences.set((day - firstDay) % repeat, (occurrences.get((day - firstDay) % repeat) ?? 0) + 1);
  const [from, to] = [sorted[0], sorted[sorted.length - 1]].map(
    (start) => (start - shift - firstDay * DAY_SECONDS) % cycle,
  );
  /** The days of the file that cover this slot. The first and the last may do so only in part. */
  const timesSeen = (slot: number): number => {
    if (times.kind === 'clock' || plain) return 1;
    const sameDay = (other: number) => Math.floor(other / DAY_SECONDS) === Math.floor(slot / DAY_SECONDS);
    const cut = Number(sameDay(from) && slot < from) + Number(sameDay(to) && slot > to);
    return Math.max(1, (occurrences.get(Math.floor(slot / DAY_SECONDS)) ?? 1) - cut);
  };

  const keyOf = (slot: number) =>
    repeat === 1 || repeat === 7 ? clockKey(slot, repeat === 7) : String(slot / studySeconds);
  const entries: Record<string, number> = {};
  const ordered = [...slots].sort(([a], [b]) => a - b);
  const last = ordered[ordered.length - 1];
  const finish = last[0] + (last[1].length < Infinity ? last[1].length : step);
  const ownPeriod = plain && periodSeconds === undefined && !calendar.hasHorizon ? finish : undefined;
  const wrapAt = plain ? (periodSeconds ?? ownPeriod ?? Infinity) : cycle;
  for (const [at, [slot, { total, weight, length }]] of ordered.entries()) {
    if (isAverage) {
      if (weight > 0) entries[keyOf(slot)] = total / weight;
      continue;
    }
    const mean = total / timesSeen(slot);
    entries[keyOf(slot)] = holdsRates ? mean : Math.round(mean);
    const next = ordered[at + 1]?.[0] ?? ordered[0][0] + wrapAt;
    if (slot + length * (1 + 1e-6) < next) entries[keyOf((slot + length) % wrapAt)] = 0;
  }
  const [first] = Object.values(entries);
  if (first === undefined) throw new InputError(`${file} has no value above 0 in column ${column + 1}.`, ['column']);
  if (wrapAt === Infinity) entries[0] ??= isAverage ? first : 0;

  const absent = repeat === 7 ? DAY_NAMES.filter((_, day) => !occurrences.has(day)) : [];
  const span = plain && !lengthOf(calendar.timeUnit) ? String(step / studySeconds) : lengthText(step * SECOND);
  const meaning = {
    rates: per ? 'rates' : `counts, ${sum(values).toLocaleString('en')} in all`,
    staff: 'the numbers at work',
    means: `mean times${weights ? ', weighted by the counts beside them' : ''}`,
    factors: 'factors',
  }[holds];
  const notice = [
    `Read ${counted(byStart.size, 'interval')}${holdsOn ? '' : ` of ${span}`} from ${file}, column ${title ? quote(title) : column + 1}, as ${meaning}.`,
    /Passed over.*/.exec(account)?.[0],
    byStart.size < rows.length && `Rows for the same interval were ${isAverage ? 'averaged' : 'added up'}.`,
    !plain &&
      days.length > occurrences.size &&
      `Its ${days.length} days were averaged into one ${repeat === 1 ? 'day' : repeat === 7 ? 'week' : 'period'}; a longer period keeps them apart.`,
    absent.length > 0 && `It has no rows for ${listOf(absent)}.`,
    Object.keys(entries).length > slots.size && 'Where it has no row, the value is 0.',
  ];
  const period = plain ? ownPeriod : repeat === 1 || repeat === 7 ? undefined : cycle;
  return {
    entries,
    ...(period !== undefined && { period: period / studySeconds }),
    timeUnit: calendar.timeUnit ?? DEFAULT_TIME_UNIT,
    notice: notice.filter(Boolean).join(' '),
  };
}
