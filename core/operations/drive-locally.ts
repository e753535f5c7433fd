import { hostname } from 'node:os';
import { resolve } from 'node:path';
import { FolderStore } from '../backends/local/folder-store.ts';
import { ThreadExecutor } from '../backends/local/thread-executor.ts';
import { defaultReplayCommand } from '../report/quote.ts';
import { systemClock } from '../run/clock.ts';
import { grant } from '../run/grant.ts';
import { orchestrate } from '../run/orchestrator.ts';
import { ROWS_FOLDER } from '../run/replication-rows.ts';
import { readLock } from '../run/stored/environment.ts';
import { storedBundles } from '../run/stored/manifest.ts';
import { WORK_FOLDER } from '../run/stored/result-key.ts';
import { readState } from '../run/stored/state.ts';
import { writeRendered } from './folders.ts';
import type { StoredRun } from './open.ts';
import { writeReplications } from './replications-csv.ts';
import { environmentHere } from './sources.ts';
import type { Driving, Outcome } from './types.ts';

const LOG_FILE = 'model.log';

/** Drives a run in this process, with a limit on its seconds in all. */
export async function driveLocally(
  run: StoredRun & { bundles?: Record<string, string> },
  seconds: number | undefined,
  options: Driving,
): Promise<Outcome> {
  const { store, manifest, found } = run;
  const { workers, signal, onProgress, replayCommand = defaultReplayCommand } = options;
  const isKept = store instanceof FolderStore;
  // A new run has them at hand, and a replayed log is large.
  const bundles = run.bundles ?? (await storedBundles(store, manifest));
  const logTo = isKept ? { file: resolve(store.address, LOG_FILE) } : undefined;
  const setup = {
    directory: manifest.directory,
    bundles,
    logTo,
    environment: await environmentHere(await readLock(store), options),
  };
  const terms = { limits: { seconds, workers }, process: { host: hostname(), pid: process.pid } };
  const ticket = await grant(store, found, terms, systemClock.date());
  if (isKept) options.onStart?.(store.address);

  const ending = await orchestrate({
    store,
    ticket,
    clock: systemClock,
    signal,
    onProgress,
    createExecutor: (study) => new ThreadExecutor(store, { study, ...setup }, workers),
    replayCommand: isKept ? (job) => replayCommand(store.address, job) : undefined,
  });
  if (ending === 'replaced' || !('result' in ending)) {
    throw new Error(`Another process has taken over the run at ${store.address}. Ask status how far it is.`);
  }
  if (!isKept) return ending;
  await writeReplications(store, manifest.study, store.address);
  if ((await readState(store))?.state.finished) store.removeFolders(WORK_FOLDER, ROWS_FOLDER);
  await writeRendered(store, ending.result);
  return { address: store.address, folder: store.address, result: ending.result };
}
