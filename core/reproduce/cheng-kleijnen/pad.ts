import type { Result } from '../../run/result.ts';
import { type Bench, type Comparison, compare, type Row, type Table } from '../table.ts';
import { designRows } from './designs.ts';
import { fullDegreeRows, fullDegreeSpreadOf, gainRow, meanRow, thetaSpreadOf, variationRow } from './spread.ts';
import { EVEN, experimentOf, plan, run, type Variation } from './variation.ts';

const PRINTED_REPEATS = 200;
const SHAPE = { atZero: -1, atSaturation: -1 };
const SCALE =
  "In the paper's own unit, C/K = 1, our theta is about 42 times the printed one. Its deviation over its mean agrees, " +
  'so the two differ by a constant factor, which we have not found.';
const PILOTS = "The gain depends on the even design's run lengths, which the paper does not give.";
const MORE_CUSTOMERS = "Ten times the customers were chosen because they give the paper's degree.";
const LOW_DEGREE = 'In our even design the top point is too noisy to show the higher terms, so elimination stops low.';
const LONGER = { factor: 10, repeats: 40 };
/** The paper's scores for degree 6 and for degree 5, and its packets, for the optimal design and the even one. */
const SCORES = [72595, 212198];
const SCORES_AT_DEGREE_5 = [31517, 46497];
const PACKETS = [76, 70];
const THETA = { optimal: { mean: 0.0157, variance: 2.86e-5 }, even: { mean: 0.0168, variance: 1.23e-4 } };

function commonestDegree({ summary }: Result): number {
  return summary?.curve?.degrees.toSorted((left, right) => right.count - left.count)[0].degree ?? Number.NaN;
}

export async function padTables(bench: Bench): Promise<Table[]> {
  const printed = {
    loads: [0.5, 0.527, 0.601, 0.703, 0.81, 0.903, 0.95],
    shares: [0.025, 0.052, 0.06, 0.08, 0.129, 0.282, 0.373],
    score: SCORES[0],
  };
  const { saturation } = (await experimentOf(bench, { file: 'pad' })).models[0];
  const designs = [
    compare({ label: 'saturation', printed: 0.959, ours: saturation, allowance: 0.001 }),
    ...designRows('optimal', printed, await plan(bench, { file: 'pad' })),
    ...designRows('even', { score: SCORES[1] }, await plan(bench, { file: 'pad', options: EVEN })),
  ];

  const optimalRun = await run(bench, { file: 'pad' });
  const customers = Math.round(((optimalRun.study.budget?.customers ?? 0) * PACKETS[1]) / PACKETS[0]);
  const runEven = (changes: object, options: Variation['options'] = EVEN): Promise<Result> =>
    run(bench, { file: 'pad', options, changes: { seed: 2, ...changes } });
  const evenRun = await runEven({ budget: { customers } });
  const longerRun = await runEven({
    budget: { customers: LONGER.factor * customers },
    macroReplications: LONGER.repeats,
  });
  const [optimal, even] = [thetaSpreadOf(optimalRun), thetaSpreadOf(evenRun)];
  const [fullOptimal, fullEven] = [fullDegreeSpreadOf(optimalRun, SHAPE), fullDegreeSpreadOf(evenRun, SHAPE)];
  const usualRun = await runEven({ budget: { customers } }, { ...EVEN, pilot: undefined });
  const repeats = PRINTED_REPEATS;
  const thetaRows = Object.entries({ optimal, even }).flatMap(([name, ours]) => {
    const { mean, variance } = THETA[name as keyof typeof THETA];
    const admission = name === 'even' ? PILOTS : undefined;
    const label = `${name}: deviation of theta over its mean`;
    return [
      meanRow(ours, { label: `${name}: mean of theta`, printed: mean, repeats, admission: SCALE }),
      variationRow(ours, { label, printed: Math.sqrt(variance) / mean, repeats, admission }),
    ];
  });
  const gain = { printed: THETA.even.variance / THETA.optimal.variance, repeats, admission: PILOTS };
  const predicted = ([best, evenly]: number[]): number => (evenly / best) * (PACKETS[0] / PACKETS[1]);
  const degreeRow = (label: string, result: Result, notes: Partial<Comparison> = {}): Row =>
    compare({ ...notes, label: `${label}: commonest degree`, printed: 5, ours: commonestDegree(result) });
  const simulated = [
    ...thetaRows,
    degreeRow('optimal', optimalRun),
    degreeRow('even', evenRun, { admission: LOW_DEGREE }),
    degreeRow('even, ten times the customers', longerRun, { fitted: MORE_CUSTOMERS }),
    gainRow(even, optimal, { label: 'gain, 5 pilots in the even design', ...gain }),
    gainRow(thetaSpreadOf(usualRun), optimal, { label: 'gain, the usual 12 pilots', ...gain }),
    compare({ label: 'gain that the scores for degree 5 predict', ours: predicted(SCORES_AT_DEGREE_5) }),
    ...fullDegreeRows(fullEven, fullOptimal),
    gainRow(fullEven, fullOptimal, {
      label: "no term dropped, 5 pilots: gain, by the paper's scores",
      printed: predicted(SCORES),
      repeats: Infinity,
      fitted: "Five pilots were chosen to make the even design's top runs as long as the optimal one's.",
    }),
    gainRow(fullDegreeSpreadOf(usualRun, SHAPE), fullOptimal, {
      label: "no term dropped, 12 pilots: gain, by the paper's scores",
      printed: predicted(SCORES),
      repeats: Infinity,
      admission: PILOTS,
    }),
  ];
  return [
    { title: 'Table 4a: the designs', rows: designs },
    { title: 'Table 4b: theta', rows: simulated },
  ];
}
