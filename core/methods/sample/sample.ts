import type { Point, RunOutput, Tally } from '../../models/job.ts';
import { type Histogram, mergeHistograms } from '../../stats/histogram.ts';
import { quantileInterval } from '../../stats/histogram-quantile.ts';
import { halfWidthOf } from '../../stats/interval.ts';
import { addLists } from '../../stats/moments.ts';
import { tCritical } from '../../stats/quantiles.ts';
import { addPair, NO_RATIO, pairVariance, type Ratio, ratioInterval } from '../../stats/ratio.ts';
import type { PointResult } from '../answer.ts';
import { type Experiment, headingOf } from '../experiment.ts';
import type { RunShape } from '../plan/forecast.ts';
import { settlingCustomers } from '../plan/forecast.ts';
import {
  allowForRarity,
  type Basis,
  cannotEstimate,
  figuresOf,
  isSparse,
  isThin,
  type Reading,
  type Readings,
} from '../readings.ts';
import { pointsOf } from './points.ts';
import { addGrowth, type Growth, isUnstable, NO_GROWTH } from './stability.ts';

/** All that is kept of one point's independent replications. It is plain JSON, and does not grow with their number. */
export interface Sample {
  /** Independent observations: replications, or the batches of one long run. */
  replications: number;
  customers: number;
  /** By metric. */
  ratios: Ratio[];
  /** By metric, the observations' histograms dealt into independent groups; empty for a mean. */
  groups: Histogram[][];
  busy: number[];
  available: number[];
  growth: Growth;
}

export const EMPTY_SAMPLE: Sample = {
  replications: 0,
  customers: 0,
  ratios: [],
  groups: [],
  busy: [],
  available: [],
  growth: NO_GROWTH,
};

/** Enough that Student's t is within 5% of the normal quantile. */
const HISTOGRAM_GROUPS = 30;

/** The tally of two stretches taken as one. */
export function mergeTallies(first: Tally, second: Tally): Tally {
  const merged: Tally = {
    totals: addLists(first.totals, second.totals),
    counts: addLists(first.counts, second.counts),
  };
  if (first.histograms) {
    merged.histograms = first.histograms.map((histogram, metric) => {
      const other = second.histograms?.[metric];
      return histogram && other ? mergeHistograms([histogram, other]) : (histogram ?? other ?? null);
    });
  }
  return merged;
}

/** Takes in one independent observation. */
export function addTally(sample: Sample, { totals, counts, histograms }: Tally): Sample {
  const slot = sample.replications % HISTOGRAM_GROUPS;
  const groups = histograms?.map((histogram, metric) => {
    const known = sample.groups[metric] ?? [];
    if (!histogram) return known;
    return slot < known.length ? known.with(slot, mergeHistograms([known[slot], histogram])) : [...known, histogram];
  });
  return {
    ...sample,
    replications: sample.replications + 1,
    ratios: totals.map((total, metric) => addPair(sample.ratios[metric] ?? NO_RATIO, total, counts[metric])),
    groups: groups ?? sample.groups,
  };
}

/** Takes in all of an output but its tallies. */
export function addEffort(sample: Sample, output: RunOutput): Sample {
  const { stations } = output;
  // JSON has no Infinity, so a station with no limit on its servers counts as never available, and is not reported.
  const finite = stations?.available.map((time) => (Number.isFinite(time) ? time : 0));
  return {
    ...sample,
    customers: sample.customers + output.customers,
    busy: stations ? addLists(sample.busy, stations.busy) : sample.busy,
    available: finite ? addLists(sample.available, finite) : sample.available,
    growth: addGrowth(sample.growth, output),
  };
}

/** Takes in one whole replication. */
export function addRun(sample: Sample, output: RunOutput): Sample {
  const counted = addEffort(sample, output);
  if (output.tallies.length === 0) return { ...counted, replications: sample.replications + 1 };
  return addTally(counted, output.tallies.reduce(mergeTallies));
}

const settlings = new WeakMap<Experiment, number>();

/** The longest memory at any point. A sample does not know its own, and only a bound depends on it. */
function longestSettling(experiment: Experiment): number {
  const settling =
    settlings.get(experiment) ?? Math.max(...pointsOf(experiment).map((point) => settlingCustomers(experiment, point)));
  settlings.set(experiment, settling);
  return settling;
}

/** What every method but `auto` passes to `allowForRarity`. */
export function basisOf(experiment: Experiment, count: number, critical: number): Basis {
  const system = { spec: experiment.variants[0].spec, model: experiment.models[0] };
  return { system, count, critical, settling: () => longestSettling(experiment) };
}

/** Of one column. Nothing while there is too little data for an interval. */
export function estimateOf(experiment: Experiment, sample: Sample, at: number): Reading | undefined {
  const { columns, variants, study } = experiment;
  const { quantile, stretch } = columns[at];
  const ratio = sample.ratios[at];
  if (!ratio || cannotEstimate(variants[0], columns[at])) return undefined;
  const { pairs, meanCount, countSquares } = ratio;
  if (stretch !== undefined && isSparse(pairs, pairs * meanCount, countSquares + pairs * meanCount ** 2))
    return undefined;
  let reading: Reading | undefined;
  if (quantile === undefined) {
    const interval = ratioInterval(ratio, study.confidence);
    // A user's model may give one number for a whole run.
    const count = experiment.models[0].continuable ? pairs * meanCount : Math.max(pairs * meanCount, sample.customers);
    reading =
      interval &&
      allowForRarity(experiment, at, interval, basisOf(experiment, count, tCritical(study.confidence, pairs - 1)));
  } else reading = quantileInterval(sample.groups[at] ?? [], quantile, study.confidence);
  return reading && isThin(experiment, at, (own) => sample.ratios[own].meanCount)
    ? { ...reading, thin: true }
    : reading;
}

export const readingsOf = (experiment: Experiment, sample: Sample): Readings =>
  experiment.columns.map((_, at) => estimateOf(experiment, sample, at));

/** The variance of one replication's estimate, S^2. A quantile's is read back from its interval. */
export function replicationVariance(experiment: Experiment, sample: Sample, metric: number): number {
  if (experiment.metrics[metric].quantile === undefined) return pairVariance(sample.ratios[metric] ?? NO_RATIO);
  const interval = estimateOf(experiment, sample, metric);
  if (!interval) return 0;
  const critical = tCritical(experiment.study.confidence, sample.groups[metric].length - 1);
  return sample.replications * (halfWidthOf(interval) / critical) ** 2;
}

export function pointResultOf(experiment: Experiment, point: Point, sample: Sample, shape?: RunShape): PointResult {
  const { replications, customers, busy, available } = sample;
  // Several spreads in one literal take V8 longer than all the rest of this function.
  const result: PointResult = Object.assign(headingOf(experiment, point), { replications, customers }, shape, {
    metrics: {},
  });
  if (isUnstable(experiment, point, sample.growth)) return { ...result, unstable: true };

  Object.assign(result, figuresOf(experiment, readingsOf(experiment, sample)));
  const stations = experiment.models[point.scenario].stations.flatMap((name, station) =>
    available[station] > 0 ? [{ name, utilisation: busy[station] / available[station] }] : [],
  );
  if (stations.length > 0) result.stations = stations;
  return result;
}
