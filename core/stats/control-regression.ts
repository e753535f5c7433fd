// Regression on control variates, cross-fitted: each fold is corrected with coefficients from the other folds alone,
// so fitting them adds no bias, and the residuals show the price of any overfitting. A week has a regression for each
// of its time slots, so matrices are flat and reused.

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

/** On `count` of the rows' controls at a time. Column 0 is the intercept. */
export class ControlRegression {
  private readonly rows: readonly ControlledRow[];
  private readonly folds: number;
  private readonly width: number;
  /** The first control in use. */
  private first = -1;
  /** Row by row: the controls in use, and the same over the root of its size. */
  private readonly controls: Float64Array;
  private readonly columns: Float64Array;
  /** Fold by fold, over the rows of all the other folds: lower triangles, products with the values, and counts. */
  private readonly grams: Float64Array;
  private readonly crosses: Float64Array;
  private readonly rowCounts: Float64Array;
  /** Fold by fold; 0 for a control that was not chosen. */
  private readonly coefficients: Float64Array;
  private readonly factors: Float64Array;
  private readonly norms: Float64Array;

  constructor(rows: readonly ControlledRow[], folds: number, count: number) {
    const width = count + 1;
    this.rows = rows;
    this.folds = folds;
    this.width = width;
    this.controls = new Float64Array(rows.length * width);
    this.columns = new Float64Array(rows.length * width);
    this.grams = new Float64Array(folds * width * width);
    this.crosses = new Float64Array(folds * (width + 1));
    this.rowCounts = new Float64Array(folds);
    this.coefficients = new Float64Array(folds * width);
    this.factors = new Float64Array(width * width);
    this.norms = new Float64Array(width);
    for (const { fold } of rows) this.rowCounts[fold]++;
    holdOut(this.rowCounts, folds);
  }

  /** With the controls from `first` on. The work that depends on those alone is kept until it changes. */
  explain(values: readonly number[], first: number): Explanation {
    const { rows, folds, width, controls, columns, crosses, coefficients } = this;
    if (first !== this.first) this.takeControls(first);
    crosses.fill(0);
    for (let row = 0; row < rows.length; row++) {
      const value = values[row] / columns[row * width];
      const start = rows[row].fold * (width + 1);
      for (let at = 0; at < width; at++) crosses[start + at] += value * columns[row * width + at];
      crosses[start + width] += value * value;
    }
    holdOut(crosses, folds);
    for (let fold = 0; fold < folds; fold++) this.selectForward(fold);

    const parts: number[] = [];
    const totals = this.norms.fill(0);
    for (let row = 0; row < rows.length; row++) {
      const { fold } = rows[row];
      let part = 0;
      for (let at = 1; at < width; at++) {
        part += coefficients[fold * width + at] * controls[row * width + at];
        totals[at] += controls[row * width + at];
      }
      parts.push(part);
    }
    return { parts, variance: this.jackknife(totals) };
  }

  private jackknife(totals: Float64Array): number {
    const { folds, width, coefficients } = this;
    let mean = 0;
    let squares = 0;
    for (let fold = 0; fold < folds; fold++) {
      let explained = 0;
      for (let at = 1; at < width; at++) explained += coefficients[fold * width + at] * totals[at];
      const step = explained - mean;
      mean += step / (fold + 1);
      squares += step * (explained - mean);
    }
    return (squares * (folds - 1)) / folds;
  }

  private takeControls(first: number): void {
    const { rows, width, controls, columns, grams } = this;
    this.first = first;
    for (let row = 0; row < rows.length; row++) {
      const own = rows[row].controls;
      const root = Math.sqrt(rows[row].size);
      columns[row * width] = root;
      for (let at = 1; at < width; at++) {
        controls[row * width + at] = own[first + at - 1];
        columns[row * width + at] = controls[row * width + at] / root;
      }
    }
    grams.fill(0);
    for (let row = 0; row < rows.length; ) {
      let count = 1;
      while (count < 4 && rows[row + count]?.fold === rows[row].fold) count++;
      this.addSquares(row, count);
      row += count;
    }
    holdOut(grams, this.folds);
  }

  /** Of up to four rows of one fold. Taking them together saves most of the trips to memory. */
  private addSquares(row: number, count: number): void {
    const { width, columns, grams } = this;
    const a = row * width;
    const [b, c, d] = [count > 1 ? a + width : a, count > 2 ? a + 2 * width : a, count > 3 ? a + 3 * width : a];
    for (let i = 0; i < width; i++) {
      const line = (this.rows[row].fold * width + i) * width;
      const ofA = columns[a + i];
      const ofB = count > 1 ? columns[b + i] : 0;
      const ofC = count > 2 ? columns[c + i] : 0;
      const ofD = count > 3 ? columns[d + i] : 0;
      for (let j = 0; j <= i; j++)
        grams[line + j] += ofA * columns[a + j] + ofB * columns[b + j] + (ofC * columns[c + j] + ofD * columns[d + j]);
    }
  }

  /** Forward selection, as a Cholesky factorisation that pivots on the column that explains the most. */
  private selectForward(fold: number): void {
    const { width, grams, crosses: left, factors, norms, coefficients } = this;
    const gram = fold * width * width;
    const cross = fold * (width + 1);
    const rows = this.rowCounts[fold];
    const least = 1e-15 * left[cross + width];
    const chosen: number[] = [];
    const own = fold * width;
    coefficients.fill(0, own, own + width);
    for (let at = 0; at < width; at++) norms[at] = grams[gram + at * width + at];

    for (let pivot = 0; pivot >= 0; ) {
      const root = Math.sqrt(norms[pivot]);
      const factor = chosen.length * width;
      for (let at = 0; at < width; at++)
        factors[factor + at] = grams[gram + (at < pivot ? pivot * width + at : at * width + pivot)];
      for (let earlier = 0; earlier < factor; earlier += width) {
        const share = factors[earlier + pivot];
        for (let at = 0; at < width; at++) factors[factor + at] -= share * factors[earlier + at];
      }
      const projection = left[cross + pivot] / root;
      left[cross + width] -= projection * projection;
      chosen.push(pivot);
      coefficients[own + pivot] = projection;

      let best = (F_TO_ENTER * Math.max(left[cross + width], least)) / (rows - chosen.length);
      pivot = -1;
      for (let at = 0; at < width; at++) {
        const part = factors[factor + at] / root;
        const rest = left[cross + at] - part * projection;
        factors[factor + at] = part;
        norms[at] -= part * part;
        left[cross + at] = rest;
        if (norms[at] > LEAST_NOVELTY * grams[gram + at * width + at] && rest * rest > best * norms[at]) {
          best = (rest * rest) / norms[at];
          pivot = at;
        }
      }
      if (chosen.length * ROWS_PER_CONTROL > rows) break;
    }

    for (let term = chosen.length - 1; term >= 0; term--) {
      let value = coefficients[own + chosen[term]];
      for (let later = term + 1; later < chosen.length; later++)
        value -= factors[term * width + chosen[later]] * coefficients[own + chosen[later]];
      coefficients[own + chosen[term]] = value / factors[term * width + chosen[term]];
    }
  }
}

/** Turns each fold's sums into those of all the other folds. */
function holdOut(sums: Float64Array, folds: number): void {
  const length = sums.length / folds;
  for (let at = 0; at < length; at++) {
    let total = 0;
    for (let place = at; place < sums.length; place += length) total += sums[place];
    for (let place = at; place < sums.length; place += length) sums[place] = total - sums[place];
  }
}
