// A station with a finite number of servers and any feature: disciplines, patience, set-ups and batches.
import { LIFO, LONGEST, PREEMPTIVE, PRIORITY, SHORTEST } from '../codes';
import { Customer } from './customer';
import { Heap } from './heap';
import { BLOCKED, IN_MAINTENANCE, SERVING, SETTING_UP, Server } from './server';
import { Source } from './source';
import { network, none } from './state';
import { Station } from './station';
import { Step } from './step';
import { depart, giveUp } from './transfer';

export function joinQueue(station: Station, customer: Customer): void {
  const sized = station.order === SHORTEST || station.order === LONGEST;
  customer.work = sized ? customer.step.service.sample() : -1;
  enqueue(station, customer);
  dispatch(station);
  if (station.patience && customer.queuePlace > 0) {
    station.deadlines.push(network.now + station.patience.sample(), customer);
    if (customer.deadlinePlace === 1) station.patienceTimer.reset(station.deadlines.firstKey);
  }
}

function keyOf(station: Station, customer: Customer): f64 {
  const order = station.order;
  if (order === PRIORITY || order === PREEMPTIVE) return customer.step.customerClass.priority;
  if (order === SHORTEST) return customer.work;
  if (order === LONGEST) return -customer.work;
  return order === LIFO ? -customer.order : customer.order;
}

function enqueue(station: Station, customer: Customer): void {
  customer.queuedAt = network.now;
  customer.step.queued.add(1);
  customer.step.lane.push(keyOf(station, customer), customer);
}

function dequeue(station: Station, customer: Customer): void {
  customer.step.lane.remove(customer.queuePlace);
  customer.step.queued.add(-1);
  customer.visitWait += network.now - customer.queuedAt;
  const place = customer.deadlinePlace;
  if (place > 0) station.deadlines.remove(place);
  if (place === 1) station.patienceTimer.reset(station.deadlines.firstKey);
}

export function losePatience(station: Station): void {
  const customer = station.deadlines.customerAt(1);
  dequeue(station, customer);
  giveUp(customer);
}

/** Of the lanes that can fill a batch, the one whose first customer is first by the discipline. */
export function readyLane(station: Station): Heap {
  let best = none<Heap>();
  for (let lane = station.lanes; lane; lane = lane.nextLane) {
    if (lane.size < station.batchMin) continue;
    if (!best || lane.precedes(1, best.keyAt(1), best.customerAt(1))) best = lane;
  }
  return best;
}

/** A station that may start a batch part full waits until the instant ends, so that all who come together get in. */
export function dispatch(station: Station): void {
  if (station.batchMin === station.batchSize) startWork(station);
  else if (!station.isLoading && firstIdle(station) && readyLane(station)) {
    station.isLoading = true;
    station.nextLoading = network.loading;
    network.loading = station;
    network.loadingTimer.reset(network.now);
  }
}

export function loadBatches(): void {
  for (let station = network.loading; station; station = station.nextLoading) {
    station.isLoading = false;
    startWork(station);
  }
  network.loading = none<Station>();
  network.loadingTimer.reset(Infinity);
}

/** Starts all the work that can start. */
function startWork(station: Station): void {
  for (let lane = readyLane(station); lane; lane = readyLane(station)) {
    const server = availableServer(station, lane.customerAt(1).step);
    if (server) start(server, lane);
    else {
      if (station.order === PREEMPTIVE) preempt(station, lane.keyAt(1));
      return;
    }
  }
}

function firstIdle(station: Station): Server {
  while (station.idle && !station.idle.isAvailable) {
    station.idle.listedIdle = false;
    station.idle = station.idle.nextIdle;
  }
  return station.idle;
}

/** For choice, one that needs no set-up. */
function availableServer(station: Station, step: Step): Server {
  const first = firstIdle(station);
  if (station.hasSetups) {
    for (let server = first; server; server = server.nextIdle) {
      if (server.isAvailable && !setupOf(server, step)) return server;
    }
  }
  return first;
}

function setupOf(server: Server, step: Step): Source {
  const last = server.setUpFor;
  if (!last) return none<Source>();
  const station = server.station;
  if (last.position === step.position) {
    return last.customerClass === step.customerClass ? none<Source>() : station.classSetup;
  }
  return last.customerClass === step.customerClass ? station.stepSetup : station.bothSetup;
}

function start(server: Server, lane: Heap): void {
  const station = server.station;
  let link = changetype<usize>(server) + offsetof<Server>('customer');
  for (server.holding = 0; server.holding < station.batchSize && lane.size > 0; server.holding++) {
    const customer = lane.customerAt(1);
    dequeue(station, customer);
    customer.server = server;
    store<Customer>(link, customer);
    link = changetype<usize>(customer) + offsetof<Customer>('next');
  }
  store<usize>(link, 0);
  const setup = setupOf(server, server.customer.step);
  server.setUpFor = server.customer.step;
  if (setup) server.begin(SETTING_UP, setup.sample());
  else serve(server);
}

function serve(server: Server): void {
  const customer = server.customer;
  server.begin(SERVING, customer.work < 0 ? customer.step.service.draw() : customer.work);
}

/** Sends the last of the least urgent customers in service back to the queue, if one with this priority is waiting. */
function preempt(station: Station, priority: f64): void {
  let victim = none<Server>();
  let worst = priority;
  for (let server = station.servers; server; server = server.nextServer) {
    if (server.activity !== SERVING || server.failed) continue;
    const own = server.customer.step.customerClass.priority;
    if (own > worst || (victim && own === worst && server.customer.order > victim.customer.order)) {
      victim = server;
      worst = own;
    }
  }
  if (!victim) return;
  victim.customer.work = victim.due - network.now;
  victim.reset(Infinity);
  enqueue(station, victim.customer);
  victim.release();
}

export function finishActivity(server: Server): void {
  if (server.activity === SETTING_UP) {
    serve(server);
    dispatch(server.station);
    return;
  }
  server.set(Infinity);
  if (server.activity === IN_MAINTENANCE) {
    server.release();
    return;
  }
  server.become(BLOCKED, false);
  for (let customer = server.customer; customer; ) {
    const next = customer.next;
    depart(customer);
    customer = next;
  }
}
