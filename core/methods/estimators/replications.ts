// Independent replications of a fixed shape: calls of a user's model, or as many as the study's `replications` says.
import { ModelError } from '../../errors.ts';
import type { Point, RunJob, RunOutput } from '../../models/job.ts';
import type { ReplicationsOutput } from '../../models/replications-job.ts';
import { keyOf } from '../../models/user/names.ts';
import { LIMITS } from '../../schema/limits.ts';
import { quote, suggest } from '../../schema/words.ts';
import { type Histogram, mergeHistograms } from '../../stats/histogram.ts';
import { addLists, sum } from '../../stats/moments.ts';
import { addPair, NO_RATIO, ratioInterval } from '../../stats/ratio.ts';
import { callsAreReplications, judgedMetrics } from '../../study/study.ts';
import { periodCustomers } from '../drive.ts';
import {
  addUse,
  type Batch,
  type DesignPoint,
  type Estimator,
  eachLiveArm,
  jobPoint,
  liveArms,
  markUnstable,
  mergeBatches,
  type Values,
} from '../evaluator/design-point.ts';
import { type Experiment, isOwnEpisode } from '../experiment.ts';
import { effortSpent, type Job, type Output } from '../method.ts';
import { withEstimates } from './batch-estimates.ts';
import { pointsOf, type RunShape, runJobOf, settledRunLength, shapeOf } from './run-length.ts';
import { addGrowth, type Growth, isFilling, isUnstable, NO_GROWTH, unreachedNotice } from './stability.ts';

/** Fewer would too often miss a rare large value, and stop on an interval that is far too narrow. */
const OPENING = { usual: 128, screening: 32, fewest: 8 };
/** Replications are dealt into this many independent groups, so that the state stays small. */
const GROUPS = { usual: 256, withSlots: 64 };
/** Calls go one to a job, so that slow ones spread over many cores, until a round has this many jobs. */
const MOST_JOBS = 16_000;
const MOST_CALLS_IN_A_ROUND = 2 ** 18;
const WARM_UP = 0.2;
/** The report draws the spread of this many replications, at this many of the first points. */
const PICTURED = { replications: 1000, points: 12 };

/** What consecutive replications of one point gave. Lists go by statistic, and then by replication. */
export interface Observations {
  count: number;
  effort: number;
  /** A statistic's estimate is the sum of its totals over the sum of its counts. A missing value has a count of 0. */
  totals: number[][];
  counts: number[][];
  histograms: ((Histogram | null)[] | undefined)[];
  controls: number[][];
  /** Those that were skipped. */
  failed: number;
  /** How the queues changed. With `isUnstable`, it tells whether the point has a steady state. */
  growth: Growth;
}

export function replicationShape(experiment: Experiment, point: Point): RunShape {
  if (callsAreReplications(experiment.study)) return { runLength: 1, warmUpCustomers: 0 };
  const isOneHorizon = experiment.study.horizon !== undefined;
  return shapeOf(experiment, (isOneHorizon ? periodCustomers : settledRunLength)(experiment, point), WARM_UP);
}

/** `inRound` is the effort of the whole round. */
export function replicationJobs(experiment: Experiment, point: Point, first: number, count: number, inRound: number) {
  if (!callsAreReplications(experiment.study)) {
    const shape = replicationShape(experiment, point);
    return Array.from({ length: count }, (_, at) => runJobOf(point, first + at, shape));
  }
  // A macro-replication stays on one core.
  const size = experiment.study.macroReplications > 1 ? count : Math.ceil(inRound / MOST_JOBS);
  return Array.from({ length: Math.ceil(count / size) }, (_, at): Job => {
    return { kind: 'replications', point, replication: first + at * size, count: Math.min(size, count - at * size) };
  });
}

/** Where a study lists no metrics: those that it judges, and then all that its model has returned so far. */
export function returnedNames(experiment: Experiment, known: string[] | undefined, outputs: Output[]): string[] {
  const returned = new Set(known);
  for (const output of outputs as ReplicationsOutput[]) for (const [name] of output.returned) returned.add(name);
  if (returned.size > LIMITS.metrics) {
    const fix = 'List those that you want under metrics.';
    throw new ModelError(`The model returned ${returned.size} metrics; the limit is ${LIMITS.metrics}. ${fix}`);
  }
  const judged = judgedMetrics(experiment.study);
  const absent = judged.find((name) => !returned.has(name));
  if (absent !== undefined && returned.size > 0) {
    throw new ModelError(`The model returned no metric ${quote(absent)}. ${suggest(absent, [...returned])}`);
  }
  return [...new Set([...judged, ...returned])];
}

