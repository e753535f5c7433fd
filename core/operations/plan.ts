import { availableParallelism } from 'node:os';
import { type CloudFlags, deployed } from '../backends/aws/deployment.ts';
import { type Circumstances, estimateCloudCost, USUAL_LIMITS } from '../backends/aws/estimate.ts';
import { sourcesOf } from '../backends/local/sources.ts';
import { InputError } from '../errors.ts';
import { closeExperiment, createExperiment } from '../methods/experiment.ts';
import { type Plan, planStudy } from '../methods/plan/plan.ts';
import { tryOut } from '../methods/plan/trial.ts';
import { isOwnModel } from '../models/spec.ts';
import type { Forecast } from '../report/plan.ts';
import { effortOf } from '../run/task.ts';
import { sum } from '../stats/moments.ts';
import type { LoadedStudy } from '../study/load.ts';
import { callsAreReplications } from '../study/study.ts';
import { environmentHere, lockHere, programsOf } from './sources.ts';
import { tryModel } from './trial.ts';
import type { Driving } from './types.ts';

/** Seconds to start the threads and write the report. */
const START = 0.5;
const TIMING_SECONDS = 2;

/** Other programs on a busy machine would otherwise be timed too. */
function processorSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

async function planOf({ study, directory, bundles, explain }: LoadedStudy): Promise<Plan> {
  try {
    const experiment = createExperiment(study, sourcesOf({ directory, bundles }));
    try {
      return planStudy(experiment, await tryOut(experiment, processorSeconds));
    } finally {
      await closeExperiment(experiment);
    }
  } catch (error) {
    throw error instanceof InputError ? explain(error) : error;
  }
}

/** A plan needs no deployment, so one that cannot be found is passed over. */
function deploymentOf({ region }: CloudFlags): Circumstances {
  let found: ReturnType<typeof deployed> = {};
  try {
    found = deployed();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  const { worker, largeWorker, longWorker } = USUAL_LIMITS;
  const { workerMemoryMb = worker.memoryMb, largeWorkerMemoryMb = largeWorker.memoryMb } = found;
  const timeoutSeconds = found.workerTimeoutSeconds ?? worker.timeoutSeconds;
  return {
    region: region ?? found.region ?? (process.env.AWS_REGION || undefined),
    architecture: found.architecture,
    limits: {
      ...USUAL_LIMITS,
      worker: { ...worker, memoryMb: workerMemoryMb, timeoutSeconds },
      largeWorker: { ...worker, memoryMb: largeWorkerMemoryMb, timeoutSeconds },
      longWorker: { ...longWorker, memoryMb: workerMemoryMb },
      longLargeWorker: { ...longWorker, memoryMb: largeWorkerMemoryMb },
    },
  };
}

export interface Planning extends Driving {
  /** Run the user's own model briefly, to learn its speed. */
  time?: boolean;
}

async function timedSeconds(
  { study, directory, bundles, explain }: LoadedStudy,
  plan: Plan,
  options: Planning,
): Promise<number | undefined> {
  try {
    const environment = await environmentHere(await lockHere(study, directory, options), options);
    const { outputs, carry, seconds, failure } = await tryModel(
      study,
      { directory, bundles, environment },
      TIMING_SECONDS,
    );
    if (failure) throw new Error(failure.message);
    const done = sum(outputs.map(effortOf)) + (carry?.customers ?? 0);
    const total = callsAreReplications(study) ? plan.totalReplications : plan.totalCustomers;
    return total && (total * seconds) / done;
  } catch (error) {
    throw error instanceof InputError ? explain(error) : error;
  }
}

/** Files that could not travel are no fault in a study that may run here. */
async function travelNote({ study, directory }: LoadedStudy): Promise<string> {
  try {
    return (await import('./environment.ts')).whatTravels(programsOf(study), directory);
  } catch (error) {
    if (error instanceof InputError) return `It could not run on AWS as it is. ${error.message}`;
    throw error;
  }
}

/** What a study would take, here and on AWS. It asks nothing of AWS. */
export async function forecastOf(loaded: LoadedStudy, options: Planning = {}): Promise<Forecast> {
  const { workers, cloud = {} } = options;
  const forecast: Forecast = await planOf(loaded);
  if (options.time && isOwnModel(loaded.study.model))
    forecast.coreSeconds = await timedSeconds(loaded, forecast, options);
  const unpacks = programsOf(loaded.study).length > 0;
  if (isOwnModel(loaded.study.model) && !options.time)
    forecast.notes.push('Your own model was not run. To forecast its time and cost, add --time.');
  const { coreSeconds, jobsAtOnce } = forecast;
  if (coreSeconds !== undefined) {
    const threads = workers ?? availableParallelism();
    forecast.local = { workers: threads, seconds: START + coreSeconds / Math.min(threads, jobsAtOnce) };
    const capUsd = loaded.study.budget?.usd;
    const { defaultCapUsd, notice, ...estimate } = estimateCloudCost(coreSeconds, {
      workers,
      capUsd,
      width: jobsAtOnce,
      isOwnModel: isOwnModel(loaded.study.model),
      unpacks,
      ...deploymentOf(cloud),
    });
    forecast.aws = { ...estimate, capUsd: capUsd ?? defaultCapUsd };
    if (notice) forecast.notes.push(notice);
  }
  if (unpacks) forecast.notes.push(await travelNote(loaded));
  return forecast;
}
