// Where in a table the wanted column is, and what kind of thing it holds.
import { InputError } from '../../errors.ts';
import { foldName, listOf, quote, suggest } from '../../schema/words.ts';
import { hasUnit } from './numbers.ts';
import { anyStamp } from './stamps.ts';
import { isNumber, type Row, type Table } from './table.ts';

export interface Layout {
  column: number;
  /** The row above the data, if there is one. */
  heading?: Row;
}

export const FIT_HINT = 'To make a study from a log, use: queuecurve fit LOG -o study.yaml';

const CLOCKED = /^\d+:\d\d:\d\d([.,]\d+)?$/;
const ID_HEADING = /(^| )(id|no|nr|num|number|ticket|case|order|index|row|key|ref)$|^#$/;
const LENGTH_HEADING =
  /dur|dauer|length|elapsed|service|handl|talk|wait|gap|between|inter ?arrival|stay|repair|process|\b(aht|att|acw|asa|wrap\w*)\b/;
const CLOCK_HEADING = /arriv|start|begin|\bend|finish|stamp|clock|created|closed|\bat$/;

/** `callStart`, `call_start` and `Call Start` are all `call start`. */
export function wordsOf(heading = ''): string {
  return foldName(heading.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2').replace(/[^\p{L}\p{M}\d#]+/gu, ' '));
}

export const namesLength = (heading?: string): boolean => LENGTH_HEADING.test(wordsOf(heading));

function isValue(cell: string): boolean {
  return isNumber(cell) || CLOCKED.test(cell) || hasUnit(cell);
}

/** Tells a faulty first value from a heading, so that it is reported rather than passed over. */
function meantAsData(cell = ''): boolean {
  const missing = /^(-|\?|n\/?a|nan|null|none|-?inf(inity)?|#[a-z/0]+[!?]|#n\/a)$/i;
  const garbled = /^(\S+ |[<>~])?[-\d]+[.,:]\d+(:\d+)? ?\p{L}*$|^\d+ ?\p{L}{1,3}$/u;
  return isValue(cell) || missing.test(cell) || garbled.test(cell);
}

/** `09:05:00` may be five past nine, or nine hours and five minutes. */
export function looksLikeTimesOfDay(texts: string[], heading?: string): boolean {
  const stamps = texts.flatMap((text) => anyStamp(text) ?? []).filter(({ second }) => second >= 0);
  if (stamps.length === 0 || texts.some((text) => /^(2[4-9]|[3-9]\d|\d{3,}):/.test(text))) return false;
  if (stamps.length < texts.length / 2) return false;
  if (stamps[0].day >= 0 || texts.some((text) => /\d ?[ap]\.?m/i.test(text))) return true;
  const hours = stamps.map(({ second }) => second / 3600);
  const rising = hours.every((hour, at) => at === 0 || hour >= hours[at - 1]) && hours[0] < hours[hours.length - 1];
  const late = hours.filter((hour) => hour >= 5).length / hours.length;
  if (CLOCK_HEADING.test(wordsOf(heading)) && !namesLength(heading)) return rising || late > 0;
  if (namesLength(heading)) return rising && late === 1 && hours.length >= 3;
  return late > 0.5 || (rising && hours.length >= 8 && hours[hours.length - 1] >= 1);
}

export function layoutOf({ head: rows, file }: Table, column: string | number | undefined): Layout {
  const named = column === undefined ? undefined : namedColumn(rows, column, file);
  if (named) return named;

  const below = rows.findIndex(({ cells }) => cells.some(isValue));
  const headings = rows[below < 0 ? 0 : below - 1]?.cells ?? [];
  if (typeof column === 'string' && !/^[1-9]\d*$/.test(column)) {
    const names = headings.filter(Boolean);
    const mend = names.length > 0 ? suggest(column, names) : 'It has no headings: give the column by its number.';
    throw new InputError(`${file} has no column headed ${quote(column)}. ${mend}`, ['column']);
  }
  const at = column === undefined ? onlyColumn(rows.slice(Math.max(0, below)), headings, file) : Number(column) - 1;
  let first = rows.findIndex(({ cells }) => !cells[0].startsWith('# ') && meantAsData(cells[at]));
  if (first < 0) throw new InputError(`${file} has no numbers in column ${at + 1}.`, ['column']);
  // Below the headings, a row with a value in another column is data, however faulty in this one.
  while (
    below > 0 &&
    first > below &&
    rows[first - 1].cells.length === headings.length &&
    rows[first - 1].cells.some(isValue)
  )
    first--;
  return { column: at, heading: rows[first - 1] };
}

export function namedColumn(rows: Row[], column: string | number, file: string): Layout | undefined {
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

/** The column that can only be the one meant. */
function onlyColumn(rows: Row[], headings: string[], file: string): number {
  const width = Math.max(...rows.map(({ cells }) => cells.length));
  const columns = Array.from({ length: Math.min(width, 500) }, (_, at) => {
    const texts = rows.flatMap(({ cells }) => cells[at] || []);
    const values = texts.filter(isValue);
    const counted = values.length >= 2 && values.every((text, row) => Number(text) === Number(values[0]) + row);
    const isId = ID_HEADING.test(wordsOf(headings[at])) || (counted && !namesLength(headings[at]));
    return { at, texts, values, counted, isId, isClock: looksLikeTimesOfDay(texts, headings[at]) };
  });
  const clocks = columns.filter(({ isClock }) => isClock);
  const numbers = columns.filter(({ values, isClock }) => values.length > 0 && !isClock);
  const measured = numbers.filter(({ isId }) => !isId);
  const choices = headings.length > 0 ? listOf(headings.filter(Boolean)) : 'its number, counted from 1';
  if (measured.length === 0 && clocks.length > 0 && numbers.length + clocks.length > 1) {
    const mend = `If a column does hold lengths of time, name it with column: ${choices}. ${FIT_HINT}`;
    throw new InputError(`${file} looks like a log: it says when things happened, not how long they took. ${mend}`);
  }
  if (measured.length === 1 && measured[0].values.some((text) => !isNumber(text))) return measured[0].at;
  if (numbers.length > 1) {
    const hint = headings.some((heading) => /arriv/i.test(heading)) ? ` ${FIT_HINT}` : '';
    throw new InputError(`${file} has ${numbers.length} columns of numbers. Say which with column: ${choices}.${hint}`);
  }
  const [only = clocks[0] ?? columns[0]] = numbers;
  const hasRival = columns.some((other) => other !== only && other.texts.some((text) => /^[<>~]?\d/.test(text)));
  const isNamedId = (width > 1 || only.counted) && ID_HEADING.test(wordsOf(headings[only.at]));
  if (only.isId && only.values.length > 0 && (hasRival || isNamedId)) {
    throw new InputError(
      `${file}: column ${only.at + 1} seems to number the rows. Say which has the times with column: ${choices}.`,
    );
  }
  return only.at;
}
