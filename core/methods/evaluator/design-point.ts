// What the evaluator keeps of each design point. All of it is plain JSON, and none of it grows with the length of a run.
import type { Point, RunJob, RunOutput, Setting, Tally } from '../../models/job.ts';
import { type Histogram, mergeHistograms } from '../../stats/histogram.ts';
import type { Interval } from '../../stats/interval.ts';
import { addLists, sum } from '../../stats/moments.ts';
import { addPacked } from '../../stats/packed.ts';
import type { Ratio } from '../../stats/ratio.ts';
import type { ParameterValues } from '../../study/study.ts';
import type { Branches } from '../answer.ts';
import { mergeTallies, type WorkingEstimate } from '../estimators/estimates.ts';
import { isOverloaded, type Levels } from '../estimators/stability.ts';
import { type Experiment, settingAt } from '../experiment.ts';
import type { Job, Output } from '../method.ts';
import type { Notice, SplittingDoubt } from '../notices.ts';

/** The sums over `size` customers. */
export interface Batch extends Tally {
  size: number;
}

export interface BatchEstimate extends WorkingEstimate {
  /** The part of the half-width that comes from the width of a histogram's bins, which no effort removes. */
  slack: number;
  /** Of the estimate. It falls as one over the root of the effort. */
  skewness: number;
  /** The largest share of the variance that one batch holds. */
  dominance: number;
  /** Between neighbouring batches, before any control is applied. */
  correlation: number;
  /** Student's t of how the start of the runs differs from the rest. */
  drift: number;
  /** The customers or the time that it is spread over. */
  count: number;
  /** No batch differed from another. */
  constant: boolean;
}

/** What the replications of a user's model gave for one metric, besides its sums. */
export interface Values {
  present: number;
  least: number;
  most: number;
  /** For the report's pictures: the first values, and the running estimate. */
  first: number[];
  running?: Ratio;
  convergence: (Interval & { replications: number })[];
}

/** One statistic that is estimated by splitting. */
export interface Split {
  statistic: number;
  /** For a quantile, the share beyond it. */
  beyond?: number;
  /** Customers in the warm-up, and again in the run that is copied. */
  length: number;
  phase: 'pilot' | 'main' | 'done';
  copies: number[];
  limits?: number[];
  pilots: number;
  /** Jobs made so far, and the customers that one takes. */
  made: number;
  cost: number;
  customers: number;
  /** Over the main runs, and by limit: the first three powers of the rare counts. */
  runs: number;
  count: number;
  powers: number[][];
  /** Weighted steps at each level, from all runs that reached far enough. */
  occupancy: number[];
  /** A target's limit on the share. Levels far beyond it are of no interest. */
  limit?: number;
  /** Where the event was not reached, the share is under this. */
  bound?: number;
  /** Why its figure cannot be trusted. */
  doubt?: SplittingDoubt;
  /** The budget did not pay for the runs that it wanted. */
  isCut?: boolean;
}

/** One variant of the model at a design point. */
export interface Arm {
  scenario: number;
  /** Independent replications, or groups of them, each a list of batches after the warm-up. */
  runs: Batch[][];
  /** Under `by`: a few batches of each run in turn, with every statistic, and with the time slots' controls. */
  slots: Batch[];
  /** Where each replication stands, if the model can continue it. */
  states: string[];
  /** All that it has cost, in the model's unit of effort. */
  customers: number;
  /** By station, summed over the replications, and the customers that the sums are over. */
  use?: NonNullable<RunOutput['stations']> & { customers: number };
  spread?: RunOutput['spread'];
  /** For a user's model, by metric, and the replications that were skipped. */
  values?: (Values | null)[];
  failed?: number;
  /** The statistics that are too rare for plain simulation. */
  splits?: Split[];
  /** Where the queues stood after the last round. */
  queues?: Levels;
  /** The relaxation time at stations behind a loss, by the flows that were measured. */
  thinned?: number;
  /** A queue is still rising, so all so far is warm-up, and there are no estimates. */
  unreached?: Notice & { kind: 'not-reached' };
  /** Where it has retries, what runs from empty and from a backlog showed. */
  branches?: Branches;
  /** Rounds in a row in which the queues kept growing. */
  growingRounds: number;
  unstable: boolean;
  /** By statistic; null where there is too little data. */
  estimates: (BatchEstimate | null)[];
  /** By statistic, less the study's own model. */
  differences: (Interval | null)[];
}

