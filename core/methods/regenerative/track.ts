import type { TourState, ToursOutput } from '../../models/tour-job.ts';
import { mergeTours, noTours, type TourSums, toursOf } from '../../stats/tour-sums.ts';

/** Whole tours of one point. */
export interface TourSample {
  /** By metric. */
  sums: TourSums[];
  customers: number;
  blocks: number;
  /** By station. */
  busy: number[];
  available: number[];
}

/** One point's progress. */
export interface Track {
  /** Its place among the study's points. */
  at: number;
  /** All that it has cost: pilots, repeats and unused blocks too. */
  customers: number;
  state?: TourState;
  nextBlock: number;
  sample: TourSample;
  /** The guarded rule's first sample, once it has been set aside. */
  scout?: TourSample;
  /** The customers that `sample` should have when it is next looked at. */
  goal: number;
  /** Customers in the longest tour. */
  longest: number;
  /** The next block was run before, and must run again with this size and at least this many customers to spend. */
  redo?: { size: number; room: number };
  end?: 'stopped' | 'out-of-tours' | 'out-of-budget' | 'unstable';
  /** Customers in the tour that the budget cut short. */
  unfinished?: number;
}

export function emptySample(metrics: number): TourSample {
  return { sums: Array.from({ length: metrics }, noTours), customers: 0, blocks: 0, busy: [], available: [] };
}

export function sampleOf({ sums, customers, unfinished = 0, stations }: ToursOutput): TourSample {
  return { sums, customers: customers - unfinished, blocks: 1, busy: [], available: [], ...stations };
}

const added = (first: number[], second: number[]): number[] =>
  first.length === 0 ? second : first.map((value, at) => value + (second[at] ?? 0));

export function mergeSamples(first: TourSample, second: TourSample): TourSample {
  return {
    sums: first.sums.map((sums, metric) => mergeTours(sums, second.sums[metric])),
    customers: first.customers + second.customers,
    blocks: first.blocks + second.blocks,
    busy: added(first.busy, second.busy),
    available: added(first.available, second.available),
  };
}

export const toursIn = ({ sums }: TourSample): number => toursOf(sums[0]);

export const toursRun = ({ scout, sample }: Track): number => toursIn(sample) + (scout ? toursIn(scout) : 0);

/** Customers in a tour, on average. */
export function tourLength(track: Track): number {
  return (track.sample.customers + (track.scout?.customers ?? 0)) / Math.max(1, toursRun(track));
}

/** The tours behind the answer. A point that was cut short has no tours to spare, so its scout counts too. */
export function reportedSample({ scout, sample, end }: Track): TourSample {
  return scout && end !== 'stopped' ? mergeSamples(scout, sample) : sample;
}
