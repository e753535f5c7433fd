import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { compileFunction } from 'node:vm';
import { ModelError } from '../../../errors.ts';
import type { RunJob, RunOutput } from '../../job.ts';
import type { Metric } from '../../metric.ts';
import type { ModuleSpec } from '../../spec.ts';
import { collectTours } from '../../tour-block.ts';
import type { ToursJob, ToursOutput } from '../../tour-job.ts';
import type { Replication } from '../api.ts';
import { outputOf, show } from '../reply.ts';
import { streamsOf } from './streams.ts';
import { tourSourceOf } from './tours.ts';

export interface ModuleSetup {
  spec: ModuleSpec;
  metrics: readonly Metric[];
  code: string;
  directory: string;
}

export interface ModuleRequest {
  job: RunJob | ToursJob;
  seed: number;
  macroReplication: number;
}

export type ModuleReply = { output: RunOutput | ToursOutput } | { failure: string };

interface Runner {
  run(request: ModuleRequest): Promise<RunOutput | ToursOutput>;
  /** What went wrong, to follow "The model failed: ". */
  describe(error: unknown): string;
}

const SCRIPT_NAME = 'bundled-model';

/** Runs a bundled module in this thread. */
export function createRunner({ spec, metrics, code, directory }: ModuleSetup): Runner {
  const evaluate = compileFunction(code, ['module', 'exports', 'require'], { filename: SCRIPT_NAME });
  const require = createRequire(resolve(directory, spec.path));

  async function run({ job, seed, macroReplication }: ModuleRequest): Promise<RunOutput | ToursOutput> {
    const stream = streamsOf({ seed, macroReplication, point: job.point.stream, replication: job.replication });
    // A replication must not depend on which ran before it: so its Math.random is seeded and its module is new.
    let uniform: { next(): number } | undefined;
    Math.random = () => {
      uniform ??= stream('Math.random');
      return uniform.next();
    };
    const module: { exports: Record<string, unknown> } = { exports: {} };
    evaluate(module, module.exports, require);

    const given = { ...job.point.setting, parameters: structuredClone(spec.parameters ?? {}), stream };
    if (job.kind === 'tours') {
      const { tours } = module.exports;
      if (typeof tours !== 'function') {
        throw new ModelError(`${spec.path} has no tours. Add "export function* tours", or use another method.`);
      }
      return collectTours(
        job,
        metrics.length,
        tourSourceOf((customersLeft) => tours({ ...given, customersLeft }), metrics),
      );
    }
    const simulate = [module.exports.default, module.exports.simulate, module.exports].find(
      (it) => typeof it === 'function',
    );
    if (!simulate) throw new ModelError(`${spec.path} exports no model. Write "export default function".`);
    const replication: Replication = { ...given, runLength: job.warmUp + job.batchLength, warmUp: job.warmUp };
    return outputOf(await simulate(replication), job, metrics);
  }

  function describe(error: unknown): string {
    if (error instanceof ModelError) return error.message;
    if (!(error instanceof Error)) return `it threw ${show(error)}.`;
    const line = new RegExp(`${SCRIPT_NAME}:(\\d+)`).exec(error.stack ?? '')?.[1];
    const statement = line && code.split('\n')[Number(line) - 1]?.trim().slice(0, 200);
    return `it threw ${error.name}: ${error.message.slice(0, 1000)}${statement ? `\n  at: ${statement}` : ''}`;
  }

  return { run, describe };
}
