// The candidates simulated so far, and what each has shown.
import { InputError } from '../../errors.ts';
import type { Precision } from '../../stats/interval.ts';
import { zCritical } from '../../stats/quantiles.ts';
import type { Candidate } from '../answer.ts';
import type { Context } from '../auto/needs.ts';
import { type Arm, close, newPlace, type Place, pointOf } from '../auto/place.ts';
import { type Check, checksOf, excessOf, toleranceOf } from '../auto/targets.ts';
import { systemAt } from '../experiment.ts';
import type { Space, Steps } from './space.ts';

/** A search calls a candidate from this many half-widths away, as it looks at each several times. */
const CLEAR = 1.25;
/** A call is too close once the half-width is this share of the precision. A margin of the whole precision is then sure. */
export const FINEST = 0.4;
/** A doubt is narrowed in steps no greater than this, since it may end at any of them. */
const MOST_NEED = 4;
/** Effort after which a metric that still has no estimate is given up, in openings. */
const OPENINGS_TO_WAIT = 64;
/** The excess of a candidate with no estimate, and the least of an unstable one. */
const NO_ESTIMATE = 1e9;

/** How one check stands, in the metric's own units. */
export interface Margin {
  check: Check;
  /** Above 0 where the estimate meets the limit. */
  slack: number;
  /** From the estimate to the worse end of its interval, and to the better. */
  worse: number;
  better: number;
  tolerance: number;
  /** On a scale on which different metrics can be compared. Above 0 for a miss. */
  excess: number;
  thin: boolean;
}

export interface Trial {
  steps: Steps;
  cost: number;
  /** Among the places. */
  index: number;
  place: Place;
  arm: Arm;
  margins: Margin[];
  /** The worst of its checks, by their estimates. */
  excess: number;
  /** `open` while more effort would help. */
  verdict: Candidate['verdict'] | 'open';
  /** The effort that an open verdict asks for. */
  need: number;
}

/** What is kept of the trials between rounds, beside their places. */
export interface Ledger {
  /** By place. */
  steps: Steps[];
  /** Places whose fresh runs did not bear the search out. */
  refuted: number[];
}

export const stepToward = (need: number): number => Math.max(2, Math.min(MOST_NEED, need));

/** One review's view of the places. It adds to them, and gathers the effort that the search asks for. */
export class Trials {
  readonly context: Context;
  readonly space: Space;
  readonly precision: Precision;
  readonly places: Place[];
  readonly needs: number[];
  readonly #ledger: Ledger;
  readonly #checks: Check[];
  /** The latest of each candidate. */
  readonly #latest = new Map<string, Trial>();

  constructor(context: Context, space: Space, precision: Precision, places: readonly Place[], ledger: Ledger) {
    this.context = context;
    this.space = space;
    this.precision = precision;
    this.places = [...places];
    this.needs = places.map(() => 0);
    this.#ledger = ledger;
    this.#checks = checksOf(context.experiment);
    for (const index of places.keys()) this.refresh(index);
  }

