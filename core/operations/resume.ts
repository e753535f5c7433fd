import { InputError } from '../errors.ts';
import { closeExperiment, createExperiment } from '../methods/experiment.ts';
import { customers } from '../report/words.ts';
import { ENGINE } from '../run/engine.ts';
import { dateAt } from '../run/store.ts';
import { storedSources } from '../run/stored/manifest.ts';
import { readResult, resultJson } from '../run/stored/result-file.ts';
import { isDriven, type RunState } from '../run/stored/state.ts';
import { parseStudy } from '../study/parse.ts';
import { requireSameCode } from './code.ts';
import { driveLocally } from './drive-locally.ts';
import { carryOver, wasCorrected } from './earlier-work.ts';
import { isCloudAddress, openRun, type StoredRun } from './open.ts';
import { reportOn, resultSoFar } from './report.ts';
import type { Outcome, Resuming } from './types.ts';

const EARLIER_KEY = 'earlier-result.json';

/** Keeps what another release had found, and sets `state` to go on from as much of it as can be used. Returns what to say. */
async function takeOver(run: StoredRun, state: RunState): Promise<string> {
  const { store, manifest } = run;
  const earlier = (state.phase !== 'running' && (await readResult(store))) || (await resultSoFar(run));
  // If an earlier try wrote it, that one is the better.
  await store.swap(EARLIER_KEY, resultJson(earlier));
  const study = parseStudy(manifest.study);
  const experiment = createExperiment(study, storedSources(store, manifest));
  const isCorrected = wasCorrected(state.engine, study);
  const kept = isCorrected
    ? 0
    : await carryOver(store, state.engine, experiment).finally(() => closeExperiment(experiment));
  state.earlierCustomers = kept || undefined;
  state.progress = { customers: kept, rounds: 0, seconds: kept > 0 ? state.progress.seconds : 0 };

  const begun = `The run was begun by an earlier release, whose simulation differs from this one's.`;
  const copy = `${store.address}/${EARLIER_KEY}`;
  if (kept > 0) return `${begun} Its ${customers(kept)} of finished work are kept, and this release does the rest.`;
  const cause = isCorrected
    ? 'Results for failures, patience and limited room have been corrected since'
    : 'Its work cannot be continued';
  const found = earlier.points.length > 0 ? `What it had found is kept in ${copy}` : 'It had no figures yet.';
  return `${begun} ${cause}, so the study is simulated again from its start. ${found}`;
}

export async function resumeRun(address: string, options: Resuming = {}): Promise<Outcome> {
  const { usd, detach, out, onNotice } = options;
  const isCloud = isCloudAddress(address);
  const cloudFlag = Object.entries({ usd, detach, out }).find(([, value]) => value !== undefined);
  if (cloudFlag && !isCloud) throw new InputError(`--${cloudFlag[0]} is for runs on AWS, and this one is a folder.`);

  const run = await openRun(address, options);
  const state = run.found?.state;
  if (state?.finished) {
    onNotice?.('The run has finished already, so nothing is simulated.');
    return { address: run.store.address, ...(await reportOn(run, options)) };
  }
  await requireSameCode(run.manifest);
  if (state && state.engine !== ENGINE && !isDriven(state, dateAt(run.store))) onNotice?.(await takeOver(run, state));
  const seconds = options.seconds ?? (state ? state.limits.seconds : run.manifest.study.budget?.seconds);
  if (isCloud) return (await import('./drive-in-cloud.ts')).resumeInCloud(run, seconds, options);
  return driveLocally(run, seconds, options);
}
