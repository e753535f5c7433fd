// Words for saying what was read from a file.
import { counted, listOf } from '../../schema/words.ts';

const MOST_LINES_NAMED = 5;

export { counted };

export const rounded = (value: number, digits = 3): number => Number(value.toPrecision(digits));

export function linesText(lines: readonly number[]): string {
  const named = lines.slice(0, MOST_LINES_NAMED).map(String);
  if (lines.length > named.length) named.push('others');
  return `line${lines.length > 1 ? 's' : ''} ${listOf(named, 'and')}`;
}
