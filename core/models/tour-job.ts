import type { SequentialRule, TourSums } from '../stats/tour-sums.ts';
import type { Point, RunOutput } from './job.ts';

/** Customers at each step of a closed network, in the state whose every entry starts a tour. */
export type TourState = number[];

/** A block of independent tours. It ends with a whole tour, unless `maxCustomers` cuts one short. */
export interface ToursJob {
  kind: 'tours';
  point: Point;
  replication: number;
  maxCustomers: number;
  /** The block ends with the tour that brings it to this many customers, or to `maxTours`. */
  enoughCustomers: number;
  maxTours: number;
  /** A closed network's job without a state is a pilot: it makes no tours, and returns a state if it found one. */
  state?: TourState;
  /** The sums of all earlier tours. The block adds to them, and ends where `rule` stops on the first metric. */
  before?: TourSums[];
  rule?: SequentialRule;
}

export interface ToursOutput {
  kind: 'tours';
  /** Those of an unfinished tour included. */
  customers: number;
  /** By metric, over the whole tours. */
  sums: TourSums[];
  /** Customers in the longest whole tour, and in the one that was cut short, if one was. */
  longest: number;
  unfinished?: number;
  /** Customers still in an open network when its tour was cut short. */
  backlog?: number;
  stations?: RunOutput['stations'];
  state?: TourState;
}
