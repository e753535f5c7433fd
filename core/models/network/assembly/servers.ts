// Starting, interrupting and ending servers' work. Nothing here moves a customer on, so it is safe to call at any time.
import { clock } from './calendar';
import { none } from './memory';
import { findUnits, leavePlace, stopUsing, takeUnits } from './pools';
import {
  choice,
  choose,
  chooseFirstIn,
  dequeueFirst,
  enqueue,
  firstIn,
  hasQueue,
  nextLane,
  watchIfShort,
} from './queue';
import {
  BLOCKED,
  Customer,
  FAILED,
  IDLE,
  IN_MAINTENANCE,
  Lane,
  OFF_SHIFT,
  SERVING,
  SETTING_UP,
  Server,
  Skill,
  Station,
} from './records';
import { Source } from './source';

export function isWorking(server: Server): bool {
  return (<i32>(<u32>(server.activity - SETTING_UP) < 2) & <i32>!(server.away & FAILED)) !== 0;
}

export function isDown(server: Server): bool {
  return (
    (server.away & FAILED) !== 0 ||
    server.activity === IN_MAINTENANCE ||
    (server.away !== 0 && server.activity === IDLE)
  );
}

function isOvertime(server: Server): bool {
  return server.away === OFF_SHIFT && server.activity !== IDLE && server.activity !== IN_MAINTENANCE;
}

// @inline
function listIdle(station: Station, server: Server): void {
  server.slot = station.idleCount++;
  station.idle.set(server.slot, server);
}

// @inline
function unlistIdle(station: Station, server: Server): void {
  const top = station.idle.at(--station.idleCount);
  top.slot = server.slot;
  station.idle.set(top.slot, top);
}

function countStandingBy(station: Station): void {
  const count = min(station.overtime, station.idleCount);
  station.down.add(<f64>(count - station.standingBy));
  station.standingBy = count;
}

/** Any change of a server's state, with all that is counted of it. */
export function become(server: Server, activity: u8, away: u8): void {
  const station = server.station;
  const wasIdle = server.isIdle;
  const wasWorking = <i32>isWorking(server);
  const wasDown = <i32>isDown(server);
  const wasOvertime = <i32>isOvertime(server);
  server.activity = activity;
  server.away = away;
  if (wasIdle && !server.isIdle) unlistIdle(station, server);
  else if (server.isIdle && !wasIdle) listIdle(station, server);
  const overtime = <i32>isOvertime(server) - wasOvertime;
  station.overtime += overtime;
  station.detours += overtime;
  station.busy.add(<f64>(<i32>isWorking(server) - wasWorking));
  station.down.add(<f64>(<i32>isDown(server) - wasDown));
  countStandingBy(station);
  if (station.staffed) station.staffed.tell(station);
}

/** The work in hand is over, though its customers may not have left. */
// @inline
export function stop(server: Server): void {
  const station = server.station;
  if (server.away) become(server, BLOCKED, server.away);
  else {
    server.activity = BLOCKED;
    station.busy.add(-1);
  }
  if (station.needs) stopUsing(station.needs, hasQueue(station));
}

/** Ends its activity. Maintenance that is owed comes before any waiting customer. */
// @inline
export function free(server: Server): void {
  const station = server.station;
  if (server.activity === BLOCKED && !server.away) {
    server.activity = IDLE;
    listIdle(station, server);
    if (station.overtime > 0) countStandingBy(station);
  } else become(server, IDLE, server.away);
  if (server.skill) leavePlace(server, hasQueue(station));
  if (station.owing === 0 || server.away & FAILED) return;
  for (let hook = station.frees; hook; hook = hook.next) if (hook.agrees(server)) return;
}

/** Starts all the work that can start. */
export function dispatch(station: Station): void {
  while (hasQueue(station)) {
    if (!station.hasFreeServer) {
      if (station.stalls && station.stalls.agrees(station)) continue;
      return;
    }
    if (!(station.needs ? chooseWork(station, false, none<Skill>()) : choose(station))) return;
    if (!mayStart(station)) return;
    start(station, choice.server, choice.lane, choice.customer);
    if (!station.hasFreeServer && !station.stalls) return;
  }
}

