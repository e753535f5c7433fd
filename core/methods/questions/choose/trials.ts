// The candidates simulated so far, and what each has shown.
import { InputError } from '../../../errors.ts';
import { zCritical } from '../../../stats/quantiles.ts';
import type { Space, Steps } from '../../../study/choices.ts';
import { staffName } from '../../../study/roster.ts';
import type { Candidate, Choice } from '../../answer.ts';
import { type Arm, type DesignPoint, isOpen, jobPoint, splitOf } from '../../evaluator/design-point.ts';
import type { Evaluator } from '../../evaluator/evaluator.ts';
import { type Experiment, systemAt } from '../../experiment.ts';
import type { Statistic } from '../../statistics.ts';
import { namedStream } from '../../streams.ts';
import { type Check, excessOf, toleranceOf } from '../targets.ts';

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
  quiet: boolean;
}

export interface Trial {
  steps: Steps;
  cost: number;
  point: DesignPoint;
  arm: Arm;
  margins: Margin[];
  /** The worst of its checks, by their estimates. */
  excess: number;
  /** `open` while more effort would help. */
  verdict: Candidate['verdict'] | 'open';
  /** The effort that an open verdict asks for. */
  need: number;
}

/** What is kept of the trials between rounds, beside their points. */
export interface Ledger {
  /** By point. */
  steps: Steps[];
  /** Points whose fresh runs did not confirm the search's choice. */
  refuted: number[];
}

const isNear = ({ slack, worse }: Margin): boolean => slack < CLEAR * worse;

export const worstOf = ({ margins }: Trial): Margin | undefined => margins.toSorted((a, b) => b.excess - a.excess)[0];

export const stepToward = (need: number): number => Math.max(2, Math.min(MOST_NEED, need));

/** By time slot, how busy the staff of a parameter were. With ample staff, that shows the load which they are offered. */
export function utilisationsOf({ statistics }: Experiment, { arm }: Trial, parameter: string): number[] {
  const subject = staffName(parameter);
  const isOwn = (own: Statistic): boolean => !!own.hidden && own.subject === subject && own.stretch !== undefined;
  return statistics.flatMap((own, at) => (isOwn(own) ? (arm.estimates[at]?.mean ?? 0) : []));
}

/** One turn's view of the evaluator's points, as candidates. */
export class Trials {
  readonly evaluator: Evaluator;
  readonly space: Space;
  readonly #ledger: Ledger;
  readonly #checks: Check[];
  /** The latest of each candidate. */
  readonly #latest = new Map<string, Trial>();

  constructor(evaluator: Evaluator, space: Space, checks: Check[], ledger: Ledger) {
    this.evaluator = evaluator;
    this.space = space;
    this.#ledger = ledger;
    this.#checks = checks;
    for (const index of evaluator.points.keys()) this.refresh(index);
  }

