import type { Setting } from '../../models/job.ts';
import type { Study } from '../../study/study.ts';
import type { Chart } from '../chart/chart.ts';
import { columnFormat } from '../numbers.ts';
import { type ColumnOf, maybe, type Table } from '../table.ts';
import { thinned, type View } from '../view.ts';
import { AXIS_NAMES, capitalised, perTime, scenarioName } from '../words.ts';

/** One topic of a report. The terminal shows its words and table; the page shows its chart too. */
export interface Section {
  title: string;
  text?: string;
  chart?: Chart;
  table?: Table;
}

export type Placed = Setting & { scenario?: string };

const MOST_ROWS = 48;

/** Keeps a table readable by leaving out whole places on the axis, so that scenarios stay side by side. */
export function fewRows<Row extends Placed>(view: View, rows: Row[]): { rows: Row[]; note?: string } {
  if (rows.length <= MOST_ROWS) return { rows };
  const values = [...new Set(rows.map(view.at))];
  const kept = new Set(thinned(values, Math.floor((MOST_ROWS * values.length) / rows.length)));
  const shown = rows.filter((row) => kept.has(view.at(row)));
  return { rows: shown, note: `${shown.length} of ${rows.length} rows are shown; result.json has them all.` };
}

export function scenarioColumn(study: Study): ColumnOf<{ scenario?: string }> | false {
  const several = study.scenarios !== undefined && study.scenarios.length > 0;
  return several && { heading: 'Scenario', words: true, cell: (row) => scenarioName(study, row.scenario) };
}

/** The columns that say where a row stands. `both` adds the rate that goes with a load, or the load of a rate. */
export function placeColumns(
  { study, axis }: Pick<View, 'study' | 'axis'>,
  rows: Placed[],
  both = false,
): (ColumnOf<Placed> | false)[] {
  const column = (key: keyof Setting): ColumnOf<Placed> => {
    const format = columnFormat(rows.flatMap((row) => row[key] ?? []));
    const heading = key === 'arrivalRate' && study.timeUnit ? `arrivals ${perTime(study)}` : AXIS_NAMES[key];
    return { heading: capitalised(heading), minor: key !== axis, cell: (row) => maybe(row[key], format) };
  };
  const differ = rows.some(({ load, arrivalRate }) => Math.abs((load ?? 0) - (arrivalRate ?? 0)) > 1e-12);
  return [column(axis), both && differ && column(axis === 'load' ? 'arrivalRate' : 'load'), scenarioColumn(study)];
}

export const sentences = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(' ');
