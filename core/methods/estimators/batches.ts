// Keeps the batches of a growing run few, about equal, and clear of its start.
import type { Tally } from '../../models/job.ts';
import type { Metric } from '../../models/metric.ts';
import { binOf, type Histogram, mergeHistograms } from '../../stats/histogram.ts';
import { quantileOf } from '../../stats/histogram-quantile.ts';
import { type Batch, mergeBatches } from '../evaluator/design-point.ts';

export const BATCHES = 16;

/** The first `statistics` of a tally, which leave out the slots. */
export function overWholePeriod(
  { totals, counts, controls, histograms }: Tally,
  statistics: number,
  size: number,
): Batch {
  const batch: Batch = { totals: totals.slice(0, statistics), counts: counts.slice(0, statistics), size };
  if (controls) batch.controls = controls;
  if (histograms) batch.histograms = histograms.slice(0, statistics);
  return batch;
}

/** All of a tally's statistics, with the controls of its slots if they are wanted. */
export function inSlots(
  { totals, counts, slotControls, histograms }: Tally,
  size: number,
  isControlled: boolean,
): Batch {
  const batch: Batch = { totals, counts, size };
  if (isControlled && slotControls) batch.slotControls = slotControls;
  if (histograms) batch.histograms = histograms;
  return batch;
}

/** Drops batches from the start while the next lies mostly within the first `customers`. */
export function dropStart(batches: readonly Batch[], customers: number): Batch[] {
  let first = 0;
  for (let left = customers; first < batches.length - 2 && batches[first].size < 2 * left; first++) {
    left -= batches[first].size;
  }
  return batches.slice(first);
}

/** Joins neighbours wherever that brings them nearer to `size`. */
export function regroup(batches: readonly Batch[], size: number): Batch[] {
  const groups: Batch[] = [];
  for (const batch of batches) {
    const last = groups.at(-1);
    if (last && last.size + batch.size / 2 <= size) groups[groups.length - 1] = mergeBatches(last, batch);
    else groups.push(batch);
  }
  return groups;
}

/** Bins far under a quantile need only be counted together, and they are most of the state. */
export function trimHistograms(runs: Batch[][], metrics: readonly Metric[]): Batch[][] {
  if (!runs[0]?.[0].histograms) return runs;
  const floors = runs[0][0].histograms.map((_, at) => {
    const { quantile } = metrics[at];
    if (quantile === undefined) return 0;
    const pooled = mergeHistograms(runs.flat().map(({ histograms }) => histograms?.[at] as Histogram));
    return binOf(quantileOf(pooled, quantile - Math.min(quantile / 2, 4 * (1 - quantile))).lower / 2);
  });
  return runs.map((batches) =>
    batches.map((batch) => ({
      ...batch,
      histograms: batch.histograms?.map((histogram, at) => histogram && mergeHistograms([histogram], floors[at])),
    })),
  );
}
