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
import { powersAt, toPowersOfLoad } from '../../../design/polynomial.ts';
import { shapeAt, shapeFormula } from '../../../design/shape.ts';
import { isOwnModel } from '../../../models/spec.ts';
import { halfWidthOf, type Interval } from '../../../stats/interval.ts';
import { dot } from '../../../stats/least-squares.ts';
import type { Curve, Estimate } from '../../answer.ts';
import { isEpisodic } from '../../experiment.ts';
import { type MaybeNotice, type Notice, noticeList } from '../../notices.ts';
import type { Series } from '../rounds.ts';
import { estimateOf, replicationVariance, type Sample } from '../sample.ts';
import type { OptimalDesign } from './design.ts';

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

/** Nothing is fitted to fewer than two estimates. */
export function fitMetric(design: OptimalDesign, live: readonly Series[], metric: number): Fitted | undefined {
  const { experiment, options, known, support } = design;
  const form = design.forms[metric];
  const means = live.flatMap(({ at, sample }): Observation[] => {
    const value = estimateOf(experiment, sample, metric)?.mean;
    if (value === undefined) return [];
    const variance = replicationVariance(experiment, sample, metric) / sample.replications;
    return [{ x: support[at].x, value, variance, degrees: (sample.groups[metric]?.length || sample.replications) - 1 }];
  });
  if (known && form.atZero !== undefined) means.unshift({ x: 0, value: form.atZero, variance: 0, degrees: Infinity });
  if (means.length < 2) return undefined;
  const observations = means.map(({ x, value, variance, degrees }) => {
    const [shape, skewness] = [shapeAt(form.mean, x), skewnessOf(design, metric, value, variance)];
    return { x, value: value / shape, variance: variance / shape ** 2, degrees, skewness };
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
export function samplingBand(design: OptimalDesign, fitted: Fitted): (Interval & OptimalDesign['grid'][0])[] {
  const { metric, means, errors, reference } = fitted;
  const { experiment, support, forms } = design;
  const [lowest, highest] = [means[0].x, means[means.length - 1].x];
  const from = lowest > support[0].x ? lowest : -Infinity;
  const to = highest < support[support.length - 1].x ? highest : Infinity;
  const grid = design.grid.filter(({ x }) => x >= from && x <= to && shapeAt(forms[metric].mean, x) < Infinity);
  const rows = grid.map(({ x }) => powersAt(reference.basis, x));
  return simultaneousIntervals(reference, errors, rows, experiment.study.confidence).map((interval, at) => {
    const factor = shapeAt(forms[metric].mean, grid[at].x);
    return {
      ...grid[at],
      mean: interval.mean * factor,
      lower: interval.lower * factor,
      upper: interval.upper * factor,
    };
  });
}

/** The interval around `mean` that takes in all of the others. */
function hull(mean: number, { lower, upper }: Interval, shift = 0): Interval {
  return { mean, lower: Math.min(mean, lower, lower + shift), upper: Math.max(mean, upper, upper + shift) };
}

/** The curve, and what a reader should know of its fit. */
export function fittedCurve(design: OptimalDesign, fitted: Fitted): { curve: Curve; notices: Notice[] } {
  const { experiment, options, unit, saturates } = design;
  const { metric, means, observations, full, reference, errors } = fitted;
  const [form, limit] = [design.forms[metric], experiment.stabilityLimits[0]];
  const chosen = options.knownDegree ? full : eliminate(full, observations);
  // While the top term is still needed, the terms beyond it may be too.
  const mayNeedMore = !options.knownDegree && needsTopTerm(reference);
  const pole = Math.min(isEpisodic(experiment) ? Infinity : limit / unit, saturates ? 1 : Infinity);
  const rival = mayNeedMore && rivalCurve(means, reference.basis.degree, pole, form.atZero ?? 0);
  const isSigned = isOwnModel(experiment.study.model);

  // Doubt about the curve's form, not sampling error, sets the band's width somewhere.
  let isDoubtful = false;
  const grid = samplingBand(design, fitted).map(({ x, setting, ...sampled }) => {
    const misfit = rival ? RIVAL_MARGIN * (rival(x) - sampled.mean) || 0 : 0;
    isDoubtful ||= Math.abs(misfit) > halfWidthOf(sampled) + 1e-9 * Math.abs(sampled.mean);
    const { mean, lower, upper } = hull(valueAt(chosen, x) * shapeAt(form.mean, x), sampled, misfit);
    return { ...setting, mean, lower: isSigned ? lower : Math.max(lower, Math.min(0, mean)), upper };
  });

  const curve: Curve = {
    metric: experiment.metrics[metric].name,
    degree: chosen.basis.degree,
    coefficients: toPowersOfLoad(chosen.basis).map((row) => dot(row, chosen.coefficients)),
    formula: shapeFormula(form.mean, unit),
    grid,
  };
  if (saturates && (metric === 0 || form.mean.atSaturation !== 0)) {
    const sampled = linearInterval(reference, errors, powersAt(reference.basis, 1), experiment.study.confidence);
    curve.limit = hull(valueAt(chosen, 1), sampled);
  }
  const about = { metric: curve.metric, ...(limit < 0.999 * unit && { saturation: Number(limit.toPrecision(4)) }) };
  const notice: MaybeNotice = lacksFit(full, observations)
    ? { kind: 'lack-of-fit', ...about, degree: full.basis.degree }
    : isDoubtful && needsTopTerm(reference, LACK_OF_FIT_LEVEL) && { kind: 'possible-lack-of-fit', ...about };
  return { curve, notices: noticeList(notice) };
}

/**
 * A second smooth curve through the same means, of quite another family: the logarithm of the rise above light
 * traffic, as a polynomial in log(x / (pole - x)). That is a straight line for M/G/1, and nearly one for any power of
 * x or of the distance to the pole. Where it parts from the polynomial, the points alone cannot say which is right.
 */
function rivalCurve(means: readonly Observation[], degree: number, pole: number, lightTraffic: number) {
  // A logarithm needs a rise that stands clear of its noise; the points below the last one that does not are left out.
  const faint = means.findLastIndex(({ x, value, variance }) => !x || value - lightTraffic <= 3 * Math.sqrt(variance));
  const transformed = (x: number): number => Math.log(pole === Infinity ? x : x / (pole - x));
  const logs = means.slice(faint + 1).map(({ x, value, variance, degrees }) => {
    const rise = value - lightTraffic;
    return { x: transformed(x), value: Math.log(rise), variance: variance / rise ** 2, degrees };
  });
  if (logs.length < 2) return undefined;
  const [low, second, lastButOne, high] = [0, 1, logs.length - 2, logs.length - 1].map((at) => logs[at].x);
  const fit = fitPolynomial({ low, high, degree }, Math.min(degree, logs.length - 1), logs);
  // Beyond the points it goes on straight, as a polynomial would not.
  const along = (end: number, inner: number, x: number): number =>
    valueAt(fit, end) + ((x - end) * (valueAt(fit, inner) - valueAt(fit, end))) / (inner - end);
  const logAt = (x: number): number =>
    x < low ? along(low, second, x) : x > high ? along(high, lastButOne, x) : valueAt(fit, x);
  const covered = faint < 0 || means[faint].x === 0 ? 0 : means[faint + 1].x;
  return (x: number): number => (x > 0 && x >= covered ? lightTraffic + Math.exp(logAt(transformed(x))) : Number.NaN);
}

/** A long average of reflected Brownian motion, a queue in heavy traffic, has this skewness over its relative error. */
const HEAVY_TRAFFIC_SKEW = 7.5;

/** Of an estimate. The runs' own skewness would not do: it is lowest just when they have missed the long queues. */
function skewnessOf({ experiment, forms }: OptimalDesign, metric: number, mean: number, variance: number): number {
  const queues = forms[metric].mean.atSaturation < 0 && !isEpisodic(experiment);
  return queues && mean > 0 ? (HEAVY_TRAFFIC_SKEW * Math.sqrt(variance)) / mean : 0;
}

/** A point's Student interval, lengthened upwards. */
export function skewedEstimate(design: OptimalDesign, sample: Sample, metric: number, plain: Estimate): Estimate {
  const { experiment } = design;
  if (plain.lower === plain.upper || plain.unseen) return plain;
  const variance = replicationVariance(experiment, sample, metric) / sample.replications;
  const skewness = skewnessOf(design, metric, plain.mean, variance);
  return allowForSkew(plain, Math.sqrt(variance), skewness, experiment.study.confidence);
}
