// A result beside an earlier one: first the answers, then the metrics at the design points that both have.
import type { Estimate, PointResult } from '../../methods/answer.ts';
import type { Result } from '../../run/result.ts';
import { own } from '../../schema/parts.ts';
import { around, halfWidthOf } from '../../stats/interval.ts';
import type { Chart } from '../chart/chart.ts';
import { amount, changeText, type Measure, plainMeasure } from '../measure.ts';
import { significant } from '../numbers.ts';
import { leadFigure } from '../outline.ts';
import { maybe, tableOf } from '../table.ts';
import { hasFigures, keyOf, thinned, type View, viewOf, withLabel } from '../view.ts';
import { AXIS_NAMES, labelName, parameterName, sentences, settingName, valueText } from '../words.ts';
import { costOf } from './choice.ts';
import { OUTCOMES } from './limits.ts';
import type { Section } from './section.ts';

/** The grey style. */
const EARLIER = 6;
const MOST_ROWS = 8;
const TITLE = 'Now and pinned';

interface Row {
  what: string;
  pinned?: string;
  now?: string;
  change?: string;
}

/** The same thing, in the pinned result and then in the new one. */
type Both<Item> = [Item, Item];

/** Both in one chart, if their axes mean the same. */
function overlaid(now: View, earlier: View): Chart | undefined {
  const [chart, other] = [leadFigure(now), leadFigure(earlier)];
  if (typeof chart === 'function' || typeof other === 'function' || !other.series[0]) return undefined;
  const isDrawn = ({ series: [{ marks, steps = [] }] }: Chart): boolean => marks.length + steps.length > 1;
  const isAlike =
    chart.description === other.description &&
    chart.x.title === other.x.title &&
    chart.x.span?.[1] === other.x.span?.[1] &&
    chart.series[0]?.name === other.series[0].name;
  if (!isAlike || !isDrawn(chart) || !isDrawn(other)) return undefined;
  return {
    ...chart,
    description: `${chart.description}, now and pinned`,
    x: { ...chart.x, under: undefined, title: chart.x.title.replace(' (load)', '') },
    series: [
      { ...other.series[0], name: 'Pinned', style: EARLIER },
      { ...chart.series[0], name: 'Now' },
    ],
    rules: chart.rules.filter((rule) => 'y' in rule),
    keys: {},
    small: true,
  };
}

/** The half-widths are added, since the two runs share random numbers in a way that is not measured. */
function estimateRow(what: string, measure: Measure, [before, after]: Both<Estimate | undefined>, gaps: string[]): Row {
  const [pinned, now] = [before, after].map((one, side) => (one ? amount(measure, one) : gaps[side]));
  if (!before || !after || before.unbounded || after.unbounded) return { what, pinned, now };
  const difference = around(after.mean - before.mean, halfWidthOf(after) + halfWidthOf(before));
  return { what, pinned, now, change: changeText(measure, difference) };
}

function exactChange(before: unknown, after: unknown, write: (size: number) => string): string | undefined {
  if (before === undefined || after === undefined) return undefined;
  if (JSON.stringify(before) === JSON.stringify(after)) return 'the same';
  if (typeof before !== 'number' || typeof after !== 'number') return 'different';
  return `${after > before ? 'higher' : 'lower'} by ${write(Math.abs(after - before))}`;
}

function capacityRows(views: Both<View>): Row[] {
  const [earlier, now] = views;
  const [before, after] = views.map(({ result }) => result.target);
  if (!before || !after || keyOf(before) !== keyOf(after)) return [];
  const axis = now.byRate && earlier.byRate ? 'arrivalRate' : now.axis;
  const measure = plainMeasure(axis, axis === 'arrivalRate' ? now.rate : undefined);
  const found = [before, after].map((target) => (target.outcome === 'found' ? target[axis] : undefined));
  const gaps = [before, after].map(({ outcome }) => OUTCOMES[outcome]);
  return [estimateRow(`Highest ${AXIS_NAMES[axis]} that meets the target`, measure, [found[0], found[1]], gaps)];
}

function choiceRows(views: Both<View>): Row[] {
  const [, now] = views;
  const choices = views.flatMap(({ result }) => result.choice ?? []);
  if (choices.length < 2) return [];
  const found = choices.map((choice) => (choice.outcome === 'found' ? choice : undefined));
  const cells = (texts: (string | undefined)[]): Pick<Row, 'pinned' | 'now'> => {
    const [pinned, now] = texts.map((text, side) => (found[side] ? text : OUTCOMES[choices[side].outcome]));
    return { pinned, now };
  };
  const paths = [...new Set(choices.flatMap(({ parameters }) => Object.keys(parameters)))];
  const rows = paths
    .map((path): Row => {
      const values = found.map((choice) => own(choice?.parameters, path));
      return {
        what: parameterName(now, path, true),
        ...cells(values.map((value, side) => maybe(value, (one) => valueText(views[side], path, one)))),
        change: exactChange(values[0], values[1], (size) => valueText(now, path, size)),
      };
    })
    .sort((a, b) => Number(a.change === 'the same') - Number(b.change === 'the same'))
    .slice(0, MOST_ROWS);
  const scales = views.map(costOf);
  const costs = found.map((choice, side) => choice && scales[side].of(choice));
  const isCounted = paths.length === 1 && choices.every(({ parameters, cost }) => own(parameters, paths[0]) === cost);
  if (isCounted || scales[0].title !== scales[1].title) return rows;
  const write = (cost: number): string => significant(cost, 6);
  const change = exactChange(costs[0], costs[1], write);
  return [...rows, { what: scales[1].title, ...cells(costs.map((cost) => maybe(cost, write))), change }];
}

