// For a user's model of a steady state, which cannot be continued: whole replications, whose length is found by comparing short with long.
import type { RunJob, RunOutput } from '../../models/job.ts';
import { halfWidthOf } from '../../stats/interval.ts';
import {
  type Arm,
  addUse,
  type BatchEstimate,
  closed,
  type DesignPoint,
  type Estimator,
  eachLiveArm,
  isWarm,
  jobPoint,
  liveArms,
  markUnstable,
  mergeBatches,
} from '../evaluator/design-point.ts';
import type { Experiment } from '../experiment.ts';
import { criticalAt, withEstimates } from './batch-estimates.ts';
import { relaxationTime } from './run-length.ts';

const OPENING_RUNS = 32;

/** A candidate that need only be told from the others opens with this many times fewer. */
const SCREENING = 4;
const FEWEST_RUNS = 8;
const MOST_RUNS_IN_A_ROUND = 10_000;
/** Replications are dealt into this many independent groups, so that the state stays small. */
const GROUPS = 256;
/** With a fixed length the bias stays while the interval narrows, so past this many runs longer ones start afresh. */
const MOST_STEADY_RUNS = 512;
const SHORTEST_RUN = 100;
const SHORTEST_OPENING = 1000;
const OPENING_RELAXATION_TIMES = 10;
const LONGEST_UNSETTLED_RUN = 1e7;
const WARM_UP = 0.2;
const LENGTHENING = 4;

const ratioOf = (longer: BatchEstimate, shorter: BatchEstimate): number => Math.abs(longer.mean / shorter.mean);
const plainWidth = (estimate: BatchEstimate): number => halfWidthOf(estimate) * Math.sqrt(estimate.gain ?? 1);

export function wholeRuns(experiment: Experiment, controls: boolean): Estimator {
  function openingLength(point: DesignPoint): number {
    const relaxation = liveArms(point).map(({ scenario }) => relaxationTime(experiment, jobPoint(point, scenario)));
    return Math.ceil(Math.max(SHORTEST_OPENING, OPENING_RELAXATION_TIMES * Math.max(...relaxation)));
  }

  const openingRuns = ({ screening }: DesignPoint): number => OPENING_RUNS / (screening ? SCREENING : 1);
  const opening = (point: DesignPoint): number => openingRuns(point) * openingLength(point);

  function least(point: DesignPoint): number {
    if (point.replications === 0) return FEWEST_RUNS * SHORTEST_RUN;
    return isWarm(point) ? point.runLength : 2 * point.replications * point.runLength;
  }

  /** Replications of the present length, or a fresh set of longer ones. */
  function shapeOf(point: DesignPoint, effort: number): { runs: number; length: number } {
    const { replications, runLength } = point;
    const length = runLength || openingLength(point);
    const runs = Math.min(MOST_RUNS_IN_A_ROUND, Math.floor(effort / length));
    if (isWarm(point) && (replications + runs <= MOST_STEADY_RUNS || runs < 3 * replications)) {
      return { runs, length };
    }
    const fresh = isWarm(point)
      ? 2 * OPENING_RUNS
      : replications || Math.max(FEWEST_RUNS, Math.min(OPENING_RUNS, runs));
    return { runs: fresh, length: Math.floor(effort / fresh) };
  }

  function jobs(point: DesignPoint, effort: number, limit: number): RunJob[] {
    // Longer runs replace the old ones, so they must make up for them too.
    const wanted = isWarm(point) ? effort + point.runLength : effort + point.replications * point.runLength;
    const { runs, length } = shapeOf(point, Math.min(wanted, limit));
    const warmUp = Math.round(WARM_UP * length);
    return liveArms(point).flatMap(({ scenario }) =>
      Array.from({ length: runs }, (_, run): RunJob => {
        return {
          kind: 'run',
          point: jobPoint(point, scenario),
          replication: point.started + run,
          warmUp,
          batches: 1,
          batchLength: length - warmUp,
          controls,
        };
      }),
    );
  }

  /** Longer runs gave the same mean, and either each is precise on its own or their spread fell as it should. */
  function agrees(point: DesignPoint, longer: BatchEstimate | null, shorter: BatchEstimate | null): boolean {
    if (!longer || !shorter) return !longer && !shorter;
    const spread = (plainWidth(longer) * Math.sqrt(point.replications)) / criticalAt(experiment, point);
    const steady = spread <= 0.25 * Math.abs(longer.mean) || plainWidth(longer) <= 0.7 * plainWidth(shorter);
    return steady && Math.abs(longer.mean - shorter.mean) <= 1.25 * Math.hypot(plainWidth(longer), plainWidth(shorter));
  }

  /** Without a steady state a delay grows in proportion to the run; on the way to one, as its root at most. */
  function judgeGrowth(arm: Arm, earlier: Arm, lengthened: number): Arm {
    const growing = arm.estimates.some((own, metric) => {
      const shorter = earlier.estimates[metric];
      return (
        own && shorter && halfWidthOf(own) < 0.1 * Math.abs(own.mean) && ratioOf(own, shorter) > lengthened ** 0.75
      );
    });
    const growingRounds = growing ? earlier.growingRounds + 1 : 0;
    return growingRounds >= 2 ? markUnstable(arm) : { ...arm, growingRounds };
  }

  function absorb(before: DesignPoint, job: RunJob, outputs: readonly RunOutput[]): DesignPoint {
    const { warmUp, batchLength, replication: first } = job;
    const count = outputs.length / liveArms(before).length;
    const runLength = warmUp + batchLength;
    const kept = runLength === before.runLength ? before.replications : 0;
    const arms = eachLiveArm(before, outputs, (arm, own) => {
      const runs = kept > 0 ? [...arm.runs] : [];
      for (const [run, { tallies }] of own.entries()) {
        const [group, batch] = [(kept + run) % GROUPS, { ...tallies[0], size: 1 }];
        runs[group] = [runs[group] ? mergeBatches(runs[group][0], batch) : batch];
      }
      return { ...addUse(arm, job, own), runs };
    });
    const shape = {
      replications: kept + count,
      started: first + count,
      runLength,
      warmUp,
      measured: (kept + count) * runLength,
    };
    const point = withEstimates(experiment, { ...before, ...shape, arms });
    if (kept > 0) return { ...point, phase: 'replicate', lengthen: 1 };
    if (before.replications === 0) return { ...point, lengthen: LENGTHENING };

    const judged = point.arms.map((arm, at) => judgeGrowth(arm, before.arms[at], runLength / before.runLength));
    const settled =
      isWarm(before) ||
      judged.every((arm, at) =>
        arm.estimates.every((own, metric) => agrees(point, own, before.arms[at].estimates[metric])),
      );
    const next: DesignPoint = {
      ...point,
      arms: judged,
      phase: settled ? 'replicate' : 'warm-up',
      lengthen: settled ? 1 : LENGTHENING,
    };
    return settled || runLength < Math.max(LONGEST_UNSETTLED_RUN, 64 * openingLength(point)) ? next : closed(next);
  }

  return { opening, least, jobs, absorb: absorb as Estimator['absorb'], isCostly: () => false, takesPart: () => false };
}
