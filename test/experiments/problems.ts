// Selection problems whose means are known, and functions whose Sobol' indices are.
import type { Random, Simulate } from './support.ts';

type Values = Record<string, number>;

export interface SelectionProblem {
  keys: { vary: Record<string, unknown>; precision: { absolute: number } } & Record<string, unknown>;
  simulate: Simulate;
  /** Lower is better. Infinity where a target is missed. */
  loss(parameters: Values): number;
  /** Where the noise is independent and normal: the greatest deviation, on which equal allocation must reckon. */
  deviation?: number;
}

const numbered = (count: number, precision: number) => ({
  vary: { i: { from: 0, to: count - 1 } },
  minimise: 'y',
  precision: { absolute: precision },
});

function independent(
  count: number,
  precision: number,
  mean: (i: number) => number,
  noise: (random: Random, i: number) => number = (random) => random.normal(),
  deviation?: number,
): SelectionProblem {
  return {
    keys: numbered(count, precision),
    simulate: ({ i }, random) => ({ y: mean(i) + noise(random.apart(i), i) }),
    loss: ({ i }) => mean(i),
    deviation,
  };
}

/** Only the best is a good choice, by a hair. */
const slippage = (i: number): number => (i === 7 ? 0 : 0.250001);
const normal = (random: Random): number => random.normal();

const DEMAND = Array.from({ length: 41 }, (_, k) => k).map((k, _, all) =>
  all.slice(1, k + 1).reduce((chance, own) => (chance * 10) / own, Math.exp(-10)),
);
const PERIODS = 20;
/** An order costs 32 and 3 a unit; a unit costs 1 to hold for a period, and 5 to owe. */
const ordering = (stock: number, S: number): number => 32 + 3 * (S - stock);
const holding = (stock: number): number => (stock > 0 ? stock : -5 * stock);

const inventory: SelectionProblem = {
  keys: {
    vary: { s: { from: 0, to: 18, step: 2 }, S: { from: 20, to: 60, step: 2 } },
    minimise: 'cost',
    precision: { absolute: 0.2 },
  },
  simulate({ s, S }, random) {
    let [stock, cost] = [S, 0];
    for (let period = 0; period < PERIODS; period++) {
      if (stock < s) [cost, stock] = [cost + ordering(stock, S), S];
      for (let [rest, k] = [random.uniform() - DEMAND[0], 1]; rest > 0 && k < DEMAND.length; rest -= DEMAND[k++])
        stock--;
      cost += holding(stock);
    }
    return { cost: cost / PERIODS };
  },
  loss({ s, S }) {
    let [chances, cost] = [new Map([[S, 1]]), 0];
    for (let period = 0; period < PERIODS; period++) {
      const next = new Map<number, number>();
      for (const [stock, chance] of chances) {
        if (stock < s) cost += chance * ordering(stock, S);
        for (const [demand, own] of DEMAND.entries()) {
          const left = (stock < s ? S : stock) - demand;
          cost += chance * own * holding(left);
          next.set(left, (next.get(left) ?? 0) + chance * own);
        }
      }
      chances = next;
    }
    return cost / PERIODS;
  },
};

/** Four exponential machines, as a chain that moves at each tick of their joint clock. */
const MACHINES = [0.28, 0.22, 0.26, 0.24];
const TICKS = 200;
const canWork = (machine: number, held: number[], room: number[]): boolean =>
  (machine === 0 || held[machine - 1] > 0) && (machine === 3 || held[machine] < room[machine]);
const SPLITS = [1, 2, 3, 4, 5, 6, 7, 8].flatMap((a) => Array.from({ length: 9 - a }, (_, b) => [a, b + 1, 9 - a - b]));

