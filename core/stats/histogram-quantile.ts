import { countAbove, countOf, type Histogram, lowerEdge, mergeHistograms } from './histogram.ts';
import type { Interval } from './interval.ts';
import { unpackCounts } from './packed-counts.ts';
import { tCritical } from './quantiles.ts';

/** The p-quantile, between the least and the most that it can be for all that the bins tell. */
export function quantileOf(histogram: Histogram, p: number): Interval {
  const { zeros, below, first } = histogram;
  const counts = unpackCounts(histogram.counts);
  let rank = Math.min(1, p) * countOf(histogram) - zeros;
  if (rank <= 0 && (zeros > 0 || below > 0 || counts.length === 0)) return { mean: 0, lower: 0, upper: 0 };
  if (below > 0 && rank <= below) return { mean: (lowerEdge(first) * rank) / below, lower: 0, upper: lowerEdge(first) };
  rank = Math.max(0, rank - below);
  let index = 0;
  while (index < counts.length - 1 && (rank > counts[index] || counts[index] === 0)) rank -= counts[index++];

  const [lower, upper] = [lowerEdge(first + index), lowerEdge(first + index + 1)];
  const mean = lower + ((upper - lower) * rank) / counts[index];
  const slack = (upper - lower) * roughness(first, counts, index);
  return { mean, lower: Math.max(lower, mean - slack), upper: Math.min(upper, mean + slack) };
}

/**
 * How far, as a share of its width, straight-line interpolation may be out within a bin. A smooth density differs
 * little from bin to bin. An atom or a jump stands out from its neighbours, and may lie anywhere in the bin.
 */
function roughness(first: number, counts: Float64Array, index: number): number {
  const density = (at: number): number => (counts[at] ?? 0) / (lowerEdge(first + at + 1) - lowerEdge(first + at));
  const [before, own, after] = [density(index - 1), density(index), density(index + 1)];
  return (Math.abs(2 * own - before - after) + Math.abs(after - before) / 8) / own;
}

/** The quantiles at which the share of values above is `halfWidth` either side of `1 - p` (Woodruff 1952). */
export function quantileBetween(histogram: Histogram, p: number, halfWidth: number): Interval {
  return {
    mean: quantileOf(histogram, p).mean,
    lower: quantileOf(histogram, p - halfWidth).lower,
    upper: quantileOf(histogram, p + halfWidth).upper,
  };
}

/** From independent histograms. Undefined where there are too few of them, or too few values beyond the quantile. */
export function quantileInterval(parts: readonly Histogram[], p: number, confidence: number): Interval | undefined {
  const pooled = mergeHistograms(parts);
  const total = countOf(pooled);
  if (parts.length < 2 || total === 0) return undefined;
  const quantile = quantileOf(pooled, p).mean;
  const share = countAbove(pooled, quantile) / total;
  const squares = parts.reduce((sum, part) => sum + (countAbove(part, quantile) - share * countOf(part)) ** 2, 0);
  const halfWidth =
    (tCritical(confidence, parts.length - 1) * Math.sqrt((squares * parts.length) / (parts.length - 1))) / total;
  return total * Math.min(p, 1 - p) < 1 ? undefined : quantileBetween(pooled, p, halfWidth);
}
