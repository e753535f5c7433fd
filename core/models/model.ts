import type { Paused, RunJob, RunOutput, Setting } from './job.ts';
import type { ReplicationsJob, ReplicationsOutput } from './replications-job.ts';
import type { ToursJob, ToursOutput } from './tour-job.ts';

/** What a job needs to know of the run around it. */
export interface JobContext {
  seed: number;
  macroReplication: number;
  /** From the `Paused` that an earlier attempt at this job returned. */
  carry?: string;
  /** Polled every few milliseconds. A model that can save its state returns `Paused` once it is true. */
  shouldPause?: () => boolean;
  /**
   * So many replications follow this job's at the same point. A model may make them early, in one exchange, and leave them
   * in `made`, which those jobs are given.
   */
  following?: { count: number; made: unknown[] };
  /** Told the seconds that went on importing the user's code, which say nothing of the model's speed. */
  onLoaded?(seconds: number): void;
  /** A network tells this of every visit, as it ends. The job must begin its replication. */
  onVisit?: (visit: Visit) => void;
}

/** One customer's stay at one station. It has no start if its service never began, and no server in a pool. */
export interface Visit {
  customer: number;
  class: string;
  station: string;
  server?: number;
  arrival: number;
  start?: number;
  end: number;
  outcome: 'served' | 'dropped' | 'abandoned' | 'pushed-out' | 'baulked' | 'cancelled';
}

/** Where a user's model is found. */
export interface ModelSources {
  /** The study file's folder, in which a command runs. */
  directory: string;
  /** A module model's bundled code, by its hash. */
  bundle(hash: string): Promise<string>;
  /** Where the study's conda environment is installed. */
  environment?: string;
  /** Takes what a Python model prints. */
  log?(text: string): void;
  /** This is a cloud worker, not the user's machine. */
  isRemote?: boolean;
  /** The most that one thread's heap may take. Default: Node's own limit. */
  heapMb?: number;
}

/** How a study cuts up time: the length of a stretch, and how long arrivals last in a run from empty. */
export interface Timing {
  by?: number;
  horizon?: number;
  /** Says how long a day is. */
  timeUnit?: string;
}

/** A model bound to a study's metrics. Making one is cheap: nothing is loaded until a job runs. */
export interface Model {
  /** Jobs may use `batches` above 1, `from` and `keep`. */
  readonly continuable: boolean;
  readonly terminating: boolean;
  /** Names, in the order of `RunOutput.stations`. */
  readonly stations: readonly string[];
  /** The nominal load at which a queue grows without bound: 1 for most networks, Infinity where none can. */
  readonly saturation: number;
  /** Set-ups, blocking or batching may put the true capacity away from `saturation`. */
  readonly capacityUnknown: boolean;
  /** The time after which its timetables repeat, or its horizon. With one, jobs may be `inPeriods`. */
  readonly period?: number;
  /** The mean arrival rate that the model itself states. A setting's rate scales all of its rates together. */
  readonly ownRate?: number;
  /** By metric: the model makes it zero, whatever the random numbers. */
  readonly certainZeros?: readonly boolean[];
  /** Nothing in it is random, so what never happened never will. */
  readonly isDeterministic?: boolean;
  /** Some customers can leave unserved. */
  readonly losesCustomers?: boolean;
  /** Roughly the station visits that one customer costs. Default: 1. */
  readonly visits?: number;
  /** Fills in what follows from the one quantity given: the rate from a load, or the load from a rate. */
  complete(setting: Setting): Setting;
  /** Theory alone shows that this setting has a steady state. */
  provenStable(setting: Setting): boolean;
  run(job: RunJob, context: JobContext): Promise<RunOutput | Paused>;
  /** A user's model offers this in place of `run` where each call is one whole replication. */
  replicate?(job: ReplicationsJob, context: JobContext): Promise<ReplicationsOutput | Paused>;
  tours?(job: ToursJob, context: JobContext): Promise<ToursOutput>;
  /** Ends any processes or threads that the model started. */
  close?(): Promise<void>;
}
