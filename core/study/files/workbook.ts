// A sheet of an .xlsx workbook, with its cells spelled as a CSV file would have them.
import { strFromU8, strToU8, unzipSync, zipSync } from 'fflate';
import readWorkbook from 'read-excel-file/universal';
import { InputError } from '../../errors.ts';
import { LIMITS } from '../../schema/limits.ts';
import { foldName, listOf, quote, suggest } from '../../schema/words.ts';

const DAY = 86_400_000;
/** A workbook counts days from one of these, so a "date" soon after is a length of time, or a time of day. */
const ORIGINS = [Date.UTC(1904, 0, 1), Date.UTC(1899, 11, 30)];
const LONGEST_DURATION = 1400 * DAY;

function textOf(cell: unknown): string {
  if (!(cell instanceof Date)) return String(cell ?? '').trim();
  // A fraction of a day is rarely a whole millisecond, and the library rounds down.
  const time = cell.getTime() + ((cell.getTime() + 1) % 10 === 0 ? 1 : 0);
  if (Number.isNaN(time)) return '#NUM!';
  const stamp = new Date(time)
    .toISOString()
    .replace('T', ' ')
    .replace(/(\.000)?Z$/, '');
  const origin = ORIGINS.find((start) => time >= start && time < start + LONGEST_DURATION);
  return origin === undefined ? stamp : `${Math.floor((time - origin) / 3_600_000)}${stamp.slice(13)}`;
}

/** The library fills in every empty cell up to the last row and the last column. */
function cellsIn(sheet: string): number {
  let [rows, columns] = [0, 1];
  for (const [, letters, row] of sheet.matchAll(/\sr\s*=\s*["']([A-Z]*)(\d+)["'](?![^<>]*\/>)/g)) {
    rows = Math.max(rows, Number(row));
    columns = Math.max(
      columns,
      [...letters].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0),
    );
  }
  return rows * columns;
}

/** Stands for a formula that no spreadsheet has calculated yet. */
const UNCALCULATED = '#UNCALCULATED!';
const CELL = /<((?:\w+:)?)c(\s[^<>]*[^/<>])?>((?:[^<]|<(?!\/?(?:\w+:)?c[\s>/]))*)<\/(?:\w+:)?c>/g;

/** Rewrites as text the cells that the library misreads: it shifts ISO dates by this machine's zone, and drops formulas with no value. */
function respelled(sheet: string): string {
  if (!/\st\s*=\s*["']d["']|<(\w+:)?f[\s>/]/.test(sheet)) return sheet;
  return sheet.replace(CELL, (cell, prefix: string, attributes = '', inner: string) => {
    const type = /\st\s*=\s*["'](\w+)["']/.exec(attributes)?.[1];
    const [saved, value = ''] = /<(?:\w+:)?v(?:\s[^<>]*)?(?:\/>|>([^<]*))/.exec(inner) ?? [];
    const isUncalculated =
      /<(\w+:)?f[\s>/]/.test(inner) && value === '' && !(saved && type === 'str') && type !== 'inlineStr';
    if (!isUncalculated && !(type === 'd' && value)) return cell;
    const place = /\sr\s*=\s*["']\w+["']/.exec(attributes)?.[0] ?? '';
    // A time of day alone is written on the calendar's first day, or with none.
    const text = isUncalculated
      ? UNCALCULATED
      : value.replace(/^(1899-12-3[01]|1904-01-01)?T/, '').replace(/(?<=\d)T(?=\d.*:)/, ' ');
    return `<${prefix}c${place} t="str"><${prefix}v>${text}</${prefix}v></${prefix}c>`;
  });
}

/** The archive again with nothing compressed, so that the library reads just what was measured here. */
function unpacked(bytes: Uint8Array, file: string): Uint8Array {
  const mend = 'Save the sheet as CSV.';
  let size = 0;
  const parts = unzipSync(bytes, {
    filter({ name, originalSize, size: packed }) {
      if (!/\.(xml|rels)$/.test(name)) return false;
      size += Math.max(originalSize, packed);
      if (size <= LIMITS.workbookBytes) return true;
      throw new InputError(`${file} unpacks to more than the limit of ${LIMITS.workbookBytes / 1e6} MB. ${mend}`);
    },
  });
  const sheets = Object.keys(parts).filter((name) => name.includes('worksheets/'));
  if (sheets.reduce((sum, name) => sum + cellsIn(strFromU8(parts[name])), 0) > LIMITS.workbookCells) {
    throw new InputError(`${file} spans more than the limit of ${LIMITS.workbookCells / 1e6} million cells. ${mend}`);
  }
  for (const name of sheets) parts[name] = strToU8(respelled(strFromU8(parts[name])));
  // The library knows only one of XML's two ways to say true.
  for (const name of Object.keys(parts).filter((part) => /workbook[^/]*\.xml$/.test(part)))
    parts[name] = strToU8(strFromU8(parts[name]).replace(/date1904\s*=\s*["']true["']/, 'date1904="1"'));
  return zipSync(parts, { level: 0 });
}

/** A last row of such formulas is one of totals, which would be passed over anyway. Any other might be data. */
function refuseUncalculated(rows: { cells: string[]; line: number }[], file: string): void {
  const isTotals = (cells: string[]) => cells.every((cell) => cell === UNCALCULATED || !/\d/.test(cell));
  const [first, second] = rows.filter(({ cells }) => cells.includes(UNCALCULATED));
  if (!first) return;
  if (
    !second &&
    first === rows.at(-1) &&
    isTotals(first.cells) &&
    /total|sum|average|mean|gesamt/i.test(`${first.cells}`)
  ) {
    rows.pop();
    return;
  }
  const place = `row ${first.line}, column ${first.cells.indexOf(UNCALCULATED) + 1}`;
  throw new InputError(
    `${file}, ${place} has a formula with no saved value. Open the workbook in a spreadsheet and save it, so that it is calculated.`,
  );
}

export async function readSheet(
  bytes: Uint8Array,
  { file, sheet }: { file: string; sheet?: string },
): Promise<{ rows: { cells: string[]; line: number }[]; sheet?: string }> {
  let sheets: { sheet: string; data: unknown[][] }[];
  try {
    sheets = await readWorkbook(unpacked(bytes, file).buffer as ArrayBuffer);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`${file} is damaged, or is not an .xlsx workbook. Save it again as .xlsx, or as CSV.`);
  }
  const filled = sheets.filter(({ data }) => data.length > 0);
  const names = filled.map((one) => one.sheet);
  if (filled.length === 0) throw new InputError(`${file} is empty.`);
  const numeric = filled.filter(({ data }) =>
    data.some((row) => row.some((cell) => cell && (typeof cell !== 'string' || cell === UNCALCULATED))),
  );
  if (sheet === undefined && filled.length > 1 && numeric.length !== 1) {
    throw new InputError(`${file} has ${filled.length} sheets. Name the sheet: ${listOf(names.map(quote))}.`, [
      'sheet',
    ]);
  }
  const chosen =
    sheet === undefined ? (numeric[0] ?? filled[0]) : filled.find((one) => foldName(one.sheet) === foldName(sheet));
  if (!chosen)
    throw new InputError(`${file} has no sheet ${quote(`${sheet}`)}. ${suggest(`${sheet}`, names)}`, ['sheet']);
  const rows = chosen.data.flatMap((row, at) => {
    const cells = row.map(textOf);
    while (cells.at(-1) === '') cells.pop();
    return cells.length > 0 ? [{ cells, line: at + 1 }] : [];
  });
  refuseUncalculated(rows, file);
  return { rows, ...(filled.length > 1 && { sheet: chosen.sheet }) };
}
