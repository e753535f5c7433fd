// A user's model as a function in this thread, for tests of what is made of its replications.
import { createHash } from 'node:crypto';
import type { Answer } from '../../core/methods/answer.ts';
import { createMethod } from '../../core/methods/create.ts';
import { asStored } from '../../core/methods/drive.ts';
import { createExperiment, systemAt } from '../../core/methods/experiment.ts';
import type { Job, Output } from '../../core/methods/method.ts';
import type { ReplicationsJob } from '../../core/models/replications-job.ts';
import { parseStudy } from '../../core/study/parse.ts';

export const PYTHON = { type: 'python', function: 'model.py:simulate' };

type Uniform = () => number;
export type InProcessModel = (
  uniform: Uniform,
  parameters: Record<string, number>,
  replication: number,
) => Record<string, number | null>;

export const normalOf = (uniform: Uniform): number =>
  Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());

/** SplitMix32's steps, from a place that the key and the replication fix. */
function uniformsOf(key: number, replication: number): Uniform {
  const mix = (word: number): number => {
    const once = Math.imul(word ^ (word >>> 16), 0x21f0aaad);
    const twice = Math.imul(once ^ (once >>> 15), 0x735a2d97);
    return (twice ^ (twice >>> 15)) >>> 0;
  };
  let state = mix(key ^ mix(replication + 1));
  return () => {
    state = (state + 0x9e3779b9) | 0;
    return (mix(state) + 0.5) / 2 ** 32;
  };
}

export async function inProcess(study: object, model: InProcessModel, macroReplication = 0): Promise<Answer> {
  const experiment = createExperiment(parseStudy({ model: PYTHON, ...study }));
  const method = createMethod(experiment);
  const keys = new Map();
  function outputOf(job: Job): Output {
    const { point, replication, count } = job as ReplicationsJob;
    const { stream } = point;
    if (!keys.has(stream))
      keys.set(stream, createHash('sha256').update(`${macroReplication} ${stream}`).digest().readUInt32BE());
    const { parameters = {} } = systemAt(experiment, point).spec as { parameters?: Record<string, number> };
    const rows = Array.from({ length: count }, (_, at) =>
      model(uniformsOf(keys.get(stream), replication + at), parameters, replication + at),
    );
    const names = [...new Set(rows.flatMap(Object.keys))];
    return {
      kind: 'replications',
      count,
      returned: names.map((name) => [name, { totals: rows.map((row) => row[name] ?? null) }]),
    };
  }
  let round = asStored(method.start());
  while (round.jobs.length > 0) round = asStored(method.next(round.state, round.jobs.map(outputOf)));
  return method.answer(round.state);
}
