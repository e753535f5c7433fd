import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { compileFunction } from 'node:vm';
import { ModelError } from '../../../errors.ts';
import type { RunJob, RunOutput } from '../../job.ts';
import type { Metric } from '../../metric.ts';
import type { ReplicationsJob } from '../../replications-job.ts';
import { collectTours } from '../../tour-block.ts';
import type { ToursJob, ToursOutput } from '../../tour-job.ts';
import { type Row, rowOf } from '../observed.ts';
import { outputOf, show } from '../reply.ts';
import { seedsOf } from '../seed.ts';
import { BATCH_SECONDS } from '../user-model.ts';
import { streamsOf } from './streams.ts';
import { tourSourceOf } from './tours.ts';

export interface ModuleSetup {
  path: string;
  code: string;
  directory: string;
}

export interface ModuleRequest {
  job: RunJob | ToursJob | ReplicationsJob;
  seed: number;
  macroReplication: number;
  parameters: Record<string, unknown>;
  metrics: readonly Metric[];
}

/** A `ModelError` as it passes between threads. Its text follows "The model failed: ". */
interface Failure {
  failure: string;
  kind?: ModelError['kind'];
}

export type SentRow = Exclude<Row, { error: unknown }> | Failure;
export type ModuleOutput = RunOutput | ToursOutput | SentRow[];
export type ModuleReply = { output: ModuleOutput } | Failure;

interface Runner {
  run(request: ModuleRequest): Promise<ModuleOutput>;
  describe(error: unknown): Failure;
}

const SCRIPT_NAME = 'bundled-model';

/** Runs a bundled module in this thread. */
export function createRunner({ path, code, directory }: ModuleSetup): Runner {
  const evaluate = compileFunction(code, ['module', 'exports', 'require'], { filename: SCRIPT_NAME });
  const require = createRequire(resolve(directory, path));

  /** A replication must not depend on which ran before it: so its Math.random is seeded and its module is new. */
  function begin({ job: { point }, seed, macroReplication, parameters }: ModuleRequest, replication: number) {
    const address = { seed, macroReplication, point: point.stream, replication };
    const stream = streamsOf(address);
    let uniform: { next(): number } | undefined;
    Math.random = () => {
      uniform ??= stream('Math.random');
      return uniform.next();
    };
    const module: { exports: Record<string, unknown> } = { exports: {} };
    evaluate(module, module.exports, require);
    const given = {
      ...point.setting,
      seed: seedsOf(address)(replication),
      parameters: structuredClone(parameters),
      stream,
    };
    return { exported: module.exports, given };
  }

  function simulate(request: ModuleRequest, replication: number, lengths?: object): unknown {
    const { exported, given } = begin(request, replication);
    const model = [exported.default, exported.simulate, exported].find((it) => typeof it === 'function');
    if (model) return model({ ...given, ...lengths });
    throw new ModelError(`${path} exports no model. Write "export default function".`, { kind: 'set-up' });
  }

  async function replicate(request: ModuleRequest, { replication, count }: ReplicationsJob): Promise<SentRow[]> {
    const due = performance.now() + 1000 * BATCH_SECONDS;
    const rows: SentRow[] = [];
    try {
      do rows.push(rowOf(await simulate(request, replication + rows.length), request.metrics) as SentRow);
      while (rows.length < count && performance.now() < due);
    } catch (error) {
      rows.push(describe(error));
    }
    return rows;
  }

  async function run(request: ModuleRequest): Promise<ModuleOutput> {
    const { job, metrics } = request;
    if (job.kind === 'replications') return replicate(request, job);
    if (job.kind === 'run') {
      const lengths = { runLength: job.warmUp + job.batchLength, warmUp: job.warmUp };
      return outputOf(await simulate(request, job.replication, lengths), job, metrics);
    }
    const { exported, given } = begin(request, job.replication);
    const { tours } = exported;
    if (typeof tours !== 'function') {
      throw new ModelError(`${path} has no tours. Add "export function* tours", or use another method.`);
    }
    const source = tourSourceOf((customersLeft) => tours({ ...given, customersLeft }), metrics);
    return collectTours(job, metrics.length, source);
  }

  function describe(error: unknown): Failure {
    if (error instanceof ModelError) return { failure: error.message, kind: error.kind };
    if (!(error instanceof Error)) return { failure: `it threw ${show(error)}.` };
    const line = new RegExp(`${SCRIPT_NAME}:(\\d+)`).exec(error.stack ?? '')?.[1];
    const statement = line && code.split('\n')[Number(line) - 1]?.trim().slice(0, 200);
    return {
      failure: `it threw ${error.name}: ${error.message.slice(0, 1000)}${statement ? `\n  at: ${statement}` : ''}`,
    };
  }

  return { run, describe };
}
