import { allowedHalfWidth, halfWidthOf, type Precision } from '../../../stats/interval.ts';
import { type Context, pointNeed, trustNeed, widestHalfWidth } from '../needs.ts';
import { close, isOpen, liveArms, newPlace, type Place } from '../place.ts';
import type { Goal } from './goal.ts';

/** With no budget to share out, a long list is worked through this many at a time, which keeps the state small. */
const MOST_AT_ONCE = 32;

export function isPrecise(place: Place, precision: Precision): boolean {
  return liveArms(place).every(
    ({ measures }) =>
      measures.length > 0 &&
      measures.every((own) => own !== null && halfWidthOf(own) <= allowedHalfWidth(precision, own.mean)),
  );
}

/** Every metric at every listed value, to the precision. */
export function listGoal(context: Context, values: readonly number[]): Goal {
  const { experiment } = context;
  const { study, models } = experiment;
  const atOnce = study.budget ? values.length : Math.ceil(MOST_AT_ONCE / models.length);

  function topUp(places: Place[]): Place[] {
    const room = atOnce - places.filter(isOpen).length;
    if (room <= 0 || places.length === values.length) return places;
    const next = values.slice(places.length, places.length + room);
    return topUp([...places, ...next.map((value, at) => newPlace(experiment, value, places.length + at))]);
  }

  return {
    opening: () => topUp([]),
    review(given, precision) {
      const isFinished = (place: Place): boolean => {
        const need = pointNeed(context, place, precision);
        return study.precision !== undefined && place.settled && Math.max(need, trustNeed(context, place, need)) <= 1;
      };
      const places = topUp(given.map((place) => (isOpen(place) && isFinished(place) ? close(place) : place)));
      return { places, needs: places.map((place) => pointNeed(context, place, precision)) };
    },
    findings: (places, precision) => ({ warnings: [], precise: places.every((place) => isPrecise(place, precision)) }),
    width: (places) => widestHalfWidth(experiment, places),
  };
}
