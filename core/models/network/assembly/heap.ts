import { allocate, create } from './memory';
import { Customer, network } from './records';

const ENTRY_BYTES: usize = 24;
const FIRST_ROOM: u32 = 8;
/** A search among more than this many would cost a batch of them the square of its size. */
const MOST_SEARCHED: u32 = 64;

/** Makes a float's bits order as integers do, whatever its sign; and turns them back. */
// @inline
function flipped(bits: i64): i64 {
  return bits ^ ((bits >> 63) >>> 1);
}

/** Customers by key, then by a second key, then in order of arrival. Places count from 1. */
@unmanaged
export class Heap {
  size: u32;
  room: u32;
  entries: usize;
  /** Each customer is told its place, so that it can leave early. */
  tellsPlaces: bool;

  static create(tellsPlaces: bool): Heap {
    const heap = create<Heap>();
    heap.tellsPlaces = tellsPlaces;
    return heap;
  }

  @inline
  private rankAt(place: u32): i64 {
    return load<i64>(this.entries + place * ENTRY_BYTES);
  }

  @inline
  keyAt(place: u32): f64 {
    return reinterpret<f64>(flipped(this.rankAt(place)));
  }

  @inline
  secondKeyAt(place: u32): f64 {
    return load<f64>(this.entries + place * ENTRY_BYTES, 8);
  }

  @inline
  customerAt(place: u32): Customer {
    return load<Customer>(this.entries + place * ENTRY_BYTES, 16);
  }

  @inline
  get firstKey(): f64 {
    return this.size > 0 ? this.keyAt(1) : Infinity;
  }

  /** The place of the first to have come, of those whose keys differ from the least only by rounding. */
  @inline
  firstWithin(slack: f64): u32 {
    if (slack === 0 || this.size > MOST_SEARCHED) return 1;
    const bound = this.keyAt(1) + slack;
    const isAlone =
      <i32>(this.size < 2) | (<i32>(this.keyAt(2) > bound) & <i32>(this.keyAt(min(3, this.size)) > bound));
    return isAlone ? 1 : this.firstUnder(1, bound);
  }

  private firstUnder(place: u32, bound: f64): u32 {
    let first = place;
    for (let child = 2 * place; child <= min(2 * place + 1, this.size); child++) {
      if (this.keyAt(child) > bound) continue;
      const other = this.firstUnder(child, bound);
      if (this.customerAt(other).order < this.customerAt(first).order) first = other;
    }
    return first;
  }

  /** An empty heap leaves its entries to the next that needs some, which then finds them in the cache. */
  @inline
  release(): void {
    store<usize>(this.entries, network.spareEntries);
    store<u32>(this.entries, this.room, 4);
    network.spareEntries = this.entries;
    this.room = 0;
  }

  private grow(): void {
    if (this.room === 0 && network.spareEntries) {
      this.entries = network.spareEntries;
      this.room = load<u32>(this.entries, 4);
      network.spareEntries = load<usize>(this.entries);
      return;
    }
    const room = max(FIRST_ROOM, this.room * 2);
    const entries = allocate(room * ENTRY_BYTES);
    memory.copy(entries, this.entries, this.room * ENTRY_BYTES);
    // What is left behind would only swell a saved run.
    memory.fill(this.entries, 0, this.room * ENTRY_BYTES);
    this.entries = entries;
    this.room = room;
  }

  @inline
  push(key: f64, secondKey: f64, customer: Customer): void {
    if (++this.size >= this.room) this.grow();
    const entries = this.entries;
    // Adding 0 turns -0 into 0. Place 0 holds the entry while it rises.
    v128.store(entries, i64x2(flipped(reinterpret<i64>(key + 0)), reinterpret<i64>(secondKey)));
    store<Customer>(entries, customer, 16);
    this.rise(this.size, 0);
  }

  /** Moves the gap down to a leaf, then fills it with the last entry, which seldom has far to rise. */
  remove(place: u32): Customer {
    const removed = this.customerAt(place);
    const last = this.size--;
    if (place === last) return removed;
    // Offsets, not places, keep a multiplication out of the chain from one level to the next.
    const entries = this.entries;
    const end = last * ENTRY_BYTES;
    let gapAt = place * ENTRY_BYTES;
    // The last entry may be chosen as a child, and is then in the right place already.
    for (let childAt = gapAt * 2; childAt < end; childAt = gapAt * 2) {
      const left = load<i64>(entries + childAt);
      const right = load<i64>(entries + childAt, ENTRY_BYTES);
      let chosenAt = select(childAt + ENTRY_BYTES, childAt, right < left);
      if (right === left && this.winsTie(childAt / ENTRY_BYTES + 1, childAt / ENTRY_BYTES)) chosenAt += ENTRY_BYTES;
      this.copy(entries, gapAt, chosenAt);
      gapAt = chosenAt;
    }
    const gap = gapAt / ENTRY_BYTES;
    if (gap !== last) this.rise(gap, last);
    return removed;
  }

  @inline
  private precedes(place: u32, other: u32): bool {
    const own = this.rankAt(place);
    const theirs = this.rankAt(other);
    let isBefore = own < theirs;
    if (own === theirs) isBefore = this.winsTie(place, other);
    return isBefore;
  }

  private winsTie(place: u32, other: u32): bool {
    if (this.secondKeyAt(place) !== this.secondKeyAt(other)) return this.secondKeyAt(place) < this.secondKeyAt(other);
    return this.customerAt(place).order < this.customerAt(other).order;
  }

  /** Puts the entry at `from`, which is outside the heap, in the gap or above it. */
  @inline
  private rise(start: u32, from: u32): void {
    let gap = start;
    for (; gap > 1; gap >>= 1) {
      if (!this.precedes(from, gap >> 1)) break;
      this.copy(this.entries, gap * ENTRY_BYTES, (gap >> 1) * ENTRY_BYTES);
    }
    this.copy(this.entries, gap * ENTRY_BYTES, from * ENTRY_BYTES);
  }

  @inline
  private copy(entries: usize, toAt: usize, fromAt: usize): void {
    const customer = load<Customer>(entries + fromAt, 16);
    v128.store(entries + toAt, v128.load(entries + fromAt));
    store<Customer>(entries + toAt, customer, 16);
    if (this.tellsPlaces) customer.place = toAt / ENTRY_BYTES;
  }
}
