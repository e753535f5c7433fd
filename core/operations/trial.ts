import { type SourcesSetup, sourcesOf } from '../backends/local/sources.ts';
import { InputError } from '../errors.ts';
import { createMethod } from '../methods/create.ts';
import { createExperiment } from '../methods/experiment.ts';
import { ENGINE } from '../run/engine.ts';
import type { TaskResult } from '../run/task.ts';
import { TaskWorker } from '../run/worker.ts';
import type { Study } from '../study/study.ts';

const MOST_JOBS = 1000;

/** Runs a user's model here: the study's first jobs for so many seconds, and at least one replication unless stopped. */
export async function tryModel(
  study: Study,
  setup: SourcesSetup,
  seconds: number,
  signal?: AbortSignal,
): Promise<TaskResult> {
  const sources = sourcesOf(setup);
  const units = createMethod(createExperiment(study, sources)).start().jobs.slice(0, MOST_JOBS);
  const worker = new TaskWorker(study, sources);
  const task = { id: 'trial', engine: ENGINE, round: 0, from: 0, units, seconds };
  const result = await worker.perform(task, { signal }).finally(() => worker.close());
  // One replication's failure is the run's to report, and a command may be built for Linux alone.
  const { failure } = result;
  if (failure && failure.job === undefined && study.model.type === 'python')
    throw new InputError(failure.message, ['model']);
  return result;
}
