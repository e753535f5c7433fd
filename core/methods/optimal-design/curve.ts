import { allowForWeights, linearInterval, simultaneousIntervals } from '../../design/band.ts';
import {
  eliminate,
  fitPolynomial,
  LACK_OF_FIT_LEVEL,
  lacksFit,
  needsTopTerm,
  type Observation,
  type PolynomialFit,
  valueAt,
} from '../../design/fit.ts';
import { roundGrid } from '../../design/grid.ts';
import { powersAt, toPowersOfLoad } from '../../design/polynomial.ts';
import { shapeAt, shapeFormula } from '../../design/shape.ts';
import { halfWidthOf, type Interval } from '../../stats/interval.ts';
import { dot } from '../../stats/least-squares.ts';
import type { Curve } from '../answer.ts';
import { type Experiment, isEpisodic, settingAt } from '../experiment.ts';
import { estimateOf, replicationVariance, type Sample } from '../sample/sample.ts';
import { isUnstable } from '../sample/stability.ts';
import type { Design, Setup } from './design.ts';
import { rivalCurve } from './rival.ts';
import { skewnessOf } from './skew.ts';

/** One metric's data and the fits to them. */
export interface Fitted {
  metric: number;
  means: Observation[];
  /** The means over the assumed shape. */
  observations: Observation[];
  /** Of the design's degree, or as near as the data allow. */
  full: PolynomialFit;
  /** The fit that intervals come from. No term is dropped from it, since intervals that ignore that choice are too narrow. */
  reference: PolynomialFit;
  /** The observations, with the variances to use for that fit's intervals. */
  errors: Observation[];
}

const MOST_REFERENCE_DEGREE = 12;
/** The rival curve is itself a little off, so the allowance goes somewhat past it. */
const RIVAL_MARGIN = 1.25;

export function gridOf(experiment: Experiment, { from, to, unit }: Design): Setup['grid'] {
  const values = roundGrid(from, to, experiment.axis === 'population' ? 1 : 0);
  return values.map((value) => ({ x: value / unit, setting: settingAt(experiment, value) }));
}

/** `samples` has an entry for each of the design's sites. Nothing is fitted to fewer than two estimates. */
export function fitMetric(setup: Setup, samples: readonly Sample[], metric: number): Fitted | undefined {
  const { experiment, options, design } = setup;
  const form = design.forms[metric];
  const means = design.sites.flatMap(({ known, x, point }, at): Observation[] => {
    if (known) return form.atZero === undefined ? [] : [{ x, value: form.atZero, variance: 0, degrees: Infinity }];
    const sample = samples[at];
    const estimate = isUnstable(experiment, point, sample.growth) ? undefined : estimateOf(experiment, sample, metric);
    if (!estimate) return [];
    const variance = replicationVariance(experiment, sample, metric) / sample.replications;
    return [{ x, value: estimate.mean, variance, degrees: (sample.groups[metric]?.length || sample.replications) - 1 }];
  });
  if (means.length < 2) return undefined;
  const observations = means.map(({ x, value, variance, degrees }) => {
    const shape = shapeAt(form.mean, x);
    return {
      x,
      value: value / shape,
      variance: variance / shape ** 2,
      degrees,
      skewness: skewnessOf(setup, metric, value, variance),
    };
  });

  const highest = Math.min(observations.length - 1, MOST_REFERENCE_DEGREE);
  const full = fitPolynomial(design.basis, Math.min(design.degree, highest), observations);
  let reference = full;
  // Spare points pay for one more term, and for as many again as the data plainly need.
  const wantsMore = (): boolean => (reference === full && !options.knownDegree) || lacksFit(reference, observations);
  while (reference.basis.degree < highest && wantsMore()) {
    reference = fitPolynomial(design.basis, reference.basis.degree + 1, observations);
  }
  return { metric, means, observations, full, reference, errors: allowForWeights(reference, observations) };
}

/** The band that sampling error alone gives, on the part of the grid that has data. */
export function samplingBand(
  { experiment, design, grid }: Setup,
  fitted: Fitted,
): (Setup['grid'][number] & Interval)[] {
  const { metric, means, errors, reference } = fitted;
  const { mean: shape } = design.forms[metric];
  const { sites } = design;
  const [lowest, highest] = [means[0].x, means[means.length - 1].x];
  const from = lowest > sites[sites[0].known ? 1 : 0].x ? lowest : -Infinity;
  const to = highest < sites[sites.length - 1].x ? highest : Infinity;
  const places = grid.filter(({ x }) => x >= from && x <= to && shapeAt(shape, x) < Infinity);
  const rows = places.map(({ x }) => powersAt(reference.basis, x));
  return simultaneousIntervals(reference, errors, rows, experiment.study.confidence).map(
    ({ mean, lower, upper }, at) => {
      const factor = shapeAt(shape, places[at].x);
      return { ...places[at], mean: mean * factor, lower: lower * factor, upper: upper * factor };
    },
  );
}

/** The interval around `mean` that takes in all of the others. */
function hull(mean: number, { lower, upper }: Interval, shift = 0): Interval {
  return { mean, lower: Math.min(mean, lower, lower + shift), upper: Math.max(mean, upper, upper + shift) };
}

/** The curve, and whether doubt about its form, not sampling error, sets the band's width anywhere. */
export function curveOf(setup: Setup, fitted: Fitted): { curve: Curve; doubtful: boolean } {
  const { experiment, options, design } = setup;
  const { metric, means, observations, full, reference, errors } = fitted;
  const form = design.forms[metric];
  const chosen = options.knownDegree ? full : eliminate(full, observations);
  // While the top term is still needed, the terms beyond it may be too.
  const rival =
    !options.knownDegree && needsTopTerm(reference)
      ? rivalCurve(means, reference.basis.degree, rivalPole(setup), form.atZero ?? 0)
      : undefined;
  const builtIn = ['network', 'pad'].includes(experiment.study.model.type);

  let doubtful = false;
  const grid = samplingBand(setup, fitted).map(({ x, setting, ...sampled }) => {
    const misfit = rival ? RIVAL_MARGIN * (rival(x) - sampled.mean) || 0 : 0;
    doubtful ||= Math.abs(misfit) > halfWidthOf(sampled) + 1e-9 * Math.abs(sampled.mean);
    const { mean, lower, upper } = hull(valueAt(chosen, x) * shapeAt(form.mean, x), sampled, misfit);
    return { ...setting, mean, lower: builtIn ? Math.max(lower, Math.min(0, mean)) : lower, upper };
  });

  const curve: Curve = {
    metric: experiment.metrics[metric].name,
    degree: chosen.basis.degree,
    coefficients: toPowersOfLoad(chosen.basis).map((row) => dot(row, chosen.coefficients)),
    formula: shapeFormula(form.mean, design.unit),
    grid,
  };
  if (design.saturates && (metric === 0 || form.mean.atSaturation !== 0)) {
    const sampled = linearInterval(reference, errors, powersAt(reference.basis, 1), experiment.study.confidence);
    curve.limit = hull(valueAt(chosen, 1), sampled);
  }
  return { curve, doubtful: doubtful && needsTopTerm(reference, LACK_OF_FIT_LEVEL) };
}

function rivalPole({ experiment, design }: Setup): number {
  const pole = isEpisodic(experiment) ? Infinity : experiment.poles[0] / design.unit;
  return design.saturates ? Math.min(pole, 1) : pole;
}
