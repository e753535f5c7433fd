import pLimit from 'p-limit';
import { effortAsked } from '../../methods/method.ts';
import type { Store } from '../store.ts';
import { type ResultEntry, sealResult } from '../stored/result-key.ts';
import { referredKey } from '../stored/saved-states.ts';
import { randomName } from '../stored/seal.ts';
import { readTaskResult } from '../stored/work.ts';
import { type Carry, effortOf, type TaskResult, type Unit, type UnitOutput } from '../task.ts';

const [FREE, OUT, DONE] = [0, 1, 2];
const READS_AT_ONCE = 64;
/** The most that a round keeps in memory, in outputs and in characters of JSON. A larger one is packed away as it goes. */
const HELD = { outputs: 20_000, characters: 20e6 };
/** The most in one pack. */
const PACK = { outputs: 2000, characters: 4e6 };

export interface Span {
  from: number;
  count: number;
}

/** A stored result. Its outputs are left out where they can be read when they are needed. */
interface Piece extends Span {
  key: string;
  customers: number;
  outputs?: UnitOutput[];
}

/** A unit's size, in customers where that is known. Only its ratio to the others of the run matters. */
export const weightOf = (unit: Unit): number => (unit.kind === 'macro' ? 1 : Math.max(1, effortAsked(unit)));
/** Which units of one round are free, out with a worker, or done. A unit done twice counts once. */
export class WorkList {
  readonly round: number;
  readonly units: readonly Unit[];
  readonly weight: number;
  /** Keys of what is no longer needed. */
  readonly spentKeys: string[] = [];
  done = 0;
  free: number;
  /** The effort in the units that are done or paused. */
  customers = 0;
  freeWeight: number;

  readonly #marks: Uint8Array;
  /** By unit. */
  readonly #pieceOf: (Piece | undefined)[];
  readonly #pieces = new Set<Piece>();
  readonly #carries = new Map<number, Carry & { key?: string }>();
  /** Of an output's JSON, once one has been seen. */
  #characters: number | undefined;
  /** Units before this have been packed away. */
  #packed = 0;
  /** No unit before this is free. */
  #cursor = 0;

