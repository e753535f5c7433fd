// The library. Whatever is exported here is promised for every later release.

import * as z from 'zod';
import { InputError } from './errors.ts';
import type { FitOptions, Fit as Fitted } from './fit/fit.ts';
import type { Imported } from './import/imported.ts';
import type { Prediction } from './operations/predict.ts';
import { startRun } from './operations/start.ts';
import type { Forecast as Plan } from './report/plan.ts';
import type { Progress } from './run/progress.ts';
import type { Result } from './run/result.ts';
import { LIMITS } from './schema/limits.ts';
import { readBytes } from './study/files/read.ts';
import { type LoadedStudy, loadStudy, resolveStudy } from './study/load.ts';
import type { StudyInput } from './study/parse.ts';
import type { Study } from './study/study.ts';

export type { RandomStream, Replication, ReplicationResult, Tour, TourContext } from './models/user/api.ts';
export { studySchema } from './study/parse.ts';
export type { FitOptions, Imported, Plan, Prediction, Progress, Result, Study, StudyInput };
export type Fit = Pick<Fitted, 'study' | 'yaml' | 'html' | 'verdict' | 'check' | 'read' | 'findings' | 'warnings'>;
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

function checkOptions(schema: z.ZodType, options: unknown): void {
  const [issue] = schema.safeParse(options).error?.issues ?? [];
  if (issue) throw new InputError(`${['options', ...issue.path].join('.')}: ${issue.message}.`);
}

const load = (study: StudyInput | Study | string, directory?: string): Promise<LoadedStudy> =>
  typeof study === 'string' ? loadStudy(study) : resolveStudy(study, { directory });

/**
 * Runs a study, given as an object or as the path of its file. Bad input rejects with an `InputError`, and a run that
 * fails rejects with an `Error` whose `cause` is the result so far.
 */
export async function runStudy(study: StudyInput | Study | string, options: RunOptions = {}): Promise<Result> {
  checkOptions(optionsSchema, options);
  const { directory, ...starting } = options;
  const { result } = await startRun(await load(study, directory), starting);
  if (!result || result.status === 'failed') throw new Error(result?.error, { cause: result });
  return result;
}

export interface PlanOptions extends Pick<RunOptions, 'workers' | 'directory' | 'onNotice'> {
  /** Run a model of your own briefly, to learn its speed. */
  time?: boolean;
}

/** What a study would take, here and on AWS: what `queuecurve plan --json` prints. */
export async function planStudy(study: StudyInput | Study | string, options: PlanOptions = {}): Promise<Plan> {
  checkOptions(
    optionsSchema.pick({ workers: true, directory: true, onNotice: true }).extend({ time: z.boolean().optional() }),
    options,
  );
  const loaded = await load(study, options.directory);
  for (const notice of loaded.notices) options.onNotice?.(notice);
  return (await import('./operations/plan.ts')).forecastOf(loaded, options);
}

/** Fits a study to the log in a file, as `queuecurve fit` does, and writes nothing. */
export async function fitLog(file: string, options: FitOptions = {}): Promise<Fit> {
  const fitting = await import('./fit/fit.ts');
  const made = await fitting.fitLog(await readBytes(file, LIMITS.logBytes), file, options);
  const { study, yaml, html, verdict, check, read, findings, warnings } = made;
  return { study, yaml, html, verdict, check, read, findings, warnings };
}

/** Turns a JMT file or an SMT2020 folder into a study, as `queuecurve import` does, and writes nothing. */
export async function importModel(source: string): Promise<Imported> {
  return (await import('./import/source.ts')).importSource(source);
}

/**
 * Each metric's mean at these values, from the result of an `explore` or the address of its run. It simulates nothing, and
 * rejects with an `InputError` for a value outside the ranges. `points` may be the path of a CSV file.
 */
export async function predict(
  run: Result | string,
  points: Record<string, number | string | boolean>[] | string,
): Promise<Prediction> {
  const { predictAt, predictRows, resultAt } = await import('./operations/predict.ts');
  const result = typeof run === 'string' ? await resultAt(run) : run;
  if (!result?.study) throw new InputError("run: Give what runStudy returned, or the run's folder.");
  if (Array.isArray(points)) return predictAt(result, points);
  if (typeof points !== 'string') throw new InputError('points: Give a list of values, or the path of a CSV file.');
  const { ignored: _, ...prediction } = await predictRows(result, { file: points });
  return prediction;
}
