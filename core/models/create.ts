import type { Setting } from './job.ts';
import type { Metric } from './metric.ts';
import type { Model, ModelSources, Timing } from './model.ts';
import { createNetworkModel } from './network/model.ts';
import { rarestEventOf } from './network/traffic.ts';
import { createPadModel } from './pad/model.ts';
import type { ModelSpec } from './spec.ts';
import { createCommandModel } from './user/command/model.ts';
import { createModuleModel } from './user/module/model.ts';
import { createPythonModel } from './user/python/model.ts';

/** Roughly the customers between two of the rarest things that matter in a model; 1 where that is not known. */
export const rarestEvent = (spec: ModelSpec, setting: Setting): number =>
  spec.type === 'network' ? rarestEventOf(spec, setting) : 1;

export function createModel(
  spec: ModelSpec,
  metrics: readonly Metric[],
  sources: ModelSources,
  timing?: Timing,
): Model {
  switch (spec.type) {
    case 'network':
      return createNetworkModel(spec, metrics, timing, sources);
    case 'pad':
      return createPadModel(spec, metrics);
    case 'module':
      return createModuleModel(spec, metrics, sources);
    case 'python':
      return createPythonModel(spec, metrics, sources);
    case 'command':
      return createCommandModel(spec, metrics, sources);
  }
}
