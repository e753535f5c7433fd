import type { Precision } from '../../stats/interval.ts';
import { zCritical } from '../../stats/quantiles.ts';
import { effectiveToursOf, ruleMayStopWithin, type SequentialRule, scaleTours } from '../../stats/tour-sums.ts';
import { MOST_GROWTH } from '../sample/precision.ts';
import { blockSize } from './blocks.ts';
import { intervalOf, isOutOfReach, VISITS_TO_TRUST_A_CONSTANT, varies } from './estimate.ts';
import type { StoppingRule } from './rule.ts';
import type { Setup } from './setup.ts';
import { type Track, toursIn } from './track.ts';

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
export function publishedRule(setup: Setup, precision: Precision): StoppingRule {
  const { checkEvery: every, minTours: from } = setup.options;
  const sequential = { every, from, critical: zCritical(setup.experiment.study.confidence), precision };

  /** The rule as printed would go on for ever with a metric that is constant, or zero on average. */
  function isEndless({ sample }: Track): boolean {
    const [sums] = sample.sums;
    if (toursIn(sample) < from) return false;
    if (!varies(sums)) return sample.customers * setup.visits >= VISITS_TO_TRUST_A_CONSTANT;
    const interval = intervalOf(setup, sums);
    return interval !== undefined && isOutOfReach(setup, precision, interval, sample.customers);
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
export const FIXED_TOURS_RULE: StoppingRule = {
  inSequence: true,
  review: (tracks) => tracks.map((track) => ({ ...track, goal: MOST_GROWTH * track.sample.customers })),
};
