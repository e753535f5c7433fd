import { suitsRecursion } from '../../models/network/recursion-kernel.ts';
import { visitsOf } from '../../models/network/traffic.ts';
import type { Experiment } from '../experiment.ts';

/** Round figures for one core of a cloud machine, in seconds. */
const RECURSION_CUSTOMER = 8e-9;
const STATION_VISIT = 4e-8;
const PAD_CHARACTER = 5e-8;

/** Nothing for a user's own model. */
export function secondsPerCustomer({ study: { model }, axis }: Experiment): number | undefined {
  if (model.type === 'pad') return PAD_CHARACTER;
  if (model.type !== 'network') return undefined;
  if (axis !== 'population' && suitsRecursion(model, [])) return RECURSION_CUSTOMER;
  return STATION_VISIT * (1 + visitsOf(model));
}