function bestRows(views: Both<View>): Row[] {
  const [pinned, now] = views.map((view) =>
    maybe(view.result.best, (best) => (best.outcome === 'found' ? labelName(view, best) : OUTCOMES[best.outcome])),
  );
  return pinned && now ? [{ what: 'The best', pinned, now, change: exactChange(pinned, now, String) }] : [];
}

/** The total Sobol' indices of the first metric. */
function sensitivityRows(views: Both<View>): Row[] {
  const [, now] = views;
  const [before, after] = views.map(({ result }) =>
    (result.sensitivity ?? []).filter(({ metric }) => metric === now.measures[0].metric),
  );
  const share = { ...plainMeasure('share', { factor: 100, unit: '%' }), suffix: '%' };
  return after
    .flatMap(({ parameter, total }) => {
      const earlier = before.find((one) => one.parameter === parameter);
      const what = `Share explained by ${parameterName(now, parameter)}`;
      return earlier ? estimateRow(what, share, [earlier.total, total], []) : [];
    })
    .slice(0, MOST_ROWS);
}

/** Points pair up by their parameters and scenario, and by their place on the axis unless each result has only one. */
function commonPoints(views: Both<View>): Both<PointResult>[] {
  const [earlier, now] = views;
  const isSingle = views.every(({ values }) => values.length === 1);
  if (!isSingle && earlier.axis !== now.axis) return [];
  const placeOf = (point: PointResult): string =>
    JSON.stringify([
      point.scenario,
      Object.entries(point.parameters ?? {}).sort(([a], [b]) => (a < b ? -1 : 1)),
      isSingle || point[now.axis]?.toPrecision(9),
    ]);
  const [before, after] = views.map(({ points }) => points.filter((point) => point.unstable || hasFigures(point)));
  const pinned = new Map(before.map((point) => [placeOf(point), point]));
  return after.flatMap((point): Both<PointResult>[] => {
    const other = pinned.get(placeOf(point));
    return other ? [[other, point]] : [];
  });
}

function metricRow(measure: Measure, points: Both<PointResult>, where = ''): Row {
  const [before, after] = points.map(({ metrics }) => own(metrics, measure.metric));
  const gaps = points.map(({ unstable }) => (unstable ? 'unstable' : 'no estimate'));
  return estimateRow(measure.title + where, measure, [before, after], gaps);
}

/** The first metric at each common point, and the others at the last. */
function metricRows(views: Both<View>, measures: Measure[]): { rows: Row[]; text?: string } {
  const [earlier, now] = views;
  const common = thinned(commonPoints(views), MOST_ROWS);
  const last = common.findLast((points) => points.every(hasFigures)) ?? common.at(-1);
  if (!last) return { rows: [], text: 'The two have no design point in common, so their metrics are not compared.' };
  const hasAxis = views.some(({ values }) => values.length > 1);
  const where = ([before, after]: Both<PointResult>): string => {
    // At one load the two may have different arrival rates.
    const frame = before.arrivalRate === after.arrivalRate ? now : { ...now, byRate: now.axis === 'arrivalRate' };
    const label = now.labels.length > 1 || earlier.labels.length > 1 ? ` with ${labelName(now, after)}` : '';
    return (hasAxis ? ` at ${settingName(frame, after)}` : '') + label;
  };
  const [placeBefore, place] = views.map((view, side) => settingName(view, last[side]));
  return {
    rows: [
      ...common.map((points) => metricRow(measures[0], points, where(points))),
      ...measures.slice(1, MOST_ROWS).map((measure) => metricRow(measure, last, where(last))),
    ],
    text:
      hasAxis || place === placeBefore
        ? undefined
        : `The pinned figures are at ${placeBefore}, and the new ones at ${place}.`,
  };
}

/** Two choices are different systems, so their metrics stand side by side and are not subtracted. */
function chosenRows(views: Both<View>, measures: Measure[]): { rows: Row[]; text?: string } {
  const [before, after] = views.map(({ focus, points, result: { best } }) =>
    best ? withLabel(points, best)[0] : focus,
  );
  if (!before || !after) return { rows: [] };
  const isSame = keyOf(before) === keyOf(after);
  const rows = measures.slice(0, MOST_ROWS).map((measure) => metricRow(measure, [before, after]));
  return isSame
    ? { rows }
    : { rows: rows.map((row) => ({ ...row, change: undefined })), text: 'Each metric is that of its own choice.' };
}

export function comparisonSection(now: View, pinned: Result): Section {
  if (pinned.study.timeUnit !== now.study.timeUnit) {
    return { title: TITLE, text: 'The two count time in different units, so they are not compared.' };
  }
  const original = viewOf(pinned);
  const shared = now.measures.filter(({ metric }) => original.measures.some((other) => other.metric === metric));
  const earlier = { ...original, rate: now.rate, measures: shared };
  const views: Both<View> = [earlier, now];
  const isChoice = views.some(({ result }) => result.choice || result.best || result.sensitivity);
  const { rows, text } =
    shared.length === 0
      ? { rows: [], text: 'The two have no metric in common.' }
      : (isChoice ? chosenRows : metricRows)(views, shared);
  return {
    title: TITLE,
    text: sentences(text),
    chart: shared.length > 0 && !now.result.best ? overlaid(now, earlier) : undefined,
    table: tableOf<Row>(
      [...capacityRows(views), ...choiceRows(views), ...bestRows(views), ...sensitivityRows(views), ...rows],
      [
        { heading: 'Result', words: true, cell: ({ what }) => what },
        { heading: 'Pinned', cell: (row) => row.pinned },
        { heading: 'Now', cell: (row) => row.now },
        { heading: 'Change', cell: ({ change }) => change },
      ],
    ),
  };
}
