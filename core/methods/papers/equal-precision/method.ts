import { InputError } from '../../../errors.ts';
import type { EqualPrecisionOptions } from '../../../study/methods/equal-precision.ts';
import type { Experiment } from '../../experiment.ts';
import type { Stage } from '../../method.ts';
import { replicationMethod } from '../rounds.ts';
import { batchMeans } from './batch-means.ts';
import { fixedCount } from './fixed-count.ts';
import { fixedLengthRule } from './fixed-length.ts';
import { lengthMethod } from './lengths.ts';

/** Fowler, Leach, Mackulak and Nelson (2008): effort goes where the variance is, so that every point is as precise. */
export function equalPrecisionMethod(experiment: Experiment, options: EqualPrecisionOptions): Stage {
  if (options.reserve >= experiment.budget) {
    throw new InputError('the reserve is a part of budget.customers, so it must be smaller', ['method', 'reserve']);
  }
  if (options.batches !== undefined) {
    return lengthMethod(experiment, options, batchMeans(experiment, options, options.batches));
  }
  if (options.replications !== undefined) {
    return lengthMethod(experiment, options, fixedCount(experiment, options, options.replications));
  }
  return replicationMethod(experiment, fixedLengthRule(experiment, options));
}
