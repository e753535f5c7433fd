import type { Setting } from '../models/job.ts';
import type { Interval } from '../stats/interval.ts';
import type { ParameterValues, Study, Target } from '../study/study.ts';

export interface Estimate extends Interval {
  /** From theory, where there is a formula. It is added after the estimators have finished. */
  exact?: number;
  /** Variance without control variates over variance with them. */
  gain?: number;
  /** What the metric counts never happened, so one end of the interval is only a bound on how rare it is. */
  unseen?: true;
  /** Under `inputUncertainty`, the two half-widths that the interval combines. */
  parts?: { simulation: number; input: number };
  /** So many resamples of the data are unstable that `upper` is no limit, only the highest of the others. */
  unbounded?: true;
  /** It is too rare for plain simulation, and comes from so many runs that were split as they neared the event. */
  splitting?: { runs: number; customers: number };
}

/** Which model a figure is about. Both keys are left out for the study's own. */
export interface Label {
  scenario?: string;
  /** The values that `vary` or `choose` gave it. */
  parameters?: ParameterValues;
}

/** One stretch of the period, under `by`. */
export interface Period {
  from: number;
  to: number;
  /** A metric with too little data here, as when hardly anyone comes, is left out. */
  metrics: Record<string, Estimate>;
  /** This scenario less the study's own model. */
  differences?: Record<string, Interval>;
}

export interface PointResult extends Setting, Label {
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
  periods?: Period[];
  /** This scenario less the study's own model, paired on common random numbers. */
  differences?: Record<string, Interval>;
  /** Share of its available time that each station with a finite number of servers spent working. */
  stations?: { name: string; utilisation: number }[];
  /** At every station, the mean time that one customer of the network spends waiting there, and otherwise there. */
  times?: { name: string; waiting: number; serving: number }[];
  /** Rough quantiles of all who were served, for a picture of the distribution. */
  spread?: { metric: 'wait' | 'cycleTime'; quantiles: { share: number; value: number }[] }[];
}

export type GridPoint = Setting & Estimate;

export interface Curve extends Label {
  metric: string;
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

/** Of several targets, it names the one that sets the limit. */
export interface TargetResult extends Target, Label {
  /** Under `by`, the stretch that sets the limit. */
  period?: { from: number; to: number };
  /** `everywhere`: met even at the top of the range. `nowhere`: missed throughout it. */
  outcome: 'found' | 'everywhere' | 'nowhere' | 'undecided';
  /** The highest load that meets the target, and the arrival rate there. */
  load?: Interval;
  arrivalRate?: Interval;
  population?: Interval;
}

/** What a saturated run showed that the model can really carry. */
export interface Capacity extends Label {
  load: Interval;
  arrivalRate: Interval;
  bottleneck: string;
}

/** How far one parameter of `vary` moves a metric, on average over the other parameters. */
export interface Effect {
  metric: string;
  parameter: string;
  /** The parameter's values at which the metric is lowest and highest. */
  lowestAt: ParameterValues[string];
  highestAt: ParameterValues[string];
  /** The metric at `highestAt` less the metric at `lowestAt`. */
  change: Interval;
}

/** One set of values that `choose` tried. */
export interface Candidate {
  parameters: ParameterValues;
  cost: number;
  /** Empty if it is unstable, or is a plan that was tried only together with other changes. */
  metrics: Record<string, Estimate>;
  /** Against the targets. `close` is too close to call at the study's precision. */
  verdict: 'meets' | 'misses' | 'close' | 'unstable';
  /** Under `by`, the target and stretch in which it does worst. */
  worst?: { metric: string; from: number; to: number; estimate: Estimate };
}

/** Unless the outcome is `found`, the values are those that came nearest, and `reason` says what to change. */
export interface Choice extends Omit<Candidate, 'verdict'> {
  outcome: 'found' | 'nowhere' | 'undecided';
  periods?: Period[];
  reason?: string;
  /** `local`: no neighbour is better, but values further off might be. */
  optimum?: 'global' | 'local';
  /** What is promised, in whole sentences. */
  guarantee?: string;
  /** One step cheaper in each parameter; or, where a metric is minimised, the nearest rivals. */
  neighbours: Candidate[];
  /** Cost against service: the best candidate tried at each cost, cheapest first. */
  frontier: Candidate[];
  /** How many candidates were simulated. */
  tried: number;
  /** The study with these values filled in, ready to run. */
  study?: Study;
}

/** What the error of having measured only a sample comes to, for the first metric. */
export interface InputUncertainty {
  resamples: number;
  metric: string;
  /** The share of the resamples whose queues grow without bound. */
  unstable: number;
  /** With each one's share of the data's variance, largest first. */
  inputs: { name: string; sampleSize: number; share: number }[];
  /** This many times the data would halve their part of the interval. */
  moreData?: number;
  /** All of that, in sentences. */
  text: string[];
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
  /** Under `vary`: metric by metric, the parameter that matters most first. */
  effects?: Effect[];
  /** Under `choose`. `points` then holds the choice alone. */
  choice?: Choice;
  inputUncertainty?: InputUncertainty;
  warnings: string[];
}
