import { InputError, type StudyPath } from '../../errors.ts';
import { blocks } from '../../models/network/features/capacity.ts';
import { usesOf } from '../../models/network/features/table.ts';
import { networkOf } from '../../models/network/network.ts';
import { firstToFill } from '../../models/network/stability.ts';
import { trafficOf } from '../../models/network/traffic.ts';
import { createPadModel } from '../../models/pad/model.ts';
import type { NetworkSpec } from '../../models/spec.ts';
import { meanOf } from '../../random/distribution.ts';
import { figure, quote } from '../../schema/words.ts';
import type { Study } from '../study.ts';

/** Refuses a network with no exit, a missing service time or no work at all, and whatever a feature finds in its routes. */
export function checkRoutes(spec: NetworkSpec): void {
  const network = networkOf(spec);
  for (const feature of new Set(usesOf(spec).map((use) => use.feature))) feature.check?.(network);
  trafficOf(spec);
  if (network.steps.some(({ service }) => meanOf(service) > 0)) return;
  throw new InputError('Every service takes no time, so there is nothing to simulate.', ['model', 'stations']);
}

function checkOwnRate(spec: NetworkSpec): void {
  const [{ ownRate = 0, demand, demands }, first] = [trafficOf(spec), firstToFill(spec)];
  if (!first || ownRate * demand < first.load * (1 - 1e-12)) return;
  const load = ownRate * demands[networkOf(spec).nodes.indexOf(first.node)];
  const { kind, spec: station } = first.node;
  const place = kind === 'resource' ? ['resources', station.name] : ['stations', spec.stations.indexOf(station)];
  const cause = `${quote(station.name)} is given ${figure(Math.round(1000 * load) / 10)}% of the work that it can do${spec.period ? ' over a whole period' : ''}, so ${station.whenLost ? 'the number who will try again' : 'its queue'} grows without bound.`;
  const shed = station.whenLost
    ? 'let some of them give up'
    : blocks(station)
      ? 'let it drop customers'
      : 'give it a capacity or patience';
  const mend = kind === 'resource' ? 'Add units' : `Add servers, ${shed}`;
  throw new InputError(`${cause} ${mend}, or lower the arrivalRate. To follow one day from empty, give a horizon.`, [
    'model',
    ...place,
  ]);
}

/** Refuses an axis that the study's own model cannot carry. `place` is where its highest value was written. */
export function checkLoad({ model, loads, arrivalRates, populations }: Study, place: StudyPath): void {
  const values = loads ?? arrivalRates;
  if (!values) {
    if (model.type === 'network' && !populations) checkOwnRate(model);
    return;
  }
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
    const busiest = trafficOf(model).demand;
    if (loads && busiest === 0) {
      throw new InputError('Only infinite servers do any work here, so there is no load. Use arrivalRates.', ['loads']);
    }
    const first = firstToFill(model);
    if (!first) return;
    const { kind, spec: station } = first.node;
    let [queue, mend] = ['the queue at', 'give that station a capacity or patience'];
    if (blocks(station)) [queue, mend] = ['the queue that blocking holds back from', 'let that station drop customers'];
    if (station.whenLost) [queue, mend] = ['the number who will try again at', 'let some of them give up'];
    if (kind === 'resource') [queue, mend] = ['the queue for', 'add units of it'];
    refuseFrom(loads ? first.load : first.load / busiest, `${queue} ${quote(station.name)}`, `, or ${mend}`);
  } else if (model.type === 'pad') {
    const pad = createPadModel(model, []);
    const limit = loads ? pad.saturation : pad.complete({ load: pad.saturation }).arrivalRate;
    refuseFrom(limit ?? Number.POSITIVE_INFINITY, 'the queue for the line', '');
  } else if (loads && !model.terminating) {
    refuseFrom(1, 'an unlimited queue', '; or use arrivalRates, or terminating: true, if your model can bear more');
  }
}
