// Stations at which nobody queues: infinite servers and processor sharing. All customers there progress at one
// rate, so each is keyed by the progress at which it will be done.
import { clock, enrol, Timer } from '../../assembly/calendar';
import { beginVisit, countIn, createCustomer, depart } from '../../assembly/flow';
import { Heap } from '../../assembly/heap';
import { hooked } from '../../assembly/hook';
import { create } from '../../assembly/memory';
import { choice } from '../../assembly/queue';
import { Customer, Station, Step } from '../../assembly/records';
import { Source } from '../../assembly/source';

@unmanaged
class Pool extends Timer {
  /** Under sharing: each customer's progress, how fast it grows, and when it was brought up to date. */
  progress: f64;
  rate: f64;
  updated: f64;
  heap: Heap;
  shares: bool;

  @inline
  get station(): Station {
    return changetype<Station>(this.owner);
  }

  @inline
  catchUp(): void {
    this.progress = this.shares ? this.progress + this.rate * (clock.now - this.updated) : clock.now;
    this.updated = clock.now;
  }
}

/** Call after any change to the customers or to the servers that are up. */
function share(pool: Pool, station: Station): void {
  pool.catchUp();
  const present = <f64>pool.heap.size;
  const busy = min(present, <f64>station.serverCount - station.down.level);
  const left = pool.heap.firstKey - pool.progress;
  pool.rate = busy > 0 ? busy / present : 0;
  station.busy.add(busy - station.busy.level);
  pool.set(left <= clock.slack ? clock.now : busy > 0 ? clock.now + left / pool.rate : Infinity);
}

// @inline
function hold(pool: Pool, customer: Customer, work: f64): void {
  pool.catchUp();
  customer.work = work;
  customer.began = clock.now;
  customer.visitWait = clock.now - customer.arrived;
  customer.ticket = 0;
  pool.heap.push(pool.progress + work, 0, customer);
  if (pool.shares) share(pool, pool.station);
  else {
    pool.station.busy.add(1);
    if (pool.heap.customerAt(1) === customer) pool.set(pool.heap.keyAt(1));
  }
}

function take(pool: Pool, customer: Customer): void {
  hold(pool, customer, customer.step.service.draw());
}

/** Of those who are done at this instant, the one who came first, whichever rounding has put on top. */
function firstDone(heap: Heap, place: u32, bound: f64): u32 {
  let first = place;
  for (let child = 2 * place; child <= min(2 * place + 1, heap.size); child++) {
    if (heap.keyAt(child) > bound) continue;
    const other = firstDone(heap, child, bound);
    if (heap.customerAt(other).order < heap.customerAt(first).order) first = other;
  }
  return first;
}

/** A search among more than this many would cost a batch of them the square of its size. */
const MOST_SEARCHED: u32 = 64;

function finish(pool: Pool): void {
  const heap = pool.heap;
  const searches = clock.slack > 0 && heap.size <= MOST_SEARCHED;
  const customer = heap.remove(searches ? firstDone(heap, 1, heap.keyAt(1) + clock.slack) : 1);
  if (pool.shares) {
    share(pool, pool.station);
    const delay = clock.now - customer.arrived - customer.work;
    // One who was never slowed down has waited exactly 0, whatever the clock's rounding says.
    customer.visitWait = delay > max(clock.slack, clock.now * 1e-14) ? delay : 0;
  } else {
    pool.station.busy.add(-1);
    pool.set(heap.firstKey);
  }
  depart(customer);
}

function weigh(pool: Pool, _: Station): void {
  pool.catchUp();
  for (let place: u32 = 1; place <= pool.heap.size; place++) choice.work += pool.heap.keyAt(place) - pool.progress;
}

export function addPool(station: Station, shares: bool, rank: i32): Pool {
  const pool = create<Pool>();
  enrol(pool, finish.index, station, rank);
  pool.heap = Heap.create(false);
  pool.shares = shares;
  station.takes = hooked(station.takes, take.index, pool);
  station.weighs = hooked(station.weighs, weigh.index, pool);
  if (shares) station.staffed = hooked(station.staffed, share.index, pool);
  return pool;
}

/** At an infinite-server station. A service found in progress is found at a uniform point of its length. */
export function placeInService(pool: Pool, step: Step, words: Source): void {
  const length = step.service.lengthBiased(words);
  const elapsed = length * words.uniform();
  const customer = createCustomer(step);
  beginVisit(customer);
  countIn(pool.station, customer);
  hold(pool, customer, length - elapsed);
  customer.born = customer.arrived = -elapsed;
}
