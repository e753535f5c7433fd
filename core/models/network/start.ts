// The state in which a replication begins.
import type { Address } from '../../random/address.ts';
import { type Arrivals, meanOf, UNIT } from '../../random/distribution.ts';
import { Stream } from '../../random/stream.ts';
import type { Setting } from '../job.ts';
import type { Engine } from './engine.ts';
import { demandOf, type Topology } from './topology.ts';

/** More than this at once is taken for a queue without bound. They fill about 60 MB. */
export const MOST_IN_SYSTEM = 500_000;
const MIXING_STEPS = 32;
const LEAST_SATURATING = 1000;
const SATURATING_PER_PLACE = 20;

function meanBatchSize({ batch }: Arrivals): number {
  if (typeof batch !== 'object') return batch ?? 1;
  return batch.dist === 'geometric' ? batch.mean : meanOf(batch);
}

/** Customers arrive at this rate, whatever the size of their batches. */
export function startOpen({ wasm, spec }: Engine, arrivalRate: number): void {
  wasm.openDoors(meanBatchSize(spec.arrivals) / (arrivalRate * meanOf(spec.arrivals)));
}

/** Splits a population among the classes by their shares, giving what is left over to the largest remainders. */
export function populationsOf({ classes }: Topology, population: number): number[] {
  const exact = classes.map(({ share }) => share * population);
  const counts = exact.map((value) => Math.floor(value + 1e-9));
  const byRemainder = counts.map((_, index) => index).sort((a, b) => exact[b] - counts[b] - (exact[a] - counts[a]));
  for (const index of byRemainder.slice(0, population - counts.reduce((a, b) => a + b))) counts[index]++;
  return counts;
}

/** The step of each customer of a closed network: its first that has room. Undefined if there is not room for all. */
export function placesOf(
  { spec, topology }: Pick<Engine, 'spec' | 'topology'>,
  population: number,
): number[] | undefined {
  const room = spec.stations.map(({ capacity }) => capacity ?? Infinity);
  const places: number[] = [];
  for (const [index, count] of populationsOf(topology, population).entries()) {
    let { firstStep: step, endStep } = topology.classes[index];
    for (let placed = 0; placed < count; placed++) {
      while (step < endStep && room[topology.steps[step].station] === 0) step++;
      if (step === endStep) return undefined;
      room[topology.steps[step].station]--;
      places.push(step);
    }
  }
  return places;
}

/** Mean number in service at each step of an infinite-server station. */
function offeredBySteps({ spec, topology }: Engine, arrivalRate: number): number[] {
  return topology.steps.map(({ station, classIndex, visits, service }) =>
    spec.stations[station].servers === 'infinite' && spec.stations[station].capacity === undefined
      ? arrivalRate * topology.classes[classIndex].share * visits * meanOf(service)
      : 0,
  );
}

/**
 * A service found in progress is length-biased, and found at a uniform point of its length. Accepting a new draw with
 * probability new / old (Metropolis) gives length-biased draws from any distribution.
 */
function startSteady(engine: Engine, address: Address, arrivalRate: number): void {
  const uniforms = new Stream(address, 'start', UNIT);
  for (const [step, offered] of offeredBySteps(engine, arrivalRate).entries()) {
    if (offered < 0.5) continue;
    const draws = new Stream(address, `start ${step}`, engine.topology.steps[step].service);
    let length = 0;
    for (let placed = 0; placed < Math.round(offered) && engine.wasm.customersInSystem() <= MOST_IN_SYSTEM; placed++) {
      for (let mixing = 0; mixing < MIXING_STEPS; mixing++) {
        const draw = draws.next();
        if (draw >= length * uniforms.next()) length = draw;
      }
      const elapsed = length * uniforms.next();
      engine.wasm.placeInService(engine.assembly.steps[step], elapsed, length - elapsed);
    }
  }
}

/**
 * A constant, large stock of customers, shuffled over the unlimited stations in proportion to their work. Starting all
 * at the first step would send them round in waves, with fewer set-ups than a real mix needs.
 */
function startSaturated(engine: Engine, address: Address): void {
  const { spec, topology, wasm, assembly } = engine;
  let sum = 0;
  const bounds = topology.steps.map((step) => {
    const work = topology.classes[step.classIndex].share * step.visits * (demandOf(spec, step) || Number.MIN_VALUE);
    sum += spec.stations[step.station].capacity === undefined ? work : 0;
    return sum;
  });
  const places = topology.steps.reduce((total, { station }) => total + (spec.stations[station].batch?.size ?? 1), 0);
  const held = spec.stations.reduce(
    (total, { servers, capacity, batch }) =>
      total + (capacity ?? (servers === 'infinite' ? 0 : servers * (batch?.size ?? 1))),
    offeredBySteps(engine, 1 / Math.max(...topology.demands)).reduce((a, b) => a + b),
  );
  const uniforms = new Stream(address, 'start', UNIT);
  wasm.closeDoors(true);
  for (let left = Math.max(LEAST_SATURATING, SATURATING_PER_PLACE * places) + 2 * held; left > 0; left--) {
    const drawn = uniforms.next() * sum;
    const step = bounds.findIndex((bound) => bound > drawn);
    wasm.place(assembly.steps[Math.max(0, step)]);
  }
}

export function startReplication(engine: Engine, address: Address, setting: Setting, saturated: boolean): void {
  const { arrivalRate, population = 0 } = setting;
  if (saturated) startSaturated(engine, address);
  else if (arrivalRate === undefined) {
    engine.wasm.closeDoors(false);
    for (const step of placesOf(engine, population) ?? []) engine.wasm.place(engine.assembly.steps[step]);
  } else {
    startOpen(engine, arrivalRate);
    if (engine.spec.start === 'steady') startSteady(engine, address, arrivalRate);
  }
}
