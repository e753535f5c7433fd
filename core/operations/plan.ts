import { availableParallelism } from 'node:os';
import { type CloudFlags, deployed } from '../backends/aws/deployment.ts';
import { type Circumstances, estimateCloudCost, USUAL_LIMITS } from '../backends/aws/estimate.ts';
import { sourcesOf } from '../backends/local/sources.ts';
import { InputError } from '../errors.ts';
import { closeExperiment, createExperiment } from '../methods/experiment.ts';
import type { Plan } from '../methods/plan/answer.ts';
import { planStudy } from '../methods/plan/plan.ts';
import { tryOut } from '../methods/plan/trial.ts';
import { isOwnModel } from '../models/spec.ts';
import type { Forecast } from '../report/plan.ts';
import type { LoadedStudy } from '../study/load.ts';
import { environmentHere, lockHere, programsOf } from './sources.ts';
import type { Driving } from './types.ts';

/** Seconds to start the threads and write the report. */
const START = 0.5;

/** Other programs on a busy machine would otherwise be timed too. */
function processorSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

async function planOf({ study, directory, bundles, explain }: LoadedStudy, options: Driving): Promise<Plan> {
  try {
    const environment = await environmentHere(await lockHere(study, directory, options), options);
    const experiment = createExperiment(study, sourcesOf({ directory, bundles, environment }));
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

/** Files that could not travel are no fault in a study that may run here. */
async function travelNote({ study, directory }: LoadedStudy): Promise<string> {
  try {
    return `On AWS: ${(await import('./environment.ts')).whatTravels(programsOf(study), directory)}`;
  } catch (error) {
    if (error instanceof InputError) return `It could not run on AWS as it is. ${error.message}`;
    throw error;
  }
}

/** What a study would take, here and on AWS. It asks nothing of AWS. */
export async function forecastOf(loaded: LoadedStudy, options: Driving = {}): Promise<Forecast> {
  const { workers, cloud = {} } = options;
  const forecast: Forecast = await planOf(loaded, options);
  const unpacks = programsOf(loaded.study).length > 0;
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
