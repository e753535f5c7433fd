import { InputError } from '../../../errors.ts';
import type { DataSource } from '../../../schema/distribution.ts';
import { LIMITS } from '../../../schema/limits.ts';
import { type DecimalMark, readNumber } from '../../../schema/number-text.ts';
import { quote } from '../../../schema/words.ts';
import { isNumber } from './layout.ts';

export interface Cell {
  text: string;
  line: number;
  /** Another cell of its row, if that has a word for a total or an average. */
  label?: string;
}

const DURATION = /^(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)$/;
const SECONDS_IN: [RegExp, number][] = [
  [/^(ms|milliseconds?)$/i, 0.001],
  [/^(s|secs?|seconds?)$/i, 1],
  [/^(mins?|minutes?)$/i, 60],
  [/^(h|hrs?|hours?)$/i, 3600],
  [/^(d|days?)$/i, 86_400],
];
const CORRECT = 'Correct it, or empty the cell to leave it out.';

export function refuseCell(file: string, { text, line }: Cell, message: string): never {
  throw new InputError(`${file}, line ${line}: ${quote(text)} ${message}`);
}

/** A column written as hours:minutes:seconds, in the study's unit. */
export function durationsOf(cells: Cell[], file: string, timeUnit = ''): number[] {
  const unit = SECONDS_IN.find(([name]) => name.test(timeUnit))?.[1];
  return cells.map((cell) => {
    const [, hours, minutes, seconds] = DURATION.exec(cell.text) ?? [];
    if (/^\d+:\d\d$/.test(cell.text)) {
      refuseCell(file, cell, 'could be hours and minutes, or minutes and seconds. Format the column as h:mm:ss.');
    }
    if (!seconds) refuseCell(file, cell, `is not a length of time such as 0:01:30. ${CORRECT}`);
    if (!unit) refuseCell(file, cell, "needs the study's unit. Set timeUnit to seconds, minutes, hours or days.");
    return (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds.replace(',', '.'))) / unit;
  });
}

/** One decimal mark must fit the whole column, and give it only one meaning. */
export function numbersOf(cells: Cell[], delimiter: string, { file, decimal }: DataSource): number[] {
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
