// Turns needs into the next round's effort, within the budget.
import { bisect } from '../../stats/bisection.ts';
import { sum } from '../../stats/moments.ts';
import { MOST_GROWTH, OPEN_GROWTH } from '../sample/precision.ts';
import { type Context, trustNeed } from './needs.ts';
import { isOpen, liveArms, type Place } from './place.ts';

/** Aiming a little past the need usually saves a round. */
const MARGIN = 1.1;
const LEAST_GROWTH = 1.15;
/** A limit in seconds or dollars loses the round that it cuts, so rounds then stay small. */
const MOST_GROWTH_ON_THE_CLOCK = 2;

/** Customers for one scenario of a place: about `effort`, and never more than `limit`. */
export interface Grant {
  effort: number;
  limit: number;
}

export interface Allocation {
  grants: (Grant | undefined)[];
  /** Customers still wanted, this round's included, whatever the budget. */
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

/** `needs` are for the study's precision; with none, only their proportions count. */
export function allocate(
  context: Context,
  places: readonly Place[],
  needs: readonly number[],
  spent: number,
): Allocation {
  const { experiment, sampler } = context;
  const { precision, budget: limits } = experiment.study;
  const onTheClock = limits?.seconds !== undefined || limits?.usd !== undefined;
  const left = experiment.budget - spent;
  const arms = places.map((place) => (isOpen(place) ? liveArms(place).length : 0));
  const measured = places.map((place) => place.measured);
  const costOf = (efforts: readonly number[]): number => sum(efforts.map((effort, at) => effort * arms[at]));
  const isReady = (at: number): boolean => arms[at] > 0 && places[at].settled;

  // Runs that have not settled come first. If the budget cannot pay for them all, the dearest go short.
  const settling = places.map((place, at) => {
    if (arms[at] === 0 || place.settled) return 0;
    if (place.replications === 0) return sampler.opening(place);
    return Math.max(sampler.least(place), (place.lengthen - 1) * place.replications * place.runLength);
  });
  const cappedAt = (cap: number): number[] =>
    settling.map((effort, at) =>
      effort && places[at].replications === 0
        ? Math.max(sampler.least(places[at]), Math.min(effort, cap))
        : Math.min(effort, cap),
    );
  const opening = places.some((place, at) => arms[at] > 0 && place.replications === 0);
  const first = cappedAt(
    levelWithin(opening ? left / 2 : left, Math.max(1, ...settling), (cap) => costOf(cappedAt(cap))),
  );

  const trust = places.map((place, at) => (isReady(at) ? trustNeed(context, place, precision ? needs[at] : 1) : 0));
  const needsAt = (level: number): number[] =>
    needs.map((need, at) => (isReady(at) ? Math.max(level * need, Math.min(1, level) * trust[at]) : 0));
  const extraFor = (wanted: readonly number[]): number[] =>
    wanted.map((need, at) => measured[at] * Math.max(0, need - 1));
  // Others wait for those still settling, whose need is not known yet.
  let room = Math.max(0, left - costOf(first)) * (costOf(first) > 0 ? 0.25 : 1);
  if (!precision) room = Math.min(room, (onTheClock ? OPEN_GROWTH : MOST_GROWTH - 1) * spent);
  const level = levelWithin(room, precision ? 1 : 1e12, (trial) => costOf(extraFor(needsAt(trial))));
  const most = onTheClock ? MOST_GROWTH_ON_THE_CLOCK : MOST_GROWTH;
  const stepped = needsAt(level).map((need) => {
    if (need <= 1 || !precision) return need;
    return level < 1 ? Math.min(most, need) : stepToward(need, most);
  });

  let unspent = left;
  const grants = extraFor(stepped).map((extra, at) => {
    if (arms[at] === 0) return undefined;
    const least = sampler.least(places[at]);
    const effort = Math.ceil(
      Math.min(first[at] || (extra > least / 2 ? Math.max(extra, least) : 0), Math.floor(unspent / arms[at])),
    );
    if (effort < least) return undefined;
    unspent -= effort * arms[at];
    return { effort, limit: left === Infinity ? Infinity : effort };
  });
  return { grants, owed: costOf(settling) + (precision ? costOf(extraFor(needsAt(1))) : 0) };
}
