// How often the auto method's intervals hold the exact answer, and how much work it saves.
// npm run validate [-- PART [MACRO_REPLICATIONS]], or -- tools FOLDER for an SMT2020 fab

import { choiceEffort, choiceStudy } from './validate/choices.ts';
import { coverageStudy } from './validate/coverage.ts';
import { planStudy, slotStudy } from './validate/days.ts';
import { efficiencyStudy } from './validate/efficiency.ts';
import { selectionStudy, sensitivityStudy } from './validate/experiments.ts';
import { fitPrediction, fitRecovery } from './validate/fit.ts';
import { inputCoverage } from './validate/input-uncertainty.ts';
import { ownModelStudy } from './validate/own-models.ts';
import { rareStudy } from './validate/rare.ts';
import { smallRosters, weekRosters } from './validate/rosters.ts';
import { BANDS, DIFFERENCES, HARD, MEANS, OTHER_METHODS, QUANTILES, SHARES, TARGETS } from './validate/systems.ts';
import { toolStudy } from './validate/tools.ts';

// `name` picks some of a part's problems.
const [wanted = 'all', repeats, name] = process.argv.slice(2);

const PARTS: Record<string, () => unknown> = {
  means: () => coverageStudy('Means', MEANS, Number(repeats ?? 1000), name),
  bands: () => coverageStudy('Bands', BANDS, Number(repeats ?? 1000), name),
  quantiles: () => coverageStudy('Quantiles', QUANTILES, Number(repeats ?? 1000), name),
  targets: () => coverageStudy('Targets', TARGETS, Number(repeats ?? 1000), name),
  differences: () => coverageStudy('Differences', DIFFERENCES, Number(repeats ?? 1000), name),
  shares: () => coverageStudy('Losses and service levels', SHARES, Number(repeats ?? 1000), name),
  hard: () => coverageStudy('Hard cases', HARD, Number(repeats ?? 1000), name),
  others: () => coverageStudy('Other methods', OTHER_METHODS, Number(repeats ?? 1000), name),
  own: () => ownModelStudy(Number(repeats ?? 500)),
  slots: () => slotStudy(Number(repeats ?? 1000)),
  plan: () => planStudy(Number(repeats ?? 3)),
  choices: () => choiceStudy(Number(repeats ?? 200)),
  search: choiceEffort,

  best: () => selectionStudy(Number(repeats ?? 300), name),
  explore: () => sensitivityStudy(Number(repeats ?? 100), name),
  rosters: () => smallRosters(Number(repeats ?? 100), name),
  week: () => weekRosters(Number(repeats ?? 1)),
  ...(wanted === 'tools' && { tools: () => toolStudy(repeats) }),
  efficiency: efficiencyStudy,
  rare: () => rareStudy(Number(repeats ?? 100), name),
  inputs: () => inputCoverage(Number(repeats ?? 400)),
  // With two logs in place of the repeats, a fit to the first is set against the second.
  fit: () => (process.argv[4] ? fitPrediction(...process.argv.slice(3, 5)) : fitRecovery(Number(repeats ?? 40))),
};

const chosen = Object.keys(PARTS).filter((part) => wanted === 'all' || wanted.split(',').includes(part));
if (chosen.length === 0) throw new Error(`Name a part: all, ${Object.keys(PARTS).join(', ')}.`);
for (const part of chosen) await PARTS[part]();
