import { sum } from '../../stats/moments.ts';
import { MOST_GROWTH } from '../sample/precision.ts';
import { shortfallsOf } from './estimate.ts';
import { guardShortfall } from './guarded.ts';
import { FIRST_GOAL, type StoppingRule } from './rule.ts';
import type { Setup } from './setup.ts';
import type { Track } from './track.ts';

/** With only time or money as the limit, each round adds this share, so that little is lost when the run is stopped. */
const OPEN_GROWTH = 0.5;
/** A point whose variance cannot be trusted yet is owed this much of an equal share. */
const DOUBTFUL_SHARE = 0.5;

/** With no precision to meet: spends the budget so that every point's worst metric has the same relative precision. */
export function spendingRule(setup: Setup): StoppingRule {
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
