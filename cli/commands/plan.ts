import { availableParallelism } from 'node:os';
import { deployed } from '../../core/backends/aws/deployment.ts';
import { type Circumstances, estimateCloudCost, USUAL_LIMITS } from '../../core/backends/aws/estimate.ts';
import { InputError } from '../../core/errors.ts';
import { closeExperiment, createExperiment } from '../../core/methods/experiment.ts';
import type { Plan } from '../../core/methods/plan/answer.ts';
import { planStudy } from '../../core/methods/plan/plan.ts';
import { tryOut } from '../../core/methods/plan/trial.ts';
import { type Forecast, planText } from '../../core/report/plan.ts';
import { type LoadedStudy, loadStudy } from '../../core/study/load.ts';
import { checkFlags, type Flags } from '../flags.ts';
import type { Reply } from '../output.ts';

/** Seconds to start the threads and write the report. */
const START = 0.5;

/** Other programs on a busy machine would otherwise be timed too. */
function processorSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

async function planOf({ study, directory, bundles, explain }: LoadedStudy): Promise<Plan> {
  try {
    const experiment = createExperiment(study, { directory, bundle: async (hash) => bundles[hash] });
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
function deploymentOf({ region }: Flags['cloud']): Circumstances {
  let found: ReturnType<typeof deployed> = {};
  try {
    found = deployed();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  const { worker, largeWorker } = USUAL_LIMITS;
  const timeoutSeconds = found.workerTimeoutSeconds ?? worker.timeoutSeconds;
  return {
    region: region ?? found.region ?? (process.env.AWS_REGION || undefined),
    limits: {
      ...USUAL_LIMITS,
      worker: { memoryMb: found.workerMemoryMb ?? worker.memoryMb, timeoutSeconds },
      largeWorker: { memoryMb: found.largeWorkerMemoryMb ?? largeWorker.memoryMb, timeoutSeconds },
    },
  };
}

export async function plan(file: string, given: object): Promise<Reply> {
  const { workers, cloud } = checkFlags(given);
  const loaded = await loadStudy(file);
  const forecast: Forecast = await planOf(loaded);
  const { coreSeconds, jobsAtOnce } = forecast;
  if (coreSeconds !== undefined) {
    const threads = workers ?? availableParallelism();
    forecast.local = { workers: threads, seconds: START + coreSeconds / Math.min(threads, jobsAtOnce) };
    const capUsd = loaded.study.budget?.usd;
    const { defaultCapUsd, notice, ...estimate } = estimateCloudCost(coreSeconds, {
      workers,
      capUsd,
      width: jobsAtOnce,
      ...deploymentOf(cloud),
    });
    forecast.aws = { ...estimate, capUsd: capUsd ?? defaultCapUsd };
    if (notice) forecast.notes.push(notice);
  }
  return { json: forecast, text: (terminal) => planText(forecast, loaded.study, terminal), messages: loaded.notices };
}
