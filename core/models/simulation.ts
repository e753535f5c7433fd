import type { Paused, RunJob, RunOutput, Tally } from './job.ts';
import type { JobContext } from './model.ts';

/** One replication in progress. */
export interface Simulation {
  /** Simulates this many more customers, or fewer if the queues overflow; returns how many. */
  advance(customers: number): number;
  /** The sums since the last call. */
  tally(): Tally;
  /** Customers now waiting in queues that have no bound. */
  backlog(): number;
  /** Totals since the replication began. */
  usage(): Usage;
  save(): string;
  /** About a hundredth of a second's worth of customers: how often a deadline is looked at. */
  readonly stride: number;
}

export interface Usage {
  time: number;
  busy: number[];
  available: number[];
}

interface Progress {
  done: number;
  middle: number;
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
  const progress: Progress = carried ?? { done: 0, middle: 0, tallies: [], before: simulation.usage() };
  const total = job.warmUp + job.batches * job.batchLength;
  const middle = Math.floor(total / 2);

  while (progress.done < total) {
    const warming = progress.done < job.warmUp;
    const boundary = job.warmUp + (warming ? 0 : (progress.tallies.length + 1) * job.batchLength);
    const stop = Math.min(boundary, progress.done + simulation.stride, progress.done < middle ? middle : total);
    progress.done += simulation.advance(stop - progress.done);
    if (progress.done < stop) {
      const backlog = { middle: progress.middle, end: simulation.backlog() };
      return { kind: 'run', customers: progress.done, tallies: [], backlog, overflow: true };
    }
    if (stop === middle) progress.middle = simulation.backlog();
    if (stop === boundary) {
      const tally = simulation.tally();
      if (warming) progress.before = simulation.usage();
      else progress.tallies.push(tally);
    }
    if (stop < total && context.shouldPause?.()) {
      const carry = JSON.stringify({ ...progress, state: simulation.save() });
      return { kind: 'paused', carry, customers: progress.done };
    }
  }
  return outputOf(job, simulation, progress);
}

function outputOf(job: RunJob, simulation: Simulation, { done, middle, tallies, before }: Progress): RunOutput {
  const after = simulation.usage();
  const output: RunOutput = {
    kind: 'run',
    customers: done,
    tallies,
    backlog: { middle, end: simulation.backlog() },
    stations: {
      busy: after.busy.map((busy, station) => busy - before.busy[station]),
      available: after.available.map((available, station) => available - before.available[station]),
    },
    time: after.time - before.time,
  };
  if (job.keep) output.state = simulation.save();
  return output;
}
