// The cells of one column, as numbers or as lengths of time.
import { InputError } from '../../errors.ts';
import type { DataSource } from '../../schema/distribution.ts';
import { LIMITS } from '../../schema/limits.ts';
import { type DecimalMark, readNumber } from '../../schema/number-text.ts';
import { lengthOf, SECOND } from '../../schema/units.ts';
import { quote } from '../../schema/words.ts';
import { isNumber } from './table.ts';

export interface Cell {
  text: string;
  line: number;
}

const CLOCKED = /^(?:(\d+)(?:\.| days?,? ))?(\d+):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?$/;
const WITH_UNITS = /^(?:PT?)?(?:-?\d[\d.,]* ?\p{L}+\.? ?)+$/u;
const AMOUNT = /(-?\d[\d.,]*) ?(\p{L}+)/gu;
const CORRECT = 'Correct it, empty the cell, or add skipBadRows: true.';

/** In a file's `1h 30m`, the m can only be minutes. */
export function secondsIn(unit = ''): number | undefined {
  const length = lengthOf(/^m$/i.test(unit) ? 'min' : unit);
  return length && length / SECOND;
}

/** The unit that a heading such as `wait (s)` or `duration_ms` names. */
export function unitInHeading(heading = ''): string | undefined {
  const words = heading.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2').match(/\p{L}+/gu) ?? [];
  return words.findLast(
    (word, at) =>
      secondsIn(word) !== undefined && !/^(m|d|w|y|day|week|year|hour)$/i.test(word) && (at > 0 || word.length > 3),
  );
}

/** Such as `4 min` or `1h 30m`. */
export function hasUnit(text: string): boolean {
  return WITH_UNITS.test(text) && [...text.matchAll(AMOUNT)].every(([, , unit]) => secondsIn(unit) !== undefined);
}

export const isClocked = (text: string): boolean => CLOCKED.test(text);

/** The seconds in `0:01:30`, `4 min` or `1h 30m`, or NaN. `1:30` needs a `form`: `h:mm` or `m:ss`. */
export function readDuration(text: string, form?: string, mark?: DecimalMark): number {
  const [clock, days = 0, first, second, third, fraction] = CLOCKED.exec(text) ?? [];
  if (clock) {
    const rest = 86_400 * Number(days) + Number(fraction?.replace(',', '.') ?? 0);
    if (third) return 3600 * Number(first) + 60 * Number(second) + Number(third) + rest;
    const unit = fraction || /^m+:ss$/i.test(form ?? '') ? 1 : /^h+:mm$/i.test(form ?? '') ? 60 : Number.NaN;
    return unit * (60 * Number(first) + Number(second)) + rest;
  }
  if (!hasUnit(text)) return Number.NaN;
  let seconds = 0;
  for (const [, amount, unit] of text.matchAll(AMOUNT)) {
    const [point, comma] = [readNumber(amount, '.'), readNumber(amount, ',')];
    const evident = !amount.includes(',') || Number.isNaN(comma) ? point : Number.isNaN(point) ? comma : Number.NaN;
    seconds += (mark ? readNumber(amount, mark) : evident) * (secondsIn(unit) as number);
  }
  return seconds;
}

export function refuseCell(file: string, { text, line }: Cell, message: string): never {
  throw new InputError(`${file}, line ${line}: ${quote(text)} ${message}`);
}

/** In seconds, a column whose cells say their own unit. */
export function durationsOf(cells: Cell[], { file, unit, decimal }: DataSource): number[] {
  const mark = decimal && (decimal === 'comma' ? ',' : '.');
  return cells.map((cell) => {
    const seconds = isNumber(cell.text)
      ? readNumber(cell.text, mark ?? '.') * (secondsIn(unit) ?? (Number(cell.text) === 0 ? 0 : Number.NaN))
      : readDuration(cell.text, unit, mark);
    if (seconds >= 0 && seconds <= LIMITS.time) return seconds;
    if (!Number.isNaN(seconds)) refuseCell(file, cell, `is ${seconds < 0 ? 'negative' : 'too large'}. ${CORRECT}`);
    if (isClocked(cell.text)) {
      refuseCell(file, cell, 'could be hours and minutes, or minutes and seconds. Add unit: h:mm, or unit: m:ss.');
    }
    if (hasUnit(cell.text)) refuseCell(file, cell, 'reads two ways. Add decimal: point, or decimal: comma.');
    if (isNumber(cell.text)) refuseCell(file, cell, 'has no unit, though other rows do. Add one, or add unit: min.');
    return refuseCell(file, cell, `is not a length of time such as 0:01:30 or 4 min. ${CORRECT}`);
  });
}

/** One decimal mark must fit the whole column, and give it only one meaning. */
export function numbersOf(
  cells: Cell[],
  delimiter: string,
  { file, decimal }: Pick<DataSource, 'file' | 'decimal'>,
): number[] {
  const has = (pattern: RegExp) => cells.some(({ text }) => pattern.test(text));
  // Signs that 1.500 may be fifteen hundred: semicolons, or a bare 300 where decimals would be padded to 300.000.
  const foreign = delimiter === ';' || has(/,/) || (has(/\.\d\d0$/) && has(/^\d+$/));
  let marks: DecimalMark[] = foreign ? ['.', ','] : ['.'];
  if (decimal) marks = [decimal === 'comma' ? ',' : '.'];
  const readings = marks.map((mark) => cells.map(({ text }) => readNumber(text, mark)));
  const stops = readings.map((values) => values.findIndex(Number.isNaN));
  const [values, other] = readings.filter((_, at) => stops[at] < 0);
  if (!values) {
    const cell = cells[Math.max(...stops)];
    if (!isNumber(cell.text) || cell.text.includes('/')) refuseCell(file, cell, `is not a number. ${CORRECT}`);
    const rest = decimal ? `decimal: ${decimal} says` : 'the rows above';
    refuseCell(file, cell, `has another decimal mark than ${rest}. Use one throughout.`);
  }
  const doubt = other ? values.findIndex((value, at) => value !== other[at]) : -1;
  if (doubt >= 0) {
    const meanings = `${values[doubt]} with decimal: point and ${other[doubt]} with decimal: comma`;
    refuseCell(file, cells[doubt], `is ${meanings}. Add the right one beside file.`);
  }
  const bad = values.findIndex((value) => value < 0 || value > LIMITS.time);
  if (bad >= 0) refuseCell(file, cells[bad], `is ${values[bad] < 0 ? 'negative' : 'too large'}. ${CORRECT}`);
  return values;
}
