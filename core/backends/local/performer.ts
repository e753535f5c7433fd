import { setMaxListeners } from 'node:events';
import { isOwnModel } from '../../models/spec.ts';
import { type SealedResult, sealResult } from '../../run/stored/result-key.ts';
import type { Task, TaskResult } from '../../run/task.ts';
import { TaskWorker } from '../../run/worker.ts';
import type { Study } from '../../study/study.ts';
import { type SourcesSetup, sourcesOf } from './sources.ts';

export interface PerformerSetup extends SourcesSetup {
  study: Study;
}

/** Performs one run's tasks, as many at once as it is given. */
export interface Performer {
  perform(task: Task): Promise<(SealedResult & { result?: TaskResult }) | Error>;
  /** While this is set, every task ends at the next place that can be saved. */
  setHurried(isHurried: boolean): void;
  /** Gives up a user's model in mid-replication. The performer is then of no further use. */
  giveUp(): void;
  close(): Promise<void>;
}

/** A user's model has processes or threads of its own, so ours would only wait, unless they have a method to drive. */
export const needsThreads = ({ model, macroReplications }: Study): boolean =>
  !isOwnModel(model) || macroReplications > 1;

export function inThisThread(setup: PerformerSetup): Performer {
  const worker = new TaskWorker(setup.study, sourcesOf(setup));
  const givenUp = new AbortController();
  setMaxListeners(0, givenUp.signal);
  let isHurried = false;
  const interruptions = { isHurried: () => isHurried, signal: givenUp.signal };
  return {
    async perform(task) {
      const result = await worker.perform(task, interruptions);
      // Whole replications are plain JSON as they are, so they need not be read back.
      return { ...sealResult(task, result), result: task.units[0].kind === 'replications' ? result : undefined };
    },
    setHurried(hurried) {
      isHurried = hurried;
    },
    giveUp: () => givenUp.abort(),
    close: () => worker.close(),
  };
}
