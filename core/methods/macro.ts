import { sum } from '../stats/moments.ts';
import { type Answer, effortOfAnswer } from './answer.ts';
import type { Experiment } from './experiment.ts';
import { summariseReplicates } from './macro-summary/summary.ts';
import type { Method } from './method.ts';
import { type Notice, noticesIn, withNotices } from './notices.ts';

/** The study's whole method, once more on independent random numbers. Its place in the round is its number. */
export interface MacroJob {
  kind: 'macro';
}

const MACRO_JOB: MacroJob = { kind: 'macro' };

/** Repeating a study is itself a method, of one round, whose outputs are answers. */
export function macroMethod(experiment: Experiment): Method<Answer[], MacroJob, Answer> {
  const total = experiment.study.macroReplications;
  return {
    start: () => ({ state: [], jobs: new Array(total).fill(MACRO_JOB) }),
    next: (_, answers) => ({ state: answers, jobs: [] }),
    salvage: (_, answers) => answers,
    answer(replicates) {
      const pooled = { ...summariseReplicates(experiment, replicates), replicates };
      if (replicates.length === total) return pooled;
      const notice: Notice = { kind: 'unfinished-macro-replications', count: replicates.length, total };
      return withNotices({ ...pooled, status: 'budget-spent' as const }, [notice, ...noticesIn(pooled)]);
    },
    progress: (answers) => ({ customers: sum(answers.map(effortOfAnswer)) }),
  };
}
