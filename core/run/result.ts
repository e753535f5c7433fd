import type { Answer } from '../methods/answer.ts';
import type { MacroSummary } from '../methods/macro-summary/summary.ts';
import type { Study } from '../study/study.ts';

export interface RunRecord {
  backend: 'local' | 'aws';
  /** Time spent running, over every resumption. */
  seconds: number;
  usd: number;
  /** Dollars by item, for a cloud run. */
  cost?: Record<string, number>;
  /** The cap that a cloud run was held to. */
  capUsd?: number;
  /** The limit that stopped the run, if it was one that `resume` can raise. */
  stoppedBy?: 'seconds' | 'usd';
}

/** After each round: customers so far (replications, for a model that has no customers), and the widest half-width. */
export interface RoundRecord {
  customers: number;
  precision?: number;
}

export interface Result extends Omit<Answer, 'status'> {
  formatVersion: 1;
  status: Answer['status'] | 'cancelled' | 'failed';
  /** Why the run failed. */
  error?: string;
  study: Study;
  rounds?: RoundRecord[];
  /** With more than one macro-replication, each one's answer; `points` then pools them. */
  replicates?: Answer[];
  summary?: MacroSummary;
  /** The only part that may differ between two runs of one study. */
  run: RunRecord;
}
