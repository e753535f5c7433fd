// How a study's macro-replications differed from each other, and from the exact values.
import type { Setting } from '../../models/job.ts';
import { around, halfWidthOf, type Interval } from '../../stats/interval.ts';
import { compact, groupBy, maxBy, present } from '../../stats/lists.ts';
import { averageOf, meanInterval, momentsOf, sampleVariance } from '../../stats/moments.ts';
import { tCritical } from '../../stats/quantiles.ts';
import { wilsonInterval } from '../../stats/wilson.ts';
import { isSelection, type Label } from '../../study/study.ts';
import { type Answer, type Curve, metricsIn, type PointResult } from '../answer.ts';
import { withEffects } from '../effects.ts';
import { exactLimit, exactLookup, exactTarget, withExact } from '../exact.ts';
import { type Experiment, labelKey, labelOf, withReturned } from '../experiment.ts';
import { gatherNotices, mergeNotices, type Notice, noticeKey, noticeList, noticesIn, withNotices } from '../notices.ts';
import { byMetric, columnsOf, over, pool, poolAnswers, settingOf } from './pool.ts';

/** How one estimator behaved over the macro-replications. Bias and coverage need an exact value. */
export interface Spread {
  count: number;
  mean: number;
  variance: number;
  meanHalfWidth: number;
  exact?: number;
  bias?: Interval;
  /** Share of the intervals that held the exact value, with its Wilson interval. */
  coverage?: Interval;
}

interface PointSummary extends Setting, Label {
  /** Means over the macro-replications. */
  customers: number;
  replications: number;
  tours?: Interval;
  /** Macro-replications that found the point unstable, if any did. */
  unstable?: number;
  metrics: Record<string, Spread>;
  differences?: Record<string, Spread>;
}

interface CurveSummary {
  degrees: { degree: number; count: number }[];
  limit?: Spread;
  /** Share of the bands that held the whole exact curve. */
  coverage?: Interval;
  /** The mean, lowest and highest of the fitted curves. */
  envelope: (Setting & Interval)[];
}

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

/** A constant metric has an interval of no width, which rounding alone must not make miss. */
const ROUNDING = 1e-9;

export function covers({ lower, upper }: Interval, exact: number): boolean {
  const slack = ROUNDING * Math.abs(exact);
  return lower - slack <= exact && exact <= upper + slack;
}

function behaviourOf(estimates: readonly Interval[], exact: number | undefined, confidence: number): Spread {
  const moments = momentsOf(estimates.map(({ mean }) => mean));
  const { count, mean } = moments;
  const spread = {
    count,
    mean,
    variance: sampleVariance(moments),
    meanHalfWidth: averageOf(estimates.map(halfWidthOf)),
  };
  if (exact === undefined) return spread;
  const pooled = pool(estimates, confidence);
  const bias = { mean: pooled.mean - exact, lower: pooled.lower - exact, upper: pooled.upper - exact };
  const held = estimates.filter((estimate) => covers(estimate, exact)).length;
  return { ...spread, exact, bias, coverage: wilsonInterval(held, count, confidence) };
}

function summarisePoint(experiment: Experiment, results: readonly PointResult[]): PointSummary {
  const { confidence } = experiment.study;
  const [first] = results;
  const exactAt = (name: string, label: Label = first) => exactLookup(experiment)(name, first, label);
  const ofDifference = (all: Interval[], name: string): Spread => {
    const [varied, own] = [exactAt(name), exactAt(name, { parameters: first.parameters })];
    return behaviourOf(all, varied === undefined || own === undefined ? undefined : varied - own, confidence);
  };
  const [tours, differences] = [present(results, (own) => own.tours), present(results, (own) => own.differences)];
  const metrics = results.map((own) => own.metrics);
  return compact({
    ...settingOf(first),
    ...labelOf(first),
    customers: averageOf(results.map(({ customers }) => customers)),
    replications: averageOf(results.map(({ replications }) => replications)),
    tours: tours.length > 0 ? meanInterval(momentsOf(tours), confidence) : undefined,
    unstable: results.filter(({ unstable }) => unstable).length || undefined,
    metrics: byMetric(metrics, (estimates, name) => behaviourOf(estimates, exactAt(name), confidence)),
    differences: differences[0] && byMetric(differences, ofDifference),
  });
}

function bandCoverage(experiment: Experiment, curves: readonly Curve[]): Interval | undefined {
  const exactAt = exactLookup(experiment);
  let held = 0;
  for (const { grid, metric, parameters } of curves) {
    const exact = present(grid, (own) => exactAt(metric, own, { parameters }));
    if (exact.length === 0 || exact.length < grid.length) return undefined;
    if (grid.every((own, at) => covers(own, exact[at]))) held++;
  }
  return wilsonInterval(held, curves.length, experiment.study.confidence);
}

