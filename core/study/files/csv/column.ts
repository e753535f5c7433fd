import { resolve } from 'node:path';
import { CsvError } from 'csv-parse/sync';
import { InputError } from '../../../errors.ts';
import { LIMITS } from '../../limits.ts';
import type { DataSource } from '../../schema/distribution.ts';
import { type DecimalMark, readNumber } from '../../spelling/number-text.ts';
import { foldName, quote } from '../../spelling/words.ts';
import { decode, decodeAs } from '../decode.ts';
import { readBytes } from '../read.ts';
import { eachRow, isNumber, type Layout, layoutOf } from './layout.ts';

interface Cell {
  text: string;
  line: number;
}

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

const SUMMARY_LABEL = /^(grand |sub)?(totals?|totale|sum|summe|somme|gesamt|mean|average|mittelwert|moyenne):?$/i;

/** One column of a CSV file, as numbers of 0 or more. */
export async function readColumn(source: DataSource, directory: string): Promise<number[]> {
  const bytes = await readBytes(resolve(directory, source.file), LIMITS.dataBytes);
  const text = textOf(bytes, source);
  try {
    const layout = layoutOf(text, source);
    return numbersOf(cellsOf(text, layout, source.file), layout, source);
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new InputError(`${source.file} is not valid CSV. ${error.message}. Check its quotation marks.`);
  }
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
  /** How many of the last rows found are totals or averages. */
  let summaries = 0;
  eachRow(text, delimiter, ({ cells, line }) => {
    const cell = cells[column];
    if (!cell || line <= (heading?.line ?? 0)) return;
    // Files joined end to end repeat their heading.
    if (cell === heading?.cells[column] && !isNumber(cell)) return;
    if (/^#(\s|$)/.test(cells[0])) return;
    if (
      delimiter === ',' &&
      heading &&
      (heading.cells.length > 1 || column === 0) &&
      cells.length > heading.cells.length &&
      isNumber(cells.at(-1))
    ) {
      const cause = `has ${cells.length} cells under ${heading.cells.length} headings`;
      throw new InputError(
        `${file}, line ${line} ${cause}. Head every column, and put quotes round cells that hold a comma.`,
      );
    }
    summaries = cells.some((label) => SUMMARY_LABEL.test(label)) && !SUMMARY_LABEL.test(cell) ? summaries + 1 : 0;
    if (found.push({ text: cell, line }) > LIMITS.empiricalValues) {
      throw new InputError(
        `${file} has more than the limit of ${LIMITS.empiricalValues / 1e6} million values. Use a sample.`,
      );
    }
  });
  if (found.length === 0) throw new InputError(`${file} has no numbers in column ${column + 1}.`);
  return summaries < found.length && summaries <= 3 ? found.slice(0, found.length - summaries) : found;
}

function numbersOf(cells: Cell[], { delimiter }: Layout, { file, decimal }: DataSource): number[] {
  const refuse = ({ text, line }: Cell, message: string): never => {
    throw new InputError(`${file}, line ${line}: ${quote(text)} ${message}`);
  };
  const commas = cells.some(({ text }) => text.includes(','));
  // Semicolons are the sign of a country where 1.500 may be fifteen hundred.
  let marks: DecimalMark[] = commas || delimiter === ';' ? ['.', ','] : ['.'];
  if (decimal) marks = [decimal === 'comma' ? ',' : '.'];
  const readings = marks.map((mark) => cells.map(({ text }) => readNumber(text, mark)));
  const stops = readings.map((values) => values.findIndex(Number.isNaN));
  const [values, other] = readings.filter((_, at) => stops[at] < 0);
  if (!values) {
    const cell = cells[Math.max(...stops)];
    if (cell.text.includes(':'))
      refuse(cell, "is a clock time. Convert the column to plain numbers in the study's unit.");
    if (isNumber(cell.text) && !cell.text.includes('/')) {
      refuse(
        cell,
        `has another decimal mark than ${decimal ? `decimal: ${decimal} says` : 'the rows above'}. Use one throughout.`,
      );
    }
    refuse(cell, 'is not a number. Correct it, or empty the cell to leave it out.');
  }
  const doubt = other ? values.findIndex((value, at) => value !== other[at]) : -1;
  if (doubt >= 0) {
    refuse(
      cells[doubt],
      `is ${values[doubt]} with decimal: point and ${other[doubt]} with decimal: comma. Add the right one beside file.`,
    );
  }
  const bad = values.findIndex((value) => value < 0 || value > LIMITS.time);
  if (bad >= 0)
    refuse(
      cells[bad],
      `is ${values[bad] < 0 ? 'negative' : 'too large'}. Correct it, or empty the cell to leave it out.`,
    );
  return values;
}
