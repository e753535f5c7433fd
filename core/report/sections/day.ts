import type { Estimate, Period, PointResult } from '../../methods/answer.ts';
import { poolsOf } from '../../models/network/network.ts';
import type { NetworkSpec } from '../../models/spec.ts';
import { own } from '../../schema/parts.ts';
import { entriesOf, type Timetable } from '../../schema/timetable.ts';
import { around } from '../../stats/interval.ts';
import type { Chart, ChartAxis, Series, Step } from '../chart/chart.ts';
import { measureAxis, promiseRules } from '../chart/curve.ts';
import { cellText, type Measure, titleWithUnit } from '../measure.ts';
import { scaled } from '../numbers.ts';
import { type ColumnOf, maybe, tableOf } from '../table.ts';
import { type Clock, clockOf, slotText } from '../units.ts';
import { modelOf, promisesOn, thinned, type View } from '../view.ts';
import { confidenceName, labelName, parameterName, sentences } from '../words.ts';
import type { Section } from './section.ts';
import { focusText } from './stations.ts';

const MOST_STEPS = 400;
const MOST_SERIES = 6;
const MOST_CHARTS = 4;
const MOST_ROWS = 96;
/** Room for the upright labels, so that the charts of one day line up. */
const GUTTER = 42;

type Level = number | Timetable;

function networkAt(view: View): NetworkSpec | undefined {
  const model = view.focus && modelOf(view, view.focus);
  return model?.type === 'network' ? model : undefined;
}

/** Undefined for a study in which time of day plays no part. */
export function clockFor(view: View): Clock | undefined {
  const length = view.study.horizon ?? networkAt(view)?.period ?? view.focus?.periods?.at(-1)?.to;
  return length === undefined ? undefined : clockOf(view.study, length);
}

/** The sum of the levels over the clock's length. Where they change too often to draw, it is averaged over even steps. */
export function stepsOf(levels: Level[], { length }: Clock, period = length): Step[] {
  const changes = levels
    .flatMap((level): [number, number][] => {
      if (typeof level === 'number') return [[0, level]];
      const entries = entriesOf(level);
      const last = entries[entries.length - 1][1];
      const jumps = entries.map(([start, value], index): [number, number] => [
        start,
        value - (entries[index - 1]?.[1] ?? last),
      ]);
      const repeats = Math.min(Math.ceil(length / period), MOST_STEPS);
      const repeated = Array.from({ length: repeats }, (_, turn) =>
        jumps.map(([start, jump]): [number, number] => [start + turn * period, jump]),
      );
      return [[0, last], ...repeated.flat()];
    })
    .filter(([start]) => start < length)
    .sort(([a], [b]) => a - b);
  const starts = [...new Set(changes.map(([start]) => start))];
  const edges =
    starts.length <= MOST_STEPS ? starts : Array.from({ length: 336 }, (_, index) => (index * length) / 336);
  let [level, next] = [0, 0];
  return edges.map((from, index) => {
    const to = edges[index + 1] ?? length;
    let mean = level;
    for (; next < changes.length && changes[next][0] < to; next++) {
      const [start, jump] = changes[next];
      mean += (jump * (to - start)) / (to - from);
      level += jump;
    }
    return { from, to, ...around(Math.max(0, mean), 0) };
  });
}

export function dayChart(clock: Clock, y: ChartAxis, series: Series[]): Chart {
  const x: ChartAxis = { title: '', span: [0, clock.length], ticks: clock.ticks };
  return {
    description: `${y.title} through the ${clock.noun}`,
    x,
    y,
    series,
    rules: [],
    keys: {},
    small: true,
    gutter: GUTTER,
  };
}

function demandChart(view: View, model: NetworkSpec, clock: Clock): Chart | undefined {
  const levels = [model, ...(model.classes ?? [])].flatMap(({ arrivalRate }): Level[] =>
    arrivalRate === undefined ? [] : [arrivalRate],
  );
  const rate = view.focus?.arrivalRate;
  if (rate === undefined) return undefined;
  const shape = stepsOf(levels.length > 0 ? levels : [1], clock, model.period);
  const mean = shape.reduce((sum, step) => sum + step.mean * (step.to - step.from), 0) / clock.length;
  const steps = shape.map((step) => ({ ...step, ...scaled(step, (view.rate.factor * rate) / (mean || 1)) }));
  return dayChart(clock, { title: `Arrivals ${view.rate.unit}`, include: 0 }, [
    { name: '', style: 0, marks: [], steps },
  ]);
}

