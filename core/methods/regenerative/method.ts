import type { RegenerativeOptions } from '../../study/methods/regenerative.ts';
import type { Experiment } from '../experiment.ts';
import type { Method } from '../method.ts';

// PLACEHOLDER: its owner writes this file.
export function regenerativeMethod(_experiment: Experiment, _options: RegenerativeOptions): Method {
  throw new Error('not written yet');
}
