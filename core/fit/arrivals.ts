// When customers come: the rate by time of day and week, and how regular the gaps are.

import { meanAndCv } from '../stats/digest.ts';
import { sum } from '../stats/moments.ts';
import { chiSquaredQuantile } from '../stats/quantiles.ts';
import { DAY_SECONDS } from '../study/files/stamps.ts';
import {
  type Calendar,
  constantOf,
  constantPattern,
  groupDays,
  type Pattern,
  pooled,
  SLOTS,
  valuesOf,
} from './calendar.ts';
import { gather, type Log } from './log/log.ts';
import { isIn, type Spike, spikesOf } from './spikes.ts';
import { bestRuns, summer } from './steps.ts';

export interface ArrivalFit {
  /** Customers a second. */
  pattern: Pattern;
  /** By slot of the day or week: customers counted, and seconds watched. */
  counts: Float64Array;
  watched: Float64Array;
  /** Of the gaps, once the pattern is taken out: 1 for random arrivals. */
  cv: number;
  /** The mean size of the groups that come together, and whether it is always that. */
  batch?: { mean: number; isFixed: boolean };
  /** The variance of counts over short spans, as a multiple of Poisson's. */
  roughness: number;
  /** Counted and expected, for each day of the log, or each twentieth of a short one. */
  spans: { counted: number; expected: number }[];
  /** The same multiple for those spans, if there are enough of them to tell. */
  dispersion?: { factor: number; isSignificant: boolean };
  /** The cv of the factor by which whole days differ, beyond chance. */
  busyness?: number;
  /** Weekdays were each seen once, and their differences taken for busyness. */
  isPooled: boolean;
  /** Days from time 0 that were left out, since nobody came. */
  closed: number[];
  /** Rushes that were left out, with their time. */
  spikes: Spike[];
  /** The longest silence, and the customers expected in it. */
  silence: { from: number; to: number; expected: number };
}

/** What one more step of the timetable must gain in deviance. Chance gives a day's best step about 7. */
const STEP_PENALTY = 12;
/** With very many arrivals, steps of under about a tenth in the rate are not worth their line. */
const SMALLEST_GAIN = 3e-4;

/** The share of a day's arrivals that may fall at other hours, and the logarithm of the ratio of two days' totals. */
const LIKE_DAYS = { shape: 0.15, size: 0.55 };

const LOCAL_GAPS = 250;

const likelihood = (count: number, time: number): number => (count > 0 ? 2 * count * Math.log(count / time) : 0);

/** The steps that best fit Poisson counts. */
function segment(counts: number[], watched: number[], roughness: number): number[] {
  const penalty = Math.max(STEP_PENALTY * roughness, SMALLEST_GAIN * sum(counts));
  const [countIn, timeIn] = [summer(counts), summer(watched)];
  const rates = new Array<number>(SLOTS);
  for (const [from, to] of bestRuns(SLOTS, (a, b) => likelihood(countIn(a, b), timeIn(a, b)), penalty))
    rates.fill(countIn(from, to) && countIn(from, to) / timeIn(from, to), from, to);
  return rates;
}

/** From the second differences of neighbouring slots, which a smooth pattern hardly moves. */
function roughnessOf(counts: Float64Array, watched: Float64Array): number {
  const ratios = [];
  for (let at = 1; at + 1 < counts.length; at++) {
    const total = counts[at - 1] + 4 * counts[at] + counts[at + 1];
    const isEven = Math.abs(watched[at - 1] - watched[at]) + Math.abs(watched[at + 1] - watched[at]) < 1e-6;
    if (total > 0 && isEven) ratios.push((counts[at - 1] - 2 * counts[at] + counts[at + 1]) ** 2 / total);
  }
  // The largest are the pattern's own jumps. The rest of a chi-squared's values have a mean of 0.62.
  const kept = ratios.sort((a, b) => a - b).slice(0, Math.floor(0.9 * ratios.length));
  return kept.length < 10 ? 1 : Math.max(1, sum(kept) / kept.length / 0.62);
}

