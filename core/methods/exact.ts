// What theory says of a study's points, curves and targets. No estimator may use it.
import { type ExactAnswers, exactSolver } from '../models/exact/solve.ts';
import type { Setting } from '../models/job.ts';
import { parseMetric } from '../models/metric.ts';
import type { ModelSpec } from '../models/spec.ts';
import { bisect } from '../stats/bisection.ts';
import { mapValues } from '../stats/lists.ts';
import { type Label, picksPoints, targetsOf } from '../study/study.ts';
import type { Answer, Curve, Estimate, PointResult } from './answer.ts';
import { type Experiment, labelKey, pointFor, recent, settingAt, systemAt } from './experiment.ts';

/** What theory says of a metric at a setting of the labelled model, or of the study's own. */
export type ExactLookup = (metric: string, setting: Setting, label?: Label) => number | undefined;

/** A search for a target visits new loads in every macro-replication, so the memory of them is bounded. */
const MOST_REMEMBERED = 10_000;

const lookups = new WeakMap<Experiment, ExactLookup>();

function createLookup(experiment: Experiment): ExactLookup {
  const { study, axis } = experiment;
  const solvers = new WeakMap<ModelSpec, ReturnType<typeof exactSolver>>();
  const solutions = new Map<string, { answers?: ExactAnswers; values: Map<string, number | undefined> }>();

  function solve(value: number, label: Label): ExactAnswers | undefined {
    const { spec, setting } = systemAt(experiment, pointFor(experiment, label, settingAt(experiment, value)));
    const solver = solvers.get(spec) ?? exactSolver(spec);
    solvers.set(spec, solver);
    return solver(setting);
  }

  return (metric, setting, label = {}) => {
    if (study.exact && Object.hasOwn(study.exact, metric)) return study.exact[metric];
    // The formulas are for the long run.
    if (study.horizon !== undefined) return undefined;
    const make = () => ({ answers: solve(setting[axis] ?? 0, label), values: new Map() });
    const { answers, values } = recent(solutions, `${labelKey(label)} ${setting[axis]}`, MOST_REMEMBERED, make);
    if (!values.has(metric)) values.set(metric, answers?.(parseMetric(metric, study)));
    return Number.isFinite(values.get(metric)) ? values.get(metric) : undefined;
  };
}

export function exactLookup(experiment: Experiment): ExactLookup {
  const lookup = lookups.get(experiment) ?? createLookup(experiment);
  lookups.set(experiment, lookup);
  return lookup;
}

/** Puts exact values, where theory has them, beside the finished estimates of the points and the curves. */
export function withExact<A extends Pick<Answer, 'points' | 'curve' | 'otherCurves'>>(
  experiment: Experiment,
  answer: A,
): A {
  function marked<Own extends Estimate>(estimate: Own, ...where: Parameters<ExactLookup>): Own {
    const exact = exactLookup(experiment)(...where);
    return exact === undefined ? estimate : { ...estimate, exact };
  }
  const markPoint = (point: PointResult): PointResult => ({
    ...point,
    metrics: mapValues(point.metrics, (own, name) => marked(own, name, point, point)),
  });
  const markCurve = (curve: Curve): Curve => ({
    ...curve,
    grid: curve.grid.map((own) => marked(own, curve.metric, own, curve)),
  });
  const result = { ...answer, points: answer.points.map(markPoint) };
  if (answer.curve) result.curve = markCurve(answer.curve);
  if (answer.otherCurves) result.otherCurves = answer.otherCurves.map(markCurve);
  return result;
}

/** The exact value of theta: the exact curve over its assumed shape, at saturation. Nothing if that has no limit. */
export function exactLimit(experiment: Experiment): number | undefined {
  const { study, metrics, axis, stabilityLimits } = experiment;
  if (study.method.type !== 'optimal-design' || axis !== 'load') return undefined;
  const atSaturation = study.method.meanShape?.atSaturation ?? -1;
  const [near, nearer] = [1e-7, 1e-8].map((gap) => {
    const exact = exactLookup(experiment)(metrics[0].name, { load: stabilityLimits[0] * (1 - gap) });
    return exact === undefined ? Number.NaN : exact / gap ** atSaturation;
  });
  return Math.abs(near - nearer) < 1e-5 * Math.abs(nearer) ? Number(nearer.toPrecision(6)) : undefined;
}

/** Where in the study's range the exact curve rises through the target, by bisection. */
export function exactTarget(experiment: Experiment): number | undefined {
  const { study, values, axis, stabilityLimits } = experiment;
  if (!study.target || picksPoints(study) || study.by !== undefined) return undefined;
  /** At most 0 where every target is met, and NaN where theory does not say. */
  const excessAt = (value: number): number => {
    if (value >= stabilityLimits[0]) return Infinity;
    const excesses = targetsOf(study).map(({ metric, atMost, atLeast = 0 }) => {
      const exact = exactLookup(experiment)(metric, { [axis]: value }, experiment.variants[0].label) ?? Number.NaN;
      return atMost === undefined ? atLeast - exact : exact - atMost;
    });
    return Math.max(...excesses);
  };
  if (Array.isArray(values)) {
    const firstMiss = values.findIndex((value) => !(excessAt(value) <= 0));
    return firstMiss > 0 && excessAt(values[firstMiss]) > 0 ? values[firstMiss - 1] : undefined;
  }
  const isCrossed = excessAt(values.from) <= 0 && excessAt(values.to) > 0;
  return isCrossed ? bisect(values.from, values.to, (value) => excessAt(value) <= 0) : undefined;
}
