import { packCounts, unpackCounts } from './packed-counts.ts';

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
  /** Packed. */
  counts: string;
}

const BINS_PER_OCTAVE = 64;
const BIN_SHIFT = 17;
const CELLS = 4096;
const OCTAVES_UNDER_SCALE = 10;

/** Every bin that a float can fall in. */
const BINS = 2 ** (31 - BIN_SHIFT);

const unpacked = new Float64Array(BINS);
const summed = new Float64Array(BINS);
const float = new Float32Array(1);
const floatBits = new Int32Array(float.buffer);

export function binOf(value: number): number {
  float[0] = value;
  return floatBits[0] >> BIN_SHIFT;
}

export function lowerEdge(bin: number): number {
  floatBits[0] = bin << BIN_SHIFT;
  return float[0];
}

/** The lowest bin worth keeping for a model whose shortest typical time is `scale`. */
export function firstBinFor(scale: number): number {
  return Math.max(1, binOf(scale) - OCTAVES_UNDER_SCALE * BINS_PER_OCTAVE);
}

/** Reads and clears cells that hold the zeros, the values below `firstBin`, and then the bins. */
export function takeCells(cells: Float64Array, firstBin: number): Histogram {
  let end = cells.length;
  while (end > 2 && cells[end - 1] === 0) end--;
  let start = 2;
  if (cells[1] === 0) while (start < end && cells[start] === 0) start++;
  const counts = packCounts(cells.subarray(start, end));
  const histogram = { zeros: cells[0], below: cells[1], first: firstBin + start - 2, counts };
  cells.fill(0, 0, end);
  return histogram;
}

/** For models written in JavaScript. */
export class HistogramBuilder {
  private readonly cells = new Float64Array(CELLS);
  private readonly firstBin: number;

  /** `scale` is the model's shortest typical time; values under a thousandth of it are not told apart. */
  constructor(scale = 1) {
    this.firstBin = firstBinFor(scale);
  }

  add(value: number): void {
    const bin = binOf(value);
    this.cells[bin > 0 ? Math.min(Math.max(bin - this.firstBin + 2, 1), CELLS - 1) : 0]++;
  }

  /** What was added since the last call. */
  take(): Histogram {
    return takeCells(this.cells, this.firstBin);
  }
}

/** The sum. Bins under `floor`, or under the first bin of a part that has values below it, join `below`. */
export function mergeHistograms(parts: readonly Histogram[], floor = 0): Histogram {
  let [lowest, highestFloor, end, zeros, below] = [Infinity, floor, 0, 0, 0];
  for (const part of parts) {
    zeros += part.zeros;
    below += part.below;
    if (part.below > 0) highestFloor = Math.max(highestFloor, part.first);
    if (part.counts.length === 0) continue;
    lowest = Math.min(lowest, part.first);
    const counts = unpackCounts(part.counts, unpacked);
    end = Math.max(end, part.first + counts.length);
    for (let bin = 0; bin < counts.length; bin++) summed[part.first + bin] += counts[bin];
  }
  const first = below > 0 || lowest === Infinity ? highestFloor : Math.max(lowest, highestFloor);
  for (let bin = lowest; bin < Math.min(first, end); bin++) below += summed[bin];
  const counts = packCounts(summed.subarray(first, end));
  summed.fill(0, lowest, end);
  return { zeros, below, first, counts };
}

export function countOf({ zeros, below, counts: packed }: Histogram): number {
  const counts = unpackCounts(packed, unpacked);
  let count = zeros + below;
  for (let bin = 0; bin < counts.length; bin++) count += counts[bin];
  return count;
}

/** How many values exceed `value`, taking them to be spread evenly within its bin. */
export function countAbove({ below, first, counts: packed }: Histogram, value: number): number {
  const counts = unpackCounts(packed, unpacked);
  const bin = binOf(value);
  let count = 0;
  for (let index = Math.max(0, bin - first + 1); index < counts.length; index++) count += counts[index];
  if (bin < first) return count + below * (1 - value / lowerEdge(first));
  const [lower, upper] = [lowerEdge(bin), lowerEdge(bin + 1)];
  return count + ((counts[bin - first] ?? 0) * (upper - value)) / (upper - lower);
}
