// Rounds of plain runs at fixed points. The papers' methods differ only in their rule for how many, and how long.
import type { Point, RunJob, RunOutput } from '../../models/job.ts';
import { allowedHalfWidth, halfWidthOf } from '../../stats/interval.ts';
import { sum } from '../../stats/moments.ts';
import type { Answer, Findings, PointResult } from '../answer.ts';
import { type Estimates, estimateNotices, widestOf } from '../estimators/estimates.ts';
import { interleave, type RunShape, requireWholePeriods, runJobOf, startUpBias } from '../estimators/run-length.ts';
import { isFilling, isUnstable, unreachedNotice } from '../estimators/stability.ts';
import { type Experiment, isEpisodic } from '../experiment.ts';
import type { Round, Stage } from '../method.ts';
import { gatherNotices, type MaybeNotice, type Notice, noticeList } from '../notices.ts';
import type { Sample } from './sample.ts';
import { EMPTY_SAMPLE, estimatesOf, obstacleOf, plainResult, sampleStatus, shortfallOf, withRuns } from './sample.ts';

/** Outputs are folded as they are read. It takes twenty jobs a core to keep 5,000 busy between rounds. */
const MOST_JOBS = 100_000;
/** A bias of half the half-width takes a 95% interval's coverage down to 83%. */
export const TOLERATED_BIAS = 0.5;

/** The replications of one length at one point. It is plain JSON. */
export interface Series extends RunShape {
  /** Among the rule's points. */
  at: number;
  point: Point;
  sample: Sample;
  /** Replications in all, once the work now out is done. */
  wanted: number;
  /** It was asked for before anything was known, and the rule has not looked at it yet. */
  isPilot: boolean;
  /** The replications that were made at other lengths and set aside, and their customers. */
  earlier: number;
  lost: number;
}

export interface Rule<Own extends Series = Series> {
  first: Own[];
  /**
   * Given the stable series once their runs are done, returns those that it changes. Asking for no more ends the method.
   * `budget` is for these series, what their samples have used included.
   */
  next(live: Own[], budget: number, all: Own[]): Own[];
  /** The replications that the study demands at every point, whatever its precision. */
  fixed?: number;
  /** Defaults: the next independent replication, and its addition to the sample. */
  jobOf?(series: Own): RunJob;
  absorb?(series: Own, outputs: RunOutput[]): Own;
  /** What the answer rests on, where that is not the series as it stands. */
  shown?(series: Own): Own;
  /** For a precision that concerns more than the points: the half-width over what is allowed. */
  excess?(live: Own[]): number;
  /** Adds what only this rule knows to the answer. */
  finish?(found: Findings, all: Own[], isFinished: boolean): Findings;
}

export interface RuleState<Own = Series> {
  series: Own[];
  /** The series of each job now out, and how many of their outputs have been folded in. Empty once it has finished. */
  order: number[];
  folded?: number;
}

export function newSeries({ study }: Experiment, point: Point, at: number, shape: RunShape, wanted: number): Series {
  const sample = study.vary ? { ...EMPTY_SAMPLE, paired: [] } : EMPTY_SAMPLE;
  return { at, point, ...shape, sample, wanted, isPilot: true, earlier: 0, lost: 0 };
}

export const withCounts = <Own extends Series>(all: readonly Own[], counts: readonly number[]): Own[] =>
  all.map((series, at) => ({ ...series, wanted: counts[at], isPilot: false }));

export const measuredIn = ({ runLength, warmUpCustomers }: RunShape): number => runLength - warmUpCustomers;

export const spentOn = (all: readonly Series[]): number => sum(all.map(({ sample, lost }) => sample.customers + lost));

export const isLive = (experiment: Experiment, { point, sample }: Series): boolean =>
  !isUnstable(experiment, point, sample.growth);

