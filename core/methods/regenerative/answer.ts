import { sum } from '../../stats/moments.ts';
import type { Answer, PointResult } from '../answer.ts';
import { headingOf } from '../experiment.ts';
import { figuresOf, meetsPrecision, type Readings } from '../readings.ts';
import { readingOf } from './estimate.ts';
import type { Setup } from './setup.ts';
import { reportedSample, type Track, toursIn } from './track.ts';
import { tourWarnings } from './warnings.ts';

/** By column. If the tour that was cut short outweighs the rest, they say little of the steady state. */
export function readingsOf(setup: Setup, track: Track): Readings {
  const { sums, customers } = reportedSample(track);
  return sums.map((one, at) => ((track.unfinished ?? 0) > customers ? undefined : readingOf(setup, one, at)));
}

function pointResultOf(setup: Setup, track: Track): PointResult {
  const { experiment } = setup;
  const sample = reportedSample(track);
  const effort = { replications: sample.blocks, customers: track.customers, tours: toursIn(sample) };
  const result: PointResult = { ...headingOf(experiment, setup.points[track.at]), ...effort, metrics: {} };
  if (track.end === 'unstable') return { ...result, unstable: true };
  Object.assign(result, figuresOf(experiment, readingsOf(setup, track)));
  const stations = experiment.models[0].stations.flatMap((name, at) =>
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
    return !track.end || precision !== undefined || !readingsOf(setup, track).some(Boolean);
  };
  if (stable.some(isOwed)) return 'budget-spent';
  const isMet = (track: Track): boolean =>
    !!precision && meetsPrecision(setup.experiment, precision, readingsOf(setup, track));
  return stable.length > 0 && stable.every(isMet) ? 'precision-met' : 'completed';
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
