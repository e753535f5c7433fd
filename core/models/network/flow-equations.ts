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

type Row = [column: number, value: number][];

export function linksOf(steps: Step[]): Link[] {
  return steps.flatMap(({ branches }, from) =>
    branches.flatMap(({ to, probability }) => (to === EXIT ? [] : { from, to, weight: probability })),
  );
}

/** Factors I - P as L U. Every step must lead to an exit, and then no pivoting is needed. */
export function flowEquations(size: number, links: Link[]): FlowEquations {
  const given = Array.from({ length: size }, (): Row => []);
  for (const { from, to, weight } of links) given[from].push([to, -weight]);
  const [lower, upper, pivots] = [[] as Row[], [] as Row[], new Float64Array(size)];
  const work = new Float64Array(size);
  for (let row = 0; row < size; row++) {
    let first = row;
    const later: number[] = [];
    const add = (column: number, value: number): void => {
      if (column > row && work[column] === 0) later.push(column);
      work[column] += value;
      first = Math.min(first, column);
    };
    add(row, 1);
    for (const [column, value] of given[row]) add(column, value);
    const multipliers: Row = [];
    for (let column = first; column < row; column++) {
      if (work[column] === 0) continue;
      const multiplier = work[column] / pivots[column];
      multipliers.push([column, multiplier]);
      work[column] = 0;
      for (const [other, value] of upper[column]) add(other, -multiplier * value);
    }
    lower.push(multipliers);
    upper.push([...new Set(later)].map((column) => [column, work[column]]));
    pivots[row] = work[row];
    for (const column of [row, ...later]) work[column] = 0;
  }

  return {
    ahead(b) {
      const x = Array.from(b);
      for (let row = 0; row < size; row++) for (const [column, value] of lower[row]) x[row] -= value * x[column];
      for (let row = size - 1; row >= 0; row--) {
        for (const [column, value] of upper[row]) x[row] -= value * x[column];
        x[row] /= pivots[row];
      }
      return x;
    },
    behind(b) {
      const x = Array.from(b);
      for (let row = 0; row < size; row++) {
        x[row] /= pivots[row];
        for (const [column, value] of upper[row]) x[column] -= value * x[row];
      }
      for (let row = size - 1; row >= 0; row--) for (const [column, value] of lower[row]) x[column] -= value * x[row];
      return x;
    },
  };
}
