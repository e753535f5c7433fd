import { momentsOf, sampleVariance } from './moments.ts';

/** Batches correlated no more than this are over two correlation times long. */
export const MOST_CORRELATION = 0.25;

/** What the batches of several independent runs say about the error of the estimate that pools them. */
export interface BatchErrors {
  variance: number;
  /** Of the pooled estimate, not of one batch. */
  skewness: number;
  /** Between neighbouring batches of one run. */
  correlation: number;
  /** The largest share of the sum of squares that one batch holds. */
  dominance: number;
  /** Student's t, over the runs, of how the first quarter of a run differs from the rest. */
  drift: number;
  /** That difference itself, less what chance explains. It bounds the bias from a start that fades within half a run. */
  startUp: number;
}

/** Of the batches' sum of squares, the share in a pattern that all runs repeat, past which the runs are in lockstep. */
const LOCKSTEP = 0.8;

/**
 * With constant times every run does the same, so they all end at the same place in a cycle, and more of them do not
 * average that out. It can move the estimate by about as much as it moves one batch.
 */
function lockedVariance(errors: readonly number[], runs: number, squares: number): number {
  const batches = errors.length / runs;
  if (batches < 2 || runs < 4) return 0;
  let common = 0;
  for (let batch = 0; batch < batches; batch++) {
    let total = 0;
    for (let at = batch; at < errors.length; at += batches) total += errors[at];
    common += total * total;
  }
  return common > LOCKSTEP * runs * squares ? common / batches : 0;
}

/**
 * `errors` holds each batch's part in the estimate's error, run after run, and sums to zero. The variance between runs
 * is right whatever the correlation but rests on few values; that between batches is steadier but misses a long
 * memory. Their mean is taken, or the larger where such a memory shows.
 */
export function batchErrors(errors: readonly number[], runs: number): BatchErrors {
  const batches = errors.length / runs;
  let byRun = 0;
  let squares = 0;
  let cubes = 0;
  let neighbours = 0;
  let largest = 0;
  const quarter = Math.ceil(batches / 4);
  const gaps: number[] = [];
  for (let start = 0; start < errors.length; start += batches) {
    let sum = 0;
    let early = 0;
    for (let at = start; at < start + batches; at++) {
      const error = errors[at];
      sum += error;
      if (at < start + quarter) early += error;
      squares += error * error;
      cubes += error * error * error;
      largest = Math.max(largest, error * error);
      if (at > start) neighbours += error * errors[at - 1];
    }
    byRun += sum * sum;
    gaps.push(early - (sum * quarter) / batches);
  }
  if (squares === 0) return { variance: 0, skewness: 0, correlation: 0, dominance: 0, drift: 0, startUp: 0 };
  const gap = momentsOf(gaps);
  const [betweenRuns, betweenBatches] = [(byRun * runs) / (runs - 1), squares + 2 * neighbours];
  const correlation = batches > 1 ? (neighbours / squares) * (batches / (batches - 1)) : 0;
  const remembers = batches === 1 || correlation > MOST_CORRELATION || betweenRuns > 2 * betweenBatches;
  const drift = gap.squares > 0 ? gap.mean / Math.sqrt(sampleVariance(gap) / runs) : 0;
  const early = quarter / batches;
  return {
    variance:
      (remembers ? Math.max(betweenRuns, betweenBatches) : (betweenRuns + betweenBatches) / 2) +
      lockedVariance(errors, runs, squares),
    skewness: cubes / squares ** 1.5,
    correlation,
    dominance: largest / squares,
    drift,
    startUp:
      drift ** 2 > 1 && early < 1 ? (runs * Math.abs(gap.mean) * (1 - 1 / drift ** 2)) / (early * (1 - early)) : 0,
  };
}

/** With 32 runs, chance alone seldom puts their variance this many times over that between their batches. */
const BY_CHANCE = 1.5;

/**
 * The same for a time slot. Its turns lie a whole period apart, so its batches are all but independent, and give a
 * steadier variance than the runs do. `correlation` is that of the whole period's batches, which is no less.
 */
export function slotErrors(errors: readonly number[], runs: number, correlation: number): BatchErrors {
  const byRun = batchErrors(errors, runs);
  if (runs === errors.length) return byRun;
  let squares = 0;
  for (const error of errors) squares += error * error;
  const byBatch = (squares * (1 + 2 * correlation) * errors.length) / (errors.length - 1);
  byRun.variance = Math.max(byBatch, byRun.variance / BY_CHANCE);
  return byRun;
}
