import type { Interval } from '../../stats/interval.ts';
import { meanInterval, momentsOf, sum } from '../../stats/moments.ts';
import type { Answer, Capacity, Label, PointResult, TargetResult } from '../answer.ts';
import { exactTarget } from '../exact/derived.ts';
import { withExact } from '../exact/lookup.ts';
import { type Experiment, labelKey } from '../experiment.ts';
import { withEffects } from '../vary.ts';
import { type CurveSummary, poolCurves, summariseCurves } from './curves.ts';
import { type PointSummary, poolPoint, summarisePoint } from './points.ts';
import { compact, groupBy, pool, present, type Spread, spreadOf } from './spread.ts';
import { replicateWarnings, summaryWarnings } from './warnings.ts';

export type { PointSummary, Spread };

export interface MacroSummary {
  macroReplications: number;
  /** Effort of one macro-replication. */
  customers: Interval;
  points: PointSummary[];
  curve?: CurveSummary;
  /** Of the highest value on the study's axis that meets the target. */
  target?: Spread;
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

function statusOf(answers: readonly Answer[]): Answer['status'] {
  if (answers.length === 0 || answers.some(({ status }) => status === 'budget-spent')) return 'budget-spent';
  return answers.every(({ status }) => status === 'precision-met') ? 'precision-met' : 'completed';
}

export function summariseReplicates(experiment: Experiment, answers: readonly Answer[]): PooledAnswer {
  const { confidence } = experiment.study;
  const everyPoint = resultsByPoint(experiment, answers);
  // A method that picks its own loads may pick others each time, and a load that few of them met says little.
  const shared = everyPoint.filter((results) => 2 * results.length >= answers.length);
  const curves = present(answers, ({ curve }) => curve);
  const targets = present(answers, ({ target }) => target);
  const choices = present(answers, ({ choice }) => choice);
  const found = present(targets, (target) => (target.outcome === 'found' ? target[experiment.axis] : undefined));

  const summary: MacroSummary = compact({
    macroReplications: answers.length,
    customers: meanInterval(momentsOf(answers.map(({ customers }) => customers)), confidence),
    points: shared.map((results) => summarisePoint(experiment, results)),
    curve: curves.length > 0 ? summariseCurves(experiment, curves) : undefined,
    target: found.length > 0 ? spreadOf(found, exactTarget(experiment), confidence) : undefined,
  });
  const pooled: PooledAnswer = compact({
    status: statusOf(answers),
    customers: sum(answers.map(({ customers }) => customers)),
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
    capacities: poolLists(
      answers.map(({ capacities }) => capacities),
      (all) => poolCapacities(all, confidence),
    ),
    warnings: [
      ...replicateWarnings(answers, everyPoint.length - shared.length),
      ...summaryWarnings(experiment, summary.points),
    ],
    summary,
  });
  return withExact(experiment, withEffects(experiment, pooled));
}
