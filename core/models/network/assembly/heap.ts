import { allocate, create } from './memory';
import { Customer } from './records';

const ENTRY_BYTES: usize = 24;
const FIRST_ROOM: u32 = 8;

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
  keyAt(place: u32): f64 {
    return load<f64>(this.entries + place * ENTRY_BYTES);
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

  push(key: f64, secondKey: f64, customer: Customer): void {
    if (++this.size >= this.room) {
      const room = max(FIRST_ROOM, this.room * 2);
      const entries = allocate(room * ENTRY_BYTES);
      memory.copy(entries, this.entries, this.room * ENTRY_BYTES);
      // What is left behind would only swell a saved run.
      memory.fill(this.entries, 0, this.room * ENTRY_BYTES);
      this.entries = entries;
      this.room = room;
    }
    this.rise(this.size, key, secondKey, customer);
  }

  /** Moves the gap down to a leaf, then fills it with the last entry, which seldom has far to rise. */
  remove(place: u32): Customer {
    const removed = this.customerAt(place);
    const last = this.size--;
    if (place === last) return removed;
    let gap = place;
    for (let child = gap * 2; child < last; child = gap * 2) {
      if (child + 1 < last) {
        child += <u32>this.precedes(child + 1, this.keyAt(child), this.secondKeyAt(child), this.customerAt(child));
      }
      this.copy(gap, child);
      gap = child;
    }
    this.rise(gap, this.keyAt(last), this.secondKeyAt(last), this.customerAt(last));
    return removed;
  }

  /** Whether the entry at `place` goes before this one. */
  @inline
  private precedes(place: u32, key: f64, secondKey: f64, customer: Customer): bool {
    const own = this.keyAt(place);
    if (own !== key) return own < key;
    const second = this.secondKeyAt(place);
    return second === secondKey ? this.customerAt(place).order < customer.order : second < secondKey;
  }

  @inline
  private rise(from: u32, key: f64, secondKey: f64, customer: Customer): void {
    let gap = from;
    for (; gap > 1 && !this.precedes(gap >> 1, key, secondKey, customer); gap >>= 1) this.copy(gap, gap >> 1);
    this.put(gap, key, secondKey, customer);
  }

  @inline
  private copy(to: u32, from: u32): void {
    this.put(to, this.keyAt(from), this.secondKeyAt(from), this.customerAt(from));
  }

  @inline
  private put(place: u32, key: f64, secondKey: f64, customer: Customer): void {
    const entry = this.entries + place * ENTRY_BYTES;
    store<f64>(entry, key);
    store<f64>(entry, secondKey, 8);
    store<Customer>(entry, customer, 16);
    if (this.tellsPlaces) customer.place = place;
  }
}
