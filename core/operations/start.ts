import packageManifest from '../../package.json' with { type: 'json' };
import { MemoryStore } from '../backends/local/memory-store.ts';
import { InputError } from '../errors.ts';
import { createMethod } from '../methods/create.ts';
import { closeExperiment, createExperiment } from '../methods/experiment.ts';
import { isOpenEnded } from '../run/conclude.ts';
import { createManifest, type Manifest } from '../run/stored/manifest.ts';
import type { LoadedStudy } from '../study/load.ts';
import { callsAreReplications } from '../study/study.ts';
import { scriptHashes } from './code.ts';
import { driveLocally } from './drive-locally.ts';
import { defaultFolder, emptyFolder, newRunId, occupied } from './folders.ts';
import { environmentHere, lockHere } from './sources.ts';
import type { Driving, Outcome } from './types.ts';

export interface Starting extends Driving {
  backend?: Manifest['backend'];
  seed?: number;
  /** Without `out`, write to a new folder under runs/. Otherwise such a run leaves no files. */
  keep?: boolean;
}

/** Refuses what cannot be run, before anything is written or simulated. */
async function check({ study, directory, bundles }: LoadedStudy, backend: Manifest['backend']): Promise<void> {
  const mend = `Add a precision, or budget.${callsAreReplications(study) ? 'replications' : 'customers'}`;
  if (isOpenEnded(study) && study.macroReplications > 1) {
    throw new InputError(`Nothing ends one macro-replication: seconds and usd bound the whole run. ${mend}.`, [
      'budget',
    ]);
  }
  if (isOpenEnded(study) && backend === 'local' && study.budget?.seconds === undefined) {
    throw new InputError(`A local run costs no dollars, so nothing would end it. ${mend} or seconds.`, ['budget']);
  }
  const experiment = createExperiment(study, { directory, bundle: async (hash) => bundles[hash] });
  try {
    createMethod(experiment).start();
  } finally {
    await closeExperiment(experiment);
  }
}

async function start(loaded: LoadedStudy, options: Starting): Promise<Outcome> {
  const { backend = 'local', seed = loaded.study.seed } = options;
  const { directory, bundles } = loaded;
  const study = { ...loaded.study, seed };
  await check(loaded, backend);
  for (const notice of loaded.notices) options.onNotice?.(notice);

  const id = newRunId(study);
  const scripts = await scriptHashes(study, directory);
  const manifest: Manifest = { id, version: packageManifest.version, backend, study, directory, scripts };
  const out = options.out ?? (options.keep ? defaultFolder(id) : undefined);
  if (backend === 'aws')
    return (await import('./drive-in-cloud.ts')).startInCloud(manifest, bundles, { ...options, out });

  const lock = await lockHere(study, directory, options);
  await environmentHere(lock, options);
  const store = out === undefined ? new MemoryStore() : emptyFolder(out);
  if (!(await createManifest(store, manifest, bundles, lock))) throw occupied(store.address);
  return driveLocally({ store, manifest, bundles }, study.budget?.seconds, options);
}

export function startRun(loaded: LoadedStudy, options: Starting = {}): Promise<Outcome> {
  return start(loaded, options).catch((error) => {
    throw error instanceof InputError ? loaded.explain(error) : error;
  });
}
