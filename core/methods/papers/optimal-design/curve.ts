// The fitted curve and its band.
import { allowForSkew, allowForWeights, linearInterval, simultaneousIntervals } from '../../../design/band.ts';
import {
  eliminate,
  fitPolynomial,
  LACK_OF_FIT_LEVEL,
  lacksFit,
  needsTopTerm,
  type Observation,
  type PolynomialFit,
  valueAt,
} from '../../../design/fit.ts';
import { roundGrid } from '../../../design/grid.ts';
import { powersAt, toPowersOfLoad } from '../../../design/polynomial.ts';
import { shapeAt, shapeFormula } from '../../../design/shape.ts';
import { halfWidthOf, type Interval, type Precision } from '../../../stats/interval.ts';
import { dot } from '../../../stats/least-squares.ts';
import type { Curve, Estimate } from '../../answer.ts';
import { isUnstable } from '../../estimators/stability.ts';
import { type Experiment, isEpisodic, settingAt } from '../../experiment.ts';
import { estimateOf, replicationVariance, type Sample } from '../sample.ts';
import type { Design, Setup } from './design.ts';

/** One metric's data and the fits to them. */
export interface Fitted {
  metric: number;
  means: Observation[];
  /** The means over the assumed shape. */
  observations: Observation[];
  /** Of the design's degree, or as near as the data allow. */
  full: PolynomialFit;
  /** The fit that intervals come from. No term is dropped from it, since intervals that ignore that choice are too narrow. */
  reference: PolynomialFit;
  /** The observations, with the variances to use for that fit's intervals. */
  errors: Observation[];
}

const MOST_REFERENCE_DEGREE = 12;
/** The rival curve is itself a little off, so the allowance goes somewhat past it. */
const RIVAL_MARGIN = 1.25;

export function gridOf(experiment: Experiment, { from, to, unit }: Design): Setup['grid'] {
  const values = roundGrid(from, to, experiment.axis === 'population' ? 1 : 0);
  return values.map((value) => ({ x: value / unit, setting: settingAt(experiment, value) }));
}

/** `samples` has an entry for each of the design's support. Nothing is fitted to fewer than two estimates. */
export function fitMetric(setup: Setup, samples: readonly Sample[], metric: number): Fitted | undefined {
  const { experiment, options, design } = setup;
  const form = design.forms[metric];
  const means = design.support.flatMap(({ known, x, point }, at): Observation[] => {
    if (known) return form.atZero === undefined ? [] : [{ x, value: form.atZero, variance: 0, degrees: Infinity }];
    const sample = samples[at];
    const estimate = isUnstable(experiment, point, sample.growth) ? undefined : estimateOf(experiment, sample, metric);
    if (!estimate) return [];
    const variance = replicationVariance(experiment, sample, metric) / sample.replications;
    return [{ x, value: estimate.mean, variance, degrees: (sample.groups[metric]?.length || sample.replications) - 1 }];
  });
  if (means.length < 2) return undefined;
  const observations = means.map(({ x, value, variance, degrees }) => {
    const shape = shapeAt(form.mean, x);
    return {
      x,
      value: value / shape,
      variance: variance / shape ** 2,
      degrees,
      skewness: skewnessOf(setup, metric, value, variance),
    };
  });

  const highest = Math.min(observations.length - 1, MOST_REFERENCE_DEGREE);
  const full = fitPolynomial(design.basis, Math.min(design.degree, highest), observations);
  let reference = full;
  // Spare points pay for one more term, and for as many again as the data plainly need.
  const wantsMore = (): boolean => (reference === full && !options.knownDegree) || lacksFit(reference, observations);
  while (reference.basis.degree < highest && wantsMore()) {
    reference = fitPolynomial(design.basis, reference.basis.degree + 1, observations);
  }
  return { metric, means, observations, full, reference, errors: allowForWeights(reference, observations) };
}

/** The band that sampling error alone gives, on the part of the grid that has data. */
export function samplingBand(
  { experiment, design, grid }: Setup,
  fitted: Fitted,
): (Setup['grid'][number] & Interval)[] {
  const { metric, means, errors, reference } = fitted;
  const { mean: shape } = design.forms[metric];
  const { support } = design;
  const [lowest, highest] = [means[0].x, means[means.length - 1].x];
  const from = lowest > support[support[0].known ? 1 : 0].x ? lowest : -Infinity;
  const to = highest < support[support.length - 1].x ? highest : Infinity;
  const places = grid.filter(({ x }) => x >= from && x <= to && shapeAt(shape, x) < Infinity);
  const rows = places.map(({ x }) => powersAt(reference.basis, x));
  return simultaneousIntervals(reference, errors, rows, experiment.study.confidence).map(
    ({ mean, lower, upper }, at) => {
      const factor = shapeAt(shape, places[at].x);
      return { ...places[at], mean: mean * factor, lower: lower * factor, upper: upper * factor };
    },
  );
}

/** The interval around `mean` that takes in all of the others. */
function hull(mean: number, { lower, upper }: Interval, shift = 0): Interval {
  return { mean, lower: Math.min(mean, lower, lower + shift), upper: Math.max(mean, upper, upper + shift) };
}

