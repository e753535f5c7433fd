// Times by which waiting customers must have been served. Most are, so a deadline is only noted at first. It is put in
// order when the earliest that was noted comes, or the notes fill up, and by then most no longer matter.
import { DEADLINE } from '../codes';
import { clock, enrol, Timer } from './calendar';
import { Heap } from './heap';
import { Hook } from './hook';
import { allocate, create } from './memory';
import { Customer } from './records';

const NOTE_BYTES: usize = 16;
const NOTES: usize = 64;

@unmanaged
export class Deadlines extends Timer {
  /** No deadline is earlier. */
  earliest: f64;
  notes: usize;
  noted: usize;
  heap: Heap;
  /** The heap is cleared of those who were served when it reaches this size. */
  clearAt: u32;
  /** Customer, who still waits at its deadline. */
  expires: Hook;

  static create(expires: Hook): Deadlines {
    const deadlines = create<Deadlines>();
    enrol(deadlines, ring.index, 0, DEADLINE);
    deadlines.earliest = Infinity;
    deadlines.notes = allocate(NOTES * NOTE_BYTES);
    deadlines.heap = Heap.create(false);
    deadlines.clearAt = <u32>NOTES;
    deadlines.expires = expires;
    return deadlines;
  }

  @inline
  add(customer: Customer, time: f64): void {
    const note = this.notes + this.noted * NOTE_BYTES;
    store<f64>(note, time);
    store<Customer>(note, customer, 8);
    store<u32>(note, customer.ticket, 12);
    if (++this.noted === NOTES) this.sort();
    else if (time < this.earliest) this.ringAt(time);
  }

  ringAt(time: f64): void {
    this.earliest = time;
    this.set(time);
  }

  /** Leaves a deadline that still matters on top of the heap, and the timer set for it. */
  sort(): void {
    const heap = this.heap;
    for (let note = this.notes, end = note + this.noted * NOTE_BYTES; note < end; note += NOTE_BYTES) {
      const customer = load<Customer>(note, 8);
      if (customer.ticket === load<u32>(note, 12)) heap.push(load<f64>(note), <f64>customer.ticket, customer);
    }
    this.noted = 0;
    if (heap.size >= this.clearAt) this.clear();
    while (heap.size > 0 && <f64>heap.customerAt(1).ticket !== heap.secondKeyAt(1)) heap.remove(1);
    this.ringAt(heap.firstKey);
  }

  /** Entries are pushed again from the front, so none is overwritten before it is read. */
  private clear(): void {
    const heap = this.heap;
    const size = heap.size;
    heap.size = 0;
    for (let place: u32 = 1; place <= size; place++) {
      const customer = heap.customerAt(place);
      if (<f64>customer.ticket === heap.secondKeyAt(place))
        heap.push(heap.keyAt(place), heap.secondKeyAt(place), customer);
    }
    this.clearAt = max(<u32>NOTES, 2 * heap.size);
  }
}

function ring(deadlines: Deadlines): void {
  deadlines.sort();
  if (deadlines.earliest > clock.now + clock.slack) return;
  const customer = deadlines.heap.remove(1);
  deadlines.sort();
  deadlines.expires.tell(customer);
}
