import { leastSquares } from '../stats/least-squares.ts';
import { sum } from '../stats/moments.ts';
import { sharesOf } from './allocation.ts';
import { type Criterion, leverageOf } from './criterion.ts';
import { finiteWeights } from './fit.ts';
import { minimise } from './nelder-mead.ts';
import { type Basis, lagrangePolynomials, powersAt } from './polynomial.ts';

export interface Placement {
  basis: Basis;
  criterion: Criterion;
  /** Standard deviation of the polynomial's value at x from one unit of effort there: g / f. */
  noiseAt(x: number): number;
  /** The outer points may leave the ends of the basis's interval. */
  free: boolean;
  even: boolean;
}

export interface Division {
  leverages: number[];
  shares: number[];
  /** The criterion times the total effort, over σ^2. */
  score: number;
}

/** A point that the criterion has no use for still gets this much of an equal share, to test the fit. */
const LEAST_SPARE_SHARE = 0.1;
const SHARE_ITERATIONS = 200;

/** The degree + 1 points that minimise Σ a_i g_i / f_i, the root of the best score (Cheng and Kleijnen's eq. 20). */
export function optimalPoints({ basis, criterion, noiseAt, free, even }: Placement): number[] {
  const { low, high, degree } = basis;
  const steps = Array.from({ length: degree + 1 }, (_, step) => step / degree);
  const between = (from: number, to: number, along: number): number =>
    along >= 1 ? to : from + (to - from) * Math.max(0, along);

  function pointsOf(unknowns: readonly number[]): number[] {
    const placed = (free ? unknowns : [0, ...unknowns, 1]).map((along) => between(low, high, along));
    placed.sort((left, right) => left - right);
    return even ? steps.map((along) => between(placed[0], placed[1], along)) : placed;
  }
  function cost(unknowns: readonly number[]): number {
    const points = pointsOf(unknowns);
    return sum(lagrangePolynomials(basis, points).map((one, at) => leverageOf(criterion, one) * noiseAt(points[at])));
  }

  const chebyshev = even ? [0, 1] : steps.map((along) => (1 - Math.cos(Math.PI * along)) / 2);
  const start = free ? chebyshev.map((along) => 0.9 * along) : chebyshev.slice(1, -1);
  return pointsOf(minimise(cost, start, 0.2 / degree ** 2 + 0.01));
}

/** What these shares of the effort achieve. With no more points than coefficients, the leverages do not depend on them. */
export function scoreShares(
  { basis, criterion }: Pick<Placement, 'basis' | 'criterion'>,
  points: readonly number[],
  noises: readonly number[],
  shares: number[],
): Division {
  let polynomials: number[][];
  if (points.length === basis.degree + 1) polynomials = lagrangePolynomials(basis, points);
  else {
    const weights = finiteWeights(noises.map((noise, at) => (noise === 0 ? 0 : noise ** 2 / shares[at])));
    const rows = points.map((x) => powersAt(basis, x));
    const { influence } = leastSquares(rows, noises, weights);
    polynomials = points.map((_, at) => influence.map((row) => row[at]));
  }
  const leverages = polynomials.map((polynomial) => leverageOf(criterion, polynomial));
  const terms = leverages.map((leverage, at) => (leverage * noises[at]) ** 2);
  return { leverages, shares, score: sum(terms.map((term, at) => (term === 0 ? 0 : term / shares[at]))) };
}

/** Shares in proportion to a_i g_i / f_i (eq. 19). With spare points the a_i move with the shares, so it is iterated. */
export function optimalShares(
  placement: Pick<Placement, 'basis' | 'criterion'>,
  points: readonly number[],
  noises: readonly number[],
): Division {
  const spare = points.length > placement.basis.degree + 1;
  let division = scoreShares(placement, points, noises, sharesOf(points.map(() => 1)));
  for (let iteration = 0; iteration < (spare ? SHARE_ITERATIONS : 1); iteration++) {
    const best = sharesOf(division.leverages.map((leverage, at) => leverage * noises[at]));
    const least = spare ? LEAST_SPARE_SHARE / points.length : 0;
    const shares = sharesOf(best.map((share, at) => (noises[at] === 0 ? 0 : Math.max(share, least))));
    division = scoreShares(placement, points, noises, shares);
  }
  return division;
}
