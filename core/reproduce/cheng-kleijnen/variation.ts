import { createExperiment, type Experiment } from '../../methods/experiment.ts';
import { createDesign, type DesignPlan } from '../../methods/papers/optimal-design/design.ts';
import type { Result } from '../../run/result.ts';
import type { OptimalDesignOptions } from '../../study/methods/optimal-design.ts';
import type { Study } from '../../study/study.ts';
import type { Bench, StudyChanges } from '../table.ts';

/** One of the papers' study files, with some of its method's options changed. */
export interface Variation {
  file: string;
  options?: Partial<OptimalDesignOptions>;
  changes?: StudyChanges;
}

/** The papers' f(x) for a single queue. */
export const QUEUE_SHAPE = { atZero: 0, atSaturation: -1 };

/**
 * The naive design of Tables 3 and 4. Five runs a point make those at the top load about as long as the optimal
 * design's, so that neither gains by varying less in runs too short to settle.
 */
export const EVEN = { spacing: 'even', shares: 'equal', pilot: 5 } as const;

const pathOf = (file: string): string => `cheng-kleijnen/${file}.yaml`;

async function changesOf(bench: Bench, { file, options, changes }: Variation): Promise<StudyChanges> {
  const { method } = await bench.load(pathOf(file));
  return { ...changes, method: { ...method, ...options } };
}

export async function experimentOf(bench: Bench, variation: Variation): Promise<Experiment> {
  const study: Study = await bench.load(pathOf(variation.file), await changesOf(bench, variation));
  return createExperiment(study);
}

export async function plan(bench: Bench, variation: Variation): Promise<DesignPlan> {
  const experiment = await experimentOf(bench, variation);
  const { method } = experiment.study;
  if (method.type !== 'optimal-design') throw new Error(`${pathOf(variation.file)} must use optimal-design`);
  return createDesign(experiment, method).plan;
}

export async function run(bench: Bench, variation: Variation): Promise<Result> {
  return bench.run(pathOf(variation.file), await changesOf(bench, variation));
}
