// Rows from all over a log, as columns whose kind is known by their values.
import { InputError } from '../../errors.ts';
import { readNumber } from '../../schema/number-text.ts';
import { foldName } from '../../schema/words.ts';
import { wordsOf } from '../../study/files/layout.ts';
import { hasUnit, isClocked, readDuration } from '../../study/files/numbers.ts';
import { anyStamp, DAY_SECONDS, readDate, stampReader } from '../../study/files/stamps.ts';
import { isNumber, type Row } from '../../study/files/table.ts';
import type { LogTable } from '../formats/table.ts';

export interface Column {
  at: number;
  name: string;
  words: string;
  /** `clock` is h:mm:ss alone, which may be a time of day or a length of time. */
  kind: 'stamp' | 'date' | 'clock' | 'length' | 'number' | 'text' | 'empty';
  /** Its cells in the sample, without the missing ones. */
  texts: string[];
  /** By row of the sample: seconds, a bare number, or NaN. Good enough to compare columns. */
  values: number[];
  /** The seconds in one of its bare numbers, where arithmetic or the log's producer tells. */
  unit?: number;
  /** Turns its cells into a usual spelling before they are read. */
  respell?(text: string): string;
}

export interface Sample {
  all: Column[];
  rows: Row[];
}

const SAMPLE_ROWS = 5000;
const MOST_COLUMNS = 300;
const ORDERS = ['ymd', 'dmy', 'mdy'] as const;
export const DATE_HEADING = /\b(date|day|datum|fecha|data|tag|jour|dia)\b/;

