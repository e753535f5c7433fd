// When each point has had enough tours.
import type { Precision } from '../../../stats/interval.ts';
import { sum } from '../../../stats/moments.ts';
import { zCritical } from '../../../stats/quantiles.ts';
import { effectiveToursOf, ruleMayStopWithin, type SequentialRule, scaleTours } from '../../../stats/tour-sums.ts';
import { MOST_GROWTH, OPEN_GROWTH } from '../../estimators/estimates.ts';
import type { Setup } from './track.ts';
import {
  askedSums,
  blockSize,
  emptySample,
  intervalOf,
  isNearZero,
  reportedSample,
  shortfallsOf,
  type TourSample,
  type Track,
  tourLength,
  toursIn,
  VISITS_TO_TRUST_A_CONSTANT,
  varies,
} from './track.ts';

/** Decides when each point has had enough tours. */
export interface StoppingRule {
  /** Gives each unfinished point its next goal, or ends it. `left` is what remains of the budget. */
  review(tracks: Track[], left: number): Track[];
  /** Blocks have sizes fixed ahead, so that their tours form one sequence whatever the rounds are. */
  inSequence?: boolean;
  /** Stops within a block. */
  sequential?: SequentialRule;
}

/** Before anything is known. */
const FIRST_GOAL = 1000;

/** How far blocks can run side by side before one of them is likely to hold the stop, and so to be run again. */
function safeGoal(setup: Setup, rule: SequentialRule, { sample, nextBlock }: Track): number {
  const [sums] = sample.sums;
  if (sample.customers === 0) return 0;
  // The half-width is good to a share 0.5 / sqrt(effective tours). This allows for twice that.
  const cautious = { ...rule, critical: rule.critical * (1 - 1 / Math.sqrt(effectiveToursOf(sums))) };
  const grownTo = (customers: number) => scaleTours(sums, customers / sample.customers);
  let goal = sample.customers;
  for (let block = nextBlock; goal < MOST_GROWTH * sample.customers; block++) {
    const size = blockSize(setup, block);
    if (ruleMayStopWithin(cautious, grownTo(goal), grownTo(size))) break;
    goal += size;
  }
  return goal;
}

/** Lavenberg and Sauer's sequential rule, on the first metric. */
function publishedRule(setup: Setup, precision: Precision): StoppingRule {
  const { checkEvery: every, minTours: from } = setup.options;
  const sequential = { every, from, critical: zCritical(setup.experiment.study.confidence), precision };

  /** The rule as printed would go on for ever with a metric that is constant, or zero on average. */
  function isEndless({ sample }: Track): boolean {
    const [sums] = sample.sums;
    if (toursIn(sample) < from) return false;
    if (!varies(sums)) return sample.customers * setup.visits >= VISITS_TO_TRUST_A_CONSTANT;
    const interval = intervalOf(setup, sums);
    return interval !== undefined && isNearZero(setup, precision, interval, sample.customers);
  }

  return {
    inSequence: true,
    sequential,
    review: (tracks) =>
      tracks.map((track) =>
        isEndless(track) ? { ...track, end: 'stopped' } : { ...track, goal: safeGoal(setup, sequential, track) },
      ),
  };
}

/** It never stops a point: `maxTours` does. */
const FIXED_TOURS_RULE: StoppingRule = {
  inSequence: true,
  review: (tracks) => tracks.map((track) => ({ ...track, goal: MOST_GROWTH * track.sample.customers })),
};

// A sample that happens to lack the rare long tours has both a low mean and a narrow interval, so a rule that stops on
// its own interval stops just when it is wrong. Here a scout finds how many tours it takes to see enough long ones, and
// the answer comes from a fresh and larger sample, whose least size its own chance cannot change.

/** A scout has at least this many tours, effective tours of every metric, and of the model's rarest events. */
const GUARD = { tours: 500, effectiveTours: 10, rareEvents: 10 };
/** Past this many station visits a scout no longer waits for effective tours, which a heavy tail may never give. */
const MOST_SCOUTING_VISITS = 2e7;
const SCOUT_GROWTH = { least: 1.25, most: 2 };
const FRESH_OVER_SCOUT = 2;

/** The fewest of any metric that varies. */
function effectiveToursIn(setup: Setup, sample: TourSample): number {
  return Math.min(...askedSums(setup, sample).filter(varies).map(effectiveToursOf));
}

/** The multiple of its size that a sample needs to pass as a scout. */
function guardShortfall(setup: Setup, at: number, sample: TourSample): number {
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

function guardedRule(setup: Setup, precision: Precision): StoppingRule {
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

/** A point whose variance cannot be trusted yet is owed this much of an equal share. */
const DOUBTFUL_SHARE = 0.5;

/** With no precision to meet: spends the budget so that every point's worst metric has the same relative precision. */
function spendingRule(setup: Setup): StoppingRule {
  /** The customers that a relative half-width of 1 would take. */
  function noiseOf({ sample }: Track): number {
    const shortfalls = shortfallsOf(setup, sample, { relative: 1 }).filter(Number.isFinite);
    return Math.max(Number.MIN_VALUE, Math.max(0, ...shortfalls) * sample.customers);
  }

  return {
    review(tracks, left) {
      const held = sum(tracks.map(({ sample }) => sample.customers));
      const more = left < Infinity ? left : Math.max(OPEN_GROWTH * held, FIRST_GOAL * tracks.length);
      const noises = tracks.map(noiseOf);
      const noise = sum(noises);
      const deficits = tracks.map(({ at, sample }, index) => {
        const isDoubtful = sample.customers === 0 || guardShortfall(setup, at, sample) > 1;
        const share = Math.max(noises[index] / noise, isDoubtful ? DOUBTFUL_SHARE / tracks.length : 0);
        return Math.max(0, share * (held + more) - sample.customers);
      });
      const scale = more / (sum(deficits) || 1);
      return tracks.map((track, index) => {
        const { customers } = track.sample;
        const most = customers > 0 ? (MOST_GROWTH - 1) * customers : Math.min(FIRST_GOAL, more / tracks.length / 4);
        return { ...track, goal: customers + Math.min(deficits[index] * scale, most) };
      });
    },
  };
}

export function stoppingRuleOf(setup: Setup): StoppingRule {
  const { rule, minTours, maxTours } = setup.options;
  const { precision } = setup.experiment.study;
  if (minTours === maxTours) return FIXED_TOURS_RULE;
  if (!precision) return spendingRule(setup);
  return rule === 'published' ? publishedRule(setup, precision) : guardedRule(setup, precision);
}

/** A tour left out for want of budget matters once it is this share of the customers. */
const NOTABLE_SHARE = 0.1;

/** A fresh sample answers for itself, unless its scout gave up waiting for effective tours. */
export function hasFewTours(setup: Setup, track: Track): boolean {
  const sample = reportedSample(track);
  if ((track.unfinished ?? 0) > NOTABLE_SHARE * sample.customers) return true;
  if (!track.scout) return guardShortfall(setup, track.at, sample) > 1;
  return Math.max(effectiveToursIn(setup, track.scout), effectiveToursIn(setup, sample)) < GUARD.effectiveTours;
}
