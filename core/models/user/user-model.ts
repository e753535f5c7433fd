import { ModelError } from '../../errors.ts';
import type { Point, RunJob, RunOutput } from '../job.ts';
import type { JobContext, Model } from '../model.ts';
import type { CommandSpec, ModuleSpec } from '../spec.ts';

/** Says where a `ModelError` happened. */
export async function placed<T>(job: { point: Point; replication: number }, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof ModelError)) throw error;
    const { load, arrivalRate, population } = job.point.setting;
    let place = load === undefined ? `arrival rate ${arrivalRate}` : `load ${load}`;
    if (population !== undefined) place = `population ${population}`;
    throw new ModelError(`The model failed at ${place}, replication ${job.replication}: ${error.message}`);
  }
}

/** What modules and commands have in common: we know nothing of their insides, and cannot save their state. */
export function userModel(
  { terminating }: ModuleSpec | CommandSpec,
  replicate: (job: RunJob, context: JobContext) => Promise<RunOutput>,
): Model {
  const controlCounts = new Map<string, number>();
  return {
    continuable: false,
    terminating,
    stations: [],
    saturation: terminating ? Number.POSITIVE_INFINITY : 1,
    capacityUnknown: false,
    complete: (setting) => setting,
    provenStable: () => terminating,
    run: (job, context) =>
      placed(job, async () => {
        if (job.batches !== 1 || job.from !== undefined) throw new Error("a user's model cannot be run in stretches");
        const output = await replicate(job, context);
        if (!job.controls || output.overflow) return output;
        const count = output.tallies[0].controls?.length ?? 0;
        const setting = JSON.stringify(job.point.setting);
        const earlier = controlCounts.get(setting) ?? count;
        if (count !== earlier) {
          throw new ModelError(`it returned ${count} controls, but ${earlier} before. Return the same ones each time.`);
        }
        controlCounts.set(setting, count);
        return output;
      }),
  };
}
