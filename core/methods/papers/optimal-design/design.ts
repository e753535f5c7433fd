// The assumed form of the curve, and the points and shares of effort that are best for it.
import { sharesOf } from '../../../design/allocation.ts';
import { averageCriterion, type Criterion, coefficientCriterion, valueCriterion } from '../../../design/criterion.ts';
import { roundGrid } from '../../../design/grid.ts';
import { optimalPoints, optimalShares, scoreShares } from '../../../design/optimal-points.ts';
import type { Basis } from '../../../design/polynomial.ts';
import { FLAT, type Shape, shapeAt } from '../../../design/shape.ts';
import { InputError } from '../../../errors.ts';
import type { Point, Setting } from '../../../models/job.ts';
import { preserves } from '../../../models/network/features/table.ts';
import { workOf } from '../../../models/network/traffic.ts';
import { averageOf } from '../../../stats/moments.ts';
import type { OptimalDesignOptions } from '../../../study/methods/optimal-design.ts';
import { axisValueOf, type Experiment, isEpisodic, settingAt } from '../../experiment.ts';

/** What is assumed of one metric: its mean is a polynomial times `mean`, its standard deviation goes as `sd`. */
interface Form {
  mean: Shape;
  sd: Shape;
  /** The metric's value at load 0, where that is known and the polynomial is bound by it. */
  atZero?: number;
}

interface Metamodel {
  /** The value on the study's axis at which x is 1. */
  unit: number;
  /** x = 1 is saturation, so that the polynomial's value there, theta, means something. */
  saturates: boolean;
  /** The span of the curve, on the study's axis. */
  from: number;
  to: number;
  /** The points, if the user gave them. */
  listed?: number[];
  degree: number;
  /** By metric. */
  forms: Form[];
}

const DEFAULT_DEGREE = 4;
const BOUNDED_QUANTITIES = ['throughput', 'utilisation', 'lossRate'];

// Cheng and Kleijnen's shapes: sections 7.1 and 7.3.
const QUEUE: Form = { mean: { atZero: 0, atSaturation: -1 }, sd: { atZero: 0.5, atSaturation: -2 } };
const SQUARE: Form = { mean: { atZero: 0, atSaturation: -2 }, sd: { atZero: 0.5, atSaturation: -3 } };
const PACKETS: Form = { mean: { atZero: -1, atSaturation: -1 }, sd: { atZero: -2, atSaturation: -2 } };

const AXIS_KEYS = { load: 'loads', arrivalRate: 'arrivalRates', population: 'populations' } as const;

function metamodelOf(experiment: Experiment, options: OptimalDesignOptions): Metamodel {
  const { values, axis, metrics, stabilityLimits } = experiment;
  const [from, to] = Array.isArray(values) ? [values[0], values[values.length - 1]] : [values.from, values.to];
  const refuse = (message: string): never => {
    throw new InputError(message, [AXIS_KEYS[axis]]);
  };
  if (!(from < to)) refuse('An optimal design fits a curve. Give a range, { from, to }, or two or more values.');
  const limit = isEpisodic(experiment) ? Infinity : stabilityLimits[0];
  if (to >= limit)
    refuse(`The queues fill at ${Number(limit.toPrecision(4))}, so there is no curve up to ${to}. End below that.`);

  const listed = options.points ?? (Array.isArray(values) ? values : undefined);
  const fits = (point: number): boolean => point <= to && (axis !== 'population' || (point % 1 === 0 && point > 0));
  if (options.points && !options.points.every(fits)) {
    const fix = axis === 'population' ? 'Use whole numbers from 1 up to that.' : 'Lower them, or widen the range.';
    throw new InputError(`The points must lie in the range, which ends at ${to}. ${fix}`, ['method', 'points']);
  }

  const forms = metrics.map((_, metric) => formOf(experiment, options, metric));
  const shapes = [forms[0].mean, forms[0].sd, options.weight ?? FLAT];
  const saturates = options.criterion === 'limit' || shapes.some((shape) => shape.atSaturation !== 0);
  const pole = options.pole ?? poleOf(experiment, options);
  if (saturates && pole === Infinity) {
    const fix = 'Give `pole`, or use the average criterion and shapes with atSaturation: 0.';
    throw new InputError(`This model never saturates, but the design needs a load where it does. ${fix}`, ['method']);
  }
  if (to >= pole && (saturates || forms.some(({ mean }) => mean.atSaturation !== 0))) {
    const fix = 'End the range below it, or raise `pole`.';
    throw new InputError(`The shapes end at ${pole}, and the range goes on to ${to}. ${fix}`, ['method', 'pole']);
  }
  const hasZero = forms[0].mean.atZero === 0 && forms[0].sd.atZero >= 0 && (options.weight?.atZero ?? 0) >= 0;
  if (!hasZero && (from === 0 || listed?.[0] === 0))
    refuse('With these shapes the design has no value at 0. Start above 0.');
  return { unit: pole === Infinity ? 1 : pole, saturates, from, to, listed, degree: degreeOf(listed, options), forms };
}

