// Which parameters matter: fill their ranges with points, fit a surface, and go on until every index is precise.
import {
  emptyRegion,
  emptySample,
  fitsOf,
  type Goal,
  growthOf,
  indicesOf,
  isNegligible,
  isPrecise,
  KRIGED_POINTS,
  type Sample,
  STRAYS,
  type Sums,
  surfaceOf,
  widthsOf,
} from '../../design/exploration.ts';
import { addRow, FEWEST_POINTS, rowOf, type SurfaceFit } from '../../design/sobol.ts';
import { haltonDesign } from '../../design/space-filling.ts';
import type { Point } from '../../models/job.ts';
import { LIMITS } from '../../schema/limits.ts';
import { allowedHalfWidth, type Precision } from '../../stats/interval.ts';
import { sum } from '../../stats/moments.ts';
import type { Ratio } from '../../stats/ratio.ts';
import { designOver, levelsIn, narrowed, parametersAt, type Ranges } from '../../study/explored.ts';
import type { Observations } from '../estimators/replications.ts';
import { requireBudget } from '../estimators/run-length.ts';
import type { Evaluator, Question } from '../evaluator/evaluator.ts';
import { type Experiment, settingAt } from '../experiment.ts';
import { type MaybeNotice, type Notice, noticeList } from '../notices.ts';
import { namedStream } from '../streams.ts';
import { obstacleAt, obstacleIn } from './draws.ts';

type Obstacle = 'unstable' | 'invalid' | 'failed';
/** A design point or a row, by its number. */
type Group = [index: number, points: Point[]];

interface State extends Sample {
  ranges: Ranges;
  /** The groups that are out. */
  sent: number[];
  /** Replications so far. No two points share one, or their noise would pass for an effect. */
  drawn: number;
  failed: number;
  missing: number[];
  /** What each narrowing of the ranges left out. */
  narrowings: { cause: Obstacle; share: number }[];
  end?: 'budget' | 'limit' | 'nowhere';
}

const MOST_NARROWINGS = 8;
/** Delays soar near the stability limit, and their variance over a range that reaches it is infinite. */
const HEADROOM = 1.03;

const sumsOf = ({ totals, counts, count }: Observations, at: number): Sums =>
  [0, count / 2].flatMap((from) => [totals, counts].map((own) => sum(own[at].slice(from, from + count / 2)))) as Sums;

