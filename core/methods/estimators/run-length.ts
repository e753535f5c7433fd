// How long a replication should be, from the planning formulas and the budget.
import { type Forecast, runBias } from '../../design/planning.ts';
import { networkForecast, networkSettling, thinnedSettling } from '../../design/planning-network.ts';
import { InputError } from '../../errors.ts';
import { type Network, queuesOf } from '../../models/exact/network.ts';
import type { Point, RunJob } from '../../models/job.ts';
import type { Metric } from '../../models/metric.ts';
import type { ModelSpec } from '../../models/spec.ts';
import { callsAreReplications } from '../../study/study.ts';
import { periodCustomers } from '../drive.ts';
import { axisValueOf, EPISODE_CUSTOMERS, type Experiment, isEpisodic, settingAt, systemAt } from '../experiment.ts';
import { countText } from '../notices.ts';
import { fillingAt, flowsAt, type Growth, isOverloaded } from './stability.ts';

const networks = new WeakMap<ModelSpec, Network>();

function networkAt(experiment: Experiment, point: Point): Network | undefined {
  const { spec } = systemAt(experiment, point);
  if (spec.type !== 'network') return undefined;
  const network = networks.get(spec) ?? queuesOf(spec);
  networks.set(spec, network);
  return network;
}

/** Roughly the customers over which a run forgets its start: 2 / (1 - load)^2 in M/M/1. 0 with no steady state. */
export function relaxationTime(experiment: Experiment, point: Point): number {
  const { spec, model, setting, stabilityLimit } = systemAt(experiment, point);
  const { arrivalRate, population = 0 } = setting;
  const network = networkAt(experiment, point);
  const share = (point.setting[experiment.axis] ?? 0) / stabilityLimit;
  if (isEpisodic(experiment) || share >= 1) return 0;
  if (network && arrivalRate !== undefined) {
    // A measured capacity may have moved the stability limit from its nominal place.
    const crowding = stabilityLimit < Infinity ? axisValueOf(experiment, model, model.saturation) / stabilityLimit : 1;
    return networkSettling(network, arrivalRate * (crowding < Infinity ? crowding : 1));
  }
  // Between two equally busy stations, a closed network's customers drift like a random walk.
  if (experiment.axis === 'population') return population + population ** 2 / 10;
  return 2 / (1 - share) ** 2 + (spec.type === 'pad' ? spec.terminals * spec.packetSize : 0);
}

/** The same at the stations behind a loss, once a run has shown what they get. */
export function thinnedRelaxation(experiment: Experiment, point: Point, growth: Growth): number {
  const [network, flows] = [networkAt(experiment, point), flowsAt(experiment, point, growth)];
  return network && flows.length > 0
    ? thinnedSettling(network, systemAt(experiment, point).setting.arrivalRate ?? 0, flows)
    : 0;
}

/** Nothing for a closed network or another kind of model, or for a metric that no formula covers. */
export function forecastOf(experiment: Experiment, point: Point, metric: Metric): Forecast | undefined {
  const network = networkAt(experiment, point);
  const { arrivalRate } = systemAt(experiment, point).setting;
  return network && arrivalRate !== undefined ? networkForecast(network, arrivalRate, metric) : undefined;
}

/** Macro-replications ask about the same points again and again. */
const firstForecasts = new WeakMap<Point, Forecast | undefined>();

/** Customers in one replication, and how many of them are warm-up. */
export interface RunShape {
  runLength: number;
  warmUpCustomers: number;
}

/** The bias to expect in the first metric, or 0 where no formula says. A quantile's is taken to be its mean's. */
export function startUpBias(experiment: Experiment, point: Point, { runLength, warmUpCustomers }: RunShape): number {
  if (!firstForecasts.has(point)) {
    firstForecasts.set(point, forecastOf(experiment, point, { ...experiment.metrics[0], quantile: undefined }));
  }
  const forecast = firstForecasts.get(point);
  return forecast ? runBias(forecast.transients, runLength, warmUpCustomers) : 0;
}

/** Points spread evenly over a range. */
const POINTS_IN_A_RANGE = 6;
/** With a fifth of it dropped, a run of 50 relaxation times keeps under a thousandth of its start-up bias. */
const RELAXATION_TIMES_IN_A_RUN = 50;
/** So that a queue is full well within a warm-up of a fifth. */
const FILLINGS_IN_A_RUN = 7;
const SHORTEST_DEFAULT_RUN = 10_000;
const LONGEST_DEFAULT_RUN = 1e9;
const PERIODS_IN_A_RUN = 10;
/** A run shorter than this says nothing about a steady state. */
const SHORTEST_CHOSEN_RUN = 100;

