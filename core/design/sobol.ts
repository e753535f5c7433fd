// Sobol' indices of a noisy model's mean. Each is a surface's own index, corrected by the surface's residuals at points
// that it was not fitted to. What the surface misses altogether is either bounded, or estimated by pick-and-freeze.
// Only products of independent replications enter, so noise is never counted as an effect.
import { around, type Interval } from '../stats/interval.ts';
import { meanInterval, momentsOf } from '../stats/moments.ts';
import { tCritical } from '../stats/quantiles.ts';
import { addPair, NO_RATIO, type Ratio } from '../stats/ratio.ts';
import {
  averageOfExpansions,
  type Basis,
  bySubset,
  columnOf,
  type Expansion,
  fitExpansion,
  termsAt,
} from './expansion.ts';
import type { Levels } from './space-filling.ts';

export interface Indices {
  /** By parameter. */
  first: Interval[];
  total: Interval[];
  /** Of the mean, over the parameters. */
  variance: Interval;
}

export interface SurfaceFit extends Indices {
  expansion: Expansion;
  /** The mean square of the surface's error at points left out, without their noise. */
  error: Interval;
  /** The variance of the noise in one half of a point's replications. */
  noise: number;
  points: number;
}

/** Two independent estimates of the mean at a point, or nothing. */
export type Halves = readonly [number, number] | null | undefined;

const UNKNOWN: Interval = { mean: 0, lower: 0, upper: 1 };
const share = (value: number): number => Math.min(1, Math.max(0, value));

/** Fieller's interval for a share, which allows for a denominator that is itself in doubt. */
function shareInterval(
  { pairs, meanTotal, meanCount, totalSquares, countSquares, products }: Ratio,
  confidence: number,
): Interval {
  const scale = tCritical(confidence, pairs - 1) ** 2 / (pairs * (pairs - 1));
  const [a, b] = [meanCount ** 2 - scale * countSquares, meanTotal * meanCount - scale * products];
  if (!(meanCount > 0 && a > 0)) return UNKNOWN;
  const root = Math.sqrt(Math.max(0, b * b - a * (meanTotal ** 2 - scale * totalSquares)));
  // An estimate that falls outside 0 to 1 is no reason for a narrower interval.
  const [centre, halfWidth] = [share(b / a), root / a];
  return { mean: share(meanTotal / meanCount), lower: share(centre - halfWidth), upper: share(centre + halfWidth) };
}

function ratioOf(totals: Float64Array, counts: Float64Array): Ratio {
  const { length: pairs } = totals;
  const [meanTotal, meanCount] = [totals, counts].map((own) => own.reduce((a, b) => a + b, 0) / pairs);
  const ratio = { ...NO_RATIO, pairs, meanTotal, meanCount };
  for (let at = 0; at < pairs; at++) {
    ratio.totalSquares += (totals[at] - meanTotal) ** 2;
    ratio.countSquares += (counts[at] - meanCount) ** 2;
    ratio.products += (totals[at] - meanTotal) * (counts[at] - meanCount);
  }
  return ratio;
}

const varianceIn = ({ pairs, meanCount, countSquares }: Ratio, confidence: number): Interval =>
  around(meanCount, tCritical(confidence, pairs - 1) * Math.sqrt(countSquares / (pairs * (pairs - 1))));

/** Rounding aside, a surface that is exact would claim no error at all. */
const ROUNDING = 1e-6;

function split(all: Interval[], variance: Interval): Indices {
  const padded = all.map(({ mean, lower, upper }) => ({
    mean,
    lower: share(lower - ROUNDING),
    upper: share(upper + ROUNDING),
  }));
  return { first: padded.slice(0, all.length / 2), total: padded.slice(all.length / 2), variance };
}

export const FEWEST_POINTS = 16;

