// Stochastic kriging (Ankenman, Nelson and Staum): a trend, a Gaussian process for what the trend misses, and each design
// point's own noise. The process is fitted to the nearest points alone, so that its variance can follow the surface.
import { CholeskyDecomposition, Matrix } from 'ml-matrix';
import { averageOf } from '../stats/moments.ts';
import { type Expansion, termsAt } from './expansion.ts';
import type { Levels } from './space-filling.ts';

export interface KrigingModel extends Expansion {
  /** The points that the trend was fitted to. */
  points: number;
  /** An upper bound on the mean square of the trend's error, from points that were left out of its fit. */
  error: number;
  /** By parameter, its weight in a squared distance. */
  weights: number[];
  /** At the first design points, two independent estimates less the trend. */
  residuals: ([number, number] | null)[];
}

export interface Space {
  levels: Levels;
  /** By parameter: whether its values are choices, which are all equally far apart. */
  isChoice: readonly boolean[];
  design: readonly number[][];
}

export const KRIGING = {
  neighbours: 24,
  /** The share of the process's variance that no neighbour can explain. */
  nugget: 0.15,
  /** The correlation falls by this many powers of e out to the farthest neighbour. */
  decay: 1.5,
  /** Between two choices. */
  gap: 0.6,
};

/** The mean at one point, and the variance of its error. The report's sliders do the same in the page. */
export function krige(
  { levels, isChoice, design }: Space,
  model: KrigingModel,
  shares: readonly number[],
): { mean: number; variance: number } {
  const { weights, residuals, terms, coefficients } = model;
  function distance(a: readonly number[], b: readonly number[]): number {
    let squares = 0;
    for (let at = 0; at < a.length; at++) {
      squares += weights[at] * (isChoice[at] && a[at] !== b[at] ? KRIGING.gap : a[at] - b[at]) ** 2;
    }
    return Math.sqrt(squares);
  }
  const distances = Float64Array.from(residuals, (own, at) => (own ? distance(design[at], shares) : Infinity));
  const reach = distances.toSorted()[KRIGING.neighbours - 1] ?? Infinity;
  const near = residuals
    .flatMap((own, at) => (own && distances[at] <= reach ? [{ own, place: design[at], away: distances[at] }] : []))
    .sort((a, b) => a.away - b.away)
    .slice(0, KRIGING.neighbours);

  const values = termsAt(levels, terms, shares);
  const trend = values.reduce((total, value, at) => total + value * coefficients[at], model.mean);
  const leverage = values.reduce((total, value) => total + value * value, 1);
  const means = near.map(({ own }) => (own[0] + own[1]) / 2);
  const noise = averageOf(near.map(({ own }) => (own[0] - own[1]) ** 2 / 4));
  const scatter = averageOf(means.map((value) => value * value));
  // A trend is worst at the edges, and wherever the neighbours show more error than their noise explains.
  const process = Math.max(model.error * Math.max(1, leverage / (1 + terms.length)), 2 * (scatter - 2 * noise));
  const fitting = (scatter * leverage) / model.points;
  if (!(process > 0)) return { mean: trend, variance: fitting };

  const length = (near[near.length - 1].away || 1) / KRIGING.decay;
  const correlation = (away: number): number => (1 - KRIGING.nugget) * Math.exp(-away / length);
  const matrix = near.map((a) =>
    near.map((b) => (a === b ? 1 + noise / process : correlation(distance(a.place, b.place)))),
  );
  const toPoint = near.map(({ away }) => correlation(away));
  const solved = new CholeskyDecomposition(new Matrix(matrix)).solve(Matrix.columnVector(toPoint)).getColumn(0);
  return {
    mean: solved.reduce((total, weight, at) => total + weight * means[at], trend),
    variance: process * solved.reduce((left, weight, at) => left - weight * toPoint[at], 1) + fitting,
  };
}