export function exploreQuestion(experiment: Experiment): Question<State> {
  const { study } = experiment;
  const { confidence, seed, explore = {} } = study;
  const metrics = experiment.metrics.slice(0, LIMITS.explored).map(({ name }) => name);
  const halfWidth = allowedHalfWidth(study.precision as Precision, 1);
  const goal: Goal = { halfWidth, confidence, isListed: study.metrics.length > 0 };
  const shared = { scenario: 0, stream: namedStream('exploration'), setting: settingAt(experiment) };
  const pointAt = (state: State, shares: number[]): Point => ({
    ...shared,
    parameters: parametersAt(state.ranges, shares),
  });
  const rowsOver = ({ ranges }: State): ((row: number) => number[][]) => {
    const design = haltonDesign([...levelsIn(ranges), ...levelsIn(ranges)], `rows ${seed}`);
    return (row) => rowOf(design(row));
  };

  /** Starts again in ranges that leave the bad points out, if there are enough of them to matter. */
  function narrow(state: State, design: number[][], causes: (Obstacle | undefined)[]): boolean {
    const bad = causes.filter((cause) => cause !== undefined);
    if (bad.length <= STRAYS * design.length) return false;
    const ranges = state.narrowings.length < MOST_NARROWINGS && narrowed(state.ranges, design, causes.map(Boolean));
    state.narrowings.push({ cause: bad[0], share: bad.length / design.length });
    Object.assign(state, emptySample(), ranges ? { ranges } : { end: 'nowhere' });
    return true;
  }

  function absorbPoints(state: State, observations: readonly Observations[]): void {
    const length = Math.max(state.points.length, state.sent[observations.length - 1] + 1);
    const design = designOver(state.ranges, seed, length);
    const points = design.map((_, at) => state.points[at] ?? null);
    for (const [at, found] of observations.entries()) {
      const index = state.sent[at];
      const added = (metric: number): Sums =>
        sumsOf(found, metric).map((own, one) => own + (points[index]?.[metric]?.[one] ?? 0)) as Sums;
      const isBarred = obstacleIn(experiment, pointAt(state, design[index]), found.growth);
      points[index] = isBarred ? null : [...metrics.keys()].map(added);
    }
    const causes = emptyRegion(points).map((isEmpty, at) => (isEmpty ? 'failed' : points[at] ? undefined : 'unstable'));
    if (narrow(state, design, causes)) return;
    state.points = points;
    state.fits = fitsOf(state, { levels: levelsIn(state.ranges), design, metrics: metrics.length }, confidence);
  }

  function absorbRows(state: State, sums: (Ratio[] | null)[], observations: readonly Observations[]): void {
    const [rowAt, levels] = [rowsOver(state), levelsIn(state.ranges)];
    const size = levels.length + 3;
    for (const [group, row] of state.sent.slice(0, Math.floor(observations.length / size)).entries()) {
      const own = observations.slice(group * size, (group + 1) * size);
      if (own.some(({ growth }) => growth.overflow)) continue;
      for (const [at, before] of sums.entries()) {
        const [again, ...values] = own.map(({ totals, counts }) => sum(totals[at]) / sum(counts[at]));
        if (!before || !Number.isFinite(again + sum(values))) continue;
        const { expansion } = state.fits[at] as SurfaceFit;
        sums[at] = addRow(before, levels, expansion, { points: rowAt(row), values, again });
      }
    }
  }

  function ask(evaluator: Evaluator, state: State): void {
    const costOf = (groups: Group[]): number =>
      sum(groups.flatMap(([, own]) => own.map((one) => evaluator.costOf(one))));
    const groupsOf = (design: number[][], isWanted: (at: number) => unknown): Group[] =>
      design.flatMap((shares, at): Group[] => (isWanted(at) ? [[at, [pointAt(state, shares)]]] : []));
    /** Whole groups, in order, while the budget lasts. */
    function send(groups: Group[], count: number): void {
      let { left } = evaluator;
      for (const [index, points] of groups) {
        if (left < Infinity) left -= count * costOf([[index, points]]);
        if (left < 0) break;
        evaluator.draws.push(...points.map((point, at) => ({ point, first: state.drawn + at * count, count })));
        state.drawn += points.length * count;
        state.sent.push(index);
      }
      if (state.sent.length === 0) state.end = 'budget';
    }

    const { ranges, points, depth } = state;
    const live = (): Group[] => groupsOf(designOver(ranges, seed, points.length), (at) => points[at]);
    const canDeepen = (): boolean => evaluator.left === Infinity || 2 * depth * costOf(live()) <= evaluator.left;
    const growth = growthOf(state, goal, Object.keys(ranges).length, canDeepen);
    if (!growth) state.end = 'limit';
    else if (growth === 'deeper') {
      send(live(), 2 * depth);
      state.depth *= 2;
    } else if ('points' in growth) {
      const design = designOver(ranges, seed, growth.points);
      const causes = design.map((own, at) =>
        at < points.length ? undefined : obstacleAt(experiment, pointAt(state, own), HEADROOM),
      );
      if (narrow(state, design, causes)) return;
      const groups = groupsOf(design, (at) => at >= points.length && !causes[at]);
      if (evaluator.spent === 0) {
        requireBudget(experiment, 2 * costOf(groups.slice(0, 2 * FEWEST_POINTS)), 'the first points', 'remove it.');
      }
      state.depth ||= 1;
      send(groups, 2 * state.depth);
    } else if (state.direct) {
      const [rowAt, first] = [rowsOver(state), state.direct.rows];
      const groups = Array.from({ length: growth.rows }, (_, at): Group => {
        const own = rowAt(first + at).map((shares) => pointAt(state, shares));
        return [first + at, [own[0], ...own]];
      });
      const clear = groups.filter(([, own]) => !own.some((point) => obstacleAt(experiment, point, HEADROOM)));
      send(clear, depth);
      state.direct.rows += growth.rows;
    }
  }

  function noticesOf(state: State): Notice[] {
    const { ranges, narrowings, end, drawn: total, points, fits, failed, missing, depth } = state;
    const cut = Object.entries(ranges).filter(([name, own]) => JSON.stringify(own) !== JSON.stringify(explore[name]));
    const [first] = narrowings;
    const strays = points.filter((own) => !own).length;
    return noticeList(
      first && { kind: 'region-left-out', ...first, ...(end !== 'nowhere' && { ranges: Object.fromEntries(cut) }) },
      strays > 0 && { kind: 'points-set-aside', cause: 'unstable', count: strays, total: points.length },
      failed > 0 && { kind: 'failed', count: failed, total },
      end === 'limit' && { kind: 'indices-imprecise' },
      experiment.metrics.length > metrics.length && { kind: 'metrics-left-out', most: metrics.length },
      ...fits.flatMap((fit, at): MaybeNotice[] => [
        missing[at] > 0 && { kind: 'missing', metric: metrics[at], count: missing[at], total },
        !fit && { kind: 'no-indices', metric: metrics[at] },
        !!fit && isNegligible(fit, depth, goal) && { kind: 'no-effect', metric: metrics[at] },
        experiment.metrics[at].quantile !== undefined && { kind: 'mean-of-percentiles', metric: metrics[at] },
      ]),
    );
  }

  return {
    start: () => ({ ...emptySample(), ranges: explore, sent: [], drawn: 0, failed: 0, missing: [], narrowings: [] }),
    absorb(state, observations) {
      const whole = observations.filter(({ growth }) => !growth.overflow);
      const missingIn = ({ counts, failed }: Observations, at: number): number =>
        counts[at].filter((own) => !own).length - failed;
      state.failed += sum(observations.map(({ failed }) => failed));
      state.missing = metrics.map((_, at) => (state.missing[at] ?? 0) + sum(whole.map((own) => missingIn(own, at))));
      if (state.direct) absorbRows(state, state.direct.sums, observations);
      else if (observations.length > 0) absorbPoints(state, observations);
      state.sent = [];
    },
    step(evaluator, state) {
      while (!state.end && state.sent.length === 0 && !isPrecise(state, goal)) ask(evaluator, state);
    },
    conclude(_, state) {
      const { ranges, points } = state;
      const sensitivity = metrics.flatMap((metric, at) => {
        const { first = [], total = [] } = indicesOf(state, at, goal) ?? {};
        return first
          .map((own, one) => ({ metric, parameter: Object.keys(ranges)[one], first: own, total: total[one] }))
          .sort((a, b) => b.total.mean - a.total.mean);
      });
      // Every macro-replication is kept in the result, so each has few points.
      const kept = Math.min(points.length, study.macroReplications > 1 ? 64 : KRIGED_POINTS);
      const design = designOver(ranges, seed, kept);
      const models = metrics.flatMap((metric, at) => {
        const own = surfaceOf(state, at, goal, levelsIn(ranges), design);
        return own ? { metric, ...own } : [];
      });
      return {
        precise: models.length > 0 && isPrecise(state, goal),
        isCut: state.end === 'budget',
        sensitivity,
        ...(models.length > 0 && { surface: { ranges, models } }),
        notices: noticesOf(state),
      };
    },
    width: (_, state) => (state.fits.length > 0 ? Math.max(...widthsOf(state, goal)) : undefined),
  };
}
