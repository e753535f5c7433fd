// The state in which a replication begins.
import type { Address } from '../../random/address.ts';
import { meanBatchSize, meanOf, UNIT, varianceOf } from '../../random/distribution.ts';
import { Stream } from '../../random/stream.ts';
import { sum } from '../../stats/moments.ts';
import type { Setting } from '../job.ts';
import type { NetworkSpec } from '../spec.ts';
import type { Engine } from './engine.ts';
import { preserves } from './features/table.ts';
import { mostCopies, mostServers, networkOf } from './network.ts';
import { trafficOf } from './traffic.ts';

const LEAST_SATURATING = 1000;
const SATURATING_PER_PLACE = 20;
/** A long route has so many places that a stock to fill them all would take too long to go round. */
const MOST_FOR_PLACES = 2000;

/** Customers arrive at this rate in all, whatever the size of their batches. */
export function startArrivals({ wasm, assembly, traffic, timing }: Engine, arrivalRate: number): void {
  const scale = arrivalRate / (traffic.ownRate ?? 1);
  for (const { handle, arrivals, rate } of assembly.streams) {
    // A timetable's own rates run the clock on which its gaps are drawn.
    const own = scale * (typeof rate === 'number' ? rate : 1);
    const atOnce = timing.horizon !== undefined && varianceOf(arrivals) === 0;
    wasm.startStream(handle, meanBatchSize(arrivals.batch) / (own * meanOf(arrivals)), atOnce);
  }
}

/** Splits a population among the classes by their shares, giving what is left over to the largest remainders. */
export function populationsOf(spec: NetworkSpec, population: number): number[] {
  const exact = trafficOf(spec).shares.map((share) => share * population);
  const counts = exact.map((value) => Math.floor(value + 1e-9));
  const byRemainder = counts.map((_, index) => index).sort((a, b) => exact[b] - counts[b] - (exact[a] - counts[a]));
  for (const index of byRemainder.slice(0, population - sum(counts))) counts[index]++;
  return counts;
}

/** The step of each closed customer: the first of its class that has room. Undefined if there is not room for all. */
export function placesOf(spec: NetworkSpec, populations: number[]): number[] | undefined {
  const { nodes, steps, classes } = networkOf(spec);
  const room = nodes.map(({ spec: { capacity = Infinity, copies = 1 } }) => capacity * copies);
  const anywhere = preserves(spec, 'whereabouts');
  const places: number[] = [];
  for (const [classIndex, count] of populations.entries()) {
    if (count === 0) continue;
    const others = anywhere
      ? [...steps.keys()].filter((step) => steps[step].classIndex === classIndex && steps[step].kind === 'visit')
      : [];
    const candidates = [classes[classIndex].entry[0].to, ...others];
    for (let placed = 0, at = 0; placed < count; placed++) {
      while (at < candidates.length && room[steps[candidates[at]].station] === 0) at++;
      if (at === candidates.length) return undefined;
      room[steps[candidates[at]].station]--;
      places.push(candidates[at]);
    }
  }
  return places;
}

export const ownPopulations = (spec: NetworkSpec): number[] =>
  networkOf(spec).classes.map(({ spec: { population = 0 } }) => population);

/** `everyone`: the classes that have shares circulate too. */
export function closeClasses({ wasm, network, builder }: Engine, everyone: boolean): void {
  for (const [at, { spec }] of network.classes.entries()) {
    const hasOwn = spec.population !== undefined;
    if (everyone || hasOwn) wasm.closeClass(builder.classes[at], hasOwn);
  }
}

/**
 * A constant, large stock of customers, shuffled over the unlimited stations in proportion to their work. Starting all
 * at the first step would send them round in waves, with fewer set-ups than a real mix needs.
 */
function startSaturated(engine: Engine, address: Address): void {
  const { spec, network, traffic, wasm, builder } = engine;
  const { nodes, steps, classes } = network;
  const firsts = new Set(classes.flatMap(({ entry }) => entry.map(({ to }) => to)));
  const anywhere = preserves(spec, 'whereabouts');
  let total = 0;
  const bounds = steps.map(({ station }, step) => {
    const isOpen = anywhere ? nodes[station].spec.capacity === undefined : firsts.has(step);
    total += isOpen ? traffic.visits[step] * (traffic.stepDemands[step] || Number.MIN_VALUE) : 0;
    return total;
  });
  const places = sum(steps.map(({ station }) => nodes[station].spec.batch?.size ?? 1));
  const held = nodes.map(({ spec: station, steps: own }) => {
    const offered = sum(own.map((step) => traffic.visits[step] * meanOf(steps[step].service))) / traffic.demand;
    const busy = station.servers === 'infinite' ? offered : mostServers(station) * (station.batch?.size ?? 1);
    return (station.capacity ?? busy) * mostCopies(station);
  });
  const uniforms = new Stream(address, 'start', UNIT);
  closeClasses(engine, true);
  wasm.saturate(engine.assembly.saturation);
  for (
    let left = Math.max(LEAST_SATURATING, Math.min(MOST_FOR_PLACES, SATURATING_PER_PLACE * places)) + 2 * sum(held);
    left > 0;
    left--
  ) {
    const drawn = uniforms.next() * total;
    const step = bounds.findIndex((bound) => bound > drawn);
    wasm.place(builder.steps[step < 0 ? classes[0].entry[0].to : step], 0);
  }
}

export function startReplication(
  engine: Engine,
  address: Address,
  { arrivalRate, population = 0 }: Setting,
  saturated: boolean,
): void {
  const { wasm, spec, builder, traffic, assembly } = engine;
  if (saturated) {
    startSaturated(engine, address);
    return;
  }
  const isOpen = arrivalRate !== undefined;
  closeClasses(engine, !isOpen);
  if (isOpen) {
    startArrivals(engine, arrivalRate);
    for (const installer of assembly.installers) installer.start?.((step) => arrivalRate * traffic.visits[step]);
  }
  const populations = isOpen ? ownPopulations(spec) : populationsOf(spec, population);
  if (sum(populations) > 0) for (const step of placesOf(spec, populations) ?? []) wasm.place(builder.steps[step], 0);
}
