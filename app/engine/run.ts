import { WorkerPool } from '../../core/backends/browser/worker-pool.ts';
import { MemoryStore } from '../../core/backends/local/memory-store.ts';
import { InputError } from '../../core/errors.ts';
import { createMethod } from '../../core/methods/create.ts';
import { createExperiment } from '../../core/methods/experiment.ts';
import { isOwnModel } from '../../core/models/spec.ts';
import { factsOf } from '../../core/report/headline.ts';
import { progressParts } from '../../core/report/progress.ts';
import { hasFigures, viewOf } from '../../core/report/view.ts';
import { systemClock } from '../../core/run/clock.ts';
import { grant } from '../../core/run/grant.ts';
import { orchestrate } from '../../core/run/orchestrator.ts';
import type { Progress } from '../../core/run/progress.ts';
import type { Result } from '../../core/run/result.ts';
import { createManifest } from '../../core/run/stored/manifest.ts';
import type { Draft } from '../../core/study/link.ts';
import type { ReadStudy } from '../../core/study/read.ts';
import manifest from '../../package.json' with { type: 'json' };
import { ownModelRefusal, readDraft } from '../document/draft.ts';
import type { RunEvent, RunRequest } from '../protocol.ts';
import { diagramFor, frameOf } from './draw.ts';

const MOST_WORKERS = 16;
/** Milliseconds between frames; and the most of the engine's time that may go on drawing them. */
const FRAMES = { gap: 120, share: 0.1 };
/** A run that has lasted this many seconds is worth a forecast. */
const LONG_RUN = 3;

const pool = new WorkerPool(
  () => new Worker(new URL('./simulator.js', import.meta.url), { type: 'module' }),
  Math.min(MOST_WORKERS, navigator.hardwareConcurrency || 2),
);

/** Refuses what cannot be run, as the command does before it starts. */
async function checked(draft: Draft): Promise<ReadStudy> {
  const read = await readDraft(draft);
  if (isOwnModel(read.study.model)) throw ownModelRefusal();
  if (Object.keys(read.bundles).length > 0)
    throw new InputError(
      'This log is too long to replay here. Use a part of it, or run the study with "queuecurve run".',
    );
  try {
    createMethod(createExperiment(read.study)).start();
  } catch (error) {
    throw error instanceof InputError ? read.explain(error) : error;
  }
  return read;
}

/** Runs a study to its end, or until the signal: `stop` keeps what there is, and any other reason drops it. */
export async function runDraft(
  request: RunRequest,
  signal: AbortSignal,
  send: (event: RunEvent) => void,
): Promise<void> {
  const { stored } = request;
  const { study, remarks } = stored ? { study: stored.study, remarks: [] } : await checked(request.draft);
  const diagram = diagramFor(study.model, request.width);
  send({ kind: 'accepted', diagram, remarks });
  const end = (result: Result): void =>
    send({ kind: 'ended', frame: frameOf(result, request), diagram, text: factsOf(viewOf(result))[0] });
  if (stored) return end(stored);
  const store = new MemoryStore();
  await createManifest(
    store,
    { id: 'app', version: manifest.version, backend: 'local', study, directory: '.', scripts: {} },
    {},
  );
  const ticket = await grant(store, undefined, { limits: { seconds: study.budget?.seconds } }, systemClock.date());

  let nextFrame = 0;
  async function onRound(soFar: () => Promise<Result>): Promise<void> {
    const start = performance.now();
    if (start < nextFrame || signal.aborted) return;
    const result = await soFar();
    if (!result.points.some(hasFigures)) return;
    send({ kind: 'frame', frame: frameOf({ ...result, status: 'completed', warnings: [] }, request) });
    nextFrame = performance.now() + Math.max(FRAMES.gap, (performance.now() - start) / FRAMES.share);
  }

  let forecastAt = LONG_RUN;
  function onProgress(progress: Progress): void {
    send({ kind: 'progress', fraction: progress.fraction, text: progressParts(progress).join(' · ') });
    if (progress.seconds < forecastAt) return;
    forecastAt *= 3;
    void import('./forecast.ts').then(async ({ forecastOf }) => {
      const forecast = await forecastOf(study, progress, pool.size);
      if (forecast) send({ kind: 'forecast', forecast });
    });
  }

  const ending = await orchestrate({
    store,
    ticket,
    clock: systemClock,
    signal,
    onProgress,
    onRound,
    createExecutor: (parsed) => pool.executor(store, parsed),
  });
  if (signal.aborted && signal.reason !== 'stop') return;
  if (ending === 'replaced' || !('result' in ending)) throw new Error('the run ended without a result.');
  end(ending.result);
}
