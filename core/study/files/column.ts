// One column of a table, as measured times or as counts, with an account of what was read.
import { InputError } from '../../errors.ts';
import type { DataSource } from '../../schema/distribution.ts';
import { LIMITS } from '../../schema/limits.ts';
import { readingsOf } from '../../schema/number-text.ts';
import { quote } from '../../schema/words.ts';
import { momentsOf, sampleVariance, sum } from '../../stats/moments.ts';
import { counted, linesText, rounded } from './account.ts';
import { FIT_HINT, type Layout, layoutOf, looksLikeTimesOfDay, namesLength, wordsOf } from './layout.ts';
import { durationsOf, hasUnit, isClocked, numbersOf, refuseCell, secondsIn, unitInHeading } from './numbers.ts';
import { anyStamp, DAY_SECONDS } from './stamps.ts';
import { HEAD_ROWS, isNumber, type Row, type Table } from './table.ts';
import { FEWEST_SUMMED, isSumOf, type LabelledCell, labelOf, summariesIn, totalsIn } from './totals.ts';

export interface Column extends Layout {
  values: number[];
  /** What was read and what was passed over, for the user. */
  notice: string;
}

/** What the study does with a column's times. */
export interface Use {
  timeUnit?: string;
  /** They are to be the times between arrivals. */
  gaps?: boolean;
}

interface Found extends Layout {
  cells: LabelledCell[];
  /** Lines passed over, by the reason. */
  passed: Record<'empty' | 'bad' | 'total', number[]>;
}

const UNITS_ROW = /^(-|\[.*\]|\(.*\)|[mµun]?s|h|d|(sec|second|min|minute|hr|hour|day)s?)$/i;
const COUNT_HEADING =
  /\b(counts?|calls|arrivals|volume|offered|requests|tickets|orders|visitors|customers|patients|contacts|anzahl|per (hour|day|interval))\b/;

