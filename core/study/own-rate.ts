// How busy a model says that it is, without an axis.
import { hasOwnRates as statesRates } from '../models/network/streams.ts';
import { isClosed, trafficOf } from '../models/network/traffic.ts';
import type { ModelSpec } from '../models/spec.ts';

export const hasOwnRates = (model: ModelSpec): boolean => model.type === 'network' && statesRates(model);

export function hasPopulations(model: ModelSpec): boolean {
  return model.type === 'network' && (model.classes ?? []).some(({ population }) => population !== undefined);
}

/** Its classes' populations are all the customers that there are. */
export const hasOwnPopulations = (model: ModelSpec): boolean => model.type === 'network' && isClosed(model);

export function ownRateOf(model: ModelSpec): number | undefined {
  return model.type === 'network' ? trafficOf(model).ownRate : undefined;
}
