import type { Interval } from '../../stats/interval.ts';
import { compact, groupBy, present } from '../../stats/lists.ts';
import { averageOf, meanInterval, momentsOf, sum } from '../../stats/moments.ts';
import { tCritical } from '../../stats/quantiles.ts';
import { wilsonInterval } from '../../stats/wilson.ts';
import { isSelection, type Label } from '../../study/study.ts';
import { type Answer, type Capacity, jointStatus, metricsIn, type PointResult, type TargetResult } from '../answer.ts';
import { withEffects } from '../effects.ts';
import { exactTarget, withExact } from '../exact/lookup.ts';
import { type Experiment, gatherNotices, labelKey, withReturned } from '../experiment.ts';
import { mergeNotices, type Notice, noticeKey, noticesIn, withNotices } from '../notices.ts';
import { type CurveSummary, poolCurves, summariseCurves } from './curves.ts';
import { type PointSummary, poolPoint, summarisePoint } from './points.ts';
import { covers, pool, type Spread, spreadOf } from './spread.ts';

export interface MacroSummary {
  macroReplications: number;
  /** Effort of one macro-replication. */
  customers: Interval;
  replications?: Interval;
  points: PointSummary[];
  curve?: CurveSummary;
  /** Of the highest value on the study's axis that meets the target. */
  target?: Spread;
  /** How often each point was picked as the best, commonest first. */
  picks?: (Label & { count: number })[];
}

/** The macro-replications taken as one answer, with exact values, and how they differed. */
export type PooledAnswer = Answer & { summary: MacroSummary };

/** The results at each point, by scenario and then along the axis. */
function resultsByPoint({ axis, variants }: Experiment, answers: readonly Answer[]): PointResult[][] {
  const ranks = new Map(variants.map(({ label }, at) => [labelKey(label), at]));
  const rank = (point: PointResult): number => ranks.get(labelKey(point)) ?? 0;
  const all = answers.flatMap(({ points }) => points);
  return groupBy(all, labelKey)
    .flatMap((results) => groupBy(results, (result) => result[axis]))
    .sort(([a], [b]) => rank(a) - rank(b) || (a[axis] ?? 0) - (b[axis] ?? 0));
}

const commonest = <T>(groups: T[][]): T[] => groups.reduce((a, b) => (b.length > a.length ? b : a));

function poolTargets(targets: readonly TargetResult[], confidence: number): TargetResult {
  const agreeing = commonest(groupBy(targets, ({ outcome }) => outcome));
  const pooled = (key: 'load' | 'arrivalRate' | 'population'): Interval | undefined => {
    const estimates = present(agreeing, (target) => target[key]);
    return estimates.length > 0 ? pool(estimates, confidence) : undefined;
  };
  return compact({
    ...agreeing[0],
    load: pooled('load'),
    arrivalRate: pooled('arrivalRate'),
    population: pooled('population'),
  });
}

function poolCapacities(capacities: readonly Capacity[], confidence: number): Capacity {
  return {
    ...commonest(groupBy(capacities, ({ bottleneck }) => bottleneck))[0],
    load: pool(
      capacities.map(({ load }) => load),
      confidence,
    ),
    arrivalRate: pool(
      capacities.map(({ arrivalRate }) => arrivalRate),
      confidence,
    ),
  };
}

/** Matches up the entries of the macro-replications' lists by scenario and metric, and pools each set. */
function poolLists<T extends Label & { metric?: string }>(
  lists: readonly (T[] | undefined)[],
  combine: (entries: T[]) => T,
): T[] | undefined {
  const entries = lists.flatMap((list) => list ?? []);
  if (entries.length === 0) return undefined;
  return groupBy(entries, (entry) => `${labelKey(entry)} ${entry.metric}`).map(combine);
}

/** Repeats share their design points, and an index's interval bounds a bias too, so pooling does not narrow it. */
function poolSensitivity(answers: readonly Answer[]): Pick<Answer, 'sensitivity' | 'surface'> {
  const { surface } = answers.find((answer) => answer.surface) ?? {};
  const alike = answers.filter((answer) => JSON.stringify(answer.surface?.ranges) === JSON.stringify(surface?.ranges));
  const average = (all: Interval[]): Interval => {
    const [mean, lower, upper] = (['mean', 'lower', 'upper'] as const).map((key) =>
      averageOf(all.map((own) => own[key])),
    );
    return { mean, lower, upper };
  };
  const groups = groupBy(
    alike.flatMap(({ sensitivity = [] }) => sensitivity),
    (own) => JSON.stringify([own.metric, own.parameter]),
  );
  const sensitivity = groups.map((same) => ({
    ...same[0],
    first: average(same.map(({ first }) => first)),
    total: average(same.map(({ total }) => total)),
  }));
  return answers[0]?.sensitivity ? { sensitivity, surface } : {};
}

