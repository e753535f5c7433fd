import { sum } from '../../stats/moments.ts';
import { type Bench, compare, type Row, type Table } from '../table.ts';
import { gainRow, meanRow, type ThetaSpread, thetaSpreadOf, varianceRow } from './spread.ts';
import { run } from './variation.ts';

interface Printed {
  points: number[];
  runLength: number[];
  mean: number;
  variance: number;
  coverage?: number;
}

export interface ThetaTable {
  title: string;
  naive: Printed;
  optimal: Printed;
}

const PRINTED_REPEATS = 100;
const RUNS_A_POINT = 5;
const SHORT_RUNS = 'Runs from empty of this length vary less than the long-run formula says, near saturation.';

export const TABLE_2: ThetaTable[] = [
  {
    title: 'Table 2a: theta from a straight line',
    naive: { points: [0.5, 0.95], runLength: [15000, 15000], mean: 0.974, variance: 0.0198, coverage: 0.95 },
    optimal: { points: [0, 0.3333], runLength: [0, 30000], mean: 0.999, variance: 0.000149, coverage: 0.97 },
  },
  {
    title: 'Table 2b: theta from a quadratic',
    naive: { points: [0.5, 0.725, 0.95], runLength: [1e4, 1e4, 1e4], mean: 0.974, variance: 0.0465, coverage: 0.96 },
    optimal: { points: [0, 0.107, 0.721], runLength: [0, 4800, 25200], mean: 0.994, variance: 0.00186, coverage: 0.98 },
  },
];

export const TABLE_1_OF_1995: ThetaTable[] = [
  {
    title: 'Table 1a: theta from a quadratic',
    naive: { points: [0.001, 0.45, 0.9], runLength: [6666, 6667, 6667], mean: 0.9812, variance: 0.01615 },
    optimal: { points: [0.001, 0.268, 0.804], runLength: [1190, 3333, 15476], mean: 0.9986, variance: 0.00351 },
  },
  {
    title: 'Table 1b: theta from a straight line',
    naive: { points: [0.001, 0.9], runLength: [10000, 10000], mean: 0.9867, variance: 0.008363 },
    optimal: { points: [0.001, 0.586], runLength: [2928, 17072], mean: 0.9918, variance: 0.0005334 },
  },
];

/** Σ (L_i(1) (1 - x_i))^2 Var(mean wait at x_i), with the M/M/1 wait's asymptotic variance. */
function asymptoticVariance({ points, runLength }: Printed): number {
  const terms = points.map((x, at) => {
    const leverage = points.reduce((product, other) => (other === x ? product : (product * (1 - other)) / (x - other)), 1);
    const perCustomer = (x * (2 + 5 * x - 4 * x ** 2 + x ** 3)) / (1 - x) ** 4;
    return x === 0 ? 0 : ((leverage * (1 - x)) ** 2 * perCustomer) / (RUNS_A_POINT * runLength[at]);
  });
  return sum(terms);
}

function designRows(name: string, printed: Printed, ours: ThetaSpread): Row[] {
  const repeats = PRINTED_REPEATS;
  const excuse = printed.points.some((load) => load >= 0.9) ? SHORT_RUNS : undefined;
  const rows = [
    meanRow(ours, { label: `${name}: mean of theta`, printed: printed.mean, exact: 1, repeats }),
    varianceRow(ours, { label: `${name}: variance`, printed: printed.variance, repeats }),
    varianceRow(ours, { label: `${name}: variance, by theory`, exact: asymptoticVariance(printed), repeats: Infinity, excuse }),
  ];
  if (printed.coverage === undefined) return rows;
  const covered = ours.intervals.filter(({ lower, upper }) => lower <= 1 && upper >= 1).length / ours.intervals.length;
  const standardError = Math.sqrt(covered * (1 - covered) * (1 / ours.intervals.length + 1 / repeats));
  return [...rows, compare({ label: `${name}: coverage`, printed: printed.coverage, ours: covered, standardError })];
}

export async function thetaTables(bench: Bench, tables: readonly ThetaTable[]): Promise<Table[]> {
  const spreadOf = async ({ points, runLength }: Printed, seed: number): Promise<ThetaSpread> =>
    thetaSpreadOf(await run(bench, { file: 'theta', options: { points, runLength }, changes: { seed } }));
  const results: Table[] = [];
  for (const { title, naive, optimal } of tables) {
    // The two designs get different seeds, for the gain's standard error takes them to be independent.
    const [ourNaive, ourOptimal] = [await spreadOf(naive, 1), await spreadOf(optimal, 2)];
    const exact = asymptoticVariance(naive) / asymptoticVariance(optimal);
    const rows = [
      ...designRows('naive', naive, ourNaive),
      ...designRows('optimal', optimal, ourOptimal),
      gainRow(ourNaive, ourOptimal, { label: 'gain', printed: naive.variance / optimal.variance, repeats: PRINTED_REPEATS }),
      gainRow(ourNaive, ourOptimal, { label: 'gain, by theory', exact, repeats: Infinity, excuse: SHORT_RUNS }),
    ];
    results.push({ title, rows });
  }
  return results;
}
