import type { SequentialRule, TourSums } from '../stats/tour-sums.ts';
import type { Point, RunOutput } from './job.ts';

/** What must hold of the service in progress at a station, where its remaining time is not memoryless. */
export type ServiceCondition = 'fast' | 'slow' | 'fresh';

/** The state of a closed network whose every entry starts a tour. */
export interface TourState {
  /** Customers at each step of the network's topology. */
  counts: number[];
  /** By station; null where nothing need hold. */
  conditions: (ServiceCondition | null)[];
}

/** A block of independent tours. It ends with a whole tour, unless `maxCustomers` cuts one short. */
export interface ToursJob {
  kind: 'tours';
  point: Point;
  replication: number;
  maxCustomers: number;
  /** The block ends with the tour that brings it to this many customers, or to `maxTours`. */
  enoughCustomers: number;
  maxTours: number;
  /** A closed network's job without a state is a pilot: it makes no tours, and returns a state. */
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
  stations?: RunOutput['stations'];
  state?: TourState;
}
