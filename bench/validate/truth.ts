// Right answers from Markov chains, sharing no code with the product. Every time is exponential.

const total = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0);

export interface Centre {
  rate: number;
  servers: number;
  service: number;
  patience?: number;
  capacity?: number;
}

/** Of M/M/c/K+M in the long run. `within` is the share of all who come that are served after waiting no longer. */
export function centreTruth({ rate, servers, service, patience = Infinity, capacity }: Centre, limit = 0) {
  if (patience === Infinity && capacity === undefined && rate * service >= servers) return undefined;
  const size = capacity ?? servers + (patience < Infinity ? 200 : 3000);
  const weights = [1];
  for (let n = 1; n <= size; n++) {
    weights.push((weights[n - 1] * rate) / (Math.min(n, servers) / service + Math.max(0, n - servers) / patience));
  }
  const sum = total(weights);
  const chances = weights.map((weight) => weight / sum);
  const busy = total(chances.map((chance, n) => chance * Math.min(n, servers)));
  const queue = total(chances.map((chance, n) => chance * Math.max(0, n - servers)));
  // By those waiting ahead, the chance of reaching a server in the time left, by Euler's method on its complement.
  let reached = new Float64Array(Math.min(400, Math.max(0, size - servers)));
  const steps = limit > 0 ? 2000 : 0;
  for (let step = 0; step < steps; step++) {
    reached = reached.map((own, ahead, all) => {
      const advance = servers / service + ahead / patience;
      return own + (limit / steps) * (advance * ((ahead > 0 ? all[ahead - 1] : 1) - own) - own / patience);
    });
  }
  const within = total(
    chances.slice(0, size).map((chance, n) => chance * (n < servers ? 1 : (reached[n - servers] ?? 0))),
  );
  const lossRate = 1 - busy / service / rate;
  // Without impatience, Little's law gives the wait of those who are served.
  return { within, lossRate, wait: queue / (rate * (1 - lossRate)) };
}

/** A closed loop, by Buzen's convolution. */
export function loopThroughput(stations: readonly { servers: number; service: number }[], population: number): number {
  let constants = [1, ...new Array<number>(population).fill(0)];
  for (const { servers, service } of stations) {
    const own = [1];
    for (let n = 1; n <= population; n++) own.push((own[n - 1] * service) / Math.min(n, servers));
    constants = constants.map((_, n, all) => total(own.slice(0, n + 1).map((weight, here) => weight * all[n - here])));
  }
  return constants[population - 1] / constants[population];
}

/** The share lost at the door of a line of single servers that block after service. */
export function lineLoss(rate: number, services: readonly number[], capacities: readonly number[]): number {
  // A station's state is its customers, and a half more while its finished one is held there.
  const released = (state: number[], at: number): number[] =>
    at > 0 && state[at - 1] % 1 > 0
      ? released(state.with(at, state[at] + 1).with(at - 1, state[at - 1] - 1.5), at - 1)
      : state;
  const movesFrom = (state: number[]): [number, number[]][] => [
    ...(Math.floor(state[0]) < capacities[0] ? [[rate, state.with(0, state[0] + 1)] as [number, number[]]] : []),
    ...state.flatMap((here, at): [number, number[]][] => {
      if (here === 0 || here % 1 > 0) return [];
      if (Math.floor(state[at + 1]) === capacities[at + 1]) return [[1 / services[at], state.with(at, here + 0.5)]];
      const left = state.with(at, here - 1);
      return [[1 / services[at], released(at + 1 < state.length ? left.with(at + 1, left[at + 1] + 1) : left, at)]];
    }),
  ];
  const states = [services.map(() => 0)];
  const indices = new Map([[states[0].join(), 0]]);
  const inflows: [number, number][][] = [[]];
  const outflows: number[] = [];
  for (const [from, state] of states.entries()) {
    const moves = movesFrom(state);
    outflows.push(total(moves.map(([own]) => own)));
    for (const [own, next] of moves) {
      if (!indices.has(next.join())) indices.set(next.join(), states.push(next) - 1);
      const to = indices.get(next.join()) as number;
      inflows[to] = [...(inflows[to] ?? []), [from, own]];
    }
  }
  const weights = states.map(() => 1);
  for (let change = 1; change > 1e-9 * total(weights); ) {
    change = 0;
    for (const [to, flows] of inflows.entries()) {
      const step = flows.reduce((sum, [from, own]) => sum + own * weights[from], 0) / outflows[to] - weights[to];
      weights[to] += 0.9 * step;
      change += Math.abs(step);
    }
  }
  return total(weights.filter((_, at) => Math.floor(states[at][0]) === capacities[0])) / total(weights);
}
