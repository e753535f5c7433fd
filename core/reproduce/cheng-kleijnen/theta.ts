import type { Result } from '../../run/result.ts';
import { sum } from '../../stats/moments.ts';
import { type Bench, compare, type Row, type Table } from '../table.ts';
import { gainRow, meanRow, type ThetaSpread, thetaSpreadOf, thetaWeights, varianceRow } from './spread.ts';
import { QUEUE_SHAPE, run } from './variation.ts';

interface Printed {
  points: number[];
  runLength: number[];
  mean: number;
  variance: number;
  coverage?: number;
  misprint?: { corrected: number; excuse: string };
}

export interface ThetaTable {
  title: string;
  naive: Printed;
  optimal: Printed;
}

const PRINTED_REPEATS = 100;
const RUNS_A_POINT = 5;
const NEAR_SATURATION = 0.95;
const LENGTHENING = 10;
const SHORT_RUNS =
  'Near saturation, short runs from empty vary less than the long-run formula says. Longer runs agree.';
const MISPRINTED_MEAN = {
  corrected: 0.9963,
  excuse: 'A misprint: 0.9918 is the lower end of the printed interval, whose middle is 0.9963.',
};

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
    optimal: {
      points: [0.001, 0.586],
      runLength: [2928, 17072],
      mean: 0.9918,
      variance: 0.0005334,
      misprint: MISPRINTED_MEAN,
    },
  },
];

/** From the M/M/1 wait's asymptotic variance, x (2 + 5x - 4x^2 + x^3) / (1 - x)^4 a customer. */
function asymptoticVariance({ points, runLength }: Pick<Printed, 'points' | 'runLength'>): number {
  const terms = thetaWeights(points, QUEUE_SHAPE).map((weight, at) => {
    const x = points[at];
    const perCustomer = (x * (2 + 5 * x - 4 * x ** 2 + x ** 3)) / (1 - x) ** 4;
    return x === 0 ? 0 : (weight ** 2 * perCustomer) / (RUNS_A_POINT * runLength[at]);
  });
  return sum(terms);
}

interface Outcome {
  spread: ThetaSpread;
  rows: Row[];
  /** Set if the variance is under the long-run formula's, and longer runs show that their length is the cause. */
  excuse?: string;
}

function coverageRow(label: string, printed: number, { replicates = [] }: Result): Row {
  const holding = replicates.filter(({ curve }) => curve?.limit && curve.limit.lower <= 1 && curve.limit.upper >= 1);
  const ours = holding.length / replicates.length;
  const standardError = Math.sqrt(ours * (1 - ours) * (1 / replicates.length + 1 / PRINTED_REPEATS));
  return compare({ label, printed, ours, standardError });
}

async function outcomeOf(bench: Bench, name: string, printed: Printed, seed: number): Promise<Outcome> {
  const { points, runLength } = printed;
  const runOf = (lengths: number[]): Promise<Result> =>
    run(bench, { file: 'theta', options: { points, runLength: lengths }, changes: { seed } });
  const result = await runOf(runLength);
  const spread = thetaSpreadOf(result);
  const theory = { exact: asymptoticVariance(printed), repeats: Infinity };

  const longRows: Row[] = [];
  if (points.some((load) => load >= NEAR_SATURATION)) {
    const longer = thetaSpreadOf(await runOf(runLength.map((length) => LENGTHENING * length)));
    const label = `${name}: variance x ${LENGTHENING}, runs ${LENGTHENING} times as long`;
    longRows.push(varianceRow({ ...longer, variance: LENGTHENING * longer.variance }, { label, ...theory }));
  }
  const excuse = longRows[0]?.verdict === 'agrees' && spread.variance < theory.exact ? SHORT_RUNS : undefined;
  const repeats = PRINTED_REPEATS;
  const rows = [
    meanRow(spread, { label: `${name}: mean of theta`, printed: printed.mean, exact: 1, repeats, ...printed.misprint }),
    varianceRow(spread, { label: `${name}: variance`, printed: printed.variance, repeats }),
    varianceRow(spread, { label: `${name}: variance, by theory`, ...theory, excuse }),
    ...longRows,
  ];
  if (printed.coverage !== undefined) rows.push(coverageRow(`${name}: coverage`, printed.coverage, result));
  return { spread, rows, excuse };
}

export async function thetaTables(bench: Bench, tables: readonly ThetaTable[]): Promise<Table[]> {
  const results: Table[] = [];
  for (const table of tables) {
    // The two designs get different seeds, for the gain's standard error takes them to be independent.
    const naive = await outcomeOf(bench, 'naive', table.naive, 1);
    const optimal = await outcomeOf(bench, 'optimal', table.optimal, 2);
    const printed = table.naive.variance / table.optimal.variance;
    const exact = asymptoticVariance(table.naive) / asymptoticVariance(table.optimal);
    const gains = [
      { label: 'gain', printed, repeats: PRINTED_REPEATS },
      { label: 'gain, by theory', exact, repeats: Infinity, excuse: naive.excuse },
    ].map((against) => gainRow(naive.spread, optimal.spread, against));
    results.push({ title: table.title, rows: [...naive.rows, ...optimal.rows, ...gains] });
  }
  return results;
}
