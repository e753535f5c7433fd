// Stations at which nobody queues: infinite servers and processor sharing. All customers there progress at one
// rate, so each is keyed by the progress at which it will be done.
import { clock, enrol, Timer } from '../../assembly/calendar';
import { beginVisit, countIn, createCustomer, depart, drawWork } from '../../assembly/flow';
import { Heap } from '../../assembly/heap';
import { hooked } from '../../assembly/hook';
import { create } from '../../assembly/memory';
import { choice } from '../../assembly/queue';
import { Customer, network, Station, Step } from '../../assembly/records';
import { Source } from '../../assembly/source';

@unmanaged
class Crowd extends Timer {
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
function share(crowd: Crowd, station: Station): void {
  crowd.catchUp();
  const present = <f64>crowd.heap.size;
  const busy = min(present, <f64>station.serverCount - station.down.level);
  const left = crowd.heap.firstKey - crowd.progress;
  crowd.rate = busy > 0 ? busy / present : 0;
  station.busy.add(busy - station.busy.level);
  crowd.set(left <= clock.slack ? clock.now : busy > 0 ? clock.now + left / crowd.rate : Infinity);
}

// @inline
function hold(crowd: Crowd, customer: Customer, work: f64): void {
  crowd.catchUp();
  customer.work = work;
  customer.began = clock.now;
  customer.visitWait = clock.now - customer.arrived;
  customer.ticket = 0;
  crowd.heap.push(crowd.progress + work, 0, customer);
  if (crowd.shares) share(crowd, crowd.station);
  else {
    crowd.station.busy.add(1);
    if (crowd.heap.customerAt(1) === customer) crowd.set(crowd.heap.keyAt(1));
  }
}

function take(crowd: Crowd, customer: Customer): void {
  drawWork(customer);
  hold(crowd, customer, customer.work);
}

function finish(crowd: Crowd): void {
  const heap = crowd.heap;
  const customer = heap.remove(heap.firstWithin(clock.slack));
  if (crowd.shares) {
    share(crowd, crowd.station);
    const delay = clock.now - customer.arrived - customer.work;
    // One who was never slowed down has waited exactly 0, whatever the clock's rounding says.
    customer.visitWait = delay > max(clock.slack, clock.now * 1e-14) ? delay : 0;
  } else {
    crowd.station.busy.add(-1);
    crowd.set(heap.firstKey);
  }
  depart(customer);
}

function drop(crowd: Crowd, customer: Customer): bool {
  const heap = crowd.heap;
  crowd.catchUp();
  const received = customer.work - (heap.keyAt(customer.place) - crowd.progress);
  customer.visitWait = clock.now - customer.arrived - received;
  heap.remove(customer.place);
  if (crowd.shares) share(crowd, crowd.station);
  else {
    crowd.station.busy.add(-1);
    crowd.set(heap.firstKey);
  }
  return true;
}

function weigh(crowd: Crowd, _: Station): void {
  crowd.catchUp();
  for (let place: u32 = 1; place <= crowd.heap.size; place++) choice.work += crowd.heap.keyAt(place) - crowd.progress;
}

export function addNoQueue(station: Station, shares: bool, rank: i32): Crowd {
  const crowd = create<Crowd>();
  enrol(crowd, finish.index, station, rank);
  crowd.heap = Heap.create(network.cancels);
  crowd.shares = shares;
  station.takes = hooked(station.takes, take.index, crowd);
  station.drops = hooked(station.drops, drop.index, crowd);
  station.weighs = hooked(station.weighs, weigh.index, crowd);
  if (shares) station.staffed = hooked(station.staffed, share.index, crowd);
  return crowd;
}

/** At an infinite-server station. A service found in progress is found at a uniform point of its length. */
export function placeInService(crowd: Crowd, step: Step, words: Source): void {
  const length = step.service.lengthBiased(words);
  const elapsed = length * words.uniform();
  const customer = createCustomer(step);
  beginVisit(customer);
  countIn(crowd.station, customer);
  hold(crowd, customer, length - elapsed);
  customer.born = customer.arrived = -elapsed;
}
