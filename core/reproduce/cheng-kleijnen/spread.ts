import { lagrangePolynomials } from '../../design/polynomial.ts';
import { type Shape, shapeAt } from '../../design/shape.ts';
import type { Result } from '../../run/result.ts';
import { momentsOf, sampleVariance, sum } from '../../stats/moments.ts';
import { type Comparison, compare, directionRow, type Row } from '../table.ts';

/** How theta varied over a study's macro-replications. */
export interface ThetaSpread {
  count: number;
  mean: number;
  variance: number;
  /** The squared relative error of a sample variance, times the sample's size: the kurtosis less 1. */
  varianceNoise: number;
}

function spreadOf(thetas: readonly number[]): ThetaSpread {
  const moments = momentsOf(thetas);
  const { count, mean } = moments;
  const variance = sampleVariance(moments);
  const kurtosis = sum(thetas.map((theta) => (theta - mean) ** 4)) / count / variance ** 2;
  return { count, mean, variance, varianceNoise: kurtosis - 1 };
}

export function thetaSpreadOf({ replicates = [] }: Result): ThetaSpread {
  return spreadOf(replicates.flatMap(({ curve }) => curve?.limit?.mean ?? []));
}

/** By load, the weight of its mean in the theta of the polynomial through every point: L_i(1) / f(x_i). */
export function thetaWeights(loads: readonly number[], shape: Shape): number[] {
  const basis = { low: 0, high: 1, degree: loads.length - 1 };
  // This basis is 1 in every power at a load of 1.
  return lagrangePolynomials(basis, loads).map((polynomial, at) => sum(polynomial) / shapeAt(shape, loads[at]));
}

/** The same runs with no term eliminated, which is the estimator that a design is made for. */
export function fullDegreeSpreadOf({ replicates = [], study }: Result, shape: Shape): ThetaSpread {
  return spreadOf(
    replicates.map(({ points }) => {
      const weights = thetaWeights(
        points.map(({ load = 0 }) => load),
        shape,
      );
      return sum(points.map(({ metrics }, at) => weights[at] * metrics[study.metrics[0]].mean));
    }),
  );
}

/** `repeats` is how many macro-replications stand behind the figure that ours is held against: Infinity for theory. */
type Against = Omit<Comparison, 'ours' | 'standardError'> & { repeats: number };

const both = ({ count }: ThetaSpread, repeats: number): number => 1 / count + 1 / repeats;

export function meanRow(spread: ThetaSpread, { repeats, ...against }: Against): Row {
  return compare({ ...against, ours: spread.mean, standardError: Math.sqrt(spread.variance * both(spread, repeats)) });
}

export function varianceRow(spread: ThetaSpread, { repeats, ...against }: Against): Row {
  const standardError = spread.variance * Math.sqrt(spread.varianceNoise * both(spread, repeats));
  return compare({ ...against, ours: spread.variance, standardError, isScale: true });
}

/** The naive design's variance over the optimal one's. */
export function gainRow(naive: ThetaSpread, optimal: ThetaSpread, { repeats, ...against }: Against): Row {
  const gain = naive.variance / optimal.variance;
  const noise = naive.varianceNoise * both(naive, repeats) + optimal.varianceNoise * both(optimal, repeats);
  return compare({ ...against, ours: gain, standardError: gain * Math.sqrt(noise), isScale: true });
}

/** Theta's standard deviation over its mean, which has no unit. */
export function variationRow(spread: ThetaSpread, { repeats, ...against }: Against): Row {
  const ours = Math.sqrt(spread.variance) / spread.mean;
  const noise = (spread.varianceNoise / 4 + ours ** 2) * both(spread, repeats);
  return compare({ ...against, ours, standardError: ours * Math.sqrt(noise), isScale: true });
}

export function fullDegreeRows(even: ThetaSpread, optimal: ThetaSpread): Row[] {
  const repeats = Infinity;
  return [
    meanRow(optimal, { label: 'no term dropped, optimal: mean of theta', repeats }),
    meanRow(even, { label: 'no term dropped, even: mean of theta', repeats }),
    directionRow('no term dropped: gain', 'above', gainRow(even, optimal, { label: '', repeats })),
  ];
}
