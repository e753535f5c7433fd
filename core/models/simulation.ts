import type { Paused, RunJob, RunOutput, Tally } from './job.ts';
import type { JobContext } from './model.ts';

/** One replication in progress. */
export interface Simulation {
  /** Simulates this many more customers or periods, or fewer if the queues overflow; returns how many. */
  advance(length: number): number;
  /** Where it advances by periods: the customers in them, since the last call. */
  takeCustomers?(): number | undefined;
  /** The sums since the last call. */
  tally(): Tally;
  /** Customers now waiting in queues that have no bound. */
  backlog(): number;
  /** By station, those now waiting. */
  queues?(): number[];
  /** Totals since the replication began. */
  usage(): Usage;
  /** Called once, as the job ends, for what else its output should hold. */
  conclude?(): Partial<RunOutput>;
  save(): string;
  /** About a hundredth of a second's worth: how often a deadline is looked at. */
  readonly stride: number;
}

export interface Usage {
  time: number;
  busy: number[];
  available: number[];
  /** Totals over the visits that were served. */
  visits?: number[];
  waited?: number[];
  stayed?: number[];
  heldOver?: number[];
}

interface Progress {
  done: number;
  customers: number;
  middle: number;
  queues?: number[];
  tallies: Tally[];
  /** Usage at the end of the warm-up. */
  before: Usage;
}

/** Runs a job on any model that can save its state. `open` starts a replication, or restores one. */
export function runSimulation(
  job: RunJob,
  context: JobContext,
  open: (state: string | undefined) => Simulation,
): RunOutput | Paused {
  const carried: (Progress & { state: string }) | undefined = context.carry ? JSON.parse(context.carry) : undefined;
  const simulation = open(carried?.state ?? job.from);
  const progress: Progress = carried ?? { done: 0, customers: 0, middle: 0, tallies: [], before: simulation.usage() };
  const total = job.warmUp + job.batches * job.batchLength;
  const middle = Math.floor(total / 2);

  while (progress.done < total) {
    const warming = progress.done < job.warmUp;
    const boundary = job.warmUp + (warming ? 0 : (progress.tallies.length + 1) * job.batchLength);
    const stop = Math.min(boundary, progress.done + simulation.stride, progress.done < middle ? middle : total);
    const advanced = simulation.advance(stop - progress.done);
    progress.done += advanced;
    progress.customers += simulation.takeCustomers?.() ?? advanced;
    if (progress.done < stop) {
      const backlog = { middle: progress.middle, end: simulation.backlog() };
      return { kind: 'run', customers: progress.customers, tallies: [], backlog, overflow: true };
    }
    if (stop === middle) {
      progress.middle = simulation.backlog();
      progress.queues = simulation.queues?.();
    }
    if (stop === boundary) {
      const tally = simulation.tally();
      if (warming) progress.before = simulation.usage();
      else progress.tallies.push(tally);
    }
    if (stop < total && context.shouldPause?.()) {
      const carry = JSON.stringify({ ...progress, state: simulation.save() });
      return { kind: 'paused', carry, customers: progress.customers };
    }
  }
  return outputOf(job, simulation, progress);
}

const SOMETIMES_USED = ['visits', 'waited', 'stayed', 'heldOver'] as const;

const gained = (after: number[], before: number[] = []): number[] =>
  after.map((total, at) => total - (before[at] ?? 0));

function outputOf(job: RunJob, simulation: Simulation, progress: Progress): RunOutput {
  const { customers, middle, queues, tallies, before } = progress;
  const end = simulation.queues?.();
  const after = simulation.usage();
  const stations = { busy: gained(after.busy, before.busy), available: gained(after.available, before.available) };
  const output: RunOutput = { kind: 'run', customers, tallies, backlog: { middle, end: simulation.backlog() } };
  if (end) output.queues = { middle: queues ?? end.map(() => 0), end };
  output.stations = stations;
  for (const key of SOMETIMES_USED) if (after[key]) output.stations[key] = gained(after[key], before[key]);
  output.time = after.time - before.time;
  Object.assign(output, simulation.conclude?.());
  if (job.keep) output.state = simulation.save();
  return output;
}
