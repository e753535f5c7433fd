// One long run at each point, continued from its pilot's saved state, so that nothing is set aside.
import { InputError } from '../../errors.ts';
import type { RunJob } from '../../models/job.ts';
import { sum } from '../../stats/moments.ts';
import type { EqualPrecisionOptions } from '../../study/methods/equal-precision.ts';
import { periodCustomers } from '../drive.ts';
import { MOST_GROWTH } from '../estimators/estimates.ts';
import { pointsOf, relaxationTime, shapeOf } from '../estimators/run-length.ts';
import { type Batch, mergeBatches } from '../evaluator/design-point.ts';
import type { Experiment } from '../experiment.ts';
import { countText, gatherNotices, noticeList } from '../notices.ts';
import { lengthsOf, PILOT_SHARE, type Scheme } from './equal-precision.ts';
import { measuredIn, newSeries, type Series } from './rounds.ts';
import { EMPTY_SAMPLE, MARGIN, type Sample, shortfallOf, withRuns } from './sample.ts';

/** A run is kept in pieces of at most this part of a batch, so that it can be cut into batches again as it grows. */
const PIECES_IN_A_BATCH = 4;
/** Batches of k relaxation times hide about 1/k of the variance. */
const RELAXATION_TIMES_IN_A_BATCH = 8;
/** A shorter extension is not worth a round. */
const LEAST_GROWTH = 1e-3;
/** A run that has missed the long queues shows less than its true skewness. */
const HIDDEN_SKEWNESS = 2;

/** Its `runLength` includes the segment now out, and its `sample` has everything but the tallies. */
interface LongRun extends Series {
  pieces: Batch[];
  /** Where the simulation stopped. */
  state?: string;
}

const customersIn = (pieces: readonly Batch[]): number => sum(pieces.map(({ size }) => size));

/** Joins neighbours while they stay within the limit. */
function coarsen(pieces: readonly Batch[], limit: number): Batch[] {
  const coarse: Batch[] = [];
  for (const piece of pieces) {
    const last = coarse.at(-1);
    if (last && last.size + piece.size <= limit) coarse[coarse.length - 1] = mergeBatches(last, piece);
    else coarse.push(piece);
  }
  return coarse;
}

/** Each piece goes to the batch that holds its middle. The ratio estimator allows for the slightly unequal lengths. */
function sampleOf({ pieces, sample: effort }: LongRun, count: number): Sample {
  const total = customersIn(pieces);
  const batches: Batch[] = [];
  let passed = 0;
  for (const piece of pieces) {
    const at = Math.floor(((passed + piece.size / 2) / total) * count);
    batches[at] = batches[at] ? mergeBatches(batches[at], piece) : piece;
    passed += piece.size;
  }
  const sample = withRuns(effort, [], batches);
  // A few batches of a queue are skewed, and a run that missed the long queues looks both good and precise.
  const skewness = sample.ratios.map(({ meanTotal, meanCount }, at) => {
    const errors = batches.map(({ totals, counts }) => totals[at] - (meanTotal / meanCount) * counts[at]);
    const [squares, cubes] = [2, 3].map((power) => sum(errors.map((error) => error ** power)));
    return (HIDDEN_SKEWNESS * cubes) / squares ** 1.5 || 0;
  });
  return { ...sample, skewness };
}

export function batchMeans(experiment: Experiment, options: EqualPrecisionOptions, batches: number): Scheme<LongRun> {
  if (!experiment.models[0].continuable) {
    const cause = 'batch means continue a run from its saved state, and this model cannot save one.';
    throw new InputError(`${cause} Use replications instead`, ['method', 'batches']);
  }
  const points = pointsOf(experiment);
  const pieceCount = batches * PIECES_IN_A_BATCH;
  const period = Math.max(...points.map((point) => periodCustomers(experiment, point)));
  const shortest = Math.ceil(((pieceCount + 1) * period) / (1 - options.warmUp));
  const fit = { runs: points.length, times: Math.max(1, batches / 4), ...PILOT_SHARE };
  const lengths = lengthsOf(experiment, options, 'pilotLength', fit);
  if (options.pilotLength && lengths.some((length) => length < shortest)) {
    const message = `a pilot run needs at least ${countText(shortest)} customers to be cut into ${batches} batches`;
    throw new InputError(message, ['method', 'pilotLength']);
  }

  /** The next segment, in equal pieces that are fine enough for the run's new length. */
  function jobOf(run: LongRun): RunJob {
    const { point, state, pieces, warmUpCustomers } = run;
    const extra = measuredIn(run) - customersIn(pieces);
    const count = Math.max(1, Math.min(Math.floor(extra / period), Math.ceil((extra * pieceCount) / measuredIn(run))));
    const start = state === undefined ? { warmUp: warmUpCustomers } : { warmUp: 0, from: state };
    const batchLength = Math.max(period, Math.floor(extra / count));
    return { kind: 'run', point, replication: 0, ...start, batches: count, batchLength, keep: true };
  }

  return {
    pilotLengths: lengths.map((length) => Math.max(shortest, length)),
    count: 1,
    jobOf,
    begin(point, at, runLength) {
      const measured = measuredIn(shapeOf(experiment, runLength, options.warmUp));
      const shape = { runLength, warmUpCustomers: runLength - measured + (measured % pieceCount) };
      // The batches of runs of different lengths cannot be paired.
      return { ...newSeries(experiment, point, at, shape, 1), sample: EMPTY_SAMPLE, pieces: [] };
    },
    lengthen(run, runLength) {
      const isWorthwhile = runLength - run.runLength > Math.max(pieceCount, period, LEAST_GROWTH * runLength);
      return isWorthwhile ? { ...run, runLength, wanted: 1 } : run;
    },
    absorb(run, [output]) {
      const { warmUp, batchLength } = jobOf(run);
      // Whole periods hold only about the customers that were asked for.
      const size = period > 1 ? (output.customers - warmUp) / output.tallies.length : batchLength;
      const all = [...run.pieces, ...output.tallies.map((tally) => ({ ...tally, size }))];
      const [sample, pieces] = [withRuns(run.sample, [output], []), coarsen(all, customersIn(all) / pieceCount)];
      return { ...run, runLength: sample.customers, wanted: 0, sample, pieces, state: output.state };
    },
    shown: (run) =>
      run.pieces.length > 0 ? { ...run, runLength: run.sample.customers, sample: sampleOf(run, batches) } : run,
    lengthNeeded(run, precision) {
      const shortfall = shortfallOf(experiment, run.sample, precision);
      if (shortfall <= 1) return run.runLength;
      // Few, large steps: each look at the interval is a chance to stop on a variance that is low by chance.
      const growth = Math.min(Math.max(MARGIN * shortfall, 1.5), MOST_GROWTH);
      return run.runLength + Math.max(pieceCount + period, Math.ceil(measuredIn(run) * (growth - 1)));
    },
    finish(found) {
      const results = found.points.map((own) => (own.customers > 0 ? { ...own, replications: 1, batches } : own));
      const lists = results.map(({ unstable, customers, warmUpCustomers = 0 }, at) => {
        const wanted = batches * RELAXATION_TIMES_IN_A_BATCH * relaxationTime(experiment, points[at]);
        return noticeList(
          !unstable && customers > 0 && customers - warmUpCustomers < wanted && { kind: 'short-batches' },
        );
      });
      return { ...found, points: results, notices: [...found.notices, ...gatherNotices(experiment, results, lists)] };
    },
  };
}
