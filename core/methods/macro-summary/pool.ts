// The answers of several macro-replications, taken as one.
import type { Setting } from '../../models/job.ts';
import type { Interval } from '../../stats/interval.ts';
import { compact, groupBy, maxBy, present } from '../../stats/lists.ts';
import { averageOf, meanInterval, momentsOf, sum } from '../../stats/moments.ts';
import type { Label } from '../../study/study.ts';
import type {
  Answer,
  Best,
  Capacity,
  Choice,
  Curve,
  Estimate,
  Findings,
  GridPoint,
  PairedEstimate,
  Period,
  PointResult,
  Sensitivity,
  TargetResult,
} from '../answer.ts';
import { jointStatus } from '../answer.ts';
import type { RunShape } from '../estimators/run-length.ts';
import { type Experiment, labelKey, labelOf } from '../experiment.ts';

/** If more than this share found the queues growing, the rest were stable only by chance, and their mean would mislead. */
const UNSTABLE_SHARE = 0.05;

/** Combines the values that are there, if any are. */
export function over<T, V, R>(items: readonly T[], pick: (item: T) => V | undefined, combine: (values: V[]) => R) {
  const values = present(items, pick);
  return values.length > 0 ? combine(values) : undefined;
}

/** Each metric that has any values, turned into one. */
export function byMetric<V, R>(records: Record<string, V>[], combine: (all: V[], name: string) => R) {
  const valuesOf = (name: string): V[] => records.flatMap((own) => (Object.hasOwn(own, name) ? [own[name]] : []));
  const names = [...new Set(records.flatMap(Object.keys))];
  return Object.fromEntries(names.map((name) => [name, combine(valuesOf(name), name)]));
}

export const settingOf = ({ load, arrivalRate, population }: Setting): Setting =>
  compact({ load, arrivalRate, population });

const commonest = <T>(items: T[], keyOf: (item: T) => unknown): T[] =>
  maxBy(groupBy(items, keyOf), ({ length }) => length);

const outcomeKey = (own: Label & { outcome: string }): string => `${own.outcome} ${labelKey(own)}`;

/** The interval comes from the scatter between the estimates, so it holds even if their own intervals do not. */
export function pool(estimates: readonly Estimate[], confidence: number): Estimate {
  const [{ mean, lower, upper }] = estimates;
  if (estimates.every((own) => own.unseen && own.mean === mean)) {
    // A bound is inverse to the effort behind it, and the efforts add.
    const bound = 1 / sum(estimates.map((own) => 1 / (own.upper - own.lower)));
    return { mean, lower: lower < mean ? mean - bound : mean, upper: upper > mean ? mean + bound : mean, unseen: true };
  }
  if (estimates.length === 1) return { mean, lower, upper };
  return meanInterval(momentsOf(estimates.map((estimate) => estimate.mean)), confidence);
}

/** For intervals that bound a misfit or a bias too, which repeating does not narrow. */
function meanOfIntervals(intervals: readonly Interval[]): Interval {
  const meanOf = (end: keyof Interval): number => averageOf(intervals.map((own) => own[end]));
  return { mean: meanOf('mean'), lower: meanOf('lower'), upper: meanOf('upper') };
}

/** One point's results as one. Its effort is their total. */
function poolPoint({ study, slots }: Experiment, results: readonly PointResult[]): PointResult {
  const total = (key: 'replications' | 'customers' | 'tours' | 'failed') => over(results, (own) => own[key], sum);
  const shared = (key: keyof RunShape) =>
    results.every((own) => own[key] === results[0][key]) ? results[0][key] : undefined;
  const effort: PointResult = compact({
    ...settingOf(results[0]),
    ...labelOf(results[0]),
    replications: total('replications') ?? 0,
    customers: total('customers') ?? 0,
    runLength: shared('runLength'),
    warmUpCustomers: shared('warmUpCustomers'),
    tours: total('tours'),
    failed: total('failed'),
    metrics: {},
  });
  if (results.filter(({ unstable }) => unstable).length > UNSTABLE_SHARE * results.length)
    return { ...effort, unstable: true };

  const poolEstimates = (estimates: Estimate[]): PairedEstimate => {
    // A gain is a ratio, so its geometric mean is the typical one.
    const gain = over(estimates, (own) => own.gain && Math.log(own.gain), averageOf);
    const [pooled, missing] = [pool(estimates, study.confidence), over(estimates, (own) => own.missing, sum)];
    // The combinations of `vary` share their random numbers within each macro-replication.
    const isPaired = study.vary && estimates.length > 1 && estimates.length === results.length && !pooled.unseen;
    const errors = isPaired ? estimates.map(({ mean }) => (mean - pooled.mean) / estimates.length) : undefined;
    const pairing = errors && { errors, fitting: 0, slack: 0 };
    return compact({ ...pooled, gain: gain === undefined ? gain : Math.exp(gain), missing, pairing });
  };
  const poolFigures = (all: readonly (PointResult | Period)[]): Pick<Period, 'metrics' | 'differences'> => {
    const [metrics, differences] = [all.map((own) => own.metrics), present(all, (own) => own.differences)];
    const paired = differences[0] && { differences: byMetric(differences, (own) => pool(own, study.confidence)) };
    return { metrics: byMetric(metrics, poolEstimates), ...paired };
  };
  const periods = slots.map((slot, at) => ({ ...slot, ...poolFigures(present(results, (own) => own.periods?.[at])) }));
  const stations = groupBy(present(results, (own) => own.stations).flat(), ({ name }) => name).map((uses) => ({
    name: uses[0].name,
    utilisation: averageOf(uses.map(({ utilisation }) => utilisation)),
  }));
  return { ...effort, ...poolFigures(results), ...(periods[0] && { periods }), ...(stations[0] && { stations }) };
}

