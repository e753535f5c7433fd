import { resolve } from 'node:path';
import { CsvError } from 'csv-parse/sync';
import { InputError } from '../../../errors.ts';
import type { DataSource } from '../../../schema/distribution.ts';
import { LIMITS } from '../../../schema/limits.ts';
import { foldName } from '../../../schema/words.ts';
import { decode, decodeAs } from '../decode.ts';
import { occursMoreThan, readBytes } from '../read.ts';
import { eachRow, isNumber, type Layout, layoutOf } from './layout.ts';
import { type Cell, durationsOf, numbersOf } from './numbers.ts';
import { labelOf, withoutSubtotals, withoutSummaries } from './totals.ts';

/** Digits read the same in all of them, so the one that spells the column's name is the one that matters. */
const CODE_PAGES = [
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

const UNIT = /^(-|\[.*\]|\(.*\)|[mµun]?s|h|d|(sec|second|min|minute|hr|hour|day)s?)$/i;

/** One column of a CSV file, as numbers of 0 or more. */
export async function readColumn(source: DataSource, directory: string, timeUnit?: string): Promise<number[]> {
  const bytes = await readBytes(resolve(directory, source.file), LIMITS.dataBytes);
  const text = textOf(bytes, source);
  checkLines(text, source.file);
  try {
    const layout = layoutOf(text, source);
    const cells = cellsOf(text, layout, source.file);
    const clocked = /^\d+:\d/.test(cells[0].text);
    const values = clocked ? durationsOf(cells, source.file, timeUnit) : numbersOf(cells, layout.delimiter, source);
    return withoutSubtotals(values, cells, source.file);
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new InputError(`${source.file} is not valid CSV. ${error.message}. Check its quotation marks.`);
  }
}

function checkLines(text: string, file: string): void {
  if (occursMoreThan(text, /\n/g, LIMITS.dataLines)) {
    throw new InputError(`${file} has more than the limit of ${LIMITS.dataLines / 1e6} million lines. Use a sample.`);
  }
  const long = text.split('\n').findIndex((line) => line.length > LIMITS.dataLineLength);
  if (long < 0) return;
  const limit = `${LIMITS.dataLineLength.toLocaleString('en')} characters`;
  throw new InputError(`${file}, line ${long + 1} passes the limit of ${limit}. Put one value on each line.`);
}

function textOf(bytes: Buffer, { file, column }: DataSource): string {
  const { text, legacy } = decode(bytes, file);
  if (!legacy || typeof column !== 'string') return text;
  const spellsColumn = (page: string) =>
    foldName(decodeAs(bytes.subarray(0, 1 << 16), page)).includes(foldName(column));
  const page = spellsColumn('windows-1252') ? undefined : CODE_PAGES.find(spellsColumn);
  return page ? decodeAs(bytes, page) : text;
}

function cellsOf(text: string, { delimiter, column, heading }: Layout, file: string): Cell[] {
  const found: Cell[] = [];
  const headings = heading?.cells ?? [];
  // An unquoted decimal comma would shift the cells after it.
  const widest = delimiter === ',' && heading && (headings.length > 1 || column === 0) ? headings.length : Infinity;
  eachRow(text, delimiter, ({ cells, line }) => {
    const cell = cells[column];
    if (!cell || line <= (heading?.line ?? 0) || /^#(\s|$)/.test(cells[0])) return;
    // Files joined end to end repeat their heading.
    if (cell === headings[column] && !isNumber(cell)) return;
    if (found.length === 0 && isUnitsRow(cells, column)) return;
    if (cells.length > widest && isNumber(cells.at(-1))) {
      const mend = 'Head every column, and put quotes round cells that hold a comma.';
      throw new InputError(`${file}, line ${line} has ${cells.length} cells under ${widest} headings. ${mend}`);
    }
    if (found.push({ text: cell, line, label: labelOf(cells) }) > LIMITS.empiricalValues) {
      const limit = `${LIMITS.empiricalValues / 1e6} million values`;
      throw new InputError(`${file} has more than the limit of ${limit}. Use a sample.`);
    }
  });
  if (found.length === 0) throw new InputError(`${file} has no numbers in column ${column + 1}.`);
  return withoutSummaries(found);
}

/** Instruments write a row such as `-,[min],(kg)` under the headings. */
function isUnitsRow(cells: string[], column: number): boolean {
  return UNIT.test(cells[column]) && !cells.some(isNumber);
}
