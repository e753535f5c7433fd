import { suitsRecursion } from '../../models/network/recursion-kernel.ts';
import { topologyOf } from '../../models/network/topology.ts';
import { sum } from '../../stats/moments.ts';
import type { Experiment } from '../experiment.ts';

/** Round figures for one core of a cloud machine, in seconds. */
const RECURSION_CUSTOMER = 5e-9;
const STATION_VISIT = 6e-8;
const PAD_CHARACTER = 2e-8;

/** Nothing for a user's own model. */
export function secondsPerCustomer({ study: { model }, axis }: Experiment): number | undefined {
  if (model.type === 'pad') return PAD_CHARACTER;
  if (model.type !== 'network') return undefined;
  const topology = topologyOf(model);
  if (axis !== 'population' && suitsRecursion(model, topology)) return RECURSION_CUSTOMER;
  return (
    STATION_VISIT * sum(topology.steps.map(({ classIndex, visits }) => topology.classes[classIndex].share * visits))
  );
}
