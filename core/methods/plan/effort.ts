import { sharesOf } from '../../design/allocation.ts';
import { customersForPrecision } from '../../design/planning.ts';
import type { Point } from '../../models/job.ts';
import { type Metric, parseMetric } from '../../models/metric.ts';
import { allowedHalfWidth, type Precision } from '../../stats/interval.ts';
import { sum } from '../../stats/moments.ts';
import { zCritical } from '../../stats/quantiles.ts';
import type { EqualPrecisionOptions } from '../../study/methods/equal-precision.ts';
import type { NaiveOptions } from '../../study/methods/naive.ts';
import type { OptimalDesignOptions } from '../../study/methods/optimal-design.ts';
import { targetsOf, usesEvaluator } from '../../study/study.ts';
import { replicationShape } from '../estimators/replications.ts';
import { forecastOf, pointsOf, type RunShape, shapeOf } from '../estimators/run-length.ts';
import { isOverloaded } from '../estimators/stability.ts';
import { newPoint } from '../evaluator/design-point.ts';
import { estimatorOf } from '../evaluator/rounds.ts';
import { baseOf, type Experiment, isOwnEpisode, partsOf, settingAt } from '../experiment.ts';
import { batchMeans } from '../papers/equal-precision/batch-means.ts';
import { fixedCount } from '../papers/equal-precision/fixed-count.ts';
import { fixedLengthRule } from '../papers/equal-precision/fixed-length.ts';
import { firstLengths } from '../papers/equal-precision/lengths.ts';
import { naiveRule } from '../papers/naive.ts';
import { plannedRuns } from '../papers/optimal-design/pilots.ts';
import { FEWEST_TO_STOP } from '../papers/sample.ts';

export interface Effort extends Partial<RunShape> {
  replications?: number;
  batches?: number;
  customers?: number;
}

interface Efforts {
  points: Point[];
  efforts: Effort[];
  /** The study itself fixes the effort. */
  isFixed?: boolean;
  /** Customers in the first runs of a method that chooses its own. */
  opening?: number;
}

/** The metric that drives the run. There is no formula for a quantile, so its mean stands in. */
export function plannedMetric({ study, metrics }: Experiment): Metric {
  const { quantity, subject } = study.target
    ? parseMetric(targetsOf(study)[0].metric, study)
    : (metrics[0] ?? { quantity: '' });
  return parseMetric(subject === undefined ? quantity : `${quantity}@${subject}`, study);
}

/** The customers to measure at a point; NaN where no formula says. */
function needAt(experiment: Experiment, point: Point, precision: Precision): number {
  if (isOverloaded(experiment, point)) return 0;
  const forecast = forecastOf(experiment, point, plannedMetric(experiment));
  if (!forecast) return Number.NaN;
  const allowed = allowedHalfWidth(precision, forecast.mean);
  return customersForPrecision(forecast, allowed, zCritical(experiment.study.confidence));
}

/** A count that is not finite cannot be told, or has no end. */
function runs(replications: number, { runLength, warmUpCustomers }: RunShape): Effort {
  if (!Number.isFinite(replications)) return { runLength, warmUpCustomers };
  return { replications, runLength, warmUpCustomers, customers: replications * runLength };
}

const runsFor = (customers: number, { runLength, warmUpCustomers }: RunShape): number =>
  Math.ceil(customers / (runLength - warmUpCustomers));

function naiveEfforts(experiment: Experiment, options: NaiveOptions): Efforts {
  const { precision } = experiment.study;
  const { points, shapes, fixed } = naiveRule(experiment, options);
  const running = points.filter((point) => !isOverloaded(experiment, point));
  const needs = running.map((point) =>
    precision ? runsFor(needAt(experiment, point, precision), shapes[0]) : Infinity,
  );
  const affordable = Math.floor(experiment.budget / (running.length * shapes[0].runLength));
  const count = Math.min(fixed ?? Math.max(FEWEST_TO_STOP, ...needs), affordable);
  return { points, efforts: shapes.map((shape) => runs(count, shape)), isFixed: fixed !== undefined };
}

/** What the method would do if its pilots found just the variances that the formulas give. */
function equalPrecisionEfforts(study: Experiment, given: EqualPrecisionOptions): Efforts {
  const experiment = { ...study, metrics: [plannedMetric(study)] };
  const { precision } = experiment.study;
  const points = pointsOf(experiment);
  const hasEnd = precision !== undefined || experiment.budget < Infinity;
  const isKnown = hasEnd && points.every((point) => !Number.isNaN(needAt(experiment, point, { relative: 1 })));
  const options: EqualPrecisionOptions = { ...given, variances: isKnown ? 'asymptotic' : 'pilot' };
  const { batches, replications } = options;

  if (batches !== undefined || replications !== undefined) {
    const lengths = batches
      ? firstLengths(experiment, options, batchMeans(experiment, options, batches))
      : firstLengths(experiment, options, fixedCount(experiment, options, replications ?? 0));
    const counts = batches ? { replications: 1, batches } : { replications };
    const efforts = lengths.map((length) =>
      isKnown ? { ...runs(replications ?? 1, shapeOf(experiment, length, options.warmUp)), ...counts } : counts,
    );
    return { points, efforts };
  }
  const { shapes, first } = fixedLengthRule(experiment, options);
  const toStop = first.map((count) => Math.max(count, FEWEST_TO_STOP));
  const fits = sum(toStop.map((count, at) => count * shapes[at].runLength)) <= experiment.budget;
  const counts = precision && fits ? toStop : first;
  return { points, efforts: shapes.map((shape, at) => runs(isKnown ? counts[at] : Number.NaN, shape)) };
}

