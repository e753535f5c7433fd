import type { Setting } from '../../models/job.ts';
import type { Interval } from '../../stats/interval.ts';
import { compact, groupBy, present } from '../../stats/lists.ts';
import { averageOf } from '../../stats/moments.ts';
import { wilsonInterval } from '../../stats/wilson.ts';
import type { Curve, GridPoint } from '../answer.ts';
import { exactLimit, exactLookup } from '../exact/lookup.ts';
import type { Experiment } from '../experiment.ts';
import { covers, type Spread, settingOf, spreadOf } from './spread.ts';

export interface CurveSummary {
  degrees: { degree: number; count: number }[];
  limit?: Spread;
  /** Share of the bands that held the whole exact curve. */
  coverage?: Interval;
  /** The mean, lowest and highest of the fitted curves. */
  envelope: (Setting & Interval)[];
}

/** The curves' values at each place that at least half of them have, in the order of the axis. */
function columnsOf({ axis }: Experiment, curves: readonly Curve[]): GridPoint[][] {
  return groupBy(
    curves.flatMap(({ grid }) => grid),
    (place) => place[axis],
  )
    .filter((column) => 2 * column.length >= curves.length)
    .sort(([a], [b]) => (a[axis] ?? 0) - (b[axis] ?? 0));
}

function meanOfIntervals(intervals: readonly Interval[]): Interval {
  const [mean, lower, upper] = (['mean', 'lower', 'upper'] as const).map((end) =>
    averageOf(intervals.map((one) => one[end])),
  );
  return { mean, lower, upper };
}

/** The mean of the fitted curves and of their bands. The band is not narrowed, since repeating a fit keeps its misfit. */
export function poolCurves(experiment: Experiment, curves: readonly Curve[]): Curve {
  if (curves.length === 1) return curves[0];
  const longest = curves.reduce((a, b) => (b.degree > a.degree ? b : a));
  const limits = present(curves, ({ limit }) => limit);
  return compact({
    ...longest,
    coefficients: longest.coefficients.map((_, power) => averageOf(curves.map((fit) => fit.coefficients[power] ?? 0))),
    limit: limits.length > 0 ? meanOfIntervals(limits) : undefined,
    grid: columnsOf(experiment, curves).map((column) => ({ ...settingOf(column[0]), ...meanOfIntervals(column) })),
  });
}

function bandCoverage(experiment: Experiment, curves: readonly Curve[]): Interval | undefined {
  const exactAt = exactLookup(experiment);
  let held = 0;
  for (const { grid, metric, parameters } of curves) {
    const exact = present(grid, (place) => exactAt(metric, place, { parameters }));
    if (exact.length === 0 || exact.length < grid.length) return undefined;
    if (grid.every((place, at) => covers(place, exact[at]))) held++;
  }
  return wilsonInterval(held, curves.length, experiment.study.confidence);
}

export function summariseCurves(experiment: Experiment, curves: readonly Curve[]): CurveSummary {
  const limits = present(curves, ({ limit }) => limit);
  return compact({
    degrees: groupBy(curves, ({ degree }) => degree)
      .map((fits) => ({ degree: fits[0].degree, count: fits.length }))
      .sort((a, b) => a.degree - b.degree),
    limit: limits.length > 0 ? spreadOf(limits, exactLimit(experiment), experiment.study.confidence) : undefined,
    coverage: bandCoverage(experiment, curves),
    envelope: columnsOf(experiment, curves).map((column) => {
      const means = column.map(({ mean }) => mean);
      return {
        ...settingOf(column[0]),
        mean: averageOf(means),
        lower: means.reduce((a, b) => Math.min(a, b)),
        upper: means.reduce((a, b) => Math.max(a, b)),
      };
    }),
  });
}
