import { dot, type LinearFit, leastSquares } from '../stats/least-squares.ts';
import { chiSquaredQuantile } from '../stats/quantiles.ts';
import { type Basis, powersAt } from './polynomial.ts';

/** An estimate of the polynomial's value at x. */
export interface Observation {
  x: number;
  value: number;
  /** Of the estimate; zero if the value is known. */
  variance: number;
  /** Degrees of freedom of that variance. */
  degrees: number;
  /** Of the estimate, if it is not normal. */
  skewness?: number;
}

export interface PolynomialFit extends LinearFit {
  basis: Basis;
}

const ELIMINATION_LEVEL = 0.05;
export const LACK_OF_FIT_LEVEL = 0.01;

/** One over each variance. A value known exactly gets a weight so large that the fit passes through it. */
export function finiteWeights(variances: readonly number[], ifAllKnown = 1): number[] {
  const least = Math.min(...variances.filter((variance) => variance > 0));
  return variances.map((variance) => (least === Infinity ? ifAllKnown : 1 / Math.max(variance, 1e-12 * least)));
}

/** Estimated weighted least squares. */
export function fitPolynomial(span: Basis, degree: number, observations: readonly Observation[]): PolynomialFit {
  const basis = { ...span, degree };
  const values = observations.map(({ value }) => value);
  const rounding = 1e-9 * (Math.max(...values.map(Math.abs)) || 1);
  const weights = finiteWeights(
    observations.map(({ variance }) => variance),
    rounding ** -2,
  );
  return {
    basis,
    ...leastSquares(
      observations.map(({ x }) => powersAt(basis, x)),
      values,
      weights,
    ),
  };
}

export function valueAt({ basis, coefficients }: PolynomialFit, x: number): number {
  return dot(powersAt(basis, x), coefficients);
}

/** Dropping the top term would raise the standardised residual sum of squares by this much: eq. 25 of the paper. */
export function needsTopTerm(fit: PolynomialFit, level = ELIMINATION_LEVEL): boolean {
  const { coefficients, covariance } = fit;
  const { degree } = fit.basis;
  return coefficients[degree] ** 2 / covariance[degree][degree] >= chiSquaredQuantile(1 - level, 1);
}

/** Backward elimination: drops top terms until one is needed. */
export function eliminate(fit: PolynomialFit, observations: readonly Observation[]): PolynomialFit {
  if (fit.basis.degree === 0 || needsTopTerm(fit)) return fit;
  return eliminate(fitPolynomial(fit.basis, fit.basis.degree - 1, observations), observations);
}

/** Whether the points lie further from the fit than their variances allow. It takes more points than coefficients. */
export function lacksFit(fit: PolynomialFit, observations: readonly Observation[]): boolean {
  const spare = observations.length - fit.basis.degree - 1;
  if (spare <= 0) return false;
  // A squared t has the mean v / (v - 2), not 1, and a longer tail.
  const inflation = 1 + 4 / Math.min(...observations.map(({ degrees }) => degrees));
  return fit.residualSumOfSquares > inflation * chiSquaredQuantile(1 - LACK_OF_FIT_LEVEL, spare);
}
