import type { Model } from '../../models/model.ts';
import { countOf } from '../../stats/histogram.ts';
import { quantileOf } from '../../stats/histogram-quantile.ts';
import { allowedHalfWidth, halfWidthOf } from '../../stats/interval.ts';
import { callsAreReplications, type Study } from '../../study/study.ts';
import type { Findings, PointResult } from '../answer.ts';
import { estimateNotices, figuresOf } from '../estimators/estimates.ts';
import { isFar, isLate, mirrored, obstacleTo } from '../estimators/rarity.ts';
import { type Experiment, headingOf, isEpisodic, type System, systemAt } from '../experiment.ts';
import { isMetastable, refusesMetastable, timeToRecover } from '../metastability.ts';
import { gatherNotices, type MaybeNotice, type Notice, noticeList } from '../notices.ts';
import { type Arm, type DesignPoint, isWarm, jobPoint, splitOf, type Values } from './design-point.ts';
import type { Evaluator } from './evaluator.ts';
import { isHopeless, MOST_SKEWNESS } from './needs.ts';

/** Past these, the normal approximation behind an interval is in doubt. */
const DOUBTFUL_SKEWNESS = 2 * MOST_SKEWNESS;
const DOUBTFUL_DOMINANCE = 0.4;

const MOST_CLOSINGS = 3;

const SPREAD_SHARES = [...Array.from({ length: 19 }, (_, at) => (at + 1) / 20), 0.99];

export function stationsOf(
  { stations: names }: Model,
  use: Partial<Arm['use']> = {},
): Pick<PointResult, 'stations' | 'times'> {
  const { busy = [], available = [], waited = [], stayed = [], customers = 0 } = use;
  const stations = names.flatMap((name, at) =>
    available[at] > 0 ? { name, utilisation: busy[at] / available[at] } : [],
  );
  const times = names.flatMap((name, at) =>
    stayed[at] > 0 ? [{ name, waiting: waited[at] / customers, serving: (stayed[at] - waited[at]) / customers }] : [],
  );
  return { ...(stations.length > 0 && { stations }), ...(times.length > 0 && { times }) };
}

function spreadOf({ metrics }: Experiment, { spread, values }: Arm): Pick<PointResult, 'spread' | 'convergence'> {
  const quantilesOf = (metric: string, valueAt: (share: number) => number) => ({
    metric,
    quantiles: SPREAD_SHARES.map((share) => ({ share, value: Number(valueAt(share).toPrecision(values ? 6 : 3)) })),
  });
  if (spread && countOf(spread.cycleTime) > 0) {
    const delays = ['wait', 'cycleTime'] as const;
    return { spread: delays.map((metric) => quantilesOf(metric, (share) => quantileOf(spread[metric], share).mean)) };
  }
  const pictured = metrics.flatMap(({ name: metric, quantile }, at) => {
    const { first = [], convergence = [] } = values?.[at] ?? {};
    return first.length > 0 && quantile === undefined
      ? [{ metric, sorted: Float64Array.from(first).sort(), convergence }]
      : [];
  });
  if (pictured.length === 0) return {};
  return {
    spread: pictured.map(({ metric, sorted }) =>
      quantilesOf(metric, (share) => sorted[Math.floor(share * sorted.length)]),
    ),
    convergence: pictured.map(({ metric, convergence }) => ({ metric, estimates: convergence })),
  };
}

export const usesControls = ({ method }: Study): boolean => method.type === 'auto' && method.varianceReduction;

export function pointResult(experiment: Experiment, point: DesignPoint, arm: Arm): PointResult {
  const { study } = experiment;
  const { customers } = arm;
  const { replications, runLength, warmUp } = point;
  const simulated = jobPoint(point, arm.scenario);
  const result: PointResult = {
    ...headingOf(experiment, simulated),
    replications: customers > 0 ? replications : 0,
    customers,
    metrics: {},
  };
  if (arm.branches) result.branches = arm.branches;
  if (isMetastable(arm.branches)) result.metastable = true;
  if (arm.unstable) return result.metastable && refusesMetastable(study) ? result : { ...result, unstable: true };
  if (replications > 0 && !callsAreReplications(study)) Object.assign(result, { runLength, warmUpCustomers: warmUp });
  if (arm.unreached) return result;
  if (arm.failed) result.failed = arm.failed;

  const isControlled = usesControls(study) && !study.replications && !callsAreReplications(study);
  const estimates = arm.estimates.map((own, at) =>
    own && (!isControlled || experiment.statistics[at].stretch !== undefined) ? { ...own, gain: undefined } : own,
  );
  Object.assign(result, figuresOf(experiment, estimates, arm.differences));
  const recovery = timeToRecover(experiment, simulated, estimates);
  if (recovery) result.timeToRecover = recovery;
  return { ...result, ...stationsOf(systemAt(experiment, simulated).model, arm.use), ...spreadOf(experiment, arm) };
}

