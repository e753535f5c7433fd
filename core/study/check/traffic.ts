import { InputError, type StudyPath } from '../../errors.ts';
import { blocks } from '../../models/network/features/capacity.ts';
import { usesOf } from '../../models/network/features/table.ts';
import { type Node, networkOf } from '../../models/network/network.ts';
import { isBounded, saturationOf } from '../../models/network/stability.ts';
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

/** The station or resource whose queue is the first to grow without bound, and the arrival rate at which it does. */
function firstToFill(spec: NetworkSpec): { node: Node; rate: number } | undefined {
  const { demands, demand } = trafficOf(spec);
  const rate = saturationOf(spec) / demand;
  const filling = networkOf(spec).nodes.filter((_, at) => Math.abs(demands[at] * rate - 1) < 1e-9);
  const node = filling.find((one) => !isBounded(one.spec)) ?? filling[0];
  return node && { node, rate };
}

function checkOwnRate(spec: NetworkSpec): void {
  const [{ ownRate = 0 }, first] = [trafficOf(spec), firstToFill(spec)];
  if (!first || ownRate < first.rate * (1 - 1e-12)) return;
  const { kind, spec: station } = first.node;
  const place = kind === 'resource' ? ['resources', station.name] : ['stations', spec.stations.indexOf(station)];
  const cause = `${quote(station.name)} is given ${figure(Math.round((1000 * ownRate) / first.rate) / 10)}% of the work that it can do${spec.period ? ' over a whole period' : ''}, so its queue grows without bound.`;
  const mend = kind === 'resource' ? 'Add units' : 'Add servers, give it a capacity or patience';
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
    refuseFrom(loads ? first.rate * busiest : first.rate, `${queue} ${quote(station.name)}`, `, or ${mend}`);
  } else if (model.type === 'pad') {
    const pad = createPadModel(model, []);
    const limit = loads ? pad.saturation : pad.complete({ load: pad.saturation }).arrivalRate;
    refuseFrom(limit ?? Number.POSITIVE_INFINITY, 'the queue for the line', '');
  } else if (loads && !model.terminating) {
    refuseFrom(1, 'an unlimited queue', '; or use arrivalRates, or terminating: true, if your model can bear more');
  }
}
