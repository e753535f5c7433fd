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
  if (!study.target) return undefined;
  const [{ metric, atMost = Infinity }] = targetsOf(study);
  const exactAt = (value: number): number =>
    value >= poles[0] ? Infinity : (exactLookup(experiment)(metric, { [axis]: value }) ?? Number.NaN);
  if (Array.isArray(values)) {
    const firstMiss = values.findIndex((value) => !(exactAt(value) <= atMost));
    return firstMiss > 0 && exactAt(values[firstMiss]) > atMost ? values[firstMiss - 1] : undefined;
  }
  const isCrossed = exactAt(values.from) <= atMost && exactAt(values.to) > atMost;
  return isCrossed ? bisect(values.from, values.to, (value) => exactAt(value) <= atMost) : undefined;
}
