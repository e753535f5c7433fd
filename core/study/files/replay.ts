// A log's arrival times, classes and service times, read a piece at a time so that ten million rows fit in memory.
import { InputError } from '../../errors.ts';
import { LIMITS } from '../../schema/limits.ts';
import { readNumber } from '../../schema/number-text.ts';
import { foldName, listOf, quote, suggest } from '../../schema/words.ts';
import { counted, linesText, rounded } from './account.ts';
import { encodingOf, isZip, joined, textPieces } from './decode.ts';
import { wordsOf } from './layout.ts';
import { readDuration, secondsIn, unitInHeading } from './numbers.ts';
import { anyStamp, DAY_SECONDS, type DateOrder, epochUnitOf, stampReader } from './stamps.ts';
import { isNumber, openTable, type Row, readRows, type Table } from './table.ts';

/** Columns are given by heading, or by number from 1. */
export interface ReplaySource {
  file: string;
  /** Of the arrival times. Not needed if only one column can hold them. */
  column?: string | number;
  class?: string | number;
  service?: string | number;
  /** Of bare numbers whose heading names none. Default: the study's. */
  unit?: string;
  dates?: DateOrder;
  decimal?: 'point' | 'comma';
  sheet?: string;
  skipBadRows?: boolean;
}

/** In order of arrival, and in the study's unit of time. A long log's arrays are views of larger buffers. */
export interface ReplayedLog {
  /** From the first arrival. */
  times: Float64Array;
  /** When that was: from a midnight before a Monday, if the log has dates. */
  start: number;
  services?: Float64Array;
  /** Places in `classNames`. */
  classes?: Uint16Array;
  classNames: string[];
  /** The file gave its times a unit, so the study needs one: minutes, if it named none. */
  hasUnit: boolean;
  notice: string;
}

/** 1 January 1970 was a Thursday. */
const SINCE_MONDAY = 3 * DAY_SECONDS;
const PIECE_BYTES = 1 << 20;
const ARRIVAL_HEADING =
  /arriv|stamp|^(time|t|ts|at|when|date ?time|start( time)?|created( at)?|received)( [a-z]{1,7})?$/;

/** Puts the rows of these columns in an order, in place. It uses `order` up. */
function reorder(columns: (Float64Array | Uint16Array)[], order: Uint32Array): void {
  for (let first = 0; first < order.length; first++) {
    let at = first;
    for (let from = order[at]; from !== first; at = from, from = order[at]) {
      for (const column of columns) [column[at], column[from]] = [column[from], column[at]];
      order[at] = at;
    }
    order[at] = at;
  }
}

/** The rows in order of time, ties as in the file. Buckets come first, since one large sort takes several times the memory. */
function orderOf(times: Float64Array, least: number, most: number): Uint32Array {
  const buckets = Math.ceil(times.length / 16);
  const bucketOf = (row: number) =>
    Math.min(buckets - 1, Math.floor(((times[row] - least) / (most - least)) * buckets));
  const ends = new Uint32Array(buckets + 1);
  for (let row = 0; row < times.length; row++) ends[bucketOf(row) + 1]++;
  for (let at = 1; at <= buckets; at++) ends[at] += ends[at - 1];
  const order = new Uint32Array(times.length);
  for (let row = 0; row < times.length; row++) order[ends[bucketOf(row)]++] = row;
  for (let at = 0; at < buckets; at++)
    order.subarray(ends[at - 1] ?? 0, ends[at]).sort((a, b) => times[a] - times[b] || a - b);
  return order;
}

