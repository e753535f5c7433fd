// One rare figure at one point: pilot rounds that find the levels, then independent runs until it is precise enough.
import type { Point, RunJob, RunOutput, SplitOutput } from '../../models/job.ts';
import { halfWidthOf, type Interval } from '../../stats/interval.ts';
import { addLists, sum } from '../../stats/moments.ts';
import { tCritical } from '../../stats/quantiles.ts';
import type { Experiment } from '../experiment.ts';
import { settlingCustomers } from '../plan/forecast.ts';

export interface Search {
  point: Point;
  column: number;
  /** For a quantile, the share beyond it. */
  beyond?: number;
  /** Customers in the warm-up, and then in the run that is copied. */
  warmUp: number;
  length: number;
  stage: 'pilot' | 'main' | 'done';
  copies: number[];
  limits?: number[];
  pilots: number;
  /** Jobs made so far, those that are out, and the customers that one takes and that one may take. */
  made: number;
  out: number;
  cost: number;
  most: number;
  customers: number;
  /** Over the main runs, and by limit: the first three powers of the rare counts. */
  runs: number;
  count: number;
  powers: [number[], number[], number[]];
  /** Weighted steps at each level, from all runs that reached far enough. */
  occupancy: number[];
  /** Why its figure cannot be trusted. */
  doubt?: string;
}

export interface Finding extends Interval {
  /** The multiple of its runs after which a normal interval can be trusted. */
  trust: number;
}

/** No method numbers its points this high. */
export const STREAM = 2 ** 24 + 3;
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
/** A job that takes this many times the usual work has met a way to the event that the levels did not foresee. */
const EXPLOSION = 200;
/** Under a budget, a job is sent only with room for this many times the usual work. */
const HEADROOM = { pilot: 4, main: 12 };
/** An estimate that is still this rough after so many customers is not converging. */
const HOPELESS = { customers: 3e8, width: 0.3, trust: 10 };
/** Cochran's rule: runs for each unit of squared skewness. */
const RUNS_PER_SKEW = 12;

export function newSearch(experiment: Experiment, point: Point, column: number): Search {
  const { quantile } = experiment.columns[column];
  const beyond = quantile && 1 - quantile;
  const length = Math.round(Math.min(1e5, Math.max(500, 6 * settlingCustomers(experiment, point))));
  const sums = { runs: 0, count: 0, powers: [[], [], []] as Search['powers'], occupancy: [] };
  const effort = { pilots: 0, made: 0, out: 0, cost: 3 * length, most: 0, customers: 0 };
  return { point, column, beyond, warmUp: length, length, stage: 'pilot', copies: [1], ...effort, ...sums };
}

export function jobsOf({ point, column, copies, limits, warmUp, length, made, out, most }: Search): RunJob[] {
  const splitting = { metric: column, copies, limits, most };
  return Array.from({ length: out }, (_, at) => ({
    kind: 'run',
    point,
    replication: made - out + at,
    warmUp,
    batches: 1,
    batchLength: length,
    splitting,
  }));
}

const copiesAt = (copies: number[], level: number): number => copies[Math.min(level, copies.length - 1)];

function tailsOf(values: number[]): number[] {
  let total = 0;
  return values
    .toReversed()
    .map((value) => {
      total += value;
      return total;
    })
    .reverse();
}

/** As many copies at each level as make all of them equally busy: one over the share of the time at or above it. */
function copiesFor(occupancy: number[], known: number, most: number): number[] {
  const tails = tailsOf(occupancy);
  const copies = tails.slice(0, known + 1).map((tail) => tails[0] / tail);
  const last = copies[known];
  const from = Math.max(
    0,
    copies.findLastIndex((count) => count <= last / LEAP),
  );
  const growth = (last / copies[from]) ** (1 / Math.max(1, known - from));
  while (growth > 1.01 && copies[copies.length - 1] < LEAP * last) copies.push(copies[copies.length - 1] * growth);
  return copies.map((count) => Number(Math.max(1, Math.min(count, most)).toPrecision(3)));
}

