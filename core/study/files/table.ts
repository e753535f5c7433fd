// A CSV file or a sheet of a workbook, as rows of text.
import { CsvError, parse } from 'csv-parse/sync';
import { InputError } from '../../errors.ts';
import type { DataSource } from '../../schema/distribution.ts';
import { LIMITS } from '../../schema/limits.ts';
import { readingsOf } from '../../schema/number-text.ts';
import { foldName, quote } from '../../schema/words.ts';
import { decodeAs, encodingOf, isZip, LEGACY, textPieces } from './decode.ts';

export interface Row {
  /** Trimmed, and without the empty ones at the end. */
  cells: string[];
  line: number;
}

export interface Table {
  file: string;
  /** Of a workbook that has several. */
  sheet?: string;
  delimiter: string;
  /** It has at most this many rows. */
  lines: number;
  /** The first rows, in which titles and headings are looked for. */
  head: Row[];
  /** Visits the rows that hold anything. With a stride, only a sample of about one in so many. */
  eachRow(visit: (row: Row) => void, stride?: number): void;
}

export type TableSource = Pick<DataSource, 'file' | 'column' | 'decimal' | 'sheet'>;

export const HEAD_ROWS = 500;
/** Splits nothing: decoding lets no NUL through. */
const ONE_COLUMN = '\0';

/** Digits read the same in all of them, so the one that spells the column's name is the one that matters. */
const CODE_PAGES = [
  LEGACY,
  'utf-8',
  'windows-1250',
  'windows-1251',
  'windows-1253',
  'windows-1254',
  'macintosh',
  'shift_jis',
  'gbk',
  'big5',
  'euc-kr',
];

/** A sample takes runs of rows, so that neighbours can be compared. */
export const inSample = (row: number, stride = 1): boolean => stride <= 1 || Math.floor(row / 50) % stride === 0;

export function isNumber(cell = ''): boolean {
  return readingsOf(cell).length > 0;
}

export async function openTable(bytes: Uint8Array, source: TableSource): Promise<Table> {
  const { file } = source;
  if (isZip(bytes)) {
    const { rows, sheet } = await (await import('./workbook.ts')).readSheet(bytes, source);
    return {
      file,
      sheet,
      delimiter: '\t',
      lines: rows.length,
      head: rows.slice(0, HEAD_ROWS),
      eachRow: (visit, stride) => rows.filter((_, at) => inSample(at, stride)).forEach(visit),
    };
  }
  if (source.sheet !== undefined) throw new InputError(`${file} is not a workbook. Remove sheet.`, ['sheet']);
  const lines = countLines(bytes, file);
  const encoding = pageOf(bytes, source);
  const pieces = () => textPieces(bytes, encoding, file);
  const [opening = ''] = pieces();
  const delimiter = delimiterOf(opening, source);
  const head: Row[] = [];
  readRows(pieces(), delimiter, file, (row) => head.push(row), { most: HEAD_ROWS });
  if (head.length === 0) throw new InputError(`${file} is empty.`);
  return {
    file,
    delimiter,
    lines,
    head,
    eachRow: (visit, stride) => readRows(pieces(), delimiter, file, visit, { stride }),
  };
}

export function countLines(bytes: Uint8Array, file: string): number {
  let [lines, from, feed, carriage] = [0, 0, 0, 0];
  while (from < bytes.length) {
    if (feed <= from) feed = bytes.indexOf(10, from) + 1 || bytes.length;
    if (carriage <= from) carriage = bytes.indexOf(13, from) + 1 || bytes.length;
    // CR and LF together end one line, and in UTF-16 a zero stands between them.
    const isPair = carriage < feed && (feed === carriage + 1 || (feed === carriage + 2 && bytes[carriage] === 0));
    const to = isPair ? feed : Math.min(feed, carriage);
    if (++lines > LIMITS.dataLines) {
      throw new InputError(`${file} has more than the limit of ${LIMITS.dataLines / 1e6} million lines. Use a part.`);
    }
    if (to - from > LIMITS.dataLineLength) {
      const limit = `${LIMITS.dataLineLength.toLocaleString('en')} characters`;
      throw new InputError(`${file}, line ${lines} passes the limit of ${limit}. Put one value on each line.`);
    }
    from = to;
  }
  return lines + 1;
}

