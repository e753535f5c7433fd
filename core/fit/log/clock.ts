// A log's cells as moments and lengths of time, in seconds.
import { InputError } from '../../errors.ts';
import { type DecimalMark, readNumber } from '../../schema/number-text.ts';
import { quote } from '../../schema/words.ts';
import { isClocked, readDuration, secondsIn, unitInHeading } from '../../study/files/numbers.ts';
import { DAY_SECONDS, type DateOrder, epochUnitOf, stampReader } from '../../study/files/stamps.ts';
import type { Row } from '../../study/files/table.ts';
import type { LogTable } from '../formats/table.ts';
import type { Options } from '../options.ts';
import type { Columns } from './columns.ts';
import { type Column, isMissing, quantileOf } from './sample.ts';

export const HOUR = 3600;
const HALF_DAY = DAY_SECONDS / 2;
/** The day from which a spreadsheet counts, in days from 1970. */
const SPREADSHEET_ORIGIN = -25_569;

/** A cell that cannot be read. It costs no stack trace, since a log may have many. */
export class BadCell {
  readonly cause: string;

  constructor(cause: string) {
    this.cause = cause;
  }
}

export interface Clock {
  /** Whether moments count from 1970, rather than from a 0 of the log's own. */
  dated: boolean;
  /** Of the last moment read: seconds to add to it for the local time. */
  offset: number;
  /** Some moment named its zone, or the user did. */
  zoned: boolean;
  /** What was assumed. */
  notes: string[];
  /** NaN if the cell is empty. `after` is an earlier moment of the same row, or NaN. */
  moment(column: Column | undefined): (cells: string[], after: number) => number;
  length(column: Column | undefined): (cells: string[]) => number;
  /** Forgets the rows read so far. */
  rewind(): void;
}