/** The highest level that enough steps of enough jobs reached. */
function knownLevel(runs: SplitOutput[]): number {
  const steps = tailsOf(runs.reduce((all: number[], { visits }) => addLevels(all, visits), []));
  const tops = runs.map(({ visits }) => visits.length - 1).sort((a, b) => b - a);
  return Math.max(
    0,
    Math.min(
      steps.findLastIndex((count) => count >= ENOUGH_STEPS),
      tops[2],
    ),
  );
}

const addLevels = (a: number[], b: number[]): number[] => (a.length > b.length ? addLists(b, a) : addLists(a, b));

const weighted = (copies: number[], runs: SplitOutput[]): number[] =>
  runs.reduce(
    (all: number[], { visits }) =>
      addLevels(
        all,
        visits.map((steps, level) => steps / copiesAt(copies, level)),
      ),
    [],
  );

function afterPilot(search: Search, runs: SplitOutput[]): Search {
  const { beyond, copies: old } = search;
  const occupancy = weighted(old, runs);
  const known = knownLevel(runs);
  const chance = beyond ?? sum(runs.map(({ rare }) => rare[0])) / sum(runs.map(({ count }) => count));
  const copies = copiesFor(occupancy, known, Math.min(MOST_COPIES, (beyond ? 10 : SATURATION) / (chance || 0)));
  const pilots = search.pilots + 1;
  const reached = copies[known];
  const isStuck = pilots >= MOST_PILOTS || reached >= MOST_COPIES;
  if (beyond !== undefined) {
    if (reached * beyond < 3 && !isStuck) return { ...search, copies, pilots };
    // Levels count the time still to come as well, so the quantile lies somewhat under the level that is as rare.
    const delay =
      runs[0].unit *
      (1 +
        Math.max(
          0,
          copies.findLastIndex((count) => count * beyond < 1),
        ));
    const limits = Array.from({ length: LIMITS }, (_, at) =>
      Number((delay * (0.5 + (0.65 * at) / (LIMITS - 1))).toPrecision(4)),
    );
    return { ...search, copies, pilots, limits, occupancy, stage: 'main' };
  }
  const isSeen = runs.filter(({ hits }) => hits > 0).length >= PILOT_JOBS / 2;
  if (isSeen) return { ...search, copies, pilots, occupancy, stage: 'main' };
  if (!isStuck) return { ...search, copies, pilots };
  return { ...search, stage: 'done', doubt: 'the event was not reached, even so' };
}

function absorb(before: Search, outputs: RunOutput[]): Search {
  const runs = outputs.map(({ splitting }) => splitting as SplitOutput);
  const spent = sum(outputs.map(({ customers }) => customers));
  const search = {
    ...before,
    out: 0,
    customers: before.customers + spent,
    cost: Math.max(before.cost, spent / outputs.length),
  };
  if (runs.some(({ gaveUp }) => gaveUp)) {
    const isExplosion = before.most >= Math.floor(EXPLOSION * before.cost);
    return {
      ...search,
      stage: 'done',
      ...(isExplosion && { doubt: 'a run made far more copies than the levels allow for' }),
    };
  }
  if (search.stage === 'pilot') return afterPilot(search, runs);
  const powers = search.powers.map((sums, power) =>
    runs.reduce(
      (all, { rare }) =>
        addLists(
          all,
          rare.map((value) => value ** (power + 1)),
        ),
      sums,
    ),
  );
  const occupancy = addLevels(search.occupancy, weighted(search.copies, runs));
  const count = search.count + sum(runs.map((run) => run.count));
  const most = Math.min(MOST_COPIES, search.beyond ? 10 / search.beyond : (SATURATION * count) / powers[0][0]);
  return {
    ...search,
    cost: spent / outputs.length,
    // Each run is unbiased whatever its levels, so they may go on improving.
    copies: runs.length < PILOT_JOBS ? search.copies : copiesFor(occupancy, knownLevel(runs), most),
    occupancy,
    runs: search.runs + runs.length,
    count,
    powers: powers as Search['powers'],
  };
}

