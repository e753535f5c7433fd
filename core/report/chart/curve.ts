import type { Estimate } from '../../methods/answer.ts';
import type { Setting } from '../../models/job.ts';
import { digitsFor, scaled } from '../numbers.ts';
import { estimatesOf, gridOf, own, thinned, type View } from '../view.ts';
import { AXIS_NAMES, amount, axisTitle, confidenceName, type Measure, scenarioName, titleWithUnit } from '../words.ts';
import type { Chart, ChartAxis, Mark, Rule, Series } from './chart.ts';

/** More marks than this would cover one another. */
const MOST_MARKS = 60;
const MOST_SERIES = 12;

export function marksOf(view: View, { factor }: Measure, estimates: (Setting & Estimate)[]): Mark[] {
  return estimates.map((estimate) => ({
    x: view.at(estimate),
    ...scaled(estimate, factor),
    exact: estimate.exact === undefined ? undefined : estimate.exact * factor,
  }));
}

export const loadAxis = ({ study, axis }: View): ChartAxis => ({
  title: axisTitle(study),
  integers: axis === 'population',
});

/** One series for each scenario, as far as they can be told apart. */
export function seriesOf(
  view: View,
  parts: (scenario: string | undefined) => Omit<Series, 'name' | 'style'>,
): Series[] {
  const shown = view.scenarios.slice(0, MOST_SERIES);
  return shown.map((scenario, style) => {
    const series = parts(scenario);
    const marks = thinned(series.marks, Math.max(12, Math.floor(MOST_MARKS / shown.length)));
    return { ...series, marks, name: scenarioName(view.study, scenario), style };
  });
}

function targetRules(view: View, measure: Measure): Rule[] {
  const [target] = view.targets;
  if (target?.metric !== measure.metric) return [];
  const crossings = view.targets.flatMap((found) => {
    const x = found.outcome === 'found' && found[view.axis];
    const style = view.scenarios.indexOf(found.scenario);
    return x && style < MOST_SERIES ? [{ x, style, label: digitsFor(x) }] : [];
  });
  return [
    { y: (target.atMost ?? 0) * measure.factor, label: `Target ${amount(measure, target.atMost ?? 0)}` },
    ...crossings,
  ];
}

/** The capacity is drawn when it lies near the part of the axis that was studied. */
function capacityRules({ result, axis, values }: View): Rule[] {
  const capacity = result.capacities?.find(({ scenario }) => scenario === undefined);
  if (!capacity || axis === 'population' || values.length < 2) return [];
  const [x, low, high] = [capacity[axis], values[0], values[values.length - 1]];
  return x.mean < high + (high - low) / 2 ? [{ x, label: 'Capacity' }] : [];
}

export function curveChart(view: View, measure: Measure): Chart {
  const series = seriesOf(view, (scenario) => ({
    marks: marksOf(view, measure, estimatesOf(view, measure.metric, scenario)),
    curve: marksOf(view, measure, thinned(gridOf(view, measure.metric, scenario), 120)),
    unstable: thinned(view.points.filter((point) => point.unstable && point.scenario === scenario).map(view.at), 20),
  }));
  const drawn = series.flatMap(({ marks, curve = [] }) => [...marks, ...curve]);
  const [least, most] = [Math.min(...drawn.map(({ lower }) => lower)), Math.max(...drawn.map(({ upper }) => upper))];
  // On a plain scale the top of so steep a curve would flatten all the rest, a low target too.
  const log = least > 0 && most > 200 * least && measure.suffix === '';
  const single = view.values.length === 1;
  const level = confidenceName(view.study);
  return {
    description: `${measure.title} against ${AXIS_NAMES[view.axis]}`,
    x: loadAxis(view),
    y: { title: titleWithUnit(measure) + (log ? ', log scale' : ''), log, include: log || single ? undefined : 0 },
    series,
    rules: [...targetRules(view, measure), ...capacityRules(view)],
    keys: { marks: `Estimate, ${level} interval`, curve: `Fitted curve, ${level} band` },
    small: single || measure !== view.measures[0],
  };
}

export function differenceChart(view: View, measure: Measure): Chart {
  const series = seriesOf(view, (scenario) => {
    const differences = view.points.flatMap((point) => {
      const difference = point.scenario === scenario && own(point.differences, measure.metric);
      return difference ? [{ ...point, ...difference }] : [];
    });
    return { marks: marksOf(view, measure, differences) };
  });
  return {
    description: `Change in ${measure.name} by scenario`,
    x: loadAxis(view),
    y: { title: titleWithUnit({ ...measure, title: 'Change' }) },
    series: series.slice(1),
    rules: [{ y: 0, label: 'No change' }],
    keys: { marks: `Paired difference, ${confidenceName(view.study)} interval` },
    small: true,
  };
}
