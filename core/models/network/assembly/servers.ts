// Starting, interrupting and ending servers' work. Nothing here moves a customer on, so it is safe to call at any time.
import { clock } from './calendar';
import { none } from './memory';
import { choice, choose, dequeue, enqueue, firstIn, nextLane } from './queue';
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
  Station,
} from './records';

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

function listIdle(station: Station, server: Server): void {
  server.slot = station.idleCount++;
  station.idle.set(server.slot, server);
}

function unlistIdle(station: Station, server: Server): void {
  const top = station.idle.at(--station.idleCount);
  top.slot = server.slot;
  station.idle.set(top.slot, top);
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
  if (station.staffed) station.staffed.tell(station);
}

/** The work in hand is over, though its customers may not have left. */
export function stop(server: Server): void {
  const station = server.station;
  if (server.away) become(server, BLOCKED, server.away);
  else {
    server.activity = BLOCKED;
    station.busy.add(-1);
  }
  if (station.stops) station.stops.tell(server);
}

/** Ends its activity. Maintenance that is owed comes before any waiting customer. */
export function free(server: Server): void {
  const station = server.station;
  if (server.activity === BLOCKED && !server.away) {
    server.activity = IDLE;
    listIdle(station, server);
  } else become(server, IDLE, server.away);
  if (server.away & FAILED) return;
  for (let hook = station.frees; hook; hook = hook.next) if (hook.agrees(server)) return;
}

/** Starts all the work that can start. */
export function dispatch(station: Station): void {
  for (let lane = nextLane(station, none<Lane>()); lane; lane = nextLane(station, none<Lane>())) {
    if (!station.hasFreeServer) {
      if (station.stalls && station.stalls.agrees(station)) continue;
      return;
    }
    if (!choose(station, lane)) return;
    for (let hook = station.claims; hook; hook = hook.next) if (!hook.agrees(station)) return;
    start(station, choice.server, choice.lane, choice.customer);
  }
}

function start(station: Station, server: Server, lane: Lane, first: Customer): void {
  const now = clock.now;
  let last = first;
  server.customer = first;
  server.holding = 0;
  for (let customer = first; ; customer = firstIn(lane)) {
    dequeue(customer);
    customer.visitWait = customer.resumes ? customer.visitWait + (now - customer.queuedAt) : now - customer.arrived;
    if (!customer.resumes) {
      customer.began = now;
      customer.underway = false;
      if (!station.sizes) customer.work = -1;
    }
    customer.resumes = false;
    customer.ticket = 0;
    customer.server = server;
    customer.holds = true;
    last.next = customer;
    last = customer;
    if (<i32>++server.holding === lane.most || lane.size === 0) break;
  }
  last.next = none<Customer>();
  unlistIdle(station, server);
  station.busy.add(1);
  if (choice.setup) {
    server.activity = SETTING_UP;
    server.reset(now + choice.setup.sample());
  } else serve(server);
}

export function serve(server: Server): void {
  const customer = server.customer;
  server.activity = SERVING;
  if (customer.work < 0) customer.work = customer.step.service.draw();
  if (server.station.starts) server.station.starts.tell(server);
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
