import { clock, enrol, Timer } from '../../assembly/calendar';
import { hooked } from '../../assembly/hook';
import { create, createConstant, List } from '../../assembly/memory';
import { FAILED, IDLE, IN_MAINTENANCE, network, Server, Station } from '../../assembly/records';
import { become, dispatch, free } from '../../assembly/servers';
import { Source } from '../../assembly/source';
import { RARE } from '../../codes';

/** Of the longest period. It has many divisors, so the usual mixes of periods come round whole. */
const MOST_AGE = 720;

/** One calendar of one station. */
@unmanaged
class Plan {
  /** Time, or customers. */
  every: f64;
  /** How far this copy's servers come after the first copy's, as a share of the gap between two servers. */
  lag: f64;
  station: Station;
  duration: Source;
  schedule: Schedule;
  byCount: bool;
  /** By server: the times that it has fallen due and not been done, and the count at which it next does. */
  owed: List<i32>;
  dueAt: List<f64>;
  /** A station's first plan by count counts for them all: by server, the customers served and the soonest `dueAt`. */
  served: List<f64>;
  soonest: List<f64>;
  nextByCount: Plan;
  timers: List<Due>;
}

@unmanaged
class Due extends Timer {
  server: Server;
}

/** How long all the calendars have been running when a replication begins. */
@unmanaged
class Schedule {
  longest: f64;
  age: f64;
  words: Source;
}

function owe(plan: Plan, server: Server): void {
  plan.owed.set(server.index, plan.owed.at(server.index) + 1);
  plan.station.detours++;
  plan.station.owing++;
}

function fallDue(timer: Due): void {
  const plan = changetype<Plan>(timer.owner);
  const server = timer.server;
  owe(plan, server);
  timer.reset(clock.now + plan.every);
  if (server.activity !== IDLE || server.away & FAILED) return;
  free(server);
  dispatch(plan.station);
}

function count(first: Plan, server: Server): void {
  if (server.customer.underway) return;
  const served = first.served.at(server.index) + <f64>server.holding;
  first.served.set(server.index, served);
  if (served < first.soonest.at(server.index)) return;
  let soonest = Infinity;
  for (let plan = first; plan; plan = plan.nextByCount) {
    let due = plan.dueAt.at(server.index);
    for (; due <= served; due += plan.every) owe(plan, server);
    plan.dueAt.set(server.index, due);
    soonest = min(soonest, due);
  }
  first.soonest.set(server.index, soonest);
}

function beginIfOwed(plan: Plan, server: Server): bool {
  const owed = plan.owed.at(server.index);
  if (owed === 0) return false;
  plan.owed.set(server.index, owed - 1);
  plan.station.detours--;
  plan.station.owing--;
  become(server, IN_MAINTENANCE, server.away);
  server.reset(clock.now + plan.duration.sample());
  return true;
}

/** If all began at one moment of the schedule, all would share the bias of a part period, which no interval could see. */
function drawAge(schedule: Schedule, _: usize): void {
  schedule.age = schedule.longest * MOST_AGE * schedule.words.uniform();
}

/** Staggers it evenly over the servers, and those of the other copies. */
function start(plan: Plan, _: usize): void {
  const servers = plan.station.serverCount;
  const periods = plan.byCount ? plan.schedule.words.uniform() : plan.schedule.age / plan.every;
  for (let index = 0; index < servers; index++) {
    const phase = periods - (<f64>index + plan.lag) / <f64>servers;
    const first = plan.every * (1 - (phase - floor(phase)));
    if (plan.byCount) plan.dueAt.set(index, first);
    else plan.timers.at(index).reset(first);
  }
}

export function addSchedule(longest: f64, words: Source): Schedule {
  const schedule = create<Schedule>();
  schedule.longest = longest;
  schedule.words = words;
  network.starts = hooked(network.starts, drawAge.index, schedule);
  return schedule;
}

function addCounting(station: Station, plan: Plan): void {
  for (let hook = station.starts; hook; hook = hook.next) {
    if (hook.action !== count.index) continue;
    const first = changetype<Plan>(hook.self);
    plan.nextByCount = first.nextByCount;
    first.nextByCount = plan;
    return;
  }
  plan.served = List.create<f64>(station.serverCount);
  plan.soonest = List.create<f64>(station.serverCount);
  station.starts = hooked(station.starts, count.index, plan);
}

export function addMaintenance(
  station: Station,
  schedule: Schedule,
  every: f64,
  byCount: bool,
  duration: Source,
  lag: f64,
): void {
  const plan = createConstant<Plan>();
  plan.station = station;
  plan.schedule = schedule;
  plan.every = every;
  plan.lag = lag;
  plan.byCount = byCount;
  plan.duration = duration;
  plan.owed = List.create<i32>(station.serverCount);
  if (byCount) {
    plan.dueAt = List.create<f64>(station.serverCount);
    addCounting(station, plan);
  } else {
    plan.timers = List.create<Due>(station.serverCount);
    for (let index = 0; index < station.serverCount; index++) {
      const timer = create<Due>();
      enrol(timer, fallDue.index, plan, RARE);
      timer.server = station.servers.at(index);
      plan.timers.set(index, timer);
    }
  }
  station.frees = hooked(station.frees, beginIfOwed.index, plan);
  network.starts = hooked(network.starts, start.index, plan);
}
