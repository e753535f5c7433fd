// How far each parameter of `vary` moves each metric.
import { batchErrors } from '../stats/batch-errors.ts';
import { around, halfWidthOf, type Interval } from '../stats/interval.ts';
import { groupBy } from '../stats/lists.ts';
import { averageOf, sum } from '../stats/moments.ts';
import { tCritical } from '../stats/quantiles.ts';
import { hasAxis } from '../study/study.ts';
import { type Answer, type Effect, metricsIn, type PairedEstimate, type PointResult } from './answer.ts';
import type { Experiment } from './experiment.ts';

/** The mean of one list of estimates less that of another, term by term on common random numbers. */
function contrast(highs: PairedEstimate[], lows: PairedEstimate[], confidence: number): Interval {
  const mean = averageOf(highs.map((high, at) => high.mean - lows[at].mean));
  const all = [...highs, ...lows];
  const pairings = all.flatMap(({ pairing }) => pairing ?? []);
  if (pairings.length < all.length) {
    // Half-widths add whatever the correlation. Estimates that agree to the last digit had the same replications.
    const isSame = highs.every(
      (high, at) => !high.unseen && high.mean === lows[at].mean && high.upper === lows[at].upper,
    );
    return around(mean, isSame ? 0 : sum(all.map(halfWidthOf)) / highs.length);
  }
  const lengths = pairings.map(({ errors }) => errors.length);
  const errorIn = (own: PairedEstimate, group: number): number => own.pairing?.errors[group] ?? 0;
  const errors = Array.from({ length: Math.max(...lengths) }, (_, group) =>
    averageOf(highs.map((high, at) => errorIn(high, group) - errorIn(lows[at], group))),
  );
  const groups = Math.min(...lengths);
  const paired = batchErrors(errors, errors.length);
  const fitting = paired.variance > 0 ? sum(pairings.map((own) => own.fitting)) / highs.length ** 2 : 0;
  const sampled = tCritical(confidence, groups - 1) * Math.sqrt(paired.variance + fitting) * (1 + paired.skewness ** 2);
  return around(mean, sampled + sum(pairings.map(({ slack }) => slack)) / highs.length);
}

function effectOf({ study, axis }: Experiment, points: PointResult[], metric: string, parameter: string): Effect[] {
  const known = points.filter(({ metrics }) => Object.hasOwn(metrics, metric));
  const levelOf = ({ parameters = {} }: PointResult) => parameters[parameter];
  const slices = groupBy(known, (point) =>
    JSON.stringify([point.scenario, hasAxis(study) && point[axis], { ...point.parameters, [parameter]: 0 }]),
  );
  // Levels are compared only where all are stable, or the worst would look good for having lost its hardest points.
  const fullest = slices.reduce((a, b) => (b.length > a.length ? b : a), []).map(levelOf);
  const compared = slices.filter(
    (slice) => slice.length === fullest.length && slice.every((own) => fullest.includes(levelOf(own))),
  );
  if (fullest.length < 2) return [];
  const levels = groupBy(compared.flat(), levelOf)
    .map((own) => ({ value: levelOf(own[0]), estimates: own.map(({ metrics }) => metrics[metric]) }))
    .map((level) => ({ ...level, mean: averageOf(level.estimates.map(({ mean }) => mean)) }))
    .sort((a, b) => a.mean - b.mean);
  const [low, high] = [levels[0], levels[levels.length - 1]];
  // The data picked this pair of levels, so the interval allows for all pairs (Bonferroni).
  const pairs = (levels.length * (levels.length - 1)) / 2;
  const change = contrast(high.estimates, low.estimates, 1 - (1 - study.confidence) / pairs);
  return [{ metric, parameter, lowestAt: low.value, highestAt: high.value, change }];
}

function withoutPairing<Own extends Pick<PointResult, 'metrics' | 'periods'>>(own: Own): Own {
  const entries = Object.entries<PairedEstimate>(own.metrics).map(([name, { pairing: _, ...rest }]) => [name, rest]);
  return {
    ...own,
    metrics: Object.fromEntries(entries),
    ...(own.periods && { periods: own.periods.map(withoutPairing) }),
  };
}

export function withEffects<A extends Pick<Answer, 'points'>>(
  experiment: Experiment,
  answer: A,
): A & Pick<Answer, 'effects'> {
  const { vary, metrics, target } = experiment.study;
  if (!vary) return answer;
  const points = answer.points.map(withoutPairing);
  // A search for a target simulates each combination at loads of its own.
  if (target) return { ...answer, points };
  const effects = (metrics.length > 0 ? metrics : metricsIn(points)).flatMap((metric) =>
    Object.keys(vary)
      .flatMap((parameter) => effectOf(experiment, answer.points, metric, parameter))
      .sort((a, b) => b.change.mean - a.change.mean),
  );
  return { ...answer, points, effects };
}
