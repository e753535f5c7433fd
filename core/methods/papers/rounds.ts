// Rounds of replications of a fixed length, for any rule that says how many.
import type { Point, RunJob, RunOutput } from '../../models/job.ts';
import { halfWidthOf } from '../../stats/interval.ts';
import { sum } from '../../stats/moments.ts';
import type { Answer, Findings, PointResult } from '../answer.ts';
import { estimateNotices } from '../estimators/estimates.ts';
import { interleave, type RunShape, requireWholePeriods, runJobOf, startUpBias } from '../estimators/run-length.ts';
import { isFilling, isUnstable } from '../estimators/stability.ts';
import { type Experiment, gatherNotices, isEpisodic } from '../experiment.ts';
import type { Round, Stage } from '../method.ts';
import type { Notice } from '../notices.ts';
import {
  addRun,
  checkedSample,
  EMPTY_SAMPLE,
  estimatesOf,
  finalStatus,
  obstacleOf,
  pointResultOf,
  replicationsNeeded,
  type Sample,
  widestHalfWidth,
} from './sample.ts';

export const MOST_JOBS_IN_A_ROUND = 10_000;
/** Where outputs are folded as they are read. It takes twenty jobs a core to keep 5,000 busy between rounds. */
const MOST_FOLDED_JOBS = 100_000;

/** A point that may be given more replications. */
export interface LivePoint {
  point: Point;
  sample: Sample;
  runLength: number;
}

/** How many replications of a fixed length each point gets. That is all that tells such methods apart. */
export interface ReplicationRule {
  points: Point[];
  shapes: RunShape[];
  /** Replications at each point before anything is known. */
  first: number[];
  /**
   * Replications in all at each stable point, once those asked for before are done. Asking for no more ends the run.
   * `budget` is for these points, what they have used included. `step` counts the earlier calls.
   */
  wanted(live: LivePoint[], budget: number, step: number): number[];
  /** The replications that the study demands at every point, whatever its precision. */
  fixed?: number;
}

export interface ReplicationState {
  samples: Sample[];
  wanted: number[];
  step: number;
  /** The point of each job now out. Empty once the method has finished. */
  order: number[];
  /** How many of their outputs `samples` holds already. */
  folded?: number;
}

