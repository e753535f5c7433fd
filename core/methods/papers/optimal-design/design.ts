import { sharesOf } from '../../../design/allocation.ts';
import { averageCriterion, type Criterion, coefficientCriterion, valueCriterion } from '../../../design/criterion.ts';
import { optimalPoints, optimalShares, scoreShares } from '../../../design/optimal-points.ts';
import type { Basis } from '../../../design/polynomial.ts';
import { FLAT, shapeAt } from '../../../design/shape.ts';
import { InputError } from '../../../errors.ts';
import type { Point, Setting } from '../../../models/job.ts';
import type { OptimalDesignOptions } from '../../../study/methods/optimal-design.ts';
import type { Range } from '../../../study/study.ts';
import { type Experiment, isEpisodic, settingAt } from '../../experiment.ts';
import { type Metamodel, metamodelOf } from './metamodel.ts';

/** One point of a design. */
export interface SupportPoint {
  /** Where the design puts it on the study's axis. */
  value: number;
  /** Where it is simulated, which differs only at 0. */
  point: Point;
  x: number;
  /** Its value is known, so it gets no runs. */
  known: boolean;
  /** The user asked about this part of the axis, so the study's precision applies here. */
  asked: boolean;
  share: number;
  leverage: number;
}

export interface Design extends Metamodel {
  basis: Basis;
  support: SupportPoint[];
  score: number;
  equalShareScore: number;
}

/** Nobody arrives at load 0, so where its value is not known it is simulated here, as in the 1995 paper. */
const NEAR_ZERO = 0.001;
const SEARCH_DIGITS = 5;

/** All that one method knows before it runs. */
export interface Setup {
  experiment: Experiment;
  options: OptimalDesignOptions;
  design: Design;
  grid: { x: number; setting: Setting }[];
}

export function createDesign(experiment: Experiment, options: OptimalDesignOptions): Design {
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
  const values =
    listed ??
    tidy(
      optimalPoints(placement).map((x) => x * unit),
      metamodel,
      digits,
    );
  const xs = values.map((value) => value / unit);

  const known = xs.map((x) => x === 0 && noiseAt(0) === 0 && atZero !== undefined);
  const lengths = runLengthsOf(options, known);
  // A terminating run has the variance g^2 whatever it costs, so a unit of effort has g^2 times the cost.
  const costs = isEpisodic(experiment) && lengths ? relativeToMean(lengths) : xs.map(() => 1);
  const noises = xs.map((x, at) => noiseAt(x) * Math.sqrt(costs[at]));
  const equal = scoreShares(placement, xs, noises, sharesOf(xs.map(() => 1)));
  const given = givenShares(options, known, lengths);
  const { shares, leverages, score } = given
    ? scoreShares(placement, xs, noises, given)
    : optimalShares(placement, xs, noises);
  if (!(score > 0 && score < Infinity)) {
    const cause = score === 0 ? 'asks only for what is already known' : 'cannot be computed with these shapes';
    throw new InputError(`The criterion ${cause}. Choose another.`, ['method', 'criterion']);
  }

  const support = values.map((value, at): SupportPoint => {
    const simulated = value > 0 || known[at] ? value : Math.min(NEAR_ZERO * top * unit, values[1] / 2);
    const point = { scenario: 0, stream: at, setting: settingAt(experiment, simulated) };
    const asked = value >= from && value > 0;
    return { value, point, x: simulated / unit, known: known[at], asked, share: shares[at], leverage: leverages[at] };
  });
  return { ...metamodel, basis, support, score, equalShareScore: equal.score };
}

/** Rounds to this many digits of the range's width, or as many more as keep the points apart. Its ends stay as typed. */
function tidy(values: readonly number[], range: Range, digits: number): number[] {
  const { from, to } = range;
  const step = 10 ** Math.floor(Math.log10(to - from) + 1 - digits);
  const rounded = values.map(
    (value) =>
      [from, to].find((end) => Math.abs(value - end) < step) ??
      Number((Math.round(value / step) * step).toPrecision(12)),
  );
  return new Set(rounded).size === values.length || digits >= SEARCH_DIGITS ? rounded : tidy(values, range, digits + 1);
}

function relativeToMean(costs: readonly number[]): number[] {
  return sharesOf(costs).map((share) => share * costs.length);
}

export function criterionOf(
  { criterion, weight }: OptimalDesignOptions,
  metamodel: Metamodel,
  basis: Basis,
): Criterion {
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

/** Checks a list that has an entry for each point, from the lowest load up. */
function byPoint(list: number[], key: 'shares' | 'runLength', known: readonly boolean[]): number[] {
  if (list.length !== known.length) {
    const message = `The design has ${known.length} points, and ${key} lists ${list.length}. Give one for each point.`;
    throw new InputError(message, ['method', key]);
  }
  const idle = list.findIndex((entry, at) => entry === 0 && !known[at]);
  if (idle < 0) return list.map((entry, at) => (known[at] ? 0 : entry));
  throw new InputError('Only a point whose value is known can go without runs. Give it more than 0.', [
    'method',
    key,
    idle,
  ]);
}

export function runLengthsOf({ runLength }: OptimalDesignOptions, known: readonly boolean[]): number[] | undefined {
  if (runLength === undefined || runLength === 'equal-variance') return undefined;
  return byPoint(Array.isArray(runLength) ? runLength : known.map(() => runLength), 'runLength', known);
}

function givenShares(
  { shares, replications }: OptimalDesignOptions,
  known: readonly boolean[],
  lengths: number[] | undefined,
): number[] | undefined {
  if (replications !== undefined && lengths) {
    if (!Array.isArray(shares)) return sharesOf(lengths);
    throw new InputError('replications and runLength together fix the shares. Remove one of the three.', [
      'method',
      'shares',
    ]);
  }
  if (shares === 'optimal') return undefined;
  return sharesOf(byPoint(shares === 'equal' ? known.map(() => 1) : shares, 'shares', known));
}