/** Variant by variant, in rising order. */
export function resultsOf(evaluator: Evaluator, shown: readonly DesignPoint[]): Pick<Findings, 'points' | 'notices'> {
  const all = shown
    .flatMap((point) => point.arms.map((arm) => ({ point, arm })))
    .sort((left, right) => left.arm.scenario - right.arm.scenario || left.point.value - right.point.value);
  const points = all.map(({ point, arm }) => pointResult(evaluator.experiment, point, arm));
  const lists = all.map(({ point, arm }) => noticesAt(evaluator, point, arm));
  return { points, notices: gatherNotices(evaluator.experiment, points, lists) };
}

/** Of a user's model: what was left out, and what never varied. */
function replicationNotices({ metrics }: Experiment, { replications }: DesignPoint, arm: Arm): MaybeNotice[] {
  const { values, failed = 0 } = arm;
  if (!values) return [];
  const total = replications - failed;
  const varies = (own: Values | null): boolean => !!own && own.least < own.most;
  const isSeedIgnored = total > 1 && values.some(Boolean) && !values.some(varies);
  return [
    failed > 0 && { kind: 'failed', count: failed, total: replications },
    isSeedIgnored && { kind: 'seed-ignored' },
    ...metrics.flatMap(({ name: metric }, at): MaybeNotice[] => {
      const [count, estimate] = [total - (values[at]?.present ?? 0), arm.estimates[at]];
      const isConstant = estimate?.constant && !estimate.unseen && !isSeedIgnored;
      return [count > 0 && { kind: 'missing', metric, count, total }, isConstant && { kind: 'constant', metric }];
    }),
  ];
}

function splittingNotice(experiment: Experiment, { spec }: System, arm: Arm, at: number): MaybeNotice {
  const [statistic, estimate, split] = [experiment.statistics[at], arm.estimates[at], splitOf(arm, at)];
  const metric = statistic.name;
  if (estimate?.splitting) return { kind: 'split', metric, ...(isLate(statistic) && { late: mirrored(estimate) }) };
  if (split) return { kind: 'splitting-failed', metric, cause: split.doubt ?? 'unfinished' };
  const obstacle = (estimate ? estimate.unseen : isFar(statistic)) && obstacleTo(experiment, spec, at);
  return !!obstacle && { kind: 'not-split', metric, obstacle };
}

/** Why an interval may be too narrow, or cannot meet the precision. */
function intervalNotices(
  { study, statistics }: Experiment,
  point: DesignPoint,
  { estimates }: Arm,
  at: number,
): MaybeNotice[] {
  const [own, { name: metric, aside }] = [estimates[at], statistics[at]];
  if (!own || own.unseen) return [];
  // Of a handful of replications, one is always a large part.
  const isDominated = own.dominance > DOUBTFUL_DOMINANCE && !(study.replications && point.replications < 20);
  const precision = !aside && study.precision;
  const isAtJump = precision && own.slack > Math.max(allowedHalfWidth(precision, own.mean), halfWidthOf(own)) / 2;
  return [
    (Math.abs(own.skewness) > DOUBTFUL_SKEWNESS || isDominated) && { kind: 'skewed', metric },
    precision && isHopeless(point, own, precision) && { kind: 'near-zero', metric },
    isAtJump && { kind: 'quantile-at-jump', metric },
  ];
}

function noticesAt({ experiment, splittable }: Evaluator, point: DesignPoint, arm: Arm): Notice[] {
  if (arm.unstable) return isMetastable(arm.branches) ? [] : [{ kind: 'unstable' }];
  if (arm.unreached) return [arm.unreached];
  const { horizon, replications: fixed } = experiment.study;
  const system = systemAt(experiment, jobPoint(point, arm.scenario));
  const isCold = fixed ? arm.growingRounds > 0 && !isEpisodic(experiment) : point.replications > 0 && !isWarm(point);
  const closing = system.model.stations.filter((_, at) => horizon === undefined && arm.use?.heldOver?.[at]);
  return noticeList(
    isCold && { kind: 'short-warm-up' },
    ...closing.slice(0, MOST_CLOSINGS).map((station): Notice => ({ kind: 'held-over', station })),
    ...replicationNotices(experiment, point, arm),
    ...splittable.map((at) => splittingNotice(experiment, system, arm, at)),
    ...estimateNotices(experiment, system, arm.estimates),
    ...experiment.metrics.flatMap((_, at) => intervalNotices(experiment, point, arm, at)),
  );
}
