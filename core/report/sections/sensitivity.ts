// Under `explore`: the indices, each parameter's main effect, and a map of the strongest pair.
import { termsAt } from '../../design/expansion.ts';
import type { Sensitivity, Surface } from '../../methods/answer.ts';
import { around, halfWidthOf, type Interval } from '../../stats/interval.ts';
import { sum } from '../../stats/moments.ts';
import { zCritical } from '../../stats/quantiles.ts';
import { levelsIn, levelsOf, rangeText, valueAt } from '../../study/explored.ts';
import type { Explored } from '../../study/study.ts';
import type { Chart } from '../chart/chart.ts';
import { markOf } from '../chart/curve.ts';
import { drawHeatMap, type HeatMap } from '../chart/heat.ts';
import { amount, type Measure, titleWithUnit } from '../measure.ts';
import { fixed, significant } from '../numbers.ts';
import { tableOf } from '../table.ts';
import { thinned, type View } from '../view.ts';
import { capitalised, confidenceName, listed, parameterName, sentences, valueText } from '../words.ts';
import type { Section } from './section.ts';

type Model = Surface['models'][number];

const MOST = { named: 3, findings: 4, mainEffects: 6, cells: 9 };
/** An index under this reads as none. */
const SLIGHT = 0.01;

const points = (share: number): string => `${fixed(100 * share, 0)}%`;
const spanText = ({ mean, lower, upper }: Interval): string =>
  `${points(mean)} (${fixed(Math.floor(100 * lower + 0.01), 0)} to ${fixed(Math.ceil(100 * upper - 0.01), 0)})`;

const indicesOf = ({ result }: View, { metric }: Measure): Sensitivity[] =>
  (result.sensitivity ?? []).filter((one) => one.metric === metric);

const modelOf = ({ result }: View, { metric }: Measure): Model | undefined =>
  result.surface?.models.find((one) => one.metric === metric);

/** Those that the parameters are known to move. */
export const movedMeasures = (view: View): Measure[] =>
  view.measures.filter((measure) => indicesOf(view, measure).some(({ total }) => total.lower > 0));

function sentencesOn(view: View, measure: Measure): string[] {
  const all = indicesOf(view, measure);
  const name = ({ parameter }: Sensitivity): string => parameterName(view, parameter);
  const main = all.filter(({ total }) => total.mean >= SLIGHT && total.lower > 0);
  const none = all.filter(({ total }) => total.mean < SLIGHT && total.upper < 0.1);
  const [first, ...rest] = main.toSorted((a, b) => b.first.mean - a.first.mean);
  if (!first) return [`No parameter clearly changes the ${measure.name}.`];
  const jointly = 1 - sum(all.map((one) => one.first.mean));
  const others = rest.filter((one) => one.first.mean >= SLIGHT).slice(0, MOST.named - 1);
  const lead = `${parameterName(view, first.parameter, true)} explains ${points(first.first.mean)} of the differences in ${measure.name}`;
  const explained =
    first.first.mean < SLIGHT ? [] : [lead, ...others.map((one) => `${name(one)} ${points(one.first.mean)}`)];
  const joint = main.filter((one) => one.total.mean - one.first.mean >= jointly / 4).map(name);
  const told = [
    explained.length > 0 &&
      `${listed(explained)}${none.length > 0 ? `; ${listed(none.map(name))} none to speak of` : ''}.`,
    jointly >= 0.1 &&
      joint.length > 1 &&
      `${explained.length > 0 ? `Another ${points(jointly)} comes` : `The differences in ${measure.name} come`} from ${listed(joint)} acting together.`,
  ].filter((text) => text !== false);
  return told.length > 0 ? told : [`No one parameter explains much of the differences in ${measure.name}.`];
}

export function sensitivitySentences(view: View): string[] {
  const { result, study } = view;
  if (!result.sensitivity?.length) return ['There is no estimate of what matters.'];
  const measures = study.metrics.length > 0 ? view.measures : movedMeasures(view);
  const told = measures.filter((measure) => indicesOf(view, measure).length > 0).slice(0, MOST.findings);
  const cut = Object.entries(result.surface?.ranges ?? {})
    .filter(([name, range]) => JSON.stringify(range) !== JSON.stringify(study.explore?.[name]))
    .map(
      ([name, range]) => `${parameterName(view, name)} ${rangeText(range, (value) => valueText(view, name, value))}`,
    );
  const [first = 'No parameter clearly changes any metric.', ...rest] = told.flatMap((one) => sentencesOn(view, one));
  return [
    first,
    ...(cut.length > 0 ? [`That is for ${listed(cut, 30)}, since the model does not work in all of the ranges.`] : []),
    ...rest,
  ];
}

