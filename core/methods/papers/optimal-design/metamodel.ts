import { FLAT, type Shape } from '../../../design/shape.ts';
import { InputError } from '../../../errors.ts';
import { preserves } from '../../../models/network/features/table.ts';
import { workOf } from '../../../models/network/traffic.ts';
import type { OptimalDesignOptions } from '../../../study/methods/optimal-design.ts';
import { axisValueOf, type Experiment, isEpisodic } from '../../experiment.ts';

/** What is assumed of one metric: its mean is a polynomial times `mean`, its standard deviation goes as `sd`. */
export interface Form {
  mean: Shape;
  sd: Shape;
  /** The metric's value at load 0, where that is known and the polynomial is bound by it. */
  atZero?: number;
}

export interface Metamodel {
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

export function metamodelOf(experiment: Experiment, options: OptimalDesignOptions): Metamodel {
  const { values, axis, metrics, stabilityLimits } = experiment;
  const [from, to] = Array.isArray(values) ? [values[0], values[values.length - 1]] : [values.from, values.to];
  const refuse = (message: string): never => {
    throw new InputError(message, [AXIS_KEYS[axis]]);
  };
  if (!(from < to)) refuse('An optimal design fits a curve. Give a range, { from, to }, or two or more values.');
  if (!isEpisodic(experiment) && to >= stabilityLimits[0]) {
    refuse(
      `The queues fill at ${Number(stabilityLimits[0].toPrecision(4))}, so there is no curve up to ${to}. End below that.`,
    );
  }

  const listed = options.points ?? (Array.isArray(values) ? values : undefined);
  if (
    options.points?.some((point) => point > to || (axis === 'population' && !(Number.isInteger(point) && point > 0)))
  ) {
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
  if (
    (from === 0 || listed?.[0] === 0) &&
    (forms[0].mean.atZero !== 0 || forms[0].sd.atZero < 0 || (options.weight?.atZero ?? 0) < 0)
  ) {
    refuse('With these shapes the design has no value at 0. Start above 0.');
  }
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
  const fix = `List more, give a range, or use degree ${most}.`;
  throw new InputError(`Degree ${degree} needs ${degree + 1} points; ${most + 1} are listed. ${fix}`, [
    'method',
    'degree',
  ]);
}

/** A metric's limit as the load falls to 0, where the model plainly has one: a lone customer meets nobody. */
export function lightTrafficValue({ study: { model }, metrics }: Experiment, metric: number): number | undefined {
  if (model.type !== 'network') return undefined;
  const { quantity, quantile, subject } = metrics[metric];
  if (quantity === 'throughput' || quantity === 'utilisation') return 0;
  if (!preserves(model, 'freeFlow') || model.arrivals.batch !== undefined) return undefined;
  if (quantity !== 'cycleTime' && quantity !== 'responseTime') return 0;
  if (quantity !== 'cycleTime' || quantile !== undefined || subject !== undefined) return undefined;
  return workOf(model);
}
