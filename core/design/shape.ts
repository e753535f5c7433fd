/** The function x^atZero (1 - x)^atSaturation of the load x, taken as a share of saturation. */
export interface Shape {
  atZero: number;
  atSaturation: number;
}

export const FLAT: Shape = { atZero: 0, atSaturation: 0 };

export function shapeAt({ atZero, atSaturation }: Shape, x: number): number {
  return x ** atZero * (1 - x) ** atSaturation;
}

/** A polynomial P times the shape, written out in the value x on an axis where saturation is at `unit`. */
export function shapeFormula({ atZero, atSaturation }: Shape, unit: number): string {
  const share = unit === 1 ? 'x' : `x / ${Number(unit.toPrecision(10))}`;
  const factor = (base: string, power: number): string =>
    power === 0 ? '' : ` ${power < 0 ? '/' : '*'} ${base}${Math.abs(power) === 1 ? '' : `^${Math.abs(power)}`}`;
  return `P(${share})${factor(unit === 1 ? share : `(${share})`, atZero)}${factor(`(1 - ${share})`, atSaturation)}`;
}
