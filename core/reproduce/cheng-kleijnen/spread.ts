import type { Result } from '../../run/result.ts';
import type { Interval } from '../../stats/interval.ts';
import { momentsOf, sampleVariance, sum } from '../../stats/moments.ts';
import { type Comparison, compare, type Row, STANDARD_ERRORS_ALLOWED } from '../table.ts';

/** How theta varied over a study's macro-replications. */
export interface ThetaSpread {
  intervals: Interval[];
  mean: number;
  variance: number;
  /** The squared relative error of a sample variance, times the sample's size: the kurtosis less 1. */
  varianceNoise: number;
}

export function thetaSpreadOf({ replicates = [] }: Result): ThetaSpread {
  const intervals = replicates.flatMap(({ curve }) => curve?.limit ?? []);
  const moments = momentsOf(intervals.map(({ mean }) => mean));
  const variance = sampleVariance(moments);
  const kurtosis = sum(intervals.map(({ mean }) => (mean - moments.mean) ** 4)) / intervals.length / variance ** 2;
  return { intervals, mean: moments.mean, variance, varianceNoise: kurtosis - 1 };
}

/** `repeats` is how many macro-replications stand behind the figure that ours is held against: Infinity for theory. */
type Against = Omit<Comparison, 'ours' | 'standardError'> & { repeats: number };

const both = ({ intervals }: ThetaSpread, repeats: number): number => 1 / intervals.length + 1 / repeats;

export function meanRow(spread: ThetaSpread, { repeats, ...against }: Against): Row {
  return compare({ ...against, ours: spread.mean, standardError: Math.sqrt(spread.variance * both(spread, repeats)) });
}

export function varianceRow(spread: ThetaSpread, { repeats, ...against }: Against): Row {
  const standardError = spread.variance * Math.sqrt(spread.varianceNoise * both(spread, repeats));
  return compare({ ...against, ours: spread.variance, standardError });
}

/** The naive design's variance over the optimal one's. */
export function gainRow(naive: ThetaSpread, optimal: ThetaSpread, { repeats, ...against }: Against): Row {
  const gain = naive.variance / optimal.variance;
  const noise = naive.varianceNoise * both(naive, repeats) + optimal.varianceNoise * both(optimal, repeats);
  return compare({ ...against, ours: gain, standardError: gain * Math.sqrt(noise) });
}

/** Agrees if the optimal design is better beyond doubt, whatever the size of its gain. */
export function betterRow(label: string, naive: ThetaSpread, optimal: ThetaSpread): Row {
  const row = gainRow(naive, optimal, { label, repeats: Infinity });
  const isBetter = Math.log(row.ours) > (STANDARD_ERRORS_ALLOWED * row.standardError) / row.ours;
  return { ...row, verdict: isBetter ? 'agrees' : 'differs' };
}
