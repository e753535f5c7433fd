import type { ModelSpec } from '../../models/spec.ts';
import { checkRoutes } from '../check/traffic.ts';
import type { WrittenModel } from '../schema/model.ts';
import { completeNetwork } from './network.ts';

export function completeModel(model: WrittenModel): ModelSpec {
  if (!('stations' in model)) return model;
  const network = completeNetwork(model, ['model']);
  checkRoutes(network);
  return network;
}
