// The library. Whatever is exported here is promised for every later release.
import * as z from 'zod';
import { InputError } from './errors.ts';
import { startRun } from './operations/start.ts';
import type { Progress } from './run/progress.ts';
import type { Result } from './run/result.ts';
import { loadStudy, resolveStudy } from './study/load.ts';
import type { StudyInput } from './study/parse.ts';
import type { Study } from './study/study.ts';

export type { RandomStream, Replication, ReplicationResult, Tour, TourContext } from './models/user/api.ts';
export { studySchema } from './study/parse.ts';
export type { Progress, Result, Study, StudyInput };
export { InputError };

export interface RunOptions {
  /** A new or empty folder for the run and its report. Default: nothing is written on this machine. */
  out?: string;
  /** Threads (default: one a core), or on AWS the most workers at once. */
  workers?: number;
  /** In place of the study's. */
  seed?: number;
  backend?: 'local' | 'aws';
  /** Where the relative paths of a study given as an object start. Default: the working directory. */
  directory?: string;
  /** Stops the run, which then resolves with the status `cancelled` and what it has found so far. */
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
  /** Hears what the command line would print beside the result, such as a cloud run's address. */
  onNotice?(message: string): void;
}

const callback = z.custom((value) => typeof value === 'function', 'Invalid input: expected a function').optional();

const optionsSchema = z.strictObject({
  out: z.string().min(1).optional(),
  workers: z.int().min(1).max(10_000).optional(),
  seed: z.int().min(0).optional(),
  backend: z.enum(['local', 'aws']).optional(),
  directory: z.string().optional(),
  signal: z.instanceof(AbortSignal).optional(),
  onProgress: callback,
  onNotice: callback,
});

/**
 * Runs a study, given as an object or as the path of its file. Bad input rejects with an `InputError`, and a run that
 * fails rejects with an `Error` whose `cause` is the result so far.
 */
export async function runStudy(study: StudyInput | Study | string, options: RunOptions = {}): Promise<Result> {
  const [issue] = optionsSchema.safeParse(options).error?.issues ?? [];
  if (issue) throw new InputError(`${['options', ...issue.path].join('.')}: ${issue.message}.`);
  const { directory, ...starting } = options;
  const loaded = await (typeof study === 'string' ? loadStudy(study) : resolveStudy(study, { directory }));
  const { result } = await startRun(loaded, starting);
  if (!result || result.status === 'failed') throw new Error(result?.error, { cause: result });
  return result;
}
