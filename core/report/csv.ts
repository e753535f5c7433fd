import type { Estimate, PointResult } from '../methods/answer.ts';
import type { Interval } from '../stats/interval.ts';
import { printable } from './quote.ts';
import { own, type View } from './view.ts';

interface Line {
  point: PointResult;
  metric: string;
  estimate?: Estimate;
  difference?: Interval;
}

type Field = string | number | boolean | undefined;

/** Every study gets the same columns, so that a script need not look first. New ones go at the end. */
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
};

function fieldText(field: Field): string {
  if (typeof field !== 'string') return String(field ?? '');
  // A spreadsheet runs a cell that begins like a formula, quoted or not; an apostrophe makes it text.
  const text = printable(field)
    .replace(/^\s*[=+\-@＝＋－＠]/, "'$&")
    .replace(/;(?=\s*"*[=+\-@])/g, ";'");
  return /[",;]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** One line for each point and metric, with every digit. */
export function pointsCsv({ points, study }: View): string {
  const lines = points.flatMap((point) =>
    study.metrics.map((metric) => {
      const line = { point, metric, estimate: own(point.metrics, metric), difference: own(point.differences, metric) };
      return Object.values(COLUMNS).map((column) => fieldText(column(line)));
    }),
  );
  const text = [Object.keys(COLUMNS), ...lines].map((fields) => `${fields.join(',')}\n`).join('');
  // Excel reads UTF-8 only after a byte-order mark, which some scripts trip over; plain ASCII needs none.
  return /[^\n -~]/.test(text) ? `\ufeff${text}` : text;
}
