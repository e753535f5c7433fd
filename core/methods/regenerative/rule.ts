import type { SequentialRule } from '../../stats/tour-sums.ts';
import type { Track } from './track.ts';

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
export const FIRST_GOAL = 1000;
