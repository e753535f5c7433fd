import { tCritical } from '../../stats/quantiles.ts';
import { wilsonInterval } from '../../stats/wilson.ts';
import type { Answer } from '../answer.ts';
import type { Experiment } from '../experiment.ts';
import { countText } from '../sample/points.ts';
import { placesText } from '../sample/warnings.ts';
import type { PointSummary } from './points.ts';
import { covers, groupBy, present, type Spread } from './spread.ts';

const MOST_REPEATED_WARNINGS = 10;
/** Many points and metrics are looked at, so chance alone must very seldom raise a warning. */
const BEYOND_DOUBT = 0.9999;

/** The macro-replications' own warnings, commonest first, and where they disagreed. */
export function replicateWarnings(answers: readonly Answer[], pointsLeftOut: number): string[] {
  const share = (count: number): string => `${countText(count)} of ${countText(answers.length)} macro-replications`;
  const repeated = groupBy(
    answers.flatMap(({ warnings }) => warnings),
    (text) => text,
  ).sort((a, b) => b.length - a.length);
  const warnings = repeated
    .slice(0, MOST_REPEATED_WARNINGS)
    .map((texts) => (texts.length >= answers.length ? texts[0] : `${texts[0]} (In ${share(texts.length)}.)`));
  if (repeated.length > warnings.length) {
    warnings.push(`${countText(repeated.length - warnings.length)} rarer warnings are in the result's replicates.`);
  }
  if (pointsLeftOut > 0) {
    warnings.push("Points that fewer than half of the macro-replications visited are only in the result's replicates.");
  }
  const outcomes = groupBy(
    present(answers, ({ target }) => target?.outcome),
    (outcome) => outcome,
  );
  if (outcomes.length > 1) {
    const counts = outcomes.map((same) => `"${same[0]}" in ${share(same.length)}`).join(', ');
    warnings.push(`The target's outcome was ${counts}. The pooled target rests on the commonest alone.`);
  }
  return warnings;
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
export function summaryWarnings(experiment: Experiment, points: readonly PointSummary[]): string[] {
  return experiment.metrics.flatMap(({ name }) => {
    const warn = (applies: (spread: Spread) => boolean, text: string): string[] => {
      const places = points.filter(({ metrics }) => Object.hasOwn(metrics, name) && applies(metrics[name]));
      return places.length > 0 ? [`At ${placesText(experiment, places)} ${text}`] : [];
    };
    return [
      ...warn(isBiased, `the estimates of ${name} are biased. Pooling narrows their interval but keeps the bias.`),
      ...warn(
        (spread) => undercovers(spread, experiment.study.confidence),
        `the intervals for ${name} held the exact value less often than their confidence says.`,
      ),
    ];
  });
}
