// The latecomers of one slot may come after those of the next, so slots are booked ahead, into a heap.
import { Stream } from '../../assembly/arrivals';
import { clock } from '../../assembly/calendar';
import { Heap } from '../../assembly/heap';
import { hooked } from '../../assembly/hook';
import { haltIfEmpty } from '../../assembly/measure';
import { create, none } from '../../assembly/memory';
import { Customer, network } from '../../assembly/records';
import { Roster } from '../../assembly/roster';
import { Source } from '../../assembly/source';

@unmanaged
class Book {
  interval: f64;
  noShow: f64;
  horizon: f64;
  /** The number of the next slot, and of the bookings so far. */
  slot: f64;
  booked: f64;
  perSlot: i32;
  /** Nobody is booked while it is 0. */
  roster: Roster;
  lateness: Source;
  words: Source;
  heap: Heap;
  isExpected: bool;
}

/** The time of the next slot that is open; Infinity if there is none. */
function nextSlot(book: Book, interval: f64): f64 {
  const roster = book.roster;
  for (let closed = 0; closed < 10_000_000; closed++) {
    const time = book.slot * interval;
    const later = time * (1 + 1e-12) + clock.slack;
    if (later >= book.horizon) break;
    while (roster.end <= later) roster.turn();
    if (roster.value > 0) return time;
    if (roster.end === Infinity) break;
    book.slot = max(book.slot + 1, ceil((roster.end / interval) * (1 - 1e-12)));
  }
  return Infinity;
}

function findNext(book: Book, stream: Stream): void {
  const heap = book.heap;
  // The study's axis stretches the gaps, which would otherwise be 1.
  const interval = book.interval * stream.gaps.mean;
  for (let time = nextSlot(book, interval); time < heap.firstKey; time = nextSlot(book, interval)) {
    for (let left = book.perSlot; left > 0; left--) {
      if (book.noShow > 0 && book.words.uniform() < book.noShow) continue;
      book.booked += 1;
      heap.push(time + (book.lateness ? book.lateness.sample() : 0), book.booked, none<Customer>());
    }
    book.slot += 1;
  }
  const isExpected = heap.size > 0;
  stream.gap = max(0.0, heap.firstKey - clock.now);
  if (isExpected) heap.remove(1);
  network.expected += <i32>isExpected - <i32>book.isExpected;
  book.isExpected = isExpected;
  haltIfEmpty(0, 0);
}

export function addAppointments(
  stream: Stream,
  roster: Roster,
  interval: f64,
  perSlot: i32,
  noShow: f64,
  words: Source,
  lateness: Source,
  horizon: f64,
): void {
  const book = create<Book>();
  book.roster = roster;
  book.interval = interval;
  book.perSlot = perSlot;
  book.noShow = noShow;
  book.words = words;
  book.lateness = lateness;
  book.horizon = horizon;
  book.heap = Heap.create(false);
  stream.outlasts = true;
  stream.batchSizes = none<Source>();
  stream.warps = hooked(stream.warps, findNext.index, book);
}
