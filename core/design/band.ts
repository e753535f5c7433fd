import normalCdf from '@stdlib/stats-base-dists-normal-cdf';
import { around, halfWidthOf, type Interval } from '../stats/interval.ts';
import { dot } from '../stats/least-squares.ts';
import { tCritical, zCritical } from '../stats/quantiles.ts';
import type { Observation, PolynomialFit } from './fit.ts';
import { powersAt } from './polynomial.ts';

/** Each observation's part in the error of a linear function of the coefficients, as a standard deviation. */
function errorsOf(
  { influence }: PolynomialFit,
  observations: readonly Observation[],
  row: readonly number[],
): number[] {
  return observations.map(({ variance }, at) => {
    let weight = 0;
    for (let power = 0; power < row.length; power++) weight += row[power] * influence[power][at];
    return weight * Math.sqrt(variance);
  });
}

/** Rounded down, and coarsely where it hardly matters, so that few t quantiles have to be computed. */
function roundedDegrees(degrees: number): number {
  return Math.floor(degrees < 16 ? degrees + 1e-9 : 2 ** (Math.floor(2 * Math.log2(Math.min(degrees, 1024))) / 2));
}

/** Student's interval, with Welch and Satterthwaite's degrees of freedom. */
function intervalFrom(mean: number, errors: number[], observations: readonly Observation[], level: number): Interval {
  const variance = dot(errors, errors);
  if (variance === 0) return around(mean, 0);
  const doubt = errors.reduce((sum, error, at) => sum + (error ** 2 / variance) ** 2 / observations[at].degrees, 0);
  const deviation = Math.sqrt(variance);
  const skewness = errors.reduce(
    (sum, error, at) => sum + (error / deviation) ** 3 * (observations[at].skewness ?? 0),
    0,
  );
  return allowForSkew(
    around(mean, tCritical(level, roundedDegrees(1 / doubt)) * deviation),
    deviation,
    skewness,
    level,
  );
}

/**
 * A skewed estimate that falls short also has a small sample variance. The Edgeworth expansion of Student's statistic
 * moves the interval by skewness (2 z^2 + 1) / 6 standard errors (Hall 1992). Only the end that widens it is moved,
 * and by a half-width at most, for the expansion is no guide beyond that.
 */
export function allowForSkew(interval: Interval, standardError: number, skewness: number, level: number): Interval {
  if (!skewness) return interval;
  const move = (Math.abs(skewness) * standardError * (2 * zCritical(level) ** 2 + 1)) / 6;
  const shift = Math.min(move, halfWidthOf(interval));
  return skewness > 0 ? { ...interval, upper: interval.upper + shift } : { ...interval, lower: interval.lower - shift };
}

/**
 * Estimated weights favour the points whose variances came out low. With h a point's weight in its own fitted value,
 * 1 + 4 (1 - h) / degrees makes up for that, as it does in a weighted mean (Meier 1953).
 */
export function allowForWeights(
  { basis, influence }: PolynomialFit,
  observations: readonly Observation[],
): Observation[] {
  return observations.map((observation, at) => {
    const own = dot(
      powersAt(basis, observation.x),
      influence.map((row) => row[at]),
    );
    return { ...observation, variance: observation.variance * (1 + (4 * (1 - own)) / observation.degrees) };
  });
}

/** For one linear function of the coefficients. */
export function linearInterval(
  fit: PolynomialFit,
  observations: readonly Observation[],
  row: readonly number[],
  confidence: number,
): Interval {
  return intervalFrom(dot(row, fit.coefficients), errorsOf(fit, observations, row), observations, confidence);
}

/** Intervals that hold together, for linear functions that follow one another along a curve. */
export function simultaneousIntervals(
  fit: PolynomialFit,
  observations: readonly Observation[],
  rows: readonly (readonly number[])[],
  confidence: number,
): Interval[] {
  const errors = rows.map((row) => errorsOf(fit, observations, row));
  const level = pointwiseLevel(arcLength(errors), confidence);
  return rows.map((row, at) => intervalFrom(dot(row, fit.coefficients), errors[at], observations, level));
}

/** How far the standardised error turns along the curve, in radians. An error and its negative count as one. */
function arcLength(errors: readonly number[][]): number {
  let length = 0;
  for (let at = 1; at < errors.length; at++) {
    const scale = Math.sqrt(dot(errors[at - 1], errors[at - 1]) * dot(errors[at], errors[at]));
    if (scale > 0) length += Math.acos(Math.min(1, Math.abs(dot(errors[at - 1], errors[at])) / scale));
  }
  return length;
}

/** Hotelling's tube formula: P(the largest |Z| > c) ≤ length exp(-c^2 / 2) / π + P(|Z| > c). */
function pointwiseLevel(length: number, confidence: number): number {
  for (let hundredths = 0; ; hundredths += 2) {
    const critical = hundredths / 100;
    const tail = 2 * normalCdf(-critical, 0, 1);
    if ((length / Math.PI) * Math.exp(-(critical ** 2) / 2) + tail <= 1 - confidence) return 1 - tail;
  }
}
