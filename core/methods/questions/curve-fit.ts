// One metric of one scenario as a polynomial on the stretched axis, with a band that holds everywhere at once.
import { simultaneousIntervals } from '../../design/band.ts';
import { fitPolynomial, lacksFit, type Observation, type PolynomialFit, valueAt } from '../../design/fit.ts';
import { roundGrid } from '../../design/grid.ts';
import { powersAt, toPowersOfLoad } from '../../design/polynomial.ts';
import { isShare } from '../../models/metric.ts';
import { allowedHalfWidth, halfWidthOf, type Interval, type Precision } from '../../stats/interval.ts';
import { dot } from '../../stats/least-squares.ts';
import type { Curve } from '../answer.ts';
import { criticalAt, degreesAt } from '../estimators/batch-estimates.ts';
import { armOf, type BatchEstimate, type DesignPoint } from '../evaluator/design-point.ts';
import { type Experiment, settingAt } from '../experiment.ts';
import type { Scale } from './scale.ts';

/** Terms beyond the fewest that fit. A term too small to detect can still bias a band that leaves it out. */
const SPARE_TERMS = 2;
const HIGHEST_DEGREE = 16;
/**
 * No point is credited with an error under a share of the precision, lest the fit chase detail nobody asked for. That
 * widens the band, so the least of these shares is taken at which the points fit.
 */
const FINEST_ERRORS = [1e-4, 0.003, 0.01, 0.03, 0.1];
const BAND_CHECKS = 40;

export interface Node extends Observation {
  point: DesignPoint;
  estimate: BatchEstimate;
  /** Its variance is the floor, which more effort would not lower. */
  floored: boolean;
}

export interface FittedCurve {
  scenario: number;
  metric: number;
  scale: Scale;
  logarithmic: boolean;
  /** In rising order. */
  nodes: Node[];
  fit: PolynomialFit;
  /** The points are too few, or lie too far from any polynomial, for the band to be trusted. */
  poor: boolean;
  /** The simplest polynomial that fits, or the last that did not. Its residuals show where points are wanted. */
  plainest: PolynomialFit;
  /** The half-width that the precision allows, in the fit's units, where the fit has this value. */
  allowed(value: number): number;
}

function longestRun<T>(items: readonly T[], belongs: (item: T) => boolean): T[] {
  let [longest, present]: T[][] = [[], []];
  for (const item of items) {
    present = belongs(item) ? [...present, item] : [];
    if (present.length >= longest.length) longest = present;
  }
  return longest;
}

/** Nothing with fewer than three estimates. A logarithmic curve covers only the points that are clearly above zero. */
export function fitCurve(
  experiment: Experiment,
  points: readonly DesignPoint[],
  { scenario, metric, scale }: Pick<FittedCurve, 'scenario' | 'metric' | 'scale'>,
  precision: Precision,
): FittedCurve | undefined {
  const measured = points
    .flatMap((point) => {
      const estimate = armOf(point, scenario)?.estimates[metric];
      return estimate ? [{ point, estimate }] : [];
    })
    .sort((left, right) => left.point.value - right.point.value);
  const positive = longestRun(measured, ({ estimate }) => estimate.lower > 0);
  const logarithmic = positive.length >= 3 && measured.every(({ estimate }) => estimate.upper >= 0);
  const used = logarithmic ? positive : measured;
  if (used.length < 3) return undefined;

  const largest = Math.max(...used.map(({ estimate }) => Math.abs(estimate.mean)));
  const allowed = (value: number): number =>
    logarithmic
      ? Math.asinh(allowedHalfWidth(precision, Math.exp(value)) / Math.exp(value))
      : allowedHalfWidth(precision, largest);
  function fitWith(finest: number): FittedCurve {
    const nodes = used.map(({ point, estimate }): Node => {
      const value = logarithmic ? Math.log(estimate.mean) : estimate.mean;
      const error = halfWidthOf(estimate) / criticalAt(experiment, point) / (logarithmic ? estimate.mean : 1);
      const floor = finest * Math.min(allowed(value), logarithmic ? 0.1 : Infinity);
      // A variance that draws on the batches too is as steady as one from twice the runs.
      const degrees = degreesAt(point) * ((armOf(point, scenario)?.runs[0]?.length ?? 1) > 1 ? 2 : 1);
      const x = scale.stretch(point.value);
      return { point, estimate, x, value, variance: Math.max(error, floor) ** 2, degrees, floored: error < floor };
    });
    const span = { low: nodes[0].x, high: nodes[nodes.length - 1].x, degree: 0 };
    const highest = Math.min(nodes.length - 1, HIGHEST_DEGREE);
    let plainest = fitPolynomial(span, 0, nodes);
    while (plainest.basis.degree < highest - SPARE_TERMS && lacksFit(plainest, nodes)) {
      plainest = fitPolynomial(span, plainest.basis.degree + 1, nodes);
    }
    const fit = fitPolynomial(span, plainest.basis.degree + SPARE_TERMS, nodes);
    return { scenario, metric, scale, logarithmic, nodes, fit, plainest, poor: lacksFit(plainest, nodes), allowed };
  }

  let fitted: FittedCurve | undefined;
  for (const finest of FINEST_ERRORS) if (!fitted || fitted.poor) fitted = fitWith(finest);
  return fitted;
}