export function ruleStage<Own extends Series>(
  experiment: Experiment,
  rule: Rule<Own>,
): Stage<Findings, RuleState<Own>, RunJob, RunOutput> {
  const { budget, study } = experiment;
  const { precision } = study;
  for (const { point, runLength } of rule.first) requireWholePeriods(experiment, point, runLength);
  const liveAmong = (all: Own[]): Own[] => all.filter((series) => isLive(experiment, series));
  const owedBy = (series: Own): number =>
    isLive(experiment, series) ? Math.max(0, series.wanted - series.sample.replications) : 0;

  function checked(series: Own): Own {
    const unreached = unreachedNotice(experiment, series.point, series, series.sample.growth);
    return unreached ? { ...series, sample: { ...series.sample, unreached, groups: [] } } : series;
  }
  const {
    absorb = (series, outputs) => checked({ ...series, sample: withRuns(series.sample, outputs) }),
    shown = (series) => series,
  } = rule;

  function roundOf(series: Own[]): Round<RuleState<Own>, RunJob> {
    const counts = series.map(owedBy);
    const scale = Math.min(1, MOST_JOBS / Math.max(1, sum(counts)));
    const order = interleave(counts.map((count) => Math.ceil(count * scale)));
    const next = series.map(({ earlier, sample }) => earlier + sample.replications);
    const jobs = order.map((at) => rule.jobOf?.(series[at]) ?? runJobOf(series[at].point, next[at]++, series[at]));
    return { state: { series, order }, jobs };
  }

  function fold({ series, order, folded = 0 }: RuleState<Own>, outputs: RunOutput[]): RuleState<Own> {
    const lists = series.map((): RunOutput[] => []);
    for (const [job, output] of outputs.entries()) lists[order[folded + job]].push(output);
    const absorbed = series.map((own, at) => (lists[at].length > 0 ? absorb(own, lists[at]) : own));
    return { series: absorbed, order, folded: folded + outputs.length };
  }

  /** Of a method that has no more jobs. */
  function statusOf(live: Own[]): Answer['status'] {
    const samples = live.map(({ sample }) => sample);
    const status = sampleStatus(experiment, samples, precision);
    const { fixed } = rule;
    if (fixed === undefined) return status;
    if (samples.some(({ replications }) => replications < fixed)) return 'budget-spent';
    return status === 'precision-met' ? status : 'completed';
  }

  /** The customers that a series seems to need still. */
  function stillNeeded({ sample, wanted, runLength }: Own): number {
    const forPrecision = precision ? shortfallOf(experiment, sample, precision) * sample.customers || 0 : Infinity;
    const inAll = rule.fixed ? rule.fixed * runLength : forPrecision;
    return Math.max(0, Math.max(wanted * runLength, inAll) - sample.customers);
  }

  return {
    start: () => roundOf(rule.first),
    next(state, outputs) {
      const { series } = fold(state, outputs);
      const live = liveAmong(series);
      if (live.length === 0 || series.some(owedBy)) return roundOf(series);
      const kept = sum(live.map(({ sample }) => sample.customers));
      for (const own of rule.next(live, budget - spentOn(series) + kept, series)) series[own.at] = own;
      return roundOf(series);
    },
    fold,
    salvage: fold,
    answer({ series, order }) {
      // The rule's own points are those whose forecasts are remembered.
      const all = series.map((own, at) => checked({ ...shown(own), point: rule.first[at].point }));
      const estimates = all.map(({ sample }) => estimatesOf(experiment, sample));
      const points = all.map((own, at) => resultOf(experiment, own, estimates[at]));
      const notices = all.map((own, at) => noticesAt(experiment, own, estimates[at]));
      const found: Findings = {
        status: order.length > 0 ? 'budget-spent' : statusOf(liveAmong(all)),
        customers: spentOn(all),
        points,
        notices: gatherNotices(experiment, points, notices),
      };
      return rule.finish?.(found, all, order.length === 0) ?? found;
    },
    progress({ series }) {
      const [customers, live] = [spentOn(series), liveAmong(series.map(shown))];
      const excess = rule.excess?.(live) ?? 0;
      const wanted = Math.max(customers + sum(live.map(stillNeeded)), customers * excess ** 2);
      const expected = Math.min(budget, Math.round(wanted));
      const estimates = live.map(({ sample }) => estimatesOf(experiment, sample));
      const widest = widestOf(experiment, estimates);
      return {
        customers,
        expectedCustomers: expected < Infinity ? expected : undefined,
        precision: widest && Math.max(widest, precision ? excess * allowedHalfWidth(precision, 1) : 0),
      };
    },
  };
}

function resultOf(experiment: Experiment, series: Series, estimates: Estimates): PointResult {
  const { point, sample, lost, runLength, warmUpCustomers } = series;
  const effort = { replications: sample.replications, customers: sample.customers + lost, runLength, warmUpCustomers };
  return plainResult(experiment, point, effort, isLive(experiment, series) && { ...sample, estimates });
}

function noticesAt(experiment: Experiment, series: Series, estimates: Estimates): Notice[] {
  const { point, sample } = series;
  const { precision } = experiment.study;
  if (!isLive(experiment, series)) return [{ kind: 'unstable' }];
  if (sample.unreached) return [sample.unreached];
  // The start from an empty system may have moved the first metric by a good part of its interval.
  const halfWidth = estimates[0] && halfWidthOf(estimates[0]);
  const isBiased = !!halfWidth && Math.abs(startUpBias(experiment, point, series)) > TOLERATED_BIAS * halfWidth;
  return noticeList(
    !isEpisodic(experiment) && (isFilling(sample.growth) || isBiased) && { kind: 'short-runs' },
    ...estimateNotices(experiment, experiment.variants[0], estimates),
    ...experiment.metrics.map(({ name: metric }, at): MaybeNotice => {
      const obstacle = precision && obstacleOf(experiment, sample, estimates, at, precision);
      if (obstacle === 'bins') return { kind: 'wide-bins', metric };
      return obstacle && !estimates[at]?.unseen && { kind: 'near-zero', metric };
    }),
  );
}
