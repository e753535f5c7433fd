import type { Point, Setting } from '../../models/job.ts';
import { halfWidthOf } from '../../stats/interval.ts';
import type { PointResult } from '../answer.ts';
import type { Axis, Experiment } from '../experiment.ts';
import { startUpBias } from '../plan/forecast.ts';
import { obstacleOf } from './precision.ts';
import type { Sample } from './sample.ts';
import { isFilling } from './stability.ts';

const AXIS_WORDS: Record<Axis, string> = { load: 'load', arrivalRate: 'arrival rate', population: 'population' };

/** A bias of half the half-width takes a 95% interval's coverage down to 83%. */
export const TOLERATED_BIAS = 0.5;

/** Such as "loads 0.9, 0.95". */
export function placesText({ axis }: Experiment, settings: readonly Setting[]): string {
  const values = [...new Set(settings.map((setting) => Number((setting[axis] ?? 0).toPrecision(6))))];
  return `${AXIS_WORDS[axis]}${values.length > 1 ? 's' : ''} ${values.join(', ')}`;
}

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
  const warnings: string[] = [];
  const warn = (applies: (result: PointResult, at: number) => boolean, text: string): void => {
    const places = results.filter(applies);
    if (places.length > 0) warnings.push(`At ${placesText(experiment, places)} ${text}`);
  };
  const { precision } = experiment.study;

  warn(({ unstable }) => unstable === true, 'the queues grow without bound, so there is no estimate.');
  if (!experiment.models[0].terminating) {
    warn(
      (result, at) => !result.unstable && (isFilling(samples[at].growth) || isTooShort(experiment, points[at], result)),
      'the runs are too short for the queues to settle, so the start-up bias may exceed the interval. ' +
        'Use longer runs or a longer warm-up, or the auto method.',
    );
  }
  for (const [metric, { name }] of experiment.metrics.entries()) {
    const estimateIn = ({ metrics }: PointResult) => (Object.hasOwn(metrics, name) ? metrics[name] : undefined);
    warn((result) => !result.unstable && !estimateIn(result), `there is too little data to estimate ${name}.`);
    warn(
      (result) => estimateIn(result)?.lower === 0 && estimateIn(result)?.upper === 0,
      `${name} was zero in every run. An event too rare to have been seen would make it a little more.`,
    );
    const obstacles = results.map(({ unstable }, at) =>
      precision && !unstable ? obstacleOf(experiment, samples[at], metric, precision) : undefined,
    );
    warn(
      (_, at) => obstacles[at] === 'zero',
      `${name} cannot be told from zero, so no relative precision can be met. Ask for an absolute one.`,
    );
    warn(
      (_, at) => obstacles[at] === 'bins',
      `${name} is known as closely as its histogram's bins allow, so more runs would not meet the precision.`,
    );
  }
  return warnings;
}