function summariseCurves(experiment: Experiment, curves: readonly Curve[]): CurveSummary {
  const limits = present(curves, ({ limit }) => limit);
  return compact({
    degrees: groupBy(curves, ({ degree }) => degree)
      .map((fits) => ({ degree: fits[0].degree, count: fits.length }))
      .sort((a, b) => a.degree - b.degree),
    limit: limits[0] && behaviourOf(limits, exactLimit(experiment), experiment.study.confidence),
    coverage: bandCoverage(experiment, curves),
    envelope: columnsOf(experiment, curves).map((column) => {
      const means = column.map(({ mean }) => mean).sort((a, b) => a - b);
      return { ...settingOf(column[0]), mean: averageOf(means), lower: means[0], upper: means[means.length - 1] };
    }),
  });
}

/** The macro-replications taken as one answer, with exact values, and how they differed. */
export function summariseReplicates(given: Experiment, answers: readonly Answer[]): Answer & { summary: MacroSummary } {
  const all = answers.flatMap(({ points }) => points);
  const experiment = given.study.metrics.length > 0 ? given : withReturned(given, metricsIn(all));
  const { axis, numbers, study } = experiment;
  const rank = (point: PointResult): number => numbers.get(labelKey(point)) ?? 0;
  const everyPoint = groupBy(all, labelKey)
    .flatMap((results) => groupBy(results, (result) => result[axis]))
    .sort(([a], [b]) => rank(a) - rank(b) || (a[axis] ?? 0) - (b[axis] ?? 0));
  // A method that picks its own loads may pick others each time, and a load that few of them met says little.
  const most = isSelection(study) && maxBy([[], ...everyPoint], ({ length }) => length).length;
  const shared = everyPoint.filter(({ length }) => 2 * length >= answers.length || length === most);

  const effortOf = (values: number[]): Interval => meanInterval(momentsOf(values), study.confidence);
  const [curves, bests] = [present(answers, (own) => own.curve), present(answers, (own) => own.best)];
  const found = present(answers, ({ target }) => (target?.outcome === 'found' ? target[axis] : undefined));
  const picked = bests.filter(({ outcome }) => outcome !== 'nowhere');
  const picks = groupBy(picked, labelKey).map((same) => ({ ...labelOf(same[0]), count: same.length }));
  const summary: MacroSummary = compact({
    macroReplications: answers.length,
    customers: effortOf(answers.map(({ customers }) => customers)),
    replications: over(answers, (own) => own.replications, effortOf),
    points: shared.map((results) => summarisePoint(experiment, results)),
    curve: curves[0] && summariseCurves(experiment, curves),
    target: found[0] && behaviourOf(found, exactTarget(experiment), study.confidence),
    picks: bests[0] && picks.sort((a, b) => b.count - a.count),
  });
  const faults = summary.points.map(({ metrics }) =>
    experiment.metrics.flatMap(({ name }) =>
      Object.hasOwn(metrics, name) ? faultsOf(name, metrics[name], study.confidence) : [],
    ),
  );
  const notices = [
    ...replicateNotices(answers, everyPoint.length > shared.length),
    ...gatherNotices(experiment, summary.points, faults),
  ];
  const pooled = withEffects(experiment, poolAnswers(experiment, answers, shared));
  return withExact(experiment, withNotices({ ...pooled, summary }, notices));
}

const MOST_REPEATED_NOTICES = 10;
/** Many points and metrics are looked at, so chance alone must very seldom raise a warning. */
const BEYOND_DOUBT = 0.9999;

/** The macro-replications' own notices, commonest first, and where they disagreed. */
function replicateNotices(answers: readonly Answer[], isPointLeftOut: boolean): Notice[] {
  const total = answers.length;
  const repeated = groupBy(answers.flatMap(noticesIn), noticeKey).sort((a, b) => b.length - a.length);
  const notices = repeated.slice(0, MOST_REPEATED_NOTICES).map((same): Notice => {
    const notice = mergeNotices(same);
    return same.length >= total ? notice : { ...notice, macroReplications: { count: same.length, total } };
  });
  const targets = present(answers, ({ target }) => target);
  const outcomes = groupBy(targets, (own) => own.outcome).map((same) => [same[0].outcome, same.length]);
  return noticeList(
    ...notices,
    repeated.length > notices.length && { kind: 'rarer-notices', count: repeated.length - notices.length },
    isPointLeftOut && { kind: 'points-left-out' },
    outcomes.length > 1 && { kind: 'outcomes-differ', outcomes: Object.fromEntries(outcomes), total },
  );
}

/** What the exact value shows to be wrong. */
function faultsOf(metric: string, { count, mean, variance, exact, coverage }: Spread, confidence: number): Notice[] {
  if (exact === undefined || !coverage) return [];
  const isBiased =
    count > 1 && !covers(around(mean, tCritical(BEYOND_DOUBT, count - 1) * Math.sqrt(variance / count)), exact);
  const isNarrow = wilsonInterval(Math.round(coverage.mean * count), count, BEYOND_DOUBT).upper < confidence;
  return noticeList(isBiased && { kind: 'biased', metric }, isNarrow && { kind: 'under-coverage', metric });
}
