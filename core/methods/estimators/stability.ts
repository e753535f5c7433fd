import type { Point, RunOutput } from '../../models/job.ts';
import { type Experiment, isEpisodic, systemAt } from '../experiment.ts';

/** How the unbounded queues changed over the second half of each run at one point. */
export interface Growth {
  runs: number;
  /** Runs whose backlog rose by more than a settled queue's would. */
  growingRuns: number;
  /** Summed over the runs: the rise in backlog, and the customers simulated. */
  rise: number;
  customers: number;
  overflow: boolean;
}

export const NO_GROWTH: Growth = { runs: 0, growingRuns: 0, rise: 0, customers: 0, overflow: false };

// Over n customers a queue on the very edge of stability wanders by about sqrt(n); past the edge it rises as n.
const RUN_RISE = 0.5;
const POOLED_RISE = 5;

export function addGrowth(growth: Growth, { backlog, customers, overflow }: RunOutput): Growth {
  const rise = backlog.end - backlog.middle;
  return {
    runs: growth.runs + 1,
    growingRuns: growth.growingRuns + (rise > RUN_RISE * Math.sqrt(customers) ? 1 : 0),
    rise: growth.rise + rise,
    customers: growth.customers + customers,
    overflow: growth.overflow || overflow === true,
  };
}

/** Taken together the runs ended with their queues still filling: they are too short, or there is no steady state. */
export function isFilling({ rise, customers }: Growth): boolean {
  return rise > POOLED_RISE * Math.sqrt(customers);
}

/** Known before anything is simulated. */
export function isOverloaded(experiment: Experiment, point: Point): boolean {
  // The margin catches a rate that is the capacity but for rounding.
  const { stabilityLimit } = systemAt(experiment, point);
  return !isEpisodic(experiment) && (point.setting[experiment.axis] ?? 0) >= stabilityLimit * (1 - 1e-12);
}

/** Theory alone does not show that the point has a steady state. */
export function isDoubtful(experiment: Experiment, point: Point): boolean {
  const { model, setting } = systemAt(experiment, point);
  return !model.terminating && !model.provenStable(setting);
}

/** An unstable point gets no estimate and no more effort. */
export function isUnstable(experiment: Experiment, point: Point, growth: Growth): boolean {
  if (growth.overflow || isOverloaded(experiment, point)) return true;
  if (growth.growingRuns < growth.runs || !isFilling(growth)) return false;
  return isDoubtful(experiment, point);
}
