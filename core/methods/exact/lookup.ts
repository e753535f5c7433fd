import { type ExactAnswers, exactSolver } from '../../models/exact/solve.ts';
import type { Setting } from '../../models/job.ts';
import { parseMetric } from '../../models/metric.ts';
import type { ModelSpec } from '../../models/spec.ts';
import type { Answer, Curve, Estimate, Label, PointResult } from '../answer.ts';
import { type Experiment, labelKey, settingAt, systemAt } from '../experiment.ts';

/** What theory says of a metric at a setting of the labelled model, or of the study's own. */
export type ExactLookup = (metric: string, setting: Setting, label?: Label) => number | undefined;

/** A search for a target visits new loads in every macro-replication, so the memory of them is bounded. */
const MOST_REMEMBERED = 10_000;

const lookups = new WeakMap<Experiment, ExactLookup>();

function createLookup(experiment: Experiment): ExactLookup {
  const { study, variants, axis } = experiment;
  const scenarios = new Map(variants.map(({ label }, scenario) => [labelKey(label), scenario]));
  const solvers = new WeakMap<ModelSpec, ReturnType<typeof exactSolver>>();
  const solutions = new Map<string, ExactAnswers | undefined>();
  const values = new Map<string, number | undefined>();

  function solve(value: number, label: Label): ExactAnswers | undefined {
    const scenario = scenarios.get(labelKey(label));
    const changes = scenario === undefined ? { scenario: 0, parameters: label.parameters } : { scenario };
    const { spec, setting } = systemAt(experiment, { ...changes, stream: 0, setting: settingAt(experiment, value) });
    const solver = solvers.get(spec) ?? exactSolver(spec);
    solvers.set(spec, solver);
    return solver(setting);
  }

  return (metric, setting, label = {}) => {
    // The formulas are for the long run.
    if (study.horizon !== undefined) return undefined;
    const place = `${labelKey(label)} ${setting[axis]}`;
    const key = `${place} ${metric}`;
    if (values.has(key)) return values.get(key);
    if (values.size >= MOST_REMEMBERED) {
      values.clear();
      solutions.clear();
    }
    if (!solutions.has(place)) solutions.set(place, solve(setting[axis] ?? 0, label));
    const value = solutions.get(place)?.(parseMetric(metric, study));
    values.set(key, Number.isFinite(value) ? value : undefined);
    return values.get(key);
  };
}

export function exactLookup(experiment: Experiment): ExactLookup {
  const lookup = lookups.get(experiment) ?? createLookup(experiment);
  lookups.set(experiment, lookup);
  return lookup;
}

function marked<E extends Estimate>(estimate: E, exact: number | undefined): E {
  return exact === undefined ? estimate : { ...estimate, exact };
}

/** Puts exact values, where theory has them, beside the finished estimates of the points and the curves. */
export function withExact<A extends Pick<Answer, 'points' | 'curve' | 'otherCurves'>>(
  experiment: Experiment,
  answer: A,
): A {
  const exactAt = exactLookup(experiment);
  const markPoint = (point: PointResult): PointResult => {
    const metrics = Object.entries(point.metrics).map(([name, estimate]) => [
      name,
      marked(estimate, exactAt(name, point, point)),
    ]);
    return { ...point, metrics: Object.fromEntries(metrics) };
  };
  const markCurve = (curve: Curve): Curve => ({
    ...curve,
    grid: curve.grid.map((place) => marked(place, exactAt(curve.metric, place, curve))),
  });
  const result = { ...answer, points: answer.points.map(markPoint) };
  if (answer.curve) result.curve = markCurve(answer.curve);
  if (answer.otherCurves) result.otherCurves = answer.otherCurves.map(markCurve);
  return result;
}
