import type { Setting } from '../../models/job.ts';
import type { Interval } from '../../stats/interval.ts';
import { compact, groupBy, present } from '../../stats/lists.ts';
import { averageOf, meanInterval, momentsOf, sum } from '../../stats/moments.ts';
import type { Label } from '../../study/study.ts';
import type { Estimate, PairedEstimate, PointResult } from '../answer.ts';
import { exactLookup } from '../exact/lookup.ts';
import type { Experiment } from '../experiment.ts';
import { pool, type Spread, settingOf, spreadOf } from './spread.ts';

export interface PointSummary extends Setting, Label {
  /** Means over the macro-replications. */
  customers: number;
  replications: number;
  tours?: Interval;
  /** Macro-replications that found the point unstable, if any did. */
  unstable?: number;
  metrics: Record<string, Spread>;
  differences?: Record<string, Spread>;
}

/** If more than this share found the queues growing, the rest were only lucky, and their mean would mislead. */
const UNSTABLE_SHARE = 0.05;

/** Each metric that has any values, turned into one. */
function byMetric<V, R>(
  { statistics }: Experiment,
  records: readonly (Record<string, V> | undefined)[],
  combine: (values: V[], name: string) => R,
): Record<string, R> {
  const entries = statistics.flatMap(({ name, stretch }): [string, R][] => {
    if (stretch !== undefined) return [];
    const values = present(records, (record) => (record && Object.hasOwn(record, name) ? record[name] : undefined));
    return values.length > 0 ? [[name, combine(values, name)]] : [];
  });
  return Object.fromEntries(entries);
}

const countUnstable = (results: readonly PointResult[]): number => results.filter(({ unstable }) => unstable).length;

const sameInAll = (values: readonly (number | undefined)[]): number | undefined =>
  values.every((value) => value === values[0]) ? values[0] : undefined;

/** One point's results from several macro-replications as one. Its effort is their total. */
export function poolPoint(experiment: Experiment, results: readonly PointResult[]): PointResult {
  const { confidence } = experiment.study;
  const tours = present(results, (result) => result.tours);
  const effort: PointResult = compact({
    ...settingOf(results[0]),
    scenario: results[0].scenario,
    parameters: results[0].parameters,
    replications: sum(results.map(({ replications }) => replications)),
    customers: sum(results.map(({ customers }) => customers)),
    runLength: sameInAll(results.map(({ runLength }) => runLength)),
    warmUpCustomers: sameInAll(results.map(({ warmUpCustomers }) => warmUpCustomers)),
    tours: tours.length > 0 ? sum(tours) : undefined,
    failed: sum(present(results, (result) => result.failed)) || undefined,
    metrics: {},
  });
  if (countUnstable(results) > UNSTABLE_SHARE * results.length) return { ...effort, unstable: true };

  const poolEstimates = (estimates: Estimate[]): PairedEstimate => {
    const gains = present(estimates, ({ gain }) => gain);
    // A gain is a ratio, so its geometric mean is the typical one.
    const gain = gains.length > 0 ? Math.exp(averageOf(gains.map(Math.log))) : undefined;
    const pooled = pool(estimates, confidence);
    const missing = sum(present(estimates, (own) => own.missing)) || undefined;
    // The combinations of `vary` share their random numbers within each macro-replication.
    const isPaired =
      experiment.study.vary && estimates.length > 1 && estimates.length === results.length && !pooled.unseen;
    const errors = isPaired ? estimates.map(({ mean }) => (mean - pooled.mean) / estimates.length) : undefined;
    return compact({ ...pooled, gain, missing, pairing: errors && { errors, fitting: 0, slack: 0 } });
  };
  const poolFigures = (all: readonly Pick<PointResult, 'metrics' | 'differences'>[]) => {
    const differences = present(all, (own) => own.differences);
    return compact({
      metrics: byMetric(
        experiment,
        all.map(({ metrics }) => metrics),
        poolEstimates,
      ),
      differences:
        differences.length > 0 ? byMetric(experiment, differences, (own) => pool(own, confidence)) : undefined,
    });
  };
  const periods = experiment.slots.map((stretch, at) => ({
    ...stretch,
    ...poolFigures(present(results, (own) => own.periods?.[at])),
  }));
  const stations = groupBy(present(results, (result) => result.stations).flat(), ({ name }) => name).map((uses) => ({
    name: uses[0].name,
    utilisation: averageOf(uses.map(({ utilisation }) => utilisation)),
  }));
  return compact({
    ...effort,
    ...poolFigures(results),
    periods: periods.length > 0 ? periods : undefined,
    stations: stations.length > 0 ? stations : undefined,
  });
}

export function summarisePoint(experiment: Experiment, results: readonly PointResult[]): PointSummary {
  const { confidence } = experiment.study;
  const [first] = results;
  const exactAt = exactLookup(experiment);
  const exactDifference = (name: string): number | undefined => {
    const [varied, own] = [exactAt(name, first, first), exactAt(name, first, { parameters: first.parameters })];
    return varied === undefined || own === undefined ? undefined : varied - own;
  };
  const tours = present(results, (result) => result.tours);
  const differences = present(results, (result) => result.differences);
  return compact({
    ...settingOf(first),
    scenario: first.scenario,
    parameters: first.parameters,
    customers: averageOf(results.map(({ customers }) => customers)),
    replications: averageOf(results.map(({ replications }) => replications)),
    tours: tours.length > 0 ? meanInterval(momentsOf(tours), confidence) : undefined,
    unstable: countUnstable(results) || undefined,
    metrics: byMetric(
      experiment,
      results.map(({ metrics }) => metrics),
      (estimates, name) => spreadOf(estimates, exactAt(name, first, first), confidence),
    ),
    differences:
      differences.length > 0
        ? byMetric(experiment, differences, (all, name) => spreadOf(all, exactDifference(name), confidence))
        : undefined,
  });
}