/** Seconds ahead of UTC at a moment. */
function zoneOffsets(timeZone: string): (moment: number) => number {
  const format = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
  const known = new Map<number, number>();
  return (moment) => {
    const step = Math.floor(moment / 1800);
    if (!known.has(step)) {
      const [, sign = '+', hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(format.format(step * 1.8e6)) ?? [];
      known.set(step, Number(`${sign}1`) * (HOUR * Number(hours) + 60 * Number(minutes)));
    }
    return known.get(step) as number;
  };
}

/** The one order in which every date is real. If several are, and they differ, the user is asked. */
function dateOrder(table: LogTable, columns: Column[], sample: Row[]): DateOrder {
  let readers = (['dmy', 'mdy', 'ymd'] as const).map((order) => ({ order, read: stampReader(order) }));
  let doubt: { text: string; line: number } | undefined;
  const look = ({ cells, line }: { cells: string[]; line: number }): void => {
    for (const { at } of readers.length > 1 ? columns : []) {
      const days = readers.map(({ read }) => read(cells[at] ?? '')?.day ?? Number.NaN);
      const real = days.filter((day) => !Number.isNaN(day));
      if (real.length > 0) readers = readers.filter((_, reader) => !Number.isNaN(days[reader]));
      if (new Set(real).size > 1) doubt ??= { text: cells[at], line };
      // 01/02/24 is hardly ever the 24th of February 2001.
      if (/^\d\d?[/.]/.test(cells[at]) && readers.length > 1) readers = readers.filter(({ order }) => order !== 'ymd');
      if (/^\d\d?\.\d\d?\./.test(cells[at]) && readers[0].order === 'dmy') readers.length = 1;
    }
  };
  sample.forEach(look);
  const isPlain = columns.every(({ texts }) => /^\d{4}\D|\p{L}{3}.*\d{4}/u.test(texts[0]));
  if (readers.length > 1 && !isPlain) table.eachRow(look);
  if (readers.length === 1 || !doubt) return readers[0].order;
  const meanings = { dmy: 'the day', mdy: 'the month', ymd: 'the year' };
  const choices = readers.map(({ order }) => `--dates ${order} if ${meanings[order]} comes first`).join(', or ');
  throw new InputError(
    `${table.file}, line ${doubt.line}: ${quote(doubt.text)} could be more than one date. Which is it? Add ${choices}.`,
    ['dates'],
  );
}

function decimalMark(columns: Column[], { file, delimiter }: LogTable, { decimal }: Options): DecimalMark {
  if (decimal) return decimal === 'comma' ? ',' : '.';
  const texts = columns.flatMap((column) => column.texts);
  const only = (mark: DecimalMark, other: DecimalMark) =>
    texts.some((text) => readNumber(text, mark) >= 0 && Number.isNaN(readNumber(text, other)));
  if (only(',', '.') !== only('.', ',')) return only(',', '.') ? ',' : '.';
  const doubt = texts.find((text) => /^\d+,\d{3}$/.test(text) || (delimiter === ';' && /^\d+\.\d{3}$/.test(text)));
  if (!doubt || only('.', ',')) return '.';
  throw new InputError(`${file}: ${quote(doubt)} reads two ways. Add --decimal point, or --decimal comma.`, [
    'decimal',
  ]);
}

export function clockOf(table: LogTable, { all, roles, rows }: Columns, options: Options): Clock {
  const { file } = table;
  const moments = [roles.arrival, roles.start, roles.end, roles.left].filter((column) => column !== undefined);
  const lengths = [roles.wait, roles.service, roles.stay].filter((column) => column !== undefined);
  const mark = decimalMark(
    [...moments, ...lengths].filter(({ kind }) => kind === 'number'),
    table,
    options,
  );
  const dateFor = (column: Column) =>
    options.date === undefined && all[column.at - 1]?.kind === 'date' ? all[column.at - 1] : roles.date;
  const dates = moments.flatMap((column) =>
    column.kind === 'clock'
      ? [dateFor(column) ?? []].flat().filter(({ kind }) => kind !== 'number')
      : column.kind === 'number' || column.kind === 'empty'
        ? []
        : column,
  );
  const read = stampReader(options.dates ?? (dates.length > 0 ? dateOrder(table, [...new Set(dates)], rows) : 'ymd'));
  const offsetAt = options.zone === undefined ? undefined : zoneOffsets(options.zone);
  const notes: string[] = [];
  const [first] = moments;
  const counting = first.kind === 'number' ? countingOf(first) : undefined;
  /** The last row's first moment. */
  let latest = Number.NaN;

  /** How bare numbers count time. */
  function countingOf({ name, texts }: Column): { unit: number; origin?: number } {
    const values = texts.map((text) => readNumber(text, mark)).filter((value) => value > 0);
    const [least, most] = [quantileOf(values, 0.02), quantileOf(values, 0.98)];
    const epoch = epochUnitOf(least, most);
    if (epoch) {
      if (!offsetAt) notes.push('Times count from 1970, and are shown in UTC: give --zone for local hours.');
      return { unit: epoch, origin: 0 };
    }
    const unit = secondsIn(unitInHeading(name) ?? options.unit);
    if (least > 32_000 && most < 55_000 && (unit === DAY_SECONDS || (!unit && most - least < 100))) {
      if (unit) return { unit, origin: SPREADSHEET_ORIGIN * DAY_SECONDS };
      const mend = "Add --unit days if they are a spreadsheet's dates, or --unit min if they are minutes.";
      throw new InputError(`${file}: the numbers under ${quote(name)} could be dates. ${mend}`, ['unit']);
    }
    if (!unit) notes.push('Times are bare numbers, taken as minutes: give --unit if they are not.');
    return { unit: unit ?? 60 };
  }

  const bad = (text: string, column: Column, what: string): never => {
    throw new BadCell(`${quote(text)} under ${quote(column.name)} is not ${what}`);
  };

  /** A day may be a spreadsheet's number for it, or be counted from 1. */
  function dayIn(date: Column, text: string): number {
    const count = date.kind === 'number' ? Number(text) : Number.NaN;
    const day = count > 30_000 ? count + SPREADSHEET_ORIGIN : count >= 0 ? count + 6 : read(text)?.day;
    return day ?? bad(text, date, 'a date');
  }

  /** Of the two moments that a repeated hour gives a local time, the one that follows `after`, or the last row. */
  function fromLocal(local: number, after: number): number {
    if (!offsetAt) return local;
    const [early, late] = [-1, 1].map((side) => local - offsetAt(local + side * DAY_SECONDS));
    const isReal = (moment: number) => Math.abs(moment + offsetAt(moment) - local) < 1;
    const isLate = Number.isNaN(after) ? Math.abs(late - latest) < Math.abs(early - latest) : early < after;
    const moment = isReal(late) && (!isReal(early) || isLate) ? late : early;
    if (Number.isNaN(after)) latest = moment;
    clock.offset = offsetAt(moment);
    return moment;
  }

  function moment(column: Column | undefined): (cells: string[], after: number) => number {
    if (!column) return () => Number.NaN;
    const date = dateFor(column);
    const { at } = column;
    if (counting) {
      const { unit, origin } = counting;
      return (cells, after) => {
        if (isMissing(cells[at])) return Number.NaN;
        const value = readNumber(cells[at], mark);
        if (!(Math.abs(value * unit) < 1e11)) bad(cells[at], column, 'a time');
        if (value <= 0 && (origin !== undefined || after > 0)) return Number.NaN;
        // A day's fraction is rarely a whole millisecond.
        if (origin) return fromLocal(Math.round(1000 * (value * unit + origin)) / 1000, after);
        if (offsetAt && origin === 0) clock.offset = offsetAt(value * unit);
        return value * unit;
      };
    }
    return (cells, after) => {
      const text = cells[at];
      const stamp = text ? read(text) : undefined;
      if (!stamp) return isMissing(text) || text === '0' ? Number.NaN : bad(text, column, 'a date or a time of day');
      // Programs write the start of their calendar for "never".
      if (stamp.day <= 0) return Number.NaN;
      let local = DAY_SECONDS * stamp.day + (stamp.second || 0);
      if (Number.isNaN(stamp.day)) {
        const near = after + clock.offset;
        if (stamp.second === 0 && near % DAY_SECONDS < DAY_SECONDS - HOUR / 4) return Number.NaN;
        const own = date && (date !== roles.date || Number.isNaN(after)) && !isMissing(cells[date.at]);
        if (own) local = DAY_SECONDS * dayIn(date, cells[date.at]) + stamp.second;
        else if (options.date === 'none' && Number.isNaN(after)) local = stamp.second;
        else if (date && Number.isNaN(after)) bad('', date, 'a date');
        else {
          // Past midnight, the clock starts again.
          const earliest = Number.isNaN(after)
            ? (latest || HALF_DAY) - (latest ? 6 * HOUR : HALF_DAY)
            : near - 2 * HOUR;
          local = stamp.second + DAY_SECONDS * Math.ceil((earliest - stamp.second) / DAY_SECONDS);
          if (Number.isNaN(after)) latest = local;
        }
      }
      if (Number.isNaN(stamp.offset)) return fromLocal(local, after);
      clock.zoned = true;
      clock.offset = offsetAt ? offsetAt(local - stamp.offset) : stamp.offset;
      return local - stamp.offset;
    };
  }

  /** A column's unit: by its heading, by its producer or by arithmetic, or by the flag. */
  function unitOf({ name, unit }: Column): number | undefined {
    const named = secondsIn(unitInHeading(name));
    if (counting && counting.origin === undefined) return named ?? counting.unit * (unit ?? 1);
    return named ?? unit ?? secondsIn(options.unit);
  }

  function length(column: Column | undefined): (cells: string[]) => number {
    if (!column) return () => Number.NaN;
    const { at, name, kind, texts } = column;
    // Lengths in one file share their unit.
    const unit = kind === 'number' ? [column, ...lengths].map(unitOf).find(Boolean) : undefined;
    if (kind === 'number' && !unit) {
      throw new InputError(
        `${file}: what unit are the numbers under ${quote(name)} in? Add --unit us, ms, s, min or h.`,
        ['unit'],
      );
    }
    const short = texts.find((text) => isClocked(text) && Number.isNaN(readDuration(text, options.unit)));
    if (short && !texts.some((text) => /:\d\d:/.test(text))) {
      const mend = 'Add --unit m:ss for minutes and seconds, or --unit h:mm.';
      throw new InputError(`${file}: ${quote(short)} under ${quote(name)} reads two ways. ${mend}`, ['unit']);
    }
    const form = short ? 'm:ss' : options.unit;
    return (cells) => {
      const text = cells[at];
      if (isMissing(text)) return Number.NaN;
      let seconds = readNumber(text, mark) * (unit ?? (text === '0' ? 0 : Number.NaN));
      if (Number.isNaN(seconds)) seconds = readDuration(text, form);
      return seconds >= 0 && seconds < 1e10 ? seconds : bad(text, column, 'a length of time');
    };
  }

  const dated = counting ? counting.origin !== undefined : dates.length > 0 || Number(roles.date?.values[0]) > 30_000;
  if (!dated && !counting && !roles.date && options.date !== 'none') {
    const times = first.values.filter((time) => time > 0);
    if (times.filter((time, row) => time < times[row - 1] - HOUR).length > 0.15 * times.length + 2) {
      const mend = 'Add a column of dates, sort the rows, or add --date none if they are all of one day.';
      throw new InputError(`${file} has no dates, and its rows are not in order of time. ${mend}`, ['date']);
    }
    notes.push('The log has no dates, so its rows are taken in order, and a new day begins where the clock goes back.');
  }
  const rewind = (): void => {
    latest = Number.NaN;
    clock.offset = 0;
  };
  const clock: Clock = { dated, offset: 0, zoned: offsetAt !== undefined, notes, moment, length, rewind };
  return clock;
}
