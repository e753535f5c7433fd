// How far an arm's estimates are from the study's targets, all taken together.
import { InputError } from '../../errors.ts';
import { isShare } from '../../models/metric.ts';
import { allowedHalfWidth, type Precision } from '../../stats/interval.ts';
import { COST, type Range, type Target, targetsOf } from '../../study/study.ts';
import { cannotEstimate } from '../estimators/estimates.ts';
import { isRareTarget, limitOf, obstacleTo, rarePrecision } from '../estimators/rarity.ts';
import type { BatchEstimate } from '../evaluator/design-point.ts';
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
  const endless = statistics.find((own) => judged.includes(own.name) && cannotEstimate(variants[0], own));
  if (endless) {
    const cause = `${endless.name} cannot be estimated, as a time in the model has infinite variance.`;
    const fix = 'Use a percentile, such as wait.p95, or a share, such as wait.within(10).';
    throw new InputError(`${cause} ${fix}`, ['target']);
  }
  return targets.flatMap((target) => {
    const { metric, atMost, atLeast = 0, overall } = target;
    const isBySlot = study.by !== undefined && !overall;
    return statistics.flatMap((own, at): Check[] => {
      if (own.name !== metric || own.hidden || (own.stretch !== undefined) !== isBySlot) return [];
      const check = { target, at, limit: atMost ?? atLeast, side: atMost === undefined ? -1 : 1 };
      const isSplit = isRareTarget(target, own) && variants.every(({ spec }) => !obstacleTo(experiment, spec, at));
      return [{ ...check, ...(isSplit ? { rare: own } : isBySlot && { period: slots[own.stretch as number] }) }];
    });
  });
}

/** The half-width that the precision allows near the limit, which is where it matters. */
export function toleranceOf(check: Check, precision: Precision, estimate?: BatchEstimate | null): number {
  if (check.rare) return rarePrecision(check.rare, precision) * limitOf(check.target);
  return allowedHalfWidth(precision, check.limit || (estimate?.mean ?? 0));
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
export function excessOf({ statistics, reference }: Experiment, check: Check, value: number): number {
  const { at, limit, side, rare, target } = check;
  if (rare) return Math.log(Math.max(LEAST_RATIO, (side < 0 ? 1 - value : value) / limitOf(target)));
  if (limit <= 0) return side * (value - limit);
  // The shift keeps a metric that is zero at low loads on the logarithmic scale.
  const straighten = (ratio: number): number => Math.log(Math.max(0.05, ratio + 0.1) / 1.1);
  if (side < 0 && reference.continuable && isShare(statistics[at])) return straighten((1 - value) / (1 - limit));
  return side * straighten(value / limit);
}