const buffers: SelectionProblem = {
  keys: {
    vary: Object.fromEntries(['a', 'b', 'c'].map((name, at) => [name, SPLITS.map((own) => own[at])])),
    together: ['a', 'b', 'c'],
    maximise: 'made',
    precision: { absolute: 0.25 },
  },
  simulate({ a, b, c }, random) {
    const [held, room] = [
      [0, 0, 0, 0],
      [a, b, c],
    ];
    for (let tick = 0; tick < TICKS; tick++) {
      let machine = 0;
      for (let rest = random.uniform() - MACHINES[0]; rest > 0 && machine < 3; ) rest -= MACHINES[++machine];
      if (!canWork(machine, held, room)) continue;
      held[machine]++;
      if (machine > 0) held[machine - 1]--;
    }
    return { made: held[3] };
  },
  loss({ a, b, c }) {
    const steps = [0, 1, 10, 100, 0];
    let [chances, made] = [new Float64Array(1000).fill(1, 0, 1), 0];
    for (let tick = 0; tick < TICKS; tick++) {
      const next = new Float64Array(1000);
      for (const [state, chance] of chances.entries()) {
        if (chance === 0) continue;
        const held = [1, 10, 100].map((step) => Math.floor(state / step) % 10);
        for (const [machine, share] of MACHINES.entries()) {
          const works = canWork(machine, held, [a, b, c]);
          next[works ? state + steps[machine + 1] - steps[machine] : state] += chance * share;
          if (works && machine === 3) made += chance * share;
        }
      }
      chances = next;
    }
    return -made;
  },
};

export const SELECTION: Record<string, SelectionProblem> = {
  'Slippage at the precision, 10 points': independent(10, 0.25, slippage, normal, 1),
  'Slippage at the precision, 100 points': independent(100, 0.25, slippage, normal, 1),
  'All equal, 100 points': independent(100, 0.25, () => 0, normal, 1),
  '1,000 spread over 100 precisions': independent(1000, 0.1, (i) => i / 100, normal, 1),
  '1,000 spread over 20 precisions': independent(1000, 0.1, (i) => i / 500, normal, 1),
  '1,000 on a bowl': independent(
    1000,
    0.1,
    (i) => ((i % 40) - 13) ** 2 / 100 + (Math.floor(i / 40) - 9) ** 2 / 50,
    normal,
    1,
  ),
  'Slippage, the best 6 times as noisy': independent(
    40,
    0.25,
    slippage,
    (random, i) => (i === 7 ? 3 : 0.5) * random.normal(),
    3,
  ),
  '1,000 spread, deviations 0.3 to 3': independent(
    1000,
    0.2,
    (i) => i / 100,
    (random, i) => (3 - 0.3 * (i % 10)) * random.normal(),
    3,
  ),
  'Slippage, lognormal with rare gains': independent(
    40,
    0.25,
    slippage,
    (random) => (Math.exp(0.5) - Math.exp(random.normal())) / 2,
  ),
  'Slippage, lognormal with rare losses': independent(
    40,
    0.25,
    slippage,
    (random) => (Math.exp(random.normal()) - Math.exp(0.5)) / 2,
  ),
  'Slippage, successes of 2% and 5%': {
    keys: { ...numbered(10, 0.03), minimise: undefined, maximise: 'y' },
    simulate: ({ i }, random) => ({ y: Number(random.apart(i).uniform() < (i === 7 ? 0.050001 : 0.02)) }),
    loss: ({ i }) => (i === 7 ? -0.050001 : -0.02),
  },
  '(s, S) inventory, 210 policies': inventory,
  'Buffers in a line, 36 splits': buffers,
  'A target, 100 points': {
    keys: { ...numbered(100, 0.25), target: { metric: 'late', atMost: 5 } },
    simulate({ i }, shared) {
      const random = shared.apart(i);
      return { y: 0.250001 * i + random.normal(), late: 10.125 - 0.25 * i + random.normal() };
    },
    loss: ({ i }) => (10.125 - 0.25 * i <= 5 ? 0.250001 * i : Infinity),
  },
};

export interface SensitivityProblem {
  explore: Record<string, unknown>;
  mean(parameters: Values): number;
  /** One replication, given the mean. */
  noisy(mean: number, random: Random): number;
  truth(): { first: number[]; total: number[] };
}

const UNIT = { from: 0, to: 1 };
const cube = (count: number, range: object = UNIT) =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [`x${at + 1}`, range]));
const plus = (deviation: number) => (mean: number, random: Random) => mean + deviation * random.normal();
const middles = (from: number, to: number, length = 120): number[] =>
  Array.from({ length }, (_, at) => from + ((at + 0.5) * (to - from)) / length);

