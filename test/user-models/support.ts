import { onTestFinished } from 'vitest';
import { closeExperiment, createExperiment } from '../../core/methods/experiment.ts';
import { createModel } from '../../core/models/create.ts';
import { parseMetric } from '../../core/models/metric.ts';
import { resolveStudy } from '../../core/study/load.ts';
import { folderWith } from '../study/support.ts';

export const sourcesOf = ({ directory, bundles }) => ({ directory, bundle: async (hash) => bundles[hash] });

/** A user's model made from these files, and a way to run its replications at load 0.8. */
export async function openModel(model, files, rest = {}) {
  const directory = folderWith(files);
  const loaded = await resolveStudy({ model, loads: [0.8], ...rest }, { directory });
  const experiment = createExperiment(loaded.study, sourcesOf(loaded));
  onTestFinished(() => closeExperiment(experiment));
  const run = (replication, changes = {}) => {
    const point = { scenario: 0, stream: 0, setting: { load: 0.8 } };
    const job = { kind: 'run', point, replication, warmUp: 10, batches: 1, batchLength: 90, ...changes };
    return experiment.models[0].run(job, { seed: 1, macroReplication: 0 });
  };
  const value = async (replication) => (await run(replication)).tallies[0].totals[0];
  return { directory, run, value, close: () => closeExperiment(experiment) };
}

/** The same for whole replications, with no axis. `log` gathers what the model prints. */
export async function openReplicated(model, files, metrics = []) {
  const loaded = await resolveStudy({ model, loads: [0.8] }, { directory: folderWith(files) });
  const log = [];
  const sources = { ...sourcesOf(loaded), log: (text) => log.push(text) };
  const parsed = metrics.map((name) => parseMetric(name, loaded.study));
  const modelWith = (changes) => {
    const made = createModel({ ...loaded.study.model, ...changes }, parsed, sources);
    onTestFinished(() => made.close());
    return (replication, count, context = {}) =>
      made.replicate(
        { kind: 'replications', point: { scenario: 0, stream: 0, setting: {} }, replication, count },
        { seed: 1, macroReplication: 0, ...context },
      );
  };
  return { replicate: modelWith({}), modelWith, log };
}

export const totalsOf = ({ returned }) => Object.fromEntries(returned.map(([name, { totals }]) => [name, totals]));

/** Erlang's C formula for two servers of mean service 1. */
export const twoServerCycleTime = (load) => 1 / (1 - load ** 2);

/** How many 95% half-widths an estimate lies from the truth. */
export const miss = ({ mean, lower, upper }, truth) => Math.abs(mean - truth) / ((upper - lower) / 2);
