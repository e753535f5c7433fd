import { Matrix, QrDecomposition } from 'ml-matrix';
import { dot } from '../stats/least-squares.ts';
import { type Basis, powersAt, toPowersOfLoad } from './polynomial.ts';
import { type Shape, shapeAt } from './shape.ts';

/** Linear functions of the polynomial's coefficients. A design minimises the sum of their variances. */
export type Criterion = number[][];

const QUADRATURE_STEP = 1 / 32;
const QUADRATURE_REACH = 3;

/** The variance of the curve, averaged from `low` to `high` with a weight: Cheng and Kleijnen's eq. 11. */
export function averageCriterion(basis: Basis, mean: Shape, weight: Shape, low: number, high: number): Criterion {
  const nodes: { x: number; mass: number }[] = [];
  // The tanh-sinh rule crowds its nodes at the ends, where the shapes are steep.
  for (let s = -QUADRATURE_REACH; s <= QUADRATURE_REACH; s += QUADRATURE_STEP) {
    const along = 1 / (1 + Math.exp(-Math.PI * Math.sinh(s)));
    const x = low + (high - low) * along;
    nodes.push({ x, mass: Math.cosh(s) * along * (1 - along) * shapeAt(weight, x) });
  }
  const total = nodes.reduce((sum, { mass }) => sum + mass, 0);
  const rows = nodes.map(({ x, mass }) => valueCriterion(basis, x, shapeAt(mean, x) * Math.sqrt(mass / total))[0]);
  // R of the QR decomposition gives the same sum of variances from far fewer rows.
  return new QrDecomposition(new Matrix(rows)).upperTriangularMatrix.to2DArray();
}

/** The variance of `factor` times the polynomial at x. */
export function valueCriterion(basis: Basis, x: number, factor: number): Criterion {
  return [powersAt(basis, x).map((power) => power * factor)];
}

/** The variance of Σ multipliers[j] x (the coefficient of x^j). */
export function coefficientCriterion(basis: Basis, multipliers: readonly number[]): Criterion {
  const rows = toPowersOfLoad(basis);
  return [rows.map((_, column) => multipliers.reduce((sum, multiplier, j) => sum + multiplier * rows[j][column], 0))];
}

/** The paper's a_i: how strongly a point bears on the criterion, given the polynomial that its value multiplies. */
export function leverageOf(criterion: Criterion, polynomial: readonly number[]): number {
  let sum = 0;
  for (const row of criterion) sum += dot(row, polynomial) ** 2;
  return Math.sqrt(sum);
}
