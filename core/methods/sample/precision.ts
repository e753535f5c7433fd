import type { Point } from '../../models/job.ts';
import { countOf, mergeHistograms } from '../../stats/histogram.ts';
import { quantileOf } from '../../stats/histogram-quantile.ts';
import { halfWidthOf, type Precision } from '../../stats/interval.ts';
import { tCritical } from '../../stats/quantiles.ts';
import type { Answer } from '../answer.ts';
import type { Experiment } from '../experiment.ts';
import {
  allowedFor,
  effortFor,
  isOutOfReach,
  meetsPrecision,
  type Readings,
  WAIT_FOR_AN_EVENT,
  widestOf,
  widthOf,
} from '../readings.ts';
import { readingsOf, type Sample } from './sample.ts';
import { isUnstable } from './stability.ts';

/** Stopping as soon as a handful of runs happen to agree gives intervals that are too narrow. */
export const FEWEST_TO_STOP = 20;
/** Aiming a little past the precision usually saves a round. */
export const MARGIN = 1.05;
/** A variance from few runs is not trusted with more than this multiple of the effort behind it. */
export const MOST_GROWTH = 8;
/** With only time or money as the limit, each round adds this share, so that little is lost when the run is stopped. */
export const OPEN_GROWTH = 0.5;

/** Why more effort would not bring a column to the precision: it is too near zero, or a quantile's bins are too wide. */
export function obstacleOf(
  experiment: Experiment,
  sample: Sample,
  readings: Readings,
  at: number,
  precision: Precision,
): 'zero' | 'bins' | undefined {
  const reading = readings[at];
  const allowed = allowedFor(experiment, precision, readings, at);
  if (!reading || widthOf(reading) <= allowed) return undefined;
  const { quantile, whole = at } = experiment.columns[at];
  if (isOutOfReach(precision, readings[whole] ?? reading, sample)) return 'zero';
  if (quantile === undefined) return undefined;
  const resolution = halfWidthOf(quantileOf(mergeHistograms(sample.groups[at]), quantile));
  return resolution >= allowed && halfWidthOf(reading) <= 2 * resolution ? 'bins' : undefined;
}

/** The multiple of its present effort that a point needs, for its worst column that can be met. At most 1 once met. */
export function shortfallOf(experiment: Experiment, sample: Sample, precision: Precision): number {
  const readings = readingsOf(experiment, sample);
  const shortfalls = readings.map((reading, at) => {
    const { aside, stretch } = experiment.columns[at];
    if (aside || (!reading && stretch !== undefined)) return 0;
    // A far quantile has no interval until some values lie beyond it.
    if (!reading) return sample.groups[at]?.some((group) => countOf(group) > 0) ? MOST_GROWTH : 0;
    if (!obstacleOf(experiment, sample, readings, at, precision)) {
      return effortFor(reading, allowedFor(experiment, precision, readings, at));
    }
    return reading.unseen && experiment.models[0].continuable ? WAIT_FOR_AN_EVENT / sample.customers : 0;
  });
  return Math.max(...shortfalls);
}

/** The replications, in all, that the precision seems to need. */
export function replicationsNeeded(experiment: Experiment, sample: Sample, precision: Precision): number {
  const { replications } = sample;
  const shortfall = shortfallOf(experiment, sample, precision);
  if (shortfall <= 1 || replications < 2) return Math.max(replications, FEWEST_TO_STOP);
  const critical = (count: number): number => tCritical(experiment.study.confidence, Math.min(count, 1000) - 1);
  const atPresentT = Math.ceil(replications * shortfall);
  const needed = MARGIN * atPresentT * (critical(atPresentT) / critical(replications)) ** 2;
  return Math.max(Math.ceil(needed), replications + 1, FEWEST_TO_STOP);
}

/** Of every stable point. */
function stableReadings(experiment: Experiment, points: readonly Point[], samples: readonly Sample[]): Readings[] {
  return samples
    .filter((sample, at) => !isUnstable(experiment, points[at], sample.growth))
    .map((sample) => readingsOf(experiment, sample));
}

/** The status of a method that has no more jobs. */
export function finalStatus(
  experiment: Experiment,
  points: readonly Point[],
  samples: readonly Sample[],
): Answer['status'] {
  const { precision } = experiment.study;
  if (!precision) return 'completed';
  const lists = stableReadings(experiment, points, samples);
  const isMet = lists.every((readings) => meetsPrecision(experiment, precision, readings));
  if (lists.length > 0 && isMet) return 'precision-met';
  const isOwed = (sample: Sample, at: number): boolean =>
    !isUnstable(experiment, points[at], sample.growth) && shortfallOf(experiment, sample, precision) > 1;
  return samples.some(isOwed) ? 'budget-spent' : 'completed';
}

/** Absolute if the study's precision is, otherwise relative. */
export function widestHalfWidth(
  experiment: Experiment,
  points: readonly Point[],
  samples: readonly Sample[],
): number | undefined {
  return widestOf(experiment, stableReadings(experiment, points, samples));
}
