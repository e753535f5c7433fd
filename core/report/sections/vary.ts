import type { Effect, Interaction, PointResult } from '../../methods/answer.ts';
import { own } from '../../schema/parts.ts';
import type { Chart, Series } from '../chart/chart.ts';
import { markOf, measureAxis, promiseRules } from '../chart/curve.ts';
import { drawHeatMap, type HeatMap } from '../chart/heat.ts';
import { amount, cellText, type Measure, sizeText, standing, titleWithUnit } from '../measure.ts';
import { clearSign, plusMinus, scaled, significant } from '../numbers.ts';
import { type ColumnOf, tableOf } from '../table.ts';
import { keyOf, measureFor, promisesOn, thinned, type View } from '../view.ts';
import { confidenceName, labelName, parameterName, parameterText, sentences, valueText } from '../words.ts';
import { type Figure, labelColumns, type Section } from './section.ts';

const MOST_LINES = 6;
const MOST_COLUMNS = 5;
const MOST_CELLS = { across: 20, down: 24 };

type Value = number | string | boolean;
type Varied = { path: string; values: Value[] };

const effectsOn = ({ result }: View, { metric }: Measure): Effect[] =>
  (result.effects ?? []).filter((effect) => effect.metric === metric);

/** The parameter that matters most comes first. */
function variedOf(view: View): Varied[] {
  const { study } = view;
  const distinct = (values: Value[]): Value[] => [...new Set(values)].sort((a, b) => Number(a) - Number(b) || 0);
  const order = effectsOn(view, view.measures[0]).map(({ parameter }) => parameter);
  const rank = ({ path }: Varied): number => (order.includes(path) ? order.indexOf(path) : order.length);
  return Object.entries(view.study.vary ?? {})
    .map(([path, values]) => ({ path, values: study.together ? distinct(values) : values }))
    .filter(({ values }) => values.length > 1)
    .sort((a, b) => rank(a) - rank(b));
}

function lines(view: View, measure: Measure, { path, values }: Varied, isOneSeries = false): Chart {
  const isNumeric = values.every((value) => typeof value === 'number');
  const factor = /(^|\.)arrivalRate$/.test(path) ? view.rate.factor : 1;
  const xOf = (point: PointResult): number => {
    const value = own(point.parameters, path) as Value;
    return isNumeric ? Number(value) * factor : values.indexOf(value);
  };
  const groups = new Map<string, Series>();
  for (const point of view.points.toSorted((a, b) => xOf(a) - xOf(b))) {
    const others = Object.entries(point.parameters ?? {}).filter(([other]) => other !== path && !isOneSeries);
    const label = { scenario: point.scenario, parameters: Object.fromEntries(others) };
    const series = groups.get(keyOf(label)) ?? {
      name: labelName(view, label),
      style: groups.size,
      marks: [],
      unstable: [],
    };
    groups.set(keyOf(label), series);
    const estimate = own(point.metrics, measure.metric);
    if (estimate) series.marks.push(markOf(measure, xOf(point), estimate));
    if (point.unstable) series.unstable?.push(xOf(point));
  }
  const series = [...groups.values()]
    .slice(0, 2 * MOST_LINES)
    .map((one) => ({ ...one, marks: thinned(one.marks, 60), unstable: thinned(one.unstable ?? [], 20) }));
  const unit = /^[\d.,]+ (.+)$/.exec(valueText(view, path, 1))?.[1];
  const title = parameterName(view, path, true);
  const named = (most: number) =>
    thinned(
      values.map((value, index) => ({ value: index, label: String(value) })),
      Math.min(most, 5),
    );
  return {
    description: `${measure.title} against ${parameterName(view, path)}`,
    x: isNumeric
      ? {
          title: unit ? `${title} (${factor === 1 && !unit.startsWith('per') ? view.study.timeUnit : unit})` : title,
          integers: values.every(Number.isInteger),
        }
      : { title, span: [-0.5, values.length - 0.5], ticks: named },
    y: measureAxis(measure, series),
    series,
    rules: promiseRules(view, measure),
    keys: { marks: `Estimate, ${confidenceName(view.study)} interval` },
    small: measure !== view.measures[0],
  };
}

const middleOf = ({ values }: Varied): Value => values[Math.floor((values.length - 1) / 2)];

