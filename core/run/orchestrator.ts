import { closeExperiment, createExperiment } from '../methods/experiment.ts';
import { parseStudy } from '../study/parse.ts';
import type { Study } from '../study/study.ts';
import { NO_ANSWER, resultOf } from './conclude.ts';
import { Dispatcher, type Stop } from './dispatch/dispatcher.ts';
import { ENGINE } from './engine.ts';
import type { Executor } from './executor.ts';
import { Lease, MOST_HOPS } from './lease.ts';
import type { Result } from './result.ts';
import { Rounds } from './rounds.ts';
import type { Store } from './store.ts';
import { type Manifest, readManifest, storedSources } from './stored/manifest.ts';
import { RESULT_KEY, resultJson } from './stored/result-file.ts';
import { WORK_FOLDER } from './stored/result-key.ts';
import type { RunState } from './stored/state.ts';
import { Supervisor, type SupervisorOptions } from './supervisor.ts';

/** Seconds between checkpoints. Rounds in between are rebuilt from their tasks' results. */
const CHECKPOINT_SECONDS = 2;

export interface OrchestratorOptions extends SupervisorOptions {
  ticket: string;
  createExecutor(study: Study, state: RunState, manifest: Manifest): Executor;
  /** The command that reruns one job of this run alone. */
  replayCommand?(job: string): string;
  /** Called after each round but the last. The run waits for it, and `soFar` is valid only until then. */
  onRound?(soFar: () => Promise<Result>): unknown;
}

/** `replaced`: another orchestrator has the run. */
export type Ending = { result: Result } | { successor: string } | 'replaced';

const failureOf = (error: unknown): Stop => ({
  reason: 'failed',
  message: error instanceof Error ? error.message : String(error),
});

/** The one loop behind every method and back end: rounds go out as tasks, and their outputs fold in index order. */
async function driveRounds(
  rounds: Rounds,
  dispatcher: Dispatcher,
  supervisor: Supervisor,
  onRound: OrchestratorOptions['onRound'],
): Promise<Stop | undefined> {
  const soFar = async (): Promise<Result> =>
    resultOf(
      rounds.experiment.study,
      await rounds.answer(),
      { progress: supervisor.progress() },
      { reason: 'cancelled' },
    );
  let savedAt = supervisor.clock.now();
  while (!rounds.isFinished) {
    const stop = await dispatcher.run(rounds.list);
    if (stop) return stop;
    await rounds.advance();
    supervisor.report();
    if (!rounds.isFinished) await onRound?.(soFar);
    if (supervisor.clock.now() - savedAt < CHECKPOINT_SECONDS) continue;
    await rounds.save();
    savedAt = supervisor.clock.now();
  }
}

/** The result is safe by now, so work that cannot be deleted is no reason to fail. */
async function clearWork(store: Store): Promise<void> {
  try {
    await store.remove(await store.list(WORK_FOLDER));
  } catch (error) {
    console.error(`The run has finished, but some of its work/ is left. ${(error as Error).message}`);
  }
}

/** Drives a run until it finishes, is stopped, or must be handed over. */
export async function orchestrate(options: OrchestratorOptions): Promise<Ending> {
  const { store, ticket, clock } = options;
  const lease = await Lease.claim(store, ticket, clock, options.metering);
  if (!lease) return 'replaced';
  const manifest = await readManifest(store);
  const supervisor = new Supervisor(lease, options);
  let { study } = manifest;
  let rounds: Rounds | undefined;
  let executor: Executor | undefined;
  let dispatcher: Dispatcher | undefined;
  let stop: Stop | undefined;
  let answer = NO_ANSWER;
  try {
    if (lease.state.engine !== ENGINE) throw new Error('The deployment was changed during the run. Resume the run.');
    study = parseStudy(study);
    rounds = await Rounds.open(store, ENGINE, createExperiment(study, storedSources(store, manifest)));
    rounds.recordRows();
    supervisor.begin(rounds);
    executor = options.createExecutor(study, lease.state, manifest);
    dispatcher = new Dispatcher(executor, supervisor);
    stop = await driveRounds(rounds, dispatcher, supervisor, options.onRound);
  } catch (error) {
    stop = failureOf(error);
  }
  supervisor.leaveRunning(dispatcher?.abandon() ?? 0);
  await executor?.close();

  if (stop?.reason === 'hand-over') {
    if (lease.state.hops >= MOST_HOPS) stop = failureOf(`The run reached ${MOST_HOPS} hand-overs. Resume it to go on.`);
    else if (!supervisor.canAffordSuccessor()) stop = { reason: 'usd' };
  }
  try {
    if (rounds && !lease.isLost) {
      await rounds.save();
      if (stop?.reason !== 'hand-over') answer = await rounds.answer();
    }
  } catch (error) {
    if (stop?.reason !== 'failed') stop = failureOf(error);
  }
  if (rounds) await closeExperiment(rounds.experiment);

  const closing = await supervisor.end();
  if (lease.isLost) return 'replaced';
  if (stop?.reason === 'hand-over') {
    const successor = await supervisor.handOver(closing);
    return successor === undefined ? 'replaced' : { successor };
  }

  if (stop?.reason === 'failed' && stop.job && options.replayCommand) {
    stop.message += `\nTo rerun that replication alone: ${options.replayCommand(stop.job)}`;
  }
  const finished = rounds?.isFinished === true && answer !== NO_ANSWER;
  const result = resultOf(study, answer, { ...lease.state, ...closing }, finished ? undefined : stop);
  const text = resultJson(result);
  await store.write(RESULT_KEY, text);
  const ended = { phase: result.status, finished, error: result.error, holder: undefined, cancelRequested: undefined };
  if (!(await lease.save({ ...closing, ...ended }))) return 'replaced';
  if (finished) await clearWork(store);
  // The caller gets what any later reader will, and pays for reading it only if it looks.
  let read: Result | undefined;
  return {
    get result(): Result {
      read ??= JSON.parse(text);
      return read as Result;
    },
  };
}
