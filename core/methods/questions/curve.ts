// A curve over a range: points are added until it fits, and effort until its band is as narrow as asked.
import { valueAt } from '../../design/fit.ts';
import { powersAt } from '../../design/polynomial.ts';
import { allowedHalfWidth, halfWidthOf, type Precision } from '../../stats/interval.ts';
import type { Range } from '../../study/study.ts';
import type { Findings, GridPoint } from '../answer.ts';
import { armOf, type DesignPoint } from '../evaluator/design-point.ts';
import type { Evaluator, Question } from '../evaluator/evaluator.ts';
import { isPrecise, widestAt } from '../evaluator/needs.ts';
import type { Experiment } from '../experiment.ts';
import type { Notice } from '../notices.ts';
import { bandOf, curveOf, type FittedCurve, fitCurve } from './curve-fit.ts';
import { halfway, type Scale, scaleOf, spreadOver } from './scale.ts';

/** Seven Chebyshev points, between which a polynomial swings least. */
const OPENING_SHARES = [1, 2, 3, 4, 5].map((step) => (1 - Math.cos((Math.PI * step) / 6)) / 2);
const FEWEST_NODES = 6;
const MOST_NODES = 25;
const MOST_POINTS = 64;

export const scalesOf = (experiment: Experiment, range: Range): Scale[] =>
  experiment.models.map((_, scenario) => scaleOf(experiment, range, scenario));

/** Adds a point at each new value, for the scenarios whose span holds it or whose stability limit is below it. */
export function addPoints(evaluator: Evaluator, scales: Scale[], values: number[], most = Infinity): boolean {
  const { points, experiment } = evaluator;
  const before = points.length;
  for (const value of values) {
    const scenarios = [...scales.keys()].filter(
      (at) => value <= scales[at].span.to || value >= experiment.stabilityLimits[at],
    );
    const isNew = points.every((point) => point.value !== value);
    if (isNew && scenarios.length > 0 && points.length < most)
      evaluator.add({ value, stream: points.length, scenarios });
  }
  return points.length > before;
}

export function fitCurves(
  experiment: Experiment,
  scales: Scale[],
  points: readonly DesignPoint[],
  precision: Precision,
): FittedCurve[] {
  return scales.flatMap((scale, scenario) =>
    experiment.metrics.flatMap(
      (_, metric) => fitCurve(experiment, points, { scenario, metric, scale }, precision) ?? [],
    ),
  );
}

export function curveFindings(
  experiment: Experiment,
  fitted: readonly FittedCurve[],
): Pick<Findings, 'curve' | 'otherCurves'> {
  const curves = fitted.map((own) => curveOf(experiment, own));
  const curve = fitted[0]?.scenario === 0 && fitted[0].metric === 0 ? curves.shift() : undefined;
  return { ...(curve && { curve }), ...(curves.length > 0 && { otherCurves: curves }) };
}

/** Halves the widest gap, and the wider gap beside the point that the fit misses most. */
function valuesWanted({ nodes, plainest, scale, poor }: FittedCurve): number[] {
  if (nodes.length >= MOST_NODES || (!poor && nodes.length >= FEWEST_NODES)) return [];
  const { low, high } = plainest.basis;
  // Gaps are measured as angles, in which Chebyshev points are even.
  const angles = nodes.map(({ x }) => Math.acos(Math.max(-1, Math.min(1, (low + high - 2 * x) / (high - low)))));
  const gaps = angles.slice(1).map((angle, at) => angle - angles[at]);
  const misses = nodes.map(({ x, value, variance }) => (value - valueAt(plainest, x)) ** 2 / variance);
  const worst = misses.indexOf(Math.max(...misses));
  const beside = (gaps[worst] ?? 0) > (gaps[worst - 1] ?? 0) ? worst : worst - 1;
  return [gaps.indexOf(Math.max(...gaps)), beside].map((gap) =>
    halfway(scale, nodes[gap].point.value, nodes[gap + 1].point.value),
  );
}

/**
 * By node, the effort that brings the band within the precision everywhere. For one value on the axis the cheapest way
 * is to spend in proportion to the root of each node's variance times its cost; a node takes the most that any asks.
 */
