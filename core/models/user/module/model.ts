import { Worker } from 'node:worker_threads';
import { ModelError } from '../../../errors.ts';
import type { RunJob, RunOutput } from '../../job.ts';
import type { Metric } from '../../metric.ts';
import type { JobContext, Model, ModelSources } from '../../model.ts';
import type { ModuleSpec } from '../../spec.ts';
import type { ToursJob, ToursOutput } from '../../tour-job.ts';
import { type Host, HostPool } from '../host-pool.ts';
import { placed, userModel } from '../user-model.ts';
import type { ModuleReply, ModuleRequest, ModuleSetup } from './runner.ts';

/** The user's TypeScript or JavaScript, in a thread of its own so that even an endless loop can be ended. */
export function createModuleModel(spec: ModuleSpec, metrics: readonly Metric[], sources: ModelSources): Model {
  let code: string;
  const pool = new HostPool(() => startThread({ spec, metrics, code, directory: sources.directory }), spec.timeLimit);

  async function ask<Output>(job: RunJob | ToursJob, { seed, macroReplication }: JobContext): Promise<Output> {
    if (spec.hash === undefined) throw new Error('a module model must be loaded before it runs');
    code ??= await sources.bundle(spec.hash);
    return (await pool.ask({ job, seed, macroReplication })) as Output;
  }

  return {
    ...userModel(spec, ask<RunOutput>),
    tours: (job, context) => placed(job, () => ask<ToursOutput>(job, context)),
    close: () => pool.close(),
  };
}

function startThread(setup: ModuleSetup): Host<ModuleRequest, RunOutput | ToursOutput> {
  // A thread needs JavaScript, so the source borrows the built file.
  const folder = import.meta.url.endsWith('.ts') ? '../../../../dist' : '.';
  const thread = new Worker(new URL(`${folder}/module-thread.mjs`, import.meta.url), {
    workerData: setup,
    execArgv: [],
  });
  let settle: ((reply: ModuleReply) => void) | undefined;
  let ended: ModuleReply | undefined;
  const end = (failure: string): void => {
    ended ??= { failure };
    settle?.(ended);
  };
  thread.on('message', (reply: ModuleReply) => ('failure' in reply ? end(reply.failure) : settle?.(reply)));
  thread.on('error', (error: Error) => end(`its thread crashed: ${error.message}`));
  thread.on('exit', (status) => end(`it called process.exit(${status}). Return the metrics instead.`));
  // While a request is open, the timer of its time limit keeps the process alive.
  thread.unref();
  return {
    async ask(request) {
      const reply =
        ended ??
        (await new Promise<ModuleReply>((resolve) => {
          settle = resolve;
          thread.postMessage(request);
        }));
      if ('failure' in reply) throw new ModelError(reply.failure);
      return reply.output;
    },
    async stop() {
      thread.ref();
      await thread.terminate();
    },
  };
}
