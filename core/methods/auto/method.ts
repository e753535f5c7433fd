import type { AutoOptions } from '../../study/methods/auto.ts';
import type { Experiment } from '../experiment.ts';
import type { Method } from '../method.ts';

// PLACEHOLDER: its owner writes this file.
export function autoMethod(_experiment: Experiment, _options: AutoOptions): Method {
  throw new Error('not written yet');
}
