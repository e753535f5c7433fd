// What the planning formulas say of an experiment's points.
import { type Forecast, runBias } from '../../design/planning.ts';
import { networkForecast, networkSettling } from '../../design/planning-network.ts';
import { type Network, queuesOf } from '../../models/exact/network.ts';
import type { Point } from '../../models/job.ts';
import type { Metric } from '../../models/metric.ts';
import type { ModelSpec } from '../../models/spec.ts';
import { axisValueOf, type Experiment, isEpisodic, systemAt } from '../experiment.ts';

const networks = new WeakMap<ModelSpec, Network>();

function networkAt(experiment: Experiment, point: Point): Network | undefined {
  const { spec } = systemAt(experiment, point);
  if (spec.type !== 'network') return undefined;
  const network = networks.get(spec) ?? queuesOf(spec);
  networks.set(spec, network);
  return network;
}

/** Roughly the customers over which a run forgets its start: 2 / (1 - load)^2 in M/M/1. 0 with no steady state. */
export function settlingCustomers(experiment: Experiment, point: Point): number {
  const { spec, model, setting, pole } = systemAt(experiment, point);
  const { arrivalRate, population = 0 } = setting;
  const network = networkAt(experiment, point);
  const share = (point.setting[experiment.axis] ?? 0) / pole;
  if (isEpisodic(experiment) || share >= 1) return 0;
  if (network && arrivalRate !== undefined) {
    // A measured capacity may have moved the pole from its nominal place.
    const crowding = pole < Infinity ? axisValueOf(experiment, model, model.saturation) / pole : 1;
    return networkSettling(network, arrivalRate * (crowding < Infinity ? crowding : 1));
  }
  // Between two equally busy stations, a closed network's customers drift like a random walk.
  if (experiment.axis === 'population') return population + population ** 2 / 10;
  return 2 / (1 - share) ** 2 + (spec.type === 'pad' ? spec.terminals * spec.packetSize : 0);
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