/** The rare share by one limit. Its estimate is skewed as a product of chances is, so the interval is of its logarithm. */
function shareAt({ runs, count, powers: [first, second, third] }: Search, at: number, confidence: number): Finding {
  const mean = first[at] / runs;
  const variance = Math.max(0, second[at] / runs - mean ** 2);
  const skewness = (third[at] / runs - 3 * mean * variance - mean ** 3) / variance ** 1.5 || 0;
  const factor = Math.exp((tCritical(confidence, runs - 1) * Math.sqrt(variance / (runs - 1))) / mean);
  const share = first[at] / count;
  return { mean: share, lower: share / factor, upper: share * factor, trust: (RUNS_PER_SKEW * skewness ** 2) / runs };
}

/** The rare share, or the quantile, if the main runs give one. */
export function findingOf(search: Search, confidence: number): Finding | undefined {
  const { runs, limits, beyond, doubt, powers } = search;
  if (doubt || runs < FEWEST_RUNS || !(powers[0][0] > 0)) return undefined;
  if (!limits || beyond === undefined) return shareAt(search, 0, confidence);
  const shares = limits.map((_, at) => shareAt(search, at, confidence));
  const above = shares.findIndex(({ mean }) => mean <= beyond);
  if (above < 1 || !(shares[above].mean > 0)) return undefined;
  // Between two limits, the share falls exponentially.
  const [near, far] = [shares[above - 1], shares[above]];
  const slope = Math.log(near.mean / far.mean) / (limits[above] - limits[above - 1]);
  const mean = limits[above - 1] + Math.log(near.mean / beyond) / slope;
  const halfWidth = Math.log(far.upper / far.mean) / slope;
  return { mean, lower: mean - halfWidth, upper: mean + halfWidth, trust: far.trust };
}

/** Takes in a round's outputs. A search whose jobs have not all come back is left as it was. */
export function absorbAll(searches: Search[], outputs: RunOutput[]): Search[] {
  let from = 0;
  return searches.map((search) => {
    const own = outputs.slice(from, from + search.out);
    from += search.out;
    return own.length > 0 && own.length === search.out ? absorb(search, own) : search;
  });
}

/** Sends out the next jobs toward the half-width that is `allowed`, as far as `room` customers go. */
export function advance(search: Search, allowed: (mean: number) => number, confidence: number, room: number): Search {
  const { stage, runs, cost, customers, beyond } = search;
  if (stage === 'done') return search;
  const found = findingOf(search, confidence);
  const isConverging = found && halfWidthOf(found) < HOPELESS.width * found.mean && found.trust < HOPELESS.trust;
  if (customers > HOPELESS.customers && !isConverging) {
    return { ...search, stage: 'done', doubt: 'a few runs go on dominating its estimate' };
  }
  if (!found && beyond && runs >= FEWEST_RUNS) {
    return { ...search, stage: 'done', doubt: 'the percentile lies outside the delays that the levels pointed to' };
  }
  const need = found ? Math.max((halfWidthOf(found) / allowed(found.mean)) ** 2, found.trust) : 4;
  const more = need > 1 ? Math.min(MOST_IN_A_ROUND, 3 * runs, Math.ceil(runs * Math.max(1 / 8, 1.05 * need - 1))) : 0;
  const wanted = stage === 'pilot' ? PILOT_JOBS : runs < FEWEST_RUNS ? FEWEST_RUNS - runs : more;
  const out = Math.min(wanted, Math.floor(room / (HEADROOM[stage] * cost)));
  if (out < (stage === 'pilot' ? PILOT_JOBS : 1)) return { ...search, stage: 'done' };
  return {
    ...search,
    out,
    made: search.made + out,
    most: Math.floor(Math.min(room / out - search.warmUp, EXPLOSION * cost)),
  };
}