/** Pieces that end where a row does. A workbook and UTF-16 cannot be cut, and come whole. */
async function* piecesOf(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  file: string,
): AsyncGenerator<Uint8Array> {
  let held: Uint8Array[] = [];
  let size = 0;
  let isWhole: boolean | undefined;
  for await (const chunk of chunks) {
    for (let from = 0; from < chunk.length; from += PIECE_BYTES) {
      size += held[held.push(chunk.subarray(from, from + PIECE_BYTES)) - 1].length;
      if (size > LIMITS.dataBytes)
        throw new InputError(
          `${file} passes the limit of ${LIMITS.dataBytes / 1e6} MB for its form. Save it as CSV in UTF-8, and check its quotation marks.`,
        );
      isWhole ??= isZip(held[0]) || held[0].subarray(0, 100).includes(0);
      if (isWhole || size < PIECE_BYTES) continue;
      const bytes = joined(held);
      const cut = bytes.lastIndexOf(10) + 1 || bytes.lastIndexOf(13, -2) + 1;
      let quotes = 0;
      for (let at = bytes.indexOf(34); at >= 0 && at < cut; at = bytes.indexOf(34, at + 1)) quotes++;
      // A quoted cell may hold a line end. A stray quote must not hold the file back for ever, though.
      if (cut === 0 || (quotes % 2 === 1 && size < 4 * PIECE_BYTES)) continue;
      yield bytes.subarray(0, cut);
      held = [bytes.slice(cut)];
      size = held[0].length;
    }
  }
  yield joined(held);
}

interface Layout {
  headings: string[];
  /** The line of the first row of data. */
  from: number;
  /** Each gives NaN for a cell that it cannot read. */
  timeOf(cells: string[]): number;
  serviceOf?(cells: string[]): number;
  columns: { time: number; service?: number; class?: number };
  hasUnit: boolean;
  /** What `timeOf` counts from, once it has read a row. */
  zero: { time: number };
}

/** The one order of day and month that reads these dates. */
function dateOrderOf(texts: string[], { file, dates }: ReplaySource): DateOrder {
  if (dates || /^\d{4}|\p{L}{3}|^\d\d?:/u.test(texts[0])) return dates ?? (/^\d{4}/.test(texts[0]) ? 'ymd' : 'dmy');
  const orders = (['dmy', 'mdy'] as const).filter((order) => texts.every(stampReader(order)));
  if (orders.length === 1 || texts[0].includes('.')) return orders[0] ?? 'dmy';
  const mend = 'Add dates: dmy if the day comes first, or dates: mdy.';
  throw new InputError(`${file}: ${quote(texts[0])} could be more than one date. ${mend}`, ['dates']);
}

