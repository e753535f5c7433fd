// A customer's way through the network: in at a station's doors, into its queue, and out to the next.
import * as code from '../codes';
import { ALL_EXTRAS, COPIES, DOORS, JOURNEYS, LANES, POOLS, WAITS } from '../codes';
import { clock } from './calendar';
import { OUTSIDE } from './control';
import { Copies } from './copies';
import { Hook } from './hook';
import { allocate, none } from './memory';
import { findServerAndUnits, keepUnits, releaseIfHeld, seizeIfFree, takeUnits } from './pools';
import { announceWait, append, dequeue, enqueue, isReady, shift, unlink, watchIfShort } from './queue';
import {
  Customer,
  CustomerClass,
  Family,
  IDLE,
  IN_MAINTENANCE,
  Lane,
  Needs,
  network,
  Router,
  SERVING,
  SETTING_UP,
  Server,
  Station,
  Step,
} from './records';
import { dispatch, free, serve, startAtOnce, stop } from './servers';
import { Source } from './source';

// The short path is for a station whose servers simply take the head of the first lane. `extras` is a constant at each
// call, so each event loop gets code that looks only for those.

/** A new customer, whom no station has taken in yet. */
// @inline
export function bear(step: Step, extras: i32): Customer {
  let customer = network.spareCustomers;
  if (customer) network.spareCustomers = customer.next;
  else customer = newRecord();
  network.alive++;
  customer.step = step;
  if (network.controlled) OUTSIDE.replaceWith(step.footprint);
  beginCycle(customer, extras);
  return customer;
}

// @inline
export function beginCycle(customer: Customer, extras: i32): void {
  customer.origin = customer.step.customerClass;
  customer.born = clock.now;
  customer.cycleWait = 0;
  customer.timeAtFirst = 0;
  if (extras & JOURNEYS && network.begins) network.begins.tell(customer);
}

// @inline
export function beginVisit(customer: Customer): void {
  customer.arrived = clock.now;
  customer.step.present.add(1);
}

// @inline
export function arriveAtStep(customer: Customer, step: Step, extras: i32): void {
  const station = step.station;
  customer.arrived = clock.now;
  step.present.add(1);
  if (extras & DOORS && station.doors) {
    if (!(!!station.seizes && seizeIfFree(station.seizes, customer)) && !passes(customer, station.doors)) return;
  }
  let copy = station;
  if (extras !== ALL_EXTRAS && extras & COPIES && station.copies && !customer.chosen)
    copy = changetype<Copies>(station.copies).choose();
  else if (extras & COPIES) copy = copyFor(station, customer);
  admit(copy, customer, step, extras);
}

// @inline
export function admit(station: Station, customer: Customer, step: Step, extras: i32): void {
  if (station.detours | <i32>(station.count >= station.capacity)) {
    admitWithCare(station, customer);
    return;
  }
  station.count++;
  customer.station = station;
  if (extras & COPIES) {
    station.counted.tell(station);
    if (station.sizes) takeWork(station, customer);
  }
  const needs = extras & POOLS ? station.needs : none<Needs>();
  if (needs ? findServerAndUnits(needs, customer, station.idleCount > 0) : station.idleCount > 0) {
    startIdle(station, customer, step, extras);
  } else {
    const lane = extras & LANES ? station.laneFor(step) : station.firstLane;
    step.queued.add(1);
    append(lane, customer);
    if (extras & LANES && station.laneCount > 1)
      station.occupied.set(0, station.occupied.at(0) | ((<u32>1) << lane.index));
    if (extras & COPIES && station.sizes) station.queuedWork += customer.work;
    if (extras & WAITS) announceWait(customer);
  }
}

// @inline
export function drawWork(customer: Customer): void {
  if (!customer.bringsWork) customer.work = customer.step.service.draw();
  customer.bringsWork = false;
}

/** Starts afresh at an empty station, so that rounding cannot build up. */
// @inline
function takeWork(station: Station, customer: Customer): void {
  drawWork(customer);
  const before = select(
    reinterpret<i64>(station.workTaken),
    reinterpret<i64>(station.busy.integral),
    station.count > 1,
  );
  station.workTaken = reinterpret<f64>(before) + customer.work;
}

// @inline
export function takeFirst(station: Station, lane: Lane, extras: i32): Customer {
  const customer = shift(lane);
  if (extras & LANES && station.laneCount > 1)
    station.occupied.set(0, station.occupied.at(0) & ~((<u32>(lane.size === 0)) << lane.index));
  if (extras & COPIES && station.sizes) station.queuedWork -= customer.work;
  customer.step.queued.add(-1);
  return customer;
}

