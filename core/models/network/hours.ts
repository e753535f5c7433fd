// Opening hours under a horizon: who stays on until everyone has left, and which time counts as available.
import type { Timetable } from '../../schema/timetable.ts';
import type { Timing } from '../model.ts';
import type { NetworkSpec, StationSpec } from '../spec.ts';
import type { Builder } from './builder.ts';
import { mostServers, type Network, reportedNodes, serversOf } from './network.ts';
import { streamsOf } from './streams.ts';
import { combined, dayOf, lastAboveZero } from './timetable.ts';

/** Above 0 while anyone can come. */
const openingOf = (spec: NetworkSpec): Timetable =>
  combined(
    streamsOf(spec).map(({ rate }) => rate),
    (rates) => Math.max(0, ...rates),
  );

export const isEverClosed = (spec: NetworkSpec): boolean => Object.values(openingOf(spec)).includes(0);

const arrivalsEnd = (spec: NetworkSpec, horizon: number): number =>
  lastAboveZero(openingOf(spec), spec.period, horizon) ?? 0;

/** The timetable is followed to the end of the day in which the horizon falls. */
function lastClosingOf(spec: NetworkSpec, timing: Timing, { servers, admits }: StationSpec): number {
  const level = admits ?? servers;
  if (typeof level !== 'object' || timing.horizon === undefined) return Infinity;
  const day = dayOf(spec, timing);
  const end = spec.period === undefined ? Infinity : Math.ceil(timing.horizon / day - 1e-9) * day;
  return lastAboveZero(level, spec.period, end) ?? Infinity;
}

/**
 * The time from which those on duty at a station or in a pool stay; Infinity if they keep to their timetable. They do
 * where another pool serves later, and where they close while customers still come who will give up by themselves.
 */
export function staysFrom(network: Network, timing: Timing, own: StationSpec): number {
  const { spec, nodes } = network;
  const closing = lastClosingOf(spec, timing, own);
  if (closing === Infinity) return closing;
  const isLastAt = (station: StationSpec): boolean => {
    const pools = serversOf(network, station).map((pool) => nodes[pool].spec);
    return (
      pools.includes(own) &&
      pools.every((pool) => mostServers(pool) === 0 || lastClosingOf(spec, timing, pool) <= closing)
    );
  };
  const relying = spec.stations.filter(
    (station) =>
      station === own || station.uses?.includes(own.name) || station.seize?.includes(own.name) || isLastAt(station),
  );
  const isEarly = closing < arrivalsEnd(spec, timing.horizon ?? 0) * (1 - 1e-12);
  return relying.some(({ patience }) => !(isEarly && patience)) ? closing : Infinity;
}

/** The last closing, or Infinity if none comes before the horizon. Servers with no timetable are there at least while anyone can come. */
export function overtimeFrom(network: Network, timing: Timing): number {
  const { horizon = Infinity } = timing;
  const closings = reportedNodes(network)
    .filter(({ spec }) => (spec.servers !== 'infinite' || spec.admits) && !spec.servedBy)
    .map(({ spec }) =>
      typeof (spec.admits ?? spec.servers) === 'object' ? lastClosingOf(network.spec, timing, spec) : undefined,
    );
  if (closings.every((closing) => closing === undefined)) return Infinity;
  const end = arrivalsEnd(network.spec, horizon);
  const last = Math.max(...closings.map((closing) => closing ?? end));
  return last < horizon ? last : Infinity;
}

export function addHours(builder: Builder): void {
  const { wasm, network, timing, sites } = builder;
  if (timing.horizon === undefined) return;
  const opening = isEverClosed(network.spec) ? wasm.addOpening(builder.rosterOf(openingOf(network.spec))()) : 0;
  for (const { spec, copies } of sites) {
    if (spec.servers === 'infinite' || spec.servedBy || spec.autoscale) continue;
    const [closing, own] =
      typeof spec.servers === 'object' ? [staysFrom(network, timing, spec), 0] : [Infinity, opening];
    if (own || closing < timing.horizon)
      for (const copy of copies) wasm.addHours(copy, mostServers(spec), own, closing);
  }
}
