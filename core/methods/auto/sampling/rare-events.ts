// No statistic can show an event that has not happened yet, so the model is read for its rarest ones.
import type { Setting } from '../../../models/job.ts';
import { topologyOf } from '../../../models/network/topology.ts';
import type { ModelSpec } from '../../../models/spec.ts';
import { type Distribution, meanOf, varianceOf } from '../../../random/distribution.ts';

/** A branch or a draw that carries less than this share of a customer's time is not waited for. */
const NEGLIGIBLE = 1e-4;

const squaredCv = (time: Distribution): number => varianceOf(time) / meanOf(time) ** 2 || 0;

/** Roughly the customers between two occurrences of the rarest thing that matters: a failure, a branch, a long service. */
export function rarestEvent(spec: ModelSpec, { arrivalRate, population = 0 }: Setting): number {
  if (spec.type !== 'network') return 1;
  const { steps, classes, demands } = topologyOf(spec);
  const flows = steps.map(({ classIndex, visits, service }) => ({ rate: classes[classIndex].share * visits, service }));
  const work = flows.reduce((sum, { rate, service }) => sum + rate * meanOf(service), 0);
  const throughput = arrivalRate ?? Math.min(population / work, 1 / Math.max(...demands));
  let longest = 1 + squaredCv(spec.arrivals);
  for (const { rate, service } of flows) {
    if (rate * meanOf(service) > NEGLIGIBLE * work) longest = Math.max(longest, (1 + squaredCv(service)) / rate);
  }
  for (const { failures, maintenance } of spec.stations) {
    const failure = failures
      ? (meanOf(failures.after) + meanOf(failures.repair)) * (1 + squaredCv(failures.repair))
      : 0;
    longest = Math.max(longest, throughput * failure, throughput * (maintenance?.every ?? 0));
  }
  return longest;
}
