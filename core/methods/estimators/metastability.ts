// Retries can hold a system in a storm that it would never reach from empty (Bronson and others 2021). So each point is
// also run from a backlog, on the same random numbers, and is metastable if the two do not come together.
import type { Point, RunJob, RunOutput } from '../../models/job.ts';
import { hasRetries, policiesOf } from '../../models/network/features/timeouts.ts';
import { roomAt } from '../../models/network/filling.ts';
import type { NetworkSpec } from '../../models/spec.ts';
import { entriesOf } from '../../schema/timetable.ts';
import type { Interval } from '../../stats/interval.ts';
import { averageOf, meanInterval, momentsOf, sum } from '../../stats/moments.ts';
import type { Study } from '../../study/study.ts';
import type { Branches, PointResult } from '../answer.ts';
import { periodCustomers } from '../drive.ts';
import { type Experiment, isEpisodic, systemAt } from '../experiment.ts';
import { namedStream } from '../streams.ts';

const RUNS = 4;
/** The backlog is this many times what could be served within a time-out, or could wait. */
const BACKLOG = { times: 4, least: 200, most: 20_000 };
/** A run is this many backlogs long, and only its second half counts. */
const LENGTH = { times: 100, most: 1e6 };
/** A run is still in a storm if this much more of its requests fail. */
export const STORM = 0.05;
/** A time slot is still troubled if this much more of its requests fail than before the spike. */
const TROUBLE = 0.02;

const failuresAt = ({ statistics }: Experiment): number =>
  statistics.findIndex(({ name, hidden }) => hidden && name === 'lossRate');

export function needsBacklog(experiment: Experiment, point: Point): boolean {
  if (failuresAt(experiment) < 0 || isEpisodic(experiment)) return false;
  const { spec, setting } = systemAt(experiment, point);
  return spec.type === 'network' && setting.arrivalRate !== undefined && hasRetries(spec);
}

/** Enough to start a storm, if any backlog is. */
export function largeBacklog(experiment: Experiment, point: Point): number {
  const { spec, setting } = systemAt(experiment, point);
  const { arrivalRate = 0, load } = setting;
  const network = spec as NetworkSpec;
  const inTime = (arrivalRate / (load || 1)) * Math.max(...policiesOf(network).map(({ timeout = 0 }) => timeout));
  const room = sum(network.stations.map((_, at) => roomAt(network, at, arrivalRate)).filter(Number.isFinite));
  return Math.ceil(Math.min(BACKLOG.most, Math.max(BACKLOG.least, BACKLOG.times * Math.max(inTime, room))));
}

/** Runs of a point that begin with this backlog. */
export function backlogJobs(
  experiment: Experiment,
  point: Point,
  startBacklog: number,
  scale = startBacklog,
): RunJob[] {
  const half = Math.ceil(Math.max(periodCustomers(experiment, point), Math.min(LENGTH.most, LENGTH.times * scale) / 2));
  const shape = { point: { ...point, stream: namedStream('backlog') }, warmUp: half, batches: 1, batchLength: half };
  return Array.from({ length: RUNS }, (_, replication) => ({ kind: 'run', replication, ...shape, startBacklog }));
}

/** From a large backlog, and then from empty. */
export function branchJobs(experiment: Experiment, point: Point): RunJob[] {
  const backlog = largeBacklog(experiment, point);
  return [backlog, 0].flatMap((own) => backlogJobs(experiment, point, own, backlog));
}

/** The share of requests that failed in each run. One that outgrew the memory is failing them all. */
export function failuresIn(experiment: Experiment, outputs: readonly RunOutput[]): number[] {
  const at = failuresAt(experiment);
  return outputs.map(({ tallies: [tally] }) => (tally?.counts[at] ? tally.totals[at] / tally.counts[at] : 1));
}

export function branchesOf({ study }: Experiment, backlog: number, failures: number[]): Branches {
  const [behind, empty] = [failures.slice(0, RUNS), failures.slice(RUNS)];
  const shareIn = (values: number[]): Interval => {
    const { mean, lower, upper } = meanInterval(momentsOf(values), study.confidence);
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
  estimates: readonly (Interval | null)[],
): PointResult['timeToRecover'] {
  const { statistics, slots, study } = experiment;
  if (study.horizon === undefined) return undefined;
  const whole = failuresAt(experiment);
  const shares = statistics.flatMap((own, at) => {
    const estimate = own.whole === whole && estimates[at];
    return estimate ? [{ ...slots[own.stretch as number], share: estimate.mean, surely: estimate.lower }] : [];
  });
  if (shares.length < 2) return undefined;
  const spec = systemAt(experiment, point).spec as NetworkSpec;
  const worst = shares.reduce((a, b) => (b.share > a.share ? b : a));
  const spikes = [spec, ...(spec.classes ?? [])].flatMap(({ arrivalRate }) => {
    const entries = typeof arrivalRate === 'object' ? entriesOf(arrivalRate) : [];
    const peak = Math.max(...entries.map(([, rate]) => rate));
    const at = entries.findLastIndex(([start, rate]) => rate === peak && start < (study.horizon as number));
    return entries[at + 1]?.[0] < (study.horizon as number) ? [{ from: entries[at][0], to: entries[at + 1][0] }] : [];
  });
  const spike = spikes.sort((a, b) => b.to - a.to)[0] ?? worst;
  const before = shares.filter(({ to }) => to <= spike.from).map(({ share }) => share);
  const usual = before.length > 0 ? averageOf(before) : 0;
  const last = shares.findLast(({ share, surely }) => share > usual + TROUBLE && surely > usual);
  if (!last) return spikes.length > 0 ? { after: spike.to, time: 0 } : undefined;
  return { after: spike.to, ...(last !== shares.at(-1) && { time: Math.max(0, last.to - spike.to) }) };
}