/** As `choose`, at a station that needs units, of the work for which they can be had. */
// @inline
export function chooseWork(station: Station, isGivingOut: bool, only: Skill): bool {
  const needs = station.needs;
  const compares = station.compares && !(only && only.byPriority);
  for (let lane = nextLane(station, none<Lane>()); lane; lane = nextLane(station, lane)) {
    if (!compares) chooseFirstIn(station, lane);
    else if (!choose(station)) return false;
    if (findUnits(needs, choice.customer, isGivingOut, only)) return true;
    if (compares || !needs.delays) break;
  }
  return false;
}

/** Starts what is in `choice`. */
// @inline
export function startChosen(station: Station): void {
  start(station, choice.server, choice.lane, choice.customer);
}

// @inline
function mayStart(station: Station): bool {
  for (let hook = station.claims; hook; hook = hook.next) if (!hook.agrees(station)) return false;
  return true;
}

// @inline
function start(station: Station, server: Server, lane: Lane, first: Customer): void {
  let last = first;
  let holding = 0;
  // Nobody may join a batch that is part way through its service.
  const pausedOn = first.resumes && first.underway ? first.server : none<Server>();
  for (let customer = first; ; customer = firstIn(lane)) {
    dequeueFirst(station, lane, customer);
    if (customer.resumes) {
      customer.visitWait += clock.now - customer.queuedAt;
      customer.resumes = false;
    } else endWait(station, customer);
    customer.server = server;
    customer.holds = true;
    last.next = customer;
    last = customer;
    if (++holding === lane.most || lane.size === 0) break;
    if (pausedOn && !(firstIn(lane).resumes && firstIn(lane).server === pausedOn)) break;
  }
  last.next = none<Customer>();
  watchIfShort(station, lane);
  engage(station, server, first, holding);
}

// @inline
function endWait(station: Station, customer: Customer): void {
  customer.visitWait = clock.now - customer.arrived;
  customer.began = clock.now;
  customer.ticket = 0;
  customer.underway = false;
  if (!station.sizes) customer.work = -1;
}

// @inline
function engage(station: Station, server: Server, first: Customer, holding: i32): void {
  server.customer = first;
  server.holding = <u16>holding;
  if (station.needs) takeUnits(station.needs, server);
  unlistIdle(station, server);
  station.busy.add(1);
  if (choice.setup) {
    server.activity = SETTING_UP;
    server.reset(clock.now + choice.setup.sample());
  } else serve(server);
}

/** For one who finds a free server and nobody waiting. False if something else that it needs is lacking. */
// @inline
export function startAtOnce(station: Station, customer: Customer): bool {
  let server = station.idle.at(station.idleCount - 1);
  choice.setup = none<Source>();
  if (station.matches) {
    choice.customer = customer;
    server = station.matches.ask<Server, Lane>(station.laneFor(customer.step));
  }
  if (station.needs && !findUnits(station.needs, customer, false, none<Skill>())) return false;
  if (!mayStart(station)) return false;
  endWait(station, customer);
  customer.server = server;
  customer.holds = true;
  customer.next = none<Customer>();
  engage(station, server, customer, 1);
  return true;
}

// @inline
export function serve(server: Server): void {
  const customer = server.customer;
  server.activity = SERVING;
  if (server.skill && server.skill.service) customer.work = server.skill.service.sampleAsOf(customer.arrived);
  else if (customer.work < 0) customer.work = customer.step.service.draw();
  server.station.starts.tell(server);
  customer.underway = true;
  server.set(clock.now + customer.work);
}

/** Sends a server's customers back to the head of the queue. `remaining` is what is left of its activity. */
export function interrupt(server: Server, remaining: f64): void {
  const station = server.station;
  if (!station.batches) server.customer.next = none<Customer>();
  for (let customer = server.customer; customer; ) {
    const next = customer.next;
    if (server.activity === SERVING) {
      customer.work = max(remaining, 0.0);
      customer.underway = true;
    }
    customer.resumes = true;
    customer.queuedAt = clock.now;
    // A batch that had started may start again, however few it was.
    customer.overdue = true;
    enqueue(station, customer);
    customer = next;
  }
  server.reset(Infinity);
  stop(server);
  free(server);
}
