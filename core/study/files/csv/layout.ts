import { parse } from 'csv-parse/sync';
import { InputError } from '../../../errors.ts';
import type { DataSource } from '../../../schema/distribution.ts';
import { readingsOf } from '../../../schema/number-text.ts';
import { foldName, listOf, quote, suggest } from '../../../schema/words.ts';

export interface Row {
  cells: string[];
  line: number;
}

/** Where in a file the wanted numbers are. */
export interface Layout {
  delimiter: string;
  column: number;
  /** The row above the data, if there is one. */
  heading?: Row;
}

/** Titles and headings are looked for in this many rows. */
const HEAD_ROWS = 500;
/** Splits nothing: `decode` lets no NUL through. */
const ONE_COLUMN = '\0';

/** Visits the rows that hold anything. */
export function eachRow(text: string, delimiter: string, visit: (row: Row) => void, to?: number): void {
  const take = (record: string[], line: number): null => {
    const cells = record.map((cell) => cell.trim());
    while (cells.at(-1) === '') cells.pop();
    if (cells.length > 0) visit({ cells, line });
    return null;
  };
  // Only quotes need the parser, which is several times slower.
  if (!text.includes('"')) {
    for (const [at, line] of text.split('\n', to).entries()) take(line.split(delimiter), at + 1);
    return;
  }
  parse(text, {
    delimiter,
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
    skip_empty_lines: true,
    ltrim: true,
    to,
    on_record: (record, { lines }) => take(record, lines),
  });
}

export function isNumber(cell = ''): boolean {
  return readingsOf(cell).length > 0;
}

function isValue(cell: string): boolean {
  return isNumber(cell) || /^\d+:\d\d:\d\d([.,]\d+)?$/.test(cell);
}

/** Tells a faulty first value from a heading, so that it is reported rather than passed over. */
function meantAsData(cell = ''): boolean {
  const missing = /^(-|\?|n\/?a|nan|null|none|-?inf(inity)?|#[a-z/0]+[!?]|#n\/a)$/i;
  return (
    isValue(cell) || missing.test(cell) || /^(\S+ |[<>~])?[-\d]+[.,:]\d+(:\d+)? ?\p{L}*$|^\d+ ?\p{L}{1,3}$/u.test(cell)
  );
}

export function layoutOf(text: string, source: DataSource): Layout {
  const delimiter = delimiterOf(text, source);
  const rows = headOf(text, delimiter);
  const { column, file } = source;
  if (rows.length === 0) throw new InputError(`${file} is empty.`);
  const named = column === undefined ? undefined : namedColumn(rows, column, file);
  if (named) return { delimiter, ...named };

  const headings = headingsOf(rows);
  if (typeof column === 'string' && !/^[1-9]\d*$/.test(column)) {
    const mend = headings.length > 0 ? suggest(column, headings) : 'It has no headings: give the column by its number.';
    throw new InputError(`${file} has no column headed ${quote(column)}. ${mend}`, ['column']);
  }
  const at = column === undefined ? onlyNumberColumn(rows, headings, file) : Number(column) - 1;
  const first = rows.findIndex(({ cells }) => !cells[0].startsWith('# ') && meantAsData(cells[at]));
  if (first < 0) throw new InputError(`${file} has no numbers in column ${at + 1}.`, ['column']);
  return { delimiter, column: at, heading: rows[first - 1] };
}

function headOf(text: string, delimiter: string): Row[] {
  const rows: Row[] = [];
  eachRow(text, delimiter, (row) => rows.push(row), HEAD_ROWS);
  return rows;
}

function delimiterOf(text: string, { file, column, decimal }: DataSource): string {
  const declared = /^"?sep=(.)"?\n/i.exec(text)?.[1];
  if (declared) return declared;
  // A comma comes last, since it may be a decimal mark in a file that one of the others divides.
  const delimiter = ['\t', ';', '|', ','].find((candidate) => divides(text, candidate)) ?? ONE_COLUMN;
  if (delimiter !== ',') return delimiter;

  const lines = text.split('\n', HEAD_ROWS).filter((line) => /[^\s,]/.test(line) && !line.startsWith('#'));
  if (lines.some((line) => /\d\s*,\s*$/.test(line))) return ',';
  const first = lines.findIndex(isNumber);
  if (first < 0 || !lines.slice(first).every(isNumber)) return ',';
  // Each line reads both as two columns and as one number, like 1,5.
  if (first > 0)
    return headOf(lines[first - 1], ',')[0]?.cells.length > 1 || /^\s*,/.test(lines[first - 1]) ? ',' : ONE_COLUMN;
  if (decimal === 'comma') return ONE_COLUMN;
  if (decimal === 'point' || Number(column) > 1) return ',';
  const mend = 'Add decimal: comma for one number, or decimal: point and a column for two.';
  throw new InputError(
    `${file}: ${quote(lines.find((line) => line.includes(',')) ?? '')} could be one number or two. ${mend}`,
  );
}

/** Whether most lines that hold a digit have this character outside quotes, between two cells. */
function divides(text: string, delimiter: string): boolean {
  const lines = text
    .slice(0, 1 << 18)
    .replace(/"[^"]*"/g, (quoted) => (/\d/.test(quoted) ? '0' : 'x'))
    .split('\n', HEAD_ROWS);
  const data = lines.filter((line) => /\d/.test(line) && !line.startsWith('#'));
  const divided = (data.length > 0 ? data : lines).filter((line) =>
    (delimiter === '\t' ? line.trim() : line).includes(delimiter),
  );
  return divided.length > 0 && divided.length >= data.length / 2;
}

function namedColumn(rows: Row[], column: string | number, file: string): Omit<Layout, 'delimiter'> | undefined {
  const name = String(column);
  // A number is a position, unless it can only be a heading, such as a year.
  if (/^\d+$/.test(name) && rows.some(({ cells }) => cells.length >= Number(name))) return undefined;
  const matches = (cell: string) => foldName(cell.replace(/^#\s*/, '')) === foldName(name.replace(/^#\s*/, ''));
  const candidates = rows.filter(({ cells }) => cells.some(matches));
  if (candidates.length === 0) return undefined;
  // A title may repeat the column's name; the heading is the widest row that has it.
  const heading = candidates.reduce((best, row) => (row.cells.length > best.cells.length ? row : best));
  const exact = heading.cells.includes(name);
  const places = heading.cells.flatMap((cell, at) => ((exact ? cell === name : matches(cell)) ? at : []));
  if (places.length === 1) return { column: places[0], heading };
  const numbers = listOf(places.map((at) => String(at + 1)));
  throw new InputError(`${file} has ${places.length} columns headed ${quote(name)}. Use column: ${numbers}.`, [
    'column',
  ]);
}

function headingsOf(rows: Row[]): string[] {
  const first = rows.findIndex(({ cells }) => cells.some(isValue));
  return (rows[first < 0 ? 0 : first - 1]?.cells ?? []).filter((cell) => cell !== '');
}

function onlyNumberColumn(rows: Row[], headings: string[], file: string): number {
  const columns = new Set(rows.flatMap(({ cells }) => cells.flatMap((cell, at) => (isValue(cell) ? at : []))));
  if (columns.size <= 1) return [...columns][0] ?? 0;
  const choices = headings.length > 0 ? listOf(headings) : 'its number, counted from 1';
  throw new InputError(`${file} has ${columns.size} columns of numbers. Say which with column: ${choices}.`);
}
