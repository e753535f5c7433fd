// Most customers are served before they give up, so a deadline is only noted at first. It is looked at when the
// earliest that was noted comes, or the notes fill up, and by then most no longer matter.
import { clock, enrol, Timer } from '../../assembly/calendar';
import { expel, letIn } from '../../assembly/flow';
import { Heap } from '../../assembly/heap';
import { hooked } from '../../assembly/hook';
import { allocate, create } from '../../assembly/memory';
import { Customer, Station } from '../../assembly/records';
import { Source } from '../../assembly/source';
import { ABANDONED, DEADLINE } from '../../codes';

const NOTE_BYTES: usize = 16;
const NOTES: usize = 128;
/** More than this many that still matter go into the heap, so that no one is looked at again and again. */
const MOST_KEPT: usize = 24;

/** As a timer, it goes off no later than the earliest deadline. */
@unmanaged
class Deadlines extends Timer {
  notes: usize;
  noted: usize;
  heap: Heap;
  /** The heap is cleared of those who were served when it reaches this size. */
  clearAt: u32;
  patience: Source;

  @inline
  add(customer: Customer, time: f64): void {
    const note = this.notes + this.noted * NOTE_BYTES;
    store<f64>(note, time);
    store<Customer>(note, customer, 8);
    store<u32>(note, customer.ticket, 12);
    if (++this.noted === NOTES) this.sort();
    else if (time < this.due) this.reset(time);
  }

  /** Drops the notes that no longer matter, with no branch. Sets the timer for the earliest deadline that does. */
  sort(): void {
    const heap = this.heap;
    let kept = this.notes;
    let earliest = reinterpret<i64>(Infinity);
    for (let note = kept, end = note + this.noted * NOTE_BYTES; note < end; note += NOTE_BYTES) {
      const matters = load<Customer>(note, 8).ticket === load<u32>(note, 12);
      earliest = min(earliest, select(load<i64>(note), earliest, matters));
      v128.store(kept, v128.load(note));
      kept += <usize>matters * NOTE_BYTES;
    }
    this.noted = (kept - this.notes) / NOTE_BYTES;
    if (this.noted > MOST_KEPT) {
      for (let note = this.notes; note < kept; note += NOTE_BYTES)
        heap.push(load<f64>(note), <f64>load<u32>(note, 12), load<Customer>(note, 8));
      this.noted = 0;
      if (heap.size >= this.clearAt) this.clear();
    }
    while (heap.size > 0 && <f64>heap.customerAt(1).ticket !== heap.secondKeyAt(1)) heap.remove(1);
    this.reset(reinterpret<f64>(min(earliest, reinterpret<i64>(heap.firstKey))));
  }

  /** Of those whose time is up, the one who came first. The heap holds those who came before any in the notes. */
  firstExpired(): Customer {
    const bound = clock.now + clock.slack;
    if (this.heap.firstKey <= bound) return this.heap.remove(1);
    let note = this.notes;
    while (load<f64>(note) > bound) note += NOTE_BYTES;
    return load<Customer>(note, 8);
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
  if (deadlines.due > clock.now + clock.slack) return;
  const customer = deadlines.firstExpired();
  const station = customer.lane.station;
  expel(customer, ABANDONED);
  if (station && station.blocked) letIn(station);
  deadlines.sort();
}

function beginWaiting(deadlines: Deadlines, customer: Customer): void {
  deadlines.add(customer, clock.now + deadlines.patience.draw());
}

export function addPatience(station: Station, patience: Source): void {
  const deadlines = create<Deadlines>();
  enrol(deadlines, ring.index, 0, DEADLINE);
  deadlines.patience = patience;
  deadlines.notes = allocate(NOTES * NOTE_BYTES);
  deadlines.heap = Heap.create(false);
  deadlines.clearAt = <u32>NOTES;
  station.waits = hooked(station.waits, beginWaiting.index, deadlines);
  station.expels = true;
}
