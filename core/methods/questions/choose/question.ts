// `choose`: a search names a candidate, and fresh replications must then confirm it.
import { InputError } from '../../../errors.ts';
import { figure } from '../../../schema/words.ts';
import type { Precision } from '../../../stats/interval.ts';
import { tCritical } from '../../../stats/quantiles.ts';
import { type Space, spaceOf } from '../../../study/choices.ts';
import { makesModel, withParameters } from '../../../study/parameters.ts';
import { hasShifts } from '../../../study/roster.ts';
import { criticalAt, degreesAt } from '../../estimators/batch-estimates.ts';
import { allowedFor, widthOf } from '../../estimators/estimates.ts';
import { isBeyondPlain, obstacleTo, rarePrecision } from '../../estimators/rarity.ts';
import { isOpen } from '../../evaluator/design-point.ts';
import type { Question } from '../../evaluator/evaluator.ts';
import { needFor, precisionNeed, widestAt } from '../../evaluator/needs.ts';
import type { Experiment } from '../../experiment.ts';
import { rosterSearch } from '../roster/search.ts';
import { type Check, checksOf, rareNotices, splittableIn, toleranceOf } from '../targets.ts';
import { choiceOf, type Ending } from './choice.ts';
import { patternSearch } from './pattern-search.ts';
import { timetableSearch } from './timetable.ts';
import { FINEST, type Ledger, type Search, stepToward, type Trial, Trials } from './trials.ts';

const MOST_ATTEMPTS = 12;
/** The sum of 1 / n^1.5 over all n. */
const ZETA = 2.6124;

/** Of a two-sided interval whose worse end is the test at this look, counted from 1. */
const confidenceOfLook = (confidence: number, look: number): number => 1 - (2 * (1 - confidence)) / ZETA / look ** 1.5;

interface Notes extends Ledger {
  search: unknown;
  /** The point of the fresh runs that are out. */
  fresh?: number;
  attempts: number;
  /** Looks at fresh runs so far. */
  looks: number;
  ending?: Ending;
}

/** Plain simulation of a very rare target would never end. */
function requireReach(experiment: Experiment, checks: Check[], space: Space): void {
  const { study, statistics, budget, reference } = experiment;
  for (const { target, at } of checks) {
    if (!isBeyondPlain(target, statistics[at]) || budget < Infinity) continue;
    const dearest = space.parametersOf(space.dearest);
    const spec = makesModel(study.model, dearest) ? withParameters(study.model, dearest) : study.model;
    const obstacle = obstacleTo(experiment, spec, at);
    if (!obstacle || reference.isDeterministic) continue;
    throw new InputError(
      `${target.metric} is too rare at this limit for plain simulation, which would take billions of customers for each candidate. Splitting reaches it, but ${obstacle}. Ease the target, or set budget.customers to try anyway.`,
      ['target'],
    );
  }
}