function heatMap(view: View, measure: Measure, [across, down, ...held]: Varied[]): Figure {
  const placeOf = (...values: unknown[]): string => JSON.stringify(values);
  const points = new Map(
    view.points
      .filter(
        ({ scenario, parameters }) =>
          scenario === undefined && held.every((one) => own(parameters, one.path) === middleOf(one)),
      )
      .map((point) => [placeOf(own(point.parameters, across.path), own(point.parameters, down.path)), point]),
  );
  const [columns, rows] = [thinned(across.values, MOST_CELLS.across), thinned(down.values, MOST_CELLS.down)];
  const promises = promisesOn(view, measure);
  const map: HeatMap = {
    title: titleWithUnit(measure),
    across: {
      title: parameterName(view, across.path, true),
      labels: columns.map((value) => valueText(view, across.path, value)),
    },
    down: {
      title: parameterName(view, down.path, true),
      labels: rows.map((value) => valueText(view, down.path, value)),
    },
    cells: rows.map((row) =>
      columns.map((column) => {
        const point = points.get(placeOf(column, row));
        const estimate = own(point?.metrics, measure.metric);
        if (!estimate) return { text: point?.unstable ? '∞' : '' };
        const value = (estimate.unseen && estimate.mean === 0 ? estimate.upper : estimate.mean) * measure.factor;
        const ringed = promises.length > 0 && promises.every((promise) => standing(promise, estimate) === 'meets');
        const text =
          value > 0 && value < 0.01
            ? '<0.01'
            : (estimate.unseen && estimate.mean === 0 ? '<' : '') + significant(value, value < 1 ? 2 : 3);
        return { value, text, ringed };
      }),
    ),
    write: (value) => amount(measure, value / measure.factor, 2),
    reversed: measure.moreIsBetter,
  };
  return (width) => drawHeatMap(map, width);
}

/** For a study with no load axis: lines where a few will do, and otherwise a heat map of the two that matter most. */
export function varySection(view: View, measures: Measure[]): Section | undefined {
  const varied = variedOf(view);
  if (varied.length === 0 || view.values.length > 1) return undefined;
  if (view.study.together && varied.length > 1 && !view.result.interactions) {
    const [measure] = measures;
    const chart = varied.slice(0, MOST_LINES).map((one): Chart => {
      const { series, ...frame } = lines(view, measure, one, true);
      return { ...frame, series: series.map((own) => ({ ...own, isScattered: true })), small: true };
    });
    return { title: `${measure.title} by each parameter`, text: 'Each mark is one row of the design.', chart };
  }
  const longest = varied.reduce((a, b) => (b.values.length > a.values.length ? b : a));
  const fewLines = varied.length === 1 || view.labels.length / longest.values.length <= MOST_LINES;
  const held = varied.slice(2).map((one) => parameterText(view, one.path, middleOf(one)));
  return {
    title: `${measures[0].title} by ${(fewLines ? [longest] : varied.slice(0, 2)).map(({ path }) => parameterName(view, path)).join(' and ')}`,
    text: sentences(
      !fewLines && held.length > 0 && `Held at ${held.join(', ')}.`,
      !fewLines && view.points.some(({ unstable }) => unstable) && 'In the grey cells the queues grow without bound.',
      !fewLines && promisesOn(view, measures[0]).length > 0 && 'Ringed cells meet the target.',
    ),
    chart: measures.map((measure) => (fewLines ? lines(view, measure, longest) : heatMap(view, measure, varied))),
  };
}

/** For a study with no load axis: a row for each combination. */
export function combinationsSection(view: View, mostRows: number): Section | undefined {
  const { study, values, points, measures } = view;
  if (!study.vary || values.length !== 1 || view.result.best) return undefined;
  const figures = measures.slice(0, MOST_COLUMNS).map(
    (measure, index): ColumnOf<PointResult> => ({
      heading: titleWithUnit(measure),
      minor: index > 0,
      cell({ metrics, unstable }) {
        const estimate = own(metrics, measure.metric);
        return estimate ? cellText(measure, estimate) : unstable ? 'unstable' : 'no estimate';
      },
    }),
  );
  const isCut = points.length > mostRows || measures.length > MOST_COLUMNS;
  return {
    title: 'Each combination',
    table: tableOf<PointResult>(
      thinned(points, mostRows),
      [...labelColumns(view), ...figures],
      isCut ? 'Some are left out; points.csv has them all.' : undefined,
    ),
  };
}

