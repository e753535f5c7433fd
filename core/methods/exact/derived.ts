import { bisect } from '../../stats/bisection.ts';
import { targetsOf } from '../../study/study.ts';
import type { Experiment } from '../experiment.ts';
import { exactLookup } from './lookup.ts';

/** The exact value of theta: the exact curve over its assumed shape, at saturation. Nothing if that has no limit. */
export function exactLimit(experiment: Experiment): number | undefined {
  const { study, metrics, axis, poles } = experiment;
  if (study.method.type !== 'optimal-design' || axis !== 'load') return undefined;
  const atSaturation = study.method.meanShape?.atSaturation ?? -1;
  const [near, nearer] = [1e-7, 1e-8].map((gap) => {
    const exact = exactLookup(experiment)(metrics[0].name, { load: poles[0] * (1 - gap) });
    return exact === undefined ? Number.NaN : exact / gap ** atSaturation;
  });
  return Math.abs(near - nearer) < 1e-5 * Math.abs(nearer) ? Number(nearer.toPrecision(6)) : undefined;
}

/** Where in the study's range the exact curve rises through the target, by bisection. */
export function exactTarget(experiment: Experiment): number | undefined {
  const { study, values, axis, poles } = experiment;
  if (!study.target || study.choose || study.by !== undefined) return undefined;
  /** At most 0 where every target is met, and NaN where theory does not say. */
  const excessAt = (value: number): number => {
    if (value >= poles[0]) return Infinity;
    const excesses = targetsOf(study).map(({ metric, atMost, atLeast = 0 }) => {
      const exact = exactLookup(experiment)(metric, { [axis]: value }, experiment.variants[0].label) ?? Number.NaN;
      return atMost === undefined ? atLeast - exact : exact - atMost;
    });
    return Math.max(...excesses);
  };
  if (Array.isArray(values)) {
    const firstMiss = values.findIndex((value) => !(excessAt(value) <= 0));
    return firstMiss > 0 && excessAt(values[firstMiss]) > 0 ? values[firstMiss - 1] : undefined;
  }
  const isCrossed = excessAt(values.from) <= 0 && excessAt(values.to) > 0;
  return isCrossed ? bisect(values.from, values.to, (value) => excessAt(value) <= 0) : undefined;
}