/**
 * - `warm-up`: the replications are not yet known to outlast their start, so they are lengthened.
 * - `extend`: they have, and are continued until they are precise or long.
 * - `replicate`: more effort buys more replications, which can all run at once.
 * - `restart`: they keep the phase that they began in, so many short ones will take their place.
 */
export type Phase = 'warm-up' | 'extend' | 'replicate' | 'restart';

/** What a question says of a design point. */
export interface Design {
  /** On the study's axis. Default: its only value. */
  value?: number;
  /** Points on one stream share their random numbers. */
  stream: number;
  /** The variants, which run in step. Default: all. */
  scenarios?: number[];
  /** Laid over each of them. */
  parameters?: ParameterValues;
  /** It need only be told from other points, so it has fewer replications, and its intervals are not final. */
  screening?: true;
}

export interface DesignPoint extends Omit<Design, 'scenarios'> {
  /** Among the evaluator's points. */
  index: number;
  value: number;
  setting: Setting;
  arms: Arm[];
  phase: Phase;
  /** Before it has warmed up, the multiple of its effort that it is owed. */
  lengthen: number;
  /** Nothing more will be run here, and only the estimates are kept. */
  closed: boolean;
  replications: number;
  /** Replications begun, those that were set aside included. */
  started: number;
  runLength: number;
  warmUp: number;
  /** The effort, for one arm, that the present estimates rest on. */
  measured: number;
  /** The warm-up at the time that it was found to be enough. */
  relaxation: number;
  /** Its replications are too costly to outlast their start for certain, so its intervals allow for what shows of it. */
  shortWarmUp?: boolean;
  /** Of the replications that are added to continued ones. `short` ones average over a model's phases. */
  shape?: { runLength: number; warmUp: number; batches: number; short: boolean };
}

/** How one kind of model is given more work, and what its outputs show. Effort is for one arm. */
export interface Estimator {
  /** What the first replications at a point would like, and the least that any more work there can take. */
  opening(point: DesignPoint): number;
  least(point: DesignPoint): number;
  /** For about `effort` and never more than `limit`. `inRound` is the effort of all points and arms together. */
  jobs(point: DesignPoint, effort: number, limit: number, inRound: number): Job[];
  /** Takes in the outputs of those jobs, of which `first` was the first, and estimates afresh. */
  absorb(point: DesignPoint, first: Job, outputs: readonly Output[]): DesignPoint;
  /** Its replications are so dear that they are kept fewer and shorter than usual. */
  isCostly(point: DesignPoint): boolean;
  /** `absorb` can use just the first `count` outputs of a round that was stopped. */
  takesPart(point: DesignPoint, count: number): boolean;
  /** Where it is given, a round has at most this much effort, and its points take turns. */
  mostInRound?: number;
}

export const liveArms = (point: DesignPoint): Arm[] => point.arms.filter((arm) => !arm.unstable);

export const armOf = (point: DesignPoint, scenario: number): Arm | undefined =>
  point.arms.find((arm) => arm.scenario === scenario);

/** What the jobs of one arm simulate. */
export const jobPoint = (
  { stream, setting, parameters }: Pick<DesignPoint, 'stream' | 'setting' | 'parameters'>,
  scenario: number,
): Point => (parameters ? { scenario, stream, setting, parameters } : { scenario, stream, setting });

export const isOpen = (point: DesignPoint): boolean => !point.closed && liveArms(point).length > 0;

