import * as z from 'zod';
import { ModelError } from '../../../errors.ts';
import type { Metric } from '../../metric.ts';
import type { Model, ModelSources } from '../../model.ts';
import type { CommandSpec } from '../../spec.ts';
import { type Host, hostsOf } from '../host-pool.ts';
import { keyOf } from '../names.ts';
import { rowOf } from '../observed.ts';
import { type LineProcess, noise, startProcess } from '../process.ts';
import { outputOf, show } from '../reply.ts';
import { userModel } from '../user-model.ts';
import { variablesOf } from '../variables.ts';

const replySchema = z.looseObject({ id: z.unknown().optional(), error: z.unknown().optional() });

/** Any program, over the JSON-lines protocol of docs/guides/own-models.md. */
export function createCommandModel(spec: CommandSpec, metrics: readonly Metric[], sources: ModelSources): Model {
  const hosts = hostsOf(sources, JSON.stringify(spec.run), () => startProgram(spec, sources));
  const ask = (given: object): Promise<unknown> =>
    hosts.ask(
      { ...given, metrics: [...new Set(metrics.map(keyOf))], parameters: spec.parameters ?? {} },
      spec.timeLimit,
    );
  return userModel(spec, {
    async run(job, seed) {
      const lengths = { runLength: job.warmUp + job.batchLength, warmUp: job.warmUp };
      return outputOf(await ask({ ...job.point.setting, ...lengths, seed }), job, metrics);
    },
    replicate: async ({ point, seeds: [seed] }) => [rowOf(await ask({ ...point.setting, seed }), metrics)],
    close: hosts.close,
  });
}

function startProgram(spec: CommandSpec, sources: ModelSources): Host<object, unknown> {
  const start = (): LineProcess =>
    startProcess(spec.run, {
      directory: sources.directory,
      variables: { ...variablesOf(sources), PYTHONUNBUFFERED: '1' },
      log: (text) => void process.stderr.write(text),
      ifAbsent: sources.isRemote
        ? 'A worker has only what model.environment lists, so add it there'
        : 'Install it, or give its path in model.run',
    });
  let program = start();
  let id = 0;
  let stopped = false;
  return {
    async ask(given) {
      const request = JSON.stringify({ id: ++id, ...given });
      let line = await program.exchange(request);
      // A program may answer one request and leave.
      if (line === undefined && id > 1 && !stopped) {
        program = start();
        line = await program.exchange(request);
      }
      if (line === undefined) throw new ModelError('it ended without a reply. Print one JSON line for each line read.');
      return replyOf(line, id);
    },
    stop() {
      stopped = true;
      return program.stop();
    },
  };
}

function replyOf(line: string, id: number): unknown {
  const reply = replySchema.safeParse(parseLoosely(line)).data;
  if (!reply) throw new ModelError(noise(line));
  if (reply.error) throw new ModelError(`it reported ${show(reply.error)}.`);
  if (reply.id !== id)
    throw new ModelError(`it printed ${show(line)}, which lacks the request's "id": ${id}. Copy it into the reply.`);
  const { id: _, error: __, ...returned } = reply;
  return returned;
}

/** Python writes NaN and Infinity, which JSON lacks. Reading them lets the message name the metric. */
function parseLoosely(line: string): unknown {
  try {
    return JSON.parse(line.replace(/([:,[] ?)(NaN|-?Infinity)(?= ?[,}\]])/g, '$1"$2"'));
  } catch {
    return undefined;
  }
}
