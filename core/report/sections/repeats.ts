import type { MacroSummary, Spread } from '../../methods/macro-summary/summary.ts';
import { own } from '../../schema/parts.ts';
import type { Interval } from '../../stats/interval.ts';
import { coverageChart, envelopeChart } from '../chart/evidence.ts';
import { fixed, percent, plusMinus, scaled, significant, whole } from '../numbers.ts';
import { maybe, tableOf } from '../table.ts';
import type { View } from '../view.ts';
import { AXIS_NAMES, confidenceName, effortText, listed, sentences } from '../words.ts';
import { fewRows, type Placed, placeColumns, type Section } from './section.ts';

function coverageText({ mean, lower, upper }: Interval): string {
  return `${fixed(100 * mean, 1)}% (${fixed(100 * lower, 1)} to ${fixed(100 * upper, 1)})`;
}

function spreadText(name: string, { mean, variance, exact, coverage }: Spread): string {
  return sentences(
    `${name} averaged ${significant(mean)}, with variance ${significant(variance, 3)}.`,
    exact !== undefined &&
      `Its exact value is ${significant(exact)}${coverage ? `, which ${coverageText(coverage)} of its intervals held` : ''}.`,
  );
}

function coverageSection(view: View, summary: MacroSummary): Section {
  const [measure] = view.measures;
  const { factor } = measure;
  const all = summary.points.flatMap((point) => {
    const spread = own(point.metrics, measure.metric);
    return spread ? [{ ...point, spread }] : [];
  });
  const { rows, note } = fewRows(
    view,
    all.toSorted((a, b) => view.at(a) - view.at(b)),
  );
  return {
    title: `${measure.title} over ${whole(summary.macroReplications)} repeats of the study`,
    text: sentences(
      `The estimates above pool the repeats. This is how one repeat of ${effortText(view.study, { customers: Math.round(summary.customers.mean), replications: summary.replications && Math.round(summary.replications.mean) })} behaves.`,
      all.some(({ spread }) => spread.coverage) &&
        `Coverage is the share of intervals that held the exact value; it should be near ${confidenceName(view.study)}.`,
      summary.target && spreadText(`The highest ${AXIS_NAMES[view.axis]} that meets the target`, summary.target),
    ),
    chart: coverageChart(view, summary),
    table: tableOf<Placed & { spread: Spread }>(
      rows,
      [
        ...placeColumns(view, rows),
        { heading: 'Variance', minor: true, cell: ({ spread }) => significant(spread.variance * factor ** 2, 3) },
        { heading: 'Mean half-width', cell: ({ spread }) => significant(spread.meanHalfWidth * factor, 3) },
        { heading: 'Bias', minor: true, cell: ({ spread }) => maybe(spread.bias, (b) => plusMinus(scaled(b, factor))) },
        { heading: 'Coverage', cell: ({ spread }) => maybe(spread.coverage, coverageText) },
      ],
      note,
    ),
  };
}

function envelopeSection(view: View, { curve }: MacroSummary): Section | undefined {
  if (!curve) return undefined;
  const fitted = curve.degrees.reduce((sum, { count }) => sum + count, 0);
  const degrees = curve.degrees.map(({ degree, count }) => `degree ${degree} in ${percent(count / fitted)}`);
  return {
    title: `The ${whole(fitted)} fitted curves`,
    text: sentences(
      `The fit had ${listed(degrees, 12)} of the repeats.`,
      curve.coverage && `The band held the whole exact curve in ${coverageText(curve.coverage)} of them.`,
      curve.limit && spreadText('The polynomial at saturation', curve.limit),
    ),
    chart: envelopeChart(view, curve.envelope),
  };
}

export function repeatSections(view: View): (Section | undefined)[] {
  const { summary } = view.result;
  return summary?.points.length ? [coverageSection(view, summary), envelopeSection(view, summary)] : [];
}
