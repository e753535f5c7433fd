import type { Histogram } from '../stats/histogram.ts';
import type { Point } from './job.ts';

/** Consecutive independent replications of a user's model, each of which is one call. */
export interface ReplicationsJob {
  kind: 'replications';
  point: Point;
  /** The number of the first. The same number on the same stream has the same seed at every point. */
  replication: number;
  count: number;
}

/** What the model returned under one name, with an entry for each replication of the job. */
export interface Returned {
  /** The value, or the sum of a list. Null where it was missing, or the replication was skipped. */
  totals: (number | null)[];
  /** The lengths of the lists, if any value was a list. Otherwise each is 1. */
  counts?: number[];
  /** Of each list, if the study asks for a quantile of it. */
  histograms?: (Histogram | null)[];
}

export interface ReplicationsOutput {
  kind: 'replications';
  count: number;
  /** In the order in which the model first returned them; only those that the study needs, if it names any. */
  returned: [name: string, Returned][];
  /** Under `onError: skip`: the replications that failed, by their position in the job. */
  errors?: [position: number, message: string][];
  /** The positions of those that returned `unstable`. */
  unstable?: number[];
}
