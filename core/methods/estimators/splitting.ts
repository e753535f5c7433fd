// One rare figure at one point: pilot rounds that find the levels, then independent runs until it is precise enough.
import type { Point, RunJob, RunOutput, SplitOutput, Splitting } from '../../models/job.ts';
import { around, halfWidthOf, type Interval } from '../../stats/interval.ts';
import { addLists, sum } from '../../stats/moments.ts';
import { tCritical } from '../../stats/quantiles.ts';
import { type Arm, type BatchEstimate, type DesignPoint, type Split, splitOf } from '../evaluator/design-point.ts';
import { baseOf, type Experiment } from '../experiment.ts';
import { effortSpent } from '../method.ts';
import { namedStream } from '../streams.ts';
import { widthOf } from './estimates.ts';
import { isLate, limitOf, mirrored, rareTargetOn } from './rarity.ts';
import { relaxationTime, runJobOf } from './run-length.ts';

interface Finding extends Interval {
  /** The multiple of its runs after which a normal interval can be trusted. */
  trust: number;
}

const PILOT_JOBS = 8;
const MOST_PILOTS = 16;
const FEWEST_RUNS = 48;
const MOST_IN_A_ROUND = 8192;
/** A level's share of the time is known once this many steps were made at or above it, in several jobs. */
const ENOUGH_STEPS = 200;
/** Beyond the known levels, their trend is followed for this factor more. */
const LEAP = 30;
const MOST_COPIES = 1e17;
/** More copies than this over the chance of the event would only repeat it. */
const SATURATION = 0.3;
const LIMITS = 14;
/** An event that has not been met at a level is taken to be at most this many times as common as that level. */
const UNREACHED = 100;
/** A bound this far under a target's limit ends the pilots. */
const FAR_UNDER = 0.01;
/** A figure that needs this many times its runs to be trusted is not reported. */
const MOST_DISTRUST = 3;
/** A job that takes this many times the usual work has met a way to the event that the levels did not foresee. */
const EXPLOSION = 200;
/** Under a budget, a job is sent only with room for this many times the usual work. */
const HEADROOM = { pilot: 4, main: 12 };
/** An estimate that is still this rough after so many customers is not converging. */
const HOPELESS = { customers: 3e8, width: 0.3, trust: 10 };
/** Cochran's rule: runs for each unit of squared skewness. */
const RUNS_PER_SKEW = 12;

export function newSplit(experiment: Experiment, point: Point, statistic: number): Split {
  const { quantile } = experiment.statistics[statistic];
  const target = rareTargetOn(experiment, experiment.statistics[statistic]);
  const aim = quantile ? { beyond: 1 - quantile } : { limit: target && limitOf(target) };
  const length = Math.round(Math.min(1e5, Math.max(500, 6 * relaxationTime(experiment, point))));
  const sums = { runs: 0, count: 0, powers: [[], [], []], occupancy: [] };
  const effort = { length, pilots: 0, made: 0, cost: 3 * length, customers: 0 };
  return { statistic, ...aim, phase: 'pilot', copies: [1], ...effort, ...sums };
}

/** The arm with this split in place of the one for its statistic. */
export function withSplit({ splits = [], ...arm }: Arm, split: Split): Arm {
  const at = splits.findIndex(({ statistic }) => statistic === split.statistic);
  return { ...arm, splits: at < 0 ? [...splits, split] : splits.with(at, split) };
}

const addLevels = (a: number[], b: number[]): number[] => (a.length > b.length ? addLists(b, a) : addLists(a, b));

/** By level, the steps of these runs, each divided by its copies. The last count of those holds for all higher levels. */
function stepsOf(runs: SplitOutput[], copies = [1]): number[] {
  const weighted = runs.map(({ visits }) => visits.map((steps, at) => steps / copies[Math.min(at, copies.length - 1)]));
  return weighted.reduce(addLevels, []);
}

/** By level, the sum at or above it. */
function tailsOf(values: number[]): number[] {
  const tails = [...values];
  for (let level = tails.length - 2; level >= 0; level--) tails[level] += tails[level + 1];
  return tails;
}

/** The highest level that passes, or the lowest of all. */
const lastLevel = (values: number[], passes: (value: number) => boolean): number =>
  Math.max(0, values.findLastIndex(passes));

/** As many copies at each level as make all of them equally busy: one over the share of the time at or above it. */
function copiesFor(occupancy: number[], known: number, most: number): number[] {
  const tails = tailsOf(occupancy);
  const copies = tails.slice(0, known + 1).map((tail) => tails[0] / tail);
  const last = copies[known];
  const from = lastLevel(copies, (count) => count <= last / LEAP);
  const growth = (last / copies[from]) ** (1 / Math.max(1, known - from));
  while (growth > 1.01 && copies[copies.length - 1] < LEAP * last) copies.push(copies[copies.length - 1] * growth);
  return copies.map((count) => Number(Math.max(1, Math.min(count, most)).toPrecision(3)));
}