function pageOf(bytes: Uint8Array, { file, column }: TableSource): string {
  const encoding = encodingOf(bytes, file);
  if (encoding !== LEGACY || typeof column !== 'string') return encoding;
  const opening = bytes.subarray(0, 1 << 16);
  return CODE_PAGES.find((page) => foldName(decodeAs(opening, page)).includes(foldName(column))) ?? LEGACY;
}

function recordsOf(text: string, delimiter: string, to?: number): string[][] {
  return parse(text, {
    delimiter,
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
    ltrim: true,
    to,
  });
}

/** One line's cells, unless its quotes hide a separator, a quote or a line end. The parser is several times slower. */
function plainCells(line: string, delimiter: string): string[] | undefined {
  const cells = line.split(delimiter);
  const isQuoted = line.includes('"');
  for (let at = 0; at < cells.length; at++) {
    const cell = cells[at].trim();
    if (!isQuoted || cell[0] !== '"') cells[at] = cell;
    else if (cell.indexOf('"', 1) === cell.length - 1) cells[at] = cell.slice(1, -1).trim();
    else return undefined;
  }
  return cells;
}

/** `after` is the line before the first. Returns the last. */
export function readRows(
  pieces: Iterable<string>,
  delimiter: string,
  file: string,
  visit: (row: Row) => void,
  { most = Infinity, stride = 1, after = 0 },
): number {
  let line = after;
  let taken = 0;
  /** Lines that wait for the parser, which may end inside a quoted cell. */
  let held = '';
  const take = (cells: string[]): void => {
    if (!inSample(line++, stride)) return;
    while (cells.length > 0 && cells[cells.length - 1] === '') cells.pop();
    if (cells.length > 0 && taken++ < most) visit({ cells, line });
  };
  const invalid = (from: number): InputError =>
    new InputError(`${file} is not valid CSV, from line ${from} on. Check its quotation marks.`);

  for (const piece of pieces) {
    let from = 0;
    while (held === '' && from < piece.length && taken < most) {
      const to = piece.indexOf('\n', from) + 1 || piece.length + 1;
      const text = piece.slice(from, to - 1);
      const cells = inSample(line, stride) || text.includes('"') ? plainCells(text, delimiter) : [];
      if (!cells) break;
      take(cells);
      from = to;
    }
    if (taken >= most) return line;
    held += piece.slice(from);
    let records: string[][];
    try {
      records = recordsOf(held, delimiter, most < Infinity ? 4 * most : undefined);
    } catch (error) {
      if (!(error instanceof CsvError)) throw error;
      if (error.code === 'CSV_QUOTE_NOT_CLOSED' && held.length < 4e6) continue;
      throw invalid(line + Number(error.records) + 1);
    }
    held = '';
    for (const record of records) {
      take(record.map((cell) => cell.trim()));
      for (const cell of record) if (cell.includes('\n')) line += cell.split('\n').length - 1;
    }
    if (taken >= most) return line;
  }
  if (held !== '') throw invalid(line + 1);
  return line;
}

function delimiterOf(text: string, { file, column, decimal }: TableSource): string {
  const declared = /^"?sep=(.)"?\n/i.exec(text)?.[1];
  if (declared) return declared;
  // A comma comes last, since it may be a decimal mark in a file that one of the others divides.
  const delimiter = ['\t', ';', '|', ','].find((candidate) => divides(text, candidate)) ?? ONE_COLUMN;
  if (delimiter !== ',') return delimiter;

  const lines = text.split('\n', HEAD_ROWS).filter((line) => /[^\s,]/.test(line) && !line.startsWith('#'));
  if (lines.some((line) => /\d\s*,\s*$/.test(line))) return ',';
  const first = lines.findIndex((line) => isNumber(line));
  if (first < 0 || !lines.slice(first).every((line) => isNumber(line))) return ',';
  // Each line reads both as two columns and as one number, like 1,5.
  if (first > 0) return /,.*[^\s,]/.test(lines[first - 1].replace(/"[^"]*"/g, 'x')) ? ',' : ONE_COLUMN;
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
