// The one path that every study takes.
import { isOwnModel } from '../models/spec.ts';
import { sum } from '../stats/moments.ts';
import { distributionNotices } from '../study/check/distributions.ts';
import { callsAreReplications, isSelection, type Study, usesEvaluator } from '../study/study.ts';
import { type Answer, type Findings, NO_FINDINGS } from './answer.ts';
import { measureCapacity, saturatedJobs } from './capacity.ts';
import { withEffects } from './effects.ts';
import type { Question } from './evaluator/evaluator.ts';
import { evaluatorStage } from './evaluator/rounds.ts';
import { type Experiment, isEpisodic } from './experiment.ts';
import { resampleInputs, type Simulated, sampleNotice } from './input-uncertainty/method.ts';
import { findRecovery, RECOVERY_SHARE } from './metastability.ts';
import { effortOfJobs, type Method, type Stage } from './method.ts';
import { type Notice, noticeList, withNotices } from './notices.ts';
import { joinParts, paperStage, partsOf } from './papers/method.ts';
import { bestQuestion } from './questions/best.ts';
import { chooseQuestion } from './questions/choose/question.ts';
import { curveQuestion } from './questions/curve.ts';
import { exploreQuestion } from './questions/explore.ts';
import { highestLoadQuestion } from './questions/highest-load.ts';
import { pointsQuestion } from './questions/points.ts';
import { runStages, type Script, scriptedMethod } from './stages.ts';
import { mayStorm } from './statistics.ts';

/** The method holds no state of its own, so one serves every macro-replication. */
export function createMethod(whole: Experiment): Method {
  const notices = studyNotices(whole.study);
  const saturated = saturatedJobs(whole);
  const customers = effortOfJobs(saturated.flat());
  const budget = whole.budget - customers;
  const rest = customers > 0 ? { ...whole, budget } : whole;
  // Whatever the study's own stages would refuse is refused before the capacity is measured.
  if (customers > 0) for (const stage of stagesOf(rest)) stage.start();
  const isWary = mayStorm(whole.study) && !isEpisodic(whole);
  const given = isWary ? { ...rest, budget: Math.floor(budget * (1 - RECOVERY_SHARE)) } : rest;

  return scriptedMethod(function* () {
    const measured = yield* measureCapacity(given, saturated);
    if (!measured) return withNotices(NO_FINDINGS, []);
    const { experiment, capacities } = measured;
    const simulated = yield* experiment.study.inputUncertainty
      ? resampleInputs(experiment, capacities, simulate)
      : simulate(experiment, !isWary);
    const found = isWary ? yield* findRecovery(experiment, simulated, budget) : simulated;
    return answerOf(experiment, {
      ...found,
      ...(capacities && { capacities }),
      customers: found.customers + customers,
      notices: [...notices, ...measured.notices, ...found.notices],
    });
  });
}

function questionOf(experiment: Experiment): Question<unknown> {
  const { values, study } = experiment;
  if (study.choose) return chooseQuestion(experiment);
  if (study.explore) return exploreQuestion(experiment);
  if (isSelection(study)) return bestQuestion(experiment);
  if (study.target) return highestLoadQuestion(experiment);
  return Array.isArray(values) ? pointsQuestion(experiment, values) : curveQuestion(experiment, values);
}

const stagesOf = (experiment: Experiment): Stage[] =>
  usesEvaluator(experiment.study) ? [evaluatorStage(experiment, questionOf)] : partsOf(experiment).map(paperStage);

/** Answers the study's question, with the simulation's error alone. */
function* simulate(experiment: Experiment, isLast = false): Script<Simulated> {
  const { results, isFinished } = yield* runStages(() => stagesOf(experiment), isLast);
  const isWhole = !experiment.study.vary || usesEvaluator(experiment.study);
  return { ...(isWhole ? results[0] : joinParts(experiment, results)), isFinished };
}

/** What can be said before anything is simulated. */
function studyNotices(study: Study): Notice[] {
  const replay = study.model.type === 'network' && study.model.arrivals.replay;
  return noticeList(
    replay && { kind: 'replayed', file: replay.file },
    !!study.caveat && { kind: 'caveat', text: study.caveat },
    ...distributionNotices(study).map(({ message }): Notice => ({ kind: 'text', text: message })),
    sampleNotice(study),
  );
}

function answerOf(experiment: Experiment, { isFinished: _, ...found }: Findings & Partial<Simulated>): Answer {
  const { study } = experiment;
  const answer = withNotices(withEffects(experiment, found), found.notices);
  if (isOwnModel(study.model) || study.replications) {
    answer.replications ??= sum(answer.points.map(({ replications }) => replications));
  }
  if (!callsAreReplications(study)) return answer;
  return { ...answer, customers: 0, points: answer.points.map((point) => ({ ...point, customers: 0 })) };
}
