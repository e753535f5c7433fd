// Turns needs into the next round's effort, within the budget.
import { bisect } from '../../stats/bisection.ts';
import { sum } from '../../stats/moments.ts';
import { MOST_GROWTH, OPEN_GROWTH } from '../estimators/estimates.ts';
import { isOpen, isWarm, liveArms } from './design-point.ts';
import type { Evaluator } from './evaluator.ts';
import { trustNeed } from './needs.ts';

/** Aiming a little past the need usually saves a round. */
const MARGIN = 1.1;
const LEAST_GROWTH = 1.15;
/** A limit in seconds or dollars loses the round that it cuts, so rounds then stay small. */
const MOST_GROWTH_ON_THE_CLOCK = 2;

interface Allocation {
  /** By point, for one arm: about `effort`, and never more than `limit`. */
  grants: ({ effort: number; limit: number } | undefined)[];
  /** Their effort, over all arms. */
  total: number;
  /** The effort still wanted, this round's included, whatever the budget. */
  owed: number;
}

/** The greatest level up to `top` at which `spend`, which rises with it, is within `room`. */
function levelWithin(room: number, top: number, spend: (level: number) => number): number {
  if (spend(top) <= room) return top;
  return top * Math.exp(bisect(-42, 0, (power) => spend(top * Math.exp(power)) <= room));
}

/** Control variates gain as batches lengthen, so a far goal is approached in steps and not overshot. */
function stepToward(need: number, most: number): number {
  return Math.min(most, need > 4 ? need / 2 : Math.max(LEAST_GROWTH, MARGIN * need));
}

/** The needs are for the study's precision; with none, only their proportions count. */
export function allocate(evaluator: Evaluator, left: number): Allocation {
  const { experiment, estimator, points, fixedPrecision: precision } = evaluator;
  const { replications: fixed, budget: limits } = experiment.study;
  const onTheClock = limits?.seconds !== undefined || limits?.usd !== undefined;
  const needs = points.map((_, at) => evaluator.needs[at] ?? 0);
  const arms = points.map((point) => (isOpen(point) ? liveArms(point).length : 0));
  const measured = points.map((point) => point.measured);
  const costOf = (efforts: readonly number[]): number => sum(efforts.map((effort, at) => effort * arms[at]));
  const isReady = (at: number): boolean => arms[at] > 0 && isWarm(points[at]) && !fixed;

  // Points that have not warmed up come first. If the budget cannot pay for them all, the dearest go short.
  const warming = points.map((point, at) => {
    if (arms[at] === 0 || isWarm(point)) return 0;
    if (point.replications === 0) return estimator.opening(point);
    return Math.max(estimator.least(point), (point.lengthen - 1) * point.replications * point.runLength);
  });
  const floors = points.map((point, at) => (arms[at] > 0 && point.replications === 0 ? estimator.least(point) : 0));
  const cappedAt = (cap: number): number[] => warming.map((effort, at) => Math.max(floors[at], Math.min(effort, cap)));
  const roomToWarm = floors.some(Boolean) ? left / 2 : left;
  const first = cappedAt(levelWithin(roomToWarm, Math.max(1, ...warming), (cap) => costOf(cappedAt(cap))));

  const trust = points.map((point, at) =>
    isReady(at) ? trustNeed(experiment, estimator, point, precision ? needs[at] : 1) : 0,
  );
  const needsAt = (level: number): number[] =>
    needs.map((need, at) => (isReady(at) ? Math.max(level * need, Math.min(1, level) * trust[at]) : 0));
  const extraFor = (wanted: readonly number[]): number[] =>
    wanted.map((need, at) => measured[at] * Math.max(0, need - 1));
  // Others wait for those still warming up, whose need is not known yet.
  let room = Math.max(0, left - costOf(first)) * (costOf(first) > 0 ? 0.25 : 1);
  if (!precision) room = Math.min(room, (onTheClock ? OPEN_GROWTH : MOST_GROWTH - 1) * evaluator.spent);
  const level = levelWithin(room, precision ? 1 : 1e12, (trial) => costOf(extraFor(needsAt(trial))));
  const most = onTheClock ? MOST_GROWTH_ON_THE_CLOCK : MOST_GROWTH;
  const stepped = needsAt(level).map((need) => {
    if (need <= 1 || !precision) return need;
    return level < 1 ? Math.min(most, need) : stepToward(need, most);
  });

  const wanted = extraFor(stepped).map((extra, at) => {
    const least = arms[at] && estimator.least(points[at]);
    return { least, effort: first[at] || (extra > least / 2 ? Math.max(extra, least) : 0) };
  });
  const scale = Math.min(1, (estimator.mostInRound ?? Infinity) / costOf(wanted.map(({ effort }) => effort)));
  let unspent = left;
  const grants = wanted.map(({ least, effort: whole }, at) => {
    if (arms[at] === 0 || whole === 0) return undefined;
    const effort = Math.ceil(Math.min(Math.max(Math.min(least, whole), scale * whole), Math.floor(unspent / arms[at])));
    if (effort < least) return undefined;
    unspent -= effort * arms[at];
    return { effort, limit: left === Infinity ? Infinity : effort };
  });
  const total = costOf(grants.map((grant) => grant?.effort ?? 0));
  return { grants, total, owed: costOf(warming) + (precision ? costOf(extraFor(needsAt(1))) : 0) };
}
