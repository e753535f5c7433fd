// The method's state. All of it is plain JSON, and none of it grows with the length of a run.

import type { Point, RunJob, RunOutput, Setting, Tally } from '../../models/job.ts';
import { mergeHistograms } from '../../stats/histogram.ts';
import type { Interval } from '../../stats/interval.ts';
import { addLists, sum } from '../../stats/moments.ts';
import type { ParameterValues } from '../../study/study.ts';
import { type Experiment, settingAt } from '../experiment.ts';
import type { Reading } from '../readings.ts';
import { mergeTallies } from '../sample/sample.ts';
import { isPastPole } from '../sample/stability.ts';

/** The sums over `size` customers. */
export interface Batch extends Tally {
  size: number;
}

export interface BatchEstimate extends Reading {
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

/** One scenario at one place. */
export interface Arm {
  scenario: number;
  /** Independent runs, each a list of batches after the warm-up. */
  runs: Batch[][];
  /** Under `by`, each run's sums in every column. */
  stretches: Batch[];
  /** Where each run stands, if the model can continue it. */
  states: string[];
  customers: number;
  /** By station, summed over the runs, and the customers that the sums are over. */
  use?: NonNullable<RunOutput['stations']> & { customers: number };
  spread?: RunOutput['spread'];
  /** Rounds in a row in which the queues kept growing. */
  growingRounds: number;
  unstable: boolean;
  /** By column; null where there is too little data. */
  measures: (BatchEstimate | null)[];
  /** By column, less the study's own model. */
  differences: (Interval | null)[];
}

/** One value on the axis. Its scenarios run in step, on common random numbers. */
export interface Place {
  value: number;
  stream: number;
  setting: Setting;
  /** Of a candidate of `choose`. */
  parameters?: ParameterValues;
  /** It need only be told from other candidates, so it has fewer runs, and its intervals are not reported as final. */
  rough?: true;
  /** Its runs are too costly to outlast their start for certain, so its intervals allow for what shows of it. */
  hasty?: boolean;
  arms: Arm[];
  replications: number;
  /** Replications begun, those that were set aside included. */
  started: number;
  runLength: number;
  warmUp: number;
  /** The customers of one scenario that the present estimates rest on. */
  measured: number;
  /** The warm-up at the time that the runs settled. */
  settling: number;
  /** More effort now buys more runs of this shape, instead of longer ones. `short` ones average over a model's phases. */
  adding?: { runLength: number; warmUp: number; batches: number; short: boolean };
  /** The runs are long beside the model's memory. Until then, `lengthen` is how much longer they should be. */
  settled: boolean;
  lengthen: number;
  /** Nothing more will be run here, and only the measures are kept. */
  closed: boolean;
}

/** How a kind of model is given more work. Effort is in customers, for one scenario. */
export interface Sampler {
  /** What the first runs at a place would like, and the least that any more runs there can take. */
  opening(place: Place): number;
  least(place: Place): number;
  /** The same jobs for each live arm in turn, for about `effort` customers and never more than `limit`. */
  jobs(place: Place, effort: number, limit: number): RunJob[];
  /** Takes in the outputs of those jobs, of which `first` was the first, and measures the place afresh. */
  absorb(place: Place, first: RunJob, outputs: readonly RunOutput[]): Place;
  /** Its runs are so dear that they are kept fewer and shorter than usual. */
  isCostly(place: Place): boolean;
}

export const liveArms = (place: Place): Arm[] => place.arms.filter((arm) => !arm.unstable);

export const armOf = (place: Place, scenario: number): Arm | undefined =>
  place.arms.find((arm) => arm.scenario === scenario);

export const pointOf = (
  { stream, setting, parameters }: Pick<Place, 'stream' | 'setting' | 'parameters'>,
  scenario: number,
): Point => (parameters ? { scenario, stream, setting, parameters } : { scenario, stream, setting });

export const isOpen = (place: Place): boolean => !place.closed && liveArms(place).length > 0;

const withoutRuns = (arm: Arm): Arm => ({ ...arm, runs: [], stretches: [], states: [] });

export const markUnstable = (arm: Arm): Arm => ({ ...withoutRuns(arm), unstable: true, measures: [], differences: [] });

export const close = (place: Place): Place => ({ ...place, closed: true, arms: place.arms.map(withoutRuns) });

export function mergeBatches(first: Batch, second: Batch): Batch {
  const merged: Batch = { ...mergeTallies(first, second), size: first.size + second.size };
  if (first.controls && second.controls) merged.controls = addLists(first.controls, second.controls);
  return merged;
}

/** Takes in the customers, the stations' use and the spread of the delays, from outputs of jobs like `job`. */
export function addUse(arm: Arm, { warmUp, batches, batchLength }: RunJob, outputs: readonly RunOutput[]): Arm {
  const added = sum(outputs.map(({ customers }) => customers));
  const next = { ...arm, customers: arm.customers + added };
  const uses = outputs.flatMap(({ stations }) => stations ?? []);
  if (uses.length > 0) {
    const keys = Object.keys(uses[0]) as (keyof (typeof uses)[0])[];
    const sums = keys.map((key) => [
      key,
      uses.reduce((total, own) => addLists(total, own[key] ?? []), arm.use?.[key] ?? []),
    ]);
    const measured = added * (1 - warmUp / (warmUp + batches * batchLength));
    next.use = { ...Object.fromEntries(sums), customers: (arm.use?.customers ?? 0) + measured };
  }
  const spreads = outputs.flatMap(({ spread }) => spread ?? []);
  if (spreads.length > 0) {
    const [wait, cycleTime] = (['wait', 'cycleTime'] as const).map((key) =>
      mergeHistograms(spreads.map((own) => own[key])),
    );
    next.spread = { wait, cycleTime };
  }
  return next;
}

/** Of the wanted scenarios, one that is at or past its pole is unstable from the start. */
export function newPlace(
  experiment: Experiment,
  value: number,
  stream: number,
  scenarios?: number[],
  parameters?: ParameterValues,
): Place {
  const setting = settingAt(experiment, value);
  const arms = (scenarios ?? [...experiment.models.keys()]).map(
    (scenario): Arm => ({
      scenario,
      runs: [],
      stretches: [],
      states: [],
      customers: 0,
      growingRounds: 0,
      unstable: isPastPole(experiment, pointOf({ stream, setting, parameters }, scenario)),
      measures: [],
      differences: [],
    }),
  );
  return {
    value,
    stream,
    setting,
    ...(parameters && { parameters }),
    arms,
    replications: 0,
    started: 0,
    measured: 0,
    settling: 0,
    runLength: 0,
    warmUp: 0,
    settled: false,
    lengthen: 1,
    closed: false,
  };
}
