import type { Curve, Estimate, GridPoint, PointResult, TargetResult } from '../methods/answer.ts';
import type { Setting } from '../models/job.ts';
import type { ModelSpec } from '../models/spec.ts';
import type { Result } from '../run/result.ts';
import { own } from '../schema/parts.ts';
import { withParameters } from '../study/parameters.ts';
import { isSelection, judgedMetrics, type Label, type Study, type Target, targetsOf } from '../study/study.ts';
import { clause, limitOf, type Measure, measureOf } from './measure.ts';
import { axisName, type Frame, frameOf, listed, parameterName } from './words.ts';

/** A result, put in the order in which every report shows it. */
export interface View extends Frame {
  result: Result;
  at(setting: Setting): number;
  /** The models that were simulated: each scenario with each set of parameters. The study's own comes first. */
  labels: Label[];
  /** Along the axis, then by label. */
  points: PointResult[];
  /** The distinct places on the axis that were simulated. */
  values: number[];
  /** What is minimised leads, then the targets' metrics; otherwise the study's order holds. */
  measures: Measure[];
  curves: Curve[];
  targets: TargetResult[];
  /** The one point that is shown in depth. */
  focus?: PointResult;
}

export const keyOf = ({ scenario, parameters }: Label): string => JSON.stringify([scenario, parameters]);

export const hasFigures = (point: PointResult): boolean => Object.keys(point.metrics).length > 0;

function largestOf(result: Result, metric: string): number {
  const limits = targetsOf(result.study).flatMap((target) => (target.metric === metric ? limitOf(target) : []));
  const sizes = result.points.flatMap((point) => {
    const estimate = own(point.metrics, metric);
    return estimate ? (estimate.unseen ? estimate.upper : estimate.mean) : [];
  });
  const surface = result.surface?.models.find((model) => model.metric === metric);
  return [...limits, ...sizes, surface?.mean ?? 0].reduce((a, b) => Math.max(a, b), 0);
}

/** A fitted band knows nothing of a share's limits. */
function bounded(study: Study, curve: Curve): Curve {
  if (measureOf(study, curve.metric).kind !== 'share') return curve;
  const share = (value: number): number => Math.min(1, Math.max(0, value));
  return {
    ...curve,
    grid: curve.grid.map((at) => ({ ...at, mean: share(at.mean), lower: share(at.lower), upper: share(at.upper) })),
  };
}

/** The point nearest to the target's limit, or else the most heavily loaded, of the first model that has any. */
function focusOf({ points, labels, axis, at, result }: View): PointResult | undefined {
  const measured = points.filter(hasFigures);
  const keys = new Set(measured.map(keyOf));
  const first = labels.map(keyOf).find((key) => keys.has(key));
  const candidates = measured.filter((point) => keyOf(point) === first);
  const limit = result.target?.[axis]?.mean;
  if (limit === undefined) return candidates.at(-1);
  return candidates.toSorted((a, b) => Math.abs(at(a) - limit) - Math.abs(at(b) - limit))[0];
}

