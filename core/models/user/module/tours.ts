import { ModelError } from '../../../errors.ts';
import type { Metric } from '../../metric.ts';
import type { TourSource } from '../../tour-block.ts';
import type { Tour } from '../api.ts';
import { keyOf } from '../names.ts';
import { finite, pick, show } from '../reply.ts';

/** Reads tours from a module's generator. They are checked by hand, since there may be millions a second. */
export function tourSourceOf(
  open: (customersLeft: () => number) => Iterator<Tour>,
  metrics: readonly Metric[],
): TourSource {
  const keys = metrics.map(keyOf);
  const names = keys.map(show);
  let tours: Iterator<Tour> | undefined;
  let left = 0;
  const source = {
    customers: 0,
    totals: new Float64Array(keys.length),
    counts: new Float64Array(keys.length),
    next(limit: number): boolean {
      left = limit - source.customers;
      tours ??= open(() => left);
      if (typeof tours?.next !== 'function')
        throw new ModelError('tours must be a generator: "export function* tours".');
      const { done, value: tour } = tours.next();
      if (!done && !(Number.isInteger(tour?.customers) && tour.customers >= 1 && tour.metrics)) {
        throw new ModelError(`it yielded ${show(tour)} instead of { customers: 1 or more, metrics: { ... } }.`);
      }
      if (done || tour.customers > left) {
        source.customers = limit;
        return false;
      }
      source.customers += tour.customers;
      for (let at = 0; at < keys.length; at++) {
        const sums = pick(tour.metrics, keys[at]);
        if (!(sums?.count >= 0)) {
          throw new ModelError(`it yielded ${show(sums)} for ${names[at]} instead of { total, count: 0 or more }.`);
        }
        source.totals[at] = finite(sums.total, names[at]);
        source.counts[at] = finite(sums.count, names[at]);
      }
      return true;
    },
  };
  return source;
}
