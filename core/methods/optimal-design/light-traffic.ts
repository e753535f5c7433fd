import { preserves } from '../../models/network/features/table.ts';
import { workOf } from '../../models/network/traffic.ts';
import type { Experiment } from '../experiment.ts';

/** A metric's limit as the load falls to 0, where the model plainly has one: a lone customer meets nobody. */
export function lightTrafficValue({ study: { model }, metrics }: Experiment, metric: number): number | undefined {
  if (model.type !== 'network') return undefined;
  const { quantity, quantile, subject } = metrics[metric];
  if (quantity === 'throughput' || quantity === 'utilisation') return 0;
  if (!preserves(model, 'freeFlow') || model.arrivals.batch !== undefined) return undefined;
  if (quantity !== 'cycleTime' && quantity !== 'responseTime') return 0;
  if (quantity !== 'cycleTime' || quantile !== undefined || subject !== undefined) return undefined;
  return workOf(model);
}
