// A response surface as a sum of products of orthonormal polynomials: a sparse polynomial chaos expansion. Each term's
// part of the variance is its coefficient squared, so Sobol' indices and main effects can be read from it.
import type { Levels } from './space-filling.ts';

/** The parameters in one product, in rising order, each with its degree. */
export type Term = [parameter: number, degree: number][];

export interface Expansion {
  mean: number;
  terms: Term[];
  coefficients: number[];
}

const MOST = { degree: 32, degreeOfLevels: 23, order: 4, terms: 240, passes: 10, added: 40, parents: 40, rows: 4096 };
const SWEEPS = 4;
/** A term must have this many points to itself. */
const POINTS_FOR_A_TERM = 5;

/** Legendre's polynomials, or Gram's on so many levels, with mean square 1, up to this degree. */
export function polynomials(levels: number, share: number, degree: number): number[] {
  const root = (k: number): number => Math.sqrt((k * k * (1 - (levels ? (k / levels) ** 2 : 0))) / (4 * k * k - 1));
  const values = [1];
  for (let k = 0; k < degree; k++) {
    values.push(((2 * share - 1) * values[k] - (k > 0 ? root(k) * values[k - 1] : 0)) / root(k + 1));
  }
  return values;
}

const topDegree = (levels: number): number => (levels ? Math.min(levels - 1, MOST.degreeOfLevels) : MOST.degree);

/** Each term's value at one point. */
export function termsAt(levels: Levels, terms: readonly Term[], shares: readonly number[]): number[] {
  const tables: number[][] = [];
  return terms.map((term) =>
    term.reduce((product, [at, degree]) => {
      tables[at] ??= polynomials(levels[at], shares[at], topDegree(levels[at]));
      return product * tables[at][degree];
    }, 1),
  );
}

/** By parameter and degree, the values at some points. */
export type Basis = Float64Array[][];

export function basisAt(levels: Levels, points: readonly number[][]): Basis {
  return levels.map((own, at) => {
    const columns = Array.from({ length: topDegree(own) + 1 }, () => new Float64Array(points.length));
    for (const [row, shares] of points.entries()) {
      const values = polynomials(own, shares[at], columns.length - 1);
      for (let degree = 0; degree < values.length; degree++) columns[degree][row] = values[degree];
    }
    return columns;
  });
}

export function columnOf(
  basis: Basis,
  term: Term,
  rows: Int32Array,
  into: Float64Array = new Float64Array(rows.length),
): Float64Array {
  into.fill(1);
  for (const [at, degree] of term) {
    const values = basis[at][degree];
    for (let row = 0; row < rows.length; row++) into[row] *= values[rows[row]];
  }
  return into;
}

const withFactor = (term: Term, at: number, degree: number): Term =>
  [...term.filter(([other]) => other !== at), ...(degree > 0 ? [[at, degree] as Term[0]] : [])].sort(
    (a, b) => a[0] - b[0],
  );

/** A term's neighbours: a factor's degree one or two away, which allows for odd and even functions, or one more factor. */
function neighboursOf(term: Term, parameters: readonly number[]): Term[] {
  const moved = term.flatMap(([at, degree]) => [-2, -1, 1, 2].map((step) => withFactor(term, at, degree + step)));
  const others = term.length < MOST.order ? parameters.filter((at) => term.every(([own]) => own !== at)) : [];
  return [...moved, ...others.flatMap((at) => [withFactor(term, at, 1), withFactor(term, at, 2)])];
}