/** Where the queues fill. Shapes written for the PAD are read as the paper writes them, with the pole at a load of 1. */
function poleOf(experiment: Experiment, { meanShape, sdShape }: OptimalDesignOptions): number {
  const { study, models, stabilityLimits } = experiment;
  const asPublished = study.model.type === 'pad' && (meanShape ?? sdShape) !== undefined;
  return asPublished || stabilityLimits[0] === Infinity ? axisValueOf(experiment, models[0], 1) : stabilityLimits[0];
}

function formOf(experiment: Experiment, options: OptimalDesignOptions, metric: number): Form {
  const assumed = defaultForm(experiment, options.pole ?? experiment.stabilityLimits[0], metric);
  const given: Partial<OptimalDesignOptions> = metric === 0 ? options : {};
  const form = { mean: given.meanShape ?? assumed.mean, sd: given.sdShape ?? assumed.sd };
  if (form.mean.atZero === 0) return { ...form, atZero: given.valueAtZero ?? lightTrafficValue(experiment, metric) };
  if (given.valueAtZero === undefined) return form;
  const message = 'A value at 0 tells nothing of the polynomial unless meanShape has atZero: 0. Remove one of them.';
  throw new InputError(message, ['method', 'valueAtZero']);
}

function defaultForm(experiment: Experiment, pole: number, metric: number): Form {
  const { model } = experiment.study;
  const { quantity } = experiment.metrics[metric];
  if (isEpisodic(experiment) || pole === Infinity || BOUNDED_QUANTITIES.includes(quantity)) {
    return { mean: FLAT, sd: FLAT };
  }
  if (quantity === 'waitSquared') return SQUARE;
  // Customers who must wait for company wait longer as the load falls.
  const gathers = model.type === 'network' && model.stations.some(({ batch }) => (batch?.min ?? 1) > 1);
  return (gathers || model.type === 'pad') && quantity !== 'inSystem' ? PACKETS : QUEUE;
}

function degreeOf(listed: number[] | undefined, { degree }: OptimalDesignOptions): number {
  const most = listed ? listed.length - 1 : Infinity;
  if (degree === undefined) return Math.min(DEFAULT_DEGREE, most);
  if (degree <= most) return degree;
  const cause = `Degree ${degree} needs ${degree + 1} points; ${most + 1} are listed.`;
  throw new InputError(`${cause} List more, give a range, or use degree ${most}.`, ['method', 'degree']);
}

/** A metric's limit as the load falls to 0, where the model plainly has one: a lone customer meets nobody. */
function lightTrafficValue({ study: { model }, metrics }: Experiment, metric: number): number | undefined {
  if (model.type !== 'network') return undefined;
  const { quantity, quantile, subject } = metrics[metric];
  if (quantity === 'throughput' || quantity === 'utilisation') return 0;
  if (!preserves(model, 'freeFlow') || model.arrivals.batch !== undefined) return undefined;
  if (quantity !== 'cycleTime' && quantity !== 'responseTime') return 0;
  if (quantity !== 'cycleTime' || quantile !== undefined || subject !== undefined) return undefined;
  return workOf(model);
}