function layoutOf({ head, delimiter }: Table, source: ReplaySource, studySeconds: number): Layout {
  const { file } = source;
  const isDatum = (cell: string) => isNumber(cell) || anyStamp(cell) !== undefined;
  const widest = Math.max(...head.slice(0, 20).map(({ cells }) => cells.length));
  const first = head.findIndex(
    ({ cells }) => cells.some(isDatum) && cells.length > widest / 2 && !cells[0].startsWith('#'),
  );
  if (first < 0) throw new InputError(`${file} has no rows with a time in them.`);
  const headings = head[first - 1]?.cells ?? [];
  const textsAt = (at: number) => head.slice(first).flatMap(({ cells }) => cells[at] || []);
  const find = (key: 'column' | 'class' | 'service'): number | undefined => {
    const name = source[key];
    if (name === undefined) return undefined;
    const at = headings.findIndex((heading) => foldName(heading) === foldName(String(name)));
    if (at >= 0 || (Number(name) >= 1 && Number(name) <= widest)) return at >= 0 ? at : Math.floor(Number(name)) - 1;
    throw new InputError(`${file} has no column ${quote(String(name))}. ${suggest(String(name), headings)}`, [key]);
  };
  const [service, kind] = [find('service'), find('class')];
  const all = head[first].cells.flatMap((cell, at) => (at !== service && at !== kind && isDatum(cell) ? at : []));
  const stampAt = (at: number) => anyStamp(textsAt(at)[0]);
  const timed = all.filter((at) => !Number.isNaN(stampAt(at)?.second ?? 0));
  const time =
    find('column') ??
    [
      timed.filter((at) => /arriv/.test(wordsOf(headings[at]))),
      timed.filter((at) => ARRIVAL_HEADING.test(wordsOf(headings[at]))),
      timed.filter(stampAt),
      timed,
    ].find(({ length }) => length === 1)?.[0];
  if (time === undefined) {
    const choices = headings.length > 0 ? listOf(headings.map(quote)) : 'its number';
    throw new InputError(`${file}: which column has the arrival times? Add column: ${choices}.`, ['column']);
  }

  const numbers = [time, service ?? time].flatMap(textsAt).filter((text) => isNumber(text));
  const isComma = source.decimal
    ? source.decimal === 'comma'
    : delimiter !== ',' && numbers.some((text) => /^\d+,\d+$/.test(text));
  const numberIn = (text = '') => (text === '' ? Number.NaN : readNumber(text, isComma ? ',' : '.'));
  if (source.unit !== undefined && !secondsIn(source.unit))
    throw new InputError(`${quote(source.unit)} is not a unit of time. Use us, ms, s, min, h or days.`, ['unit']);
  // JMeter's `elapsed` is in milliseconds.
  const unitAt = (at: number) =>
    secondsIn(unitInHeading(headings[at]) ?? source.unit) ??
    (headings[at] === 'elapsed' && headings.includes('timeStamp') ? 1e-3 : undefined);

  let timeOf: Layout['timeOf'];
  const zero = { time: 0 };
  let unit: number | undefined = 1;
  if (stampAt(time)) {
    const date = Number.isNaN(stampAt(time)?.day) ? all.find((at) => Number(stampAt(at)?.day) >= 0) : time;
    const read = stampReader(dateOrderOf(textsAt(date ?? time), source));
    let [origin, last] = [Number.NaN, Number.NaN];
    timeOf = (cells) => {
      const stamp = read(cells[time] ?? '');
      if (!stamp) return Number.NaN;
      // With no dates, a new day begins where the clock goes back by more than half of one.
      if (date === undefined)
        last = stamp.second + DAY_SECONDS * (Math.round((last - stamp.second) / DAY_SECONDS - 0.25) || 0);
      const day = date === time ? stamp.day : date === undefined ? 0 : (read(cells[date] ?? '')?.day ?? Number.NaN);
      if (Number.isNaN(origin)) {
        origin = day;
        zero.time =
          ((date === undefined ? 0 : (DAY_SECONDS * day + SINCE_MONDAY) % (7 * DAY_SECONDS)) + (stamp.offset || 0)) /
          studySeconds;
      }
      return (
        (DAY_SECONDS * (day - origin) + (date === undefined ? last : stamp.second || 0) - (stamp.offset || 0)) /
        studySeconds
      );
    };
  } else {
    const opening = numberIn(textsAt(time)[0]);
    const epoch = epochUnitOf(opening, opening);
    unit = epoch ?? unitAt(time);
    const [origin, factor] = [epoch ? opening : 0, (unit ?? studySeconds) / studySeconds];
    if (epoch) zero.time = (opening * epoch + SINCE_MONDAY) / studySeconds;
    timeOf = (cells) => (numberIn(cells[time]) - origin) * factor;
  }
  if (service === undefined)
    return {
      headings,
      from: head[first].line,
      timeOf,
      zero,
      columns: { time, class: kind },
      hasUnit: unit !== undefined,
    };

  const isBare = isNumber(textsAt(service)[0]);
  const own = unitAt(service) ?? (stampAt(time) || unit !== unitAt(time) ? undefined : unit);
  if (isBare && !own && unit) {
    const cause = `what unit are the numbers under ${quote(headings[service] ?? String(service + 1))} in?`;
    throw new InputError(`${file}: ${cause} Add unit: ms, s or min.`, ['unit']);
  }
  const factor = (own ?? studySeconds) / studySeconds;
  const serviceOf = (cells: string[]) =>
    isBare ? numberIn(cells[service]) * factor : readDuration(cells[service] ?? '') / studySeconds;
  return {
    headings,
    from: head[first].line,
    timeOf,
    zero,
    serviceOf,
    columns: { time, service, class: kind },
    hasUnit: unit !== undefined || own !== undefined || !isBare,
  };
}

