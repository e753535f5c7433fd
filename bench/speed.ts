// The built command beside plain C, bare Node and SimPy, as ratios within one run. Run it on a quiet machine.
// npm run bench [-- PART,PART [FOLDER]]: SMT2020's HVLM for `fab`, treat-sim for `python`, a release for `week`

import { appSpeed } from './speed/app.ts';
import { engineSpeed } from './speed/engine.ts';
import { experimentSpeed } from './speed/experiments.ts';
import { fabSpeed } from './speed/fab.ts';
import { featureSpeed, sizeSpeed, timetableSpeed } from './speed/features.ts';
import { fitSpeed } from './speed/fit.ts';
import { decisionSpeed, methodSpeed, weekSpeed } from './speed/methods.ts';
import { memoryUse, overheads } from './speed/overheads.ts';
import { pythonSpeed } from './speed/python.ts';
import { scaling, scalingOfRepeats, slowModels } from './speed/scaling.ts';

const PARTS: Record<string, () => unknown> = {
  engine: engineSpeed,
  features: featureSpeed,
  timetables: timetableSpeed,
  sizes: sizeSpeed,
  fab: fabSpeed,
  overheads,
  memory: memoryUse,
  methods: methodSpeed,
  week: weekSpeed,
  decisions: decisionSpeed,
  experiments: experimentSpeed,
  scaling,
  repeats: scalingOfRepeats,
  slow: slowModels,
  python: pythonSpeed,
  app: appSpeed,
  fit: fitSpeed,
};

const wanted = process.argv[2]?.split(',') ?? Object.keys(PARTS);
for (const name of wanted) {
  if (!Object.hasOwn(PARTS, name)) throw new Error(`Name a part: ${Object.keys(PARTS).join(', ')}.`);
  await PARTS[name]();
}
