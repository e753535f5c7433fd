import type { Point } from './job.ts';

/** A block of independent tours. */
export interface ToursJob {
  kind: 'tours';
  point: Point;
  replication: number;
  maxCustomers: number;
}

export interface ToursOutput {
  kind: 'tours';
  customers: number;
}
