// The tab-separated files of an SMT2020 folder.
import * as z from 'zod';
import { InputError } from '../../errors.ts';
import { readNumber } from '../../schema/number-text.ts';
import { lengthOf, SECOND } from '../../schema/units.ts';
import { listOf, quote, suggest } from '../../schema/words.ts';
import { DAY_SECONDS, stampReader } from '../../study/files/stamps.ts';
import { openTable } from '../../study/files/table.ts';

/** The bytes of the folder's file of this name, or nothing if there is none. */
export type FabFiles = (name: string) => Promise<Uint8Array | undefined>;

export const RULES = {
  amount: z.number().min(0, 'a number of 0 or more').max(1e12, 'a smaller number'),
  positive: z.number().positive('a number above 0').max(1e12, 'a smaller number'),
  count: z.int('a whole number').min(1, 'a whole number from 1 up'),
  percent: z.number().min(0, 'a percentage').max(100, 'a percentage, of at most 100'),
  any: z.number(),
};

/** A time in minutes. `width` is a uniform's whole spread, or a normal's standard deviation. */
export interface Time {
  shape: 'constant' | 'uniform' | 'exponential' | 'normal';
  mean: number;
  width: number;
}

const readStamp = stampReader('mdy');

export class Row {
  readonly place: string;
  private readonly cells: string[];
  private readonly columns: Map<string, number>;

  constructor(place: string, cells: string[], columns: Map<string, number>) {
    this.place = place;
    this.cells = cells;
    this.columns = columns;
  }

  refuse(message: string): never {
    throw new InputError(`${this.place}: ${message}`);
  }

  /** Empty if the row or the file has none. */
  optional(column: string): string {
    return this.cells[this.columns.get(column.toUpperCase()) ?? -1] ?? '';
  }

  text(column: string): string {
    return this.optional(column) || this.refuse(`${column} is empty. Fill it in.`);
  }

  word<Word extends string>(column: string, words: readonly Word[], fallback?: Word): Word {
    const text = fallback === undefined ? this.text(column) : this.optional(column) || fallback;
    const word = words.find((each) => each.toLowerCase() === text.toLowerCase());
    return word ?? this.refuse(`${column} is ${quote(text)}, which cannot be imported. Use ${listOf(words)}.`);
  }

  number(column: string, rule: z.ZodNumber, fallback?: number): number {
    if (fallback !== undefined && !this.optional(column)) return fallback;
    const text = this.text(column);
    const value = readNumber(text, '.');
    if (Number.isNaN(value) || text.endsWith('%'))
      this.refuse(`${column} is ${quote(text)}, which is no number. Correct it.`);
    const [issue] = rule.safeParse(value).error?.issues ?? [];
    return issue ? this.refuse(`${column} is ${text}, but must be ${issue.message}.`) : value;
  }

  /** What the column names in another file. */
  find<Item>(column: string, items: Map<string, Item>, where: string): Item {
    const name = this.text(column);
    const mend = () => (items.size > 0 ? suggest(name, [...items.keys()]) : 'Add it there.');
    return items.get(name) ?? this.refuse(`${column} is ${quote(name)}, which is not in ${where}. ${mend()}`);
  }

  minutes(column: string, unitColumn: string, fallback?: number): number {
    if (fallback !== undefined && !this.optional(column)) return fallback;
    const [amount, unit] = [this.number(column, RULES.amount), this.text(unitColumn)];
    const length = lengthOf(unit) ?? this.refuse(`${unitColumn} is ${quote(unit)}. Use sec, min, hr or day.`);
    return (amount * length) / (60 * SECOND);
  }

  /** The spread stands in a column of the same name with a 2 after it. */
  time(shapeColumn: string, column: string, unitColumn: string): Time {
    const shape = this.word(shapeColumn, ['constant', 'uniform', 'exponential', 'normal'], 'constant');
    const mean = this.minutes(column, unitColumn);
    const width = shape === 'uniform' || shape === 'normal' ? this.minutes(`${column}2`, unitColumn) : 0;
    if (shape === 'uniform' && width > 2 * mean)
      this.refuse(`${column}2 is so wide that a time could be negative. Lessen it.`);
    return { shape, mean, width };
  }

  /** In days. */
  date(column: string): number {
    const stamp = readStamp(this.text(column));
    if (stamp && stamp.day >= 0) return stamp.day + (stamp.second || 0) / DAY_SECONDS;
    return this.refuse(`${column} is ${quote(this.text(column))}. Write month/day/year, as in 01/31/18 07:30:00.`);
  }
}

export class Folder {
  readonly name: string;
  private readonly files: FabFiles;

  constructor(name: string, files: FabFiles) {
    this.name = name.replace(/[/\\]+$/, '');
    this.files = files;
  }

  async has(name: string): Promise<boolean> {
    return (await this.files(name)) !== undefined;
  }

  /** `why` says what needs the file. Without one, a missing file has no rows. */
  async rows(name: string, required: string[], why?: string): Promise<Row[]> {
    const file = `${this.name}/${name}`;
    const bytes = await this.files(name);
    if (!bytes && why === undefined) return [];
    if (!bytes) throw new InputError(`${file} is missing. ${why} Add it to the folder.`);
    const table = await openTable(bytes, { file, decimal: 'point' });
    const [heading] = table.head;
    const columns = new Map(heading.cells.map((cell, at) => [cell.toUpperCase(), at]));
    const absent = required.filter((column) => !columns.has(column));
    if (absent.length > 0) {
      const mend = 'The first row names the columns, with tabs between them.';
      throw new InputError(`${file}, line ${heading.line}: there is no column ${listOf(absent)}. ${mend}`);
    }
    const rows: Row[] = [];
    table.eachRow(({ cells, line }) => {
      const isComment =
        cells.every((cell, at) => cell === '' || at === columns.get('IGNORE')) || /^[~#]/.test(cells[0]);
      if (line > heading.line && !isComment) rows.push(new Row(`${file}, line ${line}`, cells, columns));
    });
    return rows;
  }

  /** Rows by the name in a column, which no two may share. There must be at least one, if the file is needed. */
  async named(name: string, [key, ...others]: string[], why?: string): Promise<Map<string, Row>> {
    const rows = byKey(await this.rows(name, [key, ...others], why), key);
    if (rows.size === 0 && why !== undefined) throw new InputError(`${this.name}/${name} has no rows. ${why}`);
    return rows;
  }
}

export function byKey(rows: Row[], key: string): Map<string, Row> {
  const named = new Map<string, Row>();
  for (const row of rows) {
    if (named.has(row.text(key))) row.refuse(`${key} ${quote(row.text(key))} is given twice. Keep one.`);
    named.set(row.text(key), row);
  }
  return named;
}

/** In the unit that an engineer would use for a time as long as `typical`. */
export function timeText(minutes: number, typical = minutes, precision = 7): string {
  const digits = (value: number): number => Number(value.toPrecision(precision));
  if (typical >= 4320) return `${digits(minutes / 1440)} days`;
  return typical >= 720 ? `${digits(minutes / 60)} h` : `${digits(minutes)} min`;
}

/** As a study writes it, with a fixed time added to it. */
export function distributionOf({ shape, mean, width }: Time, added = 0): unknown {
  const text = (minutes: number) => timeText(minutes, mean + added, 5);
  if (shape === 'exponential' && mean > 0) return { dist: 'exponential', mean: text(mean + added) };
  if (width === 0) return text(mean + added);
  if (shape === 'normal') return { dist: 'normal', mean: text(mean + added), sd: text(width) };
  return { dist: 'uniform', min: text(mean + added - width / 2), max: text(mean + added + width / 2) };
}