export function sensitivityCertainty(view: View): string {
  const all = movedMeasures(view).flatMap((measure) => indicesOf(view, measure));
  const widest = Math.max(...all.flatMap(({ first, total }) => [first, total].map(halfWidthOf)));
  const reached = all.length > 0 ? `; the widest is ±${significant(100 * widest, 2)} points` : '';
  return `Intervals are at ${confidenceName(view.study)} confidence${reached}. The shares hold for these ranges, with every value in them equally likely.`;
}

export function indicesSection(view: View, measure: Measure | undefined): Section | undefined {
  const rows = measure ? indicesOf(view, measure) : [];
  if (!measure || rows.length === 0) return undefined;
  const { ranges } = view.result.surface as Surface;
  return {
    title: `What matters to ${measure.name}`,
    text: sentences(
      measure === (movedMeasures(view)[0] ?? measure) &&
        "Shares of the mean's variance over the ranges (Sobol' indices). “Alone” is the first-order index; “in all”, the total index, adds what a parameter does together with others. One that is near 0 in all can be left at any value.",
      modelOf(view, measure)?.method === 'direct' &&
        'The fitted surface misses too much, so these are direct estimates.',
    ),
    table: tableOf<Sensitivity>(rows, [
      { heading: 'Parameter', words: true, cell: ({ parameter }) => parameterName(view, parameter, true) },
      {
        heading: 'Range',
        minor: true,
        words: true,
        cell: ({ parameter }) => rangeText(ranges[parameter], (value) => valueText(view, parameter, value)),
      },
      { heading: 'Alone', cell: ({ first }) => spanText(first) },
      {
        heading: 'In all',
        cell: ({ total }) => spanText(total),
        bar: ({ first, total }) => [Math.max(0, total.mean - first.mean), first.mean],
      },
    ]),
  };
}

/** With many metrics: each one's leading parameters, a row each. */
export function leadersSection(view: View): Section | undefined {
  const measures = movedMeasures(view);
  if (measures.length < 2) return undefined;
  const leaders = (measure: Measure): string[] =>
    indicesOf(view, measure)
      .filter(({ total }) => total.mean >= 5 * SLIGHT && total.lower > 0)
      .map(({ parameter, total }) => `${parameterName(view, parameter)} ${points(total.mean)}`);
  return {
    title: 'What matters to each metric',
    table: tableOf<Measure>(measures, [
      { heading: 'Metric', words: true, cell: ({ title }) => title },
      { heading: 'Parameters, with their shares in all', words: true, cell: (measure) => listed(leaders(measure), 4) },
    ]),
  };
}

/** Evenly spread over a range, as shares of it: every level, if there are few. */
export function sharesOver(range: Explored, most: number): number[] {
  const levels = levelsOf(range);
  if (!levels) return Array.from({ length: most }, (_, at) => at / (most - 1));
  const length = Array.isArray(range) ? levels : Math.min(levels, most);
  return Array.from({ length }, (_, at) => (Math.round((at * (levels - 1)) / Math.max(1, length - 1)) + 0.5) / levels);
}

/** The surface with some parameters held at these shares, on average over all the others. */
function averageAt({ ranges }: Surface, model: Model, held: Map<number, number>): { mean: number; leverage: number } {
  const kept = [...model.terms.keys()].filter((at) => model.terms[at].every(([parameter]) => held.has(parameter)));
  const shares = Object.keys(ranges).map((_, at) => held.get(at) ?? 0);
  const values = termsAt(
    levelsIn(ranges),
    kept.map((at) => model.terms[at]),
    shares,
  );
  return {
    mean: model.mean + sum(values.map((value, at) => value * model.coefficients[kept[at]])),
    leverage: 1 + sum(values.map((value) => value * value)),
  };
}