/** The highest level that enough steps of enough jobs reached. */
function knownLevel(runs: SplitOutput[]): number {
  const known = lastLevel(tailsOf(stepsOf(runs)), (steps) => steps >= ENOUGH_STEPS);
  const tops = runs.map(({ visits }) => visits.length - 1).sort((a, b) => b - a);
  return Math.min(known, Math.max(0, tops[2]));
}

function afterPilot(split: Split, runs: SplitOutput[]): Split {
  const { beyond, copies: old } = split;
  const occupancy = stepsOf(runs, old);
  const known = knownLevel(runs);
  const chance = beyond ?? sum(runs.map(({ rare }) => rare[0])) / sum(runs.map(({ count }) => count));
  const copies = copiesFor(occupancy, known, Math.min(MOST_COPIES, (beyond ? 10 : SATURATION) / (chance || 0)));
  const pilots = split.pilots + 1;
  const reached = copies[known];
  const isStuck = pilots >= MOST_PILOTS || reached >= MOST_COPIES;
  if (beyond !== undefined) {
    if (reached * beyond < 3 && !isStuck) return { ...split, copies, pilots };
    // Levels count the time still to come as well, so the quantile lies somewhat under the level that is as rare.
    const delay = runs[0].unit * (1 + lastLevel(copies, (count) => count * beyond < 1));
    const limits = Array.from({ length: LIMITS }, (_, at) =>
      Number((delay * (0.5 + (0.65 * at) / (LIMITS - 1))).toPrecision(4)),
    );
    return { ...split, copies, pilots, limits, occupancy, phase: 'main' };
  }
  const isSeen = runs.filter(({ hits }) => hits > 0).length >= PILOT_JOBS / 2;
  if (isSeen) return { ...split, copies, pilots, occupancy, phase: 'main' };
  const bound = UNREACHED / reached;
  if (chance === 0 && bound <= FAR_UNDER * (split.limit ?? 0)) return { ...split, phase: 'done', bound };
  return isStuck ? { ...split, phase: 'done', doubt: 'unreached' } : { ...split, copies, pilots };
}

function afterRuns(before: Split, outputs: RunOutput[], { most: allowed }: Splitting): Split {
  const runs = outputs.map(({ splitting }) => splitting as SplitOutput);
  const spent = sum(outputs.map(effortSpent));
  const split = { ...before, customers: before.customers + spent, cost: Math.max(before.cost, spent / outputs.length) };
  if (runs.some(({ gaveUp }) => gaveUp)) {
    const isExplosion = allowed >= Math.floor(EXPLOSION * before.cost);
    return { ...split, phase: 'done', ...(isExplosion ? { doubt: 'explosion' } : { isCut: true }) };
  }
  if (split.phase === 'pilot') return afterPilot(split, runs);
  const powers = split.powers.map((sums, at) =>
    runs.map(({ rare }) => rare.map((value) => value ** (at + 1))).reduce(addLists, sums),
  );
  const occupancy = addLevels(split.occupancy, stepsOf(runs, split.copies));
  const count = split.count + sum(runs.map((run) => run.count));
  const most = Math.min(MOST_COPIES, split.beyond ? 10 / split.beyond : (SATURATION * count) / powers[0][0]);
  // Each run is unbiased whatever its levels, so they may go on improving.
  const copies = runs.length < PILOT_JOBS ? split.copies : copiesFor(occupancy, knownLevel(runs), most);
  return { ...split, cost: spent / outputs.length, copies, occupancy, runs: split.runs + runs.length, count, powers };
}

/** An arm that has just proved unstable has lost its splits. */
export function absorbSplit(arm: Arm, outputs: RunOutput[], splitting: Splitting): Arm {
  const split = splitOf(arm, splitting.metric);
  const customers = arm.customers + sum(outputs.map(effortSpent));
  return split ? withSplit({ ...arm, customers }, afterRuns(split, outputs, splitting)) : arm;
}

/** The rare share by one limit. Its estimate is skewed as a product of chances is, so the interval is of its logarithm. */
function shareAt({ runs, count, powers: [first, second, third] }: Split, at: number, confidence: number): Finding {
  const mean = first[at] / runs;
  const variance = Math.max(0, second[at] / runs - mean ** 2);
  const skewness = (third[at] / runs - 3 * mean * variance - mean ** 3) / variance ** 1.5 || 0;
  const factor = Math.exp((tCritical(confidence, runs - 1) * Math.sqrt(variance / (runs - 1))) / mean);
  const share = first[at] / count;
  return { mean: share, lower: share / factor, upper: share * factor, trust: (RUNS_PER_SKEW * skewness ** 2) / runs };
}

