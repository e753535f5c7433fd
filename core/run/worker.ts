import { InputError, ModelError } from '../errors.ts';
import { createMethod } from '../methods/create.ts';
import { drive, firstPosition, type Position, runJob } from '../methods/drive.ts';
import { closeExperiment, createExperiment, type Experiment } from '../methods/experiment.ts';
import type { Job, Method } from '../methods/method.ts';
import type { JobContext, ModelSources } from '../models/model.ts';
import type { Study } from '../study/study.ts';
import type { Carry, Failure, Task, TaskResult, UnitOutput } from './task.ts';

export interface Interruptions {
  /** Polled while simulating. Once it is true, the task ends at the next place that can be saved. */
  isHurried?(): boolean;
  /** Gives up a user's model in mid-replication, keeping the units before it. The worker is then of no further use. */
  signal?: AbortSignal;
}

type Step = { output: UnitOutput } | { carry: Omit<Carry, 'seconds'> } | { failure: Failure };

function failureOf(error: unknown, job: string): Failure {
  if (error instanceof ModelError) return { message: error.message, job };
  if (error instanceof InputError) return { message: error.message };
  if (error instanceof RangeError && /Wasm memory/.test(error.message)) {
    const mend =
      'If `ulimit -v` is set, raise it, or start Node with --disable-wasm-trap-handler --wasm-max-mem-pages=2048.';
    return { message: `There are not enough addresses for the simulation's memory. ${mend}` };
  }
  return { message: `The simulation failed: ${error instanceof Error ? error.message : error}`, job };
}

/** Performs the tasks of one run, one at a time, keeping its models warm between them. */
export class TaskWorker {
  readonly #experiment: Experiment;
  /** Every macro-replication begins alike. */
  #opening: { method: Method; place: Position } | undefined;

  constructor(study: Study, sources?: ModelSources) {
    this.#experiment = createExperiment(study, sources);
  }

  async perform(task: Task, { isHurried, signal }: Interruptions = {}): Promise<TaskResult> {
    const start = performance.now();
    const due = start + 1000 * task.seconds;
    const shouldPause = (): boolean => performance.now() >= due || isHurried?.() === true;
    const result: TaskResult = { outputs: [], seconds: 0 };
    const giveUp = (): void => void this.close();
    signal?.addEventListener('abort', giveUp);

    for (const [at, unit] of task.units.entries()) {
      const index = task.from + at;
      const before = at === 0 ? task.carry : undefined;
      const [carry, began] = [before?.text, performance.now()];
      const context = { seed: this.#experiment.study.seed, macroReplication: 0, carry, shouldPause };
      const step = await (unit.kind === 'macro'
        ? this.#repeat({ ...context, macroReplication: index })
        : this.#simulate(unit, context, `0.${task.round}.${index}`));
      const seconds = (before?.seconds ?? 0) + (performance.now() - began) / 1000;
      if ('output' in step) result.outputs.push(step.output);
      else if ('carry' in step) result.carry = { ...step.carry, seconds };
      else if (signal?.aborted) result.givenUp = step.failure.job;
      else result.failure = step.failure;
      if (!('output' in step) || shouldPause() || signal?.aborted) break;
    }
    signal?.removeEventListener('abort', giveUp);
    return { ...result, seconds: (performance.now() - start) / 1000 };
  }

  close(): Promise<void> {
    return closeExperiment(this.#experiment);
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
    const place: Position = context.carry ? JSON.parse(context.carry) : { ...first, outputs: [] };
    try {
      await drive(this.#experiment, method, place, context);
      if (place.jobs.length === 0) return { output: method.answer(place.state) };
      return { carry: { text: JSON.stringify(place), customers: place.customers + (place.carry?.customers ?? 0) } };
    } catch (error) {
      return { failure: failureOf(error, `${context.macroReplication}.${place.round}.${place.outputs.length}`) };
    }
  }
}
