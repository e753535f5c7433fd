import { countOf } from '../../stats/histogram.ts';
import { quantileOf } from '../../stats/histogram-quantile.ts';
import { allowedHalfWidth, halfWidthOf } from '../../stats/interval.ts';
import { callsAreReplications } from '../../study/study.ts';
import type { PointResult } from '../answer.ts';
import { estimateNotices, figuresOf } from '../estimators/estimates.ts';
import { isMetastable, refusesMetastable, timeToRecover } from '../estimators/metastability.ts';
import { isFar, isLate, mirrored, obstacleTo } from '../estimators/rarity.ts';
import { type Experiment, gatherNotices, headingOf, isEpisodic, type System, systemAt } from '../experiment.ts';
import type { Notice } from '../notices.ts';
import { type Arm, type DesignPoint, isWarm, jobPoint, splitOf, type Values } from './design-point.ts';
import type { Context } from './evaluator.ts';
import { isHopeless, MOST_SKEWNESS } from './needs.ts';

/** Past these, the normal approximation behind an interval is in doubt. */
const DOUBTFUL_SKEWNESS = 2 * MOST_SKEWNESS;
const DOUBTFUL_DOMINANCE = 0.4;

const MOST_CLOSINGS = 3;

const SPREAD_SHARES = [...Array.from({ length: 19 }, (_, at) => (at + 1) / 20), 0.99];

function stationsOf(names: readonly string[], { use }: Arm): Pick<PointResult, 'stations' | 'times'> {
  if (!use) return {};
  const { busy, available, waited = [], stayed = [], customers } = use;
  const stations = names.flatMap((name, at) =>
    available[at] > 0 ? [{ name, utilisation: busy[at] / available[at] }] : [],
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

  const isControlled =
    study.method.type === 'auto' &&
    study.method.varianceReduction &&
    !study.replications &&
    !callsAreReplications(study);
  const estimates = arm.estimates.map((own, at) =>
    own && (!isControlled || experiment.statistics[at].stretch !== undefined) ? { ...own, gain: undefined } : own,
  );
  Object.assign(result, figuresOf(experiment, estimates, arm.differences));
  const recovery = timeToRecover(experiment, simulated, estimates);
  if (recovery) result.timeToRecover = recovery;
  return {
    ...result,
    ...stationsOf(systemAt(experiment, simulated).model.stations, arm),
    ...spreadOf(experiment, arm),
  };
}

/** Variant by variant, in rising order. */
function armsInOrder(points: readonly DesignPoint[]): { point: DesignPoint; arm: Arm }[] {
  return points
    .flatMap((point) => point.arms.map((arm) => ({ point, arm })))
    .sort((left, right) => left.arm.scenario - right.arm.scenario || left.point.value - right.point.value);
}

export function pointResults(experiment: Experiment, points: readonly DesignPoint[]): PointResult[] {
  return armsInOrder(points).map(({ point, arm }) => pointResult(experiment, point, arm));
}

/** Of a user's model: what was left out, and what never varied. */
function replicationNotices({ metrics }: Experiment, { replications }: DesignPoint, arm: Arm): Notice[] {
  const { values, failed = 0 } = arm;
  if (!values) return [];
  const total = replications - failed;
  const varies = (own: Values | null): boolean => !!own && own.least < own.most;
  const isSeedIgnored = total > 1 && values.some(Boolean) && !values.some(varies);
  const byMetric = metrics.flatMap(({ name: metric }, at): Notice[] => {
    const [count, estimate] = [total - (values[at]?.present ?? 0), arm.estimates[at]];
    return [
      ...(count > 0 ? [{ kind: 'missing' as const, metric, count, total }] : []),
      ...(estimate?.constant && !estimate.unseen && !isSeedIgnored ? [{ kind: 'constant' as const, metric }] : []),
    ];
  });
  return [
    ...(failed > 0 ? [{ kind: 'failed' as const, count: failed, total: replications }] : []),
    ...(isSeedIgnored ? [{ kind: 'seed-ignored' as const }] : []),
    ...byMetric,
  ];
}

function closingNotices({ study }: Experiment, { model }: System, { use }: Arm): Notice[] {
  const closing = model.stations.filter((_, at) => study.horizon === undefined && use?.heldOver?.[at]);
  return closing.slice(0, MOST_CLOSINGS).map((station) => ({ kind: 'held-over', station }));
}

function splittingNotices({ experiment, splittable }: Context, system: System, arm: Arm): Notice[] {
  return splittable.flatMap((at): Notice[] => {
    const [statistic, estimate, split] = [experiment.statistics[at], arm.estimates[at], splitOf(arm, at)];
    const metric = statistic.name;
    if (estimate?.splitting) {
      const { mean, lower, upper } = mirrored(estimate);
      return [{ kind: 'split', metric, ...(isLate(statistic) && { late: { mean, lower, upper } }) }];
    }
    if (split) return [{ kind: 'splitting-failed', metric, cause: split.doubt ?? 'unfinished' }];
    const obstacle = (estimate ? estimate.unseen : isFar(statistic)) && obstacleTo(experiment, system.spec, at);
    return obstacle ? [{ kind: 'not-split', metric, obstacle }] : [];
  });
}

function noticesAt(context: Context, point: DesignPoint, arm: Arm): Notice[] {
  if (arm.unstable) return isMetastable(arm.branches) ? [] : [{ kind: 'unstable' }];
  if (arm.unreached) return [arm.unreached];
  const { experiment } = context;
  const { precision, replications: fixed } = experiment.study;
  const system = systemAt(experiment, jobPoint(point, arm.scenario));
  const isCold = fixed ? arm.growingRounds > 0 && !isEpisodic(experiment) : point.replications > 0 && !isWarm(point);
  const notices: Notice[] = [
    ...(isCold ? [{ kind: 'short-warm-up' as const }] : []),
    ...closingNotices(experiment, system, arm),
    ...replicationNotices(experiment, point, arm),
    ...splittingNotices(context, system, arm),
    ...estimateNotices(experiment, system, arm.estimates),
  ];
  for (const [at, { name: metric }] of experiment.metrics.entries()) {
    const own = arm.estimates[at];
    if (!own || own.unseen) continue;
    // Of a handful of replications, one is always a large part.
    const isDominated = own.dominance > DOUBTFUL_DOMINANCE && !(fixed && point.replications < 20);
    if (Math.abs(own.skewness) > DOUBTFUL_SKEWNESS || isDominated) notices.push({ kind: 'skewed', metric });
    if (!precision || experiment.statistics[at].aside) continue;
    if (isHopeless(point, own, precision)) notices.push({ kind: 'near-zero', metric });
    if (own.slack > Math.max(allowedHalfWidth(precision, own.mean), halfWidthOf(own)) / 2) {
      notices.push({ kind: 'quantile-at-jump', metric });
    }
  }
  return notices;
}

export function pointNotices(context: Context, points: readonly DesignPoint[]): Notice[] {
  const { experiment } = context;
  const all = armsInOrder(points);
  return gatherNotices(
    experiment,
    all.map(({ point, arm }) => headingOf(experiment, jobPoint(point, arm.scenario))),
    all.map(({ point, arm }) => noticesAt(context, point, arm)),
  );
}
