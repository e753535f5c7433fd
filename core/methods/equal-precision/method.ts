import type { EqualPrecisionOptions } from '../../study/methods/equal-precision.ts';
import type { Experiment } from '../experiment.ts';
import type { Method } from '../method.ts';

// PLACEHOLDER: its owner writes this file.
export function equalPrecisionMethod(_experiment: Experiment, _options: EqualPrecisionOptions): Method {
  throw new Error('not written yet');
}