/** A point of the design that is simulated. */
export interface SupportPoint {
  /** Where the design puts it on the study's axis. */
  value: number;
  /** Where it is simulated, which differs only at 0. */
  point: Point;
  x: number;
  /** The user asked about this part of the axis, so the study's precision applies here. */
  asked: boolean;
  share: number;
  leverage: number;
  /** If the study gives one. */
  runLength?: number;
}

/** All that the method knows before it runs. */
export interface OptimalDesign extends Metamodel {
  experiment: Experiment;
  options: OptimalDesignOptions;
  basis: Basis;
  /** The point at 0, if the design has it and its value is known. It gets no runs. */
  known?: Setting;
  support: SupportPoint[];
  /** Where the curve is reported. */
  grid: { x: number; setting: Setting }[];
  plan: DesignPlan;
}

/** The scores are Cheng and Kleijnen's N p / σ^2: the criterion's variance, times the effort. Lower is better. */
export interface DesignPlan {
  points: (Setting & { share: number })[];
  score: number;
  equalShareScore: number;
}

/** Nobody arrives at load 0, so where its value is not known it is simulated here, as in the 1995 paper. */
const NEAR_ZERO = 0.001;
const SEARCH_DIGITS = 5;

export function createDesign(experiment: Experiment, options: OptimalDesignOptions): OptimalDesign {
  const metamodel = metamodelOf(experiment, options);
  const { unit, from, to, listed, degree, forms } = metamodel;
  const { mean, sd, atZero } = forms[0];
  const free = options.endpoints === 'free' && !listed;
  const top = metamodel.saturates ? 1 : to / unit;
  const lowest = mean.atZero === 0 && sd.atZero >= 0 ? 0 : Math.min(NEAR_ZERO * top, from / unit);
  const basis = { low: free ? lowest : Math.min(from, listed?.[0] ?? from) / unit, high: to / unit, degree };
  const criterion = criterionOf(options, metamodel, basis);
  const noise = { atZero: sd.atZero - mean.atZero, atSaturation: sd.atSaturation - mean.atSaturation };
  const noiseAt = (x: number): number => (x === 0 && options.valueAtZero !== undefined ? 0 : shapeAt(noise, x));
  const placement = { basis, criterion, noiseAt, free, even: options.spacing === 'even' };
  // A measured pole differs a little between macro-replications, whose points must agree to be pooled.
  const digits = experiment.models[0].capacityUnknown ? 2 : SEARCH_DIGITS;
  const values = listed ?? tidy(optimalPoints(placement), metamodel, digits);
  const xs = values.map((value) => value / unit);

  const known = xs.map((x) => x === 0 && noiseAt(0) === 0 && atZero !== undefined);
  const { runLength } = options;
  const lengths =
    runLength === undefined || runLength === 'equal-variance' ? undefined : byPoint(runLength, 'runLength', known);
  // A terminating run has the variance g^2 whatever it costs, so a unit of effort has g^2 times the cost.
  const costs = lengths?.map((length) => (isEpisodic(experiment) ? length / averageOf(lengths) : 1));
  const noises = xs.map((x, at) => noiseAt(x) * Math.sqrt(costs?.[at] ?? 1));
  const equal = scoreShares(placement, xs, noises, sharesOf(xs.map(() => 1)));
  const given = givenShares(options, known, lengths);
  const { shares, leverages, score } = given
    ? scoreShares(placement, xs, noises, given)
    : optimalShares(placement, xs, noises);
  if (!(score > 0 && score < Infinity)) {
    const cause = score === 0 ? 'asks only for what is already known' : 'cannot be computed with these shapes';
    throw new InputError(`The criterion ${cause}. Choose another.`, ['method', 'criterion']);
  }

  const support = values.flatMap((value, at): SupportPoint[] => {
    if (known[at]) return [];
    const simulated = value || Math.min(NEAR_ZERO * top * unit, values[1] / 2);
    const point = { scenario: 0, stream: at, setting: settingAt(experiment, simulated) };
    const effort = { share: shares[at], leverage: leverages[at], runLength: lengths?.[at] };
    return [{ value, point, x: simulated / unit, asked: value >= from && value > 0, ...effort }];
  });
  const reported = roundGrid(from, to, experiment.axis === 'population' ? 1 : 0);
  const grid = reported.map((value) => ({ x: value / unit, setting: settingAt(experiment, value) }));
  const points = values.map((value, at) => ({ ...settingAt(experiment, value), share: shares[at] }));
  const plan = { points, score, equalShareScore: equal.score };
  const zero = known[0] ? settingAt(experiment, 0) : undefined;
  return { ...metamodel, experiment, options, basis, known: zero, support, grid, plan };
}

