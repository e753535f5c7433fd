import type { Estimate } from '../../methods/answer.ts';
import type { Setting } from '../../models/job.ts';
import { own } from '../../schema/parts.ts';
import type { Label } from '../../study/study.ts';
import { limitOf, limitText, type Measure, titleWithUnit } from '../measure.ts';
import { digitsFor, fixed, scaled } from '../numbers.ts';
import { estimatesOf, gridOf, keyOf, promisesOn, thinned, type View, withLabel } from '../view.ts';
import { axisName, confidenceName, labelName } from '../words.ts';
import type { Chart, ChartAxis, Mark, Rule, Series } from './chart.ts';

/** More marks than this would cover one another. */
const MOST_MARKS = 60;
const MOST_SERIES = 12;

/** Arrivals, in the reader's unit, for each 1 of load, if every point agrees on that. */
function ratePerLoad({ axis, byRate, rate, points }: View): number | undefined {
  if (axis !== 'load' || !byRate) return undefined;
  const ratios = points.map(({ load = 0, arrivalRate = 0 }) => arrivalRate / load);
  return ratios.every((ratio) => Math.abs(ratio / ratios[0] - 1) < 1e-6) ? ratios[0] * rate.factor : undefined;
}

/** What a place on the study's axis is multiplied by in a chart. */
export const axisFactor = (view: View): number =>
  view.axis === 'arrivalRate' ? view.rate.factor : (ratePerLoad(view) ?? 1);

export function loadAxis(view: View): ChartAxis {
  const { study, axis, rate, values } = view;
  const perLoad = ratePerLoad(view);
  if (values.length === 1) return { title: '' };
  if (axis === 'population') return { title: 'Population (customers)', integers: true };
  if (axis === 'arrivalRate') return { title: `Arrivals ${rate.unit}` };
  if (perLoad) return { title: `Arrivals ${rate.unit} (load)`, under: (x) => `(${fixed(x / perLoad, 2)})` };
  if (study.model.type !== 'network') return { title: 'Load' };
  return { title: `Load on the ${view.labels.length > 1 ? "baseline's " : ''}busiest station` };
}

export function markOf({ factor }: Measure, x: number, estimate: Estimate): Mark {
  return { x, ...scaled(estimate, factor), exact: estimate.exact === undefined ? undefined : estimate.exact * factor };
}

export function marksOf(view: View, measure: Measure, estimates: (Setting & Estimate)[]): Mark[] {
  const factor = axisFactor(view);
  return estimates.map((estimate) => markOf(measure, view.at(estimate) * factor, estimate));
}

/** One series for each model, as far as they can be told apart. */
export function seriesOf(view: View, parts: (label: Label) => Omit<Series, 'name' | 'style'>): Series[] {
  const shown = thinned(view.labels, MOST_SERIES);
  return shown.map((label, style) => {
    const series = parts(label);
    const marks = thinned(series.marks, Math.max(12, Math.floor(MOST_MARKS / shown.length)));
    return { ...series, marks, name: labelName(view, label), style };
  });
}

export function promiseRules(view: View, measure: Measure): Rule[] {
  return promisesOn(view, measure).map((target) => ({
    y: limitOf(target) * measure.factor,
    label: `Target ${limitText(view.study, measure, target)}`,
  }));
}

function crossingRules(view: View, measure: Measure): Rule[] {
  const keys = thinned(view.labels, MOST_SERIES).map(keyOf);
  return view.targets.flatMap((target) => {
    const found = target.outcome === 'found' && target.metric === measure.metric && target[view.axis];
    const style = keys.indexOf(keyOf(target));
    if (!found || style < 0) return [];
    const x = scaled(found, axisFactor(view));
    return [{ x, style, label: digitsFor(x) }];
  });
}

/** The capacity is drawn when it lies near the part of the axis that was studied. */
function capacityRules(view: View): Rule[] {
  const { result, axis, values, labels } = view;
  const [capacity] = withLabel(result.capacities ?? [], labels[0]);
  if (!capacity || axis === 'population' || values.length < 2) return [];
  const [x, low, high] = [capacity[axis], values[0], values[values.length - 1]];
  return x.mean < high + (high - low) / 2 ? [{ x: scaled(x, axisFactor(view)), label: 'Capacity' }] : [];
}

/** The upright axis for a metric. */
export function measureAxis(measure: Measure, series: Series[]): ChartAxis {
  const drawn = series.flatMap(({ marks, curve = [], steps = [] }) => [...marks, ...curve, ...steps]);
  const [least, most] = [Math.min(...drawn.map(({ lower }) => lower)), Math.max(...drawn.map(({ upper }) => upper))];
  const isPercent = measure.suffix === '%';
  // On a plain scale the top of so steep a curve would flatten all the rest, a low target too.
  const log = least > 0 && most > (isPercent ? 2000 : 200) * least;
  const nearAll = isPercent && least > 40;
  return {
    title: titleWithUnit(measure) + (log ? ', log scale' : ''),
    log,
    include: log || nearAll ? undefined : 0,
    most: isPercent ? 100 : undefined,
  };
}

export function curveChart(view: View, measure: Measure): Chart {
  const factor = axisFactor(view);
  const series = seriesOf(view, (label) => ({
    marks: marksOf(view, measure, estimatesOf(view, measure.metric, label)),
    curve: marksOf(view, measure, thinned(gridOf(view, measure.metric, label), 120)),
    unstable: thinned(
      withLabel(view.points, label).filter((point) => point.unstable),
      20,
    ).map((point) => view.at(point) * factor),
  }));
  const level = confidenceName(view.study);
  return {
    description: `${measure.title} against ${axisName(view)}`,
    x: loadAxis(view),
    y: measureAxis(measure, series),
    series,
    rules: [...promiseRules(view, measure), ...crossingRules(view, measure), ...capacityRules(view)],
    keys: { marks: `Estimate, ${level} interval`, curve: `Fitted curve, ${level} band` },
    small: view.values.length === 1 || measure !== view.measures[0],
  };
}

export function differenceChart(view: View, measure: Measure): Chart {
  const series = seriesOf(view, (label) => {
    const differences = withLabel(view.points, label).flatMap((point) => {
      const difference = own(point.differences, measure.metric);
      return difference ? [{ ...point, ...difference }] : [];
    });
    return { marks: marksOf(view, measure, differences) };
  });
  return {
    description: `Change in ${measure.name} by scenario`,
    x: loadAxis(view),
    y: { title: titleWithUnit({ ...measure, title: 'Change' }) },
    series: series.filter(({ marks }) => marks.length > 0),
    rules: [{ y: 0, label: 'No change' }],
    keys: { marks: `Paired difference, ${confidenceName(view.study)} interval` },
    small: true,
  };
}