/** The rare share, or the quantile, if the main runs give one. */
function findingOf(split: Split, confidence: number): Finding | undefined {
  const { runs, limits, beyond, doubt, powers } = split;
  if (doubt || runs < FEWEST_RUNS || !(powers[0][0] > 0)) return undefined;
  if (!limits || beyond === undefined) return shareAt(split, 0, confidence);
  const shares = limits.map((_, at) => shareAt(split, at, confidence));
  const above = shares.findIndex(({ mean }) => mean <= beyond);
  if (above < 1 || !(shares[above].mean > 0)) return undefined;
  // Between two limits, the share falls exponentially.
  const [near, far] = [shares[above - 1], shares[above]];
  const slope = Math.log(near.mean / far.mean) / (limits[above] - limits[above - 1]);
  const mean = limits[above - 1] + Math.log(near.mean / beyond) / slope;
  const halfWidth = Math.log(far.upper / far.mean) / slope;
  return { mean, lower: mean - halfWidth, upper: mean + halfWidth, trust: far.trust };
}

export const isSplitReady = (split: Split, confidence: number): boolean =>
  split.phase === 'done' ? !split.isCut : (findingOf(split, confidence)?.trust ?? Infinity) <= 1;

/** The next jobs toward `asked` times its effort, as far as `room` customers go, and the split once they are out. */
export function advanceSplit(
  split: Split,
  point: Point,
  asked: number,
  confidence: number,
  room: number,
): [Split, RunJob[]] {
  const { statistic, phase, runs, cost, customers, beyond, copies, limits, length, made } = split;
  if (phase === 'done') return [split, []];
  const found = findingOf(split, confidence);
  const isConverging = found && halfWidthOf(found) < HOPELESS.width * found.mean && found.trust < HOPELESS.trust;
  if (customers > HOPELESS.customers && !isConverging) return [{ ...split, phase: 'done', doubt: 'dominated' }, []];
  if (!found && beyond && runs >= FEWEST_RUNS) return [{ ...split, phase: 'done', doubt: 'outside-levels' }, []];
  const need = found ? Math.max(asked, found.trust) : 4;
  const more = need > 1 ? Math.min(MOST_IN_A_ROUND, 3 * runs, Math.ceil(runs * Math.max(1 / 8, 1.05 * need - 1))) : 0;
  const wanted = phase === 'pilot' ? PILOT_JOBS : runs < FEWEST_RUNS ? FEWEST_RUNS - runs : more;
  const count = Math.min(wanted, Math.floor(room / (HEADROOM[phase] * cost)));
  if (count < (phase === 'pilot' ? PILOT_JOBS : 1)) return [{ ...split, isCut: wanted > 0 }, []];

  const most = Math.floor(Math.min(room / count - length, EXPLOSION * cost));
  const own = { ...point, stream: namedStream('splitting', point.stream, statistic) };
  const job = runJobOf(own, 0, { runLength: 2 * length, warmUpCustomers: length });
  const splitting = { metric: statistic, copies, limits, most };
  const jobs = Array.from({ length: count }, (_, at) => ({ ...job, replication: made + at, splitting }));
  return [{ ...split, isCut: false, made: made + count }, jobs];
}

/** Nothing unless it can be trusted. */
function estimateOfSplit({ study, statistics }: Experiment, split: Split): BatchEstimate | undefined {
  const { runs, customers, count, bound } = split;
  const found = findingOf(split, study.confidence);
  const share = found && found.trust <= MOST_DISTRUST ? found : bound && { mean: 0, lower: 0, upper: bound };
  if (!share) return undefined;
  const { mean, lower, upper } = isLate(statistics[split.statistic]) ? mirrored(share) : share;
  const shape = { slack: 0, skewness: 0, dominance: 0, correlation: 0, drift: 0, count, constant: false };
  return { mean, lower, upper, ...shape, splitting: { runs, customers }, ...(bound && { unseen: true }) };
}

/** Puts the estimates from splitting in place of the plain ones. */
export function withSplitEstimates(experiment: Experiment, point: DesignPoint): DesignPoint {
  if (point.closed || !point.arms.some(({ splits }) => splits)) return point;
  const arms = point.arms.map((arm): Arm => {
    const estimates = arm.estimates.map((plain, statistic) => {
      const split = splitOf(arm, statistic);
      return (split && estimateOfSplit(experiment, split)) ?? plain;
    });
    return { ...arm, estimates };
  });
  const compared = arms.map((arm) => {
    const base = arms.find(({ scenario }) => scenario === baseOf(experiment, arm.scenario));
    const differences = arm.differences.map((paired, at) => {
      const [own, other] = [arm.estimates[at], base?.estimates[at]];
      // Copied runs soon part from each other, so these are not paired.
      const isSplit = own && other && (own.splitting || other.splitting);
      return isSplit ? around(own.mean - other.mean, Math.hypot(widthOf(own), widthOf(other))) : paired;
    });
    return { ...arm, differences };
  });
  return { ...point, arms: compared };
}
