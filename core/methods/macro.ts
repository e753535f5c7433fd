import type { Answer } from './answer.ts';
import type { Experiment } from './experiment.ts';
import { summariseReplicates } from './macro-summary/summary.ts';
import type { Method } from './method.ts';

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
      const warning = `Only ${replicates.length} of the ${total} macro-replications have finished.`;
      return { ...pooled, status: 'budget-spent', warnings: [warning, ...pooled.warnings] };
    },
    progress: (answers) => ({ customers: answers.reduce((sum, { customers }) => sum + customers, 0) }),
  };
}
