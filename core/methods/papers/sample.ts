// Plain independent replications, as the papers estimate from them, and how many more a precision needs.
import { allowForSkew } from '../../design/band.ts';
import type { Point, RunOutput, Tally } from '../../models/job.ts';
import { isShare } from '../../models/metric.ts';
import { countOf, type Histogram, mergeHistograms } from '../../stats/histogram.ts';
import { quantileInterval, quantileOf } from '../../stats/histogram-quantile.ts';
import { around, halfWidthOf, type Precision } from '../../stats/interval.ts';
import { addLists } from '../../stats/moments.ts';
import { tCritical } from '../../stats/quantiles.ts';
import { addPair, NO_RATIO, pairVariance, type Ratio, ratioInterval } from '../../stats/ratio.ts';
import type { Answer, PointResult } from '../answer.ts';
import {
  allowedFor,
  allowForRarity,
  type Basis,
  cannotEstimate,
  type Estimates,
  effortFor,
  figuresOf,
  isOutOfReach,
  isQuiet,
  isSparse,
  MOST_GROWTH,
  meetsPrecision,
  mergeTallies,
  PAIRED_GROUPS,
  WAIT_FOR_AN_EVENT,
  type WorkingEstimate,
  widthOf,
} from '../estimators/estimates.ts';
import { pointsOf, relaxationTime } from '../estimators/run-length.ts';
import { addGrowth, type Growth, NO_GROWTH } from '../estimators/stability.ts';
import { stationsOf } from '../evaluator/results.ts';
import { type Experiment, headingOf, isOwnEpisode } from '../experiment.ts';
import type { Notice } from '../notices.ts';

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
  /** Under `vary`, the sums in groups that pair with other points'. */
  paired?: Tally[];
  /** Of each statistic's estimate, where the observations are at hand to show it. */
  skewness?: number[];
  /** Its runs end before the long run, so it gives no estimate, and more of them would not help. */
  unreached?: Notice;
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

/** Changes the sample. A run that outgrew the memory has no tally. */
function observe(sample: Sample, tally: Tally | undefined): void {
  const turn = sample.replications++;
  if (!tally) return;
  const { totals, counts, histograms = [] } = tally;
  const { ratios, groups, paired } = sample;
  sample.ratios = totals.map((total, at) => addPair(ratios[at] ?? NO_RATIO, total, counts[at]));
  for (const [at, histogram] of histograms.entries()) {
    groups[at] ??= [];
    const group = Math.min(turn % HISTOGRAM_GROUPS, groups[at].length);
    if (histogram) groups[at][group] = groups[at][group] ? mergeHistograms([groups[at][group], histogram]) : histogram;
  }
  const pair = turn % PAIRED_GROUPS;
  if (paired) paired[pair] = paired[pair] ? mergeTallies(paired[pair], { totals, counts }) : { totals, counts };
}

/** The sample with the effort of these runs, and with these independent observations: by default, one from each run. */
export function withRuns(before: Sample, outputs: RunOutput[], tallies = outputs.map((own) => own.tallies[0])): Sample {
  const sample = { ...before, groups: before.groups.map((own) => [...own]) };
  sample.paired &&= [...sample.paired];
  for (const output of outputs) {
    sample.customers += output.customers;
    sample.growth = addGrowth(sample.growth, output);
    if (!output.stations) continue;
    // JSON has no Infinity, so a station with no limit on its servers counts as never available, and is not reported.
    const finite = output.stations.available.map((time) => (Number.isFinite(time) ? time : 0));
    sample.busy = addLists(sample.busy, output.stations.busy);
    sample.available = addLists(sample.available, finite);
  }
  for (const tally of tallies) observe(sample, tally);
  return sample;
}

const relaxations = new WeakMap<Experiment, number>();

/** The longest memory at any point. A sample does not know its own, and only a bound depends on it. */
function longestRelaxation(experiment: Experiment): number {
  const relaxation =
    relaxations.get(experiment) ?? Math.max(...pointsOf(experiment).map((point) => relaxationTime(experiment, point)));
  relaxations.set(experiment, relaxation);
  return relaxation;
}

/** What the papers' methods pass to `allowForRarity`. */
export function basisOf(experiment: Experiment, count: number, critical: number): Basis {
  const system = { spec: experiment.variants[0].spec, model: experiment.models[0] };
  return { system, count, critical, relaxation: () => longestRelaxation(experiment) };
}

function meanOf(experiment: Experiment, sample: Sample, at: number): WorkingEstimate | undefined {
  const { confidence } = experiment.study;
  const ratio = sample.ratios[at];
  const plain = ratioInterval(ratio, confidence);
  if (!plain) return undefined;
  const [{ mean }, { pairs, meanCount }] = [plain, ratio];
  // With constant times all runs end at the same place in a cycle, so a share may be out by a customer or two in each.
  const isLocked = isShare(experiment.statistics[at]) && mean > 0 && mean < 1 && halfWidthOf(plain) === 0;
  const interval = isLocked
    ? around(mean, 2 / meanCount)
    : allowForSkew(plain, Math.sqrt(pairVariance(ratio) / pairs), sample.skewness?.[at] ?? 0, confidence);
  // A user's model may give one number for a whole run.
  const count = Math.max(pairs * meanCount, experiment.models[0].continuable ? 0 : sample.customers);
  const basis = basisOf(experiment, count, tCritical(confidence, pairs - 1));
  if (isOwnEpisode(experiment)) basis.values = { present: pairs };
  const estimate = allowForRarity(experiment, at, interval, basis);
  if (estimate.unseen || !sample.paired) return estimate;
  const errors = sample.paired.map(({ totals, counts }) => (totals[at] - mean * counts[at]) / (pairs * meanCount));
  return { ...estimate, pairing: { errors, fitting: 0, slack: 0 } };
}