  constructor(round: number, units: readonly Unit[]) {
    this.round = round;
    this.units = units;
    this.#marks = new Uint8Array(units.length);
    this.#pieceOf = new Array(units.length).fill(undefined);
    this.free = units.length;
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
    return carry && { text: carry.text, customers: carry.customers, seconds: carry.seconds };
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

  record(from: number, key: string, { outputs, carry, lostCarry }: TaskResult): void {
    const customers = outputs.reduce((sum, output) => sum + effortOf(output), 0);
    const isPiece = this.#add({ key, from, count: outputs.length, customers, outputs });
    if (isPiece) this.#characters ??= JSON.stringify(outputs[0]).length;
    if (lostCarry !== undefined && this.#carries.get(from)?.text === lostCarry) this.#dropCarry(from);
    this.#offerCarry(from + outputs.length, carry, isPiece ? undefined : key);
  }

  /** Takes in what earlier orchestrators left of this round. Only the results that hold a paused unit are read. */
  async recover(store: Store, entries: readonly ResultEntry[]): Promise<void> {
    const fitting = entries.filter(({ from, count }) => from + count <= this.units.length);
    // A pack comes before the results that it was made from.
    const pieces = new Set(fitting.sort((a, b) => b.count - a.count).filter((entry) => this.#add(entry)));
    const limit = pLimit(READS_AT_ONCE);
    const resume = async (entry: ResultEntry): Promise<void> => {
      const { key, from, count, pausedAt } = entry;
      const isWanted = pausedAt !== undefined && this.#marks[from + count] === FREE;
      const result = isWanted ? await limit(readTaskResult, store, key) : undefined;
      this.#offerCarry(from + count, result?.carry, pieces.has(entry) ? undefined : key);
    };
    await Promise.all(fitting.map(resume));
  }

  /** The outputs up to the first gap, a part at a time. Units whose stored result is damaged become free again. */
  async *outputs(store: Store): AsyncGenerator<UnitOutput[]> {
    for (let from = 0; this.#pieceOf[from]; ) {
      const outputs = await this.#read(store, from, this.#endOfPart(from));
      from += outputs.length;
      yield outputs;
    }
  }

  /**
   * In a large round, stores each stretch of outputs that has no gap as one result, and forgets them. Memory, and what a
   * later orchestrator must list, then follow the work in flight.
   */
  async pack(store: Store, engine: string): Promise<void> {
    const { length } = this.units;
    if (length <= HELD.outputs && length * (this.#characters ?? 0) <= HELD.characters) return;
    while (this.#characters !== undefined && !this.isComplete) {
      const from = this.#packed;
      const first = this.#pieceOf[from];
      if (first?.from === from && first.count >= this.#packSize / 2) {
        first.outputs = undefined;
        this.#packed += first.count;
        continue;
      }
      const end = this.#endOfPart(from);
      if (end - from < this.#packSize) return;
      const outputs = await this.#read(store, from, end);
      if (outputs.length < end - from) return;
      const { key, text } = sealResult({ engine, round: this.round, from, id: randomName(5) }, { outputs, seconds: 0 });
      await store.write(key, text);
      for (const piece of new Set(this.#pieceOf.slice(from, end))) {
        if (piece && piece.from + piece.count <= end && this.#pieces.delete(piece)) this.spentKeys.push(piece.key);
      }
      const customers = outputs.reduce((sum, output) => sum + effortOf(output), 0);
      const pack = { key, from, count: outputs.length, customers };
      this.#pieces.add(pack);
      this.#pieceOf.fill(pack, from, end);
      this.#packed = end;
    }
  }

  /** The keys of every result of this round. */
  allKeys(): string[] {
    return [...this.#pieces, ...this.#carries.values()].flatMap(({ key }) => key ?? []).concat(this.spentKeys);
  }

  get #packSize(): number {
    return Math.ceil(Math.min(PACK.outputs, PACK.characters / (this.#characters ?? 1)));
  }

  /** A part ends at a gap, or between two results once it is a pack's worth. */
  #endOfPart(from: number): number {
    const pieces = this.#pieceOf;
    let end = from;
    while (pieces[end] && (end - from < this.#packSize || pieces[end] === pieces[end - 1])) end++;
    return end;
  }

  /** Stops short at a damaged result. */
  async #read(store: Store, from: number, end: number): Promise<UnitOutput[]> {
    const pieces = this.#pieceOf.slice(from, end) as Piece[];
    const read = new Map<Piece, UnitOutput[]>();
    const limit = pLimit(READS_AT_ONCE);
    const fetch = async (piece: Piece): Promise<void> => {
      const outputs = (await readTaskResult(store, piece.key))?.outputs;
      if (outputs?.length === piece.count) read.set(piece, outputs);
      else this.#discard(piece);
    };
    const unread = new Set(pieces.filter(({ outputs }) => !outputs));
    await Promise.all([...unread].map((piece) => limit(fetch, piece)));
    const outputs = pieces.map((piece, at) => (piece.outputs ?? read.get(piece))?.[from + at - piece.from]);
    const gap = outputs.indexOf(undefined);
    return outputs.slice(0, gap < 0 ? undefined : gap) as UnitOutput[];
  }

  /** Returns false if it finishes no unit that was not done already. */
  #add(piece: Piece): boolean {
    for (let index = piece.from; index < piece.from + piece.count; index++) {
      if (this.#marks[index] === DONE) continue;
      this.#mark(index, DONE);
      this.#dropCarry(index);
      this.#pieceOf[index] = piece;
      this.#pieces.add(piece);
      this.done++;
      this.customers += piece.customers / piece.count;
    }
    return this.#pieces.has(piece);
  }

  #discard(piece: Piece): void {
    for (let index = piece.from; index < piece.from + piece.count; index++) {
      if (this.#pieceOf[index] !== piece) continue;
      this.#mark(index, FREE);
      this.#pieceOf[index] = undefined;
      this.#packed = Math.min(this.#packed, index);
      this.done--;
      this.customers -= piece.customers / piece.count;
    }
    this.#pieces.delete(piece);
    this.spentKeys.push(piece.key);
  }

  /** Keeps whichever carry has come further. `key` is that of a result that holds nothing else of use. */
  #offerCarry(index: number, carry: Carry | undefined, key: string | undefined): void {
    const isFurther = carry && carry.customers >= (this.#carries.get(index)?.customers ?? 0);
    if (isFurther && this.#marks[index] !== DONE) {
      this.#dropCarry(index);
      this.#carries.set(index, { ...carry, key });
      this.customers += carry.customers;
    } else this.#spend(key, carry);
  }

  #dropCarry(index: number): void {
    const carry = this.#carries.get(index);
    if (!carry) return;
    this.#carries.delete(index);
    this.customers -= carry.customers;
    this.#spend(carry.key, carry);
  }

  #spend(key: string | undefined, carry: Carry | undefined): void {
    for (const spent of [key, referredKey(carry?.text)]) if (spent) this.spentKeys.push(spent);
  }

  #mark(index: number, mark: number): void {
    const change = Number(mark === FREE) - Number(this.#marks[index] === FREE);
    this.free += change;
    this.freeWeight += change * weightOf(this.units[index]);
    if (mark === FREE) this.#cursor = Math.min(this.#cursor, index);
    this.#marks[index] = mark;
  }
}