/** Among neighbouring gaps, whose spread a busy day or a quiet one does not widen. */
function localCvOf(gaps: Float64Array): number {
  const { cv } = meanAndCv(gaps);
  const blocks = Math.floor(gaps.length / LOCAL_GAPS);
  if (blocks < 4) return cv;
  const squares = Array.from(
    { length: blocks },
    (_, at) => meanAndCv(gaps.subarray(at * LOCAL_GAPS, (at + 1) * LOCAL_GAPS)).cv ** 2,
  );
  return Math.sqrt(sum(squares) / blocks);
}

/** Pearson's statistic over its degrees of freedom. */
function dispersionOf(spans: ArrivalFit['spans'], fitted: number, usual: number): ArrivalFit['dispersion'] {
  const used = spans.filter(({ expected }) => expected >= 3);
  const degrees = used.length - fitted;
  if (degrees < 2) return undefined;
  const pearson = sum(used.map(({ counted, expected }) => (counted - expected) ** 2 / expected));
  return {
    factor: pearson / degrees,
    isSignificant: pearson > usual * chiSquaredQuantile(0.995, degrees) && pearson > 1.5 * usual * degrees,
  };
}

/** Customers expected from time 0 up to a time. */
function cumulativeOf(pattern: Pattern, { days, slot }: Calendar, spikes: Spike[]): (time: number) => number {
  const rates = valuesOf(pattern, days);
  const before = [0];
  for (const rate of rates) before.push(before[before.length - 1] + rate * slot);
  const upTo = (time: number): number => {
    const whole = Math.floor(time / slot);
    const at = whole % rates.length;
    return Math.floor(whole / rates.length) * before[rates.length] + before[at] + rates[at] * (time - whole * slot);
  };
  return (time) =>
    spikes.reduce(
      (total, { from, to }) => (time > from ? total - upTo(Math.min(time, to)) + upTo(from) : total),
      upTo(time),
    );
}

function spansOf(
  times: Float64Array,
  log: Log,
  { cycle }: Calendar,
  expected: (time: number) => number,
  closed: number[],
): ArrivalFit['spans'] {
  const isLong = log.to - log.from >= 3 * cycle;
  const length = isLong ? cycle * Math.ceil((log.to - log.from) / cycle / 5000) : (log.to - log.from) / 19.999;
  const first = isLong ? length * Math.floor(log.from / length) : log.from;
  const spans = Array.from({ length: Math.floor((log.to - first) / length) + 1 }, (_, at) => ({
    counted: 0,
    expected: expected(Math.min(log.to, first + (at + 1) * length)) - expected(Math.max(log.from, first + at * length)),
  }));
  for (const time of times) spans[Math.floor((time - first) / length)].counted++;
  const isClosed = (time: number) => closed.includes(Math.floor(time / cycle));
  return spans.filter((_, at) => !isClosed(first + at * length) && !isClosed(first + (at + 0.999) * length));
}

/** Whole days on which nobody came, though many come on others like them: holidays, or gaps in the log. */
function closedDays(times: Float64Array, { cycle, days }: Calendar): number[] {
  const first = Math.floor(times[0] / cycle);
  const counts = new Int32Array(Math.floor(times[times.length - 1] / cycle) - first + 1);
  if (counts.length > 10_000) return [];
  for (const time of times) counts[Math.floor(time / cycle) - first]++;
  const usual = Array.from(
    { length: days },
    (_, day) => meanAndCv(counts.filter((count, at) => count > 0 && at % days === day)).mean,
  );
  return [...counts.keys()].filter((at) => counts[at] === 0 && usual[at % days] >= 15).map((at) => first + at);
}

