// How far an arm's estimates are from the study's targets, all taken together.
import { InputError } from '../../errors.ts';
import { isShare } from '../../models/metric.ts';
import { allowedHalfWidth, type Interval, type Precision } from '../../stats/interval.ts';
import { zCritical } from '../../stats/quantiles.ts';
import { COST, type Range, type Target, targetsOf } from '../../study/study.ts';
import type { TargetResult } from '../answer.ts';
import { cannotEstimate } from '../estimators/estimates.ts';
import { isRareTarget, limitOf, obstacleTo, rarePrecision } from '../estimators/rarity.ts';
import type { Arm, BatchEstimate } from '../evaluator/design-point.ts';
import { needFor } from '../evaluator/needs.ts';
import type { Experiment } from '../experiment.ts';
import type { Notice } from '../notices.ts';
import type { Statistic } from '../statistics.ts';

/** One target in one statistic. */
export interface Check {
  target: Target;
  at: number;
  limit: number;
  /** 1 where higher is worse, and -1 where lower is. */
  side: number;
  period?: Range;
  /** Its statistic, where the limit is too rare for plain simulation and splitting covers the model. */
  rare?: Statistic;
}

/** Under `by` a target must hold in every time slot, unless it is `overall`. */
export function checksOf(experiment: Experiment): Check[] {
  const { study, statistics, slots, variants } = experiment;
  const targets = targetsOf(study).filter(({ metric }) => !study.choose || metric !== COST);
  const judged = [...targets.map(({ metric }) => metric), study.minimise];
  const endless = statistics.find(
    (statistic) => judged.includes(statistic.name) && cannotEstimate(variants[0], statistic),
  );
  if (endless) {
    const cause = `${endless.name} cannot be estimated, as a time in the model has infinite variance.`;
    throw new InputError(`${cause} Use a percentile, such as wait.p95, or a share, such as wait.within(10).`, [
      'target',
    ]);
  }
  return targets.flatMap((target) =>
    statistics.flatMap(({ name, stretch, hidden }, at): Check[] => {
      if (
        name !== target.metric ||
        hidden ||
        (stretch === undefined) !== (study.by === undefined || target.overall === true)
      )
        return [];
      const check = {
        target,
        at,
        limit: target.atMost ?? (target.atLeast as number),
        side: target.atMost === undefined ? -1 : 1,
      };
      const isSplit =
        isRareTarget(target, statistics[at]) && variants.every(({ spec }) => !obstacleTo(experiment, spec, at));
      if (isSplit) return [{ ...check, rare: statistics[at] }];
      return [stretch === undefined ? check : { ...check, period: slots[stretch] }];
    }),
  );
}

/** The half-width that the precision allows near the limit, which is where it matters. */
export function toleranceOf(
  { target, limit, rare }: Check,
  precision: Precision,
  estimate?: BatchEstimate | null,
): number {
  return rare
    ? rarePrecision(rare, precision) * limitOf(target)
    : allowedHalfWidth(precision, limit || (estimate?.mean ?? 0));
}

export const splittableIn = (checks: readonly Check[]): number[] => checks.flatMap(({ at, rare }) => (rare ? at : []));

/** That a rare target was held to less than the study's precision, if it was. */
export const rareNotices = (checks: readonly Check[], precision: Precision): Notice[] =>
  checks.flatMap(({ target: { metric }, rare }) =>
    rare ? [{ kind: 'rare-target' as const, metric, relative: rarePrecision(rare, precision) }] : [],
  );

/** Stands for no events at all on a logarithmic scale. */
const LEAST_RATIO = 1e-12;

/** A value less its limit, above 0 for a miss, on a scale on which it is nearly straight in the load. */
export function excessOf(
  { statistics, reference }: Experiment,
  { at, limit, side, rare, target }: Check,
  value: number,
): number {
  if (rare) return Math.log(Math.max(LEAST_RATIO, (side < 0 ? 1 - value : value) / limitOf(target)));
  if (limit <= 0) return side * (value - limit);
  // The shift keeps a metric that is zero at low loads on the logarithmic scale.
  const straighten = (ratio: number): number => Math.log(Math.max(0.05, ratio + 0.1) / 1.1);
  if (side < 0 && reference.continuable && isShare(statistics[at])) return straighten((1 - value) / (1 - limit));
  return side * straighten(value / limit);
}

/** The greatest excess of any check. */
export interface Standing extends Interval {
  worst: Check;
  /** The checks that may be the worst. */
  contenders: Check[];
  /** One of them whose event was never seen, and whose bound is too wide to show that it is met. */
  unseen?: Check;
}

/** Nothing if a metric has no estimate. A time slot in which hardly anyone comes counts only if it seems to miss. */
export function standingOf(experiment: Experiment, checks: readonly Check[], { estimates }: Arm): Standing | undefined {
  if (checks.some(({ at, period }) => !period && !estimates[at])) return undefined;
  const excesses = checks.flatMap((check) => {
    const own = estimates[check.at];
    if (!own) return [];
    const [mean, ...ends] = [own.mean, own.lower, own.upper].map((value) => excessOf(experiment, check, value));
    return own.quiet && mean <= 0 ? [] : [{ check, mean, lower: Math.min(...ends), upper: Math.max(...ends) }];
  });
  if (excesses.length === 0) return undefined;
  const worst = excesses.reduce((a, b) => (b.mean > a.mean ? b : a));
  const floor = Math.max(...excesses.map(({ lower }) => lower));
  const contenders = excesses.filter(({ upper }) => upper >= floor);
  // The highest of many like estimates is too high, so each lower end allows for the others (Bonferroni).
  const { confidence } = experiment.study;
  const widening = zCritical(1 - (1 - confidence) / contenders.length) / zCritical(confidence);
  return {
    mean: worst.mean,
    lower: Math.max(...contenders.map(({ mean, lower }) => mean - widening * (mean - lower))),
    upper: Math.max(...contenders.map(({ upper }) => upper)),
    worst: worst.check,
    contenders: contenders.map(({ check }) => check),
    unseen: contenders.find(({ check, upper }) => upper > 0 && estimates[check.at]?.unseen)?.check,
  };
}

/** What it takes to know a check to the precision. */
export function checkNeed({ estimates }: Arm, check: Check, precision: Precision): number {
  const own = estimates[check.at];
  return own?.quiet ? 0 : needFor(own, toleranceOf(check, precision, own));
}

/** The target that sets the limit, as the result names it. */
export function bindingTarget(
  { variants }: Experiment,
  { target, period }: Check,
  scenario: number,
): Omit<TargetResult, 'outcome'> {
  return { ...target, ...variants[scenario].label, ...(period && { period }) };
}
