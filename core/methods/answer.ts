import type { MetricSurface } from '../design/exploration.ts';
import type { Cause } from '../design/selection.ts';
import type { Setting } from '../models/job.ts';
import type { Timetable } from '../schema/timetable.ts';
import type { Interval } from '../stats/interval.ts';
import type { Explored, Label, ParameterValues, Study, Target } from '../study/study.ts';
import type { Notice, Noticed } from './notices.ts';

export type { Label };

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
  /** The replications in which a user's model gave no value for it. They are left out. */
  missing?: number;
}

/** How an estimate's error goes with those of other points on the same random numbers. No result shows it. */
export interface Pairing {
  /** Each independent group of replications' part in the error. */
  errors: number[];
  /** The variance from fitting controls, and the half-width from bins or from a bound, which they leave out. */
  fitting: number;
  slack: number;
}

export interface PairedEstimate extends Estimate {
  pairing?: Pairing;
}

/** One time slot of the period, under `by`. */
export interface Period {
  from: number;
  to: number;
  /** A metric with too little data here, as when hardly anyone comes, is left out. */
  metrics: Record<string, Estimate>;
  /** This scenario less the study's own model. */
  differences?: Record<string, Interval>;
}

/** Of a model with retries: the share of requests that fail long after each of two starts. */
export interface Branches {
  fromEmpty: Interval;
  fromBacklog: Interval;
  /** The requests that the second began with, and how many of its four runs stayed behind. */
  backlog: number;
  lastingRuns: number;
  /** From this backlog, half of all runs never recover. */
  tippingBacklog?: number;
  recoversBelow?: Setting;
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
  /** Under `onError: skip`, the replications that failed and are left out. */
  failed?: number;
  /** The queues grow without bound, so `metrics` is empty. */
  unstable?: boolean;
  /** Once behind, it stays behind. `metrics` is of the healthy state, or is empty if a target refused the point. */
  metastable?: true;
  branches?: Branches;
  /** Under a horizon: when the spike ends, and how long after that failures are as before. No `time` if they never are. */
  timeToRecover?: { after: number; time?: number };
  /** A metric with too little data for an interval is left out. */
  metrics: Record<string, Estimate>;
  periods?: Period[];
  /** This scenario less the study's own model, paired on common random numbers. */
  differences?: Record<string, Interval>;
  /** Share of its available time that each station with a finite number of servers spent working. */
  stations?: { name: string; utilisation: number }[];
  /** At every station, the mean time that one customer of the network spends waiting there, and otherwise there. */
  times?: { name: string; waiting: number; serving: number }[];
  /** Rough quantiles, for a picture of the distribution: of all who were served, or of a user's model's replications. */
  spread?: { metric: string; quantiles: { share: number; value: number }[] }[];
  /** For a user's model, the mean and Student's interval as the replications came in. */
  convergence?: { metric: string; estimates: (Interval & { replications: number })[] }[];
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
  /** Under `by`, the time slot that sets the limit. */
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

/** How far one parameter's effect depends on another's value, where it does so most. */
export interface Interaction {
  metric: string;
  parameters: [string, string];
  /** Two values of each. */
  from: ParameterValues;
  to: ParameterValues;
  /** The change as the first goes `from` `to` with the second at `to`, less that with the second at `from`. */
  change: Interval;
}

/** A point under `minimise` or `maximise`, with the screening's own figures, which the choosing flatters. */
export interface Contender extends Label {
  parameters: ParameterValues;
  replications: number;
  metrics: Record<string, Estimate>;
}

/** If the outcome is `undecided`, the point is the one that looks best so far. Its `metrics` are from fresh replications. */
export interface Best extends Omit<Contender, 'replications'> {
  outcome: 'found' | 'nowhere' | 'undecided';
  /** Those not yet ruled out, best first; at most 1,000. */
  contenders: Contender[];
  /** Those that came nearest before they were ruled out. */
  rivals: (Contender & { verdict: 'worse' | 'misses' })[];
  /** Of all the points: those still open, and those ruled out, by cause. */
  counts: { total: number; open: number } & Partial<Record<Cause, number>>;
}

/** Sobol' indices: the shares of the variance of a metric's mean that a parameter explains alone, and with others. */
export interface Sensitivity {
  metric: string;
  parameter: string;
  first: Interval;
  total: Interval;
}

/** What `predict` needs. */
export interface Surface {
  /** Those of `explore`, less any part in which the model does not work. */
  ranges: Record<string, Explored>;
  models: ({ metric: string } & MetricSurface)[];
}

/** One set of values that `choose` tried. */
export interface Candidate {
  parameters: ParameterValues;
  cost: number;
  /** Empty if it is unstable, or is a plan that was tried only together with other changes. */
  metrics: Record<string, Estimate>;
  /** Against the targets. `close` is too close to call at the study's precision. */
  verdict: 'meets' | 'misses' | 'close' | 'unstable';
  /** Under `by`, the target and time slot in which it does worst. */
  worst?: { metric: string; from: number; to: number; estimate: Estimate };
}

/** Unless the outcome is `found`, the values are those that came nearest, and `reason` says what to change. */
export interface Choice extends Omit<Candidate, 'verdict'> {
  outcome: 'found' | 'nowhere' | 'undecided';
  periods?: Period[];
  reason?: string;
  /** The part of `reason` that the figures do not show. */
  advice?: string;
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
  /** With `shifts`: how many begin each shift at each time. */
  roster?: { parameter: string; shift: string; start: number; count: number }[];
  /** By parameter of a roster, the staff who would be busy in each time slot if there were plenty. */
  offeredLoad?: Record<string, Timetable>;
  /** An estimate of the least that any roster which keeps the targets can cost. */
  lowerBound?: number;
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
  /** All of that, in sentences and as data. */
  text: string[];
  notices?: Notice[];
}

/** What one run of a method found. */
export interface Answer extends Noticed {
  /** `budget-spent` means that work or precision is still owed; a budget spent as asked is `completed`. */
  status: 'precision-met' | 'completed' | 'budget-spent';
  customers: number;
  /** In all, for a user's model and for a study that gives `replications`. */
  replications?: number;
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
  /** Under `vary`, where every combination was run: metric by metric, the strongest first. */
  interactions?: Interaction[];
  /** Under `minimise` or `maximise` with no `choose`. `points` then holds the best alone. */
  best?: Best;
  /** Under `explore`, which has no `points`: metric by metric, the parameter that matters most first. */
  sensitivity?: Sensitivity[];
  surface?: Surface;
  /** Under `choose`. `points` then holds the choice alone. */
  choice?: Choice;
  inputUncertainty?: InputUncertainty;
}

/** An answer that is still being put together. Its `customers` are in the model's unit of effort. */
export interface Findings extends Omit<Answer, keyof Noticed> {
  notices: Notice[];
}

export const NO_FINDINGS: Findings = { status: 'budget-spent', customers: 0, points: [], notices: [] };

/** The status of an answer that is made of several. */
export function jointStatus(parts: readonly Pick<Answer, 'status'>[]): Answer['status'] {
  if (parts.length === 0 || parts.some(({ status }) => status === 'budget-spent')) return 'budget-spent';
  return parts.every(({ status }) => status === 'precision-met') ? 'precision-met' : 'completed';
}

/** Every metric that any of these points has. */
export const metricsIn = (points: readonly Pick<PointResult, 'metrics'>[]): string[] => [
  ...new Set(points.flatMap(({ metrics }) => Object.keys(metrics))),
];

/** In the model's unit of effort. */
export const effortOfAnswer = ({ customers, replications = 0 }: Pick<Answer, 'customers' | 'replications'>): number =>
  customers || replications;
