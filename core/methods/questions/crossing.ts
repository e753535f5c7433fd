// Where one scenario's metric last rises through the target, from the points simulated so far.
import type { Interval } from '../../stats/interval.ts';
import { armOf, type DesignPoint } from '../evaluator/design-point.ts';
import type { Experiment } from '../experiment.ts';
import type { Scale } from './scale.ts';
import { type Check, type Standing, standingOf } from './targets.ts';

/** A neighbour gives a slope once it differs from the anchor by this many times their half-widths together. */
const SEPARATION = 2;
/** The factor by which the true slope may differ from one measured on a single side. */
const ONE_SIDED_DOUBT = 1.5;

/** A point's standing against the targets. An unstable point is at infinity. */
export interface Excess extends Interval, Partial<Pick<Standing, 'worst' | 'contenders' | 'unseen'>> {
  point: DesignPoint;
  /** On the stretched axis. */
  x: number;
}

export function excessesOf(
  experiment: Experiment,
  checks: readonly Check[],
  points: readonly DesignPoint[],
  scenario: number,
  scale: Scale,
): Excess[] {
  return points
    .flatMap((point): Excess[] => {
      const arm = armOf(point, scenario);
      if (!arm || point.value > scale.span.to) return [];
      const own = arm.unstable
        ? { mean: Infinity, lower: Infinity, upper: Infinity }
        : standingOf(experiment, checks, arm);
      return own ? [{ ...own, point, x: scale.stretch(point.value) }] : [];
    })
    .sort((left, right) => left.x - right.x);
}

export interface Crossing extends Interval {
  /** The point nearest the crossing, on whose estimate the interval rests. */
  anchor: Excess;
  /** The points that give the slope, or failing that the bounds. */
  flanks: Excess[];
  /** The steepest slope that they allow over the shallowest; Infinity if they give none. */
  doubt: number;
}

/** Slopes of the chord from the anchor to a flank, at the least and the most. */
function slopesTo(anchor: Excess, flank: Excess): number[] {
  const error = Math.hypot(anchor.upper - anchor.lower, flank.upper - flank.lower) / 4;
  return [-error, error].map((shift) => (flank.mean - anchor.mean + shift) / (flank.x - anchor.x));
}

/**
 * On the stretched axis. The anchor's interval is carried to the axis along every slope between those of the chords to
 * its two flanks, which enclose the true slope wherever the curve bends one way. `below` is the last point under the target.
 */
export function crossingOf(excesses: readonly Excess[], below: number): Crossing {
  const pair = excesses.slice(below, below + 2);
  // Of two that both hold the target, the later was placed with more knowledge; taking the nearer would flatter it.
  const holding = excesses
    .slice(Math.max(0, below - 1), below + 3)
    .filter(({ lower, upper }) => lower < 0 && upper > 0);
  const anchor =
    holding.length > 0
      ? holding.reduce((a, b) => (b.point.stream > a.point.stream ? b : a))
      : pair.reduce((a, b) => (Math.abs(b.mean) < Math.abs(a.mean) ? b : a));
  const isApart = (other: Excess): boolean =>
    2 * Math.abs(other.mean - anchor.mean) > SEPARATION * (other.upper - other.lower + anchor.upper - anchor.lower);
  const flanks = [
    excesses.findLast((other) => other.x < anchor.x && isApart(other)),
    excesses.find((other) => other.x > anchor.x && isApart(other)),
  ].filter((flank) => flank !== undefined);

  const slopes = flanks.filter(({ mean }) => mean < Infinity).flatMap((flank) => slopesTo(anchor, flank));
  const spread = slopes.length > 2 ? 1 : ONE_SIDED_DOUBT;
  const [least, most] = [Math.min(...slopes) / spread, Math.max(...slopes) * spread];
  const floor = excesses.findLast(({ x, upper }) => upper <= 0 && x <= pair[0].x && x !== anchor.x) ?? excesses[0];
  const ceiling =
    excesses.find(({ x, lower }) => lower > 0 && x > pair[0].x && x !== anchor.x) ?? excesses[excesses.length - 1];
  // A bound says nothing of how far under it the truth lies, so no slope may be followed from it. Nor does a slope say
  // where, short of an unstable point, the system gives way.
  const isCliff = ceiling.mean === Infinity && anchor.upper < 0 && anchor.x - anchor.mean / least >= ceiling.x;
  if (slopes.length === 0 || !(least > 0) || anchor.unseen || isCliff) {
    const [lower, upper] = [anchor.upper <= 0 ? anchor.x : floor.x, anchor.lower > 0 ? anchor.x : ceiling.x];
    return { mean: (lower + upper) / 2, lower, upper, anchor, flanks: [floor, ceiling], doubt: Infinity };
  }
  const within = (x: number): number => Math.min(ceiling.x, Math.max(floor.x, x));
  const ends = [least, most].flatMap((slope) =>
    [anchor.lower, anchor.upper].map((excess) => anchor.x - excess / slope),
  );
  const toward = flanks.find(({ x, mean }) => mean < Infinity && (x - anchor.x) * anchor.mean < 0);
  const chord = toward && (toward.mean - anchor.mean) / (toward.x - anchor.x);
  const slope = Math.sqrt(least * most) ** 0.5 * (chord ?? Math.sqrt(least * most)) ** 0.5;
  const [lower, upper] = [within(Math.min(...ends)), within(Math.max(...ends))];
  return { mean: within(anchor.x - anchor.mean / slope), lower, upper, anchor, flanks, doubt: most / least };
}
