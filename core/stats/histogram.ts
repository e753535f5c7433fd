/**
 * Counts in logarithmic bins. Bin k holds the values whose 32-bit float has k as its top bits, so an octave has
 * 64 bins and memory does not depend on how many values were seen.
 */
export interface Histogram {
  /** Values that were exactly zero. */
  zeros: number;
  /** Positive values under the lower edge of bin `first`. */
  below: number;
  first: number;
  counts: number[];
}