export function observationsOf({ statistics }: Experiment, outputs: readonly Output[]): Observations {
  const found: Observations = {
    ...{ count: 0, effort: sum(outputs.map(effortSpent)), failed: 0, controls: [], growth: NO_GROWTH },
    totals: statistics.map(() => []),
    counts: statistics.map(() => []),
    histograms: statistics.map(({ quantile }) => (quantile === undefined ? undefined : [])),
  };
  const add = (at: number, total: number | null | undefined, count: number, histogram?: Histogram | null): void => {
    found.totals[at].push(total ?? 0);
    found.counts[at].push(typeof total === 'number' ? count : 0);
    found.histograms[at]?.push(histogram ?? null);
  };
  const names = statistics.map(keyOf);
  for (const output of outputs as (RunOutput | ReplicationsOutput)[]) {
    if (output.kind === 'run') {
      const [tally] = output.tallies;
      for (const at of names.keys()) add(at, tally?.totals[at], tally?.counts[at], tally?.histograms?.[at]);
      found.controls.push(tally?.controls ?? []);
      found.growth = addGrowth(found.growth, output);
      found.count++;
      continue;
    }
    const returned = new Map(output.returned);
    for (const [at, name] of names.entries()) {
      const { totals, counts, histograms } = returned.get(name) ?? {};
      for (let one = 0; one < output.count; one++) add(at, totals?.[one], counts?.[one] ?? 1, histograms?.[one]);
    }
    if (output.unstable?.length) found.growth = { ...found.growth, overflow: true };
    found.failed += output.errors?.length ?? 0;
    found.count += output.count;
  }
  return found;
}

/** Replication n goes to group n, less whole turns, so that equal groups of two points are paired. */
function dealt(runs: readonly Batch[][], first: number, groups: number, found: Observations): Batch[][] {
  const { totals, counts, histograms, controls } = found;
  const all = [...runs];
  for (let start = 0; start < Math.min(groups, found.count); start++) {
    const members: number[] = [];
    for (let one = start; one < found.count; one += groups) members.push(one);
    const total = (values: number[]): number => members.reduce((sum, one) => sum + values[one], 0);
    const added: Batch = { size: members.length, totals: totals.map(total), counts: counts.map(total) };
    const merged = (own: (Histogram | null)[]): Histogram => mergeHistograms(members.flatMap((one) => own[one] ?? []));
    if (histograms.some(Boolean)) added.histograms = histograms.map((own) => (own ? merged(own) : null));
    const width = controls.find(({ length }) => length)?.length;
    if (width) added.controls = members.reduce((sums, one) => addLists(controls[one], sums), new Array(width).fill(0));
    const group = (first + start) % groups;
    all[group] = [all[group] ? mergeBatches(all[group][0], added) : added];
  }
  return all;
}

/** Counts that are about a third apart. */
const isMarked = (count: number): boolean => Math.floor(8 * Math.log10(count)) > Math.floor(8 * Math.log10(count - 1));

const NO_VALUES: Values = { present: 0, least: Infinity, most: -Infinity, first: [], convergence: [] };

/** `confidence` is given where the report will draw them. */
function addValues(before: Values, totals: number[], counts: number[], confidence?: number): Values | null {
  const own = structuredClone(before);
  for (const [one, count] of counts.entries()) {
    if (count === 0) continue;
    const value = totals[one] / count;
    own.present++;
    own.least = Math.min(own.least, value);
    own.most = Math.max(own.most, value);
    if (confidence === undefined) continue;
    if (own.present <= PICTURED.replications) own.first.push(value);
    own.running = addPair(own.running ?? NO_RATIO, totals[one], count);
    const interval = own.present > 4 && isMarked(own.present) && ratioInterval(own.running, confidence);
    if (interval) own.convergence.push({ replications: own.present, ...interval });
  }
  return own.present > 0 ? own : null;
}

