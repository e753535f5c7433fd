import type { Precision } from '../../../stats/interval.ts';
import type { Experiment } from '../../experiment.ts';
import { meetsPrecision } from '../../readings.ts';
import { type Context, type Goal, pointNeed, trustNeed, unrun, widestHalfWidth } from '../needs.ts';
import { close, isOpen, liveArms, newPlace, type Place } from '../place.ts';

/** With no budget to share out, a long list is worked through this many at a time, which keeps the state small. */
const MOST_AT_ONCE = 32;

export function isPrecise(experiment: Experiment, place: Place, precision: Precision): boolean {
  return liveArms(place).every(({ measures }) => meetsPrecision(experiment, precision, measures));
}

/** Every metric at every listed value, to the precision. Each combination of `vary` gets only the effort that it needs. */
export function listGoal(context: Context, values: readonly number[]): Goal {
  const { experiment } = context;
  const { study, variants } = experiment;
  const together = 1 + (study.scenarios?.length ?? 0);
  const total = (values.length * variants.length) / together;
  const atOnce = study.budget ? total : Math.ceil(MOST_AT_ONCE / together);

  function placeAt(index: number): Place {
    const [stream, first] = [index % values.length, Math.floor(index / values.length) * together];
    const scenarios = Array.from({ length: together }, (_, at) => first + at);
    return newPlace(experiment, values[stream], stream, scenarios);
  }

  function topUp(places: Place[]): Place[] {
    const room = Math.min(atOnce - places.filter(isOpen).length, total - places.length);
    return room <= 0
      ? places
      : topUp([...places, ...Array.from({ length: room }, (_, at) => placeAt(places.length + at))]);
  }

  return {
    opening: () => unrun(topUp([])),
    review(given, precision) {
      const isFinished = (place: Place): boolean => {
        const need = pointNeed(context, place, precision);
        return study.precision !== undefined && place.settled && Math.max(need, trustNeed(context, place, need)) <= 1;
      };
      const places = topUp(given.map((place) => (isOpen(place) && isFinished(place) ? close(place) : place)));
      return { places, needs: places.map((place) => (isOpen(place) ? pointNeed(context, place, precision) : 0)) };
    },
    findings: (places, precision) => ({
      warnings: [],
      precise: places.every((place) => isPrecise(experiment, place, precision)),
    }),
    width: (places) => widestHalfWidth(experiment, places),
  };
}