function findCells(table: Table, source: DataSource): Found {
  const { file, delimiter } = table;
  const { column, heading } = layoutOf(table, source.column);
  const cells: LabelledCell[] = [];
  const passed: Found['passed'] = { empty: [], bad: [], total: [] };
  const headings = heading?.cells ?? [];
  // An unquoted decimal comma would shift the cells after it.
  const widest = delimiter === ',' && heading && (headings.length > 1 || column === 0) ? headings.length : Infinity;
  let usual = 0;
  table.eachRow(({ cells: row, line }) => {
    const text = row[column];
    if (line <= (heading?.line ?? 0) || /^#(\s|$)/.test(row[0])) return;
    if (!text) return void passed.empty.push(line);
    // Files joined end to end repeat their heading.
    if (text === headings[column] && !isNumber(text)) return;
    if (cells.length === 0 && UNITS_ROW.test(text) && !row.some((cell) => isNumber(cell))) return;
    const isShifted = row.length > widest && isNumber(row.at(-1));
    if (source.skipBadRows && (isShifted || !isSound(text))) return void passed.bad.push(line);
    if (isShifted) {
      const mend = 'Head every column, and put quotes round cells that hold a comma.';
      throw new InputError(`${file}, line ${line} has ${row.length} cells under ${widest} headings. ${mend}`);
    }
    const filled = row.reduce((count, cell) => count + (cell ? 1 : 0), 0);
    usual ||= filled;
    // A few more are let in, which may prove to be totals.
    if (cells.push({ text, line, label: labelOf(row), sparse: filled < usual }) > LIMITS.empiricalValues + 10) {
      throw tooMany(file);
    }
  });
  if (cells.length === 0) throw new InputError(`${file} has no numbers in column ${column + 1}.`);
  passed.total = cells.splice(cells.length - summariesIn(cells)).map(({ line }) => line);
  return { column, heading, cells, passed };
}

const tooMany = (file: string): InputError =>
  new InputError(`${file} has more than the limit of ${LIMITS.empiricalValues / 1e6} million values. Use a sample.`);

function isSound(text: string): boolean {
  if (/^[-−]/.test(text) || text.includes('/')) return false;
  return isNumber(text) || isClocked(text) || hasUnit(text) || anyStamp(text) !== undefined;
}

/** Takes the totals out of `found` and `all`, and says what is left. */
function account(table: Table, found: Found, all: number[], kind: string, unit = ''): Column {
  const { column, heading, passed } = found;
  const totals = totalsIn(all, found.cells);
  const values = all.filter((_, at) => !totals.has(at));
  if (values.length > LIMITS.empiricalValues) throw tooMany(table.file);
  passed.total = [...[...totals].map((at) => found.cells[at].line), ...passed.total];
  found.cells = found.cells.filter((_, at) => !totals.has(at));

  const moments = momentsOf(values);
  const [least, most] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
  const name = heading?.cells[column] ? quote(heading.cells[column]) : column + 1;
  const place = `${table.file}${table.sheet ? `, sheet ${quote(table.sheet)}` : ''}, column ${name}`;
  const spread = `standard deviation ${rounded(Math.sqrt(sampleVariance(moments)))}, from ${rounded(least)} to ${rounded(most)}`;
  const reasons = { total: 'as a total or an average', empty: 'with an empty cell', bad: 'with a bad value' };
  const skipped = Object.entries(reasons).flatMap(([reason, words]) => {
    const lines = passed[reason as keyof typeof reasons];
    return lines.length > 0 ? `${counted(lines.length, 'row')} ${words} (${linesText(lines)})` : [];
  });
  const mayBeTotal = values.length === FEWEST_SUMMED && isSumOf(values[values.length - 1], sum(values.slice(0, -1)));
  const notice = [
    `Read ${counted(values.length, kind)} from ${place}: mean ${rounded(moments.mean)}${unit && ` ${unit}`}, ${spread}.`,
    skipped.length > 0 ? `Passed over ${skipped.join('; ')}.` : 'No rows were passed over.',
    mayBeTotal ? 'The last value is the sum of the others: delete it if it is a total.' : '',
  ];
  return { column, heading, values, notice: notice.join(' ').trim() };
}

/** Gives the row that a cell stands in. A cell that has an interval's start before it is no total. */
function rowFinder(table: Table, found: Found): (cell: LabelledCell) => Row {
  const rows = new Map<number, Row>();
  table.eachRow((row) => rows.set(row.line, row));
  const rowOf = ({ line }: LabelledCell): Row => rows.get(line) ?? { cells: [], line };
  for (const cell of found.cells) {
    const before = rowOf(cell).cells.slice(0, found.column);
    cell.headed = !cell.label && before.some((text) => /\d/.test(text));
  }
  return rowOf;
}

/** A column of plain numbers, with the rows that they stand in. */
export function countsOf(table: Table, source: DataSource): Column & { rows: Row[] } {
  const found = findCells(table, source);
  const rowOf = rowFinder(table, found);
  const column = account(table, found, numbersOf(found.cells, table.delimiter, source), 'value');
  return { ...column, rows: found.cells.map(rowOf) };
}

/** A column of mean times by interval, in the study's unit. Each row weighs as many as the calls that it counts. */
export function meansOf(
  table: Table,
  source: DataSource,
  timeUnit?: string,
): Column & { rows: Row[]; weights?: number[] } {
  const found = findCells(table, source);
  const rowOf = rowFinder(table, found);
  const headings = found.heading?.cells ?? [];
  const unit = source.unit ?? unitInHeading(headings[found.column]);
  // Planners keep these in seconds, and studies are mostly in minutes.
  if (unit === undefined && found.cells.every(({ text }) => isNumber(text)))
    refuseCell(table.file, found.cells[0], 'has no unit. Add unit: s or unit: min beside file.');
  const column = timesIn(table, found, { ...source, unit }, { timeUnit });
  const rows = found.cells.map(rowOf);
  const countIn = (at: number) => rows.map(({ cells }) => readingsOf(cells[at] ?? '')[0] ?? 0);
  const counting = headings.findIndex(
    (heading, at) => at !== found.column && COUNT_HEADING.test(wordsOf(heading)) && sum(countIn(at)) > 0,
  );
  return { ...column, rows, weights: counting < 0 ? undefined : countIn(counting) };
}

/** A column of lengths of time. `timeUnit` is given back if they had a unit of their own, and were put in that one. */
export function timesOf(table: Table, source: DataSource, use: Use = {}): Column & { timeUnit?: string } {
  return timesIn(table, findCells(table, source), source, use);
}

function timesIn(table: Table, found: Found, source: DataSource, use: Use): Column & { timeUnit?: string } {
  const { file, unit } = source;
  const { cells } = found;
  const title = found.heading?.cells[found.column];
  const texts = cells.slice(0, HEAD_ROWS).map(({ text }) => text);
  if (unit !== undefined && secondsIn(unit) === undefined && !/^(h+:mm(:ss)?|m+:ss)$/i.test(unit)) {
    throw new InputError(`${quote(unit)} is not a unit of time. Use ms, s, min, h, days, h:mm:ss, h:mm or m:ss.`, [
      'unit',
    ]);
  }
  if (unit === undefined && looksLikeTimesOfDay(texts, title)) {
    const form = texts[0].split(':').length === 2 ? 'h:mm or unit: m:ss' : 'h:mm:ss';
    const mend = isClocked(texts[0]) ? ` If they are lengths of time, add unit: ${form}.` : '';
    refuseCell(file, cells[0], `and the rows below it look like times of day, not lengths of time.${mend} ${FIT_HINT}`);
  }
  const saysUnit = texts.some((text) => isClocked(text) || hasUnit(text));
  const read = saysUnit ? durationsOf(cells, source) : numbersOf(cells, table.delimiter, source);
  if (use.gaps && !saysUnit && unit === undefined) refuseAsGaps(table, found, read);
  const seconds = saysUnit ? 1 : secondsIn(unit);
  if (seconds === undefined) {
    const column = account(table, found, read, 'time', use.timeUnit);
    const [named, own] = [unitInHeading(title), secondsIn(use.timeUnit)];
    if (named && own && secondsIn(named) !== own) {
      column.notice += ` Its heading says ${named}, but they are taken as ${use.timeUnit}: add unit: ${named} to convert them.`;
    }
    return column;
  }
  const { timeUnit = 'minutes' } = use;
  const own = secondsIn(timeUnit);
  if (!own) refuseCell(file, cells[0], "needs the study's unit. Set timeUnit to seconds, minutes, hours or days.");
  const values = read.map((value) => (value * seconds) / own);
  return { ...account(table, found, values, 'time', timeUnit), timeUnit };
}

/** Counts for each interval, and the moments of arrival, are often mistaken for the times between arrivals. */
function refuseAsGaps({ file, head }: Table, { column, heading, cells }: Found, values: number[]): void {
  const title = heading?.cells[column];
  if (namesLength(title) || unitInHeading(title)) return;
  const mend = 'If they are the times between arrivals, give their unit, such as unit: min.';
  const rows = head.filter(({ line }) => line >= cells[0].line).slice(0, Math.min(6, cells.length));
  const marksIntervals = (at: number): boolean => {
    const name = wordsOf(heading?.cells[at]);
    const starts = rows.map((row) => {
      const stamp = anyStamp(row.cells[at]?.replace(/ ?[-–] ?\d\d?:\d\d(:\d\d)?$/, ''));
      return stamp ? DAY_SECONDS * (stamp.day || 0) + (stamp.second || 0) : Number.NaN;
    });
    const step = starts[1] - starts[0];
    const isEven = step > 0 && starts.every((start, row) => start === starts[0] + row * step);
    return (isEven && (rows.length > 2 || step % 300 === 0)) || /^(hour|interval|period|slot|half hour)\b/.test(name);
  };
  const hasIntervals = rows[0]?.cells.some((_, at) => at !== column && marksIntervals(at));
  if (hasIntervals || (COUNT_HEADING.test(wordsOf(title)) && values.every(Number.isInteger))) {
    const timetable = `arrivalRate: { file: ${file}, column: ${title ?? column + 1} }`;
    throw new InputError(
      `${file} seems to count the arrivals in each interval. Give it as a timetable, ${timetable}. ${mend}`,
    );
  }
  const rising = values.length >= 5 && values.every((value, at) => at === 0 || value >= values[at - 1]);
  if (rising && values[0] < values[values.length - 1] && /arriv|stamp|clock/.test(wordsOf(title))) {
    throw new InputError(
      `${file} seems to say when each customer came, not how long after the last. ${mend} ${FIT_HINT}`,
    );
  }
}