/** The curve, and whether doubt about its form, not sampling error, sets the band's width anywhere. */
export function curveOf(setup: Setup, fitted: Fitted): { curve: Curve; doubtful: boolean } {
  const { experiment, options, design } = setup;
  const { metric, means, observations, full, reference, errors } = fitted;
  const form = design.forms[metric];
  const chosen = options.knownDegree ? full : eliminate(full, observations);
  // While the top term is still needed, the terms beyond it may be too.
  const rival =
    !options.knownDegree && needsTopTerm(reference)
      ? rivalCurve(means, reference.basis.degree, rivalPole(setup), form.atZero ?? 0)
      : undefined;
  const builtIn = ['network', 'pad'].includes(experiment.study.model.type);

  let doubtful = false;
  const grid = samplingBand(setup, fitted).map(({ x, setting, ...sampled }) => {
    const misfit = rival ? RIVAL_MARGIN * (rival(x) - sampled.mean) || 0 : 0;
    doubtful ||= Math.abs(misfit) > halfWidthOf(sampled) + 1e-9 * Math.abs(sampled.mean);
    const { mean, lower, upper } = hull(valueAt(chosen, x) * shapeAt(form.mean, x), sampled, misfit);
    return { ...setting, mean, lower: builtIn ? Math.max(lower, Math.min(0, mean)) : lower, upper };
  });

  const curve: Curve = {
    metric: experiment.metrics[metric].name,
    degree: chosen.basis.degree,
    coefficients: toPowersOfLoad(chosen.basis).map((row) => dot(row, chosen.coefficients)),
    formula: shapeFormula(form.mean, design.unit),
    grid,
  };
  if (design.saturates && (metric === 0 || form.mean.atSaturation !== 0)) {
    const sampled = linearInterval(reference, errors, powersAt(reference.basis, 1), experiment.study.confidence);
    curve.limit = hull(valueAt(chosen, 1), sampled);
  }
  return { curve, doubtful: doubtful && needsTopTerm(reference, LACK_OF_FIT_LEVEL) };
}

function rivalPole({ experiment, design }: Setup): number {
  const pole = isEpisodic(experiment) ? Infinity : experiment.stabilityLimits[0] / design.unit;
  return design.saturates ? Math.min(pole, 1) : pole;
}

/**
 * A second smooth curve through the same means, of quite another family: the logarithm of the rise above light
 * traffic, as a polynomial in log(x / (pole - x)). That is a straight line for M/G/1, and nearly one for any power of
 * x or of the distance to the pole. Where it parts from the polynomial, the points alone cannot say which is right.
 */
export function rivalCurve(
  means: readonly Observation[],
  degree: number,
  pole: number,
  lightTraffic: number,
): ((x: number) => number) | undefined {
  const stretch = (x: number): number => Math.log(pole === Infinity ? x : x / (pole - x));
  const fitted = (observations: Observation[]): ((x: number) => number) => {
    const span = { low: observations[0].x, high: observations[observations.length - 1].x, degree };
    const fit = fitPolynomial(span, Math.min(degree, observations.length - 1), observations);
    const [first, last] = [valueAt(fit, span.low), valueAt(fit, span.high)];
    const [second, lastButOne] = [observations[1].x, observations[observations.length - 2].x];
    // Beyond the points it goes on straight, as a polynomial would not.
    return (x) => {
      if (x < span.low) return first + ((x - span.low) * (valueAt(fit, second) - first)) / (second - span.low);
      if (x > span.high) return last + ((x - span.high) * (last - valueAt(fit, lastButOne))) / (span.high - lastButOne);
      return valueAt(fit, x);
    };
  };

  // A logarithm needs a rise that stands clear of its noise; the points below the last one that does not are left out.
  const faint = means.findLastIndex(
    ({ x, value, variance }) => x === 0 || value - lightTraffic <= 3 * Math.sqrt(variance),
  );
  const clear = means.slice(faint + 1);
  if (clear.length < 2) return undefined;
  const logarithm = fitted(
    clear.map(({ x, value, variance, degrees }) => {
      const rise = value - lightTraffic;
      return { x: stretch(x), value: Math.log(rise), variance: variance / rise ** 2, degrees };
    }),
  );
  const covered = faint < 0 || means[faint].x === 0 ? 0 : clear[0].x;
  return (x) => (x > 0 && x >= covered ? lightTraffic + Math.exp(logarithm(stretch(x))) : Number.NaN);
}

/** A long average of reflected Brownian motion, a queue in heavy traffic, has this skewness over its relative error. */
const HEAVY_TRAFFIC_SKEW = 7.5;

/** Of an estimate. The runs' own skewness would not do: it is lowest just when they have missed the long queues. */
export function skewnessOf({ experiment, design }: Setup, metric: number, mean: number, variance: number): number {
  const queues = design.forms[metric].mean.atSaturation < 0 && !isEpisodic(experiment);
  return queues && mean > 0 ? (HEAVY_TRAFFIC_SKEW * Math.sqrt(variance)) / mean : 0;
}

/** A point's Student interval, lengthened upwards. */
export function skewedEstimate(setup: Setup, sample: Sample, metric: number, plain: Estimate): Estimate {
  const { experiment } = setup;
  if (plain.lower === plain.upper || plain.unseen) return plain;
  const variance = replicationVariance(experiment, sample, metric) / sample.replications;
  const skewness = skewnessOf(setup, metric, plain.mean, variance);
  return allowForSkew(plain, Math.sqrt(variance), skewness, experiment.study.confidence);
}

export function tightened(precision: Precision, factor: number): Precision {
  return 'relative' in precision
    ? { relative: precision.relative / factor }
    : { absolute: precision.absolute / factor };
}

/** What a point's Student intervals must meet, for the lengthened ones to meet `precision`. */
export function plainPrecision(setup: Setup, sample: Sample, precision: Precision): Precision {
  const widenings = setup.experiment.metrics.map((_, metric) => {
    const plain = estimateOf(setup.experiment, sample, metric);
    return (plain && halfWidthOf(skewedEstimate(setup, sample, metric, plain)) / halfWidthOf(plain)) || 1;
  });
  return tightened(precision, Math.max(...widenings));
}
