import normalCdf from '@stdlib/stats-base-dists-normal-cdf';
import { sum } from '../stats/moments.ts';

// Whitt's formulas for planning a simulation (1989), restated for a run that is measured in customers.

/** One part of the error that an empty start leaves in a run. */
export interface Transient {
  /** Its asymptotic bias: the bias of a long run with no warm-up, times the run's customers. */
  bias: number;
  /** The customers over which it dies away. */
  relaxation: number;
  /** A queue fills like reflected Brownian motion; idle servers fill exponentially. */
  kind: 'queue' | 'servers' | 'stock';
}

/** What theory expects of a metric's estimator at one point. */
export interface Forecast {
  mean: number;
  /** The asymptotic variance: the variance of a long run's estimate, times its customers. */
  variance: number;
  transients: Transient[];
  approximate: boolean;
}

/** Of the mean wait in M/M/1 with mean service 1, for each customer: x (2 + 5x - 4x^2 + x^3) / (1 - x)^4. */
export function waitVariance(load: number): number {
  return (load * (2 + 5 * load - 4 * load ** 2 + load ** 3)) / (1 - load) ** 4;
}

/** A starting stock is gone after this many, so that the usual warm-up of about ten outlasts it. */
export const RELAXATION_TIMES_OF_A_STOCK = 6;

/** Beyond this many relaxation times nothing is left but rounding. */
const SETTLED = 50;

/** The share of the asymptotic bias that falls after the first `customers`. */
function remainingShare({ relaxation, kind }: Transient, customers: number): number {
  const time = customers / relaxation;
  if (!(time < SETTLED)) return 0;
  if (kind === 'servers') return Math.exp(-time);
  if (kind === 'stock') return Math.max(0, 1 - time / RELAXATION_TIMES_OF_A_STOCK) ** 2;
  // The gap to the steady mean of Brownian motion with drift -1, reflected at 0, integrated from `time` on.
  const root = Math.sqrt(time);
  const density = Math.exp(-time / 2) / Math.sqrt(2 * Math.PI);
  return 2 * (1 - 2 * time - time * time) * normalCdf(-root, 0, 1) + 2 * root * (1 + time) * density;
}

/** The bias of one run's estimate. */
export function runBias(transients: readonly Transient[], runLength: number, warmUpCustomers: number): number {
  const kept = transients.map(
    (part) => part.bias * (remainingShare(part, warmUpCustomers) - remainingShare(part, runLength)),
  );
  return sum(kept) / (runLength - warmUpCustomers);
}

/** Measured customers for a half-width: z^2 variance / halfWidth^2. */
export function customersForPrecision({ variance }: Forecast, halfWidth: number, critical: number): number {
  return variance === 0 ? 0 : (critical / halfWidth) ** 2 * variance;
}

/** Customers in one run with no warm-up, for its bias to be no more than `allowed`: |asymptotic bias| / allowed. */
export function customersForBias({ transients }: Forecast, allowed: number): number {
  const bias = Math.abs(sum(transients.map((part) => part.bias)));
  return bias === 0 ? 0 : bias / allowed;
}
