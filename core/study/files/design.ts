// A table with a parameter in each column and a point in each row.
import { InputError } from '../../errors.ts';
import { LIMITS } from '../../schema/limits.ts';
import { type DecimalMark, readNumber } from '../../schema/number-text.ts';
import { hasUnit } from '../../schema/units.ts';
import { listOf, quote } from '../../schema/words.ts';
import { counted, linesText } from './account.ts';
import { refuseCell, secondsIn } from './numbers.ts';
import { isNumber, type Row, type Table, type TableSource } from './table.ts';

type Value = number | string | boolean;

export interface Design {
  columns: [name: string, values: Value[]][];
  /** Each row's line in the file. */
  lines: number[];
  /** Headings that were passed over. */
  ignored: string[];
}

export interface DesignOptions extends Pick<TableSource, 'decimal'> {
  /** Whether a heading names a parameter. Nothing where only the model can tell. */
  isParameter(heading: string): boolean | undefined;
  /** A heading such as `desk.service (min)` gives its cells a unit. */
  hasUnits: boolean;
}

/** What pandas, R, JMP, Minitab and Design-Expert put beside the factors. */
const BOOKKEEPING =
  /^(unnamed: ?\d+|#|id|no\.?|index|row|point|(run|std|standard)[ ._]?(order|no\.?|number|id)?|pttype|centerpt|blocks?|pattern|notes?|remarks?|comments?)$/i;

function valuesOf(table: Table, rows: Row[], column: number, name: string, { decimal }: DesignOptions): Value[] {
  const texts = rows.map(({ cells }) => cells[column] ?? '');
  const empty = texts.indexOf('');
  if (empty >= 0) {
    throw new InputError(`${table.file}, line ${rows[empty].line} has no value under ${quote(name)}. Fill it in.`);
  }
  const numbers = texts.filter((text) => isNumber(text));
  // A word such as `infinite` may stand among numbers, but not a spreadsheet's error or a number that is misspelt.
  const isDirty = (text: string): boolean =>
    /^(#.+|n\/?a|nan|null|-?inf)$/i.test(text) ||
    (/\d/.test(text) && !isNumber(text) && !hasUnit(text.replace(/^[+-]/, '')));
  const dirty = 2 * numbers.length >= texts.length ? texts.findIndex(isDirty) : -1;
  if (dirty >= 0) {
    refuseCell(
      table.file,
      { text: texts[dirty], line: rows[dirty].line },
      `is no number, as the others under ${quote(name)} are. Correct it.`,
    );
  }
  const fits = (mark: DecimalMark): boolean =>
    numbers.every((text) => text.includes('/') || !Number.isNaN(readNumber(text, mark)));
  const doubt = texts.findIndex((text) => Math.abs(readNumber(text, '.') - readNumber(text, ',')) > 0);
  const mayBeComma = table.delimiter === ';' || numbers.some((text) => text.includes(','));
  if (!decimal && mayBeComma && doubt >= 0 && fits('.') && fits(',')) {
    const cell = { text: texts[doubt], line: rows[doubt].line };
    refuseCell(table.file, cell, 'reads two ways. Say which with decimal: point, or decimal: comma.');
  }
  const mark = decimal === 'comma' || (!decimal && !fits('.') && fits(',')) ? ',' : '.';
  // Beside +1, a -1 is a change too.
  const isRelative = texts.some((text) => text.startsWith('+'));
  return texts.map((text) => {
    if (/^(true|false)$/i.test(text)) return text.toLowerCase() === 'true';
    const number = readNumber(text, mark);
    if (Number.isNaN(number)) return text;
    if (isRelative && text === '0') return '+0';
    const staysText = text.endsWith('%') || (isRelative && /^[+-]/.test(text));
    return staysText ? (mark === ',' ? text.replace(',', '.') : text).replaceAll(' ', '') : number;
  });
}

export function designIn(table: Table, options: DesignOptions): Design {
  const { file } = table;
  const all: Row[] = [];
  table.eachRow((row) => {
    if (/^(#\s|sep=)/i.test(row.cells[0]) || (row.cells[0].startsWith('#') && row.cells.length === 1)) return;
    if (all.push(row) > LIMITS.candidates + 10) {
      throw new InputError(`${file} has more than the limit of ${counted(LIMITS.candidates, 'row')}. Use fewer.`);
    }
  });
  // A title is narrower than the table under it. R leaves its column of row names without a heading.
  const width = all.at(-1)?.cells.length ?? 0;
  const isTitle = ({ cells }: Row, at: number): boolean =>
    cells.length === 1 &&
    width > 1 &&
    !options.isParameter(cells[0]) &&
    !all[at + 1].cells.some((own) => isNumber(own));
  const top = all.findIndex((row, at) => !isTitle(row, at));
  const [heading, ...rows] = all.slice(top);
  if (!heading || heading.cells.some((cell) => isNumber(cell))) {
    throw new InputError(`${file} has no headings. Name each column's parameter in the first row.`);
  }
  if (rows.length === 0) throw new InputError(`${file} has headings but no rows. Add a row for each point.`);
  const hasRowNames = rows.every(({ cells }, at) => cells.length > heading.cells.length && cells[0] === `${at + 1}`);
  const headings = hasRowNames ? ['', ...heading.cells] : heading.cells;
  const wide = rows.find(({ cells }) => cells.length > headings.length);
  if (wide) {
    const fix = 'Head every column, and put quotes round cells that hold a comma.';
    throw new InputError(`${file}, line ${wide.line} has more cells than there are headings. ${fix}`);
  }

  const design: Design = { columns: [], lines: rows.map(({ line }) => line), ignored: [] };
  for (const [column, text] of headings.entries()) {
    const [, bare, unit] = (options.hasUnits && /^(.+?)\s*[([](.+)[)\]]$/.exec(text)) || [];
    const name = secondsIn(unit) === undefined ? text : bare;
    if (name === '' && column > 0 && rows.some(({ cells }) => cells[column])) {
      throw new InputError(`Column ${column + 1} of ${file} has no heading. Name its parameter, or remove it.`);
    }
    if (name === '' || !(options.isParameter(name) ?? !BOOKKEEPING.test(name))) {
      if (name) design.ignored.push(name);
      continue;
    }
    if (design.columns.some(([other]) => other === name)) {
      throw new InputError(`${file} has two columns headed ${quote(name)}. Keep one.`);
    }
    const values = valuesOf(table, rows, column, name, options);
    const withUnit = (value: Value): Value => (typeof value === 'number' ? `${value} ${unit}` : value);
    design.columns.push([name, name === text ? values : values.map(withUnit)]);
  }
  return design;
}

/** The columns with each distinct row once, and an account of what was read. */
export function distinctRows(file: string, { columns, lines, ignored }: Design): Design & { notice: string } {
  if (columns.length === 0) throw new InputError(`${file} has no column that names a parameter. Add one.`);
  const seen = new Set<string>();
  const isNew = lines.map((_, row) => seen.size < seen.add(JSON.stringify(columns.map(([, own]) => own[row]))).size);
  const kept = <T>(values: T[]): T[] => values.filter((_, row) => isNew[row]);
  const repeats = lines.filter((_, row) => !isNew[row]);
  const notice = [
    `${file}: ${counted(seen.size, 'point')} of ${listOf(
      columns.map(([name]) => name),
      'and',
    )}.`,
    ignored.length > 0 && `Passed over as no parameter: ${ignored.map(quote).join(', ')}.`,
    repeats.length > 0 && `Passed over as a repeat, since every point is replicated anyway: ${linesText(repeats)}.`,
  ];
  return {
    columns: columns.map(([name, values]) => [name, kept(values)]),
    lines: kept(lines),
    ignored,
    notice: notice.filter(Boolean).join(' '),
  };
}
