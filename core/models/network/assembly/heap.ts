import { Customer } from './customer';
import { allocate, create } from './state';

const ENTRY_BYTES: usize = 16;
const FIRST_ROOM: u32 = 8;

/** Customers by key, then by `order`. Each one knows its place, counted from 1, so that it can leave early. */
@unmanaged
export class Heap {
  size: u32;
  room: u32;
  entries: usize;
  /** The field of a customer that holds its place here. */
  placeField: usize;
  nextLane: Heap;

  static create(placeField: usize): Heap {
    const heap = create<Heap>();
    heap.placeField = placeField;
    return heap;
  }

  @inline
  keyAt(place: u32): f64 {
    return load<f64>(this.entries + place * ENTRY_BYTES);
  }

  @inline
  customerAt(place: u32): Customer {
    return load<Customer>(this.entries + place * ENTRY_BYTES, 8);
  }

  @inline
  get firstKey(): f64 {
    return this.size > 0 ? this.keyAt(1) : Infinity;
  }

  /** Whether the entry at `place` goes before this key and customer. */
  @inline
  precedes(place: u32, key: f64, customer: Customer): bool {
    const own = this.keyAt(place);
    return own === key ? this.customerAt(place).order < customer.order : own < key;
  }

  push(key: f64, customer: Customer): void {
    if (++this.size >= this.room) {
      const room = max(FIRST_ROOM, this.room * 2);
      const entries = allocate(room * ENTRY_BYTES);
      memory.copy(entries, this.entries, this.room * ENTRY_BYTES);
      this.entries = entries;
      this.room = room;
    }
    this.rise(this.size, key, customer);
  }

  /** Moves the gap down to a leaf, then fills it with the last entry, which seldom has far to rise. */
  remove(place: u32): Customer {
    const removed = this.customerAt(place);
    store<u32>(changetype<usize>(removed) + this.placeField, 0);
    const last = this.size--;
    if (place === last) return removed;
    let gap = place;
    for (let child = gap * 2; child < last; child = gap * 2) {
      if (child + 1 < last) child += <u32>this.precedes(child + 1, this.keyAt(child), this.customerAt(child));
      this.put(gap, this.keyAt(child), this.customerAt(child));
      gap = child;
    }
    this.rise(gap, this.keyAt(last), this.customerAt(last));
    return removed;
  }

  @inline
  private rise(from: u32, key: f64, customer: Customer): void {
    let gap = from;
    for (; gap > 1 && !this.precedes(gap >> 1, key, customer); gap >>= 1) {
      this.put(gap, this.keyAt(gap >> 1), this.customerAt(gap >> 1));
    }
    this.put(gap, key, customer);
  }

  @inline
  private put(place: u32, key: f64, customer: Customer): void {
    store<f64>(this.entries + place * ENTRY_BYTES, key);
    store<Customer>(this.entries + place * ENTRY_BYTES, customer, 8);
    store<u32>(changetype<usize>(customer) + this.placeField, place);
  }
}