/** With the units that `findUnits` has found, if it needs any. */
// @inline
export function startIdle(station: Station, customer: Customer, step: Step, extras: i32): void {
  const server = station.idle.at(--station.idleCount);
  if (extras & POOLS && station.needs) takeUnits(station.needs, server);
  station.busy.add(1);
  server.activity = SERVING;
  server.set(beginService(server, customer, step.service, clock.now, extras));
}

/** Returns when the service will end. */
// @inline
export function beginService(server: Server, customer: Customer, service: Source, now: f64, extras: i32): f64 {
  server.customer = customer;
  customer.visitWait = now - customer.arrived;
  if (extras) {
    customer.began = now;
    customer.server = server;
    customer.ticket = 0;
  }
  if (extras & POOLS && server.skill && server.skill.service)
    return now + server.skill.service.sampleAsOf(customer.arrived);
  if (extras & COPIES && server.station.sizes) return now + customer.work;
  return now + service.draw();
}

/** A server's timer has gone off. */
// @inline
export function finishService(server: Server, now: f64, extras: i32): void {
  const station = server.station;
  if ((station.detours | (server.activity ^ SERVING)) !== 0) {
    finishWithCare(server);
    return;
  }
  const done = server.customer;
  station.count--;
  if (extras & COPIES && station.counted) station.counted.tell(station);
  let next = done.step.following;
  let router = done.step.router;
  // Otherwise the choice comes last, so that the calendar's work goes on while its branch is being mispredicted.
  if (network.looksAhead) {
    next = done.step.chooseNext();
    router = none<Router>();
    const ahead = next.station;
    if (ahead ? ahead.count >= ahead.blocksAt : isHeldAtRestart(done, next)) {
      finishBlocked(server, next);
      return;
    }
  }

  const lane =
    extras & LANES && station.laneCount > 1 ? station.laneAt(<i32>ctz(station.occupied.at(0)) & 31) : station.firstLane;
  let due = Infinity;
  if (extras & POOLS && station.needs ? keepUnits(station.needs, server, !!lane.head) : !!lane.head) {
    const first = takeFirst(station, lane, extras);
    due = beginService(server, first, server.service ? server.service : first.step.service, now, extras);
  } else {
    server.activity = IDLE;
    const slot = station.idleCount++;
    server.slot = slot;
    station.idle.set(slot, server);
    station.busy.add(-1);
  }
  server.set(due);
  if (router) next = router.choose();
  proceed(done, next, extras);
}

/** Ends a visit and goes on. */
// @inline
export function proceed(customer: Customer, next: Step, extras: i32): void {
  const step = customer.step;
  const stay = clock.now - customer.arrived;
  const wait = customer.visitWait;
  step.present.add(-1);
  step.served += 1;
  step.stayed += stay;
  step.waited += wait;
  customer.cycleWait += wait;
  customer.timeAtFirst += stay * step.isFirst;
  if (extras & DOORS && step.station.leaves) {
    network.outcome = code.SERVED;
    const pool = step.station.releases;
    if (!pool || !releaseIfHeld(pool, customer)) step.station.leaves.tell(customer);
  }
  moveTo(customer, next);
  if (!next.station) {
    if (complete(customer, extras)) enter(customer);
  } else arriveAtStep(customer, next, extras);
}

// @inline
export function moveTo(customer: Customer, step: Step): void {
  if (network.controlled) customer.step.footprint.replaceWith(step.footprint);
  customer.step = step;
}

/** Returns whether the customer starts another cycle, and so has still to enter its first station. */
// @inline
export function complete(customer: Customer, extras: i32): bool {
  if (extras & JOURNEYS && customer.isUnwanted) {
    retire(customer, ALL_EXTRAS);
    return false;
  }
  const customerClass = customer.step.customerClass;
  const cycleTime = clock.now - customer.born;
  customerClass.finished += 1;
  customerClass.cycleTime += cycleTime;
  customerClass.cycleWait += customer.cycleWait;
  customerClass.responseTime += cycleTime - customer.timeAtFirst;
  if (extras & JOURNEYS) {
    network.outcome = code.SERVED;
    network.ends.tell(customer);
    network.spread.tell(customer);
  }
  if (customer.origin.closed && !network.closing) {
    restart(customer);
    return true;
  }
  retire(customer, extras);
  return false;
}

/** For a customer whose step is outside, and so has no footprint. */
// @inline
export function retire(customer: Customer, extras: i32): void {
  network.alive--;
  if (extras) {
    if (network.retires) network.retires.tell(customer);
    customer.family = none<Family>();
    customer.chosen = none<Station>();
  }
  customer.step = none<Step>();
  customer.next = network.spareCustomers;
  network.spareCustomers = customer;
}

function newRecord(): Customer {
  const customer = changetype<Customer>(allocate(max(network.customerBytes, offsetof<Customer>())));
  customer.nextRecord = network.records;
  network.records = customer;
  return customer;
}

export function createCustomer(step: Step): Customer {
  return bear(step, ALL_EXTRAS);
}