  get all(): Trial[] {
    return [...this.#latest.values()];
  }

  find(steps: Steps): Trial | undefined {
    return this.#latest.get(steps.join());
  }

  /** All of a search's candidates share stream 0. Nothing comes of values that make no model. */
  add(steps: Steps, stream = 0): Trial | undefined {
    const { experiment } = this.context;
    const [value] = experiment.values as number[];
    try {
      const place = newPlace(experiment, value, stream, [0], this.space.parametersOf(steps));
      this.places.push(stream === 0 ? { ...place, rough: true } : place);
    } catch (error) {
      if (error instanceof InputError) return undefined;
      throw error;
    }
    this.#ledger.steps.push(steps);
    this.needs.push(0);
    return this.refresh(this.places.length - 1);
  }

  ask({ index }: Trial, need: number): void {
    this.needs[index] = Math.max(this.needs[index], need);
  }

  /** Keeps only its estimates. */
  retire(trial: Trial): void {
    trial.place = this.places[trial.index] = close(this.places[trial.index]);
  }

  refresh(index: number): Trial {
    const [place, steps] = [this.places[index], this.#ledger.steps[index]];
    const [arm] = place.arms;
    const margins = this.#checks.flatMap((check) => this.#marginOf(arm, check) ?? []);
    const lacksData = arm.measures.length === 0 || this.#checks.some(({ at, period }) => !period && !arm.measures[at]);
    const trial: Trial = {
      ...{ steps, cost: this.space.costOf(steps), index, place, arm, margins },
      excess: lacksData ? NO_ESTIMATE : Math.max(-NO_ESTIMATE, ...margins.map(({ excess }) => excess)),
      verdict: 'open',
      need: MOST_NEED,
    };
    if (arm.unstable) {
      // Of two unstable candidates, the less overloaded is the nearer to an answer.
      const { load = 1 } = systemAt(this.context.experiment, pointOf(place, 0)).setting;
      Object.assign(trial, { verdict: 'unstable', excess: NO_ESTIMATE * (1 + load) });
    } else if (!lacksData) Object.assign(trial, this.#judge(place, margins));
    else if (place.measured > OPENINGS_TO_WAIT * this.context.sampler.opening(place)) trial.verdict = 'close';
    const isOver = trial.verdict === 'open' && place.closed;
    if (isOver || (this.#ledger.refuted.includes(index) && trial.verdict !== 'misses' && !arm.unstable))
      trial.verdict = 'close';
    this.#latest.set(steps.join(), trial);
    return trial;
  }

  #marginOf({ measures }: Arm, check: Check): Margin | undefined {
    const own = measures[check.at];
    if (!own) return undefined;
    const { limit, side } = check;
    const [down, up] = [own.mean - own.lower, own.upper - own.mean];
    const [worse, better] = side > 0 ? [up, down] : [down, up];
    const shared = { check, tolerance: toleranceOf(check, this.precision, own), thin: own.thin === true };
    // A constant that is the limit but for rounding meets it.
    const isExact = own.constant && !own.unseen && this.context.experiment.columns[check.at].quantile === undefined;
    const mean = isExact ? own.mean - side * 2 * worse : own.mean;
    const excess = excessOf(this.context.experiment, check, mean);
    // A stretch in which hardly anyone comes is taken at its estimate.
    const widths = isExact || own.thin ? { worse: 0, better: 0 } : { worse, better };
    return { ...shared, ...widths, slack: side * (limit - mean), excess };
  }

  #judge(place: Place, margins: Margin[]): Pick<Trial, 'verdict' | 'need'> {
    const { confidence } = this.context.experiment.study;
    // Of many stretches one may look bad by chance (Bonferroni). Runs that have not settled must miss by more still.
    const near = margins.filter(({ slack, worse }) => slack < CLEAR * worse);
    const widening = zCritical(1 - (1 - confidence) / Math.max(1, near.length)) / zCritical(confidence);
    const clear = CLEAR * widening * (place.settled ? 1 : 2);
    if (near.some(({ slack, better }) => -slack > clear * better)) return { verdict: 'misses', need: 0 };
    if (!place.settled) return { verdict: 'open', need: 0 };
    if (near.length === 0) return { verdict: 'meets', need: 0 };
    const needs = near.map(({ check, slack, worse, better, tolerance }) => {
      const sampled = Math.max(worse, better) - (place.arms[0].measures[check.at]?.slack ?? 0);
      const toFinest = (Math.max(0, sampled) / (FINEST * tolerance)) ** 2;
      return toFinest <= 1 ? 0 : Math.min(toFinest, ((clear * sampled) / slack) ** 2);
    });
    return needs.includes(0)
      ? { verdict: 'close', need: 0 }
      : { verdict: 'open', need: stepToward(Math.min(...needs)) };
  }
}

/** A way of finding the best candidate. `Notes` is plain JSON, which it may change. */
export interface Search<Notes> {
  start(): Notes;
  /** Adds trials or asks for effort, and is called again once they are in; or it names its choice; or it has none. */
  step(trials: Trials, notes: Notes): 'working' | 'none' | { choice: Steps };
  /** The best so far, or the nearest to meeting the targets. */
  leader(trials: Trials, notes: Notes): Trial | undefined;
  /** What the result says of the candidates around the choice. */
  surroundings(trials: Trials, notes: Notes, choice: Trial): Surroundings;
}

export interface Surroundings {
  neighbours: { trial: Trial; steps: Steps; verdict: Candidate['verdict']; worst?: Check }[];
  optimum: 'global' | 'local';
  /** What was shown of them, in whole sentences. */
  claim: string;
}