function optimalDesignEfforts(experiment: Experiment, options: OptimalDesignOptions): Efforts {
  const { precision } = experiment.study;
  const planned = plannedRuns(experiment, options);
  const points = planned.map(({ value }, stream) => ({ scenario: 0, stream, setting: settingAt(experiment, value) }));
  const isFixed = options.replications !== undefined;
  const counts = planned.map((plan, at) => {
    if (isFixed || plan.replications === 0) return plan.replications;
    if (!precision) return experiment.budget < Infinity ? plan.replications : Infinity;
    return Math.max(plan.replications, runsFor(needAt(experiment, points[at], precision), plan));
  });
  const scale = Math.min(1, experiment.budget / sum(counts.map((count, at) => count * planned[at].runLength)));
  const efforts = planned.map((plan, at) => runs(plan.replications && Math.floor(counts[at] * (scale || 1)), plan));
  return { points, efforts, isFixed };
}

/** By scenario, then along the axis. */
const everyPoint = (experiment: Experiment): Point[] =>
  experiment.models.flatMap((_, scenario) => pointsOf(experiment).map((point) => ({ ...point, scenario })));

/** For methods that choose their own runs: the customers needed at each point, cut down or stretched to the budget. */
function sharedEfforts({ budget, study }: Experiment, points: Point[], needs: number[]): Efforts {
  const total = study.precision ? Math.min(budget, sum(needs)) : budget;
  if (!Number.isFinite(total + sum(needs))) return { points, efforts: points.map(() => ({})) };
  return { points, efforts: sharesOf(needs).map((share) => ({ customers: Math.floor(share * total) })) };
}

const plainNeeds = (experiment: Experiment, points: Point[]): number[] =>
  points.map((point) => needAt(experiment, point, experiment.study.precision ?? { relative: 1 }));

/** A costly model's first runs are cut short, and are seldom enough. */
const COSTLY_GROWTH = 2;

/** Plain runs' effort, but no less than the method's opening runs. The control variates' gain cannot be foreseen. */
function autoEfforts(experiment: Experiment): Efforts {
  const { axis, study, budget } = experiment;
  const points = everyPoint(experiment);
  const estimator = estimatorOf(experiment);
  const designs = points.map((point) =>
    newPoint(experiment, {
      value: point.setting[axis],
      stream: point.stream,
      scenarios: study.vary && [point.scenario],
    }),
  );
  const openings = designs.map((design, at) => (isOverloaded(experiment, points[at]) ? 0 : estimator.opening(design)));
  if (study.replications || isOwnEpisode(experiment)) {
    // No formula knows how many a precision needs, so the plan has the first ones.
    const share = study.precision || study.replications || budget === Infinity ? 1 : budget / sum(openings);
    const efforts = points.map((point, at) => {
      const shape = replicationShape(experiment, point);
      return runs(Math.floor((Math.min(share, budget / sum(openings)) * openings[at]) / shape.runLength), shape);
    });
    return { points, efforts, isFixed: study.replications !== undefined };
  }
  const least = (at: number): number =>
    openings[at] && openings[at] * (estimator.isCostly(designs[at]) ? COSTLY_GROWTH : 1);
  const plain = plainNeeds(experiment, points);
  // Scenarios share random numbers, so each runs as long as the neediest.
  const groups = points.map(({ stream, scenario }) => `${stream} ${baseOf(experiment, scenario)}`);
  const neediest = points.map((_, at) =>
    openings[at] === 0 ? 0 : Math.max(...plain.filter((_, other) => groups[other] === groups[at])),
  );
  const needs = study.precision ? neediest.map((need, at) => Math.max(need, least(at))) : neediest;
  return { ...sharedEfforts(experiment, points, needs), opening: Math.min(budget, sum(openings)) };
}

/** Under `vary`, the other methods run once for each combination. */
export function effortOf(experiment: Experiment): Efforts {
  if (usesEvaluator(experiment.study)) return autoEfforts(experiment);
  if (!experiment.study.vary) return methodEfforts(experiment);
  const parts = partsOf(experiment).map(methodEfforts);
  return {
    points: parts.flatMap(({ points }, scenario) => points.map((point) => ({ ...point, scenario }))),
    efforts: parts.flatMap(({ efforts }) => efforts),
    isFixed: parts[0].isFixed,
  };
}

function methodEfforts(experiment: Experiment): Efforts {
  const options = experiment.study.method;
  switch (options.type) {
    case 'naive':
      return naiveEfforts(experiment, options);
    case 'equal-precision':
      return equalPrecisionEfforts(experiment, options);
    case 'optimal-design':
      return optimalDesignEfforts(experiment, options);
    default: {
      const points = everyPoint(experiment);
      return sharedEfforts(experiment, points, plainNeeds(experiment, points));
    }
  }
}
