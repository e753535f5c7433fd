import type { Precision } from '../../../stats/interval.ts';
import type { Answer } from '../../answer.ts';
import type { Place } from '../place.ts';

export interface Review {
  /** The places given, in their order, and then any new ones. */
  places: Place[];
  /** By place, the multiple of its effort that the precision needs. */
  needs: number[];
}

export type Findings = Pick<Answer, 'curve' | 'otherCurves' | 'target' | 'scenarioTargets' | 'warnings'> & {
  /** Whether what the goal asks for is as precise as asked. */
  precise: boolean;
};

/** What the study asks for: listed points, a curve or a target. It decides where to simulate, and how precisely. */
export interface Goal {
  opening(): Place[];
  review(places: Place[], precision: Precision): Review;
  findings(places: readonly Place[], precision: Precision): Findings;
  /** The half-width that the study's precision is to be compared with. */
  width(places: readonly Place[], precision: Precision): number | undefined;
}
