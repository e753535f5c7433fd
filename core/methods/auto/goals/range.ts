// A curve over a range: points are added until it fits, and effort until its band is as narrow as asked.
import { valueAt } from '../../../design/fit.ts';
import { powersAt } from '../../../design/polynomial.ts';
import { allowedHalfWidth, halfWidthOf, type Precision } from '../../../stats/interval.ts';
import type { Range } from '../../../study/study.ts';
import type { Curve } from '../../answer.ts';
import { type Experiment, labelText } from '../../experiment.ts';
import { type Context, type Findings, type Goal, pointNeed, unrun, widestHalfWidth } from '../needs.ts';
import { armOf, isOpen, newPlace, type Place } from '../place.ts';
import { bandOf, curveOf, type FittedCurve, fitCurve } from './curve.ts';
import { isPrecise } from './list.ts';
import { halfway, type Scale, scaleOf, spreadOver } from './scale.ts';

/** Seven Chebyshev points, between which a polynomial swings least. */
const OPENING_SHARES = [1, 2, 3, 4, 5].map((step) => (1 - Math.cos((Math.PI * step) / 6)) / 2);
const FEWEST_NODES = 6;
const MOST_NODES = 25;
const MOST_PLACES = 64;

export const scalesOf = (experiment: Experiment, range: Range): Scale[] =>
  experiment.models.map((_, scenario) => scaleOf(experiment, range, scenario));

/** Adds a place at each new value, for the scenarios whose span holds it or whose pole is below it. */
export function withPlaces(experiment: Experiment, scales: Scale[], places: Place[], values: number[]): Place[] {
  const all = [...places];
  for (const value of values) {
    const scenarios = [...scales.keys()].filter((at) => value <= scales[at].span.to || value >= experiment.poles[at]);
    const isNew = all.every((place) => place.value !== value);
    if (isNew && scenarios.length > 0) all.push(newPlace(experiment, value, all.length, scenarios));
  }
  return all;
}

export function fitCurves(
  experiment: Experiment,
  scales: Scale[],
  places: readonly Place[],
  precision: Precision,
): FittedCurve[] {
  return scales.flatMap((scale, scenario) =>
    experiment.metrics.flatMap(
      (_, metric) => fitCurve(experiment, places, { scenario, metric, scale }, precision) ?? [],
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
    halfway(scale, nodes[gap].place.value, nodes[gap + 1].place.value),
  );
}

/**
 * By node, the effort that brings the band within the precision everywhere. For one value on the axis the cheapest way
 * is to spend in proportion to the root of each node's variance times its cost; a node takes the most that any asks.
 */
function bandNeeds({ experiment }: Context, fitted: FittedCurve): number[] {
  const { nodes, fit } = fitted;
  const costs = nodes.map(({ place }) => place.measured);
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
    for (const [at, { floored, measure }] of nodes.entries()) {
      if (floored || measure.constant || measure.slack > halfWidthOf(measure) / 2) continue;
      needs[at] = Math.max(needs[at], (Math.sqrt(variances[at] / costs[at]) * outlay) / permitted || 0);
    }
  }
  return needs;
}

function curveWarnings(
  { variants, metrics }: Experiment,
  curves: readonly FittedCurve[],
  places: readonly Place[],
): string[] {
  return curves.flatMap(({ metric, scenario, poor, nodes }) => {
    const name = [metrics[metric].name, labelText(variants[scenario].label)].filter(Boolean).join(' in ');
    const measured = places.filter((place) => armOf(place, scenario)?.measures[metric]).length;
    return [
      ...(poor
        ? [`No smooth curve fits ${name} closely, so its band has been widened and is less sure than the points.`]
        : []),
      ...(nodes.length < measured
        ? [`The curve of ${name} leaves out the points where it cannot be told from zero.`]
        : []),
    ];
  });
}

export function rangeGoal(context: Context, range: Range): Goal {
  const { experiment } = context;
  const scales = scalesOf(experiment, range);
  const curvesOf = (places: readonly Place[], precision: Precision): Curve[] =>
    fitCurves(experiment, scales, places, precision).map((fitted) => curveOf(experiment, fitted));

  return {
    opening() {
      const widest = scales.reduce((best, scale) => (scale.span.to > best.span.to ? scale : best));
      const tops = scales.map(({ span }) => span.to).filter((top) => top > range.from);
      const values = [range.from, ...spreadOver(widest, OPENING_SHARES), ...tops, range.to];
      return unrun(
        withPlaces(
          experiment,
          scales,
          [],
          values.sort((left, right) => left - right),
        ),
      );
    },

    review(given, precision) {
      const needs = given.map((place) => pointNeed(context, place, precision));
      if (given.some((place) => isOpen(place) && !place.settled)) return { places: given, needs };
      const curves = fitCurves(experiment, scales, given, precision);
      const sparse = scales.filter(
        (_, scenario) => given.filter((place) => armOf(place, scenario)?.unstable === false).length < 3,
      );
      const wanted = [...curves.flatMap(valuesWanted), ...sparse.flatMap((scale) => spreadOver(scale, OPENING_SHARES))];
      const places = withPlaces(experiment, scales, given, wanted).slice(0, Math.max(given.length, MOST_PLACES));
      if (places.length > given.length) return { places, needs: places.map((_, at) => needs[at] ?? 0) };
      for (const fitted of curves.filter(({ poor }) => !poor)) {
        for (const [node, need] of bandNeeds(context, fitted).entries()) {
          const at = places.indexOf(fitted.nodes[node].place);
          needs[at] = Math.max(needs[at], need);
        }
      }
      return { places, needs };
    },

    findings(places, precision) {
      const fitted = fitCurves(experiment, scales, places, precision);
      const found = curveFindings(experiment, fitted);
      const grid = [found.curve ?? [], found.otherCurves ?? []].flat().flatMap((curve) => curve.grid);
      const precise =
        places.every((place) => isPrecise(experiment, place, precision)) &&
        grid.every((part) => halfWidthOf(part) <= allowedHalfWidth(precision, part.mean));
      return { ...found, warnings: curveWarnings(experiment, fitted, places), precise };
    },

    width(places, precision) {
      const grid = curvesOf(places, precision).flatMap((curve) => curve.grid);
      const widths = grid.map((part) => halfWidthOf(part) / ('absolute' in precision ? 1 : Math.abs(part.mean)));
      const points = widestHalfWidth(experiment, places);
      return points === undefined ? undefined : Math.max(points, ...widths.filter(Number.isFinite));
    },
  };
}
