// What can be told of a network's tours before any is run.
import { InputError } from '../../../errors.ts';
import { meanOf, varianceOf } from '../../../random/distribution.ts';
import type { Setting } from '../../job.ts';
import type { Metric } from '../../metric.ts';
import type { NetworkSpec } from '../../spec.ts';
import { topologyOf } from '../topology.ts';
import { isMemoryless } from './marks.ts';
import { tourRatioOf } from './measures.ts';

/** Refuses a network that never forgets its past, and a metric that its tours cannot give. */
export function requireTours(spec: NetworkSpec, metrics: readonly Metric[], closed: boolean): void {
  for (const [index, { name, maintenance, failures }] of spec.stations.entries()) {
    const refuse = (cause: string, mend: string, key: string): never => {
      throw new InputError(
        `The model has no regeneration points, since ${cause} at station "${name}". Use the auto method, or ${mend}.`,
        ['model', 'stations', index, key],
      );
    };
    if (maintenance) refuse('maintenance goes by the calendar', 'remove the maintenance', 'maintenance');
    if (failures && !isMemoryless(failures.after)) {
      refuse("a server's age bears on its next failure", 'make failures.after exponential', 'failures');
    }
  }
  for (const metric of metrics) tourRatioOf(spec, metric, closed);
}

/** Station visits by one customer, or in one cycle: what a customer costs. */
export function visitsOf(spec: NetworkSpec): number {
  const { steps, classes } = topologyOf(spec);
  return steps.reduce((sum, step) => sum + step.visits * classes[step.classIndex].share, 0);
}

/**
 * Roughly the customers between two of the model's rarest events: a failure, a rare route, or one of the long services
 * that make up a variance, which come once in 2 (1 + cv^2) for a hyperexponential.
 */
export function rarestEventOf(spec: NetworkSpec, { arrivalRate, population = 1 }: Setting): number {
  const { steps, classes, demands } = topologyOf(spec);
  let work = 0;
  let rarest = 1;
  for (const { service, visits, classIndex } of steps) {
    const share = visits * classes[classIndex].share;
    const mean = meanOf(service);
    work += share * mean;
    if (share * mean > 0) rarest = Math.max(rarest, (2 * (1 + varianceOf(service) / mean ** 2)) / share);
  }
  const rate = arrivalRate ?? Math.min(1 / Math.max(...demands), population / work);
  for (const { failures, servers } of spec.stations) {
    if (failures && servers !== 'infinite') rarest = Math.max(rarest, (rate * meanOf(failures.after)) / servers);
  }
  return rarest;
}
