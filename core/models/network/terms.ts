// A metric is a ratio of two sums of the engine's counters.
import * as code from './codes.ts';

export interface Term {
  counter: number;
  /** The index of the step, class or node that keeps the counter; or the address of a cell. */
  index: number;
  coefficient: number;
}

export interface Ratio {
  total: Term[];
  count: Term[];
}

/** Whose figures a metric gives: one station's visits or whole journeys, of one class or of all. */
export interface Scope {
  station?: number;
  classIndex?: number;
}

export const CLOCK: Term[] = [{ counter: code.CLOCK, index: 0, coefficient: 1 }];

export function terms(counter: number, indices: number[], coefficient = 1): Term[] {
  return indices.map((index) => ({ counter, index, coefficient }));
}

/** A total and a count. */
const CELL_BYTES = 16;

/** The total and count that the engine keeps at this address, or in this slot's cell after it. */
export function cellAt(cells: number, stretch = 0): Ratio {
  const at = cells + stretch * CELL_BYTES;
  return { total: terms(code.CELL, [at]), count: terms(code.CELL, [at + 8]) };
}
