// The ranges of `explore` as the unit cube, in which designs and surfaces are made.
import type { Space } from '../design/kriging.ts';
import { boxWithout, haltonDesign, type Levels } from '../design/space-filling.ts';
import type { Explored, ParameterValues } from './study.ts';

export type Ranges = Record<string, Explored>;

/** 0 for a range with no step. */
export function levelsOf(range: Explored): number {
  if (Array.isArray(range)) return range.length;
  return range.step ? Math.floor((range.to - range.from) / range.step + 1e-9) + 1 : 0;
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

export const parametersAt = (ranges: Ranges, shares: readonly number[]): ParameterValues =>
  Object.fromEntries(Object.entries(ranges).map(([name, range], at) => [name, valueAt(range, shares[at])]));

export const levelsIn = (ranges: Ranges): Levels => Object.values(ranges).map(levelsOf);

/** So many of the design's first points. */
export function designOver(ranges: Ranges, seed: number, length: number): number[][] {
  const pointAt = haltonDesign(levelsIn(ranges), `design ${seed}`);
  return Array.from({ length }, (_, index) => pointAt(index));
}

export const spaceOf = (ranges: Ranges, seed: number, length: number): Space => ({
  levels: levelsIn(ranges),
  isChoice: Object.values(ranges).map(Array.isArray),
  design: designOver(ranges, seed, length),
});

/** "0.5 to 0.8", or "fifo or spt". */
export function rangeText(range: Explored, write: (value: number | string | boolean) => string = String): string {
  const [from, to] = [write(valueAt(range, 0)), write(valueAt(range, 1))];
  return Array.isArray(range)
    ? range.map((value) => write(value)).join(' or ')
    : from === to
      ? from
      : `${from} to ${to}`;
}

const MOST_CELLS = 40;

/** The ranges, cut back so as to leave out the bad points. Nothing if too little would be left. */
export function narrowed(ranges: Ranges, points: readonly number[][], isBad: readonly boolean[]): Ranges | undefined {
  const entries = Object.entries(ranges);
  const cells = entries.map(([, range]) => ({
    count: Math.min(MOST_CELLS, levelsOf(range) || MOST_CELLS),
    isOrdered: !Array.isArray(range),
  }));
  const kept = boxWithout(cells, points, isBad)?.map((own, at): [string, Explored] => {
    const [[name, range], { count }] = [entries[at], cells[at]];
    if (own.length === count) return [name, range];
    if (Array.isArray(range)) return [name, own.map((cell) => range[cell])];
    const inset = range.step ? 0.5 / levelsOf(range) : 0;
    const [from, to] = [own[0] / count + inset, (own[own.length - 1] + 1) / count - inset];
    return [name, { ...range, from: valueAt(range, from) as number, to: valueAt(range, to) as number }];
  });
  return kept && Object.fromEntries(kept);
}
