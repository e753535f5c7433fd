// Every arm with retries is also run from a backlog, beside its first runs, so that a question never accepts it unknowing.
import type { RunJob, RunOutput } from '../../models/job.ts';
import { sum } from '../../stats/moments.ts';
import {
  branchesOf,
  branchJobs,
  failuresIn,
  isMetastable,
  largeBacklog,
  needsBacklog,
  refusesMetastable,
} from '../estimators/metastability.ts';
import type { Experiment } from '../experiment.ts';
import { effortAsked } from '../method.ts';
import { type Arm, type DesignPoint, isOpen, jobPoint, liveArms, markUnstable } from './design-point.ts';

export interface BacklogRuns {
  point: number;
  scenario: number;
  jobs: RunJob[];
}

/** As many as `room` pays for. */
export function planBacklogRuns(experiment: Experiment, points: readonly DesignPoint[], room: number): BacklogRuns[] {
  let left = room;
  return points
    .filter((point) => isOpen(point) && point.replications === 0)
    .flatMap((point) =>
      liveArms(point).flatMap(({ scenario, branches }) => {
        if (branches || !needsBacklog(experiment, jobPoint(point, scenario))) return [];
        const jobs = branchJobs(experiment, jobPoint(point, scenario));
        left -= sum(jobs.map(effortAsked));
        return left >= 0 ? [{ point: point.index, scenario, jobs }] : [];
      }),
    );
}

export function withBacklogRuns(
  experiment: Experiment,
  point: DesignPoint,
  scenario: number,
  outputs: RunOutput[],
): DesignPoint {
  const backlog = largeBacklog(experiment, jobPoint(point, scenario));
  const branches = branchesOf(experiment, backlog, failuresIn(experiment, outputs));
  const judged = (before: Arm): Arm => {
    const arm = { ...before, branches, customers: before.customers + sum(outputs.map(({ customers }) => customers)) };
    return isMetastable(branches) && refusesMetastable(experiment.study) ? markUnstable(arm) : arm;
  };
  return { ...point, arms: point.arms.map((arm) => (arm.scenario === scenario ? judged(arm) : arm)) };
}
