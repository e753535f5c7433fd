// Solves the linear equations of a routing graph by sparse elimination. Steps are in route order, so few links point
// backwards and a route of thousands of steps needs no matrix.
import { EXIT, type Step } from './network.ts';

export interface Link {
  from: number;
  to: number;
  weight: number;
}

export interface FlowEquations {
  /** x = b + P x: for each step, the sum of `b` over it and all that lies ahead. */
  ahead(b: ArrayLike<number>): number[];
  /** x = b + P'x: for each step, what flows through it when `b` comes in from outside. */
  behind(b: ArrayLike<number>): number[];
}

/** A sparse matrix that is written a row at a time. Row r is the entries from `starts[r]` up to `starts[r + 1]`. */
class Rows {
  readonly starts: number[] = [0];
  readonly columns: number[] = [];
  readonly values: number[] = [];

  add(column: number, value: number): void {
    this.columns.push(column);
    this.values.push(value);
  }

  endRow(): void {
    this.starts.push(this.columns.length);
  }

  each(row: number, visit: (column: number, value: number) => void): void {
    for (let at = this.starts[row]; at < this.starts[row + 1]; at++) visit(this.columns[at], this.values[at]);
  }
}

/** In the order of the steps that they are from. */
export function linksOf(steps: Step[]): Link[] {
  return steps.flatMap(({ branches }, from) =>
    branches.flatMap(({ to, probability }) => (to === EXIT ? [] : { from, to, weight: probability })),
  );
}

/** Factors I - P as L U. Every step must lead to an exit, and then no pivoting is needed. */
export function flowEquations(size: number, links: Link[]): FlowEquations {
  const [lower, upper, pivots] = [new Rows(), new Rows(), new Float64Array(size)];
  const work = new Float64Array(size);
  for (let row = 0, link = 0; row < size; row++) {
    let first = row;
    const later: number[] = [];
    const add = (column: number, value: number): void => {
      if (column > row && work[column] === 0) later.push(column);
      work[column] += value;
      first = Math.min(first, column);
    };
    add(row, 1);
    for (; links[link]?.from === row; link++) add(links[link].to, -links[link].weight);
    for (let column = first; column < row; column++) {
      if (work[column] === 0) continue;
      const multiplier = work[column] / pivots[column];
      lower.add(column, multiplier);
      work[column] = 0;
      upper.each(column, (other, value) => add(other, -multiplier * value));
    }
    for (const column of new Set(later)) upper.add(column, work[column]);
    lower.endRow();
    upper.endRow();
    pivots[row] = work[row];
    for (const column of [row, ...later]) work[column] = 0;
  }

  const gather = (x: number[], rows: Rows, row: number): void =>
    rows.each(row, (column, value) => {
      x[row] -= value * x[column];
    });
  const scatter = (x: number[], rows: Rows, row: number): void =>
    rows.each(row, (column, value) => {
      x[column] -= value * x[row];
    });
  return {
    ahead(b) {
      const x = Array.from(b);
      for (let row = 0; row < size; row++) gather(x, lower, row);
      for (let row = size - 1; row >= 0; row--) {
        gather(x, upper, row);
        x[row] /= pivots[row];
      }
      return x;
    },
    behind(b) {
      const x = Array.from(b);
      for (let row = 0; row < size; row++) {
        x[row] /= pivots[row];
        scatter(x, upper, row);
      }
      for (let row = size - 1; row >= 0; row--) scatter(x, lower, row);
      return x;
    },
  };
}
