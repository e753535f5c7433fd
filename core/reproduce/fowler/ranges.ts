import { networkForecast } from '../../design/planning-network.ts';
import type { PointResult } from '../../methods/answer.ts';
import { queuesOf } from '../../models/exact/network.ts';
import { parseMetric } from '../../models/metric.ts';
import type { Result } from '../../run/result.ts';
import { halfWidthOf } from '../../stats/interval.ts';
import { momentsOf, sampleVariance } from '../../stats/moments.ts';
import { tCritical } from '../../stats/quantiles.ts';
import type { Study } from '../../study/study.ts';
import { compare, type Row, STANDARD_ERRORS_ALLOWED } from '../table.ts';
import type { Printed } from './printed.ts';

export type Goal = 'absolute' | 'relative';

const PRINTED_REPEATS = 5;
/** With one half-width this far above the rest, the mean range is about the range of the mean half-widths. */
const CLEARLY_WIDEST = 1.25;

const BELOW_THEORY = "Ours agrees with what Whitt's asymptotic variances give for this effort; the paper's does not.";
const OTHER_EFFORT =
  'The paper gives one allocation for all its repeats, and ours differs. Its figure is within the scatter of ours.';

/** The range of precision over the repeats of one experiment, and the effort that led to it. */
export interface Ranges {
  mean: number;
  variance: number;
  repeats: number;
  /** What theory expects of that effort, where it can say. */
  expected?: number;
  /** By load, the median over the repeats. */
  allocation: number[];
}

const median = (values: number[]): number => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
const rangeOf = (values: number[]): number => Math.max(...values) - Math.min(...values);
const inUnitsOf = (goal: Goal, halfWidth: number, mean: number): number =>
  goal === 'absolute' ? halfWidth : (100 * halfWidth) / mean;

/** NaN unless the planning formulas are exact, as they are for M/M/1. */
function expectedRange({ model, confidence }: Study, points: PointResult[], goal: Goal): number {
  if (model.type !== 'network') return Number.NaN;
  const widths = points.map(({ arrivalRate = 0, replications, batches, runLength = 0, warmUpCustomers = 0 }) => {
    const forecast = networkForecast(queuesOf(model), arrivalRate, parseMetric('cycleTime'));
    if (!forecast || forecast.approximate) return Number.NaN;
    const degrees = (batches ?? replications) - 1;
    // A sample's standard deviation is low on average, by about 1 / (4 degrees).
    const error = (1 - 1 / (4 * degrees)) * Math.sqrt(forecast.variance / replications / (runLength - warmUpCustomers));
    return inUnitsOf(goal, tCritical(confidence, degrees) * error, forecast.mean);
  });
  const [widest, second] = widths.toSorted((a, b) => b - a);
  return widest > CLEARLY_WIDEST * second ? rangeOf(widths) : Number.NaN;
}

/** `shrink` is how many times shorter than the paper's the runs were. Half-widths go as its square root. */
export function rangesOf(result: Result, goal: Goal, shrink: number, effort: (point: PointResult) => number): Ranges {
  const repeats = (result.replicates ?? [result]).map(({ points }) => points);
  const widthOf = ({ metrics: { cycleTime } }: PointResult): number =>
    inUnitsOf(goal, halfWidthOf(cycleTime), cycleTime.mean);
  const moments = momentsOf(repeats.map((points) => rangeOf(points.map(widthOf)) / Math.sqrt(shrink)));
  const expected = momentsOf(repeats.map((points) => expectedRange(result.study, points, goal))).mean;
  return {
    mean: moments.mean,
    variance: sampleVariance(moments),
    repeats: moments.count,
    expected: Number.isNaN(expected) ? undefined : expected / Math.sqrt(shrink),
    allocation: repeats[0].map((_, load) => median(repeats.map((points) => effort(points[load])))),
  };
}

/** A difference counts as explained only if theory sides with ours, or if another allocation can account for it. */
export function rangeRow(label: string, [printed, deviation, allocation]: Printed, ours: Ranges): Row {
  const { mean, variance, repeats, expected } = ours;
  const effort = ours.allocation.map(Math.round).join('/');
  const isNear = (value: number, error: number): boolean => Math.abs(mean - value) <= STANDARD_ERRORS_ALLOWED * error;
  let excuse: string | undefined;
  if (expected !== undefined) excuse = isNear(expected, Math.sqrt(variance / repeats)) ? BELOW_THEORY : undefined;
  else if (effort !== allocation && isNear(printed, Math.sqrt(variance))) excuse = OTHER_EFFORT;
  return compare({
    label: `${label}: ${effort}${effort === allocation ? '' : ` (${allocation})`}`,
    printed,
    ...(expected === undefined ? {} : { exact: expected }),
    ours: mean,
    standardError: Math.sqrt(deviation ** 2 / PRINTED_REPEATS + variance / repeats),
    excuse,
  });
}

/** The paper's claim is only that the method narrows the range, so that is all that the verdict judges. */
export function narrowerRow(label: string, printed: number, method: Ranges, naive: Ranges): Row {
  const ours = method.mean / naive.mean;
  const relativeVariance = ({ mean, variance, repeats }: Ranges): number => variance / repeats / mean ** 2;
  const standardError = ours * Math.sqrt(relativeVariance(method) + relativeVariance(naive));
  const row = { label: `${label}: under 1?`, printed, ours, standardError };
  if (ours >= 1) return { ...row, verdict: 'differs' };
  if (printed < 1) return { ...row, verdict: 'agrees' };
  return { ...row, verdict: 'explained', note: "The paper's range for equal effort is about half of theory's." };
}
