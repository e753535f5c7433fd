import type { Estimate, Period, PointResult } from '../methods/answer.ts';
import { own } from '../schema/parts.ts';
import { entriesOf } from '../schema/timetable.ts';
import type { Interval } from '../stats/interval.ts';
import { printable } from './quote.ts';
import type { View } from './view.ts';

interface Line {
  point: PointResult;
  period?: Period;
  metric: string;
  estimate?: Estimate;
  difference?: Interval;
}

type Field = string | number | boolean | undefined;

/** Every study gets these columns, so that a script need not look first. New ones go at the end. */
const COLUMNS: Record<string, (line: Line) => Field> = {
  load: ({ point }) => point.load,
  arrivalRate: ({ point }) => point.arrivalRate,
  population: ({ point }) => point.population,
  scenario: ({ point }) => point.scenario,
  metric: ({ metric }) => metric,
  mean: ({ estimate }) => estimate?.mean,
  lower: ({ estimate }) => estimate?.lower,
  upper: ({ estimate }) => estimate?.upper,
  exact: ({ estimate }) => estimate?.exact,
  replications: ({ point }) => point.replications,
  customers: ({ point }) => point.customers,
  tours: ({ point }) => point.tours,
  unstable: ({ point }) => point.unstable === true,
  gain: ({ estimate }) => estimate?.gain,
  difference: ({ difference }) => difference?.mean,
  differenceLower: ({ difference }) => difference?.lower,
  differenceUpper: ({ difference }) => difference?.upper,
  from: ({ period }) => period?.from,
  to: ({ period }) => period?.to,
  unseen: ({ estimate }) => estimate?.unseen === true,
  unbounded: ({ estimate }) => estimate?.unbounded === true,
  simulationHalfWidth: ({ estimate }) => estimate?.parts?.simulation,
  inputHalfWidth: ({ estimate }) => estimate?.parts?.input,
};

export function csvField(field: Field): string {
  if (typeof field !== 'string') return String(field ?? '');
  // A spreadsheet runs a cell that begins like a formula, quoted or not; an apostrophe makes it text.
  const text = printable(field)
    .replace(/^\s*[=+\-@＝＋－＠]/, "'$&")
    .replace(/;(?=\s*"*[=+\-@])/g, ";'");
  return /[",;]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A timetable's value is that at the start of the line's time slot. */
function parameterField({ point, period }: Line, path: string): Field {
  const value = own(point.parameters, path);
  if (typeof value !== 'object') return value;
  return period && entriesOf(value).findLast(([start]) => start <= period.from)?.[1];
}

/** One line for each point and metric, then for each of its time slots, with every digit. */
export function pointsCsv({ points, study, measures }: View): string {
  const names = [...new Set([...study.metrics, ...measures.map(({ metric }) => metric)])];
  const paths = Object.keys({ ...study.vary, ...study.choose });
  const columns = [...Object.values(COLUMNS), ...paths.map((path) => (line: Line) => parameterField(line, path))];
  const lines = points.flatMap((point) =>
    [undefined, ...(point.periods ?? [])].flatMap((period) =>
      names.map((metric) => {
        const { metrics, differences } = period ?? point;
        const line = { point, period, metric, estimate: own(metrics, metric), difference: own(differences, metric) };
        return columns.map((column) => column(line));
      }),
    ),
  );
  const headings = paths.map((path) => (Object.hasOwn(COLUMNS, path) ? `parameters.${path}` : path));
  return csvText([[...Object.keys(COLUMNS), ...headings], ...lines]);
}

export function csvText(rows: Field[][]): string {
  const text = rows.map((fields) => `${fields.map(csvField).join(',')}\n`).join('');
  // Excel reads UTF-8 only after a byte-order mark, which some scripts trip over; plain ASCII needs none.
  return /[^\n -~]/.test(text) ? `\ufeff${text}` : text;
}
