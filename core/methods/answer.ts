import type { Setting } from '../models/job.ts';
import type { Interval } from '../stats/interval.ts';

export interface Estimate extends Interval {
  /** From theory, where there is a formula. It is added after the estimators have finished. */
  exact?: number;
  /** Variance without control variates over variance with them. */
  gain?: number;
}

export interface PointResult extends Setting {
  /** Left out for the study's own model. */
  scenario?: string;
  replications: number;
  customers: number;
  /** Customers in one replication, and how many of them were warm-up. */
  runLength?: number;
  warmUpCustomers?: number;
  /** For batch means: how many batches the one run was cut into. */
  batches?: number;
  tours?: number;
  /** The queues grow without bound, so `metrics` is empty. */
  unstable?: boolean;
  /** A metric with too little data for an interval is left out. */
  metrics: Record<string, Estimate>;
  /** This scenario less the study's own model, paired on common random numbers. */
  differences?: Record<string, Interval>;
  /** Share of its available time that each station with a finite number of servers spent working. */
  stations?: { name: string; utilisation: number }[];
}

export type GridPoint = Setting & Estimate;

export interface Curve {
  metric: string;
  scenario?: string;
  degree: number;
  /** Of 1, x, x^2 and so on, in the polynomial that multiplies the assumed shape. */
  coefficients: number[];
  /** From `auto`: how the curve follows from that polynomial, P, such as `exp(P(log(x / (1 - x))))`. */
  formula?: string;
  /** That polynomial at saturation. */
  limit?: Interval;
  /** The band holds at every load at once, not only at each one alone. */
  grid: GridPoint[];
}

export interface TargetResult {
  metric: string;
  atMost: number;
  scenario?: string;
  /** `everywhere`: met even at the top of the range. `nowhere`: missed throughout it. */
  outcome: 'found' | 'everywhere' | 'nowhere' | 'undecided';
  /** The highest load that meets the target, and the arrival rate there. */
  load?: Interval;
  arrivalRate?: Interval;
  population?: Interval;
}

/** What a saturated run showed that the model can really carry. */
export interface Capacity {
  scenario?: string;
  load: Interval;
  arrivalRate: Interval;
  bottleneck: string;
}

/** What one run of a method found. */
export interface Answer {
  /** `budget-spent` means that work or precision is still owed; a budget spent as asked is `completed`. */
  status: 'precision-met' | 'completed' | 'budget-spent';
  customers: number;
  points: PointResult[];
  /** For the study's own model and first metric. */
  curve?: Curve;
  /** For the other scenarios and metrics. */
  otherCurves?: Curve[];
  target?: TargetResult;
  scenarioTargets?: TargetResult[];
  capacities?: Capacity[];
  warnings: string[];
}
