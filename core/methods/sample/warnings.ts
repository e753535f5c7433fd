import type { Point, Setting } from '../../models/job.ts';
import { halfWidthOf } from '../../stats/interval.ts';
import { hasAxis } from '../../study/study.ts';
import type { Label, PointResult } from '../answer.ts';
import { type Axis, type Experiment, isEpisodic, labelText } from '../experiment.ts';
import { startUpBias } from '../plan/forecast.ts';
import { remarksOn } from '../readings.ts';
import { obstacleOf } from './precision.ts';
import { readingsOf, type Sample } from './sample.ts';
import { isFilling } from './stability.ts';

const AXIS_WORDS: Record<Axis, string> = { load: 'load', arrivalRate: 'arrival rate', population: 'population' };

const MOST_LABELS = 3;

/** A bias of half the half-width takes a 95% interval's coverage down to 83%. */
export const TOLERATED_BIAS = 0.5;

/** Such as "loads 0.9, 0.95". */
export function placesText({ axis }: Experiment, settings: readonly Setting[]): string {
  const values = [...new Set(settings.map((setting) => Number((setting[axis] ?? 0).toPrecision(6))))];
  return `${AXIS_WORDS[axis]}${values.length > 1 ? 's' : ''} ${values.join(', ')}`;
}

/** One warning for each remark, which names all the points that it is about. */
export function warningsOf(
  experiment: Experiment,
  points: readonly (Label & Setting)[],
  remarks: readonly string[][],
): string[] {
  return [...new Set(remarks.flat())].map((remark) => {
    const own = points.filter((_, at) => remarks[at].includes(remark));
    const labels = [...new Set(own.map(labelText))];
    const isSome = labels.length < new Set(points.map(labelText)).size && labels.some(Boolean);
    const named = labels.slice(0, MOST_LABELS).map((label) => label || 'the model itself');
    const more = labels.length > MOST_LABELS ? ` and ${labels.length - MOST_LABELS} more` : '';
    const parts = [
      ...(hasAxis(experiment.study) ? [`at ${placesText(experiment, own)}`] : []),
      ...(isSome ? [`with ${named.join('; ')}${more},`] : []),
    ];
    if (parts.length === 0)
      return remark.replace(/^(the|there|hardly|a|some) /, (word) => word[0].toUpperCase() + word.slice(1));
    return `${parts.join(' ').replace(/^./, (letter) => letter.toUpperCase())} ${remark}`;
  });
}

export const UNSTABLE = 'the queues grow without bound, so there is no estimate.';

export const nearZero = (name: string): string =>
  `${name} cannot be told from zero, so no relative precision can be met. Ask for an absolute one.`;

/** Whether the start from an empty system may have moved the first metric by a good part of its interval. */
function isTooShort(experiment: Experiment, point: Point, result: PointResult): boolean {
  const estimate = result.metrics[experiment.metrics[0].name];
  const { runLength, warmUpCustomers = 0 } = result;
  if (!estimate || runLength === undefined || estimate.upper === estimate.lower) return false;
  const bias = startUpBias(experiment, point, { runLength, warmUpCustomers });
  return Math.abs(bias) > TOLERATED_BIAS * halfWidthOf(estimate);
}

/** What a reader should know about these points, one sentence for each kind of trouble. */
export function sampleWarnings(
  experiment: Experiment,
  points: readonly Point[],
  samples: readonly Sample[],
  results: readonly PointResult[],
): string[] {
  const { precision } = experiment.study;
  const remarks = results.map((result, at) => {
    if (result.unstable) return [UNSTABLE];
    const readings = readingsOf(experiment, samples[at]);
    const own = remarksOn(experiment, experiment.variants[0], readings);
    if (!isEpisodic(experiment) && (isFilling(samples[at].growth) || isTooShort(experiment, points[at], result))) {
      own.unshift(
        'the runs are too short for the queues to settle, so the start-up bias may exceed the interval. ' +
          'Use longer runs or a longer warm-up, or the auto method.',
      );
    }
    for (const [metric, { name }] of experiment.metrics.entries()) {
      const obstacle = precision && obstacleOf(experiment, samples[at], readings, metric, precision);
      if (obstacle === 'zero' && !readings[metric]?.unseen) own.push(nearZero(name));
      if (obstacle === 'bins') {
        own.push(
          `${name} is known as closely as its histogram's bins allow, so more runs would not meet the precision.`,
        );
      }
    }
    return own;
  });
  return warningsOf(experiment, results, remarks);
}
