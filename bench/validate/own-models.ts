// How often the interval of a user's own model holds its true mean, when the run stops on its precision.
import { type InProcessModel, inProcess, normalOf } from '../../test/support/in-process.ts';
import { average, figure, judge, percent, printHeadings, printRow } from '../support.ts';

const LEAST_COVERAGE = 0.93;
/** A lognormal's sigma at cv 3. */
const SIGMA = Math.sqrt(Math.log(10));

const coin =
  (chance: number): InProcessModel =>
  (uniform) => ({ value: Number(uniform() < chance) });

const CASES: [name: string, model: InProcessModel, mean: number, precisions: number[]][] = [
  ['Normal, cv 0.5', (uniform) => ({ value: 10 + 5 * normalOf(uniform) }), 10, [0.05, 0.02]],
  [
    'Lognormal, cv 3',
    (uniform) => ({ value: Math.exp(SIGMA * normalOf(uniform) - SIGMA ** 2 / 2) }),
    1,
    [0.3, 0.1, 0.05],
  ],
  ['Coin of 0.5', coin(0.5), 0.5, [0.1, 0.05]],
  ['Coin of 0.02', coin(0.02), 0.02, [0.5, 0.2]],
  ['Coin of 0.002', coin(0.002), 0.002, [0.5, 0.25]],
];

export async function ownModelStudy(runs: number): Promise<void> {
  printHeadings('Your own model', 'Output', 'Precision', 'Runs', 'Covered', 'Met the precision', 'Replications');
  let [repeat, least] = [0, 1];
  for (const [name, model, mean, precisions] of CASES) {
    for (const relative of precisions) {
      const rows: number[][] = [];
      while (rows.length < runs) {
        // Repeats go to a worker whole, so the calls come in few jobs, as they do here.
        const {
          points,
          status,
          replications = 0,
        } = await inProcess({ precision: { relative }, macroReplications: runs }, model, repeat++);
        const { lower, upper } = points[0].metrics.value;
        rows.push([Number(lower <= mean && mean <= upper), Number(status === 'precision-met'), replications]);
      }
      const [covered, met, effort] = [0, 1, 2].map((at) => average(rows.map((row) => row[at])));
      printRow(name, `±${100 * relative}%`, runs, percent(covered), percent(met), figure(effort, 2));
      least = Math.min(least, covered);
    }
  }
  console.log();
  judge(`each at least ${percent(LEAST_COVERAGE)}% (least ${percent(least)}%)`, least >= LEAST_COVERAGE);
}
