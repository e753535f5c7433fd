// Which networks have tours, and which metrics those can give.
import { InputError } from '../../../errors.ts';
import { meanOf } from '../../../random/distribution.ts';
import type { Metric } from '../../metric.ts';
import type { NetworkSpec, StationSpec } from '../../spec.ts';
import * as code from '../codes.ts';
import { blocks } from '../features/capacity.ts';
import { breachOf } from '../features/table.ts';
import { statisticOf } from '../measures.ts';
import { networkOf } from '../network.ts';
import type { Term } from '../terms.ts';

/** Refuses a network that never forgets its past, and a metric that its tours cannot give. */
export function requireTours(spec: NetworkSpec, metrics: readonly Metric[], closed: boolean): void {
  const breach = breachOf(spec, 'regeneration') ?? (closed ? breachOf(spec, 'marks') : undefined);
  if (breach) {
    const { path, station } = breach;
    const key = path.at(-1);
    const { cause, mend } = breach.reason ?? {
      cause: `the counts of customers leave something unsaid with ${key}`,
      mend: `remove ${key}`,
    };
    const where = station ? ` at station "${station.name}"` : '';
    throw new InputError(
      `The model has no regeneration points, since ${cause}${where}. Use the auto method, or ${mend}.`,
      ['model', ...path],
    );
  }
  const daily = metrics.find((metric) => metric.daily);
  if (daily) throw new InputError(`${daily.name} goes by days, which tours do not. Use the auto method.`, ['metrics']);
  for (const metric of closed ? metrics : []) {
    refuseLosses(spec, metric);
    if (statisticOf(metric) === undefined) continue;
    const message = `The regenerative method cannot estimate ${metric.name} in a closed network, whose customers straddle its tours. Use the auto method.`;
    throw new InputError(message, ['metrics']);
  }
}

/** Nobody queues under processor sharing: the wait there is the time present less the service received. */
export function sharingWaits(spec: NetworkSpec, queued: Term[]): Term[] {
  const { steps } = networkOf(spec);
  return spec.stations.flatMap(({ discipline, servers }, station) => {
    if (discipline !== 'ps' || servers === 'infinite') return [];
    const own = queued.map(({ index }) => index).filter((step) => steps[step].station === station);
    const present = own.map((index) => ({ counter: code.PRESENT, index, coefficient: 1 }));
    const isEveryone = own.length === steps.filter((step) => step.station === station).length;
    const received = isEveryone
      ? [{ counter: code.BUSY, index: station, coefficient: -1 }]
      : own.map((index) => ({ counter: code.VISITS, index, coefficient: -meanOf(steps[index].service) }));
    return [...present, ...received];
  });
}

/** An area under a queue's length includes the time of those who are lost, which a delay must leave out. */
function refuseLosses(spec: NetworkSpec, { name, quantity, subject, station: at }: Metric): void {
  if (!['cycleTime', 'wait', 'responseTime'].includes(quantity)) return;
  const drops = (station: StationSpec): boolean =>
    !!station.baulk || (station.capacity !== undefined && !blocks(station));
  const own = spec.stations.find((station) => station.name === (at ?? subject));
  if (own ? !own.patience : !spec.stations.some((station) => station.patience || drops(station))) return;
  throw new InputError(
    `The regenerative method cannot estimate ${name} in a closed network that loses customers. Use the auto method, or ask for throughput, inSystem or lossRate.`,
    ['metrics'],
  );
}
