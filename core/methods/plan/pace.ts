import { preserves } from '../../models/network/features/table.ts';
import { suitsRecursion } from '../../models/network/recursion-kernel.ts';
import { visitsOf } from '../../models/network/traffic.ts';
import type { Experiment } from '../experiment.ts';

/** Round figures for one core of a cloud machine, in seconds. */
const RECURSION_VISIT = 9e-9;
const STATION_VISIT = 4e-8;
/** A visit costs this much more where a station does more than queue and serve, and for each tenfold of stations. */
const DEARER = { features: 2.5, stations: 1.5 };
const PAD_CHARACTER = 5e-8;

/** Nothing for a user's own model. */
export function secondsPerCustomer({ study: { model }, axis }: Experiment): number | undefined {
  if (model.type === 'pad') return PAD_CHARACTER;
  if (model.type !== 'network') return undefined;
  if (axis !== 'population' && suitsRecursion(model, [])) return RECURSION_VISIT * model.stations.length;
  const features = preserves(model, 'formulas') ? 1 : DEARER.features;
  return STATION_VISIT * features * DEARER.stations ** Math.log10(model.stations.length) * (1 + visitsOf(model));
}
