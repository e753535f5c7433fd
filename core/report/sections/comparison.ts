import type { Estimate } from '../../methods/answer.ts';
import type { Result } from '../../run/result.ts';
import { own } from '../../schema/parts.ts';
import { around, halfWidthOf } from '../../stats/interval.ts';
import type { Chart } from '../chart/chart.ts';
import { amount, changeText, type Measure } from '../measure.ts';
import { leadFigure } from '../outline.ts';
import { maybe, tableOf } from '../table.ts';
import { type View, viewOf } from '../view.ts';
import { labelName, sentences, settingName } from '../words.ts';
import type { Section } from './section.ts';

/** The grey style. */
const EARLIER = 6;

/** Both in one chart, if their axes mean the same. */
function overlaid(now: View, earlier: View): Chart | undefined {
  const [chart, other] = [leadFigure(now), leadFigure(earlier)];
  if (typeof chart === 'function' || typeof other === 'function' || !other.series[0]) return undefined;
  const isDrawn = ({ series: [{ marks, steps = [] }] }: Chart): boolean => marks.length + steps.length > 1;
  const isAlike =
    chart.description === other.description &&
    chart.x.title === other.x.title &&
    chart.x.span?.[1] === other.x.span?.[1];
  if (!chart.series[0] || !isAlike || !isDrawn(chart) || !isDrawn(other)) return undefined;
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
const differenceOf = (now: Estimate, earlier: Estimate): Estimate =>
  around(now.mean - earlier.mean, halfWidthOf(now) + halfWidthOf(earlier));

/** Sets a result beside an earlier one. */
export function comparisonSection(now: View, pinned: Result): Section {
  const title = 'Now and pinned';
  const original = viewOf(pinned);
  const shared = now.measures.filter(({ metric }) => own(original.focus?.metrics, metric));
  if (pinned.study.timeUnit !== now.study.timeUnit || shared.length === 0) {
    return { title, text: 'The two have no metric in common, or count time in different units.' };
  }
  const earlier = { ...original, rate: now.rate, measures: shared };
  const [place, placeBefore] = [now, earlier].map((view) =>
    maybe(view.focus, (focus) => settingName(view, focus) + (focus.parameters ? `, ${labelName(view, focus)}` : '')),
  );
  const estimate = (view: View, { metric }: Measure): Estimate | undefined => own(view.focus?.metrics, metric);
  const change = (measure: Measure): string | undefined => {
    const [after, before] = [estimate(now, measure), estimate(earlier, measure)];
    return after && before && changeText(measure, differenceOf(after, before));
  };
  return {
    title,
    text: sentences(
      place === placeBefore
        ? `The figures are at ${place}.`
        : `The pinned figures are at ${placeBefore}, and the new ones at ${place}.`,
    ),
    chart: overlaid(now, earlier),
    table: tableOf<Measure>(shared.slice(0, 8), [
      { heading: 'Metric', words: true, cell: ({ title }) => title },
      { heading: 'Pinned', cell: (measure) => maybe(estimate(earlier, measure), (value) => amount(measure, value)) },
      { heading: 'Now', cell: (measure) => maybe(estimate(now, measure), (value) => amount(measure, value)) },
      { heading: 'Change', cell: change },
    ]),
  };
}
