import type { Experiment } from '../experiment.ts';

/** A metric's limit as the load falls to 0, where the model plainly has one: a lone customer meets nobody. */
export function lightTrafficValue({ study: { model }, metrics }: Experiment, metric: number): number | undefined {
  if (model.type !== 'network') return undefined;
  const { quantity } = metrics[metric];
  if (quantity === 'throughput' || quantity === 'utilisation') return 0;
  const hinders = model.stations.some(
    ({ failures, maintenance, setup, batch }) => failures || maintenance || setup || (batch?.min ?? 1) > 1,
  );
  if (hinders || model.arrivals.batch !== undefined) return undefined;
  return quantity === 'cycleTime' || quantity === 'responseTime' ? undefined : 0;
}
