import { InputError } from '../../../errors.ts';
import type { Point } from '../../../models/job.ts';
import { givenState } from '../../../models/network/tours/given-state.ts';
import { requireTours } from '../../../models/network/tours/suitability.ts';
import { rarestEventOf, visitsOf } from '../../../models/network/traffic.ts';
import type { TourState } from '../../../models/tour-job.ts';
import type { RegenerativeOptions } from '../../../study/methods/regenerative.ts';
import { pointsOf, requireBudget } from '../../estimators/run-length.ts';
import type { Experiment } from '../../experiment.ts';

/** What is known before any tour is run. */
export interface Setup {
  experiment: Experiment;
  options: RegenerativeOptions;
  points: Point[];
  /** A closed network, whose tours start in a chosen state. */
  needsState: boolean;
  /** By point: the state that the user gave, and the customers between two of the model's rarest events. */
  states: (TourState | undefined)[];
  rarest: number[];
  /** The cost of a customer, in station visits. Limits on work are in visits, so that they mean about the same time. */
  visits: number;
}

/** A user's JavaScript takes about as long over a customer as the engine over this many visits. */
const VISITS_OF_A_MODULE = 8;
/** A hyperexponential's long services come once in 2 (1 + cv^2), which is twice what the model's guess allows. */
const TOURS_RAREST = 2;
const FEWEST_CUSTOMERS = 100;

function requireModel({ study, models, metrics }: Experiment): void {
  if (!models[0].tours || models[0].terminating) {
    const kind = models[0].terminating ? 'terminating' : study.model.type;
    throw new InputError(
      `A ${kind} model has no regeneration points that the regenerative method can use. Use the auto method.`,
      ['method'],
    );
  }
  const quantile = metrics.find((metric) => metric.quantile !== undefined);
  if (quantile) {
    throw new InputError(
      `The regenerative method estimates means, not quantiles such as ${quantile.name}. Use the auto method, or remove that metric.`,
      ['metrics'],
    );
  }
}

export function setupOf(experiment: Experiment, options: RegenerativeOptions): Setup {
  requireModel(experiment);
  const { model } = experiment.study;
  const network = model.type === 'network' ? model : undefined;
  const needsState = network !== undefined && experiment.axis === 'population';
  if (network) requireTours(network, experiment.metrics, needsState);
  if (options.state && !needsState) {
    const start = network
      ? "An open network's tours start when an arrival finds it empty"
      : 'A module makes its own tours';
    throw new InputError(`${start}. Remove state, which is for closed networks.`, ['method', 'state']);
  }
  const points = pointsOf(experiment);
  requireBudget(experiment, FEWEST_CUSTOMERS * points.length, 'the first tours', 'ask for fewer points');
  return {
    experiment,
    options,
    points,
    needsState,
    states: points.map(
      ({ setting }) => network && options.state && givenState(network, options.state, setting.population ?? 0),
    ),
    rarest: points.map(({ setting }) => (network ? TOURS_RAREST * rarestEventOf(network, setting) : 1)),
    visits: network ? visitsOf(network) : VISITS_OF_A_MODULE,
  };
}

/** In station visits: from about a millisecond to a few tenths of a second. */
const BLOCK_VISITS = { first: 2 ** 15, most: 2 ** 22 };
const BLOCKS_PER_DOUBLING = 32;

/** Blocks grow with the run, so that each stays a few hundredths of it. */
export function blockSize({ visits }: Setup, block: number): number {
  const work = BLOCK_VISITS.first * 2 ** Math.floor(block / BLOCKS_PER_DOUBLING);
  return Math.ceil(Math.min(work, BLOCK_VISITS.most) / visits);
}
