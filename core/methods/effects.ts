// How far each parameter of `vary` moves each metric, and how far that depends on each other one.
import { batchErrors } from '../stats/batch-errors.ts';
import { around, halfWidthOf, type Interval } from '../stats/interval.ts';
import { groupBy, mapValues, maxBy } from '../stats/lists.ts';
import { averageOf, sum } from '../stats/moments.ts';
import { tCritical } from '../stats/quantiles.ts';
import { hasAxis, isSelection, type ParameterValues } from '../study/study.ts';
import type { Estimate } from './answer.ts';
import {
  type Answer,
  type Effect,
  type Interaction,
  metricsIn,
  type PairedEstimate,
  type PointResult,
} from './answer.ts';
import type { Experiment } from './experiment.ts';

/** The mean of one list of estimates less that of another, term by term on common random numbers. */
function contrast(highs: PairedEstimate[], lows: PairedEstimate[], confidence: number): Interval {
  const mean = averageOf(highs.map((high, at) => high.mean - lows[at].mean));
  const all = [...highs, ...lows];
  const pairings = all.flatMap(({ pairing }) => pairing ?? []);
  if (pairings.length < all.length) {
    // Half-widths add whatever the correlation. Estimates that agree to the last digit had the same replications.
    const isSame = highs.every(
      (high, at) => !high.unseen && high.mean === lows[at].mean && high.upper === lows[at].upper,
    );
    return around(mean, isSame ? 0 : sum(all.map(halfWidthOf)) / highs.length);
  }
  const lengths = pairings.map(({ errors }) => errors.length);
  const errorIn = (own: PairedEstimate, group: number): number => own.pairing?.errors[group] ?? 0;
  const errors = Array.from({ length: Math.max(...lengths) }, (_, group) =>
    averageOf(highs.map((high, at) => errorIn(high, group) - errorIn(lows[at], group))),
  );
  const groups = Math.min(...lengths);
  const paired = batchErrors(errors, errors.length);
  const fitting = paired.variance > 0 ? sum(pairings.map((own) => own.fitting)) / highs.length ** 2 : 0;
  const sampled = tCritical(confidence, groups - 1) * Math.sqrt(paired.variance + fitting) * (1 + paired.skewness ** 2);
  return around(mean, sampled + sum(pairings.map(({ slack }) => slack)) / highs.length);
}

/** The points that differ only in these parameters. */
function slicesOf({ study, axis }: Experiment, points: PointResult[], free: string[]): PointResult[][] {
  const blanks = Object.fromEntries(free.map((name) => [name, 0]));
  return groupBy(points, (point) =>
    JSON.stringify([point.scenario, hasAxis(study) && point[axis], { ...point.parameters, ...blanks }]),
  );
}

/** As in a fractional factorial, each of its levels meets every other parameter's values equally often. */
function isBalanced({ study }: Experiment, points: PointResult[], parameter: string): boolean {
  const others = Object.keys(study.vary ?? {}).filter((name) => name !== parameter);
  const mixes = groupBy(points, ({ parameters }) => parameters?.[parameter]).map((own) =>
    JSON.stringify(others.map((name) => own.map(({ parameters }) => String(parameters?.[name])).sort())),
  );
  return mixes.length > 1 && new Set(mixes).size === 1;
}

function effectOf(experiment: Experiment, known: PointResult[], metric: string, parameter: string): Effect[] {
  const levelOf = ({ parameters = {} }: PointResult) => parameters[parameter];
  const slices = slicesOf(experiment, known, [parameter]);
  const isFraction = slices.every(({ length }) => length === 1) && isBalanced(experiment, known, parameter);
  // Levels are compared only where all are stable, or the worst would look good for having lost its hardest points.
  const fullest = maxBy([[], ...slices], ({ length }) => length).map(levelOf);
  const full = slices.filter(
    (own) => own.length === fullest.length && own.every((one) => fullest.includes(levelOf(one))),
  );
  const levels = groupBy(isFraction ? known : full.flat(), levelOf)
    .map((own) => ({ value: levelOf(own[0]), estimates: own.map(({ metrics }) => metrics[metric]) }))
    .map((level) => ({ ...level, mean: averageOf(level.estimates.map(({ mean }) => mean)) }))
    .sort((a, b) => a.mean - b.mean);
  if (levels.length < 2) return [];
  const [low, high] = [levels[0], levels[levels.length - 1]];
  // The data picked this pair of levels, so the interval allows for all pairs (Bonferroni).
  const pairs = (levels.length * (levels.length - 1)) / 2;
  const change = contrast(high.estimates, low.estimates, 1 - (1 - experiment.study.confidence) / pairs);
  return [{ metric, parameter, lowestAt: low.value, highestAt: high.value, change }];
}

