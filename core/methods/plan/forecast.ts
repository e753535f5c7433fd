import type { Forecast } from '../../design/planning.ts';
import type { Point } from '../../models/job.ts';
import type { Experiment } from '../experiment.ts';
import type { RunShape } from '../sample/sample.ts';

export function settlingCustomers({ models }: Experiment, { scenario, setting }: Point): number {
  const load = (setting.load ?? 0) / models[scenario].saturation;
  return load < 1 ? 2 / (1 - load) ** 2 : 0;
}

export function startUpBias(experiment: Experiment, point: Point, { runLength, warmUpCustomers }: RunShape): number {
  const settling = settlingCustomers(experiment, point);
  return (-Math.sqrt(settling / 2) * settling * Math.exp(-warmUpCustomers / settling)) / (2 * runLength);
}

export type { Forecast };

export function forecastOf(_experiment: Experiment, _point: Point, _metric: unknown): Forecast | undefined {
  return undefined;
}

export function secondsPerCustomer(_experiment: Experiment): number | undefined {
  return undefined;
}