/** The days whose arrivals differ by no more than chance, and than days vary from week to week. */
function likeDays(
  counts: Float64Array,
  watched: Float64Array,
  days: number,
  roughness: number,
  dayFactor: number,
): number[][] {
  return groupDays(days, (group, day) => {
    const [[a, b], [s, t]] = [counts, watched].map((bySlot) => [group, [day]].map((some) => pooled(bySlot, some, 8)));
    // If the days are alike, each two hours' customers fall on this one by its share of the time watched.
    const cells = a.flatMap((count, at) => {
      const share = t[at] / (s[at] + t[at]);
      const variance = (count + b[at]) * share * (1 - share);
      return variance > 0 ? { excess: b[at] - (count + b[at]) * share, variance } : [];
    });
    const level = sum(cells.map(({ excess }) => excess)) ** 2 / sum(cells.map(({ variance }) => variance)) || 0;
    const shape = sum(cells.map(({ excess, variance }) => excess ** 2 / (variance + 0.25))) - level;
    const noise = Math.max(roughness, Math.sqrt(dayFactor));
    return (
      level <= 10 * Math.max(roughness, dayFactor) && shape <= noise * chiSquaredQuantile(0.999, cells.length || 1)
    );
  });
}

/**
 * One week cannot tell a busy Tuesday from Tuesdays being busy. Days of much the same shape and size are taken for one
 * kind of day, unless they fall into two runs, as weekdays and a weekend do.
 */
function pooledDays(groups: number[][], counts: Float64Array, watched: Float64Array): number[][] {
  const families = groupDays(7, (family, day) => {
    const [own, others] = [[day], family].map((some) => {
      const times = pooled(watched, some, 8);
      return pooled(counts, some, 8).map((count, at) => count && count / times[at]);
    });
    const apart = sum(own.map((rate, at) => Math.abs(rate / sum(own) - others[at] / sum(others)))) / 2;
    return apart < LIKE_DAYS.shape && Math.abs(Math.log(sum(own) / sum(others))) < LIKE_DAYS.size;
  });
  const isRun = (group: number[]) => group.filter((day) => !group.includes((day + 6) % 7)).length <= 1;
  return families.reduce((all, family) => {
    const parts = all.filter((group) => group.some((day) => family.includes(day)));
    if (family.length < 4 || (parts.length <= 2 && parts.every(isRun))) return all;
    return [parts.flat().sort(), ...all.filter((group) => !parts.includes(group))].sort((a, b) => a[0] - b[0]);
  }, groups);
}

