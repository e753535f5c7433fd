import type { RunJob, RunOutput } from '../models/job.ts';
import type { ReplicationsJob, ReplicationsOutput } from '../models/replications-job.ts';
import type { ToursJob, ToursOutput } from '../models/tour-job.ts';
import { sum } from '../stats/moments.ts';
import type { Answer, Findings } from './answer.ts';

export type Job = RunJob | ToursJob | ReplicationsJob;
export type Output = RunOutput | ToursOutput | ReplicationsOutput;

/** The next work. No jobs means that the method has finished. `state` must survive a trip through JSON. */
export interface Round<State = unknown, J = Job> {
  state: State;
  jobs: J[];
}

export interface MethodProgress {
  /** The effort of the rounds folded so far: customers, or replications where those are all that a model has. */
  customers: number;
  /** The present guess at the total, if there is one. */
  expectedCustomers?: number;
  /** The widest half-width so far: absolute if the study's precision is, otherwise relative. */
  precision?: number;
}

/**
 * A pure function from the results so far to the next work, or to the answer. It never changes a state that it is
 * given, and it sees outputs in the order of their jobs. A study that it cannot run is refused with an `InputError`,
 * when the method is made or in `start`.
 */
export interface Method<State = unknown, J = Job, O = Output, A = Answer> {
  start(): Round<State, J>;
  next(state: State, outputs: O[]): Round<State, J>;
  /** Takes in a round's next outputs early, so that a large round is never held whole. `next` gets the rest. */
  fold?(state: State, outputs: O[]): State | undefined;
  /** When time or money stops a round: takes in the outputs of its first jobs, for `answer` alone. */
  salvage?(state: State, outputs: O[]): State;
  /** Valid for any state. Until the method has finished, its status is `budget-spent`. */
  answer(state: State): A;
  progress(state: State): MethodProgress;
}

/** One part of a study's work. */
export type Stage<Result = Findings, State = unknown, J = Job, O = Output> = Method<State, J, O, Result>;

/** The effort that a job asks for, and that an output took. */
export function effortAsked(job: Job): number {
  if (job.kind === 'run') return job.warmUp + job.batches * job.batchLength;
  return job.kind === 'tours' ? Math.min(job.enoughCustomers, job.maxCustomers) : job.count;
}

export const effortOfJobs = (jobs: readonly Job[]): number => sum(jobs.map(effortAsked));

export const effortSpent = (output: Output): number =>
  output.kind === 'replications' ? output.count : output.customers;