/** Of one statistic. Nothing while there is too little data for an interval. */
export function estimateOf(experiment: Experiment, sample: Sample, at: number): WorkingEstimate | undefined {
  const { statistics, variants, study } = experiment;
  const { quantile, stretch: slot } = statistics[at];
  if (!sample.ratios[at] || sample.unreached || cannotEstimate(variants[0], statistics[at])) return undefined;
  const { pairs, meanCount, countSquares } = sample.ratios[at];
  if (slot !== undefined && isSparse(pairs, pairs * meanCount, countSquares + pairs * meanCount ** 2)) return undefined;
  const estimate =
    quantile === undefined
      ? meanOf(experiment, sample, at)
      : quantileInterval(sample.groups[at] ?? [], quantile, study.confidence);
  const isThin = estimate && isQuiet(experiment, at, (own) => sample.ratios[own].meanCount);
  return isThin ? { ...estimate, quiet: true } : estimate;
}

export const estimatesOf = (experiment: Experiment, sample: Sample): Estimates =>
  experiment.statistics.map((_, at) => estimateOf(experiment, sample, at));

/** The variance of one replication's estimate, S^2. A quantile's is read back from its interval. */
export function replicationVariance(experiment: Experiment, sample: Sample, metric: number): number {
  if (experiment.metrics[metric].quantile === undefined) return pairVariance(sample.ratios[metric] ?? NO_RATIO);
  const interval = estimateOf(experiment, sample, metric);
  if (!interval) return 0;
  const critical = tCritical(experiment.study.confidence, sample.groups[metric].length - 1);
  return sample.replications * (halfWidthOf(interval) / critical) ** 2;
}

/** A point's result under any of the papers' methods. Nothing is `seen` at an unstable one. */
export function plainResult(
  experiment: Experiment,
  point: Point,
  effort: Omit<PointResult, 'metrics'>,
  seen: false | { estimates: Estimates; busy: number[]; available: number[] },
): PointResult {
  // Several spreads in one literal take V8 longer than all the rest of this function.
  const result = Object.assign(headingOf(experiment, point), effort, { metrics: {} });
  if (!seen) return { ...result, unstable: true };
  return Object.assign(result, figuresOf(experiment, seen.estimates), stationsOf(experiment.models[0], seen));
}

/** Stopping as soon as a handful of runs happen to agree gives intervals that are too narrow. */
export const FEWEST_TO_STOP = 20;
/** Aiming a little past the precision usually saves a round. */
export const MARGIN = 1.05;

/** Why more effort would not bring a statistic to the precision: it is too near zero, or a quantile's bins are too wide. */
export function obstacleOf(
  experiment: Experiment,
  sample: Sample,
  estimates: Estimates,
  at: number,
  precision: Precision,
): 'zero' | 'bins' | undefined {
  const estimate = estimates[at];
  const allowed = allowedFor(experiment, precision, estimates, at);
  if (!estimate || widthOf(estimate) <= allowed) return undefined;
  const { quantile, whole = at } = experiment.statistics[at];
  if (isOutOfReach(precision, estimates[whole] ?? estimate, sample)) return 'zero';
  if (quantile === undefined) return undefined;
  const resolution = halfWidthOf(quantileOf(mergeHistograms(sample.groups[at]), quantile));
  return resolution >= allowed && halfWidthOf(estimate) <= 2 * resolution ? 'bins' : undefined;
}

/** The multiple of its present effort that a point needs, for its worst statistic that can be met. At most 1 once met. */
export function shortfallOf(experiment: Experiment, sample: Sample, precision: Precision): number {
  const estimates = estimatesOf(experiment, sample);
  const shortfalls = estimates.map((estimate, at) => {
    const { aside, stretch } = experiment.statistics[at];
    if (aside || (!estimate && stretch !== undefined)) return 0;
    // A far quantile has no interval until some values lie beyond it.
    if (!estimate) return sample.groups[at]?.some((group) => countOf(group) > 0) ? MOST_GROWTH : 0;
    if (!obstacleOf(experiment, sample, estimates, at, precision)) {
      return effortFor(estimate, allowedFor(experiment, precision, estimates, at));
    }
    return estimate.unseen && experiment.models[0].continuable ? WAIT_FOR_AN_EVENT / sample.customers : 0;
  });
  return Math.max(...shortfalls);
}

/** The replications, in all, that the precision seems to need. */
export function replicationsNeeded(experiment: Experiment, sample: Sample, precision: Precision): number {
  const { replications } = sample;
  const shortfall = shortfallOf(experiment, sample, precision);
  if (shortfall <= 1 || replications < 2) return Math.max(replications, FEWEST_TO_STOP);
  const critical = (count: number): number => tCritical(experiment.study.confidence, Math.min(count, 1000) - 1);
  const atPresentT = Math.ceil(replications * shortfall);
  const needed = MARGIN * atPresentT * (critical(atPresentT) / critical(replications)) ** 2;
  return Math.max(Math.ceil(needed), replications + 1, FEWEST_TO_STOP);
}

/** Whether the samples of these stable points meet the precision, or if not, whether more effort would help. */
export function sampleStatus(experiment: Experiment, samples: Sample[], precision?: Precision): Answer['status'] {
  if (!precision || samples.length === 0) return 'completed';
  if (samples.every((own) => meetsPrecision(experiment, precision, estimatesOf(experiment, own))))
    return 'precision-met';
  return samples.some((own) => shortfallOf(experiment, own, precision) > 1) ? 'budget-spent' : 'completed';
}
