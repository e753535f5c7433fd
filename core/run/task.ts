import { type Answer, effortOfAnswer } from '../methods/answer.ts';
import type { MacroJob } from '../methods/macro.ts';
import { effortSpent, type Job, type Output } from '../methods/method.ts';
import type { ReplicationsOutput } from '../models/replications-job.ts';

/** Consecutive replications at one point, as replications.csv lists them. */
export interface Rows {
  scenario?: string;
  /** With the study's axis, if it has one. */
  parameters: Record<string, unknown>;
  stream: number;
  replication: number;
  count: number;
  metrics: [name: string, values: (number | null)[]][];
  errors?: ReplicationsOutput['errors'];
}

/** One piece of a round: some replications, a block of tours, or a whole macro-replication. */
export type Unit = Job | MacroJob;
export type UnitOutput = Output | (Answer & { rows?: Rows[] });

/** The work in an output: customers, or replications for a model that has no customers. A run never has both. */
export const effortOf = (output: UnitOutput): number =>
  'kind' in output ? effortSpent(output) : effortOfAnswer(output);

/** A paused unit's saved state, and the customers and seconds that it has taken so far. */
export interface Carry {
  text: string;
  customers: number;
  seconds: number;
}

/** Consecutive units of one round, for one worker. */
export interface Task {
  /** Of this attempt at them. */
  id: string;
  engine: string;
  round: number;
  /** The first unit's place in its round. */
  from: number;
  units: Unit[];
  /** Of the first unit. */
  carry?: Carry;
  /** After this long the worker hands back what it has, so a wrong guess at a task's size loses nothing. */
  seconds: number;
}

export interface Failure {
  message: string;
  /** As `replay` takes it: macro-replication.round.position, and then the replication's place in a job of several. */
  job?: string;
  /** A worker with more memory may succeed. */
  isOutOfMemory?: boolean;
}

export interface TaskResult {
  /** Of the task's first units. */
  outputs: UnitOutput[];
  /** Of the unit after those. */
  carry?: Carry;
  seconds: number;
  /** The unit after those failed, and would fail again. */
  failure?: Failure;
  /** Or it was given up in this job. */
  givenUp?: string;
  /** Nothing was done, because the first unit's stored state, which this refers to, has gone. */
  lostCarry?: string;
}
