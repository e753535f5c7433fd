// Retries can hold a system in a storm that it would never reach from empty (Bronson and others 2021). So each point is
// also run from a backlog, on the same random numbers, and is metastable if the two do not come together. For such a
// point, under any method, we then find the backlog that tips it, and the load below which it always recovers.
import type { Point, RunJob, RunOutput } from '../models/job.ts';
import { hasRetries, policiesOf } from '../models/network/features/timeouts.ts';
import { roomAt } from '../models/network/filling.ts';
import type { NetworkSpec } from '../models/spec.ts';
import { entriesOf } from '../schema/timetable.ts';
import type { Interval } from '../stats/interval.ts';
import { maxBy } from '../stats/lists.ts';
import { averageOf, meanInterval, momentsOf, sum } from '../stats/moments.ts';
import type { Study } from '../study/study.ts';
import type { Branches, Findings, PointResult } from './answer.ts';
import { periodCustomers } from './drive.ts';
import type { Estimates } from './estimators/estimates.ts';
import { type Experiment, isEpisodic, labelKey, pointFor, systemAt } from './experiment.ts';
import { effortOfJobs } from './method.ts';
import { noticeList } from './notices.ts';
import { runGroups, type Script } from './stages.ts';
import { namedStream } from './streams.ts';

const RUNS = 4;
/** The backlog is this many times what could be served within a time-out, or could wait. */
const BACKLOG = { times: 4, least: 200, most: 20_000 };
/** A run is this many backlogs long, and only its second half counts. */
const LENGTH = { times: 100, most: 1e6 };
/** A run is still in a storm if this much more of its requests fail. */
const STORM = 0.05;
/** A time slot is still troubled if this much more of its requests fail than before the spike. */
const TROUBLE = 0.02;

const failuresAt = ({ statistics }: Experiment): number =>
  statistics.findIndex(({ name, hidden }) => hidden && name === 'lossRate');

/** Runs of a point that begin with this backlog. */
function backlogJobs(experiment: Experiment, point: Point, startBacklog: number, scale: number, runs = RUNS): RunJob[] {
  const half = Math.ceil(Math.max(periodCustomers(experiment, point), Math.min(LENGTH.most, LENGTH.times * scale) / 2));
  const shape = { point: { ...point, stream: namedStream('backlog') }, warmUp: half, batches: 1, batchLength: half };
  return Array.from({ length: runs }, (_, replication) => ({ kind: 'run', replication, ...shape, startBacklog }));
}

/** From a backlog that is enough to start a storm, if any is, and then from empty. None for a model without retries. */
export function branchJobs(experiment: Experiment, point: Point): RunJob[] {
  if (failuresAt(experiment) < 0 || isEpisodic(experiment)) return [];
  const { spec, setting } = systemAt(experiment, point);
  const { arrivalRate, load } = setting;
  if (spec.type !== 'network' || arrivalRate === undefined || !hasRetries(spec)) return [];
  const inTime = (arrivalRate / (load || 1)) * Math.max(...policiesOf(spec).map(({ timeout = 0 }) => timeout));
  const room = sum(spec.stations.map((_, at) => roomAt(spec, at, arrivalRate)).filter(Number.isFinite));
  const backlog = Math.ceil(Math.min(BACKLOG.most, Math.max(BACKLOG.least, BACKLOG.times * Math.max(inTime, room))));
  return [backlog, 0].flatMap((own) => backlogJobs(experiment, point, own, backlog));
}

/** The share of requests that failed in each run. One that outgrew the memory is failing them all. */
function failuresIn(experiment: Experiment, outputs: readonly RunOutput[]): number[] {
  const at = failuresAt(experiment);
  return outputs.map(({ tallies: [tally] }) => (tally?.counts[at] ? tally.totals[at] / tally.counts[at] : 1));
}

export function branchesOf(
  experiment: Experiment,
  outputs: RunOutput[],
  { startBacklog: backlog = 0 }: RunJob,
): Branches {
  const failures = failuresIn(experiment, outputs);
  const [behind, empty] = [failures.slice(0, RUNS), failures.slice(RUNS)];
  const shareIn = (values: number[]): Interval => {
    const { mean, lower, upper } = meanInterval(momentsOf(values), experiment.study.confidence);
    return { mean, lower: Math.max(0, lower), upper: Math.min(1, upper) };
  };
  const lasting = behind.filter((own, at) => own - empty[at] > STORM).length;
  return { backlog, fromEmpty: shareIn(empty), fromBacklog: shareIn(behind), lastingRuns: lasting };
}

/** A storm that lasts in even one run of so few is a real risk, but by chance one run may lag. */
export const isMetastable = (branches?: Branches): boolean =>
  !!branches && branches.lastingRuns > 0 && branches.fromBacklog.mean - branches.fromEmpty.mean > STORM;

/** A question that picks or accepts points takes a metastable one for unstable. */
export const refusesMetastable = (study: Study): boolean =>
  !study.allowMetastable && (study.target ?? study.minimise ?? study.maximise) !== undefined;

