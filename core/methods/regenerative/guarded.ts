// A sample that happens to lack the rare long tours has both a low mean and a narrow interval, so a rule that stops on
// its own interval stops just when it is wrong. Here a scout finds how many tours it takes to see enough long ones, and
// the answer comes from a fresh and larger sample, whose least size its own luck cannot change.

import type { Precision } from '../../stats/interval.ts';
import { effectiveToursOf } from '../../stats/tour-sums.ts';
import { MOST_GROWTH } from '../sample/precision.ts';
import { askedSums, shortfallsOf, VISITS_TO_TRUST_A_CONSTANT, varies } from './estimate.ts';
import { FIRST_GOAL, type StoppingRule } from './rule.ts';
import type { Setup } from './setup.ts';
import { emptySample, type TourSample, type Track, tourLength, toursIn } from './track.ts';

/** A scout has at least this many tours, effective tours of every metric, and of the model's rarest events. */
export const GUARD = { tours: 500, effectiveTours: 10, rareEvents: 10 };
/** Past this many station visits a scout no longer waits for effective tours, which a heavy tail may never give. */
const MOST_SCOUTING_VISITS = 2e7;
const SCOUT_GROWTH = { least: 1.25, most: 2 };
const FRESH_OVER_SCOUT = 2;

/** The fewest of any metric that varies. */
export function effectiveToursIn(setup: Setup, sample: TourSample): number {
  return Math.min(...askedSums(setup, sample).filter(varies).map(effectiveToursOf));
}

/** The multiple of its size that a sample needs to pass as a scout. */
export function guardShortfall(setup: Setup, at: number, sample: TourSample): number {
  const { visits, rarest } = setup;
  const work = sample.customers * visits;
  const forLongTours = Math.max(
    GUARD.effectiveTours / effectiveToursIn(setup, sample),
    (GUARD.rareEvents * rarest[at]) / sample.customers,
  );
  return Math.max(
    GUARD.tours / toursIn(sample),
    Math.min(forLongTours, MOST_SCOUTING_VISITS / work),
    askedSums(setup, sample).every(varies) ? 0 : VISITS_TO_TRUST_A_CONSTANT / work,
  );
}

export function guardedRule(setup: Setup, precision: Precision): StoppingRule {
  /** It aims past the precision by one standard error of the variance, so that few runs stop on a near miss. */
  function growthFor(sample: TourSample): number {
    const shortfall = Math.max(...shortfallsOf(setup, sample, precision));
    return shortfall * (1 + 1 / Math.sqrt(effectiveToursIn(setup, sample)));
  }

  function scouted(track: Track): Track {
    const { sample } = track;
    const shortfall = guardShortfall(setup, track.at, sample);
    if (shortfall > 1) {
      const growth = Math.min(Math.max(shortfall, SCOUT_GROWTH.least), SCOUT_GROWTH.most);
      return { ...track, goal: Math.max(FIRST_GOAL, growth * sample.customers) };
    }
    // The scout's variance is rough, so it is trusted with only half of what it asks for.
    const growth = Math.max(FRESH_OVER_SCOUT, Math.min(growthFor(sample) / 2, MOST_GROWTH));
    return { ...track, scout: sample, sample: emptySample(sample.sums.length), goal: growth * sample.customers };
  }

  function judged(track: Track): Track {
    const { sample } = track;
    const owed = setup.options.minTours - toursIn(sample);
    if (owed > 0) return { ...track, goal: sample.customers + Math.max(1, 1.05 * owed * tourLength(track)) };
    if (shortfallsOf(setup, sample, precision).every((shortfall) => shortfall <= 1))
      return { ...track, end: 'stopped' };
    return { ...track, goal: Math.min(growthFor(sample), MOST_GROWTH) * sample.customers };
  }

  return {
    review: (tracks) =>
      tracks.map((track) => {
        if (track.sample.customers < track.goal) return track;
        return track.scout ? judged(track) : scouted(track);
      }),
  };
}
