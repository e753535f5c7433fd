import { Worker } from 'node:worker_threads';
import { ModelError } from '../../../errors.ts';
import type { RunOutput } from '../../job.ts';
import type { Metric } from '../../metric.ts';
import type { JobContext, Model, ModelSources } from '../../model.ts';
import type { ModuleSpec } from '../../spec.ts';
import type { ToursOutput } from '../../tour-job.ts';
import { type Host, hostsOf } from '../host-pool.ts';
import { BATCH_SECONDS, placed, userModel } from '../user-model.ts';
import type { ModuleOutput, ModuleReply, ModuleRequest, ModuleSetup, SentRow } from './runner.ts';

/** The user's TypeScript or JavaScript, in a thread of its own so that even an endless loop can be ended. */
export function createModuleModel(spec: ModuleSpec, metrics: readonly Metric[], sources: ModelSources): Model {
  const { hash, path, timeLimit, parameters = {} } = spec;
  let code: string;
  const hosts = hostsOf(sources, `module ${hash}`, () =>
    startThread({ path, code, directory: sources.directory }, sources),
  );

  async function ask<Output>(job: ModuleRequest['job'], { seed, macroReplication }: JobContext): Promise<Output> {
    if (hash === undefined) throw new Error('a module model must be loaded before it runs');
    code ??= await sources.bundle(hash);
    return (await hosts.ask({ job, seed, macroReplication, parameters, metrics }, timeLimit, {
      grace: BATCH_SECONDS,
    })) as Output;
  }

  return {
    ...userModel(spec, {
      run: (job, _, context) => ask<RunOutput>(job, context),
      async replicate({ point, replication, seeds }, context) {
        const rows = await ask<SentRow[]>({ kind: 'replications', point, replication, count: seeds.length }, context);
        return rows.map((row) => ('failure' in row ? { error: new ModelError(row.failure, row) } : row));
      },
      close: hosts.close,
    }),
    tours: (job, context) => placed(spec, job, context, ask<ToursOutput>(job, context)),
  };
}

function startThread(setup: ModuleSetup, { heapMb, isRemote }: ModelSources): Host<ModuleRequest, ModuleOutput> {
  // A thread needs JavaScript, so the source borrows the built file.
  const folder = import.meta.url.endsWith('.ts') ? '../../../../dist' : '.';
  const thread = new Worker(new URL(`${folder}/module-thread.mjs`, import.meta.url), {
    workerData: setup,
    execArgv: [],
    resourceLimits: { maxOldGenerationSizeMb: heapMb },
    // A worker's variables hold its AWS keys.
    env: isRemote ? {} : undefined,
  });
  let settle: ((reply: ModuleReply) => void) | undefined;
  let ended: ModuleReply | undefined;
  const end = (failure: string, kind?: ModelError['kind']): void => {
    ended ??= { failure, kind };
    settle?.(ended);
  };
  thread.on('message', (reply: ModuleReply) => ('failure' in reply ? end(reply.failure, reply.kind) : settle?.(reply)));
  thread.on('error', ({ code, message }: NodeJS.ErrnoException) =>
    end(`its thread crashed: ${message}`, code === 'ERR_WORKER_OUT_OF_MEMORY' ? 'memory' : undefined),
  );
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
      if ('failure' in reply) throw new ModelError(reply.failure, reply);
      return reply.output;
    },
    async stop() {
      thread.ref();
      await thread.terminate();
    },
  };
}
