import { ModelError } from '../../../errors.ts';
import type { Metric } from '../../metric.ts';
import type { JobContext, Model, ModelSources } from '../../model.ts';
import type { PythonSpec } from '../../spec.ts';
import { hostsOf } from '../host-pool.ts';
import { type Row, readerOf } from '../observed.ts';
import { outputOf } from '../reply.ts';
import { BATCH_SECONDS, userModel } from '../user-model.ts';
import { type Call, failureOf, startPython } from './host.ts';

/** Seconds in which Python can report an overrun itself, with the line that it was on. */
const GRACE = 1;

/** A Python function, called in processes that live for many replications. */
export function createPythonModel(spec: PythonSpec, metrics: readonly Metric[], sources: ModelSources): Model {
  const { timeLimit, parameters = {} } = spec;
  const hosts = hostsOf(sources, `python ${spec.function}`, () => startPython(spec, sources));
  const call = (seeds: number[], offered: Call['offered'], { onLoaded }: JobContext) =>
    hosts.ask({ seeds, offered, parameters, timeLimit, seconds: BATCH_SECONDS }, timeLimit, { grace: GRACE, onLoaded });

  return userModel(spec, {
    async run(job, seed, context) {
      const lengths = { runLength: job.warmUp + job.batchLength, warmUp: job.warmUp };
      let [names, values, controls]: [string[], unknown[], unknown] = [[], [], undefined];
      for (const entry of await call([seed], { ...job.point.setting, ...lengths }, context)) {
        if (Array.isArray(entry)) values = entry;
        else if ('names' in entry) names = entry.names;
        else if ('error' in entry) throw failureOf(entry, spec, sources);
        else controls = entry.controls;
      }
      // A missing value is no observation.
      const listOf = (value: unknown): unknown => (Array.isArray(value) ? value.filter((one) => one !== null) : value);
      const returned = Object.fromEntries(names.map((name, at) => [name, listOf(values[at] ?? [])]));
      return outputOf(returned.unstable === 1 ? { unstable: true } : { metrics: returned, controls }, job, metrics);
    },
    async replicate({ point, seeds }, context) {
      const rows: Row[] = [];
      const entries = await call(seeds, { ...point.setting }, context);
      let read = readerOf([], []);
      try {
        for (const entry of entries) {
          if (Array.isArray(entry)) rows.push(read(entry));
          else if ('names' in entry) read = readerOf(entry.names, metrics);
          else if ('error' in entry) throw failureOf(entry, spec, sources);
        }
      } catch (error) {
        if (!(error instanceof ModelError)) throw error;
        rows.push({ error });
      }
      return rows;
    },
    close: hosts.close,
  });
}