export function viewOf(result: Result): View {
  const { study } = result;
  const frame = frameOf(study, result.points);
  // Without an axis there is one place, even where `vary` moves the arrival rate.
  const hasAxis = study.loads || study.arrivalRates || study.populations;
  const at = (setting: Setting): number => (hasAxis ? (setting[frame.axis] ?? 0) : 0);
  const scenarios = [undefined, ...(study.scenarios ?? []).map(({ name }) => name)];
  const grids = new Map(result.points.map(({ parameters }) => [keyOf({ parameters }), parameters]));
  const labels = [...(grids.size > 0 ? grids.values() : [undefined])].flatMap((parameters) =>
    scenarios.map((scenario) => ({ scenario, parameters })),
  );
  const ranks = new Map(labels.map((label, rank) => [keyOf(label), rank]));
  const points = result.points
    .map((point) => ({ point, rank: ranks.get(keyOf(point)) ?? 0 }))
    .sort((a, b) => at(a.point) - at(b.point) || a.rank - b.rank)
    .map(({ point }) => point);
  const leading = [
    study.minimise ?? study.maximise,
    result.target?.metric,
    ...targetsOf(study).map(({ metric }) => metric),
  ];
  // The share lost comes with a delay, unasked.
  const extras = points.flatMap((point) => Object.keys(point.metrics));
  const metrics = new Set([
    ...leading.flatMap((name) => (name && judgedMetrics(study).includes(name) ? name : [])),
    ...study.metrics,
    ...extras,
    ...(result.sensitivity ?? []).map(({ metric }) => metric),
  ]);
  // A model whose study lists no metrics may have failed before it returned any.
  if (metrics.size === 0) metrics.add('any metric');
  const view: View = {
    ...frame,
    result,
    at,
    labels,
    points,
    values: [...new Set(points.map(at))],
    measures: [...metrics].map((metric) => measureOf(study, metric, largestOf(result, metric))),
    curves: [...(result.curve ? [result.curve] : []), ...(result.otherCurves ?? [])].map((curve) =>
      bounded(study, curve),
    ),
    targets: [...(result.target ? [result.target] : []), ...(result.scenarioTargets ?? [])],
  };
  return { ...view, focus: focusOf(view) };
}

export function reportTitle(view: View): string {
  const { title } = view.study.metrics.length > 0 ? view.measures[0] : { title: 'Your own model' };
  if (view.study.explore) return view.study.name ?? 'What matters';
  if (isSelection(view.study)) {
    return view.study.name ?? `The ${view.study.maximise ? 'highest' : 'lowest'} ${view.measures[0].name}`;
  }
  const chosen = Object.keys(view.study.choose ?? {});
  if (chosen.length > 0)
    return (
      view.study.name ??
      `Choosing ${listed(
        chosen.map((path) => parameterName(view, path)),
        3,
      )}`
    );
  return view.study.name ?? (view.values.length === 1 ? title : `${title} by ${axisName(view)}`);
}

export const measureFor = ({ measures, study }: View, metric: string): Measure =>
  measures.find((measure) => measure.metric === metric) ?? measureOf(study, metric);

/** A delay says little alone where those who would wait longest leave. */
export function lossClause(
  view: View,
  measure: Measure,
  point: Pick<PointResult, 'metrics'> | undefined,
): string | undefined {
  const loss = own(point?.metrics, 'lossRate');
  const isDelay = measure.kind === 'time' || measure.metric.includes('.within');
  return isDelay && loss && loss.upper > 0 ? clause(measureFor(view, 'lossRate'), loss) : undefined;
}

export const promisesOn = ({ study }: View, { metric }: Measure): Target[] =>
  targetsOf(study).filter((target) => target.metric === metric);

export function withLabel<Item extends Label>(items: Item[], label: Label): Item[] {
  const key = keyOf(label);
  return items.filter((item) => keyOf(item) === key);
}

export function estimatesOf(view: View, metric: string, label = view.labels[0]): (PointResult & Estimate)[] {
  return withLabel(view.points, label).flatMap((point) => {
    const estimate = own(point.metrics, metric);
    return estimate ? [{ ...point, ...estimate }] : [];
  });
}

export function gridOf(view: View, metric: string, label = view.labels[0]): GridPoint[] {
  return withLabel(view.curves, label).find((curve) => curve.metric === metric)?.grid ?? [];
}

/** The model behind a figure. */
export function modelOf({ study }: View, { scenario, parameters }: Label): ModelSpec {
  const { model } = study.scenarios?.find(({ name }) => name === scenario) ?? study;
  return parameters ? withParameters(model, parameters) : model;
}

/** At most `most` of the items, evenly spread, with the first and the last. */
export function thinned<Item>(items: Item[], most: number): Item[] {
  if (items.length <= most) return items;
  if (most < 2) return items.slice(-1);
  return Array.from({ length: most }, (_, index) => items[Math.round((index * (items.length - 1)) / (most - 1))]);
}
