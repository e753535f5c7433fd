import type { Setting } from '../../models/job.ts';
import { own } from '../../schema/parts.ts';
import type { Label } from '../../study/study.ts';
import type { Chart } from '../chart/chart.ts';
import type { Content, Markup } from '../markup.ts';
import { columnFormat } from '../numbers.ts';
import { type ColumnOf, maybe, type Table } from '../table.ts';
import { thinned, type View } from '../view.ts';
import { AXIS_NAMES, capitalised, type Frame, parameterName, scenarioName, valueText } from '../words.ts';

/** A chart, or any other picture that is laid out for a width. */
export type Figure = Chart | ((width: number) => Markup);

/** One topic of a report. The terminal shows its words and table; the page shows the rest too. */
export interface Section {
  title: string;
  text?: string;
  chart?: Figure | Figure[];
  body?: Content;
  table?: Table;
  /** Our own code, with nothing of the user's in it. Only a page that is a file of its own runs it. */
  script?: string;
}

export type Placed = Setting & Label;

const MOST_ROWS = 48;

/** Keeps a table readable by leaving out whole places on the axis, so that scenarios stay side by side. */
export function fewRows<Row extends Placed>(view: View, rows: Row[]): { rows: Row[]; note?: string } {
  if (rows.length <= MOST_ROWS) return { rows };
  const values = [...new Set(rows.map(view.at))];
  const kept = new Set(thinned(values, Math.floor((MOST_ROWS * values.length) / rows.length)));
  const shown = thinned(
    rows.filter((row) => kept.has(view.at(row))),
    2 * MOST_ROWS,
  );
  return { rows: shown, note: `${shown.length} of ${rows.length} rows are shown; points.csv has them all.` };
}

/** The columns that say which model a row is about. */
export function labelColumns(frame: Frame): ColumnOf<Label>[] {
  const { study } = frame;
  const parameters = Object.keys(study.vary ?? {}).map(
    (path): ColumnOf<Label> => ({
      heading: parameterName(frame, path, true),
      cell: (row) => maybe(own(row.parameters, path), (value) => valueText(frame, path, value)),
    }),
  );
  const scenario: ColumnOf<Label> = {
    heading: 'Scenario',
    words: true,
    cell: (row) => scenarioName(study, row.scenario),
  };
  return study.scenarios?.length ? [...parameters, scenario] : parameters;
}

/** The columns that say where on the axis a row stands. `both` gives the rate and the load, and not just the first. */
export function axisColumns({ study, axis, rate, byRate }: Frame, rows: Setting[], both = false): ColumnOf<Setting>[] {
  const column = (key: keyof Setting, minor = false): ColumnOf<Setting> => {
    const isRate = key === 'arrivalRate';
    const shown = (row: Setting): number | undefined =>
      row[key] === undefined ? undefined : row[key] * (isRate ? rate.factor : 1);
    const format = columnFormat(rows.flatMap((row) => shown(row) ?? []));
    const heading = isRate && study.timeUnit ? `arrivals ${rate.unit}` : AXIS_NAMES[key];
    return { heading: capitalised(heading), minor, cell: (row) => maybe(shown(row), format) };
  };
  const differ = rows.some(({ load = 0, arrivalRate = 0 }) => Math.abs(load - arrivalRate * rate.factor) > 1e-12);
  if (!both || !differ || axis === 'population') return [column(axis)];
  const keys = byRate ? (['arrivalRate', 'load'] as const) : (['load', 'arrivalRate'] as const);
  return keys.map((key) => column(key, key !== axis));
}

export function placeColumns(frame: Frame, rows: Placed[], both = false): ColumnOf<Placed>[] {
  return [...axisColumns(frame, rows, both), ...labelColumns(frame)];
}
