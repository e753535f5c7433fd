// How often the interval of a user's own model holds its true mean, when the run stops on its precision.
import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { figure, judge, percent, printHeadings, printRow, run } from '../support.ts';

const LEAST_COVERAGE = 0.93;

const MODEL = `export default function ({ parameters: { shape, chance }, stream }) {
  const uniform = stream('uniform');
  const normal = () => Math.sqrt(-2 * Math.log(1 - uniform.next())) * Math.cos(2 * Math.PI * uniform.next());
  const sigma = Math.sqrt(Math.log(10));
  const draws = {
    normal: () => 10 + 5 * normal(),
    lognormal: () => Math.exp(sigma * normal() - sigma ** 2 / 2),
    coin: () => Number(uniform.next() < chance),
  };
  return { metrics: { value: draws[shape]() } };
}`;

const CASES = [
  { name: 'Normal, cv 0.5', parameters: { shape: 'normal' }, mean: 10, precisions: [0.05, 0.02] },
  { name: 'Lognormal, cv 3', parameters: { shape: 'lognormal' }, mean: 1, precisions: [0.3, 0.1] },
  { name: 'Coin of 0.5', parameters: { shape: 'coin', chance: 0.5 }, mean: 0.5, precisions: [0.1, 0.05] },
  { name: 'Coin of 0.02', parameters: { shape: 'coin', chance: 0.02 }, mean: 0.02, precisions: [0.5, 0.2] },
  { name: 'Coin of 0.002', parameters: { shape: 'coin', chance: 0.002 }, mean: 0.002, precisions: [0.5, 0.25] },
];

export async function ownModelStudy(macroReplications: number): Promise<void> {
  const path = join(mkdtempSync(join(tmpdir(), 'queuecurve-')), 'model.js');
  writeFileSync(path, MODEL);
  printHeadings('Your own model', 'Output', 'Precision', 'Runs', 'Covered', 'Met the precision', 'Replications');
  let [seed, least] = [0, 1];
  for (const { name, parameters, mean, precisions } of CASES) {
    for (const relative of precisions) {
      const model = { type: 'module', path, parameters };
      const study = { model, precision: { relative }, exact: { value: mean }, macroReplications, seed: ++seed };
      const { summary, replicates = [] } = await run(study);
      const covered = summary?.points[0].metrics.value.coverage?.mean ?? 0;
      const met = replicates.filter(({ status }) => status === 'precision-met').length / macroReplications;
      const effort = figure(summary?.replications?.mean ?? 0, 2);
      printRow(name, `±${100 * relative}%`, macroReplications, percent(covered), percent(met), effort);
      least = Math.min(least, covered);
    }
  }
  console.log();
  judge(`each at least ${percent(LEAST_COVERAGE)}% (least ${percent(least)}%)`, least >= LEAST_COVERAGE);
}