/** Under a horizon: from the end of the highest arrival rate until failures are back where they were before it. */
export function timeToRecover(
  experiment: Experiment,
  point: Point,
  estimates: Estimates,
): PointResult['timeToRecover'] {
  const [{ statistics, slots }, { horizon }] = [experiment, experiment.study];
  if (horizon === undefined) return undefined;
  const whole = failuresAt(experiment);
  const shares = statistics.flatMap((own, at) => {
    const estimate = own.whole === whole && estimates[at];
    return estimate ? [{ ...slots[own.stretch as number], share: estimate.mean, surely: estimate.lower }] : [];
  });
  if (shares.length < 2) return undefined;
  const spec = systemAt(experiment, point).spec as NetworkSpec;
  const spikes = [spec, ...(spec.classes ?? [])].flatMap(({ arrivalRate }) => {
    const entries = typeof arrivalRate === 'object' ? entriesOf(arrivalRate) : [];
    const peak = Math.max(...entries.map(([, rate]) => rate));
    const at = entries.findLastIndex(([start, rate]) => rate === peak && start < horizon);
    return entries[at + 1]?.[0] < horizon ? [{ from: entries[at][0], to: entries[at + 1][0] }] : [];
  });
  const spike = spikes.sort((a, b) => b.to - a.to)[0] ?? maxBy(shares, ({ share }) => share);
  const before = shares.filter(({ to }) => to <= spike.from).map(({ share }) => share);
  const usual = before.length > 0 ? averageOf(before) : 0;
  const last = shares.findLast(({ share, surely }) => share > usual + TROUBLE && surely > usual);
  if (!last) return spikes.length > 0 ? { after: spike.to, time: 0 } : undefined;
  return { after: spike.to, ...(last !== shares.at(-1) && { time: Math.max(0, last.to - spike.to) }) };
}

/** Of a budget, what is kept back for this. */
export const RECOVERY_SHARE = 0.15;
const HALVINGS = 7;
const MOST_POINTS = 12;

/** One threshold, which lies between a value at which runs recover and one at which they do not. */
interface Bisection {
  branches: Branches;
  ends: [number, number];
  /** The share of the runs that must stay in a storm. */
  share: number;
  jobsAt(value: number): RunJob[];
  record(ends: [number, number]): void;
}

const simulatedAt = (experiment: Experiment, result: PointResult): Point =>
  pointFor(experiment, result, { load: result.load, arrivalRate: result.arrivalRate });

function bisectionsOf(experiment: Experiment, points: PointResult[], result: PointResult): Bisection[] {
  const [point, branches] = [simulatedAt(experiment, result), result.branches as Branches];
  const tipping: Bisection = {
    ...{ branches, ends: [0, Math.log(branches.backlog)], share: 0.5 },
    jobsAt: (log) => backlogJobs(experiment, point, Math.round(Math.exp(log)), Math.max(20, Math.exp(log) / 4), 16),
    record: (ends) =>
      Object.assign(branches, { tippingBacklog: Number(Math.ceil(Math.exp(averageOf(ends))).toPrecision(2)) }),
  };
  const alike = points.filter((other) => labelKey(other) === labelKey(result));
  const at = (arrivalRate: number): Point => ({ ...point, setting: experiment.reference.complete({ arrivalRate }) });
  const recovery: Bisection = {
    ...{ branches, ends: [0, result.arrivalRate as number], share: 0.01 },
    jobsAt: (rate) => backlogJobs(experiment, at(rate), branches.backlog, branches.backlog),
    record([low]) {
      const recoversBelow = low > 0 && systemAt(experiment, at(low)).setting;
      for (const other of recoversBelow ? alike : []) Object.assign(other.branches ?? {}, { recoversBelow });
    },
  };
  return alike[0] === result ? [tipping, recovery] : [tipping];
}

/** `budget` is for the whole study. What it cannot pay for is left out. */
export function* findRecovery(experiment: Experiment, given: Findings, budget: number): Script<Findings> {
  const found = structuredClone(given);
  function* run<Result>(
    groups: RunJob[][],
    resultOf: (experiment: Experiment, own: RunOutput[], first: RunJob) => Result,
  ) {
    if (groups.length === 0 || found.customers + effortOfJobs(groups.flat()) > budget) return [];
    const { result = [], customers } = yield* runGroups(groups, (own, first) => resultOf(experiment, own, first));
    found.customers += customers;
    return result;
  }

  // The evaluator has run its own points from a backlog already, where it could.
  const jobsFor = (own: PointResult): RunJob[] => branchJobs(experiment, simulatedAt(experiment, own));
  const unknown = found.points.filter((own) => !own.branches && !own.unstable && jobsFor(own).length > 0);
  for (const [at, branches] of (yield* run(unknown.map(jobsFor), branchesOf)).entries()) {
    // A copy, since it is added to below, and a stage's result is stored.
    Object.assign(unknown[at], { branches: { ...branches } }, isMetastable(branches) && { metastable: true });
  }

  const metastable = found.points.filter((own) => own.metastable);
  const bisections = metastable.slice(0, MOST_POINTS).flatMap((own) => bisectionsOf(experiment, metastable, own));
  for (let halving = 0; halving < HALVINGS; halving++) {
    const groups = bisections.map(({ jobsAt, ends }) => jobsAt(averageOf(ends)));
    const all = yield* run(groups, failuresIn);
    if (all.length === 0) break;
    for (const [at, { ends, branches, share, record }] of bisections.entries()) {
      const stormy = all[at].filter((own) => own - branches.fromEmpty.mean > STORM).length;
      ends[stormy >= share * all[at].length ? 1 : 0] = averageOf(ends);
      if (halving >= HALVINGS / 2) record(ends);
    }
  }
  const total = found.points.length;
  const notices = noticeList(
    metastable.length > 0 && { kind: 'metastable', count: metastable.length, total },
    (total === 0 || unknown.some(({ branches }) => !branches)) && { kind: 'no-backlog-runs' },
  );
  return { ...found, notices: [...notices, ...found.notices] };
}