/** The band at each stretched value, in the fit's units. Its level is set on a fine grid, however coarse these are. */
export function bandOf(
  { fit, nodes }: FittedCurve,
  confidence: number,
  at: readonly number[] = [],
): (Interval & { x: number })[] {
  const { low, high } = fit.basis;
  const checks = Array.from(
    { length: BAND_CHECKS + 1 },
    (_, step) => low + ((high - low) * (1 - Math.cos((Math.PI * step) / BAND_CHECKS))) / 2,
  );
  const xs = [...checks, ...at].sort((left, right) => left - right);
  const rows = xs.map((x) => powersAt(fit.basis, x));
  return simultaneousIntervals(fit, nodes, rows, confidence).map((interval, row) => ({ ...interval, x: xs[row] }));
}

/** A poor fit's band is widened by the most that the plainer polynomial differs from it or from a point. */
function misfitOf({ poor, nodes, plainest, fit }: FittedCurve, x: number): number {
  if (!poor) return 0;
  const residual = Math.max(...nodes.map((node) => Math.abs(node.value - valueAt(plainest, node.x))));
  return Math.max(residual, Math.abs(valueAt(fit, x) - valueAt(plainest, x)));
}

export function curveOf(experiment: Experiment, fitted: FittedCurve): Curve {
  const { study, metrics, variants } = experiment;
  const { scenario, metric, scale, logarithmic, nodes, fit } = fitted;
  const values = roundGrid(nodes[0].point.value, nodes[nodes.length - 1].point.value);
  const band = new Map(bandOf(fitted, study.confidence, values.map(scale.stretch)).map((part) => [part.x, part]));
  const most = study.model.type === 'network' && isShare(metrics[metric]) ? 1 : Infinity;
  const back = (value: number): number => Math.min(most, logarithmic ? Math.exp(Math.min(value, 700)) : value);
  const grid = values.map((value) => {
    const { x, mean, lower, upper } = band.get(scale.stretch(value)) as Interval & { x: number };
    const misfit = misfitOf(fitted, x);
    return {
      ...settingAt(experiment, value),
      mean: back(mean),
      lower: back(lower - misfit),
      upper: back(upper + misfit),
    };
  });
  return {
    metric: metrics[metric].name,
    ...variants[scenario].label,
    degree: fit.basis.degree,
    coefficients: toPowersOfLoad(fit.basis).map((row) => dot(row, fit.coefficients)),
    formula: logarithmic ? `exp(P(${scale.formula}))` : `P(${scale.formula})`,
    grid,
  };
}