function mainEffectChart(view: View, measure: Measure, surface: Surface, model: Model, parameter: string): Chart {
  const [range, place] = [surface.ranges[parameter], Object.keys(surface.ranges).indexOf(parameter)];
  const residuals = model.residuals.filter((one) => one !== null);
  const scatter = sum(residuals.map(([a, b]) => (a + b) ** 2 / 4)) / residuals.length;
  const factor = view.study.model.type === 'network' && /(^|\.)arrivalRate$/.test(parameter) ? view.rate.factor : 1;
  const marks = sharesOver(range, 41).map((share, level) => {
    const { mean, leverage } = averageAt(surface, model, new Map([[place, share]]));
    const error = zCritical(view.study.confidence) * Math.sqrt((scatter * leverage) / model.points + model.error);
    return markOf(measure, Array.isArray(range) ? level : Number(valueAt(range, share)) * factor, around(mean, error));
  });
  const unit = /^[\d.,]+ (.+)$/.exec(valueText(view, parameter, 1))?.[1];
  const name = parameterName(view, parameter, true);
  const title = unit ? `${name} (${unit.startsWith('per') ? unit : view.study.timeUnit})` : name;
  const labels =
    Array.isArray(range) && range.map((value, at) => ({ value: at, label: valueText(view, parameter, value) }));
  return {
    description: `${measure.title} against ${parameterName(view, parameter)}, on average over the other parameters`,
    x: labels
      ? { title: name, span: [-0.5, labels.length - 0.5], ticks: (most) => thinned(labels, Math.min(most, 6)) }
      : { title, integers: marks.every(({ x }) => Number.isInteger(x)) },
    y: { title: titleWithUnit(measure) },
    series: [
      { name: '', style: 0, ...(marks.length > 12 ? { marks: [], curve: marks } : { marks, isScattered: !!labels }) },
    ],
    rules: [],
    keys: {},
    small: true,
  };
}

/** All on one scale, so that their slopes can be compared. */
export function mainEffectSections(view: View): (Section | undefined)[] {
  const [measure] = movedMeasures(view);
  const [surface, model] = [view.result.surface, measure && modelOf(view, measure)];
  if (!surface || !model) return [];
  const all = indicesOf(view, measure);
  const charts = all.map(({ parameter }) => mainEffectChart(view, measure, surface, model, parameter));
  const drawn = charts.flatMap(({ series: [{ marks, curve = [] }] }) => [...marks, ...curve]);
  const span: [number, number] = [
    Math.min(...drawn.map(({ lower }) => lower)),
    Math.max(...drawn.map(({ upper }) => upper)),
  ];
  if (span[0] < span[1]) for (const { y } of charts) y.span = span;
  const shown = Math.min(MOST.mainEffects, Math.max(1, all.filter(({ total }) => total.mean >= SLIGHT).length));
  const text = `${measure.title} as each parameter moves, on average over the others. The intervals allow for all that the surface misses.`;
  return [
    { title: 'Main effects', text, chart: charts.slice(0, shown) },
    charts.length > shown ? { title: 'The other main effects', text, chart: charts.slice(shown) } : undefined,
  ];
}

/** The two parameters that explain most between them. */
export function pairSection(view: View): Section | undefined {
  const [measure] = movedMeasures(view);
  const [surface, model] = [view.result.surface, measure && modelOf(view, measure)];
  const names = Object.keys(surface?.ranges ?? {});
  if (!surface || !model || names.length < 2) return undefined;
  // An interaction counts double, since the main effects have charts of their own.
  const strength = (pair: number[]): number =>
    sum(
      model.terms.map((term, at) =>
        term.every(([one]) => pair.includes(one)) ? term.length * model.coefficients[at] ** 2 : 0,
      ),
    );
  const pairs = names.flatMap((_, at) => names.slice(0, at).map((_, other) => [other, at]));
  const pair = pairs.reduce((a, b) => (strength(b) > strength(a) ? b : a));
  const [across, down] = pair.map((at) => {
    const [name, range] = [names[at], surface.ranges[names[at]]];
    const shares = sharesOver(range, MOST.cells);
    const labels = shares
      .map((share) => valueAt(range, share))
      .map((value) =>
        valueText(view, name, typeof value === 'number' && !levelsOf(range) ? Number(value.toPrecision(3)) : value),
      );
    return { at, shares, labels, title: parameterName(view, name, true) };
  });
  const map: HeatMap = {
    title: titleWithUnit(measure),
    across,
    down,
    cells: down.shares.map((row) =>
      across.shares.map((column) => {
        const { mean } = averageAt(
          surface,
          model,
          new Map([
            [across.at, column],
            [down.at, row],
          ]),
        );
        // A cell has no more digits than the surface's error leaves it.
        const decimals = Math.max(
          0,
          Math.min(4, Math.ceil(-Math.log10(measure.factor * Math.sqrt(model.error + 1e-4 * model.variance.mean)))),
        );
        const value = Math.max(view.study.model.type === 'network' ? 0 : -Infinity, mean) * measure.factor;
        return { value, text: fixed(value, decimals) };
      }),
    ),
    write: (value) => amount(measure, value / measure.factor, 2),
    reversed: measure.moreIsBetter,
  };
  return {
    title: `The strongest pair: ${pair.map((at) => parameterName(view, names[at])).join(' and ')}`,
    text: capitalised(`from the fitted surface${names.length > 2 ? ', on average over the other parameters' : ''}.`),
    chart: (width) => drawHeatMap(map, width),
  };
}
