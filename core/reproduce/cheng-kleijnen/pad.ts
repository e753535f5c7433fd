import type { Result } from '../../run/result.ts';
import { type Bench, compare, type Table } from '../table.ts';
import { designRows } from './designs.ts';
import { fullDegreeRows, fullDegreeSpreadOf, gainRow, meanRow, thetaSpreadOf } from './spread.ts';
import { EVEN, experimentOf, plan, run } from './variation.ts';

const PRINTED_REPEATS = 200;
const SHAPE = { atZero: -1, atSaturation: -1 };
const TIME_UNIT = 'The paper does not state its unit of time, so only ratios can be compared.';
const TOO_NOISY =
  'In our even design the top point is too noisy to show the higher terms, so elimination stops low, which lowers ' +
  "theta and its variance. Ten times the customers give the paper's degree.";
const LONGER = { factor: 10, repeats: 40 };
/** The paper's scores for degree 6, and its packets, for the optimal design and the even one. */
const SCORES = [72595, 212198];
const PACKETS = [76, 70];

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
  const runEven = (changes: object): Promise<Result> =>
    run(bench, { file: 'pad', options: EVEN, changes: { seed: 2, ...changes } });
  const evenRun = await runEven({ budget: { customers } });
  const longerRun = await runEven({
    budget: { customers: LONGER.factor * customers },
    macroReplications: LONGER.repeats,
  });
  const [optimal, even] = [thetaSpreadOf(optimalRun), thetaSpreadOf(evenRun)];
  const [fullOptimal, fullEven] = [fullDegreeSpreadOf(optimalRun, SHAPE), fullDegreeSpreadOf(evenRun, SHAPE)];
  const longer = compare({
    label: 'even, ten times the customers: commonest degree',
    printed: 5,
    ours: commonestDegree(longerRun),
  });
  const predicted = gainRow(fullEven, fullOptimal, {
    label: "no term dropped: gain, by the paper's scores",
    printed: (SCORES[1] / SCORES[0]) * (PACKETS[0] / PACKETS[1]),
    repeats: Infinity,
  });
  const excuse = longer.verdict === 'agrees' && predicted.verdict === 'agrees' ? TOO_NOISY : undefined;
  const repeats = PRINTED_REPEATS;
  const simulated = [
    meanRow(optimal, { label: 'optimal: mean of theta', printed: 0.0157, repeats, excuse: TIME_UNIT }),
    meanRow(even, { label: 'even: mean of theta', printed: 0.0168, repeats, excuse: TIME_UNIT }),
    compare({ label: 'optimal: commonest degree', printed: 5, ours: commonestDegree(optimalRun) }),
    compare({ label: 'even: commonest degree', printed: 5, ours: commonestDegree(evenRun), excuse }),
    longer,
    gainRow(even, optimal, { label: 'gain', printed: 1.23e-4 / 2.86e-5, repeats, excuse }),
    ...fullDegreeRows(fullEven, fullOptimal),
    predicted,
  ];
  return [
    { title: 'Table 4a: the designs', rows: designs },
    { title: 'Table 4b: theta', rows: simulated },
  ];
}
