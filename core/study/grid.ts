// The points of `vary` and the ranges of `explore`, by number, so that neither need be listed.
import type { Explored, ParameterValues, Study } from './study.ts';

type Varied = Pick<Study, 'vary' | 'together'>;

export interface Grid {
  size: number;
  /** The last parameter changes fastest. Those that go together change as one, and slowest. */
  at(index: number): ParameterValues;
}

export function gridOf({ vary = {}, together = [] }: Varied): Grid {
  const strides = new Map<string, number>();
  let size = 1;
  for (const name of Object.keys(vary).reverse()) {
    if (together.includes(name)) continue;
    strides.set(name, size);
    size *= vary[name].length;
  }
  const columns = Object.entries(vary).map(([name, values]) => ({ name, values, stride: strides.get(name) ?? size }));
  return {
    size: size * (together.length > 0 ? vary[together[0]].length : 1),
    at: (index) =>
      Object.fromEntries(
        columns.map(({ name, values, stride }) => [name, values[Math.floor(index / stride) % values.length]]),
      ),
  };
}

export function combinationsOf(study: Varied): ParameterValues[] {
  const { size, at } = gridOf(study);
  return Array.from({ length: size }, (_, index) => at(index));
}

/** Infinity for a range with no step. */
export function levelsOf(range: Explored): number {
  if (Array.isArray(range)) return range.length;
  return range.step ? Math.floor((range.to - range.from) / range.step + 1e-9) + 1 : Infinity;
}

/** The value that lies this share of the way through a range. Each level has an equal part of it. */
export function valueAt(range: Explored, share: number): number | string | boolean {
  const level = Math.min(levelsOf(range) - 1, Math.floor(share * levelsOf(range)));
  if (Array.isArray(range)) return range[level];
  const { from, to, step } = range;
  return Number((from + (step ? level * step : share * (to - from))).toPrecision(14));
}

/** The inverse, with a level at the middle of its part. Nothing for a value that the range does not hold. */
export function shareOf(range: Explored, value: unknown): number | undefined {
  const levels = levelsOf(range);
  if (Array.isArray(range)) {
    const level = (range as unknown[]).indexOf(value);
    return level < 0 ? undefined : (level + 0.5) / levels;
  }
  if (typeof value !== 'number') return undefined;
  const { from, to, step } = range;
  const place = (value - from) / (step ?? to - from);
  if (!step) return place >= -1e-9 && place <= 1 + 1e-9 ? Math.min(1, Math.max(0, place)) : undefined;
  const level = Math.round(place);
  return Math.abs(place - level) < 1e-6 && level >= 0 && level < levels ? (level + 0.5) / levels : undefined;
}
