import type { Distribution } from '../../random/distribution.ts';

/** A sequence of random numbers that depends only on the seed, the point, the replication and its name. */
export interface RandomStream {
  next(): number;
}

interface Surroundings<Parameters> {
  /** The study's axis, if it has one, gives one of these three. */
  load?: number;
  arrivalRate?: number;
  population?: number;
  /** For a generator of your own. It never repeats at one point, and is the same at every point. */
  seed?: number;
  /** From `model.parameters`, with a scenario's changes. */
  parameters: Parameters;
  /** The stream of this name. With no distribution it is uniform between 0 and 1. */
  stream(name: string, distribution?: Distribution | { dist: 'exponential'; rate: number }): RandomStream;
}

/** What a module's default export is given. */
export interface Replication<Parameters = Record<string, unknown>> extends Surroundings<Parameters> {
  /** Customers to simulate, the warm-up included. A study with no axis gives neither this nor `warmUp`. */
  runLength: number;
  /** How many of the first customers to leave out of the metrics. */
  warmUp: number;
}

/** What a module's default export returns. `unstable` says that a queue grew without bound. */
export type ReplicationResult = Measured | { unstable: true };

interface Measured {
  /** By name: this replication's value, or all of its observations, which a quantile needs. */
  metrics: Record<string, number | ArrayLike<number>>;
  /** Numbers whose expectation is exactly zero, the same ones in every replication. */
  controls?: ArrayLike<number>;
}

/** What a module's `tours` generator is given. */
export interface TourContext<Parameters = Record<string, unknown>> extends Surroundings<Parameters> {
  /** The most customers that the present tour may have. Return from the generator on passing it. */
  customersLeft(): number;
}

/** One regeneration cycle. A metric is estimated by the sum of its totals over the sum of its counts. */
export interface Tour {
  customers: number;
  metrics: Record<string, { total: number; count: number }>;
}
