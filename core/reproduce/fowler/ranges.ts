import { networkForecast } from '../../design/planning-network.ts';
import type { PointResult } from '../../methods/answer.ts';
import { queuesOf } from '../../models/exact/network.ts';
import { parseMetric } from '../../models/metric.ts';
import type { Result } from '../../run/result.ts';
import { halfWidthOf } from '../../stats/interval.ts';
import { momentsOf, sampleVariance, sum } from '../../stats/moments.ts';
import { tCritical } from '../../stats/quantiles.ts';
import type { Study } from '../../study/study.ts';
import { compare, directionRow, type Row, STANDARD_ERRORS_ALLOWED } from '../table.ts';
import type { Printed } from './printed.ts';

export type Goal = 'absolute' | 'relative';

const PRINTED_REPEATS = 5;
/** With one half-width this far above the rest, the mean range is about the range of the mean half-widths. */
const CLEARLY_WIDEST = 1.25;

const BELOW_THEORY = "Ours agrees with what Whitt's asymptotic variances give for this effort; the paper's does not.";
const OTHER_EFFORT = "Our pilots chose another allocation. Run with the paper's, ours agrees.";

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
export function rangesOf(
  result: Pick<Result, 'study' | 'points' | 'replicates'>,
  goal: Goal,
  shrink: number,
  effort: (point: PointResult) => number,
): Ranges {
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

/** A printed range, and ours. */
export interface Case {
  printed: Printed;
  ours: Ranges;
  /** Ours again, with the paper's allocation in place of our own. */
  atPrintedEffort?: Ranges;
}

const effortOf = ({ allocation }: Ranges): string => allocation.map(Math.round).join('/');

/** The squared standard error of a mean range, and the same of the paper's. */
const noiseOf = ({ variance, repeats }: Ranges): number => variance / repeats;
const printedNoiseOf = ([, deviation]: Printed): number => deviation ** 2 / PRINTED_REPEATS;

/** A difference is explained only if theory sides with ours, or if it goes away with the paper's allocation. */
export function rangeRow(label: string, { printed, ours, atPrintedEffort }: Case): Row {
  const [figure, , allocation] = printed;
  const { mean, expected } = ours;
  const effort = effortOf(ours);
  let excuse: string | undefined;
  if (atPrintedEffort && rangeRow(label, { printed, ours: atPrintedEffort }).verdict === 'agrees')
    excuse = OTHER_EFFORT;
  else if (expected !== undefined && Math.abs(mean - expected) <= STANDARD_ERRORS_ALLOWED * Math.sqrt(noiseOf(ours))) {
    excuse = BELOW_THEORY;
  }
  return compare({
    label: `${label}: ${effort}${effort === allocation ? '' : ` (${allocation})`}`,
    printed: figure,
    ...(expected === undefined ? {} : { exact: expected }),
    ours: mean,
    standardError: Math.sqrt(printedNoiseOf(printed) + noiseOf(ours)),
    excuse,
  });
}

/** The method's range over equal effort's: its size, with the errors of all four ranges, and then its direction. */
export function ratioRows(label: string, method: Case, naive: Case): Row[] {
  const ours = method.ours.mean / naive.ours.mean;
  const ourNoise = sum([method, naive].map((each) => noiseOf(each.ours) / each.ours.mean ** 2));
  const printedNoise = sum([method, naive].map(({ printed }) => printedNoiseOf(printed) / printed[0] ** 2));
  const { atPrintedEffort } = method;
  const [again] = atPrintedEffort ? ratioRows(label, { printed: method.printed, ours: atPrintedEffort }, naive) : [];
  const isBelowTheory = [method, naive].some((each) => rangeRow(label, each).note === BELOW_THEORY);
  const size = compare({
    label,
    printed: method.printed[0] / naive.printed[0],
    ours,
    standardError: ours * Math.sqrt(ourNoise + printedNoise),
    isScale: true,
    excuse: again?.verdict === 'agrees' ? OTHER_EFFORT : isBelowTheory ? BELOW_THEORY : undefined,
  });
  return [size, directionRow(label, 'under', { ...size, standardError: ours * Math.sqrt(ourNoise) })];
}
