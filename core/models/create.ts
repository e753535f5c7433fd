import type { Metric } from './metric.ts';
import type { Model, ModelSources } from './model.ts';
import { createNetworkModel } from './network/model.ts';
import { createPadModel } from './pad/model.ts';
import type { ModelSpec } from './spec.ts';
import { createCommandModel } from './user/command/model.ts';
import { createModuleModel } from './user/module/model.ts';

export function createModel(spec: ModelSpec, metrics: readonly Metric[], sources: ModelSources): Model {
  switch (spec.type) {
    case 'network':
      return createNetworkModel(spec, metrics);
    case 'pad':
      return createPadModel(spec, metrics);
    case 'module':
      return createModuleModel(spec, metrics, sources);
    case 'command':
      return createCommandModel(spec, metrics, sources);
  }
}