/** The curves' values at each setting that at least half of them have, in the order of the axis. */
export function columnsOf({ axis }: Experiment, curves: readonly Curve[]): GridPoint[][] {
  const all = curves.flatMap(({ grid }) => grid);
  const columns = groupBy(all, (own) => own[axis]).filter((column) => 2 * column.length >= curves.length);
  return columns.sort(([a], [b]) => (a[axis] ?? 0) - (b[axis] ?? 0));
}

function poolCurves(experiment: Experiment, curves: readonly Curve[]): Curve {
  if (curves.length === 1) return curves[0];
  const longest = maxBy(curves, ({ degree }) => degree);
  return compact({
    ...longest,
    coefficients: longest.coefficients.map((_, power) => averageOf(curves.map((fit) => fit.coefficients[power] ?? 0))),
    limit: over(curves, ({ limit }) => limit, meanOfIntervals),
    grid: columnsOf(experiment, curves).map((column) => ({ ...settingOf(column[0]), ...meanOfIntervals(column) })),
  });
}

type Pooled = Omit<Findings, 'notices'>;
type Entry = Label & Partial<Sensitivity>;

/** `shared` has the results at each point that enough of them visited. */
export function poolAnswers(experiment: Experiment, answers: readonly Answer[], shared: PointResult[][]): Pooled {
  const pooled = (estimates: Interval[]): Estimate => pool(estimates, experiment.study.confidence);
  function poolLimits<Own extends TargetResult | Capacity>(all: Own[], like: Own): Own {
    const limit = (key: keyof Setting) => over(all as TargetResult[], (own) => own[key], pooled);
    return compact({
      ...like,
      load: limit('load'),
      arrivalRate: limit('arrivalRate'),
      population: limit('population'),
    });
  }
  function poolTargets(all: TargetResult[]): TargetResult {
    const agreeing = commonest(all, ({ outcome }) => outcome);
    return poolLimits(agreeing, agreeing[0]);
  }
  const poolCapacities = (all: Capacity[]): Capacity => poolLimits(all, commonest(all, (own) => own.bottleneck)[0]);
  const poolFits = (fits: Curve[]): Curve => poolCurves(experiment, fits);
  const poolIndices = (same: Sensitivity[]): Sensitivity => ({
    ...same[0],
    first: meanOfIntervals(same.map(({ first }) => first)),
    total: meanOfIntervals(same.map(({ total }) => total)),
  });
  // Indices are comparable only over the same ranges.
  const { surface } = answers.find((own) => own.surface) ?? {};
  const isAlike = (own: Answer): boolean => JSON.stringify(own.surface?.ranges) === JSON.stringify(surface?.ranges);

  /** Matches up the entries of the answers' lists by what they are about, and pools each set. */
  function poolLists<Own extends Entry>(pick: (answer: Answer) => Own[] | undefined, combine: (same: Own[]) => Own) {
    const keyOf = (own: Own): string => JSON.stringify([labelKey(own), own.metric, own.parameter]);
    return over(answers, pick, (lists) => groupBy(lists.flat(), keyOf).map(combine));
  }
  // The one made most often, with the fresh figures of the first repeat that made it.
  const usual = <Own extends Choice | Best>(all: Own[]): Own => commonest(all, outcomeKey)[0];

  return compact({
    status: jointStatus(answers),
    customers: sum(answers.map(({ customers }) => customers)),
    replications: over(answers, (own) => own.replications, sum),
    points: shared.map((results) => poolPoint(experiment, results)),
    curve: over(answers, (own) => own.curve, poolFits),
    otherCurves: poolLists((own) => own.otherCurves, poolFits),
    target: over(answers, (own) => own.target, poolTargets),
    scenarioTargets: poolLists((own) => own.scenarioTargets, poolTargets),
    choice: over(answers, (own) => own.choice, usual),
    best: over(answers, (own) => own.best, usual),
    sensitivity: poolLists((own) => (isAlike(own) ? own.sensitivity : undefined), poolIndices),
    surface,
    capacities: poolLists((own) => own.capacities, poolCapacities),
  });
}
