import { around, type Interval } from './interval.ts';
import { tCritical } from './quantiles.ts';

/** Means and centred sums of products of independent (total, count) pairs, which estimate E[total] / E[count]. */
export interface Ratio {
  pairs: number;
  meanTotal: number;
  meanCount: number;
  totalSquares: number;
  countSquares: number;
  products: number;
}

export const NO_RATIO: Ratio = { pairs: 0, meanTotal: 0, meanCount: 0, totalSquares: 0, countSquares: 0, products: 0 };

export function addPair(ratio: Ratio, total: number, count: number): Ratio {
  const pairs = ratio.pairs + 1;
  const totalDeviation = total - ratio.meanTotal;
  const countDeviation = count - ratio.meanCount;
  const weight = ratio.pairs / pairs;
  return {
    pairs,
    meanTotal: ratio.meanTotal + totalDeviation / pairs,
    meanCount: ratio.meanCount + countDeviation / pairs,
    totalSquares: ratio.totalSquares + weight * totalDeviation * totalDeviation,
    countSquares: ratio.countSquares + weight * countDeviation * countDeviation,
    products: ratio.products + weight * totalDeviation * countDeviation,
  };
}

/** What is left of the residual sum of squares below this share of its terms is rounding: the ratio is constant. */
const ROUNDING = 1e-13;

/** The variance that one pair adds, by the delta method: Var(total - r count) / E[count]^2. */
export function pairVariance({ pairs, meanTotal, meanCount, totalSquares, countSquares, products }: Ratio): number {
  if (pairs < 2 || meanCount === 0) return 0;
  const estimate = meanTotal / meanCount;
  const residual = totalSquares - 2 * estimate * products + estimate * estimate * countSquares;
  return residual > ROUNDING * totalSquares ? residual / (pairs - 1) / (meanCount * meanCount) : 0;
}

/** Nothing until there are two pairs and something was counted. */
export function ratioInterval(ratio: Ratio, confidence: number): Interval | undefined {
  if (ratio.pairs < 2 || ratio.meanCount === 0) return undefined;
  const standardError = Math.sqrt(pairVariance(ratio) / ratio.pairs);
  return around(ratio.meanTotal / ratio.meanCount, tCritical(confidence, ratio.pairs - 1) * standardError);
}
