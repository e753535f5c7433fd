// The stopping rule. A need is the multiple of its present effort that a place should have; at most 1 once met.
import { halfWidthOf, type Precision } from '../../stats/interval.ts';
import type { Answer } from '../answer.ts';
import { type Experiment, systemAt } from '../experiment.ts';
import { allowedFor, cannotEstimate, effortFor, isOutOfReach, WAIT_FOR_AN_EVENT, widestOf } from '../readings.ts';
import { type Arm, type BatchEstimate, liveArms, type Place, pointOf, type Sampler } from './place.ts';

/** A skewed estimate is low just when its interval is narrow, so no run stops on one... */
export const MOST_SKEWNESS = 0.15;
/** ...unless it has had this many times the effort that its precision took. Then the result carries a warning. */
const PATIENCE = 16;
/** Visits to wait for a metric to have any interval at all. */
const WAIT_FOR_DATA = 2e7;
/** A user's model may be a thousand times slower, so it waits for these multiples of its first effort instead. */
const OPENINGS_TO_WAIT = 4;

export interface Context {
  experiment: Experiment;
  sampler: Sampler;
}

export interface Review<Notes> {
  /** The places given, in their order, and then any new ones. */
  places: Place[];
  /** By place, the multiple of its effort that the precision needs. */
  needs: number[];
  notes?: Notes;
}

export type Findings = Partial<Omit<Answer, 'status' | 'customers' | 'capacities'>> & {
  warnings: string[];
  /** Whether what the goal asks for is as precise as asked. */
  precise: boolean;
  /** The places that the result shows. Default: all. */
  shown?: Place[];
};

/**
 * What the study asks for: listed points, a curve, a target or a choice. It decides where to simulate, and how
 * precisely. `Notes` is plain JSON that it carries from one review to the next.
 */
export interface Goal<Notes = undefined> {
  opening(): Review<Notes>;
  review(places: Place[], precision: Precision, notes: Notes): Review<Notes>;
  findings(places: readonly Place[], precision: Precision, notes: Notes): Findings;
  /** The half-width that the study's precision is to be compared with. */
  width(places: readonly Place[], precision: Precision, notes: Notes): number | undefined;
}

/** Places that have not been run, and so need only their opening. */
export const unrun = (places: Place[]): Review<undefined> => ({ places, needs: places.map(() => 0) });

export const isHopeless = (place: Place, measure: BatchEstimate, precision: Precision): boolean =>
  isOutOfReach(precision, measure, { customers: place.measured, replications: place.adding ? 0 : place.replications });

/** What it takes to bring one estimate within `allowed`. */
export function needFor(measure: BatchEstimate | null, allowed: number): number {
  if (!measure || allowed === Infinity) return 0;
  if (measure.unseen) return effortFor(measure, allowed);
  const sampled = halfWidthOf(measure) - measure.slack;
  if (measure.constant || sampled <= 0) return 0;
  return Math.min(1e12, (sampled / Math.max(allowed - measure.slack, allowed / 2)) ** 2);
}

export function precisionNeed(
  { experiment }: Context,
  place: Place,
  { measures }: Arm,
  at: number,
  precision: Precision,
): number {
  const whole = measures[experiment.columns[at].whole ?? at];
  if (!whole || isHopeless(place, whole, precision)) return 0;
  return needFor(measures[at], allowedFor(experiment, precision, measures, at));
}

/** The worst over the place's columns and scenarios. */
export function pointNeed(context: Context, place: Place, precision: Precision): number {
  const needs = liveArms(place).map((arm) =>
    arm.measures.map((_, at) => precisionNeed(context, place, arm, at, precision)),
  );
  return needs.flat().reduce((worst, need) => Math.max(worst, need), 0);
}

/** What it takes for the intervals to be trusted, however narrow they already are. `need` is that for precision. */
export function trustNeed({ experiment, sampler }: Context, place: Place, need: number): number {
  if (place.rough) return 0;
  const { measured } = place;
  const opening = sampler.opening(place);
  const patience = sampler.isCostly(place) ? 1 : PATIENCE;
  const needs = liveArms(place).flatMap(({ scenario, measures }) => {
    const system = systemAt(experiment, pointOf(place, scenario));
    const { continuable, visits = 1, certainZeros } = system.model;
    const waiting = (work: number): number => (continuable ? work / visits : OPENINGS_TO_WAIT * opening) / measured;
    return experiment.metrics.map((metric, at) => {
      const measure = measures[at];
      if (experiment.columns[at].aside) return 0;
      if (!measure) return cannotEstimate(system, metric) ? 0 : waiting(WAIT_FOR_DATA);
      if (measure.constant) return certainZeros?.[at] ? 0 : waiting(WAIT_FOR_AN_EVENT);
      return Math.min((measure.skewness / MOST_SKEWNESS) ** 2, patience * Math.max(need, opening / measured));
    });
  });
  return Math.max(0, ...needs);
}

export function widestHalfWidth(experiment: Experiment, places: readonly Place[]): number | undefined {
  return widestOf(
    experiment,
    places.flatMap(({ arms }) => arms.map(({ measures }) => measures)),
  );
}
