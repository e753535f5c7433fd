import type { Metric } from '../../metric.ts';
import type { Model } from '../../model.ts';
import type { NetworkSpec } from '../../spec.ts';
import { TourKernel } from './kernel.ts';

/** A network model's `tours`. Nothing is built until a job asks for it. */
export function networkTours(spec: NetworkSpec, metrics: readonly Metric[]): Model['tours'] {
  const kernels = new Map<boolean, TourKernel>();
  return async (job, { seed, macroReplication }) => {
    const closed = job.point.setting.arrivalRate === undefined;
    const kernel = kernels.get(closed) ?? new TourKernel(spec, metrics, closed);
    kernels.set(closed, kernel);
    return kernel.run(job, { seed, macroReplication, point: job.point.stream, replication: job.replication });
  };
}
