// The places as the result's points, and what a reader should know about them.

import { countOf } from '../../stats/histogram.ts';
import { quantileOf } from '../../stats/histogram-quantile.ts';
import { allowedHalfWidth, halfWidthOf } from '../../stats/interval.ts';
import type { PointResult } from '../answer.ts';
import { type Experiment, headingOf, systemAt } from '../experiment.ts';
import { figuresOf, remarksOn } from '../readings.ts';
import { nearZero, UNSTABLE, warningsOf } from '../sample/warnings.ts';
import { isHopeless, MOST_SKEWNESS } from './needs.ts';
import { type Arm, type Place, pointOf } from './place.ts';

/** Past these, the normal approximation behind an interval is in doubt. */
const DOUBTFUL_SKEWNESS = 2 * MOST_SKEWNESS;
const DOUBTFUL_DOMINANCE = 0.4;

const SPREAD_SHARES = [...Array.from({ length: 19 }, (_, at) => (at + 1) / 20), 0.99];

function stationsOf(names: readonly string[], { use }: Arm): Pick<PointResult, 'stations' | 'times'> {
  if (!use) return {};
  const { busy, available, waited = [], stayed = [], customers } = use;
  const stations = names.flatMap((name, at) =>
    available[at] > 0 ? [{ name, utilisation: busy[at] / available[at] }] : [],
  );
  const times = names.flatMap((name, at) =>
    stayed[at] > 0 ? [{ name, waiting: waited[at] / customers, serving: (stayed[at] - waited[at]) / customers }] : [],
  );
  return { ...(stations.length > 0 && { stations }), ...(times.length > 0 && { times }) };
}

function spreadOf({ spread }: Arm): Pick<PointResult, 'spread'> {
  if (!spread || countOf(spread.cycleTime) === 0) return {};
  const quantilesOf = (metric: keyof typeof spread) => ({
    metric,
    quantiles: SPREAD_SHARES.map((share) => ({
      share,
      value: Number(quantileOf(spread[metric], share).mean.toPrecision(3)),
    })),
  });
  return { spread: [quantilesOf('wait'), quantilesOf('cycleTime')] };
}

export function pointResult(experiment: Experiment, place: Place, arm: Arm): PointResult {
  const { method } = experiment.study;
  const { customers } = arm;
  const { replications, runLength, warmUp } = place;
  const point = pointOf(place, arm.scenario);
  const result: PointResult = {
    ...headingOf(experiment, point),
    replications: customers > 0 ? replications : 0,
    customers,
    metrics: {},
  };
  if (arm.unstable) return { ...result, unstable: true };
  if (replications > 0) Object.assign(result, { runLength, warmUpCustomers: warmUp });

  const isControlled = method.type === 'auto' && method.varianceReduction;
  const readings = arm.measures.map((own, at) =>
    own && (!isControlled || experiment.columns[at].stretch !== undefined) ? { ...own, gain: undefined } : own,
  );
  Object.assign(result, figuresOf(experiment, readings, arm.differences));
  return { ...result, ...stationsOf(systemAt(experiment, point).model.stations, arm), ...spreadOf(arm) };
}

/** Variant by variant, in rising order. */
function armsInOrder(places: readonly Place[]): { place: Place; arm: Arm }[] {
  return places
    .flatMap((place) => place.arms.map((arm) => ({ place, arm })))
    .sort((left, right) => left.arm.scenario - right.arm.scenario || left.place.value - right.place.value);
}

export function pointResults(experiment: Experiment, places: readonly Place[]): PointResult[] {
  return armsInOrder(places).map(({ place, arm }) => pointResult(experiment, place, arm));
}

function remarksAt(experiment: Experiment, place: Place, { scenario, unstable, measures }: Arm): string[] {
  if (unstable) return [UNSTABLE];
  const { precision } = experiment.study;
  const remarks = remarksOn(experiment, systemAt(experiment, pointOf(place, scenario)), measures);
  if (place.replications > 0 && !place.settled) {
    remarks.unshift(
      'the runs ended before the queues had clearly settled, so the start-up bias may exceed the interval.',
    );
  }
  for (const [at, { name }] of experiment.metrics.entries()) {
    const own = measures[at];
    if (!own || own.unseen) continue;
    if (Math.abs(own.skewness) > DOUBTFUL_SKEWNESS || own.dominance > DOUBTFUL_DOMINANCE) {
      remarks.push(
        `a few extreme spells dominate ${name}, as with heavy tails or rare events, so its interval may be too narrow.`,
      );
    }
    if (precision && isHopeless(place, own, precision)) remarks.push(nearZero(name));
    if (precision && own.slack > Math.max(allowedHalfWidth(precision, own.mean), halfWidthOf(own)) / 2) {
      remarks.push(`${name} sits on a jump in the distribution, which the histogram locates only to about 1%.`);
    }
  }
  return remarks;
}

export function pointWarnings(experiment: Experiment, places: readonly Place[]): string[] {
  const all = armsInOrder(places);
  return warningsOf(
    experiment,
    all.map(({ place, arm }) => headingOf(experiment, pointOf(place, arm.scenario))),
    all.map(({ place, arm }) => remarksAt(experiment, place, arm)),
  );
}
