// The variances by which effort is shared out, and how much of it each round may share.
import type { AllocationRules } from '../../../design/allocation.ts';
import type { Forecast } from '../../../design/planning.ts';
import { InputError } from '../../../errors.ts';
import type { Point } from '../../../models/job.ts';
import { allowedHalfWidth, type Precision } from '../../../stats/interval.ts';
import { zCritical } from '../../../stats/quantiles.ts';
import type { EqualPrecisionOptions } from '../../../study/methods/equal-precision.ts';
import { OPEN_GROWTH } from '../../estimators/estimates.ts';
import { forecastOf } from '../../estimators/run-length.ts';
import type { Experiment } from '../../experiment.ts';
import { estimateOf, replicationVariance, type Sample } from '../sample.ts';

/** Each round may bring the effort to this multiple of what has been spent. */
const STAGE_GROWTH = 3;

function isRelative({ study }: Experiment, { goal }: EqualPrecisionOptions): boolean {
  return goal ? goal === 'relative' : 'relative' in (study.precision ?? {});
}

/** A variance as the goal sees it. A mean of zero has no relative precision to improve. */
function weigh(relative: boolean, variance: number, mean: number): number {
  if (!relative) return variance;
  return mean === 0 ? 0 : variance / (mean * mean);
}

/** Of one replication's or one batch's estimate of the first metric. */
export function sampledVariance(experiment: Experiment, options: EqualPrecisionOptions, sample: Sample): number {
  const mean = estimateOf(experiment, sample, 0)?.mean ?? 0;
  return weigh(isRelative(experiment, options), replicationVariance(experiment, sample, 0), mean);
}

function requireForecast(experiment: Experiment, point: Point): Forecast {
  const forecast = forecastOf(experiment, point, experiment.metrics[0]);
  if (forecast) return forecast;
  throw new InputError(
    `no planning formula gives the variance of ${experiment.metrics[0].name} in this model. Use variances: pilot`,
    ['method', 'variances'],
  );
}

/** The asymptotic variance: that of the first metric's estimate, times the customers measured. */
export function formulaVariance(experiment: Experiment, options: EqualPrecisionOptions, point: Point): number {
  const { variance, mean } = requireForecast(experiment, point);
  return weigh(isRelative(experiment, options), variance, mean);
}

/** The customers to measure for a precision, by the formula. */
export function formulaCustomers(experiment: Experiment, point: Point, precision: Precision): number {
  const { variance, mean } = requireForecast(experiment, point);
  if (variance === 0) return 0;
  return (zCritical(experiment.study.confidence) / allowedHalfWidth(precision, mean)) ** 2 * variance;
}

interface Share {
  /** The effort to share out, with what is already spent. */
  budget: number;
  rules: AllocationRules;
}

/** The whole of `available`, or the part of it that the next round may reach. */
export function shareOfRound(
  { study }: Experiment,
  { reallocate, variances, reserve, acceptableRange }: EqualPrecisionOptions,
  spent: number,
  available: number,
): Share {
  const rules = { confidence: study.confidence, reserve: 0, acceptableRange };
  if (available === Infinity) return { budget: spent * (1 + OPEN_GROWTH), rules };
  const learns = reallocate && variances === 'pilot';
  // A last round that would add less than half is joined to the one before.
  if (learns && spent * STAGE_GROWTH * 1.5 < available - reserve) return { budget: spent * STAGE_GROWTH, rules };
  return { budget: available - reserve, rules: { ...rules, reserve } };
}

/** An option that is one number for every point, or a list with one for each. */
export function byPoint(value: number | number[], points: readonly Point[], key: string): number[] {
  if (!Array.isArray(value)) return points.map(() => value);
  if (value.length === points.length) return value;
  throw new InputError(
    `${key} lists ${value.length} values for ${points.length} points. Give one for each point, or a single number`,
    ['method', key],
  );
}
