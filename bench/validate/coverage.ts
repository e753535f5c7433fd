// Whether one macro-replication's interval holds the exact value.
import type { Answer } from '../../core/methods/answer.ts';
import { exactTarget } from '../../core/methods/exact/derived.ts';
import { exactLookup } from '../../core/methods/exact/lookup.ts';
import type { Experiment } from '../../core/methods/experiment.ts';
import type { Setting } from '../../core/models/job.ts';
import type { Interval } from '../../core/stats/interval.ts';

/** A missing interval counts as a miss. */
function holds(interval: Interval | undefined, exact: number | undefined): boolean {
  if (exact === undefined) throw new Error('this study has no exact answer to check against');
  return interval !== undefined && interval.lower <= exact && exact <= interval.upper;
}

export function covers(experiment: Experiment, { points, curve, target }: Answer): boolean {
  const { study, values } = experiment;
  const [metric] = study.metrics;
  const exactAt = (setting: Setting, scenario?: string): number | undefined =>
    exactLookup(experiment)(metric, setting, scenario);
  if (study.target) return holds(target?.load, exactTarget(experiment));
  if (!Array.isArray(values)) {
    const isWhole = curve?.grid[0].load === values.from && curve.grid.at(-1)?.load === values.to;
    return isWhole && curve.grid.every((place) => holds(place, exactAt(place)));
  }
  const [base, changed] = points;
  if (!changed) return holds(base.metrics[metric], exactAt(base));
  const [before, after] = [exactAt(base), exactAt(changed, changed.scenario)];
  return holds(changed.differences?.[metric], before === undefined || after === undefined ? undefined : after - before);
}
