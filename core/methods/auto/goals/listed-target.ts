// A target over listed populations: the answer is one of them, so the effort goes to those that might be it.
import type { Precision } from '../../../stats/interval.ts';
import type { TargetResult } from '../../answer.ts';
import { type Context, precisionNeed, widestHalfWidth } from '../needs.ts';
import { armOf, isOpen, type Measure, newPlace, type Place } from '../place.ts';
import type { Goal } from './goal.ts';

/** Listed values are tried this many at a time, evenly spread over those that may still be the answer. */
const TRIES = 7;

export function listedTargetGoal(
  context: Context,
  values: readonly number[],
  target: { metric: string; atMost: number },
): Goal {
  const { experiment } = context;
  const { study, metrics, models, axis } = experiment;
  const metric = metrics.findIndex(({ name }) => name === target.metric);
  const measureAt = (place: Place, scenario: number): Measure | null =>
    armOf(place, scenario)?.measures[metric] ?? null;

  /** The highest value simulated at which this end of the interval meets the target; 0 if there is none. */
  const highest = (places: readonly Place[], scenario: number, end: 'mean' | 'lower' | 'upper'): number =>
    Math.max(
      0,
      ...places
        .filter((place) => (measureAt(place, scenario)?.[end] ?? Infinity) <= target.atMost)
        .map(({ value }) => value),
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
      return matters ? precisionNeed(context, place, measureAt(place, scenario), precision) : 0;
    });
    return Math.max(...needs);
  }

  function resultOf(places: readonly Place[], scenario: number): TargetResult {
    const named = { ...target, ...(scenario > 0 && { scenario: study.scenarios?.[scenario - 1].name }) };
    const [lower, open] = [highest(places, scenario, 'upper'), unsure(places, scenario)];
    if (lower === values.at(-1)) return { ...named, outcome: 'everywhere' };
    if (lower === 0) return { ...named, outcome: open.length > 0 ? 'undecided' : 'nowhere' };
    return {
      ...named,
      outcome: 'found',
      [axis]: { mean: highest(places, scenario, 'mean'), lower, upper: open.at(-1) ?? lower },
    };
  }

  return {
    opening: () => withTries([], values),
    review(given, precision) {
      if (given.some((place) => isOpen(place) && !place.settled)) return { places: given, needs: given.map(() => 0) };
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