export function enter(customer: Customer): void {
  arriveAtStep(customer, customer.step, ALL_EXTRAS);
}

/** Takes away a customer or part that is at no station. */
// @inline
export function discard(customer: Customer): void {
  moveTo(customer, customer.step.customerClass.outside);
  retire(customer, ALL_EXTRAS);
}

function nextClassOf(customer: Customer, ending: CustomerClass): CustomerClass {
  return ending.adopts ? ending : customer.origin;
}

function restart(customer: Customer): void {
  network.quota--;
  if (network.retires) network.retires.tell(customer);
  const outside = nextClassOf(customer, customer.step.customerClass).outside;
  moveTo(customer, network.saturation ? network.saturation.choose() : outside.chooseNext());
  beginCycle(customer, ALL_EXTRAS);
}

/** Goes through these doors, unless one keeps the customer, and then into the station. */
export function passDoors(customer: Customer, doors: Hook): void {
  if (passes(customer, doors)) admit(copyFor(customer.step.station, customer), customer, customer.step, ALL_EXTRAS);
}

// @inline
function passes(customer: Customer, doors: Hook): bool {
  for (let door = doors; door; door = door.next) if (!door.agrees(customer)) return false;
  return true;
}

// @inline
function copyFor(station: Station, customer: Customer): Station {
  if (!station.balance) return station;
  const chosen = customer.chosen;
  if (!chosen) return station.balance.ask<Station, Customer>(customer);
  customer.chosen = none<Station>();
  return chosen;
}

export function admitWithCare(station: Station, customer: Customer): void {
  if (station.count < station.capacity) {
    countIn(station, customer);
    if (station.takes) station.takes.tell(customer);
    else join(station, customer);
  } else if (!station.full) turnAway(customer, code.DROPPED);
  else {
    customer.chosen = station;
    station.full.tell(customer);
  }
}

// @inline
export function countIn(station: Station, customer: Customer): void {
  station.count++;
  customer.station = station;
  customer.chosen = none<Station>();
  customer.server = none<Server>();
  customer.order = ++network.visits;
  if (station.counted) station.counted.tell(station);
}

// @inline
export function countOut(station: Station): void {
  station.count--;
  if (station.counted) station.counted.tell(station);
}

/** Whether or not there is room. */
export function takeIn(station: Station, customer: Customer): void {
  countIn(station, customer);
  if (station.takes) station.takes.tell(customer);
  else join(station, customer);
}

// @inline
function join(station: Station, customer: Customer): void {
  if (station.sizes) takeWork(station, customer);
  const isFirst = station.bypasses && (<i32>(station.waiting === 0) & <i32>station.hasFreeServer) !== 0;
  if (isFirst && startAtOnce(station, customer)) return;
  enqueue(station, customer);
  if (!isFirst && (station.stalls || (station.hasFreeServer && isReady(customer.lane)))) dispatch(station);
  if (network.extras & WAITS && customer.lane) announceWait(customer);
}

/** A waiting customer leaves unserved. The caller fills the place that this frees, or calls `letIn`. */
export function expel(customer: Customer, outcome: i32): void {
  const lane = customer.lane;
  dequeue(customer);
  if (lane.station) {
    countOut(lane.station);
    watchIfShort(lane.station, lane);
  } else if (customer.chosen && lane === customer.chosen.blocked) customer.chosen.detours--;
  turnAway(customer, outcome);
}

/** A visit ends without service. The customer goes where the station sends its lost, or else out of the network. */
export function turnAway(customer: Customer, outcome: i32): void {
  const step = customer.step;
  const next = step.overflow && outcome !== code.TIMED_OUT ? step.overflow.choose() : step.customerClass.outside;
  if (!customer.resumes) customer.began = -1;
  customer.visitWait = customer.resumes
    ? customer.visitWait + (clock.now - customer.queuedAt)
    : clock.now - customer.arrived;
  customer.cycleWait += customer.visitWait;
  customer.timeAtFirst += (clock.now - customer.arrived) * step.isFirst;
  step.present.add(-1);
  if (next.station) step.diverted += 1;
  else step.lost += 1;
  network.outcome = outcome;
  network.isLeaving = !next.station;
  step.station.refuses.tell(customer);
  step.station.leaves.tell(customer);
  customer.station = customer.chosen = none<Station>();
  customer.ticket = 0;
  customer.resumes = customer.overdue = customer.bringsWork = false;
  if (!next.station) lose(customer, outcome);
  else {
    moveTo(customer, next);
    enter(customer);
  }
}

