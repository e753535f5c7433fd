import type { MacroSummary } from '../../methods/macro-summary/summary.ts';
import type { Setting } from '../../models/job.ts';
import { own } from '../../schema/parts.ts';
import { allowedHalfWidth, around, type Interval } from '../../stats/interval.ts';
import { callsAreReplications } from '../../study/study.ts';
import { titleWithUnit } from '../measure.ts';
import { scaled } from '../numbers.ts';
import { gridOf, thinned, type View, withLabel } from '../view.ts';
import { confidenceName, precisionName } from '../words.ts';
import type { Chart } from './chart.ts';
import { axisFactor, loadAxis, marksOf, seriesOf } from './curve.ts';

export function roundsChart({ result, study }: View): Chart | undefined {
  const { precision } = study;
  const absolute = precision !== undefined && 'absolute' in precision;
  const factor = absolute ? 1 : 100;
  const marks = (result.rounds ?? []).flatMap(({ customers, precision: reached }) =>
    reached && customers > 0 ? [{ x: customers, ...around(reached * factor, 0) }] : [],
  );
  if (marks.length < 2) return undefined;
  return {
    description: 'The widest half-width after each round',
    x: { title: callsAreReplications(study) ? 'Replications' : 'Customers simulated', log: true },
    y: { title: absolute ? 'Widest half-width' : 'Widest half-width (% of its estimate)', log: true },
    series: [{ name: '', style: 0, marks: thinned(marks, 60) }],
    rules: precision
      ? [{ y: factor * allowedHalfWidth(precision, 1), label: `Asked for ${precisionName(precision)}` }]
      : [],
    keys: {},
    small: true,
  };
}

export function coverageChart(view: View, summary: MacroSummary): Chart | undefined {
  const series = seriesOf(view, (label) => ({
    marks: withLabel(summary.points, label)
      .flatMap((point) => {
        const coverage = own(point.metrics, view.measures[0].metric)?.coverage;
        return coverage ? [{ x: view.at(point) * axisFactor(view), ...scaled(coverage, 100) }] : [];
      })
      .toSorted((a, b) => a.x - b.x),
  }));
  if (series.every(({ marks }) => marks.length === 0)) return undefined;
  return {
    description: 'Share of the intervals that held the exact value',
    x: loadAxis(view),
    y: { title: 'Coverage (%)', include: 100, most: 100 },
    series,
    rules: [{ y: 100 * view.study.confidence, label: `Nominal ${confidenceName(view.study)}` }],
    keys: { marks: 'Coverage, Wilson interval' },
    small: true,
  };
}

export function envelopeChart(view: View, envelope: (Setting & Interval)[]): Chart | undefined {
  if (envelope.length < 2) return undefined;
  const measure = view.measures.find(({ metric }) => metric === view.study.metrics[0]) ?? view.measures[0];
  const exacts = new Map(gridOf(view, measure.metric).map((point) => [view.at(point), point.exact]));
  const curve = thinned(envelope, 120).map((point) => ({ ...point, exact: exacts.get(view.at(point)) }));
  return {
    description: 'The lowest, mean and highest of the fitted curves',
    x: loadAxis(view),
    y: { title: titleWithUnit(measure), include: 0 },
    series: [{ name: '', style: 0, marks: [], curve: marksOf(view, measure, curve) }],
    rules: [],
    keys: { curve: 'Mean fitted curve, lowest to highest' },
    small: true,
  };
}
