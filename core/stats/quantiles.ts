import chiSquared from '@stdlib/stats-base-dists-chisquare-quantile';
import normal from '@stdlib/stats-base-dists-normal-quantile';
import student from '@stdlib/stats-base-dists-t-quantile';

const MOST_REMEMBERED = 10_000;

/** The inverses cost more than a small replication, and macro-replications ask for the same few again and again. */
function remembered(quantile: (p: number, degrees: number) => number): (p: number, degrees: number) => number {
  const byProbability = new Map<number, Map<number, number>>();
  let size = 0;
  return (p, degrees) => {
    const known = byProbability.get(p)?.get(degrees);
    if (known !== undefined) return known;
    if (++size > MOST_REMEMBERED) {
      byProbability.clear();
      size = 1;
    }
    const value = quantile(p, degrees);
    byProbability.set(p, (byProbability.get(p) ?? new Map<number, number>()).set(degrees, value));
    return value;
  };
}

const studentQuantile = remembered(student);

export const chiSquaredQuantile: (p: number, degrees: number) => number = remembered(chiSquared);

/** Standard errors in the half-width of a two-sided normal interval. */
export function zCritical(confidence: number): number {
  return normal((1 + confidence) / 2, 0, 1);
}

/** Standard errors in the half-width of a two-sided Student interval. */
export function tCritical(confidence: number, degrees: number): number {
  return studentQuantile((1 + confidence) / 2, degrees);
}