/** A customer or part that is at no station leaves the network unserved. */
export function lose(customer: Customer, outcome: i32): void {
  network.outcome = outcome;
  if (customer.family) {
    network.losesPart.tell(customer);
    return;
  }
  if (network.fails && network.fails.agrees(customer)) {
    discard(customer);
    return;
  }
  customer.step.customerClass.lost += 1;
  if (network.ends) network.ends.tell(customer);
  if (!customer.origin.closed || network.closing) {
    discard(customer);
    return;
  }
  restart(customer);
  // It has nowhere else to be, so the first station takes it even when full.
  const station = customer.step.station;
  const copy = station.balance ? station.balance.ask<Station, Customer>(customer) : station;
  if (station.balance) customer.chosen = copy;
  if (copy.count < copy.capacity) enter(customer);
  else {
    beginVisit(customer);
    takeIn(copy, customer);
  }
}

function finishWithCare(server: Server): void {
  const station = server.station;
  if (server.activity === SETTING_UP) {
    serve(server);
    if (station.stalls) dispatch(station);
    return;
  }
  if (server.activity === IN_MAINTENANCE) {
    server.reset(Infinity);
    free(server);
    dispatch(station);
    return;
  }
  stop(server);
  if (!station.batches) holdAlone(server);
  for (let customer = server.customer; customer; ) {
    const next = customer.next;
    if (!station.lingers || !station.lingers.agrees(customer)) sendOn(customer, customer.step.chooseNext());
    customer = next;
  }
  // Left until now, because most servers go straight on to new work, which sets the timer anyway.
  if (server.activity !== SERVING && server.activity !== SETTING_UP && server.activity !== IN_MAINTENANCE)
    server.set(Infinity);
}

/** Fills in what the short path leaves out. */
// @inline
function holdAlone(server: Server): void {
  const customer = server.customer;
  server.holding = 1;
  customer.next = none<Customer>();
  customer.server = server;
  customer.holds = true;
}

/** The short path has counted the customer out already, and then found that it may be held back. */
function finishBlocked(server: Server, next: Step): void {
  const station = server.station;
  station.count++;
  if (station.counted) station.counted.tell(station);
  server.reset(Infinity);
  stop(server);
  holdAlone(server);
  departFor(server.customer, next);
}

/** The step at which a customer who is bound for this one will next be at a station, if that is known. */
function entryOf(customer: Customer, next: Step): Step {
  if (next.station) return next;
  if (!customer.origin.closed || network.saturation || network.closing) return none<Step>();
  return nextClassOf(customer, next.customerClass).outside.following;
}

function isHeldAtRestart(customer: Customer, next: Step): bool {
  const entry = entryOf(customer, next);
  return !!entry && entry.station.count >= entry.station.blocksAt;
}

/** Sends on a customer whose service has ended, unless the next station blocks it. */
export function depart(customer: Customer): void {
  sendOn(customer, customer.step.chooseNext());
}

// @inline
function sendOn(customer: Customer, next: Step): void {
  const station = customer.station;
  if (network.blocks) departFor(customer, next);
  else {
    move(customer, next);
    if (station.bypasses ? station.waiting > 0 : station.hasFreeServer) dispatch(station);
  }
}

/** Where blocking may hold the customer back, or let another in. */
function departFor(customer: Customer, next: Step): void {
  customer.bound = next;
  const entry = entryOf(customer, next);
  if (entry && entry.station.count >= entry.station.blocksAt) {
    let ahead = entry.station;
    if (ahead.balance) ahead = customer.chosen = ahead.balance.ask<Station, Customer>(customer);
    if (ahead.count >= ahead.capacity && ahead !== customer.station) {
      append(ahead.blocked, customer);
      ahead.detours++;
      return;
    }
  }
  const station = customer.station;
  moveOn(customer);
  letIn(station);
}

function moveOn(customer: Customer): void {
  move(customer, customer.bound);
}

/** Frees its server, but leaves it to choose its next work later, so that one who comes straight back competes. */
// @inline
function move(customer: Customer, next: Step): void {
  const station = customer.station;
  countOut(station);
  releaseServer(customer);
  // The short path would give the idle server to a newcomer, ahead of the queue.
  station.detours++;
  proceed(customer, next, ALL_EXTRAS);
  station.detours--;
}

/** The server is free once every customer of its batch has let go of it. */
// @inline
export function releaseServer(customer: Customer): void {
  const server = customer.server;
  if (!server || !customer.holds) return;
  customer.holds = false;
  if (--server.holding === 0) free(server);
}

/** Room has come at a station. The one longest blocked takes it, which makes room upstream, and so on. */
export function letIn(station: Station): void {
  const blocked = station.blocked;
  while (blocked && blocked.head && station.count < station.capacity) {
    const customer = blocked.head;
    const from = customer.station;
    if (from) {
      unlink(blocked, customer);
      moveOn(customer);
      letIn(from);
    } else {
      dequeue(customer);
      takeIn(station, customer);
    }
    station.detours--;
  }
  dispatch(station);
}