export const isWarm = ({ phase }: DesignPoint): boolean => phase === 'extend' || phase === 'replicate';

export const splitOf = ({ splits }: Arm, at: number): Split | undefined =>
  splits?.find(({ statistic }) => statistic === at);

export const withArm = (point: DesignPoint, scenario: number, change: (arm: Arm) => Arm): DesignPoint => ({
  ...point,
  arms: point.arms.map((arm) => (arm.scenario === scenario ? change(arm) : arm)),
});

const withoutRuns = (arm: Arm): Arm => ({ ...arm, runs: [], slots: [], states: [], queues: undefined });

export const markUnstable = ({ splits: _, unreached: __, ...arm }: Arm): Arm => ({
  ...withoutRuns(arm),
  unstable: true,
  estimates: [],
  differences: [],
});

export const closed = (point: DesignPoint): DesignPoint => ({
  ...point,
  closed: true,
  arms: point.arms.map(withoutRuns),
});

export function mergeBatches(first: Batch, second: Batch): Batch {
  const merged: Batch = { ...mergeTallies(first, second), size: first.size + second.size };
  if (first.controls && second.controls) merged.controls = addLists(first.controls, second.controls);
  if (first.slotControls && second.slotControls)
    merged.slotControls = addPacked(first.slotControls, second.slotControls);
  return merged;
}

/** Changes each live arm by its own outputs, which come arm after arm. */
export function eachLiveArm<O>(point: DesignPoint, outputs: readonly O[], change: (arm: Arm, own: O[]) => Arm): Arm[] {
  const live = liveArms(point);
  const count = outputs.length / live.length;
  return point.arms.map((arm) => {
    const first = live.indexOf(arm) * count;
    return arm.unstable ? arm : change(arm, outputs.slice(first, first + count));
  });
}

/** Takes in the customers, the stations' use and the spread of the delays, from outputs of jobs like `job`. */
export function addUse(arm: Arm, { warmUp, batches, batchLength }: RunJob, outputs: readonly RunOutput[]): Arm {
  const added = sum(outputs.map(({ customers }) => customers));
  const next = { ...arm, customers: arm.customers + added };
  const uses = outputs.flatMap(({ stations }) => stations ?? []);
  if (uses.length > 0) {
    const keys = Object.keys(uses[0]) as (keyof (typeof uses)[0])[];
    const sums = keys.map((key) => [key, uses.map((own) => own[key] ?? []).reduce(addLists, arm.use?.[key] ?? [])]);
    const measured = added * (1 - warmUp / (warmUp + batches * batchLength));
    next.use = { ...Object.fromEntries(sums), customers: (arm.use?.customers ?? 0) + measured };
  }
  const spreads = outputs.flatMap(({ spread }) => spread ?? []);
  const merged = (key: 'wait' | 'cycleTime'): Histogram => mergeHistograms(spreads.map((own) => own[key]));
  if (spreads.length > 0) next.spread = { wait: merged('wait'), cycleTime: merged('cycleTime') };
  return next;
}

/** An arm that is at or past its stability limit is unstable from the start. */
export function newPoint(experiment: Experiment, { scenarios, ...design }: Design, index = 0): DesignPoint {
  const { value = (experiment.values as number[])[0] } = design;
  const setting = settingAt(experiment, value);
  const arms = (scenarios ?? [...experiment.models.keys()]).map(
    (scenario): Arm => ({
      ...{ scenario, runs: [], slots: [], states: [], customers: 0, growingRounds: 0, estimates: [], differences: [] },
      unstable: isOverloaded(experiment, jobPoint({ ...design, setting }, scenario)),
    }),
  );
  const effort = { replications: 0, started: 0, runLength: 0, warmUp: 0, measured: 0, relaxation: 0 };
  return { ...design, index, value, setting, arms, phase: 'warm-up', lengthen: 1, closed: false, ...effort };
}
