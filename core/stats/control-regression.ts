// Regression on control variates, cross-fitted: each fold is corrected with coefficients from the other folds alone,
// so fitting them adds no bias, and the residuals show the price of any overfitting.

/** A control joins when it explains this many times the residual variance of one row. */
const F_TO_ENTER = 4;
/** What must be left of a column, as a share of its sum of squares, for it not to repeat those chosen. */
const LEAST_NOVELTY = 1e-10;
const ROWS_PER_CONTROL = 6;

export interface ControlledRow {
  controls: ArrayLike<number>;
  /** A row's mean and variance are taken to be in proportion to its size. */
  size: number;
  /** Rows of different folds are independent. */
  fold: number;
}

export interface Explanation {
  /** The part of each row's value that the controls explain. Its expectation is zero. */
  parts: number[];
  /**
   * The variance that the coefficients' own error gives the sum of the parts, by the jackknife over folds. The
   * residuals show only half of it, since each fold's noise also moves the other folds' coefficients.
   */
  variance: number;
}

/** The work that depends on the controls alone is done once, for any number of responses. */
export function controlRegression(rows: readonly ControlledRow[], folds: number): (values: number[]) => Explanation {
  const width = rows[0].controls.length + 1;
  const totals = new Float64Array(width - 1);
  const columns = rows.map(({ controls, size }) => {
    const scaled = new Float64Array(width);
    scaled[0] = Math.sqrt(size);
    for (let at = 1; at < width; at++) {
      scaled[at] = controls[at - 1] / scaled[0];
      totals[at - 1] += controls[at - 1];
    }
    return scaled;
  });
  const grams = heldOut(rows, folds, width * width, (sum, row) => addSquare(sum, columns[row]));
  const rowCounts = heldOut(rows, folds, 1, (sum) => sum[0]++);

  return (values) => {
    const crosses = heldOut(rows, folds, width + 1, (sum, row) => {
      const value = values[row] / columns[row][0];
      for (let at = 0; at < width; at++) sum[at] += value * columns[row][at];
      sum[width] += value * value;
    });
    const fits = grams.map((gram, fold) => selectForward(gram, crosses[fold], rowCounts[fold][0]));
    const sums = fits.map((fit) => explainedBy(fit, totals));
    const mean = sums.reduce((sum, own) => sum + own) / folds;
    return {
      parts: rows.map(({ controls, fold }) => explainedBy(fits[fold], controls)),
      variance: (sums.reduce((sum, own) => sum + (own - mean) ** 2, 0) * (folds - 1)) / folds,
    };
  };
}

function explainedBy({ chosen, coefficients }: Selection, controls: ArrayLike<number>): number {
  let explained = 0;
  for (let term = 1; term < chosen.length; term++) explained += coefficients[term] * controls[chosen[term] - 1];
  return explained;
}

/** For each fold, a sum over the rows of all the other folds. */
function heldOut(
  rows: readonly ControlledRow[],
  folds: number,
  length: number,
  add: (sum: Float64Array, row: number) => void,
): Float64Array[] {
  const own = Array.from({ length: folds }, () => new Float64Array(length));
  for (let row = 0; row < rows.length; row++) add(own[rows[row].fold], row);
  const total = new Float64Array(length);
  for (const sum of own) for (let at = 0; at < length; at++) total[at] += sum[at];
  for (const sum of own) for (let at = 0; at < length; at++) sum[at] = total[at] - sum[at];
  return own;
}

/** Fills the lower triangle only. */
function addSquare(gram: Float64Array, row: Float64Array): void {
  for (let i = 0; i < row.length; i++) {
    const [value, start] = [row[i], i * row.length];
    if (value !== 0) for (let j = 0; j <= i; j++) gram[start + j] += value * row[j];
  }
}

interface Selection {
  /** Column 0, the intercept, comes first. */
  chosen: number[];
  coefficients: number[];
}

/** Forward selection, as a Cholesky factorisation that pivots on the column that explains the most. */
function selectForward(gram: Float64Array, cross: Float64Array, rows: number): Selection {
  const width = cross.length - 1;
  const norms = new Float64Array(width);
  for (let at = 0; at < width; at++) norms[at] = gram[at * width + at];
  const left = cross.slice();
  const chosen: number[] = [];
  const factors: Float64Array[] = [];
  const coefficients: number[] = [];

  for (let pivot = 0; pivot >= 0; ) {
    const root = Math.sqrt(norms[pivot]);
    const factor = new Float64Array(width);
    for (let at = 0; at < width; at++) factor[at] = at < pivot ? gram[pivot * width + at] : gram[at * width + pivot];
    for (const earlier of factors) {
      const share = earlier[pivot];
      for (let at = 0; at < width; at++) factor[at] -= share * earlier[at];
    }
    const projection = left[pivot] / root;
    left[width] -= projection * projection;
    chosen.push(pivot);
    factors.push(factor);
    coefficients.push(projection);

    let best = (F_TO_ENTER * Math.max(left[width], 1e-15 * cross[width])) / (rows - chosen.length);
    pivot = -1;
    for (let at = 0; at < width; at++) {
      factor[at] /= root;
      norms[at] -= factor[at] * factor[at];
      left[at] -= factor[at] * projection;
      if (norms[at] > LEAST_NOVELTY * gram[at * width + at] && left[at] * left[at] > best * norms[at]) {
        best = (left[at] * left[at]) / norms[at];
        pivot = at;
      }
    }
    if (chosen.length * ROWS_PER_CONTROL > rows) break;
  }

  for (let term = chosen.length - 1; term >= 0; term--) {
    for (let later = term + 1; later < chosen.length; later++) {
      coefficients[term] -= factors[term][chosen[later]] * coefficients[later];
    }
    coefficients[term] /= factors[term][chosen[term]];
  }
  return { chosen, coefficients };
}
