import type { Setting } from '../../models/job.ts';
import type { Precision } from '../../stats/interval.ts';
import type { Label, MethodOptions } from '../../study/study.ts';
import type { DesignPlan } from '../papers/optimal-design/pilots.ts';
import type { Effort } from './effort.ts';

/** What to expect at one point. A figure that cannot be told without simulating is left out. */
export interface PlannedPoint extends Setting, Label, Effort {
  unstable?: boolean;
  /** Of the plan's metric, with the half-width and the start-up bias that the planned effort should leave. */
  mean?: number;
  halfWidth?: number;
  bias?: number;
  /** Customers to measure for the plan's precision, with no variance reduction. */
  customersForPrecision?: number;
  /** Customers in one run with no warm-up, for its bias to be no more than that half-width. */
  customersForBias?: number;
  /** The formulas behind these figures are not exact for this model. */
  approximate: boolean;
}

export interface Plan {
  formatVersion: 1;
  method: MethodOptions['type'];
  /** The metric that the points' figures are for. */
  metric: string;
  /** The precision that they are for: the study's, or else 1%. */
  precision: Precision;
  points: PlannedPoint[];
  design?: DesignPlan;
  /** For one macro-replication, and for all of them. */
  customers?: number;
  totalCustomers?: number;
  /** The same, where the study counts replications. With a precision, they are only the first. */
  replications?: number;
  totalReplications?: number;
  /** A rough time for all the simulation on one core. */
  coreSeconds?: number;
  /** About the most jobs that can run at once, which bounds what more cores can do. */
  jobsAtOnce: number;
  /** The total of customers is a forecast, not fixed by the study. */
  approximate: boolean;
  notes: string[];
}