/** `chunks` are the file's bytes, in order. An error's path is the key of `source` that mends it. */
export async function readReplay(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  source: ReplaySource,
  timeUnit?: string,
): Promise<ReplayedLog> {
  const { file } = source;
  const pieces = piecesOf(chunks, file);
  const opening = (await pieces.next()).value as Uint8Array;
  const table = await openTable(opening, source);
  const { headings, from, timeOf, serviceOf, columns, hasUnit, zero } = layoutOf(
    table,
    source,
    secondsIn(timeUnit) ?? 60,
  );
  if (hasUnit && timeUnit !== undefined && !secondsIn(timeUnit))
    throw new InputError(`${file} has real times. Set timeUnit to seconds, minutes, hours or days.`);
  // Room that is never written takes no memory, and nothing has to be copied as it fills.
  const times = new Float64Array(LIMITS.replayRows);
  const services = serviceOf && new Float64Array(LIMITS.replayRows);
  const kinds = columns.class === undefined ? undefined : new Uint16Array(LIMITS.replayRows);
  let length = 0;
  const names = new Map<string, number>();
  const skipped: number[] = [];
  let [least, most, isSorted, bad] = [Infinity, -Infinity, true, 0];

  const take = ({ cells, line }: Row): void => {
    if (line < from) return;
    const [time, service] = [timeOf(cells), serviceOf ? serviceOf(cells) : 0];
    const name = columns.class === undefined ? 'all' : cells[columns.class];
    if (!(Math.abs(time) <= LIMITS.time && service >= 0 && service <= LIMITS.time && name)) {
      // Files joined end to end repeat their headings.
      if (cells[columns.time] === headings[columns.time] || /^#(\s|$)/.test(cells[0])) return;
      if (bad++ < 10) skipped.push(line);
      if (source.skipBadRows) return;
      const [at, what] = !name
        ? [columns.class, 'a class']
        : Math.abs(time) <= LIMITS.time
          ? [columns.service, 'a length of time']
          : [columns.time, 'a time'];
      throw new InputError(
        `${file}, line ${line}: ${quote(cells[at ?? 0] ?? '')} is not ${what}. Correct it, or add skipBadRows: true.`,
      );
    }
    if (length === LIMITS.replayRows)
      throw new InputError(
        `${file} has more than the limit of ${LIMITS.replayRows / 1e6} million rows. Replay a part.`,
      );
    isSorted &&= time >= most;
    if (time < least) least = time;
    if (time > most) most = time;
    const row = length++;
    times[row] = time;
    if (services) services[row] = service;
    if (!kinds) return;
    if (!names.has(name) && names.set(name, names.size).size > LIMITS.classes)
      throw new InputError(`${file} has more than the limit of ${LIMITS.classes} classes. Name another column.`, [
        'class',
      ]);
    kinds[row] = names.get(name) as number;
  };
  table.eachRow(take);
  let lines = table.lines - 1;
  for await (const piece of pieces)
    lines = readRows(textPieces(piece, encodingOf(piece, file), file), table.delimiter, file, take, { after: lines });
  if (!(most > least))
    throw new InputError(`${file} needs arrivals at two different times at least. Check column.`, ['column']);

  if (!isSorted)
    reorder(
      [times, services, kinds].filter((column) => column !== undefined),
      orderOf(times.subarray(0, length), least, most),
    );
  for (let row = 0; row < length; row++) times[row] -= least;
  const cut = length < 1e6 ? 'slice' : 'subarray';
  const heading = headings[columns.time] ? quote(headings[columns.time]) : columns.time + 1;
  const notice = [
    `Read ${counted(length, 'arrival')} from ${file}, column ${heading}, over ${rounded(most - least)} ${timeUnit ?? (hasUnit ? 'minutes' : 'units of time')}.`,
    !isSorted && 'They were put in order of time.',
    bad > 0 && `Passed over ${counted(bad, 'row')} that cannot be read (${linesText(skipped)}).`,
  ];
  return {
    times: times[cut](0, length),
    start: zero.time + least,
    services: services?.[cut](0, length),
    classes: kinds?.[cut](0, length),
    classNames: [...names.keys()],
    hasUnit,
    notice: notice.filter(Boolean).join(' '),
  };
}
