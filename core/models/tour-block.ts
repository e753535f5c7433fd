import { addTour, noTours, ruleStops } from '../stats/tour-sums.ts';
import type { ToursJob, ToursOutput } from './tour-job.ts';

/** A model as a sequence of independent tours. */
export interface TourSource {
  /** Runs one tour. False if it had not ended when `customers` reached `limit`, or the queues overflowed. */
  next(limit: number): boolean;
  /** Simulated so far, in all tours. */
  readonly customers: number;
  /** Of the last tour, by metric: the estimate is the sum of totals over the sum of counts. No count is negative. */
  readonly totals: ArrayLike<number>;
  readonly counts: ArrayLike<number>;
}

/** Runs a block of tours. Its output has the same size however many there are. */
export function collectTours(job: ToursJob, metrics: number, source: TourSource): ToursOutput {
  const sums = job.before ? structuredClone(job.before) : Array.from({ length: metrics }, noTours);
  const { rule, maxTours, enoughCustomers, maxCustomers } = job;
  let longest = 0;
  let customers = 0;
  for (let tours = 0; tours < maxTours && customers < enoughCustomers; tours++) {
    const whole = source.next(maxCustomers);
    const length = source.customers - customers;
    customers += length;
    if (!whole) return { kind: 'tours', customers, sums, longest, unfinished: length };
    if (length > longest) longest = length;
    for (let metric = 0; metric < metrics; metric++)
      addTour(sums[metric], source.totals[metric], source.counts[metric]);
    if (rule && ruleStops(rule, sums[0])) break;
  }
  return { kind: 'tours', customers, sums, longest };
}
