import pLimit from 'p-limit';
import type { Answer } from '../methods/answer.ts';
import { createMethod } from '../methods/create.ts';
import { asStored, prepare } from '../methods/drive.ts';
import { withExact } from '../methods/exact.ts';
import type { Experiment } from '../methods/experiment.ts';
import { macroMethod } from '../methods/macro.ts';
import type { Method, MethodProgress } from '../methods/method.ts';
import { callsAreReplications } from '../study/study.ts';
import { WorkList } from './dispatch/work-list.ts';
import type { Progress } from './progress.ts';
import { listsReplications, RowRecorder } from './replication-rows.ts';
import type { RoundRecord } from './result.ts';
import type { Store } from './store.ts';
import type { ResultEntry } from './stored/result-key.ts';
import { type Checkpoint, listResults, readCheckpoint, writeCheckpoint } from './stored/work.ts';
import type { Unit, UnitOutput } from './task.ts';

/** Past this many rounds, only every so many are recorded. */
const MOST_ROUND_RECORDS = 1000;

const finite = (value: number | undefined): number | undefined => (Number.isFinite(value) ? value : undefined);

const withoutRows = ({ rows: _, ...answer }: Answer & { rows?: unknown }): Answer => answer;

/** A method's way through its rounds, rebuilt from the store wherever it was left. */
export class Rounds {
  readonly experiment: Experiment;
  list!: WorkList;
  readonly #store: Store;
  readonly #engine: string;
  readonly #method: Method<unknown, Unit, UnitOutput>;
  #recorder: RowRecorder | undefined;
  #checkpoint!: Checkpoint;
  #folded!: MethodProgress;
  #savedRound = 0;
  /** Left by earlier orchestrators, for this round or later ones. */
  #entries: ResultEntry[] = [];
  /** Results of past rounds, needed until the checkpoint is past them. */
  #pastKeys: string[] = [];
  /** Tidying goes on beside the rounds, and must not delete what one of them is reading. */
  readonly #inTurn = pLimit(1);

  private constructor(store: Store, engine: string, experiment: Experiment) {
    this.experiment = experiment;
    this.#store = store;
    this.#engine = engine;
    this.#method = this.#isRepeated ? macroMethod(experiment) : createMethod(experiment);
  }

  /** Writes nothing. */
  static async open(store: Store, engine: string, experiment: Experiment): Promise<Rounds> {
    await prepare(experiment);
    const rounds = new Rounds(store, engine, experiment);
    const [saved, entries] = await Promise.all([readCheckpoint(store, engine), listResults(store, engine)]);
    rounds.#entries = entries;
    rounds.#savedRound = saved?.round ?? 0;
    await rounds.#enter(saved ?? { round: 0, ...asStored(rounds.#method.start()), rounds: [] });
    return rounds;
  }

  /** Stores the rows of replications.csv from now on, if the study has one. Only the run's driver does. */
  recordRows(): void {
    if (listsReplications(this.experiment.study))
      this.#recorder = new RowRecorder(this.#store, this.#engine, this.experiment);
  }

  get isFinished(): boolean {
    return this.#checkpoint.jobs.length === 0;
  }

  /** Folds a complete list into the method, and enters the next round, unless a result proves to be damaged. */
  advance(): Promise<void> {
    return this.#inTurn(() => this.#advance());
  }

  async #advance(): Promise<void> {
    const { state, outputs, count } = await this.#gather();
    if (count < this.list.units.length) return;
    const { round, rounds } = this.#checkpoint;
    const next = this.#method.next(state, outputs);
    this.#pastKeys = this.#pastKeys.concat(this.list.allKeys());
    await this.#enter({ round: round + 1, ...(this.#isRepeated ? next : asStored(next)), rounds });
    const isRecorded = round % 2 ** Math.floor(rounds.length / MOST_ROUND_RECORDS) === 0;
    const { customers, precision } = this.#folded;
    if (isRecorded || this.isFinished) rounds.push({ customers, precision: finite(precision) });
  }

  /** Stores the method's place, and deletes the results that are no longer needed. */
  async save(): Promise<void> {
    const { round } = this.#checkpoint;
    await this.#recorder?.flush();
    if (this.isFinished) return;
    const needless = this.#pastKeys.splice(0);
    if (round > this.#savedRound) await writeCheckpoint(this.#store, this.#engine, this.#checkpoint);
    this.#savedRound = round;
    if (needless.length > 0) await this.#store.remove(needless);
  }

  /** Packs a large round's outputs away, and deletes what that or a later saved state has replaced. */
  tidy(): Promise<void> {
    return this.#inTurn(async () => {
      await this.list.pack(this.#store, this.#engine);
      if (this.list.spentKeys.length > 0) await this.#store.remove(this.list.spentKeys.splice(0));
    });
  }

  /** From all that can be used: whole rounds, and of the round in hand the units before the first gap. */
  async answer(): Promise<Answer & { rounds?: RoundRecord[] }> {
    while (!this.isFinished && this.list.isComplete) await this.advance();
    const { rounds } = this.#checkpoint;
    const { state, outputs, count } = await this.#inTurn(() => this.#gather());
    await this.#recorder?.flush();
    const answer = this.#method.answer(count > 0 ? (this.#method.salvage?.(state, outputs) ?? state) : state);
    return this.#isRepeated ? answer : { ...withExact(this.experiment, answer), rounds };
  }

  progress(): Omit<Progress, 'seconds'> {
    const { macroReplications: total, precision: goal } = this.experiment.study;
    const { round } = this.#checkpoint;
    const { expectedCustomers, precision } = this.#folded;
    const customers = Math.round(this.#folded.customers + this.list.customers);
    const { study } = this.experiment;
    const effort = callsAreReplications(study) ? { customers: 0, replications: customers } : { customers };
    if (this.#isRepeated) {
      const done = this.isFinished ? total : this.list.done;
      return { ...effort, rounds: round, macroReplications: { done, total }, fraction: done / total };
    }
    const share = expectedCustomers === undefined ? undefined : finite(Math.min(1, customers / expectedCustomers));
    const absolute = (goal && 'absolute' in goal) || undefined;
    return { ...effort, rounds: round, precision: finite(precision), absolute, fraction: this.isFinished ? 1 : share };
  }

  get #isRepeated(): boolean {
    return this.experiment.study.macroReplications > 1;
  }

  /** The outputs up to the first gap, `count` in all, of which the method may have folded the first into its state. */
  async #gather(): Promise<{ state: unknown; outputs: UnitOutput[]; count: number }> {
    let { state } = this.#checkpoint;
    let outputs: UnitOutput[] = [];
    let count = 0;
    for await (const part of this.list.outputs(this.#store)) {
      const folded = count > 0 ? this.#method.fold?.(state, outputs) : undefined;
      if (folded !== undefined) [state, outputs] = [folded, []];
      await this.#recorder?.add(this.list.round, count, this.list.units, part);
      for (const output of part) outputs.push('rows' in output ? withoutRows(output) : output);
      count += part.length;
    }
    return { state, outputs, count };
  }

  async #enter(checkpoint: Checkpoint): Promise<void> {
    const { round, state, jobs } = checkpoint;
    const entries = this.#entries.filter((entry) => entry.round === round);
    this.#entries = this.#entries.filter((entry) => entry.round > round);
    this.#checkpoint = checkpoint;
    this.#folded = this.#method.progress(state);
    this.list = new WorkList(round, jobs);
    await this.list.recover(this.#store, entries);
  }
}
