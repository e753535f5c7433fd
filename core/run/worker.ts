import { InputError, ModelError } from '../errors.ts';
import { createMethod } from '../methods/create.ts';
import { drive, firstPosition, type Position, runJob } from '../methods/drive.ts';
import { closeExperiment, createExperiment, type Experiment } from '../methods/experiment.ts';
import type { Job, Method } from '../methods/method.ts';
import type { JobContext, ModelSources } from '../models/model.ts';
import { closeHosts } from '../models/user/host-pool.ts';
import type { Study } from '../study/study.ts';
import { listsReplications, rowsOf } from './replication-rows.ts';
import type { Carry, Failure, Rows, Task, TaskResult, Unit, UnitOutput } from './task.ts';

export interface Interruptions {
  /** Polled while simulating. Once it is true, the task ends at the next place that can be saved. */
  isHurried?(): boolean;
  /** Gives up a user's model in mid-replication, keeping the units before it. The worker is then of no further use. */
  signal?: AbortSignal;
}

type Step = { output: UnitOutput } | { carry: Omit<Carry, 'seconds'> } | { failure: Failure };

function failureOf(error: unknown, job: string): Failure {
  if (error instanceof ModelError) {
    const { message, kind, offset } = error;
    if (kind === 'set-up') return { message };
    return { message, job: offset ? `${job}.${offset}` : job, isOutOfMemory: kind === 'memory' || undefined };
  }
  if (error instanceof InputError) return { message: error.message };
  if (error instanceof RangeError && /Wasm memory/.test(error.message)) {
    const mend =
      'If `ulimit -v` is set, raise it, or start Node with --disable-wasm-trap-handler --wasm-max-mem-pages=2048.';
    return { message: `There are not enough addresses for the simulation's memory. ${mend}` };
  }
  return { message: `The simulation failed: ${error instanceof Error ? error.message : error}`, job };
}

/** For each unit, the replications of the units after it that go on at the same point. */
function followingCounts(units: readonly Unit[]): number[] {
  const counts = units.map(() => 0);
  for (let at = units.length - 2; at >= 0; at--) {
    const [unit, next] = [units[at], units[at + 1]];
    if (unit.kind !== 'replications' || next.kind !== 'replications') continue;
    const isSamePoint = unit.point === next.point || JSON.stringify(unit.point) === JSON.stringify(next.point);
    if (isSamePoint && next.replication === unit.replication + unit.count) counts[at] = next.count + counts[at + 1];
  }
  return counts;
}

/** Performs the tasks of one run, keeping its models warm between them. */
export class TaskWorker {
  readonly #experiment: Experiment;
  readonly #sources: ModelSources | undefined;
  /** Every macro-replication begins alike. */
  #opening: { method: Method; place: Position } | undefined;

  constructor(study: Study, sources?: ModelSources) {
    this.#experiment = createExperiment(study, sources);
    this.#sources = sources;
  }

  async perform(task: Task, { isHurried, signal }: Interruptions = {}): Promise<TaskResult> {
    let start = performance.now();
    const onLoaded = (seconds: number): void => {
      start += 1000 * seconds;
    };
    const shouldPause = (): boolean => performance.now() >= start + 1000 * task.seconds || isHurried?.() === true;
    const result: TaskResult = { outputs: [], seconds: 0 };
    const giveUp = (): void => void this.close();
    signal?.addEventListener('abort', giveUp);
    const counts = followingCounts(task.units);
    const made: unknown[] = [];

    for (const [at, unit] of task.units.entries()) {
      const index = task.from + at;
      const before = at === 0 ? task.carry : undefined;
      const [carry, began] = [before?.text, performance.now()];
      const context = {
        seed: this.#experiment.study.seed,
        macroReplication: unit.kind === 'macro' ? index : 0,
        carry,
        shouldPause,
        onLoaded,
        following: { count: counts[at], made },
      };
      const step = await (unit.kind === 'macro'
        ? this.#repeat(context)
        : this.#simulate(unit, context, `0.${task.round}.${index}`));
      const seconds = (before?.seconds ?? 0) + (performance.now() - began) / 1000;
      if ('output' in step) result.outputs.push(step.output);
      else if ('carry' in step) result.carry = { ...step.carry, seconds };
      else if (signal?.aborted) result.givenUp = step.failure.job;
      else result.failure = step.failure;
      if (!('output' in step) || (made.length === 0 && (shouldPause() || signal?.aborted))) break;
    }
    signal?.removeEventListener('abort', giveUp);
    return { ...result, seconds: (performance.now() - start) / 1000 };
  }

  async close(): Promise<void> {
    await Promise.all([closeExperiment(this.#experiment), this.#sources && closeHosts(this.#sources)]);
  }

  async #simulate(job: Job, context: JobContext, name: string): Promise<Step> {
    try {
      const output = await runJob(this.#experiment, job, context);
      return output.kind === 'paused'
        ? { carry: { text: output.carry, customers: output.customers ?? 0 } }
        : { output };
    } catch (error) {
      return { failure: failureOf(error, name) };
    }
  }

  #open(): { method: Method; place: Position } {
    if (this.#opening) return this.#opening;
    const method = createMethod(this.#experiment);
    this.#opening = { method, place: firstPosition(method) };
    return this.#opening;
  }

  async #repeat(context: JobContext): Promise<Step> {
    const { method, place: first } = this.#open();
    const experiment = this.#experiment;
    const place: Position & { rows?: Rows[] } = context.carry
      ? JSON.parse(context.carry)
      : Object.assign({}, first, { outputs: [] });
    const next: Method['next'] = (state, outputs) => {
      place.rows ??= [];
      for (const [at, output] of outputs.entries()) place.rows.push(...rowsOf(experiment, place.jobs[at], output));
      return method.next(state, outputs);
    };
    try {
      await drive(experiment, listsReplications(experiment.study) ? { ...method, next } : method, place, context);
      if (place.jobs.length === 0) {
        const answer = method.answer(place.state);
        return { output: place.rows ? { ...answer, rows: place.rows } : answer };
      }
      return { carry: { text: JSON.stringify(place), customers: place.customers + (place.carry?.customers ?? 0) } };
    } catch (error) {
      return { failure: failureOf(error, `${context.macroReplication}.${place.round}.${place.outputs.length}`) };
    }
  }
}
