import type { Curve, Estimate, PointResult } from '../../methods/answer.ts';
import type { Interval } from '../../stats/interval.ts';
import { curveChart, differenceChart } from '../chart/curve.ts';
import {
  bounds,
  digitsFor,
  halfWidthText,
  percent,
  plusMinus,
  relativeHalfWidth,
  scaled,
  significant,
} from '../numbers.ts';
import { type ColumnOf, maybe, type Table, tableOf } from '../table.ts';
import { estimatesOf, own, thinned, type View } from '../view.ts';
import { AXIS_NAMES, confidenceName, type Measure, scenarioName, settingName, titleWithUnit } from '../words.ts';
import { fewRows, type Placed, placeColumns, type Section, sentences } from './section.ts';

interface Row extends Placed {
  measure: Measure;
  estimate?: Estimate;
  unstable?: boolean;
}

/** Further metrics share one table. */
const MOST_CHARTS = 6;
const MOST_CURVES = 5;

const rowOf = (point: PointResult, measure: Measure): Row => ({
  ...point,
  measure,
  estimate: own(point.metrics, measure.metric),
});

function estimateColumns({ study }: View, unit = '', interval = 'interval'): ColumnOf<Row>[] {
  const cell =
    (write: (shown: Interval, estimate: Estimate, measure: Measure) => string | undefined) =>
    ({ estimate, measure }: Row) =>
      estimate && write(scaled(estimate, measure.factor), estimate, measure);
  const mean = cell((shown) => digitsFor(shown));
  const absolute = study.precision !== undefined && 'absolute' in study.precision;
  const precision = (shown: Interval): string | undefined =>
    absolute ? halfWidthText(shown) : maybe(relativeHalfWidth(shown), percent);
  return [
    {
      heading: unit ? `Estimate (${unit})` : 'Estimate',
      cell: (row) => mean(row) ?? (row.unstable ? 'unstable' : 'no estimate'),
    },
    { heading: `${confidenceName(study)} ${interval}`, cell: cell((shown) => bounds(shown)) },
    { heading: 'Precision', minor: true, cell: cell((shown) => maybe(precision(shown), (text) => `±${text}`)) },
    {
      heading: 'Exact',
      cell: cell((shown, { exact }, { factor }) => maybe(exact, (x) => digitsFor(shown, x * factor))),
    },
  ];
}

function pointsSection(view: View, measure: Measure): Section {
  const { rows, note } = fewRows(
    view,
    view.points.map((point) => rowOf(point, measure)),
  );
  return {
    title: `${measure.title} by ${AXIS_NAMES[view.axis]}`,
    chart: curveChart(view, measure),
    table: tableOf<Row>(rows, [...placeColumns(view, rows, true), ...estimateColumns(view, measure.unit)], note),
  };
}

/** Several metrics in one table, at one place on the axis. */
function metricsSection(view: View, measures: Measure[], value: number): Section {
  const points = view.points.filter((point) => view.at(point) === value);
  const all = measures.flatMap((measure) => points.map((point) => rowOf(point, measure)));
  const rows = all.slice(0, 200);
  const metric = { heading: 'Metric', words: true, cell: ({ measure }: Row) => titleWithUnit(measure) };
  const only = view.values.length === 1;
  const [lead] = measures;
  const compared = view.scenarios.length > 1 || estimatesOf(view, lead.metric)[0]?.exact !== undefined;
  return {
    title: `${only ? 'Estimates' : 'Other metrics'} at ${settingName(view.study, points[0])}`,
    chart: only && compared ? curveChart(view, lead) : undefined,
    table: tableOf<Row>(
      rows,
      [metric, ...placeColumns(view, rows).slice(1), ...estimateColumns(view)],
      only && rows.length === all.length ? undefined : 'points.csv has every metric at every point.',
    ),
  };
}

/** About ten places on the grid, its ends and the roundest between. */
function roundest(values: number[]): number[] {
  const span = (values.at(-1) ?? 0) - values[0];
  const steps = [1, 2, 5, 10].map((step) => step * 10 ** Math.floor(Math.log10(span / 12)));
  const step = steps.find((size) => span / size <= 12) ?? span;
  const round = values.filter((value) => Math.abs(value / step - Math.round(value / step)) < 1e-6);
  return round.length >= 4 ? [values[0], ...round, ...values.slice(-1)] : thinned(values, 10);
}

