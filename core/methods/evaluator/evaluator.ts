// What a question sees: design points with their estimates, and ways to ask for more. The evaluator owns the budget and
// the choice of estimator, so a question knows nothing of jobs, customers or the kind of model.
import type { Point } from '../../models/job.ts';
import type { Precision } from '../../stats/interval.ts';
import type { Findings } from '../answer.ts';
import { isLate, isRare, obstacleTo } from '../estimators/rarity.ts';
import { type Observations, replicationShape } from '../estimators/replications.ts';
import { isSplitReady } from '../estimators/splitting.ts';
import { type Experiment, systemAt } from '../experiment.ts';
import {
  type Arm,
  closed,
  type Design,
  type DesignPoint,
  type Estimator,
  isOpen,
  isWarm,
  jobPoint,
  liveArms,
  newPoint,
  splitOf,
} from './design-point.ts';
import { needFor, precisionNeed, trustNeed, widestAt } from './needs.ts';

/** What a question adds to the answer. */
interface Conclusion extends Partial<Omit<Findings, 'status' | 'customers' | 'replications'>> {
  /** Whether what was asked is known as precisely as asked. */
  precise: boolean;
  /** It stopped asking because the budget could pay for no more. */
  isCut?: boolean;
  /** The design points that the result shows. Default: all. */
  shown?: DesignPoint[];
}

/** A loop over the evaluator, one turn at a time. `State` is plain JSON. */
export interface Question<State = null> {
  start(): State;
  /** Takes in what the last step's draws gave, in their order: just the first if the round was stopped, or none if unpaid. */
  absorb?(state: State, observations: readonly Observations[]): void;
  /** Called at first and after every round. It may change `state`. The question is answered once it asks for nothing. */
  step(evaluator: Evaluator, state: State): void;
  /** Valid after any step, since a budget may end the run there. */
  conclude(evaluator: Evaluator, state: State): Conclusion;
  /** The half-width that the study's precision is to be compared with. */
  width?(evaluator: Evaluator, state: State): number | undefined;
  /** The statistics that are worth estimating by splitting, should they prove rare. */
  splittable?: number[];
}

/** Plain simulation is left to finish an estimate that it can within this many customers. */
const CHEAP = 5e6;
/** A share that is nearly 1 meets any relative precision at once, so what it lacks of 1 is held to this, at best. */
const LATE_PRECISION = 0.1;
/** With only a budget, a rare figure gets all that is left once the others have this precision. */
const BESIDE_SPLITTING: Precision = { relative: 0.01 };

export const splitKey = ({ index }: DesignPoint, { scenario }: Arm, at: number): string => `${index} ${scenario} ${at}`;

export type Inquiry = { experiment: Experiment; estimator: Estimator; question: Question<unknown> };

/** One turn of a question. */
export class Evaluator {
  readonly experiment: Experiment;
  readonly estimator: Estimator;
  readonly splittable: readonly number[];
  readonly points: DesignPoint[];
  /** The effort so far, and what is left of the budget. */
  readonly spent: number;
  readonly left: number;

  /** What this turn has asked for: by point, and by `splitKey`. */
  readonly needs: number[] = [];
  readonly splitNeeds = new Map<string, number>();
  /** Consecutive replications whose values come back one by one, as observations. Equal numbers on a stream are paired. */
  readonly draws: { point: Point; first: number; count: number }[] = [];
  #precision?: Precision;

  constructor({ experiment, estimator, question }: Inquiry, points: readonly DesignPoint[], spent: number) {
    this.experiment = experiment;
    this.estimator = estimator;
    this.splittable = question.splittable ?? [];
    this.points = [...points];
    this.spent = spent;
    this.left = experiment.budget - spent;
  }

  /** The study's. With only a budget, the worst precision so far stands in for one. */
  get precision(): Precision {
    const widest = (): number => widestAt(this.experiment, this.points) ?? 1;
    this.#precision ??= this.fixedPrecision ?? { relative: Math.min(0.1, Math.max(1e-5, widest())) };
    return this.#precision;
  }

  /** Nothing where the plain replications are to use up the budget. */
  get fixedPrecision(): Precision | undefined {
    const isSplitting = (point: DesignPoint): boolean =>
      point.arms.some(({ splits }) => splits?.some(({ doubt }) => !doubt));
    return this.experiment.study.precision ?? (this.points.some(isSplitting) ? BESIDE_SPLITTING : undefined);
  }

