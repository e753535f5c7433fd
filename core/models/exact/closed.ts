import { sum } from '../../stats/moments.ts';

// Mean values of a closed product-form network. The usual recursion loses every digit at a station with many
// servers, where it finds the chance of idleness by subtraction. So the arrival theorem is applied here to the
// normalising constants G(n) instead: they are sums of positive terms, kept as logarithms.

export interface ClosedStation {
  servers: number;
  /** By class: mean service in one cycle. */
  demands: number[];
}

/** Log G(n) for every vector n of populations up to the real one, in mixed radix. */
type Constants = Float64Array;

/** A fraction of a second. A larger network has no exact value here. */
const MOST_TERMS = 1e7;

function logAdd(a: number, b: number): number {
  if (a === -Infinity || b === -Infinity) return Math.max(a, b);
  return Math.max(a, b) + Math.log1p(Math.exp(-Math.abs(a - b)));
}

/** A station with c servers multiplies G's generating function by Σ_{k<c} y^k/k! + y^c/(c! (1 - y/c)), y = Σ D z. */
class Lattice {
  readonly size: number;
  readonly strides: number[] = [];
  readonly #populations: readonly number[];

  constructor(populations: readonly number[]) {
    this.#populations = populations;
    this.size = populations.reduce((size, population) => {
      this.strides.push(size);
      return size * (population + 1);
    }, 1);
  }

  /** The stations where nobody waits, taken together: Π Z^n / n!. */
  delays(times: readonly number[]): Constants {
    const constants = new Float64Array(this.size);
    for (let index = 1; index < this.size; index++) {
      const chain = this.strides.findIndex((_, at) => this.#countAt(index, at) > 0);
      constants[index] = constants[index - this.strides[chain]] + Math.log(times[chain] / this.#countAt(index, chain));
    }
    return constants;
  }

  /** Multiplies by the station's whole factor. */
  join(constants: Constants, station: ClosedStation): Constants {
    let joined = this.#geometric(constants, station);
    for (let busy = station.servers; busy >= 1; busy--) {
      joined = this.#addShifted(constants.slice(), joined, station, busy);
    }
    return joined;
  }

  /** Multiplies by y^c / (c! c (1 - y/c)^2): the factor with each state weighted by the services that one must wait. */
  joinWaiting(constants: Constants, station: ClosedStation): Constants {
    let joined = this.#geometric(this.#geometric(constants, station), station);
    for (let busy = station.servers; busy >= 1; busy--) {
      joined = this.#addShifted(new Float64Array(this.size).fill(-Infinity), joined, station, busy);
    }
    return joined.map((value) => value - Math.log(station.servers));
  }

  /** Multiplies by y / (1 - y). For one server that turns the whole network's constants into the weighted ones. */
  weighSingle(constants: Constants, station: ClosedStation): Constants {
    const empty = new Float64Array(this.size).fill(-Infinity);
    return this.#addShifted(empty, this.#geometric(constants, station), station, 1);
  }

  #countAt(index: number, chain: number): number {
    return Math.floor(index / this.strides[chain]) % (this.#populations[chain] + 1);
  }

  #geometric(constants: Constants, station: ClosedStation): Constants {
    const result = constants.slice();
    return this.#addShifted(result, result, station, station.servers);
  }

  /** Adds source × y / divisor to target. If the two are one array, that divides it by 1 - y / divisor. */
  #addShifted(target: Constants, source: Constants, { demands }: ClosedStation, divisor: number): Constants {
    const logs = demands.map((demand) => Math.log(demand / divisor));
    for (let index = 1; index < this.size; index++) {
      for (let chain = 0; chain < logs.length; chain++) {
        if (this.#countAt(index, chain) === 0) continue;
        target[index] = logAdd(target[index], logs[chain] + source[index - this.strides[chain]]);
      }
    }
    return target;
  }
}

/** By station and class, the mean wait as a multiple of the mean service. Every population is at least 1. */
export function closedWaits(
  stations: readonly ClosedStation[],
  populations: readonly number[],
): number[][] | undefined {
  const everyone = sum(populations);
  const queues = stations.filter(({ servers }) => servers < everyone);
  const pools = queues.filter(({ servers }) => servers > 1);
  const lattice = new Lattice(populations);
  const passes = 4 * queues.length + (pools.length + 1) * sum(pools.map(({ servers }) => servers + 2));
  if (queues.length === 0) return stations.map(() => populations.map(() => 0));
  if (lattice.size * populations.length * passes > MOST_TERMS) return undefined;

  const delays = stations.filter(({ servers }) => servers >= everyone);
  const joinAll = (start: Constants, some: ClosedStation[]): Constants =>
    some.reduce((constants, station) => lattice.join(constants, station), start);
  const withoutPools = joinAll(
    lattice.delays(populations.map((_, chain) => sum(delays.map(({ demands }) => demands[chain])))),
    queues.filter(({ servers }) => servers === 1),
  );
  const whole = joinAll(withoutPools, pools);

  return stations.map((station) => {
    if (station.servers >= everyone) return populations.map(() => 0);
    const weighted =
      station.servers === 1
        ? lattice.weighSingle(whole, station)
        : lattice.joinWaiting(
            joinAll(
              withoutPools,
              pools.filter((pool) => pool !== station),
            ),
            station,
          );
    // An arrival sees the network as it is with one fewer of its own class.
    return lattice.strides.map((stride) =>
      Math.exp(weighted[lattice.size - 1 - stride] - whole[lattice.size - 1 - stride]),
    );
  });
}