/** On the study's axis, to this many digits of the range's width, or as many more as keep them apart. Its ends stay as typed. */
function tidy(xs: readonly number[], metamodel: Metamodel, digits: number): number[] {
  const { from, to, unit } = metamodel;
  const step = 10 ** Math.floor(Math.log10(to - from) + 1 - digits);
  const round = (value: number): number => Number((Math.round(value / step) * step).toPrecision(12));
  const values = xs.map((x) => [from, to].find((end) => Math.abs(x * unit - end) < step) ?? round(x * unit));
  return new Set(values).size === xs.length || digits >= SEARCH_DIGITS ? values : tidy(xs, metamodel, digits + 1);
}

export function criterionOf(options: OptimalDesignOptions, metamodel: Metamodel, basis: Basis): Criterion {
  const { criterion, weight } = options;
  const { unit, from, to, forms } = metamodel;
  if (criterion === 'average') return averageCriterion(basis, forms[0].mean, weight ?? FLAT, from / unit, to / unit);
  if (weight) throw new InputError('Only the average criterion has a weight. Remove it.', ['method', 'weight']);
  if (criterion === 'limit') return valueCriterion(basis, 1, 1);
  if ('at' in criterion) {
    const x = criterion.at / unit;
    const factor = shapeAt(forms[0].mean, x);
    if (factor > 0 && factor < Infinity && (x < 1 || !metamodel.saturates)) return valueCriterion(basis, x, factor);
    const fix = 'Choose a value between 0 and saturation, or use criterion: limit.';
    throw new InputError(`The curve has no value at ${criterion.at}. ${fix}`, ['method', 'criterion', 'at']);
  }
  const { coefficients } = criterion;
  if (coefficients.length <= basis.degree + 1 && coefficients.some(Boolean))
    return coefficientCriterion(basis, coefficients);
  const message = `A polynomial of degree ${basis.degree} has ${basis.degree + 1} coefficients. List at most that many, not all 0.`;
  throw new InputError(message, ['method', 'criterion', 'coefficients']);
}

/** One number for every point, or a list that has an entry for each, from the lowest load up. */
function byPoint(given: number | number[], key: 'shares' | 'runLength', known: readonly boolean[]): number[] {
  const list = Array.isArray(given) ? given : known.map(() => given);
  if (list.length !== known.length) {
    const message = `The design has ${known.length} points, and ${key} lists ${list.length}. Give one for each point.`;
    throw new InputError(message, ['method', key]);
  }
  const idle = list.findIndex((entry, at) => entry === 0 && !known[at]);
  if (idle < 0) return list.map((entry, at) => (known[at] ? 0 : entry));
  const message = 'Only a point whose value is known can go without runs. Give it more than 0.';
  throw new InputError(message, ['method', key, idle]);
}

function givenShares(options: OptimalDesignOptions, known: boolean[], lengths?: number[]): number[] | undefined {
  const { shares, replications } = options;
  if (replications === undefined || !lengths) {
    return shares === 'optimal' ? undefined : sharesOf(byPoint(shares === 'equal' ? 1 : shares, 'shares', known));
  }
  if (!Array.isArray(shares)) return sharesOf(lengths);
  const message = 'replications and runLength together fix the shares. Remove one of the three.';
  throw new InputError(message, ['method', 'shares']);
}