  /** A new point is run until it is ready, without being asked. It throws an `InputError` if there is no such model. */
  add(design: Design): DesignPoint {
    const point = newPoint(this.experiment, design, this.points.length);
    this.points.push(point);
    return point;
  }

  /** Keeps only its estimates. */
  close({ index }: DesignPoint): DesignPoint {
    this.points[index] = closed(this.points[index]);
    return this.points[index];
  }

  /** Its estimates can be acted on. */
  isReady(point: DesignPoint): boolean {
    const { confidence } = this.experiment.study;
    return isWarm(point) && point.arms.every(({ splits = [] }) => splits.every((own) => isSplitReady(own, confidence)));
  }

  /** Some point is not ready yet. */
  get isWaiting(): boolean {
    return this.points.some((point) => isOpen(point) && !this.isReady(point));
  }

  /** There will be another round, if the budget allows. */
  get hasWork(): boolean {
    const isAsked = this.points.some((point) => isOpen(point) && this.needs[point.index] > 1);
    return isAsked || this.isWaiting || this.draws.length > 0 || [...this.splitNeeds.values()].some((need) => need > 1);
  }

  /** Asks for `need` times the effort behind one estimate. Returns the need, or 0 if nothing can be done about it. */
  refine(point: DesignPoint, arm: Arm, at: number, need: number): number {
    if (!isOpen(point) || splitOf(arm, at)?.phase === 'done') return 0;
    if (splitOf(arm, at) || this.#isWorthSplitting(point, arm, at, need)) {
      const key = splitKey(point, arm, at);
      this.splitNeeds.set(key, Math.max(need, this.splitNeeds.get(key) ?? 0));
    } else this.extend(point, need);
    return need;
  }

  /** Asks for `need` times the plain replications' effort at a point. */
  extend({ index }: DesignPoint, need: number): void {
    this.needs[index] = Math.max(need, this.needs[index] ?? 0);
  }

  /** Asks for every estimate at a point to meet the precision. Returns the greatest need, that for trust included. */
  meetPrecision(point: DesignPoint): number {
    const needs = liveArms(point).flatMap((arm) =>
      arm.estimates.map((_, at) => this.refine(point, arm, at, this.#precisionNeed(point, arm, at))),
    );
    return Math.max(isWarm(point) ? this.trustNeed(point) : 0, ...needs);
  }

  /** What the point's intervals need to be trusted, given what has been asked of it. It gets that unasked. */
  trustNeed(point: DesignPoint): number {
    return trustNeed(this.experiment, this.estimator, point, this.needs[point.index] ?? 0);
  }

  /** Of one drawn replication, against `left`. */
  costOf(point: Point): number {
    return replicationShape(this.experiment, point).runLength;
  }

  /** The study asks for this statistic to be split, and the model allows it. */
  canSplit(point: DesignPoint, { scenario }: Arm, at: number): boolean {
    if (!this.splittable.includes(at)) return false;
    return !obstacleTo(this.experiment, systemAt(this.experiment, jobPoint(point, scenario)).spec, at);
  }

  #precisionNeed(point: DesignPoint, arm: Arm, at: number): number {
    const { experiment, precision } = this;
    const [estimate, statistic] = [arm.estimates[at], experiment.statistics[at]];
    const isNearlyAll = estimate && !estimate.unseen && isLate(statistic) && isRare(statistic, estimate);
    return isNearlyAll && 'relative' in precision && this.canSplit(point, arm, at)
      ? needFor(estimate, Math.max(LATE_PRECISION, precision.relative) * (1 - estimate.mean))
      : precisionNeed(experiment, point, arm, at, precision);
  }

  #isWorthSplitting(point: DesignPoint, arm: Arm, at: number, need: number): boolean {
    const estimate = arm.estimates[at];
    if (!estimate || !isWarm(point) || !isRare(this.experiment.statistics[at], estimate)) return false;
    const isDear = (need - 1) * point.measured >= Math.min(CHEAP, this.left / this.points.length);
    return (isDear || !this.experiment.study.precision) && this.canSplit(point, arm, at);
  }
}
