// A sample that grows until its Sobol' indices are precise: what it holds, what it shows, and how it should grow next.
import { halfWidthOf, type Interval } from '../stats/interval.ts';
import type { Ratio } from '../stats/ratio.ts';
import { basisAt, termsAt } from './expansion.ts';
import type { KrigingModel } from './kriging.ts';
import { directIndices, fitIndices, type Halves, type Indices, type SurfaceFit } from './sobol.ts';
import type { Levels } from './space-filling.ts';

/** The total and the count of each half of a point's replications. */
export type Sums = [number, number, number, number];

/** Plain JSON. Inner lists go by metric. */
export interface Sample {
  /** Replications in each half, at every point. */
  depth: number;
  /** By design point; null where it cannot run. */
  points: (Sums[] | null)[];
  fits: (SurfaceFit | null)[];
  /** Pick-and-freeze rows so far, and their sums for the metrics that the surface does not settle. */
  direct?: { rows: number; sums: (Ratio[] | null)[] };
}

export interface Goal {
  halfWidth: number;
  confidence: number;
  /** The study named its metrics, so even a slight effect on them is of interest. */
  isListed: boolean;
}

export const FIRST_POINTS = 256;
/** So few points that cannot run are only left out. */
export const STRAYS = 0.003;
export const KRIGED_POINTS = 1024;
/** Fewer can miss a small corner in which the metric soars. */
const ENOUGH = { points: 512, rows: 256 };
const MOST = { values: 2 ** 16, points: 2 ** 14, depth: 256, calls: 2e6, inRound: 8000 };
/** A metric whose variance over the parameters is under this share of one replication's is not waited for. */
const NEGLIGIBLE = { listed: 0.01, unlisted: 0.1 };

export const emptySample = (): Sample => ({ depth: 0, points: [], fits: [], direct: undefined });

/** Each half's ratio, with the jackknife's correction for its bias. */
function halvesOf(sums: Sums | undefined): Halves {
  if (!sums?.[1] || !sums[3]) return undefined;
  const [one, other] = [sums[0] / sums[1], sums[2] / sums[3]];
  const bias = one + other - (2 * (sums[0] + sums[2])) / (sums[1] + sums[3]);
  return [one - bias, other - bias];
}

/** By point, whether it has no value at all, where such points are far commoner than if values went missing by chance. */
export function emptyRegion(points: Sample['points']): boolean[] {
  const empty = points.map((sums) => sums && [1, 3].filter((half) => !sums.some((own) => own?.[half])).length);
  const [none, one, both] = [0, 1, 2].map((count) => empty.filter((own) => own === count).length);
  const expected = one ** 2 / (4 * Math.max(1, none));
  const isRegion = both > Math.max(STRAYS * (none + one + both), one && expected + 4 * Math.sqrt(expected) + 2);
  return empty.map((own) => isRegion && own === 2);
}

/** Null for a metric that is absent in some region, over which no share of its variance can be told. */
export function fitsOf(
  { points }: Sample,
  { levels, design, metrics }: { levels: Levels; design: number[][]; metrics: number },
  confidence: number,
): Sample['fits'] {
  const basis = basisAt(levels, design);
  return Array.from({ length: metrics }, (_, at) => {
    if (emptyRegion(points.map((own) => own && [own[at]])).includes(true)) return null;
    return (
      fitIndices(
        basis,
        points.map((own) => halvesOf(own?.[at])),
        confidence,
      ) ?? null
    );
  });
}

export function indicesOf({ fits, direct }: Sample, at: number, { confidence }: Goal): Indices | null {
  const sums = direct?.sums[at];
  return sums?.length && sums[0].pairs >= ENOUGH.rows ? directIndices(sums, confidence) : fits[at];
}

export function isNegligible({ variance, noise, expansion }: SurfaceFit, depth: number, { isListed }: Goal): boolean {
  const least = NEGLIGIBLE[isListed ? 'listed' : 'unlisted'] * noise * depth + 1e-24 * expansion.mean ** 2;
  return variance.upper <= least && (!isListed || noise === 0 || variance.lower <= least / 10);
}

