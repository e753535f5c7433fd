// A log's cells as moments and lengths of time, in seconds.
import { InputError } from '../../errors.ts';
import { type DecimalMark, readNumber } from '../../schema/number-text.ts';
import { quote } from '../../schema/words.ts';
import { isClocked, readDuration, secondsIn, unitInHeading } from '../../study/files/numbers.ts';
import { anyStamp, DAY_SECONDS, type DateOrder, stampReader } from '../../study/files/stamps.ts';
import type { Table } from '../../study/files/table.ts';
import type { Options } from '../options.ts';
import { type Column, type Columns, isMissing, roughly } from './columns.ts';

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
function dateOrder(table: Table, columns: Column[], from: number): DateOrder {
  let readers = (['dmy', 'mdy', 'ymd'] as const).map((order) => ({ order, read: stampReader(order) }));
  let doubt: { text: string; line: number } | undefined;
  const look = ({ cells, line }: { cells: string[]; line: number }): void => {
    for (const { at } of readers.length > 1 && line > from ? columns : []) {
      const days = readers.map(({ read }) => read(cells[at] ?? '')?.day ?? Number.NaN);
      const real = days.filter((day) => !Number.isNaN(day));
      if (real.length > 0) readers = readers.filter((_, reader) => !Number.isNaN(days[reader]));
      if (new Set(real).size > 1) doubt ??= { text: cells[at], line };
      // 01/02/24 is hardly ever the 24th of February 2001.
      if (/^\d\d?[/.]/.test(cells[at]) && readers.length > 1) readers = readers.filter(({ order }) => order !== 'ymd');
      if (/^\d\d?\.\d\d?\./.test(cells[at]) && readers[0].order === 'dmy') readers.length = 1;
    }
  };
  table.head.forEach(look);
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

function decimalMark(columns: Column[], { file, delimiter }: Table, { decimal }: Options): DecimalMark {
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

export function clockOf(table: Table, { all, roles, rows, heading }: Columns, options: Options): Clock {
  const { file } = table;
  const moments = [roles.arrival, roles.start, roles.end, roles.left].filter((column) => column !== undefined);
  const lengths = [roles.wait, roles.service, roles.stay].filter((column) => column !== undefined);
  const mark = decimalMark(
    [...moments, ...lengths].filter(({ kind }) => kind === 'number'),
    table,
    options,
  );
  const dateFor = (column: Column) =>
    !options.date && all[column.at - 1]?.kind === 'date' ? all[column.at - 1] : roles.date;
  const dates = moments.flatMap((column) =>
    column.kind === 'clock'
      ? (dateFor(column) ?? [])
      : column.kind === 'number' || column.kind === 'empty'
        ? []
        : column,
  );
  const read = stampReader(
    options.dates ?? (dates.length > 0 ? dateOrder(table, [...new Set(dates)], heading?.line ?? 0) : 'ymd'),
  );
  const offsetAt = options.zone === undefined ? undefined : zoneOffsets(options.zone);
  const notes: string[] = [];
  const [first] = moments;
  const counting = first.kind === 'number' ? countingOf(first) : undefined;
  /** The last row's first moment. */
  let latest = Number.NaN;

  /** How bare numbers count time. */
  function countingOf({ name, texts }: Column): { unit: number; origin?: number } {
    const values = texts.map((text) => readNumber(text, mark)).filter((value) => value > 0);
    const [least, most] = [Math.min(...values), Math.max(...values)];
    const epoch = [1, 1e-3, 1e-6, 1e-9].find((unit) => least * unit > 5e8 && most * unit < 5e9);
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
        if (own)
          local = DAY_SECONDS * (read(cells[date.at])?.day ?? bad(cells[date.at], date, 'a date')) + stamp.second;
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

  /** A column's unit: by its heading, by the flag, or by its agreeing with the time between two of the row's moments. */
  function unitOf(column: Column): number | undefined {
    const named = secondsIn(unitInHeading(column.name) ?? options.unit);
    if (named) return named;
    if (counting && counting.origin === undefined) return counting.unit;
    const stamped = all
      .filter(({ texts, kind }) => (kind === 'stamp' || kind === 'clock') && anyStamp(texts[0]))
      .slice(0, 8);
    const filled = rows.filter(({ cells }) => readNumber(cells[column.at] ?? '', mark) > 0).slice(0, 100);
    const spans = filled.map(({ cells }) =>
      stamped.flatMap((a) => stamped.map((b) => roughly(cells[b.at]) - roughly(cells[a.at]))),
    );
    const agrees = (unit: number) =>
      filled.filter(({ cells }, row) =>
        spans[row].some((span) => Math.abs(span / (unit * readNumber(cells[column.at], mark)) - 1) < 0.25),
      ).length >
      filled.length / 2;
    return [1, 60, 1e-3, HOUR].find(agrees);
  }

  function length(column: Column | undefined): (cells: string[]) => number {
    if (!column) return () => Number.NaN;
    const { at, name, kind, texts } = column;
    // Lengths in one file share their unit; a web server's request_time is in seconds.
    const unit =
      kind === 'number'
        ? ([column, ...lengths].map(unitOf).find(Boolean) ??
          (/^(request|upstream response) time$/.test(column.words) ? 1 : undefined))
        : undefined;
    if (kind === 'number' && !unit) {
      throw new InputError(`${file}: what unit are the numbers under ${quote(name)} in? Add --unit s, ms, min or h.`, [
        'unit',
      ]);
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

  const dated = counting ? counting.origin !== undefined : dates.length > 0;
  if (!dated && !counting)
    notes.push('The log has no dates, so its rows are taken in order, and a new day begins where the clock goes back.');
  const clock: Clock = { dated, offset: 0, zoned: offsetAt !== undefined, notes, moment, length };
  return clock;
}