export function replicationMethod(
  experiment: Experiment,
  rule: ReplicationRule,
): Stage<Findings, ReplicationState, RunJob, RunOutput> {
  const { points, shapes } = rule;
  for (const [at, point] of points.entries()) requireWholePeriods(experiment, point, shapes[at].runLength);
  const isLive = (samples: Sample[], at: number): boolean => !isUnstable(experiment, points[at], samples[at].growth);
  const livePoints = (samples: Sample[]): LivePoint[] =>
    points.flatMap((point, at) =>
      isLive(samples, at) ? [{ point, sample: samples[at], runLength: shapes[at].runLength }] : [],
    );
  const owed = (samples: Sample[], wanted: number[]): number[] =>
    wanted.map((count, at) => (isLive(samples, at) ? Math.max(0, count - samples[at].replications) : 0));
  const spent = (samples: Sample[]): number => sum(samples.map(({ customers }) => customers));

  function roundOf(samples: Sample[], wanted: number[], step: number): Round<ReplicationState, RunJob> {
    const counts = owed(samples, wanted);
    const scale = Math.min(1, MOST_FOLDED_JOBS / Math.max(1, sum(counts)));
    const order = interleave(counts.map((count) => Math.ceil(count * scale)));
    const next = samples.map(({ replications }) => replications);
    const jobs = order.map((at) => runJobOf(points[at], next[at]++, shapes[at]));
    return { state: { samples, wanted, step, order }, jobs };
  }

  function fold(state: ReplicationState, outputs: RunOutput[]): Sample[] {
    const samples = [...state.samples];
    for (const [job, output] of outputs.entries()) {
      const at = state.order[(state.folded ?? 0) + job];
      samples[at] = addRun(samples[at], output);
    }
    return samples.map((sample, at) => checkedSample(experiment, points[at], shapes[at], sample));
  }

  function statusOf(samples: Sample[]): Answer['status'] {
    const status = finalStatus(experiment, points, samples);
    const { fixed } = rule;
    if (fixed === undefined) return status;
    if (livePoints(samples).some(({ sample }) => sample.replications < fixed)) return 'budget-spent';
    return status === 'precision-met' ? status : 'completed';
  }

  return {
    start: () =>
      roundOf(
        points.map(() => (experiment.study.vary ? { ...EMPTY_SAMPLE, paired: [] } : EMPTY_SAMPLE)),
        rule.first,
        0,
      ),

    next(state, outputs) {
      const samples = fold(state, outputs);
      const live = livePoints(samples);
      if (live.length === 0 || sum(owed(samples, state.wanted)) > 0) return roundOf(samples, state.wanted, state.step);
      const lost = spent(samples) - spent(live.map(({ sample }) => sample));
      const counts = rule.wanted(live, experiment.budget - lost, state.step);
      const wanted = points.map(() => 0);
      for (const [at, { point }] of live.entries()) wanted[points.indexOf(point)] = counts[at];
      return roundOf(samples, wanted, state.step + 1);
    },

    fold: (state, outputs) => ({
      ...state,
      samples: fold(state, outputs),
      folded: (state.folded ?? 0) + outputs.length,
    }),
    salvage: (state, outputs) => ({ ...state, samples: fold(state, outputs) }),

    answer({ samples, order }) {
      const results = points.map((point, at) => pointResultOf(experiment, point, samples[at], shapes[at]));
      return {
        status: order.length > 0 ? 'budget-spent' : statusOf(samples),
        customers: spent(samples),
        points: results,
        notices: replicationNotices(experiment, points, samples, results),
      };
    },

    progress({ samples, wanted }) {
      const { precision } = experiment.study;
      const expected = samples.map((sample, at) => {
        if (!isLive(samples, at)) return sample.customers;
        const needed = precision ? replicationsNeeded(experiment, sample, precision) : Infinity;
        return Math.max(wanted[at], rule.fixed ?? needed) * shapes[at].runLength;
      });
      const expectedCustomers = Math.min(experiment.budget, sum(expected));
      return {
        customers: spent(samples),
        expectedCustomers: Number.isFinite(expectedCustomers) ? expectedCustomers : undefined,
        precision: widestHalfWidth(experiment, points, samples),
      };
    },
  };
}

/** A bias of half the half-width takes a 95% interval's coverage down to 83%. */
export const TOLERATED_BIAS = 0.5;

/** Whether the start from an empty system may have moved the first metric by a good part of its interval. */
function isTooShort(experiment: Experiment, point: Point, result: PointResult): boolean {
  const estimate = result.metrics[experiment.metrics[0].name];
  const { runLength, warmUpCustomers = 0 } = result;
  if (!estimate || runLength === undefined || estimate.upper === estimate.lower) return false;
  const bias = startUpBias(experiment, point, { runLength, warmUpCustomers });
  return Math.abs(bias) > TOLERATED_BIAS * halfWidthOf(estimate);
}

export function replicationNotices(
  experiment: Experiment,
  points: readonly Point[],
  samples: readonly Sample[],
  results: readonly PointResult[],
): Notice[] {
  const { precision } = experiment.study;
  const lists = results.map((result, at): Notice[] => {
    if (result.unstable) return [{ kind: 'unstable' }];
    if (samples[at].unreached) return [samples[at].unreached];
    const estimates = estimatesOf(experiment, samples[at]);
    const own = estimateNotices(experiment, experiment.variants[0], estimates);
    if (!isEpisodic(experiment) && (isFilling(samples[at].growth) || isTooShort(experiment, points[at], result))) {
      own.unshift({ kind: 'short-runs' });
    }
    for (const [index, { name: metric }] of experiment.metrics.entries()) {
      const obstacle = precision && obstacleOf(experiment, samples[at], estimates, index, precision);
      if (obstacle === 'zero' && !estimates[index]?.unseen) own.push({ kind: 'near-zero', metric });
      if (obstacle === 'bins') own.push({ kind: 'wide-bins', metric });
    }
    return own;
  });
  return gatherNotices(experiment, results, lists);
}
