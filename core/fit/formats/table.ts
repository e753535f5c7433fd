// A log of any format, as a table.

import { fold } from '../../schema/words.ts';
import { encodingOf, textPieces } from '../../study/files/decode.ts';
import { countLines, inSample, type Row, type Table } from '../../study/files/table.ts';
import type { Role } from '../options.ts';

/** What the documents of the program that wrote a log say of it. Columns are given by their headings. */
export interface Producer {
  /** What was taken from those documents, for the user. */
  notes: string[];
  warnings?: string[];
  /** If these are given, no other times are looked for. */
  roles?: Partial<Record<Role, string>>;
  /** The seconds in a column's bare numbers. */
  units?: Record<string, number>;
  lost?: { name: string; values: RegExp; areFailures?: boolean };
  /** It records load tests, whose hour of the day means nothing. */
  isLoadTest?: boolean;
}

/** `eachRow` leaves out the headings, and whatever is above them. */
export interface LogTable extends Pick<Table, 'file' | 'lines' | 'eachRow'> {
  heading?: string[];
  delimiter?: string;
  producer?: Producer;
}

export function listed(file: string, heading: string[], rows: Row[], producer?: Producer): LogTable {
  return {
    file,
    heading,
    producer,
    lines: rows.length,
    eachRow(visit, stride) {
      for (const [at, row] of rows.entries()) if (inSample(at, stride)) visit(row);
    },
  };
}

/** A row for each line of text. A line that `cellsOf` gives nothing for is left out. */
export function lined(bytes: Uint8Array, file: string, cellsOf: (line: string) => string[] | undefined): LogTable {
  const encoding = encodingOf(bytes, file);
  return {
    file,
    lines: countLines(bytes, file),
    eachRow(visit, stride) {
      let line = 0;
      for (const piece of textPieces(bytes, encoding, file)) {
        for (const text of piece.replace(/\n$/, '').split('\n')) {
          const cells = inSample(line++, stride) && /\w/.test(text) ? cellsOf(text) : undefined;
          if (cells) visit({ cells, line });
        }
      }
    },
  };
}

/** The same table with each row changed, or left out. */
export function mapped(table: LogTable, change: (cells: string[]) => string[] | undefined): LogTable {
  const eachRow: LogTable['eachRow'] = (visit, stride) =>
    table.eachRow(({ cells, line }) => {
      const changed = change(cells);
      if (changed) visit({ cells: changed, line });
    }, stride);
  return { ...table, eachRow };
}

/** Finds columns by their headings, whatever their letter case and spaces. */
export function finderOf({ heading = [] }: LogTable): {
  at(name: string): number;
  /** The heading, as the file spells it, of the first of these that it has. */
  named(...names: string[]): string | undefined;
} {
  const at = (name: string) => heading.findIndex((other) => fold(other) === fold(name));
  return { at, named: (...names) => names.map((name) => heading[at(name)]).find(Boolean) };
}