export const isMissing = (text: string | undefined): text is undefined =>
  !text || (text.length < 20 && /^(-+|\?|n\/?a|#n\/a|na[nt]|null|\(null\)|none|nil|\\n|0000-00-00.*)$/i.test(text));

export const isDatum = (cell: string): boolean => isNumber(cell) || anyStamp(cell) !== undefined;
export const distinct = ({ texts }: Column): number => new Set([...new Set(texts)].map(foldName)).size;

/** At most `most` of a list, taken evenly but with no fixed step, which alternating rows would defeat. */
function spread<Item>(items: Item[], most: number): Item[] {
  if (items.length <= most) return items;
  return Array.from({ length: most }, (_, at) => items[Math.floor((items.length * (at + ((at * 0.618) % 1))) / most)]);
}

function kindOf(texts: string[], words: string): Column['kind'] {
  const sample = spread(texts, 80);
  const most = (holds: (text: string) => unknown): boolean => sample.filter(holds).length > sample.length / 2;
  if (texts.length === 0) return 'empty';
  const isCompactDate = (text: string) => /^\d{5,8}$/.test(text) && ORDERS.some((order) => readDate(text, order) >= 0);
  const isDate = (text: string) => isCompactDate(text) && (DATE_HEADING.test(words) || /^20\d{6}$/.test(text));
  if (DATE_HEADING.test(words) ? most(isDate) : sample.every(isDate) && new Set(texts).size < texts.length / 3)
    return 'date';
  if (most((text) => /^20\d{12}$/.test(text))) return 'stamp';
  if (most((text) => isNumber(text))) return 'number';
  if (most((text) => Number(anyStamp(text)?.day) >= 0))
    return sample.some((text) => Number(anyStamp(text)?.second) > 0) ? 'stamp' : 'date';
  if (most(anyStamp)) return 'clock';
  return most((text) => isClocked(text) || hasUnit(text) || isNumber(text)) ? 'length' : 'text';
}

function readerOf(kind: Column['kind'], texts: string[]): (text: string) => number {
  const some = spread(texts, 200);
  if (kind === 'number') {
    const isComma = some.some((text) => /,(\d{1,2}|\d{4,})$|^0,/.test(text));
    return (text) => readNumber(text, isComma ? ',' : '.');
  }
  if (kind === 'length') return (text) => (text === '0' ? 0 : readDuration(text, 'm:ss'));
  if (kind === 'text' || kind === 'empty') return () => Number.NaN;
  const readers = ORDERS.map(stampReader);
  // Of the orders of day and month, the one that reads most dates and puts them closest together.
  const scores = readers.map((read) => {
    const days = some.flatMap((text) => read(text)?.day ?? []).map((day) => day || 0);
    return days.length && 1e6 * days.length - Math.max(...days) + Math.min(...days);
  });
  const read = readers[scores.indexOf(Math.max(...scores))];
  return (text) => {
    const stamp = read(text);
    if (!stamp || stamp.day <= 0) return kind === 'clock' ? readDuration(text) : Number.NaN;
    return DAY_SECONDS * (stamp.day || 0) + (stamp.second || 0) - (stamp.offset || 0);
  };
}

function cellsOf(rows: Row[], at: number, words: string): Pick<Column, 'kind' | 'texts' | 'values'> {
  const cells = rows.map(({ cells }) => (isMissing(cells[at]) ? '' : cells[at]));
  const texts = cells.filter(Boolean);
  const kind = kindOf(texts, words);
  const read = readerOf(kind, texts);
  return { kind, texts, values: cells.map((text) => (text ? read(text) : Number.NaN)) };
}

export function respell(column: Column, rows: Row[], spelling: (text: string) => string): void {
  const { at, words } = column;
  for (const { cells } of rows) if (cells[at]) cells[at] = spelling(cells[at]);
  Object.assign(column, cellsOf(rows, at, words), { respell: spelling });
}

/** `08.02.29` is a date only if one order of day, month and year makes a date of the whole column. */
function isDottedClock({ texts }: Column): boolean {
  const clocked = texts.filter((text) => /^\d\d?\.[0-5]\d\.[0-5]\d([.,]\d+)?$/.test(text));
  const isDated = (order: (typeof ORDERS)[number]) =>
    clocked.filter((text) => readDate(text, order) >= 0).length >= 0.95 * clocked.length;
  return clocked.length > 0.9 * texts.length && !ORDERS.some(isDated);
}

export function sampleOf(table: LogTable): Sample {
  const { file, heading } = table;
  const rows: Row[] = [];
  table.eachRow(
    ({ cells, line }) => {
      if (!/^#(\s|$)/.test(cells[0]) && cells.some((cell) => /\d/.test(cell)) && `${cells}` !== `${heading}`)
        // A copy, since a cell cut from a piece of the file would keep the whole piece in memory.
        rows.push({ cells: structuredClone(cells.slice(0, MOST_COLUMNS)), line });
    },
    Math.ceil(table.lines / SAMPLE_ROWS),
  );
  const width = Math.min(MOST_COLUMNS, heading?.length ?? Math.max(0, ...rows.map(({ cells }) => cells.length)));
  const all = Array.from({ length: width }, (_, at): Column => {
    const name = heading?.[at]?.replace(/^#\s*(?=.)/, '') || String(at + 1);
    const words = wordsOf(name)
      .normalize('NFD')
      .replace(/[\u0300-\u036f]/g, '');
    const column = { at, name, words, ...cellsOf(rows, at, words) };
    if (isDottedClock(column)) respell(column, rows, (text) => text.replace(/^(\d+)\.(\d\d)\./, '$1:$2:'));
    return column;
  });
  if (all.every(({ kind }) => kind === 'text' || kind === 'empty'))
    throw new InputError(`${file} has no rows with a time in them. A log has one for each customer.`);
  return { all, rows };
}

/** The share of a list for which a test holds, among those for which it gives an answer. NaN if there are none. */
export function shareOf<Item>(items: Item[], holds: (item: Item, at: number) => boolean | undefined): number {
  const answers = items.map(holds).filter((answer) => answer !== undefined);
  return answers.filter(Boolean).length / answers.length;
}

export const finite = (values: number[]): number[] => values.filter(Number.isFinite);

export function quantileOf(values: number[], share: number): number {
  const sorted = Float64Array.from(finite(values)).sort();
  return sorted[Math.floor(share * (sorted.length - 1))] ?? Number.NaN;
}
