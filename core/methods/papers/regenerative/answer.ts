import { allowedHalfWidth, halfWidthOf } from '../../../stats/interval.ts';
import { sum } from '../../../stats/moments.ts';
import type { Answer, Findings, PointResult } from '../../answer.ts';
import { type Estimates, estimateNotices, figuresOf, meetsPrecision } from '../../estimators/estimates.ts';
import { gatherNotices, headingOf } from '../../experiment.ts';
import type { Notice } from '../../notices.ts';
import { effectiveToursIn, GUARD, guardShortfall } from './rules.ts';
import type { Setup } from './setup.ts';
import { isNearZero, reportedEstimate, reportedSample, type Track, toursIn } from './track.ts';

/** By statistic. If the tour that was cut short outweighs the rest, they say little of the steady state. */
export function estimatesOf(setup: Setup, track: Track): Estimates {
  const { sums, customers } = reportedSample(track);
  return sums.map((one, at) => ((track.unfinished ?? 0) > customers ? undefined : reportedEstimate(setup, one, at)));
}

function pointResultOf(setup: Setup, track: Track): PointResult {
  const { experiment } = setup;
  const sample = reportedSample(track);
  const effort = { replications: sample.blocks, customers: track.customers, tours: toursIn(sample) };
  const result: PointResult = { ...headingOf(experiment, setup.points[track.at]), ...effort, metrics: {} };
  if (track.end === 'unstable') return { ...result, unstable: true };
  Object.assign(result, figuresOf(experiment, estimatesOf(setup, track)));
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
    return !track.end || precision !== undefined || !estimatesOf(setup, track).some(Boolean);
  };
  if (stable.some(isOwed)) return 'budget-spent';
  const isMet = (track: Track): boolean =>
    !!precision && meetsPrecision(setup.experiment, precision, estimatesOf(setup, track));
  return stable.length > 0 && stable.every(isMet) ? 'precision-met' : 'completed';
}

export function answerOf(setup: Setup, tracks: Track[]): Findings {
  const points = tracks.map((track) => pointResultOf(setup, track));
  return {
    status: statusOf(setup, tracks),
    customers: sum(tracks.map(({ customers }) => customers)),
    points,
    notices: tourNotices(setup, tracks, points),
  };
}

/** A tour left out for want of budget matters once it is this share of the customers. */
const NOTABLE_SHARE = 0.1;

function tourNotices(setup: Setup, tracks: Track[], results: PointResult[]): Notice[] {
  const { experiment, options } = setup;
  const { precision } = experiment.study;
  const lists = results.map((): Notice[] => []);
  const warn = (applies: (result: PointResult, track: Track) => boolean, notice: Notice): void => {
    for (const [at, result] of results.entries()) if (applies(result, tracks[at])) lists[at].push(notice);
  };
  const isEstimated = ({ metrics }: PointResult): boolean => Object.keys(metrics).length > 0;
  const isStarved = (result: PointResult, { end }: Track): boolean => end === 'out-of-budget' && !isEstimated(result);

  /** A fresh sample answers for itself, unless its scout gave up waiting for effective tours. */
  function isDoubtful(result: PointResult, track: Track): boolean {
    if (!isEstimated(result)) return false;
    const sample = reportedSample(track);
    if ((track.unfinished ?? 0) > NOTABLE_SHARE * sample.customers) return true;
    if (!track.scout) return guardShortfall(setup, track.at, sample) > 1;
    return Math.max(effectiveToursIn(setup, track.scout), effectiveToursIn(setup, sample)) < GUARD.effectiveTours;
  }

  warn(({ unstable }) => unstable === true, { kind: 'unstable' });
  warn(isStarved, { kind: 'no-tours' });
  warn((_, { end }) => end === 'out-of-tours' && precision !== undefined && options.minTours < options.maxTours, {
    kind: 'max-tours',
  });
  warn(isDoubtful, { kind: 'few-tours', rule: options.rule });
  for (const { name } of experiment.metrics) {
    const estimateIn = ({ metrics }: PointResult) => (Object.hasOwn(metrics, name) ? metrics[name] : undefined);
    const isUnreachable = (result: PointResult, { sample }: Track): boolean => {
      const estimate = estimateIn(result);
      return !!precision && !!estimate && isNearZero(setup, precision, estimate, sample.customers);
    };
    warn(isUnreachable, { kind: 'near-zero', metric: name });
    warn(
      (result, track) => {
        const estimate = estimateIn(result);
        if (!precision || !estimate || estimate.unseen || track.end !== 'stopped' || isUnreachable(result, track))
          return false;
        return halfWidthOf(estimate) > allowedHalfWidth(precision, estimate.mean);
      },
      { kind: 'first-metric-only', metric: name },
    );
  }
  for (const [at, result] of results.entries()) {
    if (result.unstable || isStarved(result, tracks[at])) continue;
    const estimates = experiment.metrics.map(({ name }) =>
      Object.hasOwn(result.metrics, name) ? result.metrics[name] : undefined,
    );
    lists[at].push(...estimateNotices(experiment, experiment.variants[0], estimates));
  }
  return gatherNotices(experiment, results, lists);
}