function staffChart(model: NetworkSpec, clock: Clock): Chart | undefined {
  const all = [
    ...model.stations.flatMap(({ name, servers, servedBy }): [string, Level][] =>
      servers === 'infinite' || servedBy ? [] : [[name, servers]],
    ),
    ...poolsOf(model).map(({ name, units }): [string, Level] => [name, units]),
  ];
  const changing = all.filter(([, level]) => typeof level === 'object');
  const shown = changing.length > 0 || all.length > MOST_SERIES ? changing.slice(0, MOST_SERIES) : all;
  if (shown.length === 0) return undefined;
  const series = shown.map(([name, level], style) => ({
    name,
    style,
    marks: [],
    steps: stepsOf([level], clock, model.period),
  }));
  return dayChart(
    clock,
    { title: shown.length > 1 ? 'On duty' : `On duty: ${shown[0][0]}`, include: 0, integers: true },
    series,
  );
}

/** The models at the place on the axis that is shown in depth. */
function comparedPoints({ points, focus, at }: View): PointResult[] {
  return thinned(
    points.filter((point) => focus && at(point) === at(focus) && point.periods),
    MOST_SERIES,
  );
}

function metricChart(view: View, measure: Measure, clock: Clock): Chart {
  const series = comparedPoints(view).map((point, style) => {
    const steps = (point.periods ?? []).flatMap(({ from, to, metrics }) => {
      const estimate = own(metrics, measure.metric);
      return estimate ? [{ from, to, ...scaled(estimate, measure.factor) }] : [];
    });
    return { name: labelName(view, point), style, marks: [], steps: thinned(steps, 2 * MOST_STEPS) };
  });
  const y = { ...measureAxis(measure, series), title: titleWithUnit(measure), log: false };
  return {
    ...dayChart(clock, { ...y, include: measure.suffix ? y.include : 0 }, series),
    rules: promiseRules(view, measure),
    keys: { curve: measure === view.measures[0] ? `Estimate, ${confidenceName(view.study)} interval` : undefined },
  };
}

/** The leading metric comes first, as the answer; then what drives it; then the other metrics. */
export function daySection(view: View): Section | undefined {
  const [clock, model] = [clockFor(view), networkAt(view)];
  if (!clock) return undefined;
  const [lead, ...others] = view.focus?.periods
    ? view.measures.slice(0, MOST_CHARTS).map((measure) => metricChart(view, measure, clock))
    : [];
  const charts = [lead, model && demandChart(view, model, clock), model && staffChart(model, clock), ...others].filter(
    (chart) => chart !== undefined,
  );
  if (!lead && charts.every(({ series }) => series.every(({ steps = [] }) => steps.length < 2))) return undefined;
  for (const chart of clock.ticks ? charts.slice(-1) : charts) chart.x.title = clock.title;
  return {
    title: `Through the ${clock.noun}`,
    text: sentences(
      lead
        ? 'A delay or a loss counts in the time slot in which the customer came. A time slot with hardly anyone in it is left blank.'
        : 'To see the results by time slot as well, set “by” to their length, such as 1 h.',
      focusText(view),
    ),
    chart: charts,
  };
}

/** The time slot in which a metric is worst for those who come then. */
export function worstPeriod(
  view: View,
  measure: Measure,
  periods: Period[] = [],
): { period: Period; estimate: Estimate } | undefined {
  const [promise] = promisesOn(view, measure);
  const sign = (promise ? promise.atLeast !== undefined : measure.moreIsBetter) ? 1 : -1;
  const measured = periods.flatMap((period) => {
    const estimate = own(period.metrics, measure.metric);
    return estimate ? [{ period, estimate }] : [];
  });
  return measured.length > 1
    ? measured.reduce((a, b) => (sign * b.estimate.mean < sign * a.estimate.mean ? b : a))
    : undefined;
}

export function periodsSection(view: View): Section | undefined {
  const [clock, parameters] = [clockFor(view), view.focus?.parameters ?? {}];
  const isPlan = Object.values(parameters).some((value) => typeof value === 'object');
  const periods = view.focus?.periods?.filter(({ metrics }) => isPlan || Object.keys(metrics).length > 0);
  if (!clock || !periods?.length) return undefined;
  const plans = Object.entries(parameters).flatMap(([path, value]): ColumnOf<Period>[] => {
    if (typeof value !== 'object') return [];
    const entries = entriesOf(value);
    return [
      {
        heading: parameterName(view, path, true),
        cell: ({ from }) => maybe(entries.findLast(([start]) => start <= from)?.[1], String),
      },
    ];
  });
  const metrics = view.measures.slice(0, MOST_CHARTS).map(
    (measure, index): ColumnOf<Period> => ({
      heading: titleWithUnit(measure),
      minor: index > 0,
      cell: (period) => maybe(own(period.metrics, measure.metric), (estimate) => cellText(measure, estimate)) ?? '–',
    }),
  );
  return {
    title: 'Each time slot',
    text: sentences(focusText(view)),
    table: tableOf<Period>(
      periods.slice(0, MOST_ROWS),
      [
        { heading: clock.ticks ? 'Time' : clock.title, cell: (period) => slotText(clock, period) },
        ...plans,
        ...metrics,
      ],
      periods.length > MOST_ROWS
        ? `The first ${MOST_ROWS} of ${periods.length} are shown; points.csv has them all.`
        : undefined,
    ),
  };
}