/** By summing over a full grid of three parameters. */
function onGrid(axes: unknown[][], mean: (parameters: Values) => number): { first: number[]; total: number[] } {
  const sizes = axes.map(({ length }) => length);
  const cells = sizes[0] * sizes[1] * sizes[2];
  const [alone, without] = [
    sizes.map((size) => new Float64Array(size)),
    sizes.map((size) => new Float64Array(cells / size)),
  ];
  let [sum, squares] = [0, 0];
  for (let cell = 0; cell < cells; cell++) {
    const at = [cell % sizes[0], Math.floor(cell / sizes[0]) % sizes[1], Math.floor(cell / sizes[0] / sizes[1])];
    const value = mean({ x1: axes[0][at[0]], x2: axes[1][at[1]], x3: axes[2][at[2]] } as Values);
    [sum, squares] = [sum + value, squares + value * value];
    for (let one = 0; one < 3; one++) {
      const [a, b] = [(one + 1) % 3, (one + 2) % 3];
      alone[one][at[one]] += (value * sizes[one]) / cells;
      without[one][at[a] * sizes[b] + at[b]] += value / sizes[one];
    }
  }
  const share = (means: Float64Array): number =>
    (means.reduce((total, own) => total + own * own, 0) / means.length - (sum / cells) ** 2) /
    (squares / cells - (sum / cells) ** 2);
  return { first: alone.map(share), total: without.map((means) => 1 - share(means)) };
}

const gridded = (
  explore: Record<string, unknown>,
  axes: unknown[][],
  mean: SensitivityProblem['mean'],
  noisy: SensitivityProblem['noisy'],
): SensitivityProblem => ({
  explore,
  mean,
  noisy,
  truth: () => onGrid(axes, mean),
});

/** Sobol's g function. */
function gFunction(weights: number[], deviation: number): SensitivityProblem {
  const parts = weights.map((weight) => 1 / (3 * (1 + weight) ** 2));
  const whole = parts.reduce((product, part) => product * (1 + part), 1);
  return {
    explore: cube(weights.length),
    mean: (x) =>
      weights.reduce(
        (product, weight, at) => (product * (Math.abs(4 * x[`x${at + 1}`] - 2) + weight)) / (1 + weight),
        1,
      ),
    noisy: plus(deviation),
    truth: () => ({
      first: parts.map((part) => part / (whole - 1)),
      total: parts.map((part) => (part * whole) / (1 + part) / (whole - 1)),
    }),
  };
}

const UNITS = [middles(0, 1), middles(0, 1), middles(0, 1)];
const RULES: Record<string, number> = { fifo: 1, spt: 0.4, lifo: 1.3 };

export const SENSITIVITY: Record<string, SensitivityProblem> = {
  Ishigami: gridded(
    cube(3, { from: -Math.PI, to: Math.PI }),
    [0, 1, 2].map(() => middles(-Math.PI, Math.PI)),
    ({ x1, x2, x3 }) => Math.sin(x1) * (1 + 0.1 * x3 ** 4) + 7 * Math.sin(x2) ** 2,
    plus(3),
  ),
  'g function, 8 parameters': gFunction([0, 1, 4.5, 9, 99, 99, 99, 99], 0.3),
  'g function, 20 parameters': gFunction([0, 1, 1, 2, 3, 5, 9, 9, ...new Array(12).fill(49)], 0.3),
  'A step': gridded(cube(3), UNITS, ({ x1, x2 }) => (x1 > 0.6 ? 2 + x2 : 0) + x2, plus(0.5)),
  'A slanting step, no noise': gridded(
    cube(3),
    UNITS,
    ({ x1, x2, x3 }) => Number(x1 + 0.71 * x2 + 0.37 * x3 > 1.1),
    plus(0),
  ),
  'A queue, with exponential noise': gridded(
    { x1: { from: 0.3, to: 0.9 }, x2: { from: 0.7, to: 1.05 }, x3: { from: 0, to: 2 } },
    [middles(0.3, 0.9, 240), middles(0.7, 1.05, 240), middles(0, 2, 20)],
    ({ x1, x2, x3 }) => ((1 + x3) * x1 * x2 * x2) / (2 * (1 - x1 * x2)),
    (mean, random) => mean * random.exponential(),
  ),
  'Numbers, whole numbers and choices': gridded(
    { x1: UNIT, x2: { from: 1, to: 9, step: 1 }, x3: Object.keys(RULES) },
    [middles(0, 1), [1, 2, 3, 4, 5, 6, 7, 8, 9], Object.keys(RULES)],
    ({ x1, x2, x3 }) => (10 * RULES[x3] * (0.5 + x1)) / x2,
    plus(2),
  ),
};
