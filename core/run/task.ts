import type { Answer } from '../methods/answer.ts';
import type { MacroJob } from '../methods/macro.ts';
import type { Job, Output } from '../methods/method.ts';

/** One piece of a round: a replication, a block of tours, or a whole macro-replication. */
export type Unit = Job | MacroJob;
export type UnitOutput = Output | Answer;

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
  /** As `replay` takes it: macro-replication.round.position. */
  job?: string;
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
