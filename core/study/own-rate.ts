// How busy a model says that it is, without an axis.
import { createNetworkModel } from '../models/network/model.ts';
import type { ModelSpec } from '../models/spec.ts';

export function hasOwnRates(model: ModelSpec): boolean {
  return model.type === 'network' && [model, ...(model.classes ?? [])].some((part) => 'arrivalRate' in part);
}

export function hasPopulations(model: ModelSpec): boolean {
  return model.type === 'network' && (model.classes ?? []).some(({ population }) => population !== undefined);
}

/** Its classes' populations are all the customers that there are. */
export function hasOwnPopulations(model: ModelSpec): boolean {
  return (
    model.type === 'network' &&
    hasPopulations(model) &&
    !hasOwnRates(model) &&
    !model.classes?.some(({ share }) => share)
  );
}

export function ownRateOf(model: ModelSpec): number | undefined {
  return model.type === 'network' && hasOwnRates(model) ? createNetworkModel(model, []).ownRate : undefined;
}