export function fitArrivals(log: Log, calendar: Calendar): ArrivalFit {
  const { days, slot, slotOf, cycle } = calendar;
  const all = gather(log.firsts, (visit) => log.visits.arrival[visit]);
  const spikes = calendar.showsPattern ? spikesOf(all, calendar) : [];
  const times = spikes.length > 0 ? all.filter((time) => !isIn(spikes, time)) : all;
  const counts = new Float64Array(days * SLOTS);
  const watched = new Float64Array(days * SLOTS);
  for (const time of times) counts[slotOf(time)]++;
  // The log began about one gap before its first arrival, and ended about one after its last.
  const gap = (log.to - log.from) / (times.length - 1);
  const [from, to] = [Math.max(0, log.from - gap / 2), log.to + gap / 2 + log.arrivalResolution];
  const rounds = Math.floor((to - from) / (days * cycle));
  watched.fill(rounds * slot);
  for (let at = Math.floor(from / slot + rounds * days * SLOTS); at * slot < to; at++) {
    watched[at % watched.length] += Math.min(to, (at + 1) * slot) - Math.max(from + rounds * days * cycle, at * slot);
  }
  const closed = closedDays(times, calendar);
  for (const day of closed) for (let at = 0; at < SLOTS; at++) watched[(day % days) * SLOTS + at] -= slot;
  for (const spike of spikes) {
    for (let time = spike.from; time < spike.to - slot / 2; time += slot)
      watched[slotOf(time)] = Math.max(0, watched[slotOf(time)] - slot);
  }
  const spansUnder = (pattern: Pattern) =>
    spansOf(times, log, calendar, cumulativeOf(pattern, calendar, spikes), closed);
  const roughness = roughnessOf(counts, watched);
  const steady = constantPattern(
    times.length / (to - from - closed.length * cycle - sum(spikes.map((spike) => spike.to - spike.from))),
  );
  const each = Array.from({ length: days }, (_, day) => ({
    days: [day],
    values: pooled(counts, [day]).map((count, at) => count && count / watched[day * SLOTS + at]),
  }));
  const dayFactor = dispersionOf(spansUnder(each), days, 1)?.factor;
  const alike = likeDays(counts, watched, days, roughness, dayFactor ?? 1);
  const kinds = days === 7 && dayFactor === undefined ? pooledDays(alike, counts, watched) : alike;
  const stepsOf = (group: number[]) => ({
    days: group,
    values: segment(pooled(counts, group), pooled(watched, group), roughness),
  });
  let pattern = calendar.showsPattern ? kinds.map(stepsOf) : steady;
  if (constantOf(pattern) !== undefined) pattern = steady;
  else if (watched.includes(0)) {
    // Hours that the log does not reach are taken as closed.
    pattern = pattern.map(({ days: group, values }) => {
      const seen = pooled(watched, group);
      const isSeen = (at: number) =>
        seen[at] > slot / 2 ||
        spikes.some((spike) => (at - slotOf(spike.from) + days * SLOTS) % SLOTS < (spike.to - spike.from) / slot);
      return { days: group, values: values.map((rate, at) => (isSeen(at) ? rate : 0)) };
    });
  }

  // A log that begins at opening time and ends at closing time has seen the nights around it too.
  const rates = valuesOf(pattern, days);
  for (let at = SLOTS * Math.floor(from / cycle); at < SLOTS * Math.ceil(to / cycle); at++) {
    const isOutside = (at + 1) * slot <= from || at * slot >= to;
    if (isOutside && rates[at % rates.length] === 0) watched[at % rates.length] += slot;
  }

  const expected = cumulativeOf(pattern, calendar, spikes);
  const gaps = new Float64Array(times.length - 1);
  const silence = { from: 0, to: 0, expected: 0 };
  let [ties, chanceTies, groups, squares, size] = [0, 0, 0, 0, 1];
  for (let at = 1, before = expected(times[0]); at < times.length; at++) {
    const now = expected(times[at]);
    const inStep = rates[slotOf(times[at])] * log.arrivalResolution;
    chanceTies += inStep && 1 + Math.expm1(-inStep) / inStep;
    gaps[at - 1] = now - before;
    if (now - before > silence.expected)
      Object.assign(silence, { from: times[at - 1], to: times[at], expected: now - before });
    before = now;
    if (times[at] === times[at - 1]) [ties, size] = [ties + 1, size + 1];
    else [groups, squares, size] = [groups + 1, squares + size * size, 1];
  }
  const isFine = chanceTies < 0.1 * times.length;
  const isBatched = isFine && ties - chanceTies > 0.1 * times.length;
  const mean = times.length / (groups + 1);
  const batch = isBatched ? { mean, isFixed: squares / groups - mean * mean < 0.1 * mean } : undefined;
  // One outage would otherwise pass for burstiness.
  const usual = gaps.filter((one) => one < 30 * mean && (!isBatched || one > 0));
  const cv = localCvOf(usual);
  const isEven = log.arrivalResolution > 0 && cv < 0.02;
  const isRandom = !isFine && !isEven ? true : Math.abs(cv - 1) < Math.max(0.1, 3 / Math.sqrt(usual.length));
  const own = isRandom ? 1 : cv;
  const spans = spansUnder(pattern);
  const chance = Math.max(1, own * own) * (batch ? 2 * mean - 1 : 1);
  const dispersion = dispersionOf(spans, pattern.length, chance);
  // A day's count has a variance of its mean by chance, and of the mean squared times that of its factor.
  const perDay = meanAndCv(spans.flatMap((span) => (span.expected >= 3 ? span.expected : []))).mean;
  const areDays = cycle === DAY_SECONDS && log.to - log.from >= 3 * cycle && log.to - log.from < 5000 * cycle;
  const busyness = dispersion?.isSignificant && areDays ? Math.sqrt((dispersion.factor - chance) / perDay) : undefined;
  const isPooled = kinds.length < alike.length;
  return {
    pattern,
    counts,
    watched,
    cv: own,
    batch,
    roughness,
    spans,
    dispersion,
    silence,
    closed,
    spikes,
    busyness,
    isPooled,
  };
}
