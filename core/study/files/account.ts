// Words for saying what was read from a file.
import { listOf } from '../../schema/words.ts';

const MOST_LINES_NAMED = 5;

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

export const rounded = (value: number, digits = 3): number => Number(value.toPrecision(digits));

export function linesText(lines: readonly number[]): string {
  const named = lines.slice(0, MOST_LINES_NAMED).map(String);
  if (lines.length > named.length) named.push('others');
  return `line${lines.length > 1 ? 's' : ''} ${listOf(named, 'and')}`;
}
