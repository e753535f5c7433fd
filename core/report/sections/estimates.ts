import type { Curve, Estimate, PointResult } from '../../methods/answer.ts';
import { own } from '../../schema/parts.ts';
import type { Interval } from '../../stats/interval.ts';
import { callsAreReplications } from '../../study/study.ts';
import { differenceChart } from '../chart/curve.ts';
import { inUnit, type Measure, titleWithUnit } from '../measure.ts';
import {
  bounds,
  boundText,
  clearSign,
  digitsFor,
  halfWidthText,
  percent,
  plusMinus,
  relativeHalfWidth,
  scaled,
  significant,
  whole,
} from '../numbers.ts';
import { type ColumnOf, maybe, type Table, tableOf } from '../table.ts';
import { hasFigures, keyOf, thinned, type View } from '../view.ts';
import { axisName, confidenceName, labelName, scenarioName, sentences, settingName } from '../words.ts';
import { clockFor } from './day.ts';
import { axisColumns, fewRows, labelColumns, type Placed, placeColumns, type Section } from './section.ts';

interface Row extends Placed {
  measure: Measure;
  estimate?: Estimate;
  unstable?: boolean;
}

/** Further metrics share one table. */
const MOST_TABLES = 6;
const MOST_CURVES = 5;

const rowOf = (point: PointResult, measure: Measure): Row => ({
  ...point,
  measure,
  estimate: own(point.metrics, measure.metric),
});

function estimateColumns({ study }: View, unit = '', interval = 'interval'): ColumnOf<Row>[] {
  const cell =
    (write: (shown: Estimate, estimate: Estimate, measure: Measure) => string | undefined) =>
    ({ estimate, measure }: Row) =>
      estimate && write(inUnit(measure, estimate), estimate, measure);
  const mean = cell((shown) => (shown.unseen ? boundText(shown) : digitsFor(shown)));
  const absolute = study.precision !== undefined && 'absolute' in study.precision;
  const precision = (shown: Estimate): string | undefined =>
    shown.unseen || shown.unbounded
      ? undefined
      : absolute
        ? halfWidthText(shown)
        : maybe(relativeHalfWidth(shown), percent);
  return [
    {
      heading: unit ? `Estimate (${unit})` : 'Estimate',
      cell: (row) => mean(row) ?? (row.unstable ? 'unstable' : 'no estimate'),
    },
    { heading: `${confidenceName(study)} ${interval}`, cell: cell((shown) => bounds(shown)) },
    { heading: 'Precision', minor: true, cell: cell((shown) => maybe(precision(shown), (text) => `±${text}`)) },
    { heading: 'Missing', cell: cell((_, { missing }) => maybe(missing, whole)) },
    {
      heading: 'Exact',
      cell: cell((shown, { exact }, { factor }) =>
        maybe(exact, (x) => (shown.unseen ? significant(x * factor, 2) : digitsFor(shown, x * factor))),
      ),
    },
  ];
}

function pointsSection(view: View, measure: Measure): Section {
  const { rows, note } = fewRows(
    view,
    view.points.map((point) => rowOf(point, measure)),
  );
  return {
    title: `${measure.title} by ${axisName(view)}`,
    table: tableOf<Row>(rows, [...placeColumns(view, rows, true), ...estimateColumns(view, measure.unit)], note),
  };
}