function bandNeeds(experiment: Experiment, fitted: FittedCurve): number[] {
  const { nodes, fit } = fitted;
  const costs = nodes.map(({ point }) => point.measured);
  const needs = nodes.map(() => 0);
  for (const part of bandOf(fitted, experiment.study.confidence)) {
    const powers = powersAt(fit.basis, part.x);
    const variances = nodes.map(
      ({ variance }, at) =>
        variance * powers.reduce((sum, power, term) => sum + power * fit.influence[term][at], 0) ** 2,
    );
    const total = variances.reduce((sum, variance) => sum + variance, 0);
    // The reported grid lies between these values, where the band may be a shade wider.
    const permitted = total * ((0.99 * fitted.allowed(part.mean)) / halfWidthOf(part)) ** 2;
    if (!(permitted < total) && experiment.study.precision) continue;
    const outlay = variances.reduce((sum, variance, at) => sum + Math.sqrt(variance * costs[at]), 0);
    for (const [at, { floored, estimate }] of nodes.entries()) {
      if (floored || estimate.constant || estimate.slack > halfWidthOf(estimate) / 2) continue;
      needs[at] = Math.max(needs[at], (Math.sqrt(variances[at] / costs[at]) * outlay) / permitted || 0);
    }
  }
  return needs;
}

function curveNotices(
  { variants, metrics }: Experiment,
  curves: readonly FittedCurve[],
  points: readonly DesignPoint[],
): Notice[] {
  return curves.flatMap(({ metric, scenario, poor, nodes }) => {
    const about = { metric: metrics[metric].name, ...(variants.length > 1 && { labels: [variants[scenario].label] }) };
    const measured = points.filter((point) => armOf(point, scenario)?.estimates[metric]).length;
    return [
      ...(poor ? [{ kind: 'poor-curve' as const, ...about }] : []),
      ...(nodes.length < measured ? [{ kind: 'partial-curve' as const, ...about }] : []),
    ];
  });
}

export function curveQuestion(experiment: Experiment, range: Range): Question {
  const scales = scalesOf(experiment, range);
  const widest = scales.reduce((best, scale) => (scale.span.to > best.span.to ? scale : best));
  const tops = scales.map(({ span }) => span.to).filter((top) => top > range.from);
  const opening = [range.from, ...spreadOver(widest, OPENING_SHARES), ...tops, range.to].sort((a, b) => a - b);
  const gridOf = (fitted: FittedCurve[]): GridPoint[] => fitted.flatMap((own) => curveOf(experiment, own).grid);

  return {
    start: () => null,
    step(evaluator) {
      const { points, precision } = evaluator;
      if (points.length === 0) addPoints(evaluator, scales, opening);
      for (const point of points) evaluator.meetPrecision(point);
      if (evaluator.isWaiting) return;
      const curves = fitCurves(experiment, scales, points, precision);
      const sparse = scales.filter(
        (_, scenario) => points.filter((point) => armOf(point, scenario)?.unstable === false).length < 3,
      );
      const wanted = [...curves.flatMap(valuesWanted), ...sparse.flatMap((scale) => spreadOver(scale, OPENING_SHARES))];
      if (addPoints(evaluator, scales, wanted, MOST_POINTS)) return;
      for (const fitted of curves.filter(({ poor }) => !poor)) {
        for (const [at, need] of bandNeeds(experiment, fitted).entries())
          evaluator.extend(fitted.nodes[at].point, need);
      }
    },
    conclude({ points, precision }) {
      const fitted = fitCurves(experiment, scales, points, precision);
      const found = curveFindings(experiment, fitted);
      const grid = [found.curve ?? [], found.otherCurves ?? []].flat().flatMap((curve) => curve.grid);
      const precise =
        points.every((point) => isPrecise(experiment, point, precision)) &&
        grid.every((part) => halfWidthOf(part) <= allowedHalfWidth(precision, part.mean));
      return { ...found, notices: curveNotices(experiment, fitted, points), precise };
    },
    width({ points, precision }) {
      const grid = gridOf(fitCurves(experiment, scales, points, precision));
      const widths = grid.map((part) => halfWidthOf(part) / ('absolute' in precision ? 1 : Math.abs(part.mean)));
      const widest = widestAt(experiment, points);
      return widest === undefined ? undefined : Math.max(widest, ...widths.filter(Number.isFinite));
    },
  };
}
