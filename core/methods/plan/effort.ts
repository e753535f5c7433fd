// The effort that each method should give each point, by the planning formulas.
import { effortOf, sharesOf } from '../../design/allocation.ts';
import { customersForPrecision } from '../../design/planning.ts';
import type { Point } from '../../models/job.ts';
import { type Metric, parseMetric } from '../../models/metric.ts';
import { allowedHalfWidth, type Precision } from '../../stats/interval.ts';
import { sum } from '../../stats/moments.ts';
import { zCritical } from '../../stats/quantiles.ts';
import type { EqualPrecisionOptions } from '../../study/methods/equal-precision.ts';
import type { OptimalDesignOptions } from '../../study/methods/optimal-design.ts';
import { targetsOf, usesEvaluator } from '../../study/study.ts';
import { replicationShape } from '../estimators/replications.ts';
import { forecastOf, pointsOf, type RunShape } from '../estimators/run-length.ts';
import { isOverloaded } from '../estimators/stability.ts';
import { newPoint } from '../evaluator/design-point.ts';
import { estimatorOf } from '../evaluator/rounds.ts';
import { baseOf, type Experiment, isOwnEpisode } from '../experiment.ts';
import { partsOf, ruleOf } from '../papers/method.ts';
import { createDesign } from '../papers/optimal-design/design.ts';
import { firstAttempt } from '../papers/optimal-design/pilots.ts';
import { toppedUp } from '../papers/optimal-design/rule.ts';
import { isLive, measuredIn, type Rule, type Series } from '../papers/rounds.ts';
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
  const [target] = targetsOf(study);
  const { quantity = '', subject } = (target ? parseMetric(target.metric, study) : metrics[0]) ?? {};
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

/** The replications of this shape that the precision needs; without one, there is no end to them. */
function countFor(experiment: Experiment, series: Series): number {
  const { precision } = experiment.study;
  return precision ? Math.ceil(needAt(experiment, series.point, precision) / measuredIn(series)) : Infinity;
}

function naiveEfforts(experiment: Experiment): Efforts {
  const { first, fixed } = ruleOf(experiment) as Rule;
  const running = first.filter((series) => isLive(experiment, series));
  const needed = fixed ?? Math.max(FEWEST_TO_STOP, ...running.map((series) => countFor(experiment, series)));
  const count = Math.min(needed, Math.floor(experiment.budget / (running.length * first[0].runLength)));
  return { points: pointsOf(experiment), efforts: first.map((series) => runs(count, series)), isFixed: !!fixed };
}

/** What the method would do if its pilots found just the variances that the formulas give. */
function equalPrecisionEfforts(experiment: Experiment, options: EqualPrecisionOptions): Efforts {
  const { budget, study } = experiment;
  const { batches, replications = batches && 1 } = options;
  const points = pointsOf(experiment);
  const isKnown = (study.precision || budget < Infinity) && !plainNeeds(experiment, points).some(Number.isNaN);
  const planned = { ...experiment, metrics: [plannedMetric(experiment)] };
  const { first } = ruleOf(planned, { ...options, variances: isKnown ? 'asymptotic' : 'pilot' }) as Rule;
  if (replications) {
    return {
      points,
      efforts: first.map((own) => ({ ...(isKnown && runs(replications, own)), replications, batches })),
    };
  }
  const toStop = first.map((series) => (isLive(experiment, series) ? Math.max(series.wanted, FEWEST_TO_STOP) : 0));
  const counts = study.precision && effortOf(first, toStop) <= budget ? toStop : first.map(({ wanted }) => wanted);
  return { points, efforts: first.map((series, at) => runs(isKnown ? counts[at] : Number.NaN, series)) };
}

/** If the assumed standard deviations are right. */
function optimalDesignEfforts(experiment: Experiment, options: OptimalDesignOptions): Efforts {
  const { budget, study } = experiment;
  const design = createDesign(experiment, options);
  const first = firstAttempt(design);
  const isFixed = options.replications !== undefined;
  const shares = design.support.map(({ share }) => share);
  let counts = first.map(({ wanted }) => wanted);
  if (!isFixed && !study.precision && budget < Infinity) counts = toppedUp(first, counts, shares, budget);
  else if (!isFixed) counts = first.map((series) => Math.max(series.wanted, countFor(experiment, series)));
  const scale = Math.min(1, budget / effortOf(first, counts)) || 1;
  const efforts = first.map((series, at) => runs(Math.floor(counts[at] * scale), series));
  const points = first.map(({ point }) => point);
  if (design.known) {
    points.unshift({ scenario: 0, stream: 0, setting: design.known });
    efforts.unshift(runs(0, { runLength: 0, warmUpCustomers: 0 }));
  }
  return { points, efforts, isFixed };
}

function paperEfforts(experiment: Experiment): Efforts {
  const { method } = experiment.study;
  if (method.type === 'naive') return naiveEfforts(experiment);
  if (method.type === 'equal-precision') return equalPrecisionEfforts(experiment, method);
  if (method.type === 'optimal-design') return optimalDesignEfforts(experiment, method);
  return sharedEfforts(experiment, pointsOf(experiment), plainNeeds(experiment, pointsOf(experiment)));
}

/** For methods that choose their own runs: the customers needed at each point, scaled to the budget. */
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
  const points = experiment.models.flatMap((_, scenario) => pointsOf(experiment).map((own) => ({ ...own, scenario })));
  const estimator = estimatorOf(experiment);
  const designs = points.map(({ setting, stream, scenario }) =>
    newPoint(experiment, { value: setting[axis], stream, scenarios: study.vary && [scenario] }),
  );
  const openings = designs.map((design, at) => (isOverloaded(experiment, points[at]) ? 0 : estimator.opening(design)));
  if (study.replications || isOwnEpisode(experiment)) {
    // No formula knows how many a precision needs, so the plan has the first ones.
    const isOpen = !study.precision && !study.replications && budget < Infinity;
    const scale = Math.min(isOpen ? Infinity : 1, budget / sum(openings));
    const shapes = points.map((point) => replicationShape(experiment, point));
    const efforts = shapes.map((shape, at) => runs(Math.floor((scale * openings[at]) / shape.runLength), shape));
    return { points, efforts, isFixed: study.replications !== undefined };
  }
  const plain = plainNeeds(experiment, points);
  // Scenarios share random numbers, so each runs as long as the neediest.
  const groups = points.map(({ stream, scenario }) => `${stream} ${baseOf(experiment, scenario)}`);
  const needs = openings.map((opening, at) => {
    const least = study.precision && opening ? opening * (estimator.isCostly(designs[at]) ? COSTLY_GROWTH : 1) : 0;
    return opening && Math.max(least, ...plain.filter((_, other) => groups[other] === groups[at]));
  });
  return { ...sharedEfforts(experiment, points, needs), opening: Math.min(budget, sum(openings)) };
}

/** Under `vary`, the other methods run once for each combination. */
export function effortsOf(experiment: Experiment): Efforts {
  if (usesEvaluator(experiment.study)) return autoEfforts(experiment);
  const parts = partsOf(experiment).map(paperEfforts);
  const points = parts.flatMap((own, scenario) => own.points.map((point) => ({ ...point, scenario })));
  return { points, efforts: parts.flatMap(({ efforts }) => efforts), isFixed: parts[0].isFixed };
}
