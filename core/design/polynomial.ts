/**
 * Polynomials are held in powers of t, which runs from -1 to 1 over the interval `low` to `high`.
 * Powers of the load itself are too nearly alike: on 0.5 to 0.95 at degree 6 they cost some five more digits.
 */
export interface Basis {
  low: number;
  high: number;
  degree: number;
}

function scaled({ low, high }: Basis, x: number): number {
  return (2 * x - low - high) / (high - low);
}

/** 1, t, t^2 and so on at x. Its dot product with a polynomial's coefficients is the polynomial's value. */
export function powersAt(basis: Basis, x: number): number[] {
  const t = scaled(basis, x);
  const powers = [1];
  for (let power = 1; power <= basis.degree; power++) powers.push(powers[power - 1] * t);
  return powers;
}

/** Multiplies a polynomial, in place, by `constant + slope t`. */
function multiply(polynomial: number[], constant: number, slope: number): void {
  polynomial.push(0);
  for (let power = polynomial.length - 1; power > 0; power--) {
    polynomial[power] = constant * polynomial[power] + slope * polynomial[power - 1];
  }
  polynomial[0] *= constant;
}

/** For each point, the polynomial that is 1 there and 0 at the others. */
export function lagrangePolynomials(basis: Basis, points: readonly number[]): number[][] {
  const nodes = points.map((x) => scaled(basis, x));
  return nodes.map((node, own) => {
    const polynomial = [1];
    for (let other = 0; other < nodes.length; other++) {
      if (other !== own) multiply(polynomial, -nodes[other] / (node - nodes[other]), 1 / (node - nodes[other]));
    }
    return polynomial;
  });
}

/** Row j turns coefficients in t into the coefficient of x^j. */
export function toPowersOfLoad({ low, high, degree }: Basis): number[][] {
  const rows = Array.from({ length: degree + 1 }, () => new Array<number>(degree + 1).fill(0));
  const power = [1];
  for (let column = 0; column <= degree; column++) {
    for (const [row, coefficient] of power.entries()) rows[row][column] = coefficient;
    multiply(power, -(low + high) / (high - low), 2 / (high - low));
  }
  return rows;
}