/** Of a parameter with more values, an interaction is looked for among this many, evenly spread. */
const MOST_LEVELS = 12;

const pairsOf = <T>(items: readonly T[]): [T, T][] =>
  items.flatMap((a, at) => items.slice(at + 1).map((b): [T, T] => [a, b]));

/** The two values of each of two parameters between which one's effect changes most with the other. */
function interactionOf(experiment: Experiment, known: PointResult[], metric: string, parameters: [string, string]) {
  const { vary = {}, confidence } = experiment.study;
  const [rows, columns] = parameters.map((name) => {
    const all = [...new Set<ParameterValues[string]>(vary[name])];
    const length = Math.min(all.length, MOST_LEVELS);
    return Array.from({ length }, (_, at) => all[Math.round((at * (all.length - 1)) / (length - 1))]);
  });
  const cells = rows.map(() => columns.map((): PairedEstimate[] => []));
  for (const [slice, own] of slicesOf(experiment, known, parameters).entries()) {
    for (const { parameters: values = {}, metrics } of own) {
      const cell = cells[rows.indexOf(values[parameters[0]])]?.[columns.indexOf(values[parameters[1]])];
      if (cell) cell[slice] = metrics[metric];
    }
  }
  // Four corners are compared only where all of them are stable.
  const squares = pairsOf([...rows.keys()]).flatMap(([a, b]) =>
    pairsOf([...columns.keys()]).flatMap(([c, d]) => {
      const corners = [cells[b][d], cells[a][c], cells[a][d], cells[b][c]];
      const shared = corners[0].flatMap((_, slice) => (corners.every((own) => own[slice]) ? slice : []));
      const size = averageOf(
        shared.map((at) => sum(corners.map((own, corner) => (corner < 2 ? 1 : -1) * own[at].mean))),
      );
      return shared.length > 0 ? { a, b, c, d, corners, shared, size } : [];
    }),
  );
  if (squares.length === 0) return [];
  const { a, b, c, d, corners, shared } = maxBy(squares, ({ size }) => Math.abs(size));
  const sideOf = (two: PairedEstimate[][]): PairedEstimate[] => two.flatMap((own) => shared.map((at) => own[at]));
  const half = contrast(sideOf(corners.slice(0, 2)), sideOf(corners.slice(2)), 1 - (1 - confidence) / squares.length);
  const cornerAt = (row: number, column: number) => ({ [parameters[0]]: rows[row], [parameters[1]]: columns[column] });
  const change = around(2 * half.mean, 2 * halfWidthOf(half));
  return [{ metric, parameters, from: cornerAt(a, c), to: cornerAt(b, d), change }];
}

function withoutPairing<Own extends Pick<PointResult, 'metrics' | 'periods'>>(own: Own): Own {
  const metrics = mapValues<PairedEstimate, Estimate>(own.metrics, ({ pairing: _, ...rest }) => rest);
  return { ...own, metrics, ...(own.periods && { periods: own.periods.map(withoutPairing) }) };
}

type Finder<Key, Own> = (experiment: Experiment, known: PointResult[], metric: string, key: Key) => Own[];

export function withEffects<A extends Pick<Answer, 'points' | 'effects' | 'interactions'>>(
  experiment: Experiment,
  answer: A,
): A {
  const { vary, metrics, target } = experiment.study;
  if (!vary) return answer;
  const points = answer.points.map(withoutPairing);
  // A search for a target simulates each combination at loads of its own.
  if (target || isSelection(experiment.study)) return { ...answer, points };

  /** Metric by metric, the greatest change first. */
  function ranked<Key, Own extends Effect | Interaction>(keys: Key[], find: Finder<Key, Own>): Own[] {
    return (metrics.length > 0 ? metrics : metricsIn(points)).flatMap((metric) => {
      const known = answer.points.filter((point) => Object.hasOwn(point.metrics, metric));
      const found = keys.flatMap((key) => find(experiment, known, metric, key));
      return found.sort((a, b) => Math.abs(b.change.mean) - Math.abs(a.change.mean));
    });
  }
  const varied = Object.keys(vary).filter((name) => new Set(vary[name]).size > 1);
  const combinations = varied.reduce((count, name) => count * new Set(vary[name]).size, 1);
  const isFactorial =
    varied.length > 1 && groupBy(points, (own) => JSON.stringify(own.parameters)).length === combinations;
  const interactions = isFactorial && { interactions: ranked(pairsOf(varied), interactionOf) };
  return { ...answer, points, effects: ranked(Object.keys(vary), effectOf), ...interactions };
}
