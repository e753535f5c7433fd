import { distributionNotices } from '../study/check/distributions.ts';
import { autoMethod } from './auto/method.ts';
import { withCapacity } from './capacity.ts';
import { equalPrecisionMethod } from './equal-precision/method.ts';
import type { Experiment } from './experiment.ts';
import { withInputUncertainty } from './input-uncertainty/method.ts';
import type { Method } from './method.ts';
import { naiveMethod } from './naive.ts';
import { optimalDesignMethod } from './optimal-design/method.ts';
import { regenerativeMethod } from './regenerative/method.ts';
import { withRareChoice } from './splitting/choice.ts';
import { withSplitting } from './splitting/method.ts';
import { withRareTarget } from './splitting/target.ts';
import { eachCombination, withEffects } from './vary.ts';

/** The method holds no state of its own, so one serves every macro-replication. */
export function createMethod(experiment: Experiment): Method {
  return withInputUncertainty(experiment, asMeasured);
}

function asMeasured(experiment: Experiment): Method {
  const { study } = experiment;
  const needsCopies = study.vary !== undefined && study.method.type !== 'auto';
  const method = withCapacity(experiment, (own) =>
    needsCopies
      ? (eachCombination(own, chosenMethod) as Method)
      : (study.choose ? withRareChoice : withRareTarget)(own, (listed) => withSplitting(listed, chosenMethod)),
  );
  const notices = distributionNotices(study).map(({ message }) => message);
  return {
    ...method,
    answer(state) {
      const answer = withEffects(experiment, method.answer(state));
      return { ...answer, warnings: [...notices, ...answer.warnings] };
    },
  };
}

export function chosenMethod(experiment: Experiment): Method {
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
