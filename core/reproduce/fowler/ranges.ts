import type { PointResult } from '../../methods/answer.ts';
import type { Result } from '../../run/result.ts';
import { halfWidthOf } from '../../stats/interval.ts';
import { momentsOf, sampleVariance } from '../../stats/moments.ts';
import type { Printed } from './printed.ts';
import { compare, type Row } from '../table.ts';

export type Goal = 'absolute' | 'relative';

const PRINTED_REPEATS = 5;

/** The range of precision in each repeat of one experiment, and the effort that led to it. */
export interface Ranges {
  mean: number;
  variance: number;
  repeats: number;
  /** By load, the median over the repeats. */
  allocation: number[];
}

const median = (values: number[]): number => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** `shrink` is how many times shorter than the paper's the runs were. Half-widths go as its square root. */
export function rangesOf(result: Result, goal: Goal, shrink: number, effort: (point: PointResult) => number): Ranges {
  const repeats = (result.replicates ?? [result]).map(({ points }) => points);
  const moments = momentsOf(
    repeats.map((points) => {
      const widths = points.map(({ metrics: { cycleTime } }) =>
        goal === 'absolute' ? halfWidthOf(cycleTime) : (100 * halfWidthOf(cycleTime)) / cycleTime.mean,
      );
      return (Math.max(...widths) - Math.min(...widths)) / Math.sqrt(shrink);
    }),
  );
  return {
    mean: moments.mean,
    variance: sampleVariance(moments),
    repeats: moments.count,
    allocation: repeats[0].map((_, load) => median(repeats.map((points) => effort(points[load])))),
  };
}

export function rangeRow(label: string, [mean, deviation, allocation]: Printed, ours: Ranges, excuse?: string): Row {
  const row = compare({
    label,
    printed: mean,
    ours: ours.mean,
    standardError: Math.sqrt(deviation ** 2 / PRINTED_REPEATS + ours.variance / ours.repeats),
    excuse,
  });
  const effort = `Effort ${ours.allocation.map(Math.round).join('/')}; printed ${allocation}.`;
  return { ...row, note: row.note ? `${effort} ${row.note}` : effort };
}

/** The paper's claim is only that the method narrows the range, so that is all that the verdict judges. */
export function narrowerRow(label: string, printed: number, method: Ranges, naive: Ranges): Row {
  const ours = method.mean / naive.mean;
  const relativeVariance = ({ mean, variance, repeats }: Ranges): number => variance / repeats / mean ** 2;
  const row = {
    label,
    printed,
    ours,
    standardError: ours * Math.sqrt(relativeVariance(method) + relativeVariance(naive)),
  };
  return printed < 1 ? { ...row, verdict: ours < 1 ? 'agrees' : 'differs' } : compare(row);
}