export function independentReplications(experiment: Experiment, varianceReduction: boolean): Estimator {
  const { study, slots } = experiment;
  const { replications: fixed } = study;
  const isCall = callsAreReplications(study);
  const groups = slots.length > 0 ? GROUPS.withSlots : GROUPS.usual;
  const lengthAt = (point: Point): number => replicationShape(experiment, point).runLength;
  const lengthOf = (point: DesignPoint): number =>
    point.runLength || Math.max(1, ...liveArms(point).map(({ scenario }) => lengthAt(jobPoint(point, scenario))));

  function jobs(point: DesignPoint, effort: number, limit: number, inRound: number): Job[] {
    const wanted = Math.floor(Math.min(effort, limit) / lengthOf(point) + 1e-9);
    const count = Math.min(wanted, (fixed ?? Infinity) - point.replications);
    const shape = shapeOf(experiment, lengthOf(point), WARM_UP);
    const lists = liveArms(point).map(({ scenario }) => {
      const simulated = jobPoint(point, scenario);
      if (isCall) return replicationJobs(experiment, simulated, point.started, count, inRound);
      // The rows of replications.csv should average to the answer, so a fixed number of them gets no controls.
      const controls = varianceReduction && !fixed;
      const own = study.horizon === undefined ? shape : replicationShape(experiment, simulated);
      return Array.from({ length: count }, (_, at) => ({ ...runJobOf(simulated, point.started + at, own), controls }));
    });
    // The arms take turns, so that a stopped round leaves them in step.
    return lists[0].flatMap((_, at) => lists.map((list) => list[at]));
  }

  function absorb(before: DesignPoint, first: RunJob, outputs: readonly RunOutput[]): DesignPoint {
    const { length: turn } = liveArms(before);
    const whole = outputs.slice(0, outputs.length - (outputs.length % turn));

    const byArm = Array.from({ length: turn }, (_, arm) => whole.filter((_, at) => at % turn === arm)).flat();
    const isPictured =
      !before.screening && study.macroReplications === 1 && (study.minimise || before.index < PICTURED.points);
    const confidence = isPictured ? study.confidence : undefined;
    const shape = shapeOf(experiment, lengthOf(before), WARM_UP);
    let added = 0;
    const arms = eachLiveArm(before, byArm, (given, own) => {
      const found = observationsOf(experiment, own);
      added = found.count;
      const simulated = jobPoint(before, given.scenario);
      const arm = isCall ? { ...given, customers: given.customers + added } : addUse(given, first, own);
      if (isUnstable(experiment, simulated, found.growth)) return markUnstable(arm);
      const runs = dealt(arm.runs, before.started, groups, found);
      if (!isOwnEpisode(experiment)) {
        const unreached = arm.unreached ?? unreachedNotice(experiment, simulated, shape, found.growth);
        return { ...arm, runs, unreached, growingRounds: Number(isFilling(found.growth)) };
      }
      const values = found.totals.map((totals, at) =>
        addValues(arm.values?.[at] ?? NO_VALUES, totals, found.counts[at], confidence),
      );
      return { ...arm, runs, values, failed: (arm.failed ?? 0) + found.failed };
    });
    const [replications, runLength] = [before.replications + added, lengthOf(before)];
    return withEstimates(experiment, {
      ...before,
      ...{ arms, replications, started: replications, runLength, measured: replications * runLength },
      warmUp: shape.warmUpCustomers,
      phase: replications < (fixed ?? 0) ? 'warm-up' : 'replicate',
      lengthen: Math.max(1, (fixed ?? 0) / replications),
    });
  }

  return {
    opening: (point) => lengthOf(point) * (fixed ?? OPENING[point.screening ? 'screening' : 'usual']),
    least: (point) => lengthOf(point) * (point.replications > 0 ? 1 : Math.min(fixed ?? Infinity, OPENING.fewest)),
    jobs,
    absorb,
    isCostly: () => false,
    takesPart: (point, count) => count >= liveArms(point).length,
    mostInRound: isCall ? MOST_CALLS_IN_A_ROUND : MOST_JOBS * Math.max(...pointsOf(experiment).map(lengthAt)),
  };
}
