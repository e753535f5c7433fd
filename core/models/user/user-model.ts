// What Python functions, modules and commands have in common: we know nothing of their insides, and cannot save their state.
import { ModelError } from '../../errors.ts';
import type { Paused, Point, RunJob, RunOutput } from '../job.ts';
import type { JobContext, Model } from '../model.ts';
import type { ReplicationsJob, ReplicationsOutput } from '../replications-job.ts';
import type { OwnModelSpec } from '../spec.ts';
import { OutputBuilder, type Row } from './observed.ts';
import { show } from './reply.ts';
import { seedsOf } from './seed.ts';

/** Seconds of cheap calls in one exchange: long enough to hide its cost, and short enough to pause soon. */
export const BATCH_SECONDS = 0.05;
const MOST_IN_A_BATCH = 10_000;

/** Consecutive replications at one point. */
export interface Batch {
  point: Point;
  replication: number;
  seeds: number[];
}

export interface Caller {
  /** One replication of a model that has an axis. */
  run(job: RunJob, seed: number, context: JobContext): Promise<RunOutput>;
  /** At least the first of the batch, up to a failure. It rejects if it cannot tell which one failed. */
  replicate(batch: Batch, context: JobContext): Promise<Row[]>;
  close(): Promise<void>;
}

type Placed = { point: Point; replication: number };

const seedsAt = ({ stream }: Point, { seed, macroReplication }: JobContext): ((at: number) => number) =>
  seedsOf({ seed, macroReplication, point: stream });

/** Says where a failure happened. `offset` is the replication's position in its job. */
function located(error: ModelError, spec: OwnModelSpec, job: Placed, context: JobContext, offset?: number): ModelError {
  const { kind } = error;
  if (kind === 'set-up') return new ModelError(`The model cannot run: ${error.message}`, { kind });
  const replication = job.replication + (offset ?? 0);
  const { load, arrivalRate, population } = job.point.setting;
  const [axis] = Object.entries({ population, load, 'arrival rate': arrivalRate }).filter(([, at]) => at !== undefined);
  const parameters = Object.entries(spec.parameters ?? {}).map(([name, value]) => `${name} = ${show(value)}`);
  const given = `Its seed was ${seedsAt(job.point, context)(replication)}${parameters.length > 0 ? `, with ${parameters.join(', ')}` : ''}.`;
  const place = `${axis ? `${axis.join(' ')}, ` : ''}replication ${replication}`;
  return new ModelError(`The model failed at ${place}: ${error.message}\n${given}`, { kind, offset });
}

export async function placed<T>(spec: OwnModelSpec, job: Placed, context: JobContext, work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    throw error instanceof ModelError ? located(error, spec, job, context) : error;
  }
}

export function userModel(spec: OwnModelSpec, caller: Caller): Model {
  const { terminating } = spec;
  const controlCounts = new Map<string, number>();
  /** Grows while calls prove cheap, so that a slow model's failure is always known to be one replication's. */
  let batchSize = 1;

  async function run(job: RunJob, context: JobContext): Promise<RunOutput> {
    if (job.batches !== 1 || job.from !== undefined) throw new Error("a user's model cannot be run in stretches");
    const output = await caller.run(job, seedsAt(job.point, context)(job.replication), context);
    if (!job.controls || output.overflow) return output;
    const count = output.tallies[0].controls?.length ?? 0;
    const setting = JSON.stringify(job.point.setting);
    const earlier = controlCounts.get(setting) ?? count;
    if (count !== earlier) {
      throw new ModelError(`it returned ${count} controls, but ${earlier} before. Return the same ones each time.`);
    }
    controlCounts.set(setting, count);
    return output;
  }

  async function nextRows(point: Point, replication: number, wanted: number, context: JobContext): Promise<Row[]> {
    const seedAt = seedsAt(point, context);
    const seeds = Array.from({ length: Math.min(wanted, batchSize) }, (_, at) => seedAt(replication + at));
    const start = performance.now();
    try {
      const rows = await caller.replicate({ point, replication, seeds }, context);
      const fitting = Math.floor((1000 * BATCH_SECONDS * rows.length) / (performance.now() - start));
      batchSize = Math.max(1, Math.min(MOST_IN_A_BATCH, 8 * batchSize, fitting));
      return rows;
    } catch (error) {
      if (!(error instanceof ModelError)) throw error;
      if (seeds.length === 1 || error.kind === 'set-up') return [{ error }];
      // A crash does not say which call it was, so they are made again one at a time.
      const rows: Row[] = [];
      while (rows.length < seeds.length && !rows.slice(-1).some((row) => 'error' in row)) {
        rows.push(...(await nextRows(point, replication + rows.length, 1, context)));
      }
      return rows;
    }
  }

  async function replicate(job: ReplicationsJob, context: JobContext): Promise<ReplicationsOutput | Paused> {
    const builder = new OutputBuilder(context.carry === undefined ? undefined : JSON.parse(context.carry));
    const { output } = builder;
    const { following = { count: 0, made: [] } } = context;
    const waiting = following.made as Row[];
    for (let hasCalled = false; output.count < job.count; ) {
      if (waiting.length === 0) {
        if (hasCalled && context.shouldPause?.()) {
          return { kind: 'paused', carry: JSON.stringify(output), customers: output.count };
        }
        const wanted = job.count - output.count + following.count;
        waiting.push(...(await nextRows(job.point, job.replication + output.count, wanted, context)).reverse());
        hasCalled = true;
      }
      const row = waiting.pop() as Row;
      // Whether memory runs out depends on the worker, so leaving such a replication out would not be repeatable.
      if ('error' in row && (spec.onError !== 'skip' || row.error.kind !== undefined)) {
        throw located(row.error, spec, job, context, output.count);
      }
      builder.add(row);
    }
    return output;
  }

  return {
    continuable: false,
    terminating,
    stations: [],
    saturation: terminating ? Number.POSITIVE_INFINITY : 1,
    capacityUnknown: false,
    complete: (setting) => setting,
    provenStable: () => terminating,
    run: (job, context) => placed(spec, job, context, run(job, context)),
    replicate,
    close: caller.close,
  };
}
