/** The function x^atZero (1 - x)^atSaturation of the load x, taken as a share of saturation. */
export interface Shape {
  atZero: number;
  atSaturation: number;
}

export const FLAT: Shape = { atZero: 0, atSaturation: 0 };

export function shapeAt({ atZero, atSaturation }: Shape, x: number): number {
  return x ** atZero * (1 - x) ** atSaturation;
}
