// One point's tours so far, and the intervals that they give.
import type { Point } from '../../../models/job.ts';
import type { TourState } from '../../../models/tour-job.ts';
import { allowedHalfWidth, around, halfWidthOf, type Interval, type Precision } from '../../../stats/interval.ts';
import { addLists } from '../../../stats/moments.ts';
import { tCritical, zCritical } from '../../../stats/quantiles.ts';
import type { TourSums } from '../../../stats/tour-sums.ts';
import {
  countOf,
  effectiveToursOf,
  mergeTours,
  noTours,
  ratioOf,
  standardErrorOf,
  toursOf,
} from '../../../stats/tour-sums.ts';
import type { RegenerativeOptions } from '../../../study/methods/regenerative.ts';
import type { Estimates, WorkingEstimate } from '../../estimators/estimates.ts';
import { allowForRarity, cannotEstimate, effortFor } from '../../estimators/estimates.ts';
import type { Experiment } from '../../experiment.ts';
import { basisOf } from '../sample.ts';

/** What is known before any tour is run. */
export interface Setup {
  experiment: Experiment;
  options: RegenerativeOptions;
  points: Point[];
  /** A closed network, whose tours start in a chosen state. */
  needsState: boolean;
  /** By point: the state that the user gave, and the customers between two of the model's rarest events. */
  states: (TourState | undefined)[];
  rarest: number[];
  /** The cost of a customer, in station visits. Limits on work are in visits, so that they mean about the same time. */
  visits: number;
}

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
  /** Its number among the study's points. */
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

export function mergeSamples(first: TourSample, second: TourSample): TourSample {
  return {
    sums: first.sums.map((sums, metric) => mergeTours(sums, second.sums[metric])),
    customers: first.customers + second.customers,
    blocks: first.blocks + second.blocks,
    busy: addLists(first.busy, second.busy),
    available: addLists(first.available, second.available),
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

/** Station visits after which a metric that has never varied is taken to be constant. */
export const VISITS_TO_TRUST_A_CONSTANT = 500_000;
/** A mean that cannot be told from zero after this many visits will not reach a relative precision. */
const VISITS_TO_TELL_FROM_ZERO = 1e8;
/** Past this Student's t is within 0.2% of the normal, and its inverse is slow. */
const MOST_DEGREES = 1000;

/**
 * The noise of the variance alone would leave two degrees of freedom for each effective tour. But tours are skewed,
 * which costs as much again, and a sample short of long tours overstates its effective ones.
 */
const DEGREES_PER_EFFECTIVE_TOUR = 0.5;

function criticalOf({ experiment, options }: Setup, sums: TourSums): number {
  const { confidence } = experiment.study;
  if (options.rule === 'published') return zCritical(confidence);
  const degrees = Math.floor(DEGREES_PER_EFFECTIVE_TOUR * effectiveToursOf(sums));
  return tCritical(confidence, Math.min(Math.max(1, degrees), MOST_DEGREES));
}

export function intervalOf(setup: Setup, sums: TourSums): Interval | undefined {
  if (toursOf(sums) < 2 || countOf(sums) === 0) return undefined;
  return around(ratioOf(sums), criticalOf(setup, sums) * standardErrorOf(sums));
}

/** The interval as it is reported. */
function reportedEstimate(setup: Setup, sums: TourSums, at: number): WorkingEstimate | undefined {
  const { experiment } = setup;
  const interval = intervalOf(setup, sums);
  if (!interval || cannotEstimate(experiment.variants[0], experiment.statistics[at])) return undefined;
  return allowForRarity(experiment, at, interval, basisOf(experiment, countOf(sums), criticalOf(setup, sums)));
}

/** By statistic. If the tour that was cut short outweighs the rest, they say little of the steady state. */
export function tourEstimates(setup: Setup, track: Track): Estimates {
  const { sums, customers } = reportedSample(track);
  const isUseless = track.end === 'unstable' || (track.unfinished ?? 0) > customers;
  return sums.map((own, at) => (isUseless ? undefined : reportedEstimate(setup, own, at)));
}

/** Of the study's own metrics, without the figures shown beside them. */
export const askedSums = ({ experiment }: Setup, { sums }: TourSample): TourSums[] =>
  sums.slice(0, experiment.metrics.length);

export const varies = (sums: TourSums): boolean => standardErrorOf(sums) > 0;

export function isNearZero({ visits }: Setup, precision: Precision, interval: Interval, customers: number): boolean {
  const tried = customers * visits >= VISITS_TO_TELL_FROM_ZERO;
  return 'relative' in precision && tried && interval.lower < 0 && interval.upper > 0;
}

/** By metric, the multiple of its tours that a sample needs: at most 1 once met, and 0 if more would not help. */
export function shortfallsOf(setup: Setup, sample: TourSample, precision: Precision): number[] {
  return askedSums(setup, sample).map((sums, at) => {
    const interval = intervalOf(setup, sums);
    if (interval?.upper === 0 && 'absolute' in precision) {
      return effortFor(reportedEstimate(setup, sums, at) as WorkingEstimate, precision.absolute);
    }
    if (!interval || !varies(sums) || isNearZero(setup, precision, interval, sample.customers)) return 0;
    return (halfWidthOf(interval) / allowedHalfWidth(precision, interval.mean)) ** 2;
  });
}

/** In station visits: from about a millisecond to a few tenths of a second. */
const BLOCK_VISITS = { first: 2 ** 15, most: 2 ** 22 };
const BLOCKS_PER_DOUBLING = 32;

/** Blocks grow with the run, so that each stays a few hundredths of it. */
export function blockSize({ visits }: Setup, block: number): number {
  const work = BLOCK_VISITS.first * 2 ** Math.floor(block / BLOCKS_PER_DOUBLING);
  return Math.ceil(Math.min(work, BLOCK_VISITS.most) / visits);
}
