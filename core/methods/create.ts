// The one path that every study takes.
import { isOwnModel } from '../models/spec.ts';
import { sum } from '../stats/moments.ts';
import { distributionNotices } from '../study/check/distributions.ts';
import type { RegenerativeOptions } from '../study/methods/regenerative.ts';
import { callsAreReplications, isSelection, type Study, usesEvaluator } from '../study/study.ts';
import { type Answer, type Findings, jointStatus, NO_FINDINGS } from './answer.ts';
import { measureCapacity, saturatedJobs } from './capacity.ts';
import { withEffects } from './effects.ts';
import type { Question } from './evaluator/evaluator.ts';
import { evaluatorStage } from './evaluator/rounds.ts';
import { type Experiment, isEpisodic, partsOf } from './experiment.ts';
import { resampleInputs, sampleNotices } from './input-uncertainty/method.ts';
import type { Method, Stage } from './method.ts';
import { type Notice, withNotices } from './notices.ts';
import { equalPrecisionMethod } from './papers/equal-precision/method.ts';
import { naiveMethod } from './papers/naive.ts';
import { optimalDesignMethod } from './papers/optimal-design/method.ts';
import { regenerativeMethod } from './papers/regenerative/method.ts';
import { bestQuestion } from './questions/best.ts';
import { chooseQuestion } from './questions/choose/question.ts';
import { curveQuestion } from './questions/curve.ts';
import { exploreQuestion } from './questions/explore.ts';
import { highestLoadQuestion } from './questions/highest-load.ts';
import { pointsQuestion } from './questions/points.ts';
import { findRecovery, RECOVERY_SHARE } from './recovery.ts';
import { runStages, type Script, scriptedMethod } from './stages.ts';
import { mayStorm } from './statistics.ts';

/** The method holds no state of its own, so one serves every macro-replication. */
export function createMethod(experiment: Experiment): Method {
  const notices = studyNotices(experiment.study);
  const saturated = saturatedJobs(experiment);

  return scriptedMethod(function* () {
    // Whatever the study's own stages would refuse is refused before anything is simulated.
    const check = (own: Experiment): unknown => stagesOf(own).map((stage) => stage.start());
    const capacity = yield* measureCapacity(experiment, saturated, check);
    if (!capacity) return withNotices(NO_FINDINGS, []);

    const { budget } = capacity.experiment;
    const isWary = mayStorm(experiment.study) && !isEpisodic(experiment);
    const known = isWary
      ? { ...capacity.experiment, budget: Math.floor(budget * (1 - RECOVERY_SHARE)) }
      : capacity.experiment;
    const { capacities, customers } = capacity;
    const simulated = yield* known.study.inputUncertainty
      ? resampleInputs(known, capacities, simulate)
      : simulate(known, !isWary);
    const found = isWary ? yield* findRecovery(known, simulated, budget) : simulated;
    return answerOf(known, {
      ...found,
      ...(capacities.length > 0 && { capacities }),
      customers: found.customers + customers,
      notices: [...notices, ...capacity.notices, ...found.notices],
    });
  }) as Method;
}

function questionOf(experiment: Experiment): Question<unknown> {
  const { values, study } = experiment;
  if (study.choose) return chooseQuestion(experiment);
  if (study.explore) return exploreQuestion(experiment);
  if (isSelection(study)) return bestQuestion(experiment);
  if (study.target) return highestLoadQuestion(experiment);
  return Array.isArray(values) ? pointsQuestion(experiment, values) : curveQuestion(experiment, values);
}

export function stageOf(experiment: Experiment): Stage {
  const options = experiment.study.method;
  if (usesEvaluator(experiment.study)) return evaluatorStage(experiment, questionOf) as Stage;
  switch (options.type) {
    case 'naive':
      return naiveMethod(experiment, options);
    case 'equal-precision':
      return equalPrecisionMethod(experiment, options);
    case 'optimal-design':
      return optimalDesignMethod(experiment, options);
    default:
      return regenerativeMethod(experiment, options as RegenerativeOptions);
  }
}

const stagesOf = (experiment: Experiment): Stage[] => partsOf(experiment).map(stageOf);

/** Answers the study's question, with the simulation's error alone. */
function* simulate(experiment: Experiment, isLast = false): Script<Findings & { isFinished: boolean }> {
  const { results, isFinished } = yield* runStages(() => stagesOf(experiment), isLast);
  if (!experiment.study.vary || usesEvaluator(experiment.study)) return { ...results[0], isFinished };

  const labels = experiment.variants.map(({ label }) => label);
  const [curve, ...otherCurves] = results.flatMap((own, at) =>
    [own.curve ?? [], own.otherCurves ?? []].flat().map((fitted) => ({ ...fitted, ...labels[at] })),
  );
  return {
    status: jointStatus(results),
    customers: sum(results.map(({ customers }) => customers)),
    points: results.flatMap(({ points }, at) => points.map((point) => ({ ...point, ...labels[at] }))),
    ...(curve && { curve }),
    ...(otherCurves.length > 0 && { otherCurves }),
    notices: results.flatMap(({ notices }, at) => notices.map((notice) => ({ ...notice, labels: [labels[at]] }))),
    isFinished,
  };
}

/** What can be said before anything is simulated. */
function studyNotices(study: Study): Notice[] {
  const replay = study.model.type === 'network' && study.model.arrivals.replay;
  return [
    ...(replay ? [{ kind: 'replayed' as const, file: replay.file }] : []),
    ...(study.caveat ? [{ kind: 'caveat' as const, text: study.caveat }] : []),
    ...distributionNotices(study).map(({ message }): Notice => ({ kind: 'text', text: message })),
    ...sampleNotices(study),
  ];
}

function answerOf(experiment: Experiment, { isFinished: _, ...found }: Findings & { isFinished?: boolean }): Answer {
  const { study } = experiment;
  const answer = withNotices(withEffects(experiment, found), found.notices);
  if (isOwnModel(study.model) || study.replications) {
    answer.replications ??= sum(answer.points.map(({ replications }) => replications));
  }
  if (!callsAreReplications(study)) return answer;
  return { ...answer, customers: 0, points: answer.points.map((point) => ({ ...point, customers: 0 })) };
}
