// Compares the engine with the obvious simulator on every feature, and on every pair of features.
// npm run validate:features [-- CUSTOMERS [FEATURE]]
import { InputError } from '../../../core/errors.ts';
import { compareMetrics, compareVisits } from './compare.ts';
import { CERTAIN, Clash, FEATURES, modelWith } from './features.ts';

const [customers = '2000', only] = process.argv.slice(2);
const names = Object.keys(FEATURES).slice(1);
const cases = names
  .flatMap((name, at) => [[name], ...names.slice(0, at).map((other) => [other, name])])
  .filter((pair) => only === undefined || pair.includes(only));

/** Among so many comparisons some are far out by chance, so those are run again, ten times as long. */
async function metricFaults(pair, times) {
  const faults = await compareMetrics(modelWith(pair, times), Number(customers), 3.5);
  return faults?.length ? compareMetrics(modelWith(pair, times), 10 * Number(customers), 4.5) : faults;
}

async function verdictOn(pair) {
  const isCertain = pair.every((name) => name in CERTAIN);
  const matches = isCertain && (await compareVisits(modelWith(pair, 'constant'), 200)).length === 0;
  // Events at one instant may go in either order, so a pair whose visits differ is judged by its metrics.
  if (matches && pair.length > 1) return 'match visit for visit';
  for (const times of ['exponential', 'nearly constant']) {
    const faults = await metricFaults(pair, times);
    if (!faults) return 'are overloaded';
    if (faults.length === 0) continue;
    console.log(`${pair.join(' + ')}, with ${times} times:\n  ${faults.join('\n  ')}`);
    return 'DISAGREE';
  }
  return matches ? 'match visit for visit' : 'agree in every metric';
}

const counts = {};
for (const pair of cases) {
  const verdict = await verdictOn(pair).catch((error) => {
    if (error instanceof Clash) return 'set the same key';
    if (error instanceof InputError) return 'are refused together';
    console.log(`${pair.join(' + ')}: ${error.message}`);
    return 'DISAGREE';
  });
  counts[verdict] = (counts[verdict] ?? 0) + 1;
}
for (const [verdict, count] of Object.entries(counts)) console.log(`${count} of ${cases.length} ${verdict}`);
process.exitCode = counts.DISAGREE ? 1 : 0;
