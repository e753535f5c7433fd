// Where one scenario's metric last rises through the target, from the points simulated so far.
import type { Interval } from '../../stats/interval.ts';
import { maxBy } from '../../stats/lists.ts';
import { zCritical } from '../../stats/quantiles.ts';
import type { Arm, DesignPoint } from '../evaluator/design-point.ts';
import type { Experiment } from '../experiment.ts';
import { type Check, excessOf } from './targets.ts';

/** A neighbour gives a slope once it differs from the anchor by this many times their half-widths together. */
const SEPARATION = 2;
/** The factor by which the true slope may differ from one measured on a single side. */
const ONE_SIDED_DOUBT = 1.5;

/** The greatest excess of any check at a point. An unstable point is at infinity. */
export interface Excess extends Interval {
  point: DesignPoint;
  /** On the stretched axis. */
  x: number;
  worst?: Check;
  /** The checks that may be the worst. */
  contenders: Check[];
  /** One of them whose event was never seen, and whose bound is too wide to show that it is met. */
  unseen?: Check;
}

/** Nothing if a metric has no estimate. A time slot in which hardly anyone comes counts only if it seems to miss. */
export function standingOf(experiment: Experiment, checks: Check[], arm: Arm): Omit<Excess, 'point' | 'x'> | undefined {
  const { estimates, unstable } = arm;
  if (unstable) return { mean: Infinity, lower: Infinity, upper: Infinity, contenders: [] };
  if (checks.some(({ at, period }) => !period && !estimates[at])) return undefined;
  const excesses = checks.flatMap((check) => {
    const own = estimates[check.at];
    if (!own) return [];
    const [mean, ...ends] = [own.mean, own.lower, own.upper].map((value) => excessOf(experiment, check, value));
    return own.quiet && mean <= 0 ? [] : [{ check, mean, lower: Math.min(...ends), upper: Math.max(...ends) }];
  });
  if (excesses.length === 0) return undefined;
  const worst = maxBy(excesses, ({ mean }) => mean);
  const floor = Math.max(...excesses.map(({ lower }) => lower));
  const contenders = excesses.filter(({ upper }) => upper >= floor);
  // The highest of many like estimates is too high, so each lower end allows for the others (Bonferroni).
  const { confidence } = experiment.study;
  const widening = zCritical(1 - (1 - confidence) / contenders.length) / zCritical(confidence);
  return {
    mean: worst.mean,
    lower: Math.max(...contenders.map(({ mean, lower }) => mean - widening * (mean - lower))),
    upper: Math.max(...contenders.map(({ upper }) => upper)),
    worst: worst.check,
    contenders: contenders.map(({ check }) => check),
    unseen: contenders.find(({ check, upper }) => upper > 0 && estimates[check.at]?.unseen)?.check,
  };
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
  const holding = excesses.slice(Math.max(0, below - 1), below + 3).filter((own) => own.lower < 0 && own.upper > 0);
  const anchor =
    holding.length > 0 ? maxBy(holding, ({ point }) => point.stream) : maxBy(pair, ({ mean }) => -Math.abs(mean));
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
