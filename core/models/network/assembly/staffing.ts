// How many of a station's servers, or of a pool's units, are on duty. Timetables, absence and autoscaling all set it here.
import { clock } from './calendar';
import { Hook } from './hook';
import { create, List, none } from './memory';
import { nextLane } from './queue';
import { defer, FAILED, Gauge, Lane, OFF_SHIFT, Pool, SERVING, SETTING_UP, Server, Station } from './records';
import { become, dispatch, interrupt } from './servers';

/** Those with the lowest numbers are the ones on duty. */
@unmanaged
export class Staffing {
  /** First, so that its address is the gauge's. */
  paidOffset: f64;
  paidLevel: f64;
  /** For a pool, the record of its gauges. */
  station: Station;
  pool: Pool;
  most: i32;
  /** Those who should be there, and those who are. */
  planned: i32;
  size: i32;
  /** By number; none if nobody is ever absent. */
  absent: List<bool>;
  /** Work in hand goes back to the queue when the plan sends its server home. */
  pauses: bool;
  /** Station, as a pool opens again: counts those who have waited through its closing. */
  reopens: Hook;

  @inline
  get paid(): Gauge {
    return Gauge.within(this, 0);
  }
}

export function addStaffing(station: Station, pool: Pool, pauses: bool): Staffing {
  const staffing = create<Staffing>();
  staffing.station = station;
  staffing.pool = pool;
  staffing.paidLevel = staffing.most = staffing.planned = staffing.size = pool ? pool.most : station.serverCount;
  staffing.pauses = pauses;
  // Paused work goes first, whatever its lane.
  if (pauses && station.laneCount > 1) station.compares = true;
  return staffing;
}

/** Work that ends at this very instant is left to end. */
function pause(server: Server): void {
  if (server.activity !== SERVING && server.activity !== SETTING_UP) return;
  const remaining = server.away & FAILED ? server.remaining : server.due - clock.now;
  if (remaining > clock.slack || server.activity === SETTING_UP) interrupt(server, remaining);
}

function resizePool(pool: Pool, size: i32): void {
  pool.free += size - pool.size;
  pool.size = size;
  pool.gauges.down.add(<f64>(pool.most - size + min(pool.free, 0)) - pool.gauges.down.level);
  if (pool.isWanted) defer(pool);
}

function resizeStation(staffing: Staffing, size: i32, before: i32): void {
  const station = staffing.station;
  for (let index = min(size, staffing.size); index < max(size, staffing.size); index++) {
    const server = station.servers.at(index);
    become(server, server.activity, index < size ? server.away & ~OFF_SHIFT : server.away | OFF_SHIFT);
    if (index >= size && staffing.pauses && staffing.planned < before) pause(server);
  }
  station.shifts.tell(station);
  dispatch(station);
}

export function waitingAt(station: Station): i32 {
  let count = station.takes ? station.count : 0;
  for (let lane = nextLane(station, none<Lane>()); lane; lane = nextLane(station, lane)) count += lane.size;
  return count;
}

/** The one setter. Call it again with the same number when the absences have changed. */
export function setPlanned(staffing: Staffing, planned: i32): void {
  const station = staffing.station;
  const before = staffing.planned;
  let size = planned;
  for (let index = 0; staffing.absent && index < planned; index++) size -= <i32>staffing.absent.at(index);
  if (before === 0 && planned > 0) {
    if (staffing.pool) staffing.reopens.tell(station);
    else station.heldOver += <f64>waitingAt(station);
  }
  staffing.planned = planned;
  if (staffing.pool) resizePool(staffing.pool, size);
  else resizeStation(staffing, size, before);
  staffing.size = size;
}

export function setPaid(staffing: Staffing, paid: i32): void {
  staffing.paid.add(<f64>paid - staffing.paid.level);
}
