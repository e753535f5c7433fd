// For metastable points, under any method: the backlog that tips each one, and the load below which it always recovers.
import type { Point, RunJob } from '../models/job.ts';
import { averageOf, sum } from '../stats/moments.ts';
import type { Findings, PointResult } from './answer.ts';
import {
  backlogJobs,
  branchesOf,
  branchJobs,
  failuresIn,
  isMetastable,
  largeBacklog,
  needsBacklog,
  STORM,
} from './estimators/metastability.ts';
import { type Experiment, labelKey, systemAt } from './experiment.ts';
import { effortAsked } from './method.ts';
import type { Notice } from './notices.ts';
import { groupsStage, runStages, type Script } from './stages.ts';

/** Of a budget, what is kept back for this. */
export const RECOVERY_SHARE = 0.15;
const HALVINGS = 7;
const MOST_POINTS = 12;

function pointOf({ variants }: Experiment, { load, arrivalRate, scenario, parameters }: PointResult): Point {
  const named = variants.flatMap(({ label }, at) => (label.scenario === scenario ? at : []));
  const own = named.find((at) => labelKey(variants[at].label) === labelKey({ scenario, parameters }));
  return {
    scenario: own ?? named[0],
    stream: 0,
    setting: { load, arrivalRate },
    ...(own === undefined && { parameters }),
  };
}

/** One threshold, which lies between a value at which runs recover and one at which they do not. */
interface Bisection {
  ends: [number, number];
  healthy: number;
  /** The share of the runs that must stay in a storm. */
  share: number;
  jobsAt(value: number): RunJob[];
  record(ends: [number, number]): void;
}

function bisectionsOf(experiment: Experiment, points: PointResult[]): Bisection[] {
  const { reference } = experiment;
  return points.slice(0, MOST_POINTS).flatMap((result): Bisection[] => {
    const [point, branches] = [pointOf(experiment, result), result.branches as NonNullable<PointResult['branches']>];
    const healthy = branches.fromEmpty.mean;
    const tipping: Bisection = {
      ...{ ends: [0, Math.log(branches.backlog)], healthy, share: 0.5 },
      jobsAt(value) {
        const jobs = backlogJobs(experiment, point, Math.round(Math.exp(value)), Math.max(20, Math.exp(value) / 4));
        return [0, 1, 2, 3].flatMap((turn) =>
          jobs.map((job) => ({ ...job, replication: turn * jobs.length + job.replication })),
        );
      },
      record: ([low, high]) =>
        Object.assign(branches, { tippingBacklog: Number(Math.ceil(Math.exp((low + high) / 2)).toPrecision(2)) }),
    };
    const alike = points.filter((other) => labelKey(other) === labelKey(result));
    if (alike[0] !== result) return [tipping];
    const at = (arrivalRate: number): Point => ({ ...point, setting: reference.complete({ arrivalRate }) });
    const recovery: Bisection = {
      ...{ ends: [0, result.arrivalRate as number], healthy, share: 0.01 },
      jobsAt: (value) => backlogJobs(experiment, at(value), branches.backlog),
      record([low]) {
        const recoversBelow = low > 0 && systemAt(experiment, at(low)).setting;
        for (const other of recoversBelow ? alike : []) Object.assign(other.branches ?? {}, { recoversBelow });
      },
    };
    return [tipping, recovery];
  });
}

/** `budget` is for the whole study. What it cannot pay for is left out. */
export function* findRecovery(experiment: Experiment, given: Findings, budget: number): Script<Findings> {
  const found = structuredClone(given);
  function* failuresOf(groups: RunJob[][]): Script<number[][] | undefined> {
    const customers = sum(groups.flat().map(effortAsked));
    if (groups.length === 0 || found.customers + customers > budget) return undefined;
    const { results, isFinished } = yield* runStages(() => [groupsStage(groups, (own) => failuresIn(experiment, own))]);
    if (isFinished) found.customers += customers;
    return isFinished ? results[0] : undefined;
  }

  // The evaluator has run its own points from a backlog already, where it could.
  const unknown = found.points.filter(
    (own) => !own.branches && !own.unstable && needsBacklog(experiment, pointOf(experiment, own)),
  );
  const failures = yield* failuresOf(unknown.map((own) => branchJobs(experiment, pointOf(experiment, own))));
  for (const [at, own] of (failures ? unknown : []).entries()) {
    own.branches = branchesOf(experiment, largeBacklog(experiment, pointOf(experiment, own)), failures?.[at] ?? []);
    if (isMetastable(own.branches)) own.metastable = true;
  }

  const metastable = found.points.filter((own) => own.metastable);
  const bisections = bisectionsOf(experiment, metastable);
  for (let halving = 0; halving < HALVINGS; halving++) {
    const middles = bisections.map(({ ends }) => averageOf(ends));
    const shares = yield* failuresOf(bisections.map(({ jobsAt }, at) => jobsAt(middles[at])));
    if (!shares) break;
    for (const [at, { ends, healthy, share, record }] of bisections.entries()) {
      const stormy = shares[at].filter((own) => own - healthy > STORM).length;
      ends[stormy >= share * shares[at].length ? 1 : 0] = middles[at];
      if (halving >= HALVINGS / 2) record(ends);
    }
  }
  const isUnknown =
    experiment.study.explore !== undefined || found.points.length === 0 || (!failures && unknown.length > 0);
  const notices: Notice[] = [
    ...(metastable.length > 0
      ? [{ kind: 'metastable' as const, count: metastable.length, total: found.points.length }]
      : []),
    ...(isUnknown ? [{ kind: 'no-backlog-runs' as const }] : []),
  ];
  return { ...found, notices: [...notices, ...found.notices] };
}
