// Which parameters matter: fill their ranges with points, fit a surface, and go on until every index is precise.
import { basisAt, termsAt } from '../../design/expansion.ts';
import {
  addRow,
  directIndices,
  FEWEST_POINTS,
  fitIndices,
  type Halves,
  type Indices,
  rowOf,
  type SurfaceFit,
} from '../../design/sobol.ts';
import { haltonDesign } from '../../design/space-filling.ts';
import type { Point } from '../../models/job.ts';
import { LIMITS } from '../../schema/limits.ts';
import { allowedHalfWidth, halfWidthOf, type Precision } from '../../stats/interval.ts';
import { sum } from '../../stats/moments.ts';
import type { Ratio } from '../../stats/ratio.ts';
import { designOver, levelsIn, narrowed, parametersAt, type Ranges } from '../../study/explored.ts';
import type { Surface } from '../answer.ts';
import type { Observations } from '../estimators/replications.ts';
import { requireBudget } from '../estimators/run-length.ts';
import type { Evaluator, Question } from '../evaluator/evaluator.ts';
import type { Experiment } from '../experiment.ts';
import type { Notice } from '../notices.ts';
import { namedStream } from '../streams.ts';
import { demandOf, obstacleAt, obstacleIn } from './draws.ts';

type Obstacle = 'unstable' | 'invalid' | 'failed';
/** The total and the count of each half of a point's replications. */
type Sums = [number, number, number, number];

/** The work within one set of ranges. Lists go by metric. */
interface Sample {
  ranges: Ranges;
  /** Replications in each half, at every point. */
  depth: number;
  /** By design point; null where it cannot run. */
  points: (Sums[] | null)[];
  fits: (SurfaceFit | null)[];
  /** Pick-and-freeze rows so far, and their sums for the metrics that the surface does not settle. */
  direct?: { rows: number; sums: (Ratio[] | null)[] };
}

interface State extends Sample {
  /** The design points that are out, or the rows. */
  sent: number[];
  /** Replications so far. No two points share one, or their noise would pass for an effect. */
  drawn: number;
  failed: number;
  missing: number[];
  /** What each narrowing of the ranges left out. */
  narrowings: { cause: Obstacle; share: number }[];
  end?: 'budget' | 'limit' | 'nowhere';
}

export const FIRST_POINTS = 256;
/** Fewer can miss a small corner in which the metric soars. */
const ENOUGH = { points: 512, rows: 256 };
const MOST = { values: 2 ** 16, points: 2 ** 14, depth: 256, calls: 2e6, inRound: 8000, narrowings: 8, kriged: 1024 };
/** Delays soar near the stability limit, and their variance over a range that reaches it is infinite. */
const HEADROOM = 1.03;
/** A few stray points that cannot run are only left out. */
const STRAYS = 0.003;
/** A metric whose variance over the parameters is under this share of one replication's is not waited for. */
const NEGLIGIBLE = { listed: 0.01, unlisted: 0.1 };

/** Each half's ratio, with the jackknife's correction for its bias. */
function halvesOf(sums: Sums | undefined): Halves {
  if (!sums?.[1] || !sums[3]) return undefined;
  const [one, other] = [sums[0] / sums[1], sums[2] / sums[3]];
  const bias = one + other - (2 * (sums[0] + sums[2])) / (sums[1] + sums[3]);
  return [one - bias, other - bias];
}

/** `empty` halves by point. Points with no value at all are far commoner than if values went missing by chance. */
function isRegional(empty: readonly number[]): boolean {
  const [none, one, both] = [0, 1, 2].map((count) => empty.filter((own) => own === count).length);
  const expected = one ** 2 / (4 * Math.max(1, none));
  return both > Math.max(STRAYS * empty.length, one && expected + 4 * Math.sqrt(expected) + 2);
}

const sumsOf = ({ totals, counts, count }: Observations, at: number): Sums =>
  [0, count / 2].flatMap((from) => [totals, counts].map((own) => sum(own[at].slice(from, from + count / 2)))) as Sums;

