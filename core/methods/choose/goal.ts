// `choose`, as a goal of the auto method. A search names a candidate, and fresh runs must then bear it out.
import { InputError } from '../../errors.ts';
import { figure } from '../../schema/words.ts';
import type { Precision } from '../../stats/interval.ts';
import { tCritical } from '../../stats/quantiles.ts';
import { criticalAt, degreesAt } from '../auto/estimate.ts';
import {
  type Context,
  type Goal,
  needFor,
  precisionNeed,
  type Review,
  trustNeed,
  widestHalfWidth,
} from '../auto/needs.ts';
import { isOpen, type Place } from '../auto/place.ts';
import { checksOf, toleranceOf } from '../auto/targets.ts';
import { allowedFor, widthOf } from '../readings.ts';
import { choiceOf, type Ending } from './choice.ts';
import { patternSearch } from './search.ts';
import { spaceOf } from './space.ts';
import { timetableSearch } from './timetable.ts';
import { FINEST, type Ledger, type Search, type Trial, Trials } from './trials.ts';

export const MOST_ATTEMPTS = 12;
/** The sum of 1 / n^1.5 over all n. */
const ZETA = 2.6124;

/** Of a two-sided interval whose worse end is the test at this look, counted from 1. */
export const confidenceOfLook = (confidence: number, look: number): number =>
  1 - (2 * (1 - confidence)) / ZETA / look ** 1.5;

interface Notes extends Ledger {
  search: unknown;
  /** The place of the fresh runs that are out. */
  fresh?: number;
  attempts: number;
  /** Looks at fresh runs so far. */
  looks: number;
  ending?: Ending;
}

export function chooseGoal(context: Context): Goal<Notes> {
  const { experiment } = context;
  const { study, columns } = experiment;
  const space = spaceOf(study);
  const checks = checksOf(experiment);
  const isPlan = space.dimensions.some(({ slot }) => slot);
  const search: Search<unknown> = (isPlan ? timetableSearch : patternSearch)(experiment, space);
  const cheapest = space.costOf(space.dimensions.map(() => 0));
  if (cheapest > space.mostCost) {
    const cause = `Even the cheapest values cost ${figure(cheapest)}, which is above the target's ${figure(space.mostCost)}.`;
    throw new InputError(`${cause} The cost counts all of each value, not only what is added. Raise the limit.`, [
      'target',
    ]);
  }

  /** A target's metric need be no more exact than the precision at its limit, however far under that it is. */
  function allowedAt({ arm }: Trial, at: number, precision: Precision): number {
    const floors = checks.filter(({ target }) => target.metric === columns[at].name).slice(0, 1);
    const limits = floors.map((check) => toleranceOf(check, precision, arm.measures[at]));
    return Math.max(allowedFor(experiment, precision, arm.measures, at), ...limits);
  }

  function figureNeed(trial: Trial, precision: Precision): number {
    const { place, arm } = trial;
    const needs = arm.measures.map((own, at) =>
      Math.min(needFor(own, allowedAt(trial, at, precision)), precisionNeed(context, place, arm, at, precision)),
    );
    const need = needs.reduce((a, b) => Math.max(a, b), 0);
    return Math.max(need, trustNeed(context, place, need));
  }

  /**
   * Look n may pass a candidate that truly misses with a chance of at most (1 - confidence) / (ZETA n^1.5), so all looks
   * together keep the confidence. Such a candidate misses some one check, and must pass that one, so the number of
   * targets and stretches costs nothing (Berger 1982).
   */
  function confirm(trials: Trials, notes: Notes, trial: Trial): 'working' | 'passed' | 'refuted' {
    const { place, margins } = trial;
    if (['unstable', 'misses'].includes(trial.verdict) || !isOpen(place)) return 'refuted';
    if (!place.settled) return 'working';
    let need = figureNeed(trial, trials.precision);
    if (need <= 1) {
      if (checks.length > 0 && margins.length === 0) return 'refuted';
      const factor =
        tCritical(confidenceOfLook(study.confidence, ++notes.looks), degreesAt(place)) / criticalAt(experiment, place);
      const unsure = margins.filter(({ slack, worse }) => slack < factor * worse);
      if (unsure.length === 0) return 'passed';
      // A margin that is not sure by now never will be, or not at a price worth paying.
      const toFinest = Math.min(...unsure.map(({ worse, tolerance }) => (worse / (FINEST * tolerance)) ** 2));
      if (toFinest <= 1 || notes.looks > 8 * notes.attempts) return 'refuted';
      const toPass = Math.max(
        ...unsure.map(({ slack, worse }) => (slack > 0 ? ((1.5 * factor * worse) / slack) ** 2 : Infinity)),
      );
      need = Math.max(2, Math.min(4, toFinest, toPass));
    }
    trials.ask(trial, need);
    return 'working';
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
    else if (step !== 'working') notes.fresh = trials.add(step.choice, ++notes.attempts)?.index;
  }

  function review(places: Place[], precision: Precision, given: Notes): Review<Notes> {
    const notes = structuredClone(given);
    const trials = new Trials(context, space, precision, places, notes);
    const hasWork = (): boolean =>
      trials.places.some((place, at) => isOpen(place) && (!place.settled || trials.needs[at] > 1));
    do advance(trials, notes);
    while (!notes.ending && !hasWork());
    if (notes.ending) for (const trial of trials.all) trials.retire(trial);
    return { places: trials.places, needs: trials.needs, notes };
  }

  return {
    opening: () =>
      review([], study.precision as Precision, {
        steps: [],
        refuted: [],
        search: search.start(),
        attempts: 0,
        looks: 0,
      }),
    review,
    findings(places, precision, notes) {
      const trials = new Trials(context, space, precision, places, notes);
      const fresh = notes.fresh === undefined ? undefined : trials.refresh(notes.fresh);
      const leader = fresh && fresh.place.replications > 0 ? fresh : search.leader(trials, notes.search);
      const found = notes.ending === 'found' ? leader : undefined;
      const isMet = (trial: Trial): boolean =>
        trial.arm.measures.every((own, at) => !own || widthOf(own) <= allowedAt(trial, at, precision));
      return {
        choice: choiceOf(trials, leader, notes.ending, found && search.surroundings(trials, notes.search, found)),
        shown: leader ? [leader.place] : [],
        warnings: [],
        precise: found !== undefined && isMet(found),
      };
    },
    width: (places, _, { fresh }) => (fresh === undefined ? undefined : widestHalfWidth(experiment, [places[fresh]])),
  };
}
