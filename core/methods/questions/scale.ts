import type { Range } from '../../study/study.ts';
import type { Experiment } from '../experiment.ts';

/** A range that reaches the stability limit is simulated up to this share of it. */
const NEAREST_LIMIT = 0.97;

/**
 * The axis stretched so that both its ends are infinitely far: u = log(x / (1 - x / limit)). A delay behaves as a power
 * of x near 0 and of the distance to the limit near that, so its logarithm is nearly straight in u at both ends.
 */
export interface Scale {
  /** The part of the study's range that the scenario can be simulated on; empty if `to` is not above `from`. */
  span: Range;
  stretch(value: number): number;
  shrink(stretched: number): number;
  formula: string;
}

export function scaleOf({ stabilityLimits, models, reference }: Experiment, range: Range, scenario: number): Scale {
  const limit = stabilityLimits[scenario];
  // Only the study's own nominal limit is one that the user has seen, and may have chosen to go close to.
  const isChosen = models[scenario] === reference && !reference.capacityUnknown && range.to < limit;
  const to = isChosen || range.to < 0.99 * limit ? range.to : Number((NEAREST_LIMIT * limit).toPrecision(4));
  const gap = limit === 1 ? '1 - x' : `1 - x / ${Number(limit.toPrecision(10))}`;
  return {
    span: { from: range.from, to },
    stretch: (value) => Math.log(value / (1 - value / limit)),
    shrink: (stretched) => 1 / (Math.exp(-stretched) + 1 / limit),
    formula: limit === Infinity ? 'log(x)' : `log(x / (${gap}))`,
  };
}

/** A value near `stretched`, with as few digits as keep it within `tolerance` of that. */
export function roundValue(scale: Scale, stretched: number, tolerance: number): number {
  const exact = scale.shrink(stretched);
  for (let digits = 1; digits < 15; digits++) {
    const value = Number(exact.toPrecision(digits));
    if (Math.abs(scale.stretch(value) - stretched) <= tolerance) return value;
  }
  return exact;
}

/** The span's ends, and values between them at the given shares of its stretched length. */
export function spreadOver(scale: Scale, shares: readonly number[]): number[] {
  const { from, to } = scale.span;
  if (to <= from) return [];
  const [low, length] = [scale.stretch(from), scale.stretch(to) - scale.stretch(from)];
  return [from, ...shares.map((share) => roundValue(scale, low + share * length, length / 80)), to];
}

export function halfway(scale: Scale, left: number, right: number): number {
  const [low, high] = [scale.stretch(left), scale.stretch(right)];
  return roundValue(scale, (low + high) / 2, Math.abs(high - low) / 10);
}
