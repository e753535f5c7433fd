import { Matrix, QrDecomposition } from 'ml-matrix';

export interface LinearFit {
  coefficients: number[];
  /** Of the coefficients, if each weight is one over its observation's variance. */
  covariance: number[][];
  /** Σ weight x residual^2. */
  residualSumOfSquares: number;
  /** The coefficients as a linear function of the values: one row a coefficient, one column an observation. */
  influence: number[][];
}

/** Weighted least squares by Householder QR, which does not square the condition number as the normal equations do. */
export function leastSquares(
  rows: readonly (readonly number[])[],
  values: readonly number[],
  weights: readonly number[],
): LinearFit {
  if (rows.length < rows[0].length) throw new RangeError('least squares needs an observation for every coefficient');
  const roots = weights.map(Math.sqrt);
  const scaled = new Matrix(rows.map((row, observation) => row.map((entry) => entry * roots[observation])));
  const decomposition = new QrDecomposition(scaled);
  const pseudoInverse = backSubstitute(decomposition.upperTriangularMatrix, decomposition.orthogonalMatrix);
  const influence = pseudoInverse.map((row) => row.map((entry, observation) => entry * roots[observation]));
  const coefficients = influence.map((row) => dot(row, values));
  const covariance = pseudoInverse.map((row) => pseudoInverse.map((other) => dot(row, other)));
  const residuals = rows.map((row, observation) => (values[observation] - dot(row, coefficients)) * roots[observation]);
  return { coefficients, covariance, residualSumOfSquares: dot(residuals, residuals), influence };
}

/** R^-1 Q', which needs only the thin Q and so stays linear in the number of observations. */
function backSubstitute(upper: Matrix, orthogonal: Matrix): number[][] {
  const solved = orthogonal.transpose().to2DArray();
  for (let row = upper.rows - 1; row >= 0; row--) {
    const pivot = upper.get(row, row);
    if (pivot === 0) throw new RangeError('least squares needs columns that are linearly independent');
    for (let column = 0; column < orthogonal.rows; column++) {
      let rest = solved[row][column];
      for (let later = row + 1; later < upper.rows; later++) rest -= upper.get(row, later) * solved[later][column];
      solved[row][column] = rest / pivot;
    }
  }
  return solved;
}

export function dot(left: readonly number[], right: readonly number[]): number {
  let sum = 0;
  for (let position = 0; position < left.length; position++) sum += left[position] * right[position];
  return sum;
}