/** Several curves stand side by side, a column each. */
function gridTable(view: View, measure: Measure, curves: Curve[]): Table {
  const { grid } = curves.reduce((a, b) => (b.grid.length > a.grid.length ? b : a));
  const kept = new Set(roundest(grid.map(view.at)));
  const rows = grid.filter((at) => kept.has(view.at(at))).map((at): Row => ({ ...at, measure, estimate: at }));
  const [axis, other] = placeColumns(view, rows, true);
  if (view.scenarios.length === 1)
    return tableOf<Row>(rows, [axis, other, ...estimateColumns(view, measure.unit, 'band')]);
  const columns = curves.slice(0, MOST_CURVES).map(({ scenario, grid }): ColumnOf<Row> => {
    const along = new Map(grid.map((at) => [view.at(at), scaled(at, measure.factor)]));
    return { heading: scenarioName(view.study, scenario), cell: (row) => maybe(along.get(view.at(row)), plusMinus) };
  });
  return tableOf<Row>(
    rows,
    [axis, other, ...columns],
    curves.length > MOST_CURVES ? 'result.json has every curve.' : undefined,
  );
}

function gridSection(view: View, measure: Measure): Section | undefined {
  const curves = view.curves.filter(({ metric, grid }) => metric === measure.metric && grid.length > 1);
  if (curves.length === 0) return undefined;
  const [{ limit, degree }] = curves;
  const along = AXIS_NAMES[view.axis];
  const repeats = view.result.summary && 'It is as wide as that of one repeat, since repeating a fit keeps its misfit.';
  const fit =
    view.study.method.type === 'optimal-design' &&
    sentences(
      `The fit is a polynomial of degree ${degree} times the assumed shape.`,
      limit && `At saturation the polynomial is ${plusMinus(limit)}.`,
    );
  return {
    title: `${titleWithUnit(measure)}, read from the fitted curve`,
    text: sentences(`The band holds at every ${along} at once.`, repeats, fit),
    table: gridTable(view, measure, curves),
  };
}

export function verdictOf({ lower, upper }: Interval): 'higher' | 'lower' | undefined {
  return lower > 0 ? 'higher' : upper < 0 ? 'lower' : undefined;
}

function differencesSection(view: View, measure: Measure): Section | undefined {
  const bases = new Map(estimatesOf(view, measure.metric).map((base) => [view.at(base), base.mean]));
  const all = view.points.flatMap((point) => {
    const difference = own(point.differences, measure.metric);
    return difference ? [{ ...point, shown: scaled(difference, measure.factor), base: bases.get(view.at(point)) }] : [];
  });
  if (all.length === 0) return undefined;
  const { rows, note } = fewRows(view, all);
  const signed = (text: string): string => (/^-|^[0.%]+$/.test(text) ? text : `+${text}`);
  return {
    title: `${measure.title}: change from ${scenarioName(view.study, undefined)}`,
    text: 'All scenarios ran on the same random numbers, which makes their differences precise.',
    chart: view.values.length > 1 && measure === view.measures[0] ? differenceChart(view, measure) : undefined,
    table: tableOf<(typeof all)[number]>(
      rows,
      [
        ...placeColumns(view, rows),
        { heading: titleWithUnit({ ...measure, title: 'Change' }), cell: ({ shown }) => signed(digitsFor(shown)) },
        { heading: `${confidenceName(view.study)} interval`, cell: ({ shown }) => bounds(shown) },
        {
          heading: 'Relative',
          minor: true,
          cell: ({ shown, base }) => !!base && signed(`${significant((100 * shown.mean) / measure.factor / base, 2)}%`),
        },
        { heading: 'Verdict', words: true, minor: true, cell: ({ shown }) => verdictOf(shown) ?? 'no clear change' },
      ],
      note,
    ),
  };
}

export function estimateSections(view: View): (Section | undefined)[] {
  const { values, measures, points } = view;
  if (!points.some((point) => point.unstable || Object.keys(point.metrics).length > 0)) return [];
  const [charted, others] = [measures.slice(0, MOST_CHARTS), measures.slice(MOST_CHARTS)];
  if (values.length === 1) {
    return [metricsSection(view, measures, values[0]), ...charted.map((measure) => differencesSection(view, measure))];
  }
  const highest = points.findLast((point) => Object.keys(point.metrics).length > 0);
  return [
    ...charted.flatMap((measure) => [
      pointsSection(view, measure),
      measure === measures[0] ? gridSection(view, measure) : undefined,
      differencesSection(view, measure),
    ]),
    highest && others.length > 0 ? metricsSection(view, others, view.at(highest)) : undefined,
  ];
}
