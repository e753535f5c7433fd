import { allowedHalfWidth, type Precision } from './interval.ts';

/**
 * All that is kept of one metric's tours. A tour gives a total Y and a count X, and the estimate is ΣY / ΣX.
 * Y is held as D = Y - centre * X, so that a nearly constant ratio does not drown in rounding.
 */
export interface TourSums {
  centre: number;
  /** Σ D^i X^j for i + j up to 4, by degree and then by j: n, D, X, DD, DX, XX, DDD and so on. */
  powers: number[];
  /** The sum of the totals that were below zero. */
  negative: number;
}

/** Lavenberg and Sauer's rule (1977, eq. 8): look every `every` tours, from `from` on. */
export interface SequentialRule {
  every: number;
  from: number;
  /** Standard errors in the half-width. */
  critical: number;
  precision: Precision;
}

const DEGREE = 4;
const BINOMIALS = [[1], [1, 1], [1, 2, 1], [1, 3, 3, 1], [1, 4, 6, 4, 1]];
/** Tours whose ratios agree to seven digits differ only by the rounding of the clock. */
const ROUNDING = 1e-14;

const placeOf = (i: number, j: number): number => ((i + j) * (i + j + 1)) / 2 + j;

export function noTours(): TourSums {
  return { centre: 0, powers: Array.from({ length: placeOf(0, DEGREE) + 1 }, () => 0), negative: 0 };
}

/** Changes `sums`. It runs once for each tour, hence the unrolling. */
export function addTour(sums: TourSums, total: number, x: number): void {
  const p = sums.powers;
  // Until a tour has a count, D = Y whatever the centre is.
  if (p[2] === 0 && x > 0) sums.centre = total / x;
  if (total < 0) sums.negative += total;
  const d = total - sums.centre * x;
  const dd = d * d;
  const dx = d * x;
  const xx = x * x;
  p[0] += 1;
  p[1] += d;
  p[2] += x;
  p[3] += dd;
  p[4] += dx;
  p[5] += xx;
  p[6] += dd * d;
  p[7] += dd * x;
  p[8] += xx * d;
  p[9] += xx * x;
  p[10] += dd * dd;
  p[11] += dd * dx;
  p[12] += dd * xx;
  p[13] += dx * xx;
  p[14] += xx * xx;
}

/** Σ (Y - centre * X)^i X^j about any centre, by the binomial theorem. */
function powerAbout(sums: TourSums, centre: number, i: number, j: number): number {
  const shift = sums.centre - centre;
  let sum = 0;
  for (let k = i; k >= 0; k--) sum = sum * shift + BINOMIALS[i][k] * sums.powers[placeOf(i - k, j + k)];
  return sum;
}

export function mergeTours(first: TourSums, second: TourSums): TourSums {
  const count = countOf(first) + countOf(second);
  const centre = count > 0 ? (totalOf(first) + totalOf(second)) / count : 0;
  const powers: number[] = [];
  for (let degree = 0; degree <= DEGREE; degree++) {
    for (let j = 0; j <= degree; j++) {
      powers.push(powerAbout(first, centre, degree - j, j) + powerAbout(second, centre, degree - j, j));
    }
  }
  return { centre, powers, negative: first.negative + second.negative };
}

/** The sums that `factor` times as many tours of the same kind would have. */
export function scaleTours({ centre, powers, negative }: TourSums, factor: number): TourSums {
  return { centre, powers: powers.map((power) => power * factor), negative: negative * factor };
}

export const toursOf = (sums: TourSums): number => sums.powers[0];
export const countOf = (sums: TourSums): number => sums.powers[2];
const totalOf = (sums: TourSums): number => sums.powers[1] + sums.centre * countOf(sums);
export const ratioOf = (sums: TourSums): number => sums.centre + sums.powers[1] / countOf(sums);

/** Σ (Y - rX)^2 at the estimate r; zero if every tour had the same ratio, or none had a count. */
function scatterOf(sums: TourSums): number {
  const ratio = ratioOf(sums);
  const scatter = powerAbout(sums, ratio, 2, 0);
  return scatter > ROUNDING * ratio * ratio * sums.powers[5] ? scatter : 0;
}

/** S / (sqrt(n) mean(X)), where S^2 is the sample variance of Y - rX (Lavenberg and Sauer 1977, eq. 5). */
export function standardErrorOf(sums: TourSums): number {
  const scatter = scatterOf(sums);
  const tours = toursOf(sums);
  return scatter > 0 && tours > 1 ? Math.sqrt((scatter * tours) / (tours - 1)) / countOf(sums) : 0;
}

/**
 * How many tours the variance really rests on: (ΣZ^2)^2 / ΣZ^4 with Z = Y - rX, or the tours over their kurtosis.
 * It is 1 when a single tour outweighs all the others.
 */
export function effectiveToursOf(sums: TourSums): number {
  const effective = scatterOf(sums) ** 2 / powerAbout(sums, ratioOf(sums), 4, 0);
  return effective > 1 ? Math.min(effective, toursOf(sums)) : 1;
}

export function ruleStops(rule: SequentialRule, sums: TourSums): boolean {
  const tours = toursOf(sums);
  if (tours < rule.from || tours % rule.every !== 0) return false;
  const halfWidth = rule.critical * standardErrorOf(sums);
  return halfWidth > 0 && halfWidth < allowedHalfWidth(rule.precision, ratioOf(sums));
}

/**
 * False only if the rule cannot have stopped at any tour of `block`, in whatever order they came. More tours can
 * only raise Σ (Y - rX)^2 at a given r, and the block's sums confine r, ΣY and ΣX all the way through it.
 */
export function ruleMayStopWithin(rule: SequentialRule, before: TourSums, block: TourSums): boolean {
  if (toursOf(before) + toursOf(block) < rule.from) return false;
  if (countOf(before) === 0) return true;
  const totals = [totalOf(before) + block.negative, totalOf(before) + totalOf(block) - block.negative];
  const mostCount = countOf(before) + countOf(block);
  const ratios = totals.flatMap((total) => [total / countOf(before), total / mostCount]);
  const leastSquares = before.centre + before.powers[4] / before.powers[5];
  const kindest = Math.min(Math.max(leastSquares, Math.min(...ratios)), Math.max(...ratios));
  const leastHalfWidth = (rule.critical * Math.sqrt(Math.max(0, powerAbout(before, kindest, 2, 0)))) / mostCount;
  return leastHalfWidth <= allowedHalfWidth(rule.precision, Math.max(...totals.map(Math.abs)) / mostCount);
}
