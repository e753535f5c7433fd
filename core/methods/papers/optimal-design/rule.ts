// Cheng and Kleijnen's multistage design for a regression metamodel: stages of runs, until the curve is precise enough.
import { effortOf } from '../../../design/allocation.ts';
import { linearInterval } from '../../../design/band.ts';
import { shapeAt } from '../../../design/shape.ts';
import { topUp } from '../../../design/top-up.ts';
import { allowedHalfWidth, around, halfWidthOf, type Interval, type Precision } from '../../../stats/interval.ts';
import { present } from '../../../stats/lists.ts';
import { sum } from '../../../stats/moments.ts';
import type { OptimalDesignOptions } from '../../../study/methods/optimal-design.ts';
import type { Answer, Estimate, Findings, PointResult } from '../../answer.ts';
import { MOST_GROWTH, OPEN_GROWTH } from '../../estimators/estimates.ts';
import { type Experiment, isEpisodic } from '../../experiment.ts';
import { gatherNotices, noticeList } from '../../notices.ts';
import { isLive, type Rule, type Series, withCounts } from '../rounds.ts';
import {
  estimateOf,
  estimatesOf,
  MARGIN,
  obstacleOf,
  replicationsNeeded,
  replicationVariance,
  type Sample,
  sampleStatus,
} from '../sample.ts';
import { fitMetric, fittedCurve, samplingBand, skewedEstimate } from './curve.ts';
import { createDesign, criterionOf, type OptimalDesign } from './design.ts';
import { type Attempt, firstAttempt, longerPilots, measuredRelaxation } from './pilots.ts';

/** A figure this far below the simulated ones may well be zero, which no relative precision can be had of. */
const NEGLIGIBLE = 0.01;
/** The band or theta may need the points to be this many times as precise as itself. */
const FINER_AT_POINTS = 4;
/** The least that a stage towards a precision adds. Looking often would favour an interval that is narrow by chance. */
const LEAST_GROWTH = 1.15;
/** With fewer relaxation times than this behind it, a mean is so skewed that its 95% interval covers under 92%. */
const RELAXATION_TIMES_FOR_AN_INTERVAL = 400;

const tightened = (precision: Precision, factor: number): Precision =>
  'relative' in precision ? { relative: precision.relative / factor } : { absolute: precision.absolute / factor };

/** What a point's Student intervals must meet, for the lengthened ones to meet `precision`. */
function plainPrecision(design: OptimalDesign, sample: Sample, precision: Precision): Precision {
  const widenings = design.experiment.metrics.map((_, metric) => {
    const plain = estimateOf(design.experiment, sample, metric);
    return (plain && halfWidthOf(skewedEstimate(design, sample, metric, plain)) / halfWidthOf(plain)) || 1;
  });
  return tightened(precision, Math.max(...widenings));
}

/** The widest half-width of what the criterion is about, the band or one figure, over what the precision allows. */
function criterionExcess(design: OptimalDesign, live: readonly Series[]): number {
  const { experiment, options, support } = design;
  const { precision, confidence } = experiment.study;
  const fitted = precision && fitMetric(design, live, 0);
  if (!fitted || fitted.full.basis.degree < design.degree) return 0;
  const { reference, observations, errors, means } = fitted;
  const excessOf = (interval: Interval, least: number): number =>
    halfWidthOf(interval) / allowedHalfWidth(precision, Math.max(Math.abs(interval.mean), least)) || 0;
  const sizes = (options.criterion === 'average' ? means : observations).map(({ value }) => Math.abs(value));
  if (options.criterion !== 'average') {
    const [row] = criterionOf(options, design, reference.basis);
    return excessOf(linearInterval(reference, errors, row, confidence), NEGLIGIBLE * Math.max(...sizes));
  }
  const asked = sizes.filter((size, at) => size > 0 && support.some(({ asked, x }) => asked && x === means[at].x));
  const least = asked.length > 0 ? Math.min(...asked) : Math.max(...sizes);
  return Math.max(0, ...samplingBand(design, fitted).map((interval) => excessOf(interval, least)));
}

/** The excess that more effort can remove: none if a point's estimate has stopped improving, as a binned quantile does. */
function owedExcess(design: OptimalDesign, live: readonly Series[]): number {
  const { experiment } = design;
  const needed = experiment.study.precision && tightened(experiment.study.precision, FINER_AT_POINTS);
  const isStalled = ({ sample }: Series): boolean =>
    !needed || obstacleOf(experiment, sample, estimatesOf(experiment, sample), 0, needed) === 'bins';
  return live.some(isStalled) ? 0 : criterionExcess(design, live);
}

/** Cheng and Kleijnen's eq. 21: the best shares, with the sample standard deviations in place of g. */
function sharesNow({ experiment, options, support, forms, degree }: OptimalDesign, live: readonly Series[]): number[] {
  const assumed = live.map(({ at }) => support[at].share);
  if (options.shares !== 'optimal') return assumed;
  const shares = live.map(({ at, sample, runLength }) => {
    const deviation = Math.sqrt(replicationVariance(experiment, sample, 0) * runLength);
    return (support[at].leverage * deviation) / shapeAt(forms[0].mean, support[at].x);
  });
  if (!(sum(shares) > 0)) return assumed;
  // Spare points keep what they were given, for the criterion alone would starve them.
  return live.length > degree + 1
    ? shares.map((share, at) => Math.max(share / sum(shares), Math.min(assumed[at], 0.1 / live.length)))
    : shares;
}