export function effectSentence(view: View): string | undefined {
  const [measure] = view.measures;
  const [first, second] = effectsOn(view, measure);
  if (!first) return undefined;
  const { parameter, lowestAt, highestAt, change } = first;
  if (clearSign(scaled(change, measure.factor)) <= 0) return `No parameter clearly changes the ${measure.name}.`;
  const [from, to] = measure.moreIsBetter ? [lowestAt, highestAt] : [highestAt, lowestAt];
  const size = sizeText(measure, change);
  const move = `from ${valueText(view, parameter, from)} to ${valueText(view, parameter, to)} ${measure.moreIsBetter ? 'raises' : 'lowers'} the ${measure.name} by ${size}`;
  if (!second) return `Taking ${parameterName(view, parameter)} ${move}.`;
  const rival =
    second.change.upper >= change.lower ? `, with ${parameterName(view, second.parameter)} close behind` : '';
  return `What matters most is ${parameterName(view, parameter)}${rival}: going ${move}.`;
}

export function effectsSection(view: View): Section | undefined {
  const effects = effectsOn(view, view.measures[0]);
  if (effects.length < 2) return undefined;
  const measure = measureFor(view, effects[0].metric);
  const largest = Math.max(...effects.map(({ change }) => change.mean)) || 1;
  return {
    title: 'Which parameter matters most',
    text: `How far each moves the ${measure.name}, on average over the others.`,
    table: tableOf<Effect>(effects, [
      { heading: 'Parameter', words: true, cell: ({ parameter }) => parameterName(view, parameter, true) },
      { heading: 'Lowest at', cell: ({ parameter, lowestAt }) => valueText(view, parameter, lowestAt) },
      { heading: 'Highest at', cell: ({ parameter, highestAt }) => valueText(view, parameter, highestAt) },
      {
        heading: titleWithUnit({ ...measure, title: 'Change', unit: measure.suffix ? 'points' : measure.unit }),
        cell: ({ change }) => plusMinus(scaled(change, measure.factor)),
        bar: ({ change }) => change.mean / largest,
      },
    ]),
  };
}

/** Those on the first metric that are clearly not zero, strongest first. */
const clearInteractions = ({ result, measures: [{ metric, factor }] }: View): Interaction[] =>
  (result.interactions ?? []).filter((one) => one.metric === metric && clearSign(scaled(one.change, factor)) !== 0);

const stepText = (view: View, { from, to }: Interaction, path: string): string =>
  `${valueText(view, path, from[path])} to ${valueText(view, path, to[path])}`;

/** Only one that is large beside the main effects is worth a sentence. */
export function interactionSentence(view: View): string | undefined {
  const [[measure], [first]] = [view.measures, clearInteractions(view)];
  if (!first || Math.abs(first.change.mean) < (effectsOn(view, measure)[0]?.change.mean ?? 0) / 4) return undefined;
  const [one, other] = first.parameters;
  const size = sizeText(measure, scaled(first.change, Math.sign(first.change.mean)));
  return `The effect of ${parameterName(view, one)} depends on ${parameterName(view, other)}: it differs by ${size} from ${parameterText(view, other, first.from[other])} to ${parameterText(view, other, first.to[other])}.`;
}

export function interactionsSection(view: View): Section | undefined {
  const [measure] = view.measures;
  const rows = (view.result.interactions ?? []).filter(({ metric }) => metric === measure.metric).slice(0, 10);
  if (rows.length === 0) return undefined;
  const step = (at: number) => (row: Interaction) =>
    `${parameterName(view, row.parameters[at], true)}, ${stepText(view, row, row.parameters[at])}`;
  return {
    title: 'Which parameters interact',
    text: `How much more the first step adds to the ${measure.name} once the second has been taken. Near 0, their effects simply add up.`,
    table: tableOf<Interaction>(rows, [
      { heading: 'First step', words: true, cell: step(0) },
      { heading: 'Second step', words: true, cell: step(1) },
      {
        heading: titleWithUnit({ ...measure, title: 'Difference', unit: measure.suffix ? 'points' : measure.unit }),
        cell: ({ change }) => plusMinus(scaled(change, measure.factor)),
      },
    ]),
  };
}
