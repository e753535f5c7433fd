import { batchErrors } from '../../../stats/batch-errors.ts';
import { around, halfWidthOf, type Interval } from '../../../stats/interval.ts';
import { tCritical } from '../../../stats/quantiles.ts';
import type { Experiment } from '../../experiment.ts';
import type { Arm, Place } from '../place.ts';
import { type Measured, measureMetric } from './metric.ts';
import { ratioEstimator } from './ratio.ts';

/** Many independent runs would justify less, but the rule that stops them is worth a small allowance. */
const MOST_DEGREES = 31;

export const degreesAt = ({ replications }: Place): number => Math.min(MOST_DEGREES, replications - 1);

export const criticalAt = ({ study }: Experiment, place: Place): number =>
  tCritical(study.confidence, degreesAt(place));

function measureArm({ metrics, study }: Experiment, { runs }: Arm, critical: number): (Measured | undefined)[] {
  if (runs.length === 0) return [];
  const positive = study.model.type === 'network' || study.model.type === 'pad';
  const evidence = { batches: runs.flat(), estimate: ratioEstimator(runs), critical, positive };
  return metrics.map((metric, at) => measureMetric(evidence, metric, at));
}

/** Batches of the same place in the same run shared their random numbers, so their errors are paired. */
function differenceOf(own: Measured, base: Measured, runs: number, critical: number): Interval {
  const paired = own.errors.map((error, at) => error - base.errors[at]);
  const { variance, skewness } = batchErrors(paired, runs);
  // Scenarios that do not differ in this metric fit the same coefficients, too.
  const fitting = variance > 0 ? own.fitting + base.fitting : 0;
  const unseen = [own, base].map(({ measure }) => (measure.constant ? halfWidthOf(measure) : measure.slack));
  const halfWidth = critical * Math.sqrt(variance + fitting) * (1 + skewness ** 2) + unseen[0] + unseen[1];
  return around(own.measure.mean - base.measure.mean, halfWidth);
}

/** Estimates every metric of every scenario from the place's batches. */
export function measurePlace(experiment: Experiment, place: Place): Place {
  const critical = criticalAt(experiment, place);
  const measured = place.arms.map((arm) => measureArm(experiment, arm, critical));
  const base = place.arms[0].scenario === 0 ? measured[0] : [];
  const arms = place.arms.map((arm, at) => ({
    ...arm,
    measures: measured[at].map((own) => own?.measure ?? null),
    differences: measured[at].map((own, metric) => {
      const other = base[metric];
      return arm.scenario > 0 && own && other ? differenceOf(own, other, arm.runs.length, critical) : null;
    }),
  }));
  return { ...place, arms };
}
