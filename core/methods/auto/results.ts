// The places as the result's points, and what a reader should know about them.
import { allowedHalfWidth, halfWidthOf, type Interval } from '../../stats/interval.ts';
import type { Estimate, PointResult } from '../answer.ts';
import type { Experiment } from '../experiment.ts';
import { placesText } from '../sample/warnings.ts';
import { type Context, isOutOfReach, MOST_SKEWNESS } from './needs.ts';
import { type Arm, liveArms, type Measure, type Place } from './place.ts';

/** Past these, the normal approximation behind an interval is in doubt. */
const DOUBTFUL_SKEWNESS = 2 * MOST_SKEWNESS;
const DOUBTFUL_DOMINANCE = 0.4;

function pointResult({ study, metrics, models }: Experiment, place: Place, arm: Arm): PointResult {
  const { scenario, customers, busy, available } = arm;
  const { setting, replications, runLength, warmUp } = place;
  const result: PointResult = {
    ...(scenario > 0 && { scenario: study.scenarios?.[scenario - 1].name }),
    ...setting,
    replications: customers > 0 ? replications : 0,
    customers,
    metrics: {},
  };
  if (arm.unstable) return { ...result, unstable: true };
  if (replications > 0) Object.assign(result, { runLength, warmUpCustomers: warmUp });

  const byName = <T>(values: readonly (T | null)[]): Record<string, T> =>
    Object.fromEntries(values.flatMap((value, at) => (value ? [[metrics[at].name, value]] : [])));
  const isControlled = study.method.type === 'auto' && study.method.varianceReduction;
  const estimateOf = ({ mean, lower, upper, gain }: Measure): Estimate =>
    isControlled && gain !== undefined ? { mean, lower, upper, gain } : { mean, lower, upper };
  result.metrics = byName(arm.measures.map((measure) => measure && estimateOf(measure)));
  if (arm.differences.some(Boolean)) result.differences = byName<Interval>(arm.differences);
  const stations = models[scenario].stations.flatMap((name, station) =>
    available[station] > 0 ? [{ name, utilisation: busy[station] / available[station] }] : [],
  );
  return stations.length > 0 ? { ...result, stations } : result;
}

const rising = (places: readonly Place[]): Place[] => places.toSorted((left, right) => left.value - right.value);

/** Scenario by scenario, in rising order. */
export function pointResults(experiment: Experiment, places: readonly Place[]): PointResult[] {
  return experiment.models.flatMap((_, scenario) =>
    rising(places).flatMap((place) =>
      place.arms.filter((arm) => arm.scenario === scenario).map((arm) => pointResult(experiment, place, arm)),
    ),
  );
}

export function pointWarnings(context: Context, places: readonly Place[]): string[] {
  const { experiment } = context;
  const { study, metrics, models } = experiment;
  const { precision } = study;
  const warnings: string[] = [];
  const warn = (applies: (place: Place) => boolean, text: string): void => {
    const settings = rising(places).flatMap((place) => (applies(place) ? [place.setting] : []));
    if (settings.length > 0) warnings.push(`At ${placesText(experiment, settings)} ${text}`);
  };

  for (const scenario of models.keys()) {
    const whose = scenario > 0 ? ` of ${study.scenarios?.[scenario - 1].name}` : '';
    warn(
      ({ arms }) => arms.some((arm) => arm.unstable && arm.scenario === scenario),
      `the queues${whose} grow without bound, so there is no estimate.`,
    );
  }
  warn(
    (place) => place.replications > 0 && !place.settled && liveArms(place).length > 0,
    'the runs ended before the queues had clearly settled, so the start-up bias may exceed the interval.',
  );
  for (const [at, { name }] of metrics.entries()) {
    const some = (applies: (measure: Measure, place: Place) => boolean) => (place: Place) =>
      place.arms.some(({ measures }) => measures[at] && applies(measures[at], place));
    warn(
      (place) => liveArms(place).some(({ measures }) => !measures[at]),
      `there is too little data to estimate ${name}.`,
    );
    warn(
      some(
        ({ constant, upper, lower }) => constant && upper === 0 && lower === 0 && metrics[at].quantile === undefined,
      ),
      `${name} was zero in every run. An event too rare to have been seen would make it a little more.`,
    );
    warn(
      some(({ skewness, dominance }) => Math.abs(skewness) > DOUBTFUL_SKEWNESS || dominance > DOUBTFUL_DOMINANCE),
      `a few extreme stretches dominate ${name}, as with heavy tails or rare events, so its interval may be too narrow.`,
    );
    if (!precision) continue;
    warn(
      some((measure, place) => isOutOfReach(context, place, measure, precision)),
      `${name} cannot be told from zero, so no relative precision can be met. Ask for an absolute one.`,
    );
    warn(
      some((own) => own.slack > Math.max(allowedHalfWidth(precision, own.mean), halfWidthOf(own)) / 2),
      `${name} sits on a jump in the distribution, which the histogram locates only to about 1%.`,
    );
  }
  return warnings;
}
