// For a user's model: how each metric varies from one replication to the next, and how its estimate settled.
import { around } from '../../stats/interval.ts';
import type { Chart } from '../chart/chart.ts';
import { type Measure, titleWithUnit } from '../measure.ts';
import { significant } from '../numbers.ts';
import { maybe, tableOf } from '../table.ts';
import { measureFor, type View } from '../view.ts';
import { confidenceName, labelName, sentences, settingName } from '../words.ts';
import type { Section } from './section.ts';

const MOST_CHARTS = 4;
const SHARES = { '5%': 0.05, '25%': 0.25, Median: 0.5, '75%': 0.75, '95%': 0.95 };

export function replicationSections(view: View): Section[] {
  const point = [view.focus, ...view.points].find((own) => own?.convergence);
  if (!point?.convergence || !point.spread) return [];
  const names = [
    view.values.length > 1 && settingName(view, point),
    (view.labels.length > 1 || point.parameters) && labelName(view, point),
  ];
  const which = names.some(Boolean) && `This is for ${names.filter(Boolean).join(', ')}.`;
  const rank = ({ metric }: { metric: string }): number => view.measures.findIndex((own) => own.metric === metric);
  const [spreads, traces] = [
    point.spread.toSorted((a, b) => rank(a) - rank(b)),
    point.convergence.toSorted((a, b) => rank(a) - rank(b)),
  ];
  const chart = (
    measure: Measure,
    own: Pick<Chart, 'description' | 'x' | 'y' | 'keys'>,
    curve: Chart['series'][0]['marks'],
  ): Chart => ({
    ...own,
    series: [{ name: measure.title, style: 0, marks: [], curve }],
    rules: [],
    small: true,
  });

  const spreadCharts = spreads
    .filter(({ quantiles }) => quantiles[0].value < quantiles[quantiles.length - 1].value)
    .slice(0, MOST_CHARTS)
    .map(({ metric, quantiles }) => {
      const measure = measureFor(view, metric);
      const axes = {
        x: { title: titleWithUnit(measure) },
        y: { title: 'Replications at or under it (%)', include: 0, most: 100 },
      };
      const curve = quantiles.map(({ share, value }) => ({ x: value * measure.factor, ...around(100 * share, 0) }));
      return chart(
        measure,
        { description: `The spread of ${measure.name} over replications`, ...axes, keys: {} },
        curve,
      );
    });
  const traceCharts = traces
    .filter(({ estimates }) => estimates.length > 1)
    .map(({ metric, estimates }) => {
      const measure = measureFor(view, metric);
      const { factor } = measure;
      const axes = { x: { title: 'Replications', log: true }, y: { title: titleWithUnit(measure) } };
      const curve = estimates.map(({ replications: x, mean, lower, upper }) => ({
        x,
        mean: mean * factor,
        lower: lower * factor,
        upper: upper * factor,
      }));
      const keys = { curve: `The mean so far, with Student's ${confidenceName(view.study)} interval` };
      return chart(
        measure,
        { description: `The mean of ${measure.name} as replications came in`, ...axes, keys },
        curve,
      );
    });

  const spread: Section = {
    title: 'The spread over replications',
    text: sentences(
      'One replication may fall far from the mean: nine in ten lie between the first and the last of these percentiles.',
      which,
    ),
    chart: spreadCharts,
    table: tableOf<(typeof spreads)[number]>(spreads, [
      { heading: 'Metric', words: true, cell: ({ metric }) => titleWithUnit(measureFor(view, metric)) },
      ...Object.entries(SHARES).map(([heading, share]) => ({
        heading,
        cell: ({ metric, quantiles }: (typeof spreads)[number]) =>
          maybe(
            quantiles.find((own) => Math.abs(own.share - share) < 1e-9),
            ({ value }) => significant(value * measureFor(view, metric).factor, 3),
          ),
      })),
    ]),
  };
  const text = sentences('A line that still drifts at its end, or jumps, needs more replications.', which);
  const settled = [traceCharts.slice(0, MOST_CHARTS), traceCharts.slice(MOST_CHARTS)].flatMap((charts, at) =>
    charts.length > 0
      ? { title: at === 0 ? 'How the estimates settled' : 'How the other estimates settled', text, chart: charts }
      : [],
  );
  return [spread, ...settled];
}
