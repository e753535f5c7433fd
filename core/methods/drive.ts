import type { Paused } from '../models/job.ts';
import type { JobContext } from '../models/model.ts';
import type { Experiment } from './experiment.ts';
import type { Job, Output } from './method.ts';

/** Hands a job to the model of its scenario. */
export function runJob({ models }: Experiment, job: Job, context: JobContext): Promise<Output | Paused> {
  const model = models[job.point.scenario];
  if (job.kind === 'run') return model.run(job, context);
  if (!model.tours) throw new Error('a method asked for tours from a model that has none');
  return model.tours(job, context);
}
