import { availableParallelism } from 'node:os';
import { estimateCloudCost } from '../../core/backends/aws/estimate.ts';
import { InputError } from '../../core/errors.ts';
import { closeExperiment, createExperiment } from '../../core/methods/experiment.ts';
import { type Plan, planStudy } from '../../core/methods/plan/plan.ts';
import { type Forecast, planText } from '../../core/report/plan.ts';
import { type LoadedStudy, loadStudy } from '../../core/study/load.ts';
import { checkFlags } from '../flags.ts';
import type { Reply } from '../output.ts';

async function planOf({ study, directory, bundles, explain }: LoadedStudy): Promise<Plan> {
  try {
    const experiment = createExperiment(study, { directory, bundle: async (hash) => bundles[hash] });
    try {
      return planStudy(experiment);
    } finally {
      await closeExperiment(experiment);
    }
  } catch (error) {
    throw error instanceof InputError ? explain(error) : error;
  }
}

export async function plan(file: string, given: object): Promise<Reply> {
  const { workers } = checkFlags(given);
  const loaded = await loadStudy(file);
  const forecast: Forecast = await planOf(loaded);
  const { coreSeconds } = forecast;
  if (coreSeconds !== undefined) {
    const threads = workers ?? availableParallelism();
    forecast.local = { workers: threads, seconds: coreSeconds / threads };
    const { usd, cost, seconds, defaultCapUsd } = estimateCloudCost(coreSeconds, {
      workers,
      capUsd: loaded.study.budget?.usd,
    });
    forecast.aws = { seconds, usd, cost, capUsd: loaded.study.budget?.usd ?? defaultCapUsd };
  }
  return { json: forecast, text: (terminal) => planText(forecast, loaded.study, terminal), messages: loaded.notices };
}
