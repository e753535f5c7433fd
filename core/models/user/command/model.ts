import { createHash } from 'node:crypto';
import * as z from 'zod';
import { ModelError } from '../../../errors.ts';
import type { RunJob, RunOutput } from '../../job.ts';
import type { Metric } from '../../metric.ts';
import type { JobContext, Model, ModelSources } from '../../model.ts';
import type { CommandSpec } from '../../spec.ts';
import { type Host, HostPool } from '../host-pool.ts';
import { keyOf, outputOf, show } from '../reply.ts';
import { userModel } from '../user-model.ts';
import { dismissGuard } from './guard.ts';
import { noise, startProcess } from './process.ts';

const replySchema = z.looseObject({ id: z.unknown().optional(), error: z.unknown().optional() });

interface Request {
  job: RunJob;
  context: JobContext;
}

/** Any program, over the JSON-lines protocol of docs/guides/own-models.md. */
export function createCommandModel(spec: CommandSpec, metrics: readonly Metric[], sources: ModelSources): Model {
  const pool = new HostPool(() => startProgram(spec, metrics, sources.directory), spec.timeLimit);
  return {
    ...userModel(spec, (job, context) => pool.ask({ job, context })),
    close: () => pool.close().then(dismissGuard),
  };
}

function startProgram(spec: CommandSpec, metrics: readonly Metric[], directory: string): Host<Request, RunOutput> {
  let program = startProcess(spec.run, directory);
  let id = 0;
  let stopped = false;
  return {
    async ask({ job, context }) {
      const request = JSON.stringify({
        id: ++id,
        ...job.point.setting,
        runLength: job.warmUp + job.batchLength,
        warmUp: job.warmUp,
        seed: seedOf(job, context),
        metrics: [...new Set(metrics.map(keyOf))],
        parameters: spec.parameters ?? {},
      });
      let line = await program.exchange(request);
      // A program may answer one request and leave.
      if (line === undefined && id > 1 && !stopped) {
        program = startProcess(spec.run, directory);
        line = await program.exchange(request);
      }
      if (line === undefined) throw new ModelError('it ended without a reply. Print one JSON line for each line read.');
      return outputOf(replyOf(line, id), job, metrics);
    },
    stop() {
      stopped = true;
      return program.stop();
    },
  };
}

/** From 1 to 2^31 - 2, which every common generator accepts. Scenarios share it, as they share streams. */
function seedOf({ point, replication }: RunJob, { seed, macroReplication }: JobContext): number {
  const digest = createHash('sha256').update([seed, macroReplication, point.stream, replication].join()).digest();
  return 1 + (digest.readUIntBE(0, 6) % (2 ** 31 - 2));
}

function replyOf(line: string, id: number): unknown {
  const reply = replySchema.safeParse(parseLoosely(line)).data;
  if (!reply) throw new ModelError(noise(line));
  if (reply.error) throw new ModelError(`it reported ${show(reply.error)}.`);
  if (reply.id !== id)
    throw new ModelError(`it printed ${show(line)}, which lacks the request's "id": ${id}. Copy it into the reply.`);
  return reply;
}

/** Python writes NaN and Infinity, which JSON lacks. Reading them lets the message name the metric. */
function parseLoosely(line: string): unknown {
  try {
    return JSON.parse(line.replace(/([:,[] ?)(NaN|-?Infinity)(?= ?[,}\]])/g, '$1"$2"'));
  } catch {
    return undefined;
  }
}
