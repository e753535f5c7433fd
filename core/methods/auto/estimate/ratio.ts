// Every metric is a ratio of sums over batches, with or without the help of control variates.

import { type BatchErrors, batchErrors } from '../../../stats/batch-errors.ts';
import { controlRegression } from '../../../stats/control-regression.ts';
import { sum } from '../../../stats/moments.ts';
import type { Batch } from '../place.ts';

const FOLDS = 8;
/** A smaller gain may be luck, and choosing the luckier of two estimates would narrow the interval unfairly. */
const LEAST_GAIN = 1.3;

export interface RatioEstimate extends BatchErrors {
  mean: number;
  /** Each batch's part in the error, run after run. */
  errors: number[];
  /** The part of the variance that comes from fitting the controls, which `errors` do not show. */
  fitting: number;
  /** The same estimate with no controls. */
  plain: BatchErrors;
}

export type RatioEstimator = (totals: number[], counts: number[]) => RatioEstimate | undefined;

/** The totals and counts that it is given follow the batches of `runs` in order. */
export function ratioEstimator(runs: readonly Batch[][]): RatioEstimator {
  const rows = runs.flatMap((batches, run) =>
    batches.map(({ controls = [], size }) => ({ controls, size, fold: run % FOLDS })),
  );
  const explain = rows[0].controls.length > 0 ? controlRegression(rows, Math.min(FOLDS, runs.length)) : undefined;

  function pool(totals: number[], counts: number[]): Omit<RatioEstimate, 'plain'> {
    const count = sum(counts);
    const mean = sum(totals) / count;
    const errors = totals.map((total, row) => (total - mean * counts[row]) / count);
    return { mean, errors, fitting: 0, ...batchErrors(errors, runs.length) };
  }

  return (totals, counts) => {
    if (!(sum(counts) > 0)) return undefined;
    const plain = pool(totals, counts);
    if (!explain || plain.variance === 0) return { ...plain, plain };
    const { parts, variance } = explain(totals.map((total, row) => total - plain.mean * counts[row]));
    const controlled = pool(
      totals.map((total, row) => total - parts[row]),
      counts,
    );
    const fitting = variance / sum(counts) ** 2;
    const total = controlled.variance + fitting;
    return total * LEAST_GAIN < plain.variance
      ? { ...controlled, variance: total, fitting, plain }
      : { ...plain, plain };
  };
}
