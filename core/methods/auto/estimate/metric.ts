import type { Metric } from '../../../models/metric.ts';
import { countAbove, countOf, type Histogram, mergeHistograms } from '../../../stats/histogram.ts';
import { quantileBetween, quantileOf } from '../../../stats/histogram-quantile.ts';
import { around, halfWidthOf, type Interval } from '../../../stats/interval.ts';
import type { Batch, Measure } from '../place.ts';
import type { RatioEstimate, RatioEstimator } from './ratio.ts';

/** Variates are single-precision, so nothing is known more finely than this share of its size. */
const RESOLUTION = 1e-7;
const GREATEST_GAIN = 1e6;
/** Fewer values than this beyond a quantile give no interval. */
const FEWEST_IN_TAIL = 10;

export interface Measured {
  measure: Measure;
  /** Each batch's part in the error, in the metric's units. */
  errors: number[];
  /** The variance that they leave out. */
  fitting: number;
}

export interface Evidence {
  batches: readonly Batch[];
  estimate: RatioEstimator;
  /** Standard errors in a half-width. */
  critical: number;
  /** The metrics cannot be negative. */
  positive: boolean;
}

/** The square of the skewness takes about its own size off the critical value's worth (Hall 1992, section 2.6). */
function halfWidthFrom({ variance, skewness }: RatioEstimate, critical: number): number {
  return critical * Math.sqrt(variance) * (1 + skewness ** 2);
}

function measureOf(interval: Interval, slack: number, ratio: RatioEstimate, constant: boolean): Measure {
  const { variance, skewness, dominance, plain } = ratio;
  if (constant) return { ...interval, slack, skewness: 0, dominance: 0, correlation: 0, constant };
  const gain = Math.min(GREATEST_GAIN, plain.variance / variance);
  return { ...interval, gain, slack, skewness, dominance, correlation: plain.correlation, constant };
}

function measureMean({ batches, estimate, critical, positive }: Evidence, at: number): Measured | undefined {
  const ratio = estimate(
    batches.map(({ totals }) => totals[at]),
    batches.map(({ counts }) => counts[at]),
  );
  if (!ratio) return undefined;
  const finest = RESOLUTION * Math.abs(ratio.mean);
  const halfWidth = halfWidthFrom(ratio, critical);
  const interval = around(ratio.mean, Math.max(halfWidth, finest));
  if (positive && interval.upper > 0) interval.lower = Math.max(0, interval.lower);
  const constant = critical * Math.sqrt(ratio.plain.variance) <= finest / 100;
  // What is left of an error under the resolution is rounding, whose shape says nothing.
  const shaped = halfWidth > finest ? ratio : { ...ratio, skewness: 0, dominance: 0 };
  return { measure: measureOf(interval, 0, shaped, constant), errors: ratio.errors, fitting: ratio.fitting };
}

/** The share of values above a trial quantile is a mean, so the controls apply; its interval is read back (Woodruff 1952). */
function measureQuantile({ batches, estimate, critical }: Evidence, at: number, p: number): Measured | undefined {
  const parts = batches.map(({ histograms }) => histograms?.[at] as Histogram);
  const pooled = mergeHistograms(parts);
  const counts = parts.map(countOf);
  const total = countOf(pooled);
  if (total * Math.min(p, 1 - p) < FEWEST_IN_TAIL) return undefined;

  let level = p;
  let ratio: RatioEstimate | undefined;
  for (let pass = 0; pass < 2 && (pass === 0 || level !== p); pass++) {
    const trial = quantileOf(pooled, level).mean;
    const above = parts.map((part) => countAbove(part, trial));
    ratio = estimate(above, counts);
    if (ratio && ratio.variance < ratio.plain.variance) level = p + ratio.mean - countAbove(pooled, trial) / total;
    else level = p;
  }
  if (!ratio) return undefined;

  const halfWidth = halfWidthFrom(ratio, critical);
  const interval = quantileBetween(pooled, level, halfWidth);
  const sampled = (quantileOf(pooled, level + halfWidth).mean - quantileOf(pooled, level - halfWidth).mean) / 2;
  const slope = halfWidth > 0 ? sampled / halfWidth : 0;
  return {
    measure: measureOf(interval, halfWidthOf(interval) - sampled, ratio, ratio.plain.variance < 1e-24),
    errors: ratio.errors.map((error) => error * slope),
    fitting: ratio.fitting * slope ** 2,
  };
}

export function measureMetric(evidence: Evidence, { quantile }: Metric, at: number): Measured | undefined {
  return quantile === undefined ? measureMean(evidence, at) : measureQuantile(evidence, at, quantile);
}