/** Several metrics in one table, at one place on the axis. */
function metricsSection(view: View, measures: Measure[], value: number): Section {
  const points = view.points.filter((point) => view.at(point) === value);
  const all = measures.flatMap((measure) => points.map((point) => rowOf(point, measure)));
  const rows = all.slice(0, 200);
  const metric = { heading: 'Metric', words: true, cell: ({ measure }: Row) => titleWithUnit(measure) };
  const clock = clockFor(view);
  const only = view.values.length === 1;
  return {
    title: callsAreReplications(view.study)
      ? 'Estimates'
      : `${only ? 'Estimates' : 'Other metrics'} ${clock && only ? `for the whole ${clock.noun}` : `at ${settingName(view, points[0])}`}`,
    table: tableOf<Row>(
      rows,
      [metric, ...labelColumns(view), ...estimateColumns(view)],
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
  const places = axisColumns(view, rows, true);
  if (view.labels.length === 1) return tableOf<Row>(rows, [...places, ...estimateColumns(view, measure.unit, 'band')]);
  const columns = curves.slice(0, MOST_CURVES).map((curve): ColumnOf<Row> => {
    const along = new Map(curve.grid.map((at) => [view.at(at), scaled(at, measure.factor)]));
    return { heading: labelName(view, curve), cell: (row) => maybe(along.get(view.at(row)), plusMinus) };
  });
  return tableOf<Row>(
    rows,
    [...places, ...columns],
    curves.length > MOST_CURVES ? 'result.json has every curve.' : undefined,
  );
}

function gridSection(view: View, measure: Measure): Section | undefined {
  const curves = view.curves.filter(({ metric, grid }) => metric === measure.metric && grid.length > 1);
  if (curves.length === 0) return undefined;
  const [{ limit, degree }] = curves;
  const along = axisName(view);
  const repeats = view.result.summary && 'It is as wide as that of one repeat, since repeating a fit keeps its misfit.';
  const fit =
    view.study.method.type === 'optimal-design' &&
    sentences(
      `The fit is a polynomial of degree ${degree} times the assumed shape.`,
      limit && `At saturation the polynomial is ${plusMinus(limit)}.`,
    );
  return {
    title: `${titleWithUnit(measure)}, read from the fitted curve`,
    text: sentences(
      view.result.inputUncertainty
        ? `The band holds at each ${along} alone.`
        : `The band holds at every ${along} at once.`,
      repeats,
      fit,
    ),
    table: gridTable(view, measure, curves),
  };
}

function verdictOf(difference: Interval): string {
  return ['lower', 'no clear change', 'higher'][1 + clearSign(difference)];
}

export function differencesSection(view: View, measure: Measure): Section | undefined {
  const placeOf = (point: PointResult): string => view.at(point) + keyOf({ parameters: point.parameters });
  const bases = new Map(
    view.points.flatMap((point) =>
      point.scenario === undefined ? [[placeOf(point), own(point.metrics, measure.metric)?.mean]] : [],
    ),
  );
  const all = view.points.flatMap((point) => {
    const difference = own(point.differences, measure.metric);
    return difference ? [{ ...point, shown: scaled(difference, measure.factor), base: bases.get(placeOf(point)) }] : [];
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
        ...(view.values.length > 1 ? placeColumns(view, rows, true) : labelColumns(view)),
        { heading: titleWithUnit({ ...measure, title: 'Change' }), cell: ({ shown }) => signed(digitsFor(shown)) },
        { heading: `${confidenceName(view.study)} interval`, cell: ({ shown }) => bounds(shown) },
        {
          heading: 'Relative',
          minor: true,
          cell: ({ shown, base }) => !!base && signed(`${significant((100 * shown.mean) / measure.factor / base, 2)}%`),
        },
        { heading: 'Verdict', words: true, minor: true, cell: ({ shown }) => verdictOf(shown) },
      ],
      note,
    ),
  };
}

export function estimateSections(view: View): (Section | undefined)[] {
  const { values, measures, points } = view;
  if (!points.some((point) => point.unstable || hasFigures(point))) return [];
  const [tabled, others] = [measures.slice(0, MOST_TABLES), measures.slice(MOST_TABLES)];
  if (values.length === 1) {
    return [metricsSection(view, measures, values[0]), ...tabled.map((measure) => differencesSection(view, measure))];
  }
  const highest = points.findLast(hasFigures);
  return [
    ...tabled.flatMap((measure) => [
      pointsSection(view, measure),
      measure === measures[0] ? gridSection(view, measure) : undefined,
      differencesSection(view, measure),
    ]),
    highest && others.length > 0 ? metricsSection(view, others, view.at(highest)) : undefined,
  ];
}
