import type { Curve, Estimate, GridPoint, PointResult, TargetResult } from '../methods/answer.ts';
import type { Axis } from '../methods/experiment.ts';
import type { Setting } from '../models/job.ts';
import type { Result } from '../run/result.ts';
import type { Study } from '../study/study.ts';
import { targetsOf } from '../study/study.ts';
import { axisOf, type Measure, measureOf } from './words.ts';

/** A result, put in the order in which every report shows it. */
export interface View {
  result: Result;
  study: Study;
  axis: Axis;
  at(setting: Setting): number;
  /** `undefined` is the study's own model, and comes first. */
  scenarios: (string | undefined)[];
  /** Along the axis, then by scenario. */
  points: PointResult[];
  /** The distinct places on the axis that were simulated. */
  values: number[];
  /** The target's metric leads; otherwise the study's order holds. */
  measures: Measure[];
  curves: Curve[];
  targets: TargetResult[];
}

export function viewOf(result: Result): View {
  const { study } = result;
  const axis = axisOf(study);
  const at = (setting: Setting): number => setting[axis] ?? 0;
  const scenarios = [undefined, ...(study.scenarios ?? []).map(({ name }) => name)];
  const points = result.points.toSorted(
    (a, b) => at(a) - at(b) || scenarios.indexOf(a.scenario) - scenarios.indexOf(b.scenario),
  );
  const metrics = new Set([targetsOf(study)[0]?.metric ?? study.metrics[0], ...study.metrics]);
  return {
    result,
    study,
    axis,
    at,
    scenarios,
    points,
    values: [...new Set(points.map(at))],
    measures: [...metrics].map((metric) => measureOf(study, metric)),
    curves: [...(result.curve ? [result.curve] : []), ...(result.otherCurves ?? [])],
    targets: [...(result.target ? [result.target] : []), ...(result.scenarioTargets ?? [])],
  };
}

/** A user's metric may be called `constructor`, which every object inherits. */
export function own<Value>(record: Record<string, Value> | undefined, key: string): Value | undefined {
  return record && Object.hasOwn(record, key) ? record[key] : undefined;
}

export function estimatesOf(view: View, metric: string, scenario?: string): (PointResult & Estimate)[] {
  return view.points.flatMap((point) => {
    const estimate = point.scenario === scenario && own(point.metrics, metric);
    return estimate ? [{ ...point, ...estimate }] : [];
  });
}

export function gridOf(view: View, metric: string, scenario?: string): GridPoint[] {
  return view.curves.find((curve) => curve.metric === metric && curve.scenario === scenario)?.grid ?? [];
}

/** At most `most` of the items, evenly spread, with the first and the last. */
export function thinned<Item>(items: Item[], most: number): Item[] {
  if (items.length <= most) return items;
  if (most < 2) return items.slice(-1);
  return Array.from({ length: most }, (_, index) => items[Math.round((index * (items.length - 1)) / (most - 1))]);
}
