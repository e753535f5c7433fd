/** An estimate and its confidence interval. */
export interface Interval {
  mean: number;
  lower: number;
  upper: number;
}

/** A wanted half-width. */
export type Precision = { relative: number } | { absolute: number };

export function around(mean: number, halfWidth: number): Interval {
  return { mean, lower: mean - halfWidth, upper: mean + halfWidth };
}

export function halfWidthOf({ lower, upper }: Interval): number {
  return (upper - lower) / 2;
}

/** The half-width that `precision` allows an estimate of this size. */
export function allowedHalfWidth(precision: Precision, mean: number): number {
  return 'relative' in precision ? precision.relative * Math.abs(mean) : precision.absolute;
}
