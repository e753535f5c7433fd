// A ratio of sums over the batches of independent runs, corrected by control variates where they clearly help.
import type { BatchErrors } from './batch-errors.ts';
import { ControlRegression } from './control-regression.ts';
import { sum } from './moments.ts';

const FOLDS = 8;
/** A smaller gain may be chance, and choosing the better of two estimates would narrow the interval unfairly. */
const LEAST_GAIN = 1.3;

export interface RatioEstimate {
  mean: number;
  count: number;
  /** Each batch's part in the error, run after run, and what they add up to. */
  errors: number[];
  error: BatchErrors;
  /** The part of the variance that comes from fitting the controls, which `errors` do not show. */
  fitting: number;
  /** The same estimate's with no controls. */
  plain: BatchErrors;
}

/** Its lists follow the batches of the runs in order. `slot` picks that time slot's controls. */
export type RatioEstimator = (totals: number[], counts: number[], slot?: number) => RatioEstimate | undefined;

/** A batch's controls are those of `slots` time slots in turn. `errorsOf` adds up the batches' parts in an error. */
export function ratioEstimator<Batch extends { size: number }>(
  runs: readonly Batch[][],
  controlsOf: (batch: Batch) => ArrayLike<number>,
  slots: number,
  errorsOf: (errors: number[]) => BatchErrors,
): RatioEstimator {
  const rows = runs.flatMap((batches, run) =>
    batches.map((batch) => ({ controls: controlsOf(batch), size: batch.size, fold: run % FOLDS })),
  );
  const width = Math.floor(rows[0].controls.length / slots);
  const regression = width > 0 ? new ControlRegression(rows, Math.min(FOLDS, runs.length), width) : undefined;

  function pool(totals: number[], counts: number[], count: number, plain?: BatchErrors): RatioEstimate {
    const mean = sum(totals) / count;
    const errors = less(totals, counts, mean, count);
    const error = errorsOf(errors);
    return { mean, count, errors, error, fitting: 0, plain: plain ?? error };
  }

  return (totals, counts, slot = 0) => {
    const count = sum(counts);
    if (!(count > 0)) return undefined;
    const plain = pool(totals, counts, count);
    if (!regression || plain.error.variance === 0) return plain;
    const { parts, variance } = regression.explain(less(totals, counts, plain.mean), slots > 1 ? slot * width : 0);
    const controlled = pool(less(totals, parts, 1), counts, count, plain.error);
    // The residuals already show half of it.
    controlled.fitting = variance / 2 / count ** 2;
    controlled.error.variance += controlled.fitting;
    const isBetter = controlled.error.variance * LEAST_GAIN < plain.error.variance;
    return isBetter && isAmong(controlled.mean, totals, counts) ? controlled : plain;
  };
}

/** Where few batches saw an event, a correction could make its rate negative. */
function isAmong(mean: number, totals: readonly number[], counts: readonly number[]): boolean {
  return totals.some((total, at) => total < mean * counts[at]) && totals.some((total, at) => total > mean * counts[at]);
}

/** Each value less `times` its partner, over `unit`. */
function less(values: readonly number[], others: readonly number[], times: number, unit = 1): number[] {
  const rest: number[] = [];
  for (let at = 0; at < values.length; at++) rest.push((values[at] - times * others[at]) / unit);
  return rest;
}
