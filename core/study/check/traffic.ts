import { InputError, type StudyPath } from '../../errors.ts';
import { EXIT, type Topology, topologyOf } from '../../models/network/topology.ts';
import { createPadModel } from '../../models/pad/model.ts';
import type { NetworkSpec } from '../../models/spec.ts';
import { meanOf } from '../../random/distribution.ts';
import type { Study } from '../study.ts';
import { figure, quote } from '../words.ts';

/** Refuses a network with no exit, a missing service time, or no work at all. */
export function checkRoutes(network: NetworkSpec): void {
  if (topologyOf(network).steps.some(({ service }) => meanOf(service) > 0)) return;
  throw new InputError('Every service takes no time, so there is nothing to simulate.', ['model', 'stations']);
}

/** Refuses an axis that the study's own model cannot carry. `place` is where its highest value was written. */
export function checkLoad({ model, loads, arrivalRates }: Study, place: StudyPath): void {
  const values = loads ?? arrivalRates;
  if (!values) return;
  const top = Array.isArray(values) ? Math.max(...values) : values.to;
  const refuseFrom = (limit: number, what: string, mend: string): void => {
    // The margin catches a rate that is the capacity but for rounding.
    if (top < limit * (1 - 1e-12)) return;
    const [setting, key] = loads ? ['a load', 'loads'] : ['an arrival rate', 'arrivalRates'];
    const percent = loads && top > 5 && top < 100 ? ` For a percentage, write ${top}%.` : '';
    const cause = `At ${setting} of ${top} ${what} grows without bound.`;
    throw new InputError(`${cause} Keep ${key} below ${figure(limit)}${mend}.${percent}`, place);
  };

  if (model.type === 'network') {
    const topology = topologyOf(model);
    const busiest = Math.max(...topology.demands);
    if (loads && busiest === 0) {
      throw new InputError('Only infinite servers do any work here, so there is no load. Use arrivalRates.', ['loads']);
    }
    const relieved = relievedStations(model, topology);
    const demands = topology.demands.map((demand, station) => (relieved.has(station) ? 0 : demand));
    const demand = Math.max(...demands);
    if (demand === 0) return;
    const queue = `the queue at ${quote(model.stations[demands.indexOf(demand)].name)}`;
    refuseFrom((loads ? busiest : 1) / demand, queue, ', or give that station a capacity or patience');
  } else if (model.type === 'pad') {
    const pad = createPadModel(model, []);
    const limit = loads ? pad.saturation : pad.complete({ load: pad.saturation }).arrivalRate;
    refuseFrom(limit ?? Number.POSITIVE_INFINITY, 'the queue for the line', '');
  } else if (loads && !model.terminating) {
    refuseFrom(1, 'an unlimited queue', '; or use arrivalRates, or terminating: true, if your model can bear more');
  }
}

/** Stations that shed customers, and those behind them, whose nominal load may never arrive. */
function relievedStations({ stations }: NetworkSpec, { steps }: Topology): Set<number> {
  const sheds = (station: number) =>
    stations[station].capacity !== undefined || stations[station].patience !== undefined;
  const reached = new Set(steps.filter(({ station }) => sheds(station)));
  for (const { branches } of reached) for (const { to } of branches) if (to !== EXIT) reached.add(steps[to]);
  return new Set([...reached].map(({ station }) => station));
}