  get all(): Trial[] {
    return [...this.#latest.values()];
  }

  find(steps: Steps): Trial | undefined {
    return this.#latest.get(steps.join());
  }

  /** A search's candidates share their random numbers; each attempt to confirm one has its own. Nothing comes of values that make no model. */
  add(steps: Steps, attempt?: number): Trial | undefined {
    const purpose = attempt
      ? { stream: namedStream('confirmation', attempt) }
      : { stream: 0, screening: true as const };
    try {
      const { index } = this.evaluator.add({ ...purpose, scenarios: [0], parameters: this.space.parametersOf(steps) });
      this.#ledger.steps.push(steps);
      return this.refresh(index);
    } catch (error) {
      if (error instanceof InputError) return undefined;
      throw error;
    }
  }

  /** For `need` times the effort behind these statistics; by default, those of the checks that are in doubt. False if it cannot be had. */
  ask({ point, arm, margins }: Trial, need: number, statistics = margins.filter(isNear).map((own) => own.check.at)) {
    if (need <= 1) return false;
    if (statistics.length > 0)
      return statistics.filter((at) => this.evaluator.refine(point, arm, at, need) > 1).length > 0;
    this.evaluator.extend(point, need);
    return isOpen(point);
  }

  /** Keeps only its estimates. */
  retire(trial: Trial): void {
    trial.point = this.evaluator.close(trial.point);
  }

  refresh(index: number): Trial {
    const [point, steps] = [this.evaluator.points[index], this.#ledger.steps[index]];
    const [arm] = point.arms;
    const margins = this.#checks.flatMap((check) => this.#marginOf(arm, check) ?? []);
    const lacksData =
      arm.estimates.length === 0 || this.#checks.some(({ at, period }) => !period && !arm.estimates[at]);
    const excess = lacksData ? NO_ESTIMATE : Math.max(-NO_ESTIMATE, ...margins.map((own) => own.excess));
    const judged = lacksData ? this.#judgeWithoutData(point) : this.#judge(point, margins);
    const trial: Trial = { steps, cost: this.space.costOf(steps), point, arm, margins, excess, ...judged };
    const isOver = trial.verdict === 'open' && point.closed;
    if (isOver || (this.#ledger.refuted.includes(index) && trial.verdict !== 'misses')) trial.verdict = 'close';
    if (arm.unstable) {
      // Of two unstable candidates, the less overloaded is the nearer to an answer.
      const { load = 1 } = systemAt(this.evaluator.experiment, jobPoint(point, 0)).setting;
      Object.assign(trial, { verdict: 'unstable', excess: NO_ESTIMATE * (1 + load) });
    }
    this.#latest.set(steps.join(), trial);
    return trial;
  }

  #judgeWithoutData(point: DesignPoint): Pick<Trial, 'verdict' | 'need'> {
    const isLong = isOpen(point) && point.measured > OPENINGS_TO_WAIT * this.evaluator.estimator.opening(point);
    return { verdict: isLong || point.arms[0].splits?.some(({ doubt }) => doubt) ? 'close' : 'open', need: MOST_NEED };
  }

  #marginOf({ estimates }: Arm, check: Check): Margin | undefined {
    const own = estimates[check.at];
    if (!own) return undefined;
    const { limit, side } = check;
    const [down, up] = [own.mean - own.lower, own.upper - own.mean];
    const [worse, better] = side > 0 ? [up, down] : [down, up];
    const shared = { check, tolerance: toleranceOf(check, this.evaluator.precision, own), quiet: own.quiet === true };
    // A constant that is the limit but for rounding meets it.
    const isExact =
      own.constant && !own.unseen && this.evaluator.experiment.statistics[check.at].quantile === undefined;
    const mean = isExact ? own.mean - side * 2 * worse : own.mean;
    const excess = excessOf(this.evaluator.experiment, check, mean);
    // A time slot in which hardly anyone comes is taken at its estimate.
    const widths = isExact || own.quiet ? { worse: 0, better: 0 } : { worse, better };
    return { ...shared, ...widths, slack: side * (limit - mean), excess };
  }

  #judge(point: DesignPoint, margins: Margin[]): Pick<Trial, 'verdict' | 'need'> {
    const { confidence } = this.evaluator.experiment.study;
    // Of many slots one may look bad by chance (Bonferroni). Runs that have not warmed up must miss by more still.
    const near = margins.filter(isNear);
    const widening = zCritical(1 - (1 - confidence) / Math.max(1, near.length)) / zCritical(confidence);
    const clear = CLEAR * widening * (this.evaluator.isReady(point) ? 1 : 2);
    if (near.some(({ slack, better }) => -slack > clear * better)) return { verdict: 'misses', need: 0 };
    if (!this.evaluator.isReady(point)) return { verdict: 'open', need: 0 };
    if (near.length === 0) return { verdict: 'meets', need: 0 };
    const needs = near.map(({ check, slack, worse, better, tolerance }) => {
      const sampled = Math.max(worse, better) - (point.arms[0].estimates[check.at]?.slack ?? 0);
      const toFinest = (Math.max(0, sampled) / (FINEST * tolerance)) ** 2;
      const isFinal = toFinest <= 1 || splitOf(point.arms[0], check.at)?.phase === 'done';
      return isFinal ? 0 : Math.min(toFinest, ((clear * sampled) / slack) ** 2);
    });
    if (needs.includes(0)) return { verdict: 'close', need: 0 };
    return { verdict: 'open', need: stepToward(Math.min(...needs)) };
  }
}

/** `working`: it has asked for trials or effort, and wants another step once they are in. `none`: it has no choice. */
export type Move = 'working' | 'none' | { choice: Steps };

/** A way of finding the best candidate. `Notes` is plain JSON, which it may change. */
export interface Search<Notes> {
  start(): Notes;
  step(trials: Trials, notes: Notes): Move;
  /** The best so far, or the nearest to meeting the targets. */
  leader(trials: Trials, notes: Notes): Trial | undefined;
  /** What the result says of the candidates around the choice. */
  surroundings(trials: Trials, notes: Notes, choice: Trial): Surroundings;
  /** Adds what only this search can say. `isOver` is false where a budget stopped it. */
  finish?(notes: Notes, leader: Trial, choice: Choice, isOver: boolean): Choice;
}

export interface Surroundings {
  neighbours: { trial: Trial; steps: Steps; verdict: Candidate['verdict']; worst?: Check }[];
  optimum: 'global' | 'local';
  /** What was shown of them, in whole sentences. */
  claim: string;
}
