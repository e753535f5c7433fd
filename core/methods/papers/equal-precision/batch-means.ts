import { InputError } from '../../../errors.ts';
import type { RunJob, Tally } from '../../../models/job.ts';
import { sum } from '../../../stats/moments.ts';
import type { EqualPrecisionOptions } from '../../../study/methods/equal-precision.ts';
import { periodCustomers } from '../../drive.ts';
import { MOST_GROWTH, mergeTallies } from '../../estimators/estimates.ts';
import {
  fitRunLength,
  pointsOf,
  relaxationTime,
  requireBudget,
  settledRunLength,
  shapeOf,
} from '../../estimators/run-length.ts';
import { isOverloaded } from '../../estimators/stability.ts';
import { type Experiment, gatherNotices } from '../../experiment.ts';
import { countText, type Notice } from '../../notices.ts';
import { addEffort, addTally, EMPTY_SAMPLE, MARGIN, type Sample, shortfallOf } from '../sample.ts';
import type { Scheme } from './lengths.ts';
import { byPoint } from './variance.ts';

/** A run is kept in pieces of at most this part of a batch, so that it can be cut into batches again as it grows. */
const PIECES_IN_A_BATCH = 4;
/** When the pilots' length is left to the method, they take between these shares of a budget. */
const PILOT_SHARE = { least: 0.02, most: 0.25 };
/** Batches of k relaxation times hide about 1/k of the variance. */
const RELAXATION_TIMES_IN_A_BATCH = 8;
/** A shorter extension is not worth a round. */
const LEAST_GROWTH = 1e-3;

/** A run that has missed the long queues shows less than its true skewness. */
const HIDDEN_SKEWNESS = 2;

interface Piece {
  customers: number;
  tally: Tally;
}

interface LongRun {
  /** Customers in all, once the work now out is done. */
  length: number;
  warmUp: number;
  pieces: Piece[];
  /** Everything but the tallies. */
  effort: Sample;
  /** Where the simulation stopped. */
  state?: string;
}

const join = (a: Piece, b: Piece): Piece => ({
  customers: a.customers + b.customers,
  tally: mergeTallies(a.tally, b.tally),
});
const customersIn = (pieces: readonly Piece[]): number => sum(pieces.map(({ customers }) => customers));

/** Joins neighbours while they stay within the limit. */
function coarsen(pieces: readonly Piece[], limit: number): Piece[] {
  const coarse: Piece[] = [];
  for (const piece of pieces) {
    const last = coarse.at(-1);
    if (last && last.customers + piece.customers <= limit) coarse[coarse.length - 1] = join(last, piece);
    else coarse.push(piece);
  }
  return coarse;
}

/** Each piece goes to the batch that holds its middle. The ratio estimator allows for the slightly unequal lengths. */
function batchesOf(pieces: readonly Piece[], count: number): Tally[] {
  const total = customersIn(pieces);
  const batches: Piece[] = [];
  let passed = 0;
  for (const piece of pieces) {
    const batch = Math.floor(((passed + piece.customers / 2) / total) * count);
    batches[batch] = batches[batch] ? join(batches[batch], piece) : piece;
    passed += piece.customers;
  }
  return batches.map(({ tally }) => tally);
}

/** A few batches of a queue are skewed, and a run that missed the long queues looks both good and precise. */
function sampleOf(batches: readonly Tally[], effort: Sample): Sample {
  const sample = batches.reduce(addTally, effort);
  const skewness = sample.ratios.map(({ meanTotal, meanCount }, at) => {
    const errors = batches.map(({ totals, counts }) => totals[at] - (meanTotal / meanCount) * counts[at]);
    return (
      (HIDDEN_SKEWNESS * sum(errors.map((error) => error ** 3))) / sum(errors.map((error) => error ** 2)) ** 1.5 || 0
    );
  });
  return { ...sample, skewness };
}

