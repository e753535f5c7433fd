/** Words and figures laid out once, then written for the terminal or for a page. */
export interface Table {
  columns: Column[];
  note?: string;
}

export interface Column {
  heading: string;
  cells: string[];
  /** Words, set to the left. Figures are set to the right. */
  words?: boolean;
  /** Left out of a narrow terminal. */
  minor?: boolean;
  /** By row, from 0 to 1: the parts of a bar to draw beside the figure. */
  bars?: number[][];
}

export interface ColumnOf<Row> extends Pick<Column, 'heading' | 'words' | 'minor'> {
  cell(row: Row): string | false | undefined;
  bar?(row: Row): number | number[];
}

/** A column with nothing in it is left out, so a table shows only what applies. */
export function tableOf<Row>(rows: Row[], columns: (ColumnOf<Row> | false)[], note?: string): Table {
  const filled = columns
    .filter((column) => column !== false)
    .map(({ cell, bar, ...column }) => ({
      ...column,
      cells: rows.map((row) => cell(row) || ''),
      bars: bar && rows.map((row) => [bar(row)].flat()),
    }));
  return { columns: filled.filter(({ cells }) => cells.some(Boolean)), note };
}

/** A column's cell for a value that may be absent. */
export function maybe<Value>(value: Value | undefined, write: (value: Value) => string): string | undefined {
  return value === undefined || value === null ? undefined : write(value);
}