/** Least squares on the terms that stand clear of the noise, added a few at a time. `values` go by point. */
export function fitExpansion(basis: Basis, allRows: Int32Array, values: ArrayLike<number>): Expansion {
  const rows = allRows.subarray(0, MOST.rows);
  const { length } = rows;
  const residuals = Float64Array.from(rows, (row) => values[row]);
  const fitted = [{ term: [] as Term, column: columnOf(basis, [], rows), norm: length, coefficient: 0 }];
  // The columns are nearly orthogonal, so fitting them in turn converges in a few sweeps.
  function sweep(): void {
    for (const own of fitted) {
      const { column } = own;
      let product = 0;
      for (let row = 0; row < length; row++) product += column[row] * residuals[row];
      const change = product / own.norm;
      own.coefficient += change;
      for (let row = 0; row < length; row++) residuals[row] -= change * column[row];
    }
  }
  const squaresOf = (column: Float64Array): number => column.reduce((total, value) => total + value * value, 0);
  sweep();
  const rounding = 1e-12 * squaresOf(residuals) + 1e-24 * length * fitted[0].coefficient ** 2;

  const parameters = [...basis.keys()];
  const top = basis.map((columns) => Math.min(columns.length - 1, Math.floor(1.5 * Math.sqrt(length))));
  const mains = parameters.flatMap((at) => Array.from({ length: top[at] }, (_, degree): Term => [[at, degree + 1]]));
  const pairs = parameters.flatMap((at) =>
    parameters.slice(0, at).map(
      (other): Term => [
        [other, 1],
        [at, 1],
      ],
    ),
  );
  const scratch = new Float64Array(length);
  for (let pass = 0; pass < MOST.passes && squaresOf(residuals) > rounding; pass++) {
    const parents = fitted.slice(1).sort((a, b) => Math.abs(b.coefficient) - Math.abs(a.coefficient));
    const active = parameters.filter((at) => parents.some(({ term }) => term.some(([own]) => own === at)));
    const near = parents
      .slice(0, MOST.parents)
      .flatMap(({ term }, rank) => neighboursOf(term, rank < 8 ? parameters : active.length <= 8 ? active : []));
    const candidates = new Map([...mains, ...pairs, ...near].map((term) => [String(term), term]));
    for (const { term } of fitted) candidates.delete(String(term));
    const scored = [...candidates.values()].flatMap((term) => {
      if (term.some(([at, degree]) => degree > top[at])) return [];
      columnOf(basis, term, rows, scratch);
      let [total, squares] = [0, 0];
      for (let row = 0; row < length; row++) {
        const product = scratch[row] * residuals[row];
        total += product;
        squares += product * product;
      }
      // Student's t, squared. The simplest terms are the likeliest to be real, so they need the least.
      const isSimple = term.length === 1 && term[0][1] <= 2;
      const needed = isSimple ? 2 + Math.log(4 * basis.length) : 2 * Math.log(candidates.size + 10);
      return total * total > needed * squares ? [{ term, size: Math.abs(total) }] : [];
    });
    const room = Math.min(MOST.terms, Math.floor(length / POINTS_FOR_A_TERM)) + 1 - fitted.length;
    const chosen = scored.sort((a, b) => b.size - a.size).slice(0, Math.min(room, MOST.added));
    if (chosen.length === 0) break;
    for (const { term } of chosen) {
      const column = columnOf(basis, term, rows);
      fitted.push({ term, column, norm: squaresOf(column), coefficient: 0 });
    }
    for (let turn = 0; turn < SWEEPS; turn++) sweep();
  }
  for (let turn = 0; turn < SWEEPS; turn++) sweep();
  const [{ coefficient: mean }, ...rest] = fitted;
  return { mean, terms: rest.map(({ term }) => term), coefficients: rest.map(({ coefficient }) => coefficient) };
}

export function averageOfExpansions(all: readonly Expansion[]): Expansion {
  const merged = new Map<string, { term: Term; coefficient: number }>();
  for (const { terms, coefficients } of all) {
    for (const [at, term] of terms.entries()) {
      const coefficient = (merged.get(String(term))?.coefficient ?? 0) + coefficients[at] / all.length;
      merged.set(String(term), { term, coefficient });
    }
  }
  return {
    mean: all.reduce((total, { mean }) => total + mean / all.length, 0),
    terms: [...merged.values()].map(({ term }) => term),
    coefficients: [...merged.values()].map(({ coefficient }) => coefficient),
  };
}

/** Adds up a figure of each term: over all, then by parameter over its own terms, then over all terms that hold it. */
export function bySubset(terms: readonly Term[], parameters: number, figureOf: (at: number) => number): Float64Array {
  const sums = new Float64Array(1 + 2 * parameters);
  for (let at = 0; at < terms.length; at++) {
    const [term, figure] = [terms[at], figureOf(at)];
    sums[0] += figure;
    if (term.length === 1) sums[1 + term[0][0]] += figure;
    for (const factor of term) sums[1 + parameters + factor[0]] += figure;
  }
  return sums;
}
