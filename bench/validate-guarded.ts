// The regenerative method's guarded rule on Lavenberg and Sauer's 35 systems, at a nominal coverage of 0.90.
// npm run validate:guarded [-- FACTOR [WORDS]] multiplies the macro-replications, and runs the systems so named.
import { createBench } from '../core/reproduce/bench.ts';
import { changesFor, type Trial } from '../core/reproduce/lavenberg-sauer/study.ts';
import { SYSTEMS, type System, TWO_CLASSES } from '../core/reproduce/lavenberg-sauer/systems.ts';
import type { Result } from '../core/run/result.ts';
import { average, judge, printHeadings, printRow, run } from './support.ts';

/** Full relative widths. */
const GAMMAS = [0.3, 0.2, 0.1, 0.05];
const COST_GAMMA = 0.01;
const REPEATS = { usual: 2000, twoClasses: 500, cost: 20 };
const LEAST_COVERAGE = 0.87;
const MOST_COST = 1.5;

const [factor = '1', words = ''] = process.argv.slice(2);
const bench = createBench((study) => run(study), new Set());
let seed = 0;

async function repeat(system: System, trial: Trial, repeats: number, changes: object = {}): Promise<Result> {
  const macroReplications = Math.max(2, Math.round(Number(factor) * repeats));
  const study = await changesFor(bench, system, { ...trial, macroReplications, seed: ++seed });
  return bench.run(system.file, { ...study, ...changes });
}

async function coverageOf(system: System, gamma: number, changes?: object): Promise<number> {
  const repeats = TWO_CLASSES.includes(system) ? REPEATS.twoClasses : REPEATS.usual;
  const { replicates = [] } = await repeat(system, { rule: 'guarded', gamma }, repeats, changes);
  const estimates = replicates.map(({ points }) => Object.values(points[0].metrics)[0]);
  return average(estimates.map(({ lower, upper }) => Number(lower <= system.exact && system.exact <= upper)));
}

async function costOf(system: System): Promise<number> {
  const guarded = await repeat(system, { rule: 'guarded', gamma: COST_GAMMA }, REPEATS.cost);
  const published = await repeat(system, { rule: 'published', gamma: COST_GAMMA }, REPEATS.cost);
  return guarded.customers / published.customers;
}

const headings = [...GAMMAS.map((gamma) => `Gamma ${gamma}`), `Cost at ${COST_GAMMA}`, `Gamma ${GAMMAS[0]} at 0.95`];
printHeadings('The guarded rule', 'System', ...headings);
const coverages: number[] = [];
const costs: number[] = [];
for (const [at, system] of SYSTEMS.entries()) {
  if (!system.name.includes(words)) continue;
  // Every run has a seed of its own, whichever systems are chosen.
  seed = at * (GAMMAS.length + 2);
  for (const gamma of GAMMAS) coverages.push(await coverageOf(system, gamma));
  const cost = await costOf(system);
  costs.push(cost);
  seed = SYSTEMS.length * (GAMMAS.length + 2) + at;
  const atDefault = await coverageOf(system, GAMMAS[0], { confidence: 0.95 });
  const cells = coverages.slice(-GAMMAS.length).map((coverage) => coverage.toFixed(3));
  printRow(system.name, ...cells, cost.toFixed(2), atDefault.toFixed(3));
}
const [least, dearest] = [Math.min(...coverages), Math.max(...costs)];
console.log(`\nMean coverage ${average(coverages).toFixed(3)}`);
judge(`coverage at least ${LEAST_COVERAGE} (least ${least.toFixed(3)})`, least >= LEAST_COVERAGE);
judge(`cost at most ${MOST_COST}x the published rule's (most ${dearest.toFixed(2)})`, dearest <= MOST_COST);