export function exploreQuestion(experiment: Experiment): Question<State> {
  const { study } = experiment;
  const { confidence, seed } = study;
  const metrics = experiment.metrics.slice(0, LIMITS.explored).map(({ name }) => name);
  const [setting, allowed] = [demandOf(experiment), allowedHalfWidth(study.precision as Precision, 1)];
  const sampleOf = (ranges: Ranges): Sample => ({ ranges, depth: 0, points: [], fits: [], direct: undefined });
  const pointAt = ({ ranges }: Sample, shares: number[]): Point => {
    return { scenario: 0, stream: namedStream('exploration'), setting, parameters: parametersAt(ranges, shares) };
  };
  const rowsOver = ({ ranges }: Sample): ((row: number) => number[][]) => {
    const design = haltonDesign([...levelsIn(ranges), ...levelsIn(ranges)], `rows ${seed}`);
    return (row) => rowOf(design(row));
  };

  function indicesOf({ fits, direct }: Sample, at: number): Indices | null {
    const sums = direct?.sums[at];
    return sums?.length && sums[0].pairs >= ENOUGH.rows ? directIndices(sums, confidence) : fits[at];
  }

  function isNegligible({ fits, depth }: Sample, at: number): boolean {
    const { variance, noise, expansion } = fits[at] as SurfaceFit;
    const isListed = study.metrics.length > 0;
    const least = NEGLIGIBLE[isListed ? 'listed' : 'unlisted'] * noise * depth + 1e-24 * expansion.mean ** 2;
    return variance.upper <= least && (!isListed || noise === 0 || variance.lower <= least / 10);
  }

  /** By metric, its widest index; 0 if it is not waited for. */
  const widthsOf = (state: Sample): number[] =>
    state.fits.map((_, at) => {
      const own = indicesOf(state, at);
      return own && !isNegligible(state, at) ? Math.max(...[...own.first, ...own.total].map(halfWidthOf)) : 0;
    });

  /** Starts again in ranges that leave the bad points out, if there are enough of them to matter. */
  function narrow(state: State, design: number[][], causes: (Obstacle | undefined)[]): boolean {
    const bad = causes.filter((cause) => cause !== undefined);
    if (bad.length <= STRAYS * design.length) return false;
    const ranges = state.narrowings.length < MOST.narrowings && narrowed(state.ranges, design, causes.map(Boolean));
    state.narrowings.push({ cause: bad[0], share: bad.length / design.length });
    Object.assign(state, sampleOf(ranges || state.ranges), ranges ? {} : { end: 'nowhere' });
    return true;
  }

  function absorbPoints(state: State, observations: readonly Observations[]): void {
    const design = designOver(
      state.ranges,
      seed,
      Math.max(state.points.length, state.sent[observations.length - 1] + 1),
    );
    for (const [place, found] of observations.entries()) {
      const index = state.sent[place];
      const before = state.points[index];
      state.points[index] = obstacleIn(experiment, pointAt(state, design[index]), found)
        ? null
        : metrics.map((_, at) => sumsOf(found, at).map((own, one) => own + (before?.[at]?.[one] ?? 0)) as Sums);
    }
    const points = Array.from(state.points, (own) => own ?? null);
    const emptyIn = (sums: Sums[]): number => [1, 3].filter((half) => !sums.some((own) => own?.[half])).length;
    const isFailing = isRegional(points.flatMap((own) => (own ? emptyIn(own) : [])));
    if (
      narrow(
        state,
        design,
        points.map((own) => (own ? (isFailing && emptyIn(own) === 2 ? 'failed' : undefined) : 'unstable')),
      )
    )
      return;
    const basis = basisAt(levelsIn(state.ranges), design);
    state.points = points;
    state.fits = metrics.map((_, at) => {
      if (isRegional(points.flatMap((own) => (own ? emptyIn([own[at]]) : [])))) return null;
      return (
        fitIndices(
          basis,
          points.map((own) => halvesOf(own?.[at])),
          confidence,
        ) ?? null
      );
    });
  }

  function absorbRows(state: State, sums: (Ratio[] | null)[], observations: readonly Observations[]): void {
    const [rowAt, levels] = [rowsOver(state), levelsIn(state.ranges)];
    const size = levels.length + 3;
    for (const [place, row] of state.sent.slice(0, Math.floor(observations.length / size)).entries()) {
      const own = observations.slice(place * size, (place + 1) * size);
      if (own.some(({ growth }) => growth.overflow)) continue;
      for (const [at, before] of sums.entries()) {
        const [again, ...values] = own.map(({ totals, counts }) => sum(totals[at]) / sum(counts[at]));
        if (!before || !Number.isFinite(again + sum(values))) continue;
        sums[at] = addRow(before, levels, (state.fits[at] as SurfaceFit).expansion, {
          points: rowAt(row),
          values,
          again,
        });
      }
    }
  }

  /** Draws whole groups of points, in order, while the budget lasts. */
  function send(evaluator: Evaluator, state: State, groups: [index: number, Point[]][], count: number): void {
    let { left } = evaluator;
    for (const [index, points] of groups) {
      left -= count * sum(points.map((point) => evaluator.costOf(point)));
      if (left < 0) break;
      for (const [at, point] of points.entries()) evaluator.draw(point, state.drawn + at * count, count);
      state.drawn += points.length * count;
      state.sent.push(index);
    }
    if (state.sent.length === 0) state.end = 'budget';
  }

  function widen(evaluator: Evaluator, state: State, length: number): void {
    const design = designOver(state.ranges, seed, length);
    const known = state.points.length;
    const causes = design.map((shares, at) =>
      at < known ? undefined : obstacleAt(experiment, pointAt(state, shares), HEADROOM),
    );
    if (narrow(state, design, causes)) return;
    const groups = design.flatMap((shares, at): [number, Point[]][] =>
      at < known || causes[at] ? [] : [[at, [pointAt(state, shares)]]],
    );
    if (evaluator.spent === 0) {
      const least = sum(groups.slice(0, 2 * FEWEST_POINTS).map(([, [point]]) => 2 * evaluator.costOf(point)));
      requireBudget(experiment, least, 'the first points', 'remove it.');
    }
    state.depth ||= 1;
    send(evaluator, state, groups, 2 * state.depth);
  }

  function ask(evaluator: Evaluator, state: State): void {
    const { points, depth, ranges, direct } = state;
    const widths = widthsOf(state);
    const need = (Math.max(0, ...widths) / allowed) ** 2;
    if (direct) {
      const [rowAt, size] = [rowsOver(state), Object.keys(ranges).length + 3];
      const more = Math.max(
        ENOUGH.rows + 8 - direct.rows,
        Math.ceil(direct.rows * Math.min(1, Math.max(0.25, 1.1 * need - 1))),
      );
      const rows = Array.from({ length: Math.min(more, Math.floor(MOST.inRound / size)) }, (_, at) => direct.rows + at);
      const groups = rows.map((row): [number, Point[]] => [row, rowAt(row).map((shares) => pointAt(state, shares))]);
      const runnable = groups.filter(([, own]) => !own.some((point) => obstacleAt(experiment, point, HEADROOM)));
      if (direct.rows * size * depth > MOST.calls) state.end = 'limit';
      else
        send(
          evaluator,
          state,
          runnable.map(([row, own]) => [row, [own[0], ...own]]),
          depth,
        );
      direct.rows += rows.length;
      return;
    }
    const fit = state.fits[widths.indexOf(Math.max(...widths))];
    if (!fit || points.length < ENOUGH.points) {
      widen(
        evaluator,
        state,
        points.length < FIRST_POINTS / 2 ? FIRST_POINTS : Math.max(ENOUGH.points, points.length + 32),
      );
      return;
    }
    const { noise, variance, error } = fit;
    const most = Math.min(MOST.points, Math.max(2048, MOST.values / metrics.length));
    const isFull = points.length >= most;
    const design = designOver(ranges, seed, points.length);
    const live = design.flatMap((shares, at): [number, Point[]][] =>
      points[at] ? [[at, [pointAt(state, shares)]]] : [],
    );
    const isNoisy = isFull ? noise > error.mean : need > 1.7 && noise > variance.mean / 2;
    const canDeepen = isNoisy && depth < MOST.depth && 2 * depth * points.length < MOST.calls / 2;
    if (canDeepen && 2 * depth * sum(live.map(([, [point]]) => evaluator.costOf(point))) <= evaluator.left) {
      send(evaluator, state, live, 2 * depth);
      state.depth *= 2;
    } else if (isFull || (points.length >= MOST.kriged && error.lower > allowed * variance.mean)) {
      state.direct = { rows: 0, sums: widths.map((width) => (width > allowed ? [] : null)) };
    } else widen(evaluator, state, Math.min(most, Math.ceil(points.length * Math.min(2, Math.max(1.2, 1.05 * need)))));
  }

  const isPrecise = (state: State): boolean =>
    state.points.length >= ENOUGH.points && widthsOf(state).every((width) => width <= allowed);

  function surfaceOf(state: State): Surface {
    const { ranges, points, fits } = state;
    // Every macro-replication is kept in the result.
    const design = designOver(ranges, seed, Math.min(points.length, study.macroReplications > 1 ? 64 : MOST.kriged));
    const models = fits.flatMap((fit, at) => {
      if (!fit) return [];
      const { mean, terms, coefficients } = fit.expansion;
      const residuals = design.map((shares, index) => {
        const trend = termsAt(levelsIn(ranges), terms, shares).reduce(
          (total, own, one) => total + own * coefficients[one],
          mean,
        );
        return (halvesOf(points[index]?.[at])?.map((own) => Number((own - trend).toPrecision(5))) ?? null) as
          | [number, number]
          | null;
      });
      const own = indicesOf(state, at) as Indices;
      const [method, weights] = [own === fit ? 'surface' : 'direct', own.total.map(({ upper }) => upper)] as const;
      const figures = { points: fit.points, variance: own.variance, error: fit.error.upper, weights, residuals };
      return [{ metric: metrics[at], method, ...fit.expansion, ...figures }];
    });
    return { ranges, models };
  }

  return {
    start: () => ({ ...sampleOf(study.explore as Ranges), sent: [], drawn: 0, failed: 0, missing: [], narrowings: [] }),
    absorb({ observations }, state) {
      state.failed += sum(observations.map(({ failed }) => failed));
      state.missing = metrics.map((_, at) =>
        observations.reduce(
          (total, { counts, failed, growth }) =>
            total + (growth.overflow ? 0 : counts[at].filter((count) => !count).length - failed),
          state.missing[at] ?? 0,
        ),
      );
      if (state.direct) absorbRows(state, state.direct.sums, observations);
      else if (observations.length > 0) absorbPoints(state, observations);
      state.sent = [];
    },
    step(evaluator, state) {
      while (!state.end && state.sent.length === 0 && !isPrecise(state)) ask(evaluator, state);
    },
    conclude(_, state) {
      const { ranges, narrowings, end, drawn: total } = state;
      const names = Object.keys(ranges);
      const sensitivity = metrics.flatMap((metric, at) => {
        const own = indicesOf(state, at);
        const entries = own
          ? names.map((parameter, one) => ({ metric, parameter, first: own.first[one], total: own.total[one] }))
          : [];
        return entries.sort((a, b) => b.total.mean - a.total.mean);
      });
      const cut = Object.entries(ranges).filter(
        ([name, own]) => JSON.stringify(own) !== JSON.stringify(study.explore?.[name]),
      );
      const [first] = narrowings;
      const strays = state.points.filter((own) => !own).length;
      const notices: (Notice | false | undefined)[] = [
        first && { kind: 'region-left-out', ...first, ...(end !== 'nowhere' && { ranges: Object.fromEntries(cut) }) },
        strays > 0 && { kind: 'points-set-aside', cause: 'unstable', count: strays, total: state.points.length },
        state.failed > 0 && { kind: 'failed', count: state.failed, total },
        end === 'limit' && { kind: 'indices-imprecise' },
        experiment.metrics.length > metrics.length && { kind: 'metrics-left-out', most: metrics.length },
        ...state.fits.flatMap((fit, at): (Notice | false)[] => [
          state.missing[at] > 0 && { kind: 'missing', metric: metrics[at], count: state.missing[at], total },
          !fit && { kind: 'no-indices', metric: metrics[at] },
          !!fit && isNegligible(state, at) && { kind: 'no-effect', metric: metrics[at] },
          experiment.metrics[at].quantile !== undefined && { kind: 'mean-of-percentiles', metric: metrics[at] },
        ]),
      ];
      const found = { sensitivity, ...(sensitivity.length > 0 && { surface: surfaceOf(state) }) };
      return {
        precise: isPrecise(state) && sensitivity.length > 0,
        isCut: end === 'budget',
        ...found,
        notices: notices.filter((notice) => !!notice),
      };
    },
    width: (_, state) => (state.fits.length > 0 ? Math.max(...widthsOf(state)) : undefined),
  };
}