/** One long run at each point, continued from its pilot's saved state, so that nothing is discarded. */
export function batchMeans(experiment: Experiment, options: EqualPrecisionOptions, batches: number): Scheme<LongRun> {
  if (!experiment.models[0].continuable) {
    throw new InputError(
      'batch means continue a run from its saved state, and this model cannot save one. Use replications instead',
      ['method', 'batches'],
    );
  }
  const points = pointsOf(experiment);
  const pieceCount = batches * PIECES_IN_A_BATCH;
  const period = Math.max(...points.map((point) => periodCustomers(experiment, point)));
  const shortest = Math.ceil(((pieceCount + 1) * period) / (1 - options.warmUp));
  const pilotLengths = options.pilotLength
    ? byPoint(options.pilotLength, points, 'pilotLength')
    : points.map((point) => {
        const settled = Math.ceil((settledRunLength(experiment, point) * Math.max(4, batches)) / 4);
        const fitted = fitRunLength(
          experiment,
          settled,
          points.length / PILOT_SHARE.most,
          points.length / PILOT_SHARE.least,
        );
        return Math.max(shortest, fitted);
      });
  if (pilotLengths.some((length) => length < shortest)) {
    const message = `a pilot run needs at least ${countText(shortest)} customers to be cut into ${batches} batches`;
    throw new InputError(message, ['method', 'pilotLength']);
  }
  const running = pilotLengths.filter((_, at) => !isOverloaded(experiment, points[at]));
  requireBudget(experiment, sum(running), 'the pilot runs', 'lower pilotLength or batches');

  /** The next segment, in equal pieces that are fine enough for the run's new length. */
  function segmentOf({ length, warmUp, pieces }: LongRun): Pick<RunJob, 'batches' | 'batchLength'> {
    const extra = length - warmUp - customersIn(pieces);
    const count = Math.max(
      1,
      Math.min(Math.floor(extra / period), Math.ceil((extra * pieceCount) / (length - warmUp))),
    );
    return { batches: count, batchLength: Math.max(period, Math.floor(extra / count)) };
  }

  return {
    points,
    pilotLengths,
    count: 1,
    continues: true,

    begin(_, length) {
      const measured = length - shapeOf(experiment, length, options.warmUp).warmUpCustomers;
      return { length, warmUp: length - measured + (measured % pieceCount), pieces: [], effort: EMPTY_SAMPLE };
    },

    lengthen: (run, length) =>
      length - run.length > Math.max(pieceCount, period, LEAST_GROWTH * length) ? { ...run, length } : run,

    jobsOf(run, point) {
      if (run.effort.customers === run.length) return [];
      const start = run.state === undefined ? { warmUp: run.warmUp } : { warmUp: 0, from: run.state };
      return [{ kind: 'run', point, replication: 0, ...start, ...segmentOf(run), keep: true }];
    },

    absorb(run, output) {
      const { batchLength } = segmentOf(run);
      // Whole periods hold only about the customers that were asked for.
      const customers =
        period > 1 ? (output.customers - (run.state ? 0 : run.warmUp)) / output.tallies.length : batchLength;
      const pieces = [...run.pieces, ...output.tallies.map((tally) => ({ customers, tally }))];
      const effort = addEffort(run.effort, output);
      const coarse = coarsen(pieces, customersIn(pieces) / pieceCount);
      return { length: effort.customers, warmUp: run.warmUp, pieces: coarse, effort, state: output.state };
    },

    standingOf: ({ warmUp, pieces, effort, length }) => ({
      sample: sampleOf(batchesOf(pieces, batches), effort),
      shape: { runLength: pieces.length > 0 ? effort.customers : length, warmUpCustomers: warmUp },
      lost: 0,
    }),

    lengthNeeded({ sample, shape: { runLength, warmUpCustomers } }, precision) {
      const shortfall = shortfallOf(experiment, sample, precision);
      if (shortfall <= 1) return runLength;
      // Few, large steps: each look at the interval is a chance to stop on a variance that is low by chance.
      const growth = Math.min(Math.max(MARGIN * shortfall, 1.5), MOST_GROWTH);
      return runLength + Math.max(pieceCount + period, Math.ceil((runLength - warmUpCustomers) * (growth - 1)));
    },

    remark(results) {
      for (const result of results) {
        if (result.customers > 0) Object.assign(result, { replications: 1, batches });
      }
      const lists = results.map(({ unstable, customers, warmUpCustomers = 0 }, at): Notice[] => {
        const wanted = batches * RELAXATION_TIMES_IN_A_BATCH * relaxationTime(experiment, points[at]);
        return !unstable && customers > 0 && customers - warmUpCustomers < wanted ? [{ kind: 'short-batches' }] : [];
      });
      return gatherNotices(experiment, results, lists);
    },
  };
}
