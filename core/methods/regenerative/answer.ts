import { allowedHalfWidth, halfWidthOf, type Interval } from '../../stats/interval.ts';
import { sum } from '../../stats/moments.ts';
import type { Answer, PointResult } from '../answer.ts';
import { intervalOf } from './estimate.ts';
import type { Setup } from './setup.ts';
import { reportedSample, type Track, toursIn } from './track.ts';
import { tourWarnings } from './warnings.ts';

/** By metric. If the tour that was cut short outweighs the rest, they say little of the steady state. */
export function intervalsOf(setup: Setup, track: Track): (Interval | undefined)[] {
  const { sums, customers } = reportedSample(track);
  return sums.map((one) => ((track.unfinished ?? 0) > customers ? undefined : intervalOf(setup, one)));
}

function pointResultOf(setup: Setup, track: Track): PointResult {
  const { metrics, models } = setup.experiment;
  const sample = reportedSample(track);
  const effort = { replications: sample.blocks, customers: track.customers, tours: toursIn(sample) };
  const result: PointResult = { ...setup.points[track.at].setting, ...effort, metrics: {} };
  if (track.end === 'unstable') return { ...result, unstable: true };
  result.metrics = Object.fromEntries(
    intervalsOf(setup, track).flatMap((interval, metric) => (interval ? [[metrics[metric].name, interval]] : [])),
  );
  const stations = models[0].stations.flatMap((name, at) =>
    sample.available[at] > 0 ? [{ name, utilisation: sample.busy[at] / sample.available[at] }] : [],
  );
  return stations.length > 0 ? { ...result, stations } : result;
}

function statusOf(setup: Setup, tracks: Track[]): Answer['status'] {
  const { precision } = setup.experiment.study;
  const isFixed = setup.options.minTours === setup.options.maxTours;
  const stable = tracks.filter(({ end }) => end !== 'unstable');
  const isOwed = (track: Track): boolean => {
    if (track.end === 'stopped') return false;
    if (isFixed) return track.end !== 'out-of-tours';
    return !track.end || precision !== undefined || !intervalsOf(setup, track).some(Boolean);
  };
  if (stable.some(isOwed)) return 'budget-spent';
  const isMet = (interval?: Interval): boolean =>
    !!precision && !!interval && halfWidthOf(interval) <= allowedHalfWidth(precision, interval.mean);
  const intervals = stable.flatMap((track) => intervalsOf(setup, track));
  return intervals.length > 0 && intervals.every(isMet) ? 'precision-met' : 'completed';
}

export function answerOf(setup: Setup, tracks: Track[]): Answer {
  const points = tracks.map((track) => pointResultOf(setup, track));
  return {
    status: statusOf(setup, tracks),
    customers: sum(tracks.map(({ customers }) => customers)),
    points,
    warnings: tourWarnings(setup, tracks, points),
  };
}
