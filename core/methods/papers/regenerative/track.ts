// One point's tours so far, and the intervals that they give.
import type { TourState, ToursOutput } from '../../../models/tour-job.ts';
import { allowedHalfWidth, around, halfWidthOf, type Interval, type Precision } from '../../../stats/interval.ts';
import { addLists } from '../../../stats/moments.ts';
import { tCritical, zCritical } from '../../../stats/quantiles.ts';
import {
  countOf,
  effectiveToursOf,
  mergeTours,
  noTours,
  ratioOf,
  standardErrorOf,
  type TourSums,
  toursOf,
} from '../../../stats/tour-sums.ts';
import { allowForRarity, cannotEstimate, effortFor, type WorkingEstimate } from '../../estimators/estimates.ts';
import { basisOf } from '../sample.ts';
import type { Setup } from './setup.ts';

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
export function reportedEstimate(setup: Setup, sums: TourSums, at: number): WorkingEstimate | undefined {
  const { experiment } = setup;
  const interval = intervalOf(setup, sums);
  if (!interval || cannotEstimate(experiment.variants[0], experiment.statistics[at])) return undefined;
  return allowForRarity(experiment, at, interval, basisOf(experiment, countOf(sums), criticalOf(setup, sums)));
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
