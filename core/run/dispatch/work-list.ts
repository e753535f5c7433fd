import pLimit from 'p-limit';
import type { Store } from '../store.ts';
import type { ResultEntry } from '../stored/result-key.ts';
import { readTaskResult } from '../stored/work.ts';
import type { Carry, TaskResult, Unit, UnitOutput } from '../task.ts';

const [FREE, OUT, DONE] = [0, 1, 2];
const READS_AT_ONCE = 64;

export interface Span {
  from: number;
  count: number;
}

/** A unit's size, in customers where that is known. Only its ratio to the others of the run matters. */
export function weightOf(unit: Unit): number {
  if (unit.kind === 'macro') return 1;
  const customers = unit.kind === 'run' ? unit.warmUp + unit.batches * unit.batchLength : unit.enoughCustomers;
  return Math.max(1, Math.min(customers, unit.kind === 'tours' ? unit.maxCustomers : customers));
}

/** Which units of one round are free, out with a worker, or done. A unit done twice counts once. */
export class WorkList {
  readonly round: number;
  readonly units: readonly Unit[];
  readonly weight: number;
  /** Keys of the results that are still needed, and of those that no longer are. */
  readonly keys: string[] = [];
  readonly spentKeys: string[] = [];
  done = 0;
  /** In the units that are done or paused. */
  customers = 0;
  freeWeight: number;

  readonly #marks: Uint8Array;
  readonly #outputs: (UnitOutput | undefined)[];
  readonly #carries = new Map<number, Carry & { key?: string }>();
  /** Results of earlier orchestrators, which are read only when the round's outputs are needed. */
  #unread: ResultEntry[] = [];
  /** No unit before this is free. */
  #cursor = 0;

  constructor(round: number, units: readonly Unit[]) {
    this.round = round;
    this.units = units;
    this.#marks = new Uint8Array(units.length);
    this.#outputs = new Array(units.length).fill(undefined);
    this.weight = units.reduce((sum, unit) => sum + weightOf(unit), 0);
    this.freeWeight = this.weight;
  }

  get isComplete(): boolean {
    return this.done === this.units.length;
  }

  /** The first free unit, or -1. */
  get next(): number {
    const next = this.#marks.indexOf(FREE, this.#cursor);
    this.#cursor = next < 0 ? this.units.length : next;
    return next;
  }

  carryOf(index: number): Carry | undefined {
    const carry = this.#carries.get(index);
    return carry && { text: carry.text, customers: carry.customers };
  }

  isDone({ from, count }: Span): boolean {
    return this.#marks.subarray(from, from + count).every((mark) => mark === DONE);
  }

  /** Hands out the first free unit, and as many after it as `fits` allows. */
  take(fits: (weight: number, count: number, unit: Unit) => boolean): Span {
    const from = this.next;
    let weight = 0;
    let index = from;
    for (; this.#marks[index] === FREE; index++) {
      weight += weightOf(this.units[index]);
      const isFitting = fits(weight, index - from + 1, this.units[index]);
      if (index > from && (!isFitting || this.#carries.has(index))) break;
      this.#mark(index, OUT);
    }
    return { from, count: index - from };
  }

  release({ from, count }: Span): void {
    for (let index = from; index < from + count; index++) if (this.#marks[index] === OUT) this.#mark(index, FREE);
  }

  record(from: number, key: string, { outputs, carry }: TaskResult): void {
    for (const [at, output] of outputs.entries()) {
      this.#outputs[from + at] = output;
      if (this.#finish(from + at)) this.customers += output.customers;
    }
    if (outputs.length > 0) this.keys.push(key);
    const index = from + outputs.length;
    const ownKey = outputs.length > 0 ? undefined : key;
    if (carry && this.#marks[index] !== DONE && carry.customers > (this.#carries.get(index)?.customers ?? -1)) {
      this.#dropCarry(index);
      this.#carries.set(index, { ...carry, key: ownKey });
      this.customers += carry.customers;
    } else if (ownKey) this.spentKeys.push(ownKey);
  }

  /** Takes in what earlier orchestrators left of this round. */
  async recover(store: Store, entries: readonly ResultEntry[]): Promise<void> {
    for (const entry of entries) {
      const { key, from, count, customers } = entry;
      if (count === 0 || from + count > this.units.length) continue;
      for (let index = from; index < from + count; index++)
        if (this.#finish(index)) this.customers += customers / count;
      this.#unread.push(entry);
      this.keys.push(key);
    }
    const paused = entries.filter(
      ({ from, count, pausedAt }) => pausedAt !== undefined && this.#marks[from + count] === FREE,
    );
    await this.#read(store, paused);
  }

  /** The outputs up to the first gap. Units whose stored result is damaged become free again. */
  async collect(store: Store): Promise<UnitOutput[]> {
    const unread = this.#unread;
    this.#unread = [];
    await this.#read(store, unread);
    for (const { from, count, customers } of unread) {
      for (let index = from; index < from + count; index++) {
        if (this.#outputs[index] || this.#marks[index] !== DONE) continue;
        this.#mark(index, FREE);
        this.done--;
        this.customers -= customers / count;
      }
    }
    const gap = this.#outputs.indexOf(undefined);
    return this.#outputs.slice(0, gap < 0 ? undefined : gap) as UnitOutput[];
  }

  /** The keys of every result of this round. */
  allKeys(): string[] {
    return [...this.keys, ...this.spentKeys, ...[...this.#carries.values()].flatMap(({ key }) => key ?? [])];
  }

  async #read(store: Store, entries: readonly ResultEntry[]): Promise<void> {
    const limit = pLimit(READS_AT_ONCE);
    const read = async ({ key, from, count }: ResultEntry): Promise<void> => {
      const result = await readTaskResult(store, key);
      if (result?.outputs.length === count) this.record(from, key, result);
      else this.spentKeys.push(key);
    };
    await Promise.all(entries.map((entry) => limit(read, entry)));
  }

  /** Returns false if the unit was done already. */
  #finish(index: number): boolean {
    if (this.#marks[index] === DONE) return false;
    this.#mark(index, DONE);
    this.#dropCarry(index);
    this.done++;
    return true;
  }

  #dropCarry(index: number): void {
    const carry = this.#carries.get(index);
    if (!carry) return;
    this.#carries.delete(index);
    this.customers -= carry.customers;
    if (carry.key) this.spentKeys.push(carry.key);
  }

  #mark(index: number, mark: number): void {
    if (this.#marks[index] === FREE) this.freeWeight -= weightOf(this.units[index]);
    if (mark === FREE) {
      this.freeWeight += weightOf(this.units[index]);
      this.#cursor = Math.min(this.#cursor, index);
    }
    this.#marks[index] = mark;
  }
}
