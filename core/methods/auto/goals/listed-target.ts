// A target over listed populations: the answer is one of them, so the effort goes to those that might be it.

import type { Precision } from '../../../stats/interval.ts';
import type { TargetResult } from '../../answer.ts';
import { type Context, type Goal, unrun, widestHalfWidth } from '../needs.ts';
import { type Arm, armOf, isOpen, newPlace, type Place } from '../place.ts';
import { bindingTarget, checksOf, contenderNeed, type Standing, standingOf } from '../targets.ts';

/** Listed values are tried this many at a time, evenly spread over those that may still be the answer. */
const TRIES = 7;

export function listedTargetGoal(context: Context, values: readonly number[]): Goal {
  const { experiment } = context;
  const { study, models, axis } = experiment;
  const checks = checksOf(experiment);
  const measureAt = (place: Place, scenario: number): Standing | undefined =>
    standingOf(experiment, checks, armOf(place, scenario) as Arm);

  /** The highest value simulated at which this end of the interval meets the target; 0 if there is none. */
  const highest = (places: readonly Place[], scenario: number, end: 'mean' | 'lower' | 'upper'): number =>
    Math.max(
      0,
      ...places.filter((place) => (measureAt(place, scenario)?.[end] ?? Infinity) <= 0).map(({ value }) => value),
    );

  /** The values above the highest that surely meets the target, and below the next that surely does not. */
  function unsure(places: readonly Place[], scenario: number): number[] {
    const [sure, possible] = [highest(places, scenario, 'upper'), highest(places, scenario, 'lower')];
    const missed = Math.min(
      ...places.filter((place) => place.value > possible && measureAt(place, scenario)).map(({ value }) => value),
    );
    return values.filter((value) => value > sure && value < missed);
  }

  function withTries(places: readonly Place[], candidates: readonly number[]): Place[] {
    const fresh = candidates.filter((value) => places.every((place) => place.value !== value));
    const count = Math.min(TRIES, fresh.length);
    const picks = Array.from(
      { length: count },
      (_, at) => fresh[Math.round((at * (fresh.length - 1)) / (count - 1 || 1))],
    );
    return [...places, ...picks.map((value) => newPlace(experiment, value, values.indexOf(value)))];
  }

  function needAt(places: readonly Place[], place: Place, precision: Precision): number {
    const needs = models.map((_, scenario) => {
      const matters =
        place.value === highest(places, scenario, 'upper') || unsure(places, scenario).includes(place.value);
      return matters
        ? contenderNeed(armOf(place, scenario) as Arm, measureAt(place, scenario)?.contenders ?? [], precision)
        : 0;
    });
    return Math.max(...needs);
  }

  function resultOf(places: readonly Place[], scenario: number): TargetResult {
    const [lower, open] = [highest(places, scenario, 'upper'), unsure(places, scenario)];
    const above = places.filter(({ value }) => value > lower).sort((a, b) => a.value - b.value)[0];
    const named = bindingTarget(experiment, (above && measureAt(above, scenario)?.worst) ?? checks[0], scenario);
    if (lower === values.at(-1)) return { ...named, outcome: 'everywhere' };
    if (lower === 0) return { ...named, outcome: open.length > 0 ? 'undecided' : 'nowhere' };
    return {
      ...named,
      outcome: 'found',
      [axis]: { mean: highest(places, scenario, 'mean'), lower, upper: open.at(-1) ?? lower },
    };
  }

  return {
    opening: () => unrun(withTries([], values)),
    review(given, precision) {
      if (given.some((place) => isOpen(place) && !place.settled)) return unrun(given);
      const needs = given.map((place) => needAt(given, place, precision));
      if (study.precision && needs.some((need) => need > 1)) return { places: given, needs };
      const places = models.reduce((all, _, scenario) => withTries(all, unsure(given, scenario)), given);
      return { places, needs: places.map((_, at) => needs[at] ?? 0) };
    },
    findings(places, precision) {
      const [own, ...others] = models.map((_, scenario) => resultOf(places, scenario));
      const precise = places.every((place) => needAt(places, place, precision) <= 1);
      return { target: own, ...(others.length > 0 && { scenarioTargets: others }), warnings: [], precise };
    },
    width: (places, precision) =>
      widestHalfWidth(
        experiment,
        places.filter((place) => needAt(places, place, precision) > 0),
      ),
  };
}