export function chooseQuestion(experiment: Experiment): Question<Notes> {
  const { study, statistics } = experiment;
  const space = spaceOf(study);
  const checks = checksOf(experiment);
  const isPlan = space.dimensions.some(({ slot }) => slot);
  const searchOf = hasShifts(study) ? rosterSearch : isPlan ? timetableSearch : patternSearch;
  const search: Search<unknown> = searchOf(experiment, space, checks);
  // A roster has hundreds of slots, whose figures need only show that they keep the targets.
  const isJudged = (at: number): boolean => statistics[at].stretch === undefined || !hasShifts(study);
  requireReach(experiment, checks, space);
  const cheapest = space.costOf(space.cheapest);
  if (cheapest > space.mostCost) {
    const cause = `Even the cheapest values cost ${figure(cheapest)}, which is above the target's ${figure(space.mostCost)}.`;
    const fix = 'The cost counts all of each value, not only what is added. Raise the limit.';
    throw new InputError(`${cause} ${fix}`, ['target']);
  }

  /** A target's metric need be no more exact than the precision at its limit, however far under that it is. */
  function allowedAt({ arm }: Trial, at: number, precision: Precision): number {
    const check = checks.find(({ target }) => target.metric === statistics[at].name);
    const floor = check ? toleranceOf(check, precision, arm.estimates[at]) : 0;
    return Math.max(allowedFor(experiment, precision, arm.estimates, at), floor);
  }

  /** Asks for the choice's figures to meet the precision, and returns the greatest need. */
  function figureNeed({ evaluator }: Trials, trial: Trial): number {
    const [{ point, arm }, { precision }] = [trial, evaluator];
    const needs = arm.estimates.map((own, at) => {
      const toLimit = needFor(own, allowedAt(trial, at, precision));
      const need = Math.min(toLimit, precisionNeed(experiment, point, arm, at, precision));
      return isJudged(at) ? evaluator.refine(point, arm, at, need) : 0;
    });
    const trust = evaluator.trustNeed(point);
    evaluator.extend(point, trust);
    return Math.max(trust, ...needs);
  }

  /**
   * Look n may pass a candidate that truly misses with a chance of at most (1 - confidence) / (ZETA n^1.5), so all looks
   * together keep the confidence. Such a candidate misses some one check, and must pass that one, so the number of
   * targets and slots costs nothing (Berger 1982).
   */
  function confirm(trials: Trials, notes: Notes, trial: Trial): 'working' | 'passed' | 'refuted' {
    const { point, margins } = trial;
    if (['unstable', 'misses'].includes(trial.verdict) || !isOpen(point)) return 'refuted';
    if (!trials.evaluator.isReady(point) || figureNeed(trials, trial) > 1) return 'working';
    if (checks.length > 0 && margins.length === 0) return 'refuted';
    const factor =
      tCritical(confidenceOfLook(study.confidence, ++notes.looks), degreesAt(point)) / criticalAt(experiment, point);
    const unsure = margins.filter(({ slack, worse }) => slack < factor * worse);
    if (unsure.length === 0) return 'passed';
    // A margin that is not sure by now never will be, or not at a price worth paying.
    const toFinest = Math.min(...unsure.map(({ worse, tolerance }) => (worse / (FINEST * tolerance)) ** 2));
    if (toFinest <= 1 || notes.looks > 8 * notes.attempts) return 'refuted';
    const toPass = unsure.map(({ slack, worse }) => (slack > 0 ? ((1.5 * factor * worse) / slack) ** 2 : Infinity));
    const doubted = unsure.map(({ check }) => check.at);
    return trials.ask(trial, stepToward(Math.min(toFinest, Math.max(...toPass))), doubted) ? 'working' : 'refuted';
  }

  /** One move. It may ask for no work, as when a new candidate is unstable by formula. */
  function advance(trials: Trials, notes: Notes): void {
    if (notes.fresh !== undefined) {
      const trial = trials.refresh(notes.fresh);
      const outcome = confirm(trials, notes, trial);
      if (outcome === 'passed') notes.ending = 'found';
      if (outcome !== 'refuted') return;
      notes.refuted.push(notes.fresh);
      trials.retire(trial);
      trials.refresh(notes.fresh);
      notes.fresh = undefined;
      if (notes.attempts >= MOST_ATTEMPTS) notes.ending = 'exhausted';
      return;
    }
    const step = search.step(trials, notes.search);
    if (step === 'none') notes.ending = 'exhausted';
    else if (step !== 'working') notes.fresh = trials.add(step.choice, ++notes.attempts)?.point.index;
  }

  return {
    start: () => ({ steps: [], refuted: [], search: search.start(), attempts: 0, looks: 0 }),
    step(evaluator, notes) {
      const trials = new Trials(evaluator, space, checks, notes);
      do advance(trials, notes);
      while (!notes.ending && !evaluator.hasWork);
      if (notes.ending) for (const trial of trials.all) trials.retire(trial);
    },
    conclude(evaluator, notes) {
      const { precision } = evaluator;
      const trials = new Trials(evaluator, space, checks, notes);
      const fresh = notes.fresh === undefined ? undefined : trials.refresh(notes.fresh);
      const leader = fresh && fresh.point.replications > 0 ? fresh : search.leader(trials, notes.search);
      const found = notes.ending === 'found' ? leader : undefined;
      const isEased = checks.some(
        ({ rare }) => rare && !('relative' in precision && rarePrecision(rare, precision) === precision.relative),
      );
      const isMet = (trial: Trial): boolean =>
        trial.arm.estimates.every(
          (own, at) => !own || !isJudged(at) || widthOf(own) <= allowedAt(trial, at, precision),
        );
      const choice = choiceOf(trials, leader, notes.ending, found && search.surroundings(trials, notes.search, found));
      return {
        choice: (leader && search.finish?.(notes.search, leader, choice, notes.ending !== undefined)) ?? choice,
        shown: leader ? [leader.point] : [],
        notices: rareNotices(checks, precision),
        precise: found !== undefined && isMet(found) && !isEased,
      };
    },
    width: ({ points }, { fresh }) => (fresh === undefined ? undefined : widestAt(experiment, [points[fresh]])),
    splittable: splittableIn(checks),
  };
}
