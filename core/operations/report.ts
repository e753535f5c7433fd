import { resolve } from 'node:path';
import { InputError } from '../errors.ts';
import { closeExperiment, createExperiment } from '../methods/experiment.ts';
import { noticesIn, withNotices } from '../methods/notices.ts';
import { NO_ANSWER, resultOf } from '../run/conclude.ts';
import { ENGINE } from '../run/engine.ts';
import { forfeited } from '../run/grant.ts';
import type { Result } from '../run/result.ts';
import { Rounds } from '../run/rounds.ts';
import { dateAt } from '../run/store.ts';
import { storedSources } from '../run/stored/manifest.ts';
import { RESULT_KEY, readResult, resultJson } from '../run/stored/result-file.ts';
import { isGoing } from '../run/stored/state.ts';
import { parseStudy } from '../study/parse.ts';
import { earlierAnswer } from './earlier-work.ts';
import { copyFolder, defaultFolder, readSource, writeCopy, writeRendered } from './folders.ts';
import { isCloudAddress, openRun, type StoredRun, storeAt } from './open.ts';
import { writeReplications } from './replications-csv.ts';
import type { Opening } from './types.ts';

export interface Reporting extends Opening {
  out?: string;
}

interface Report {
  folder: string;
  result: Result;
}

/** What the finished work shows, of a run that is going or was killed. It simulates nothing. */
export async function resultSoFar({ store, manifest, found }: StoredRun): Promise<Result> {
  if (!found) throw new InputError(`The run at ${store.address} was stopped before it began. Resume it.`);
  const { state } = found;
  const going = isGoing(state, dateAt(store));
  const experiment = createExperiment(parseStudy(manifest.study), storedSources(store, manifest));
  try {
    const rounds = state.engine === ENGINE ? await Rounds.open(store, ENGINE, experiment) : undefined;
    const answer = (await (rounds?.answer() ?? earlierAnswer(store, state.engine, experiment))) ?? NO_ANSWER;
    const progress = { ...state.progress, ...rounds?.progress() };
    const account = {
      ...state,
      progress,
      spend: going && state.spend ? { ...state.spend, calls: [] } : forfeited(state),
    };
    const partial = withNotices(answer, [{ kind: 'unfinished-run', going }, ...noticesIn(answer)]);
    return resultOf(experiment.study, partial, account, { reason: 'cancelled' });
  } finally {
    await closeExperiment(experiment);
  }
}

export async function reportOn(run: StoredRun, { out }: Reporting): Promise<Report> {
  const { store, manifest, found } = run;
  const hasEnded = found !== undefined && found.state.phase !== 'running';
  const result = hasEnded ? await readResult(store) : await resultSoFar(run);
  if (!result) throw new InputError(`${store.address}/${RESULT_KEY} is missing. Put it back, or run the study again.`);
  if (isCloudAddress(store.address) || (out !== undefined && resolve(out) !== resolve(store.address))) {
    const copy = await copyFolder(out ?? defaultFolder(manifest.id), store.address, manifest.id);
    await writeCopy(copy, result, store);
    return { folder: copy.address, result };
  }
  // While a run is going, its result.json is its driver's to write.
  const isAbandoned = found && !hasEnded && !isGoing(found.state, dateAt(store));
  if (isAbandoned) await store.write(RESULT_KEY, resultJson(result));
  await writeRendered(store, result);
  await writeReplications(store, manifest.study, store.address);
  return { folder: store.address, result };
}

export async function writeReport(address: string, options: Reporting = {}): Promise<Report> {
  if (!isCloudAddress(address) && options.out === undefined) {
    const store = await storeAt(address, options);
    const copied = (await readSource(store)) && (await readResult(store));
    if (copied) return writeRendered(store, copied).then(() => ({ folder: store.address, result: copied }));
  }
  return reportOn(await openRun(address, options), options);
}
