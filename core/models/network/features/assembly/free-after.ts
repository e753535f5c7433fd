import { clock, enrol, Timer } from '../../assembly/calendar';
import { depart, releaseServer } from '../../assembly/flow';
import { Heap } from '../../assembly/heap';
import { hooked } from '../../assembly/hook';
import { create, List } from '../../assembly/memory';
import { Customer, network, Server, Station } from '../../assembly/records';
import { dispatch } from '../../assembly/servers';
import { Source } from '../../assembly/source';
import { SERVICE } from '../../codes';

/** The customers who are finishing without their servers. As a timer, it goes off when the first is done. */
@unmanaged
class Tails extends Timer {
  heap: Heap;
  /** By step; none where the server stays to the end. */
  times: List<Source>;
}

function split(tails: Tails, server: Server): void {
  const first = server.customer;
  if (!first.underway) {
    const time = tails.times.at(first.step.local);
    let held = time ? (time.variance === 0 ? time.mean : time.draw()) : Infinity;
    held = select(held, first.work, held < first.work);
    first.tail = first.work - held;
    first.work = held;
  }
  for (let other = first.next; other; other = other.next) other.tail = first.tail;
}

function linger(tails: Tails, customer: Customer): bool {
  const tail = customer.tail;
  if (tail <= clock.slack) return false;
  tails.heap.push(clock.now + tail, 0, customer);
  if (tails.heap.customerAt(1) === customer) tails.set(clock.now + tail);
  releaseServer(customer);
  dispatch(customer.station);
  return true;
}

function finish(tails: Tails): void {
  const customer = tails.heap.remove(tails.heap.firstWithin(clock.slack));
  tails.set(tails.heap.firstKey);
  depart(customer);
}

function drop(tails: Tails, customer: Customer): bool {
  if (customer.holds) return false;
  tails.heap.remove(customer.place);
  tails.set(tails.heap.firstKey);
  return true;
}

export function addFreeAfter(station: Station, times: List<Source>): void {
  const tails = create<Tails>();
  enrol(tails, finish.index, station, SERVICE);
  tails.heap = Heap.create(network.cancels);
  tails.times = times;
  station.starts = hooked(station.starts, split.index, tails);
  station.drops = hooked(station.drops, drop.index, tails);
  station.lingers = hooked(station.lingers, linger.index, tails);
}
