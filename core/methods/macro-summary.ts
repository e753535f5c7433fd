import type { Setting } from '../models/job.ts';
import type { Interval } from '../stats/interval.ts';

/** How one estimator behaved over the macro-replications. Bias and coverage need an exact value. */
export interface Spread {
  count: number;
  mean: number;
  variance: number;
  meanHalfWidth: number;
  exact?: number;
  bias?: Interval;
  /** Share of the intervals that held the exact value, with its Wilson interval. */
  coverage?: Interval;
}

export interface PointSummary extends Setting {
  scenario?: string;
  /** Means over the macro-replications. */
  customers: number;
  replications: number;
  tours?: Interval;
  metrics: Record<string, Spread>;
}

export interface MacroSummary {
  macroReplications: number;
  /** Effort of one macro-replication. */
  customers: Interval;
  points: PointSummary[];
  curve?: {
    degrees: { degree: number; count: number }[];
    limit?: Spread;
    /** Share of the bands that held the whole exact curve. */
    coverage?: Interval;
    /** The mean, lowest and highest of the fitted curves. */
    envelope: (Setting & Interval)[];
  };
  target?: Spread;
}
