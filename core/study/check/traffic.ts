import { InputError, type StudyPath } from '../../errors.ts';
import { blocks, isBounded, saturationOf } from '../../models/network/stability.ts';
import { topologyOf } from '../../models/network/topology.ts';
import { createPadModel } from '../../models/pad/model.ts';
import type { NetworkSpec } from '../../models/spec.ts';
import { meanOf } from '../../random/distribution.ts';
import { figure, quote } from '../../schema/words.ts';
import type { Study } from '../study.ts';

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
    const saturation = saturationOf(model, topology);
    const filling = model.stations.filter(
      (_, at) => Math.abs((topology.demands[at] * saturation) / busiest - 1) < 1e-9,
    );
    const station = filling.find((station) => !isBounded(station)) ?? filling[0];
    if (!station) return;
    const [queue, mend] = blocks(station)
      ? ['the queue that blocking holds back from', 'let that station drop customers']
      : ['the queue at', 'give that station a capacity or patience'];
    refuseFrom(loads ? saturation : saturation / busiest, `${queue} ${quote(station.name)}`, `, or ${mend}`);
  } else if (model.type === 'pad') {
    const pad = createPadModel(model, []);
    const limit = loads ? pad.saturation : pad.complete({ load: pad.saturation }).arrivalRate;
    refuseFrom(limit ?? Number.POSITIVE_INFINITY, 'the queue for the line', '');
  } else if (loads && !model.terminating) {
    refuseFrom(1, 'an unlimited queue', '; or use arrivalRates, or terminating: true, if your model can bear more');
  }
}
