import { autoMethod } from './auto/method.ts';
import { withCapacity } from './capacity.ts';
import { equalPrecisionMethod } from './equal-precision/method.ts';
import type { Experiment } from './experiment.ts';
import { withInputUncertainty } from './input-uncertainty/method.ts';
import type { Method } from './method.ts';
import { naiveMethod } from './naive.ts';
import { optimalDesignMethod } from './optimal-design/method.ts';
import { regenerativeMethod } from './regenerative/method.ts';
import { eachCombination, withEffects } from './vary.ts';

/** The method holds no state of its own, so one serves every macro-replication. */
export function createMethod(experiment: Experiment): Method {
  return withInputUncertainty(experiment, asMeasured);
}

function asMeasured(experiment: Experiment): Method {
  const { vary, method: options } = experiment.study;
  if (!vary) return withCapacity(experiment, chosenMethod);
  const method = withCapacity(experiment, (own) =>
    options.type === 'auto' ? chosenMethod(own) : (eachCombination(own, chosenMethod) as Method),
  );
  return { ...method, answer: (state) => withEffects(experiment, method.answer(state)) };
}

function chosenMethod(experiment: Experiment): Method {
  const options = experiment.study.method;
  switch (options.type) {
    case 'auto':
      return autoMethod(experiment, options);
    case 'naive':
      return naiveMethod(experiment, options);
    case 'equal-precision':
      return equalPrecisionMethod(experiment, options);
    case 'optimal-design':
      return optimalDesignMethod(experiment, options);
    case 'regenerative':
      return regenerativeMethod(experiment, options);
  }
}
