// Rushes that came once. Averaged in, one would become a part of every week.
import { type Calendar, SLOTS } from './calendar.ts';

export interface Spike {
  from: number;
  to: number;
  count: number;
  /** The customers at that time on other days. */
  usual: number;
  /** The log has no other week to show that it does not recur. */
  mayRecur: boolean;
}

/** Slots are judged an hour at a time. */
const WINDOW = 4;
const MOST_DAYS = 1000;

const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];
/** More than twice the usual number, by a margin that Poisson counts do not reach. */
const standsOut = (count: number, usual: number): boolean => count > 2 * usual + 4 * Math.sqrt(2 * usual) + 10;

/** `times` are sorted. */
export function spikesOf(times: Float64Array, { slot, days }: Calendar): Spike[] {
  const [first, last] = [times[0], times[times.length - 1]].map((time) => Math.floor(time / slot));
  if (last - first > MOST_DAYS * SLOTS) return [];
  const before = new Int32Array(last - first + 2);
  for (const time of times) before[Math.floor(time / slot) - first + 1]++;
  for (let at = 1; at < before.length; at++) before[at] += before[at - 1];
  const countIn = (at: number, width: number) => before[at + width] - before[at];
  /** The counts of the same slots, so many days apart, in the eight weeks around. */
  const others = (at: number, width: number, apart: number): number[] => {
    const counts = [];
    for (let other = at - 28 * SLOTS; other <= at + 28 * SLOTS; other += apart * SLOTS)
      if (other !== at && other >= 0 && other + width < before.length) counts.push(countIn(other, width));
    return counts;
  };
  /** A holiday a week later does not make a spike of an ordinary day, so the other weekdays have their say. */
  const usualOf = (at: number, width: number): number => {
    const [alike, all] = [others(at, width, days), others(at, width, 1)];
    if (all.length < 2) return Infinity;
    const most = (counts: number[]) => counts.toSorted((a, b) => b - a)[counts.length >> 2];
    return alike.length > 0 ? Math.max(most(alike), median(all)) : Math.max(...all);
  };

  const spikes: Spike[] = [];
  const isRaised = (at: number) => countIn(at, 1) > 1.5 * usualOf(at, 1) + 3;
  for (let at = 0; at + WINDOW < before.length; at++) {
    if (countIn(at, WINDOW) <= 10 || !standsOut(countIn(at, WINDOW), usualOf(at, WINDOW))) continue;
    let from = at;
    while (from < at + WINDOW - 1 && !isRaised(from)) from++;
    let to = from + 1;
    while (to + 2 < before.length && (isRaised(to) || isRaised(to + 1))) to++;
    const [count, width] = [countIn(from, to - from), to - from];
    const alike = others(from, width, days);
    if (standsOut(count, usualOf(from, width))) {
      const usual = median(alike.length > 0 ? alike : others(from, width, 1));
      spikes.push({ from: (first + from) * slot, to: (first + to) * slot, count, usual, mayRecur: alike.length === 0 });
    }
    at = to - 1;
  }
  // Where rushes are common they are the traffic's nature, and stay in.
  const covered = spikes.reduce((sum, { from, to }) => sum + to - from, 0);
  return spikes.length <= 3 + (last - first) / SLOTS / 7 && covered < (slot * (last - first)) / 5 ? spikes : [];
}

export const isIn = (spikes: Spike[], time: number): boolean =>
  spikes.some(({ from, to }) => time >= from && time < to);
