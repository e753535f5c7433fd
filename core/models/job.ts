import type { Histogram } from '../stats/histogram.ts';

/** Where on the study's axis a model runs. An open network has a rate and, if any station is finite, a load. */
export interface Setting {
  load?: number;
  arrivalRate?: number;
  population?: number;
}

export interface Point {
  /** 0 is the study's own model; scenarios follow in their order, and then the same for each combination of `vary`. */
  scenario: number;
  /** The point's part of its random streams' address. Points that share it share random numbers. */
  stream: number;
  setting: Setting;
  /** Under `inputUncertainty`, which resample of the measured data the model is made from. */
  resample?: number;
  /** Values by path, laid over that model. */
  parameters?: Record<string, number | string | boolean | Record<string, number>>;
}

/** One replication, or one more stretch of it. It simulates exactly `warmUp + batches * batchLength` customers. */
export interface RunJob {
  kind: 'run';
  point: Point;
  replication: number;
  warmUp: number;
  batches: number;
  batchLength: number;
  /** `warmUp` and `batchLength` count whole periods of the model, or whole horizons, instead of customers. */
  inPeriods?: boolean;
  /** Return the `spread` of the delays in this job. It changes no other result. */
  spread?: boolean;
  /** Collect control variates. Every stretch of one replication must say the same. */
  controls?: boolean;
  /** Continue from the `state` of an earlier output. */
  from?: string;
  /** Return the final `state`. */
  keep?: boolean;
  /** Keep the network full instead of feeding it at a rate, to measure its capacity. */
  saturated?: boolean;
  /** An open network's replication begins with this many customers coming in at once. They are not counted as run.
   * Every stretch of one replication must say the same. */
  startBacklog?: number;
  /** Estimate one rare metric by splitting. `batchLength` then counts the customers of the run that is copied. */
  splitting?: Splitting;
}

export interface Splitting {
  /** Its place among the model's metrics. */
  metric: number;
  /** By level of importance, how many runs stand for one. The last holds for all higher levels. */
  copies: number[];
  /** For a quantile: the delays beyond which to count customers. */
  limits?: number[];
  /** The job gives up after about this many customers. */
  most: number;
}

export interface SplitOutput {
  /** Weighted: the customers counted, and those of them who were lost or late, by each limit. */
  count: number;
  rare: number[];
  /** The rare ones by the first limit, unweighted. */
  hits: number;
  /** Steps made at each level, unweighted. */
  visits: number[];
  /** The delay that one level stands for, where levels are delays. */
  unit: number;
  gaveUp: boolean;
}

/** Sums over one batch. Metric m is estimated by the ratio `totals[m] / counts[m]`, each summed over batches. */
export interface Tally {
  totals: number[];
  /** What the total is spread over: customers for a delay, time for a time average. */
  counts: number[];
  /** Sums with expectation zero, if the job asked for them and the model has any. */
  controls?: number[];
  /** The same for each time slot in turn, with as many for each, packed. */
  slotControls?: string;
  /** By metric, when the study has a quantile; null for the other metrics. */
  histograms?: (Histogram | null)[];
}

export interface RunOutput {
  kind: 'run';
  /** Fewer than asked only after `overflow`. */
  customers: number;
  tallies: Tally[];
  /** Customers waiting in queues that have no bound, halfway through the job and at its end. */
  backlog: { middle: number; end: number };
  /** By station, as `stations` is: those waiting there, bounded or not, halfway through the job and at its end. */
  queues?: { middle: number[]; end: number[] };
  /** The queues outgrew the memory limit, so the job stopped early and has no tallies. */
  overflow?: boolean;
  /** By station, after the warm-up: server time spent working, and server time not lost to failures or maintenance. */
  stations?: {
    busy: number[];
    available: number[];
    /** Totals over the visits that were served. */
    visits?: number[];
    waited?: number[];
    stayed?: number[];
    /** Those who were waiting when it opened again, and so had waited while it was closed. */
    heldOver?: number[];
  };
  /** Of all who finished, the warm-up included. */
  spread?: { wait: Histogram; cycleTime: Histogram };
  splitting?: SplitOutput;
  /** Simulated time after the warm-up. */
  time?: number;
  state?: string;
}

/** A job cut short by a deadline. Running it again with `carry` gives the very output of an uncut run. */
export interface Paused {
  kind: 'paused';
  carry: string;
  /** Simulated so far in this job. */
  customers?: number;
}
