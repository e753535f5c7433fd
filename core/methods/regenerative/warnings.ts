import { allowedHalfWidth, halfWidthOf } from '../../stats/interval.ts';
import type { PointResult } from '../answer.ts';
import { remarksOn } from '../readings.ts';
import { nearZero, UNSTABLE, warningsOf } from '../sample/warnings.ts';
import { isOutOfReach } from './estimate.ts';
import { effectiveToursIn, GUARD, guardShortfall } from './guarded.ts';
import type { Setup } from './setup.ts';
import { reportedSample, type Track } from './track.ts';

/** A tour left out for want of budget matters once it is this share of the customers. */
const NOTABLE_SHARE = 0.1;

/** What a reader should know about these points, one sentence for each kind of trouble. */
export function tourWarnings(setup: Setup, tracks: Track[], results: PointResult[]): string[] {
  const { experiment, options } = setup;
  const { precision } = experiment.study;
  const remarks = results.map((): string[] => []);
  const warn = (applies: (result: PointResult, track: Track) => boolean, text: string): void => {
    for (const [at, result] of results.entries()) if (applies(result, tracks[at])) remarks[at].push(text);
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

  warn(({ unstable }) => unstable === true, UNSTABLE);
  warn(
    isStarved,
    'the budget ran out before the model had come back to a regeneration point often enough for an estimate. Raise the budget, or use the auto method.',
  );
  warn(
    (_, { end }) => end === 'out-of-tours' && precision !== undefined && options.minTours < options.maxTours,
    'the run reached maxTours before its stopping rule was met. Raise method.maxTours.',
  );
  warn(
    isDoubtful,
    `the estimate rests on too few tours, or on a few long ones, so its interval may be too narrow. ${
      options.rule === 'published' ? 'Use rule: guarded, or run more tours.' : 'Run more tours.'
    }`,
  );
  for (const { name } of experiment.metrics) {
    const estimateIn = ({ metrics }: PointResult) => (Object.hasOwn(metrics, name) ? metrics[name] : undefined);
    const isUnreachable = (result: PointResult, { sample }: Track): boolean => {
      const estimate = estimateIn(result);
      return !!precision && !!estimate && isOutOfReach(setup, precision, estimate, sample.customers);
    };
    warn(isUnreachable, nearZero(name));
    warn((result, track) => {
      const estimate = estimateIn(result);
      if (!precision || !estimate || estimate.unseen || track.end !== 'stopped' || isUnreachable(result, track))
        return false;
      return halfWidthOf(estimate) > allowedHalfWidth(precision, estimate.mean);
    }, `${name} is short of the precision, since the published rule looks at the first metric only. List it first, or use rule: guarded.`);
  }
  for (const [at, result] of results.entries()) {
    if (result.unstable || isStarved(result, tracks[at])) continue;
    const readings = experiment.metrics.map(({ name }) =>
      Object.hasOwn(result.metrics, name) ? result.metrics[name] : undefined,
    );
    remarks[at].push(...remarksOn(experiment, experiment.variants[0], readings));
  }
  return warningsOf(experiment, results, remarks);
}