/** The replications at each point, raised from `counts` toward these shares of a `total` effort. */
export function toppedUp(all: readonly Series[], counts: number[], shares: number[], total: number): number[] {
  const holdings = counts.map((runs, at) => ({ runs, cost: all[at].runLength, share: shares[at] }));
  return topUp(holdings, Math.max(0, total - effortOf(all, counts))).map((added, at) => counts[at] + added);
}

/** Replications in all at each live point after the next stage. */
function nextStage(design: OptimalDesign, live: readonly Series[], budget: number): number[] {
  const { experiment, options, support } = design;
  const { precision } = experiment.study;
  const done = live.map(({ sample }) => sample.replications);
  const [shares, spent] = [sharesNow(design, live), effortOf(live, done)];
  const dearest = Math.max(...live.map(({ runLength }) => runLength));
  if (!precision) {
    const total = spent * (1 + OPEN_GROWTH) + dearest;
    return toppedUp(live, done, shares, total * LEAST_GROWTH > budget ? budget : total);
  }
  const needs = live.map(({ at, sample }) => {
    const needed =
      support[at].asked && replicationsNeeded(experiment, sample, plainPrecision(design, sample, precision));
    return Math.min(needed || sample.replications, MOST_GROWTH * sample.replications);
  });
  const [excess, isFree] = [owedExcess(design, live), options.shares === 'optimal'];
  // Shares that the user fixed are kept, so a point that needs more raises them all.
  const pointGrowth = isFree ? 1 : Math.max(...needs.map((need, at) => need / done[at]));
  const growth = Math.max(excess > 1 ? MARGIN * excess ** 2 : 1, pointGrowth);
  const total = growth > 1 ? spent * Math.min(Math.max(growth, LEAST_GROWTH), MOST_GROWTH / 2) + dearest : spent;
  const wanted = toppedUp(live, done, shares, total).map((count, at) => Math.max(count, isFree ? needs[at] : 0));
  const efforts = wanted.map((count, at) => count * live[at].runLength);
  return sum(efforts) <= budget ? wanted : toppedUp(live, done, efforts, budget);
}

function statusOf(design: OptimalDesign, live: readonly Series[]): Answer['status'] {
  const { experiment, options, support } = design;
  const { precision } = experiment.study;
  if (!precision) return 'completed';
  const statuses = live.flatMap(({ at, sample }) =>
    support[at].asked ? sampleStatus(experiment, [sample], plainPrecision(design, sample, precision)) : [],
  );
  const isOwed = owedExcess(design, live) > 1 || statuses.includes('budget-spent');
  if (isOwed) return options.replications ? 'completed' : 'budget-spent';
  const isMet = fitMetric(design, live, 0) && criterionExcess(design, live) <= 1;
  return isMet && !statuses.includes('completed') ? 'precision-met' : 'completed';
}

function findingsOf(design: OptimalDesign, found: Findings, all: Attempt[], isFinished: boolean): Findings {
  const { experiment, options, support, forms, known } = design;
  const { metrics } = experiment;
  const live = all.filter((series) => isLive(experiment, series));
  const recordOf = (estimateAt: (name: string, at: number) => Estimate | false): PointResult['metrics'] =>
    Object.fromEntries(metrics.map(({ name }, at) => [name, estimateAt(name, at)]).filter(([, own]) => own));
  const points = found.points.map(({ metrics: plain, ...point }, at) => {
    const skewed = recordOf(
      (name, own) => Object.hasOwn(plain, name) && skewedEstimate(design, all[at].sample, own, plain[name]),
    );
    return { ...point, metrics: { ...plain, ...skewed } };
  });
  const atZero = recordOf((_, at) => forms[at].atZero !== undefined && around(forms[at].atZero, 0));
  if (known) points.unshift({ ...known, replications: 0, customers: 0, metrics: atZero });

  const isQueue = !isEpisodic(experiment) && forms[0].mean.atSaturation < 0;
  const thin = all.map((series) => {
    const needed =
      RELAXATION_TIMES_FOR_AN_INTERVAL * Math.max(series.relaxation, measuredRelaxation(design, series) / 2);
    return noticeList(isQueue && series.sample.customers < needed && { kind: 'few-customers' });
  });
  const isBinned = criterionExcess(design, live) > Math.max(1, owedExcess(design, live));
  const fits = metrics.map((_, metric) => {
    const fitted = fitMetric(design, live, metric);
    return fitted && fittedCurve(design, fitted);
  });
  const top = support[support.length - 1];
  if (top.value < design.to && !options.knownDegree) {
    fits[0]?.notices.push(...gatherNotices(experiment, [top.point.setting], [[{ kind: 'extrapolated' }]]));
  }
  const otherCurves = present(fits.slice(1), (fit) => fit?.curve);
  return {
    status: isFinished ? statusOf(design, live) : 'budget-spent',
    customers: found.customers,
    points,
    ...(fits[0] && { curve: fits[0].curve }),
    ...(otherCurves.length > 0 && { otherCurves }),
    notices: noticeList(
      ...found.notices,
      ...gatherNotices(experiment, found.points, thin),
      isBinned && { kind: 'binned-curve', metric: metrics[0].name },
      ...fits.flatMap((fit) => fit?.notices),
    ),
  };
}

export function optimalDesignRule(experiment: Experiment, options: OptimalDesignOptions): Rule<Attempt> {
  const design = createDesign(experiment, options);
  return {
    first: firstAttempt(design),
    fixed: options.replications,
    next(live, budget, all) {
      if (options.replications) return [];
      return (live[0].isPilot && longerPilots(design, all)) || withCounts(live, nextStage(design, live, budget));
    },
    excess: (live) => (options.replications ? 0 : owedExcess(design, live)),
    finish: (found, all, isFinished) => findingsOf(design, found, all, isFinished),
  };
}
