import type { Result } from '../../run/result.ts';
import { type Bench, compare, type Table } from '../table.ts';
import { designRows } from './designs.ts';
import { fullDegreeRows, fullDegreeSpreadOf, gainRow, meanRow, thetaSpreadOf } from './spread.ts';
import { EVEN, experimentOf, plan, run } from './variation.ts';

const PRINTED_REPEATS = 200;
const SHAPE = { atZero: -1, atSaturation: -1 };
const TIME_UNIT = 'The paper does not state its unit of time, so only ratios can be compared.';

function commonestDegree({ summary }: Result): number {
  return summary?.curve?.degrees.toSorted((left, right) => right.count - left.count)[0].degree ?? Number.NaN;
}

export async function padTables(bench: Bench): Promise<Table[]> {
  const printed = {
    loads: [0.5, 0.527, 0.601, 0.703, 0.81, 0.903, 0.95],
    shares: [0.025, 0.052, 0.06, 0.08, 0.129, 0.282, 0.373],
    score: 72595,
  };
  const { saturation } = (await experimentOf(bench, { file: 'pad' })).models[0];
  const designs = [
    compare({ label: 'saturation', printed: 0.959, ours: saturation, allowance: 0.001 }),
    ...designRows('optimal', printed, await plan(bench, { file: 'pad' })),
    ...designRows('even', { score: 212198 }, await plan(bench, { file: 'pad', options: EVEN })),
  ];

  const optimalRun = await run(bench, { file: 'pad' });
  // The paper's even design had 70,000 packets to the optimal one's 76,000.
  const changes = { seed: 2, budget: { customers: Math.round((optimalRun.study.budget?.customers ?? 0) * (70 / 76)) } };
  const evenRun = await run(bench, { file: 'pad', options: EVEN, changes });
  const [optimal, even] = [thetaSpreadOf(optimalRun), thetaSpreadOf(evenRun)];
  const repeats = PRINTED_REPEATS;
  const simulated = [
    meanRow(optimal, { label: 'optimal: mean of theta', printed: 0.0157, repeats, excuse: TIME_UNIT }),
    meanRow(even, { label: 'even: mean of theta', printed: 0.0168, repeats, excuse: TIME_UNIT }),
    compare({ label: 'optimal: commonest degree', printed: 5, ours: commonestDegree(optimalRun) }),
    compare({ label: 'even: commonest degree', printed: 5, ours: commonestDegree(evenRun) }),
    gainRow(even, optimal, { label: 'gain', printed: 1.23e-4 / 2.86e-5, repeats }),
    ...fullDegreeRows(fullDegreeSpreadOf(evenRun, SHAPE), fullDegreeSpreadOf(optimalRun, SHAPE)),
  ];
  return [
    { title: 'Table 4a: the designs', rows: designs },
    { title: 'Table 4b: theta', rows: simulated },
  ];
}