/** By metric, its widest index; 0 if it is not waited for. */
export const widthsOf = (sample: Sample, goal: Goal): number[] =>
  sample.fits.map((fit, at) => {
    if (!fit || isNegligible(fit, sample.depth, goal)) return 0;
    const { first, total } = indicesOf(sample, at, goal) as Indices;
    return Math.max(...[...first, ...total].map(halfWidthOf));
  });

export const isPrecise = (sample: Sample, goal: Goal): boolean =>
  sample.points.length >= ENOUGH.points && widthsOf(sample, goal).every((width) => width <= goal.halfWidth);

/** To so many points in all; to twice the depth; by so many rows; or nothing, once the sample is as large as it may be. */
export type Growth = { points: number } | 'deeper' | { rows: number } | undefined;

/** It turns the sample to direct estimates where the surface misses too much. */
export function growthOf(sample: Sample, goal: Goal, parameters: number, canDeepen: () => boolean): Growth {
  const { depth, fits } = sample;
  const { length } = sample.points;
  const widths = widthsOf(sample, goal);
  const need = (Math.max(0, ...widths) / goal.halfWidth) ** 2;
  const fit = fits[widths.indexOf(Math.max(...widths))];
  if (!fit || length < ENOUGH.points) {
    return { points: length < FIRST_POINTS / 2 ? FIRST_POINTS : Math.max(ENOUGH.points, length + 32) };
  }
  if (!sample.direct) {
    const { noise, variance, error } = fit;
    const most = Math.min(MOST.points, Math.max(2048, Math.floor(MOST.values / fits.length)));
    const isNoisy = length >= most ? noise > error.mean : need > 1.7 && noise > variance.mean / 2;
    if (isNoisy && depth < MOST.depth && 4 * depth * length < MOST.calls && canDeepen()) return 'deeper';
    const missesTooMuch = length >= KRIGED_POINTS && error.lower > goal.halfWidth * variance.mean;
    if (length < most && !missesTooMuch) {
      return { points: Math.min(most, Math.ceil(length * Math.min(2, Math.max(1.2, 1.05 * need)))) };
    }
    sample.direct = { rows: 0, sums: widths.map((width) => (width > goal.halfWidth ? [] : null)) };
  }
  const [{ rows }, size] = [sample.direct, parameters + 3];
  if (rows * size * depth > MOST.calls) return undefined;
  const more = Math.max(ENOUGH.rows + 8 - rows, Math.ceil(rows * Math.min(1, Math.max(0.25, 1.1 * need - 1))));
  return { rows: Math.min(more, Math.floor(MOST.inRound / size)) };
}

/** `direct` means that the surface fitted too badly for the indices to rest on it alone. */
export interface MetricSurface extends KrigingModel {
  method: 'surface' | 'direct';
  variance: Interval;
}

/** Kriging is conditioned on the points of `design`, which are the sample's first. */
export function surfaceOf(
  sample: Sample,
  at: number,
  goal: Goal,
  levels: Levels,
  design: number[][],
): MetricSurface | undefined {
  const [fit, indices] = [sample.fits[at], indicesOf(sample, at, goal)];
  if (!fit || !indices) return undefined;
  const { mean, terms, coefficients } = fit.expansion;
  const residuals = design.map((shares, index): [number, number] | null => {
    const halves = halvesOf(sample.points[index]?.[at]);
    const trend = termsAt(levels, terms, shares).reduce((total, own, one) => total + own * coefficients[one], mean);
    const residual = (value: number): number => Number((value - trend).toPrecision(5));
    return halves ? [residual(halves[0]), residual(halves[1])] : null;
  });
  return {
    method: indices === fit ? 'surface' : 'direct',
    ...fit.expansion,
    points: fit.points,
    variance: indices.variance,
    error: fit.error.upper,
    weights: indices.total.map(({ upper }) => upper),
    residuals,
  };
}
