import { topologyOf } from '../../models/network/topology.ts';
import { meanOf } from '../../random/distribution.ts';
import { sum } from '../../stats/moments.ts';
import type { Experiment } from '../experiment.ts';

/** A metric's limit as the load falls to 0, where the model plainly has one: a lone customer meets nobody. */
export function lightTrafficValue({ study: { model }, metrics }: Experiment, metric: number): number | undefined {
  if (model.type !== 'network') return undefined;
  const { quantity, quantile, subject } = metrics[metric];
  if (quantity === 'throughput' || quantity === 'utilisation') return 0;
  const hinders = model.stations.some(
    ({ failures, maintenance, setup, batch }) => failures || maintenance || setup || (batch?.min ?? 1) > 1,
  );
  if (hinders || model.arrivals.batch !== undefined) return undefined;
  if (quantity !== 'cycleTime' && quantity !== 'responseTime') return 0;
  if (quantity !== 'cycleTime' || quantile !== undefined || subject !== undefined) return undefined;
  const { steps, classes } = topologyOf(model);
  return sum(steps.map(({ classIndex, visits, service }) => classes[classIndex].share * visits * meanOf(service)));
}