/** Each half of the points is checked against a surface that was fitted to the other half. */
export function fitIndices(basis: Basis, halves: readonly Halves[], confidence: number): SurfaceFit | undefined {
  const rows = Int32Array.from(halves.flatMap((own, row) => (own ? row : [])));
  const { length: points } = rows;
  if (points < FEWEST_POINTS) return undefined;
  const values = Float64Array.from(halves, (own) => (own ? (own[0] + own[1]) / 2 : 0));
  const folds = [rows.subarray(0, points >> 1), rows.subarray(points >> 1)];
  const expansions = folds.map((_, at) => fitExpansion(basis, folds[1 - at], values));

  const parts = Array.from({ length: 1 + 2 * basis.length }, () => new Float64Array(points));
  const missed: number[] = [];
  let noise = 0;
  for (const [fold, { mean, terms, coefficients }] of expansions.entries()) {
    const columns = terms.map((term) => columnOf(basis, term, folds[fold]));
    const variances = bySubset(terms, basis.length, (at) => coefficients[at] ** 2);
    for (const [place, row] of folds[fold].entries()) {
      const effects = bySubset(terms, basis.length, (at) => coefficients[at] * columns[at][place]);
      const [one, other] = (halves[row] as readonly number[]).map((value) => value - mean - effects[0]);
      for (let at = 0; at < parts.length; at++) parts[at][missed.length] = variances[at] + (one + other) * effects[at];
      missed.push(one * other);
      noise += (one - other) ** 2 / (2 * points);
    }
  }

  // What the surface misses may all belong to this index, or none of it. That gives the interval its two ends.
  const seen = meanInterval(momentsOf(missed), confidence);
  const shift = Math.max(0, -seen.mean);
  const plusMissed = (own: Float64Array): Float64Array => own.map((value, at) => value + missed[at] + shift);
  const whole = plusMissed(parts[0]);
  const indices = parts.slice(1).map((own): Interval => {
    const [least, most] = [own, plusMissed(own)].map((one) => shareInterval(ratioOf(one, whole), confidence));
    const { meanTotal, meanCount } = ratioOf(own, parts[0]);
    const mean = Math.min(most.mean, Math.max(least.mean, meanCount > 0 ? meanTotal / meanCount : 0));
    return { mean, lower: least.lower, upper: most.upper };
  });
  return {
    ...split(indices, varianceIn(ratioOf(whole, whole), confidence)),
    expansion: averageOfExpansions(expansions),
    error: { mean: seen.mean + shift, lower: Math.max(0, seen.lower), upper: seen.upper + shift },
    noise,
    points,
  };
}

/** The points of one pick-and-freeze row, from two independent points: A, B, and A with each parameter from B. */
export function rowOf(both: readonly number[]): number[][] {
  const [a, b] = [both.slice(0, both.length / 2), both.slice(both.length / 2)];
  return [a, b, ...a.map((_, at) => a.with(at, b[at]))];
}

/** Takes in a row's values, and `again`, a second one at A. The surface serves as a control variate. */
export function addRow(
  sums: readonly Ratio[],
  levels: Levels,
  { mean, terms, coefficients }: Expansion,
  row: { points: readonly number[][]; values: readonly number[]; again: number },
): Ratio[] {
  const { length } = levels;
  const parts = bySubset(terms, length, (at) => coefficients[at] ** 2);
  let again = 0;
  const [a, b, ...mixed] = row.points.map((shares, place) => {
    const own = termsAt(levels, terms, shares);
    const effects = bySubset(terms, length, (at) => coefficients[at] * own[at]);
    const residual = row.values[place] - mean - effects[0];
    if (place === 0) again = row.again - mean - effects[0];
    // A and B are independent, and the other points mostly repeat A.
    const weight = place === 0 ? (residual + again) / 2 : place === 1 ? residual : 0;
    for (let at = 0; at < parts.length; at++) parts[at] += weight * effects[at];
    return residual;
  });
  const variance = parts[0] + a * again - (b * (a + again)) / 2;
  const first = mixed.map((own, at) => parts[1 + at] + b * (own - (a + again) / 2));
  const total = mixed.map((own, at) => parts[1 + length + at] + a * again - (own * (a + again)) / 2);
  return [...first, ...total].map((own, at) => addPair(sums[at] ?? NO_RATIO, own, variance));
}

/** Products of residuals have long tails, and the run stops when they look short, so half of the risk is held back. */
export const directIndices = (sums: readonly Ratio[], confidence: number): Indices =>
  split(
    sums.map((own) => shareInterval(own, (1 + confidence) / 2)),
    varianceIn(sums[0], confidence),
  );