/** The points of a method that fits no curve. */
export function pointsOf(experiment: Experiment): Point[] {
  const { values } = experiment;
  const listed = Array.isArray(values)
    ? values
    : Array.from({ length: POINTS_IN_A_RANGE }, (_, step) =>
        Number((values.from + ((values.to - values.from) * step) / (POINTS_IN_A_RANGE - 1)).toPrecision(12)),
      );
  return listed.map((value, stream) => ({ scenario: 0, stream, setting: settingAt(experiment, value) }));
}

/** A run long enough that its start hardly matters. */
export function settledRunLength(experiment: Experiment, point: Point): number {
  const period = periodCustomers(experiment, point);
  if (isEpisodic(experiment)) return period * Math.ceil(EPISODE_CUSTOMERS / period);
  if (isOverloaded(experiment, point)) return SHORTEST_DEFAULT_RUN;
  const filling = FILLINGS_IN_A_RUN * (fillingAt(experiment, point)?.customers ?? 0);
  const length = Math.max(filling, RELAXATION_TIMES_IN_A_RUN * relaxationTime(experiment, point));
  const rounded = Number(Math.min(LONGEST_DEFAULT_RUN, Math.max(SHORTEST_DEFAULT_RUN, length)).toPrecision(2));
  return period * Math.max(PERIODS_IN_A_RUN, Math.ceil(rounded / period));
}

/** A settled length, lengthened or cut so that the budget pays for between `fewest` and `most` runs of it. */
export function fitRunLength(experiment: Experiment, settled: number, fewest: number, most: number): number {
  const { budget } = experiment;
  if (budget === Infinity || isEpisodic(experiment)) return settled;
  const length = Math.min(Math.max(settled, budget / most), budget / fewest);
  return Math.max(SHORTEST_CHOSEN_RUN, Math.floor(length));
}

/** An episode has no warm-up. */
export function shapeOf(experiment: Experiment, runLength: number, warmUp: number): RunShape {
  const warmUpCustomers = isEpisodic(experiment) ? 0 : Math.min(runLength - 1, Math.round(warmUp * runLength));
  return { runLength, warmUpCustomers };
}

export function runJobOf(point: Point, replication: number, { runLength, warmUpCustomers }: RunShape): RunJob {
  return {
    kind: 'run',
    point,
    replication,
    warmUp: warmUpCustomers,
    batches: 1,
    batchLength: runLength - warmUpCustomers,
  };
}

/** `what` is the subject of "need", such as "the pilot runs". */
export function requireBudget({ study, budget }: Experiment, needed: number, what: string, fix: string): void {
  if (needed <= budget) return;
  const isCall = callsAreReplications(study);
  const key = study.budget?.replications === undefined ? 'customers' : 'replications';
  const each = key === 'replications' && !isCall ? EPISODE_CUSTOMERS : 1;
  throw new InputError(
    `a budget of ${countText(budget / each)} ${isCall ? 'replications' : key} is too small: ${what} need ${countText(needed / each)}. Raise budget.${key}, or ${fix}`,
    ['budget', key],
  );
}

/** Refuses runs so short that whole periods would make them longer than they were asked, and paid for. */
export function requireWholePeriods(experiment: Experiment, point: Point, runLength: number): void {
  const needed = periodCustomers(experiment, point) * (isEpisodic(experiment) ? 1 : 2);
  if (runLength >= needed || experiment.models[point.scenario].period === undefined) return;
  const what = isEpisodic(experiment) ? 'a whole horizon' : 'two whole periods';
  const cause = `a run of ${countText(runLength)} customers is shorter than ${what}, which is ${countText(needed)}.`;
  throw new InputError(`${cause} Raise the run length or the budget, or use the auto method.`, ['method']);
}

/** Lists each point as often as its count says, spread so that any prefix holds about the same proportions. */
export function interleave(counts: readonly number[]): number[] {
  const turns: { point: number; at: number }[] = [];
  for (const [point, count] of counts.entries()) {
    for (let turn = 0; turn < count; turn++) turns.push({ point, at: turn / count });
  }
  return turns.sort((a, b) => a.at - b.at).map(({ point }) => point);
}