export function summariseReplicates(given: Experiment, answers: readonly Answer[]): PooledAnswer {
  const isListed = given.study.metrics.length > 0;
  const experiment = isListed ? given : withReturned(given, metricsIn(answers.flatMap(({ points }) => points)));
  const { confidence } = experiment.study;
  const everyPoint = resultsByPoint(experiment, answers);
  // A method that picks its own loads may pick others each time, and a load that few of them met says little.
  const most = everyPoint.reduce((a, { length }) => Math.max(a, length), 0);
  const shared = everyPoint.filter(
    ({ length }) => 2 * length >= answers.length || (isSelection(given.study) && length === most),
  );
  const curves = present(answers, ({ curve }) => curve);
  const targets = present(answers, ({ target }) => target);
  const choices = present(answers, ({ choice }) => choice);
  const bests = groupBy(
    present(answers, ({ best }) => best),
    (own) => `${own.outcome} ${labelKey(own)}`,
  ).sort((a, b) => b.length - a.length);
  const replications = present(answers, (answer) => answer.replications);
  const found = present(targets, (target) => (target.outcome === 'found' ? target[experiment.axis] : undefined));

  const summary: MacroSummary = compact({
    macroReplications: answers.length,
    customers: meanInterval(momentsOf(answers.map(({ customers }) => customers)), confidence),
    replications: replications.length > 0 ? meanInterval(momentsOf(replications), confidence) : undefined,
    points: shared.map((results) => summarisePoint(experiment, results)),
    curve: curves.length > 0 ? summariseCurves(experiment, curves) : undefined,
    target: found.length > 0 ? spreadOf(found, exactTarget(experiment), confidence) : undefined,
    picks:
      bests[0] &&
      groupBy(
        bests.flat().filter(({ outcome }) => outcome !== 'nowhere'),
        labelKey,
      ).map((same) => compact({ scenario: same[0].scenario, parameters: same[0].parameters, count: same.length })),
  });

  const pooled = compact({
    status: jointStatus(answers),
    customers: sum(answers.map(({ customers }) => customers)),
    replications: replications.length > 0 ? sum(replications) : undefined,
    points: shared.map((results) => poolPoint(experiment, results)),
    curve: curves.length > 0 ? poolCurves(experiment, curves) : undefined,
    otherCurves: poolLists(
      answers.map(({ otherCurves }) => otherCurves),
      (fits) => poolCurves(experiment, fits),
    ),
    target: targets.length > 0 ? poolTargets(targets, confidence) : undefined,
    scenarioTargets: poolLists(
      answers.map(({ scenarioTargets }) => scenarioTargets),
      (all) => poolTargets(all, confidence),
    ),
    // The choice made most often, with the fresh figures of the first repeat that made it.
    choice: choices.length > 0 ? commonest(groupBy(choices, (own) => `${own.outcome} ${labelKey(own)}`))[0] : undefined,
    best: bests[0]?.[0],
    ...poolSensitivity(answers),
    capacities: poolLists(
      answers.map(({ capacities }) => capacities),
      (all) => poolCapacities(all, confidence),
    ),
    summary,
  });
  const notices = [
    ...replicateNotices(answers, everyPoint.length - shared.length),
    ...summaryNotices(experiment, summary.points),
  ];
  return withExact(experiment, withNotices(withEffects(experiment, pooled), notices));
}

const MOST_REPEATED_NOTICES = 10;
/** Many points and metrics are looked at, so chance alone must very seldom raise a warning. */
const BEYOND_DOUBT = 0.9999;

/** The macro-replications' own notices, commonest first, and where they disagreed. */
function replicateNotices(answers: readonly Answer[], pointsLeftOut: number): Notice[] {
  const total = answers.length;
  const repeated = groupBy(answers.flatMap(noticesIn), noticeKey).sort((a, b) => b.length - a.length);
  const notices = repeated.slice(0, MOST_REPEATED_NOTICES).map((same): Notice => {
    const notice = mergeNotices(same);
    return same.length >= total ? notice : { ...notice, macroReplications: { count: same.length, total } };
  });
  if (repeated.length > notices.length)
    notices.push({ kind: 'rarer-notices', count: repeated.length - notices.length });
  if (pointsLeftOut > 0) notices.push({ kind: 'points-left-out' });
  const outcomes = groupBy(
    present(answers, ({ target }) => target?.outcome),
    String,
  ).map((same) => [same[0], same.length]);
  if (outcomes.length > 1) notices.push({ kind: 'outcomes-differ', outcomes: Object.fromEntries(outcomes), total });
  return notices;
}

function isBiased({ count, mean, variance, exact }: Spread): boolean {
  if (exact === undefined || count < 2) return false;
  const halfWidth = tCritical(BEYOND_DOUBT, count - 1) * Math.sqrt(variance / count);
  return !covers({ mean, lower: mean - halfWidth, upper: mean + halfWidth }, exact);
}

function undercovers({ count, coverage }: Spread, confidence: number): boolean {
  return !!coverage && wilsonInterval(Math.round(coverage.mean * count), count, BEYOND_DOUBT).upper < confidence;
}

/** What the exact values show to be wrong. */
function summaryNotices(experiment: Experiment, points: readonly PointSummary[]): Notice[] {
  const lists = points.map(({ metrics }) =>
    experiment.metrics.flatMap(({ name: metric }): Notice[] => {
      if (!Object.hasOwn(metrics, metric)) return [];
      return [
        ...(isBiased(metrics[metric]) ? [{ kind: 'biased' as const, metric }] : []),
        ...(undercovers(metrics[metric], experiment.study.confidence)
          ? [{ kind: 'under-coverage' as const, metric }]
          : []),
      ];
    }),
  );
  return gatherNotices(experiment, points, lists);
}
