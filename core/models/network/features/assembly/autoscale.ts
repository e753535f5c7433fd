// Kubernetes's horizontal autoscaler. A replica is a copy of the station, or one server if it has no copies.
import { clock, enrol, Timer } from '../../assembly/calendar';
import { hooked } from '../../assembly/hook';
import { create, List } from '../../assembly/memory';
import { Gauge, network } from '../../assembly/records';
import { Staffing, setPlanned } from '../../assembly/staffing';
import { FIRST } from '../../codes';

/** One step may double the replicas, or add this many if that is more. */
const LEAST_STEP = 4;
const ROUNDING = 1e-9;

/** As a timer, it goes off at each decision. The replicas with the lowest numbers are ready, and the next are starting. */
@unmanaged
class Autoscaler extends Timer {
  target: f64;
  tolerance: f64;
  every: f64;
  startUp: f64;
  coolDown: f64;
  decisions: f64;
  /** The integrals of the servers at work, of those available and of the ready replicas, at the last decision. */
  busy: f64;
  available: f64;
  readyTime: f64;
  paid: Gauge;
  readiness: Gauge;
  least: i32;
  most: i32;
  replicas: i32;
  ready: i32;
  /** By copy. */
  staffings: List<Staffing>;
  copies: i32;
  /** Where the balancer keeps its number of copies; 0 if the servers are scaled. */
  inUse: usize;
  /** By replica: when it will be ready, and a removed copy's idle time when last looked at. */
  readyAt: List<f64>;
  idle: List<f64>;
  /** By number of replicas: when that was last recommended. */
  recommendedAt: List<f64>;
  starter: Timer;
}

/** A removed copy keeps its servers until it is empty, but only their work counts as available time. */
function drain(scaler: Autoscaler, index: i32): void {
  const staffing = scaler.staffings.at(index);
  const station = staffing.station;
  station.down.offset += station.idleTime(staffing.most) - scaler.idle.at(index);
  const planned = station.count > 0 ? staffing.most : 0;
  if (planned !== staffing.planned) setPlanned(staffing, planned);
}

function setReady(scaler: Autoscaler, ready: i32): void {
  const before = scaler.ready;
  scaler.ready = ready;
  scaler.readiness.add(<f64>ready - scaler.readiness.level);
  scaler.starter.reset(ready < scaler.replicas ? scaler.readyAt.at(ready) : Infinity);
  if (!scaler.inUse) {
    setPlanned(scaler.staffings.at(0), ready);
    return;
  }
  store<i32>(scaler.inUse, ready);
  for (let index = min(ready, before); index < max(ready, before); index++) {
    const staffing = scaler.staffings.at(index);
    staffing.station.isRemoved = index >= ready;
    if (index >= ready) scaler.idle.set(index, staffing.station.idleTime(staffing.most));
    drain(scaler, index);
    if (index < ready) setPlanned(staffing, staffing.most);
  }
}

function countReady(scaler: Autoscaler): void {
  let ready = min(scaler.ready, scaler.replicas);
  while (ready < scaler.replicas && scaler.readyAt.at(ready) <= clock.now * (1 + 1e-12) + clock.slack) ready++;
  setReady(scaler, ready);
}

function finishStarting(starter: Timer): void {
  countReady(changetype<Autoscaler>(starter.owner));
}

function setReplicas(scaler: Autoscaler, replicas: i32): void {
  for (let index = scaler.replicas; index < replicas; index++) scaler.readyAt.set(index, clock.now + scaler.startUp);
  scaler.replicas = replicas;
  scaler.paid.add(<f64>replicas - scaler.paid.level);
  countReady(scaler);
}

/** Those that were not ready count as idle before scaling up, and are left out before scaling down. */
function recommend(scaler: Autoscaler, utilisation: f64, meanReady: f64): i32 {
  const ratio = utilisation / scaler.target;
  if (ratio < 1 - scaler.tolerance - ROUNDING) return <i32>ceil(ratio * scaler.ready - ROUNDING);
  const wanted = ratio * meanReady;
  const isShort = wanted / scaler.replicas > 1 + scaler.tolerance + ROUNDING;
  return isShort ? <i32>min(ceil(wanted - ROUNDING), <f64>scaler.most) : scaler.replicas;
}

function decide(scaler: Autoscaler): void {
  let busy = 0.0;
  let available = 0.0;
  for (let index = 0; index < scaler.copies; index++) {
    const station = scaler.staffings.at(index).station;
    if (index >= scaler.ready) drain(scaler, index);
    busy += station.busy.integral;
    available += station.serverCount * clock.now - station.down.integral;
  }
  const meanReady = (scaler.readiness.integral - scaler.readyTime) / scaler.every;
  const isMeasured = available - scaler.available > ROUNDING * scaler.every;
  const utilisation = (busy - scaler.busy) / (available - scaler.available);
  let wanted = isMeasured ? max(recommend(scaler, utilisation, meanReady), scaler.least) : scaler.replicas;
  scaler.busy = busy;
  scaler.available = available;
  scaler.readyTime = scaler.readiness.integral;
  scaler.recommendedAt.set(wanted, clock.now);

  // It scales down no further than the highest recommendation of the cool-down.
  const since = clock.now * (1 + 1e-12) + clock.slack - scaler.coolDown;
  for (let count = wanted + 1; count <= scaler.most && wanted < scaler.replicas; count++)
    if (scaler.recommendedAt.at(count) > since) wanted = min(count, scaler.replicas);
  setReplicas(scaler, min(wanted, scaler.replicas + max(scaler.replicas, LEAST_STEP)));
  scaler.decisions += 1;
  scaler.reset((scaler.decisions + 1) * scaler.every);
}

function start(scaler: Autoscaler, _: usize): void {
  for (let count = 0; count <= scaler.most; count++)
    scaler.recommendedAt.set(count, count === scaler.replicas ? 0 : -Infinity);
  scaler.ready = scaler.most;
  setReplicas(scaler, scaler.replicas);
  scaler.reset(scaler.every);
}

export function addAutoscaler(
  staffings: List<Staffing>,
  copies: i32,
  inUse: usize,
  least: i32,
  first: i32,
  most: i32,
): Autoscaler {
  const scaler = create<Autoscaler>();
  enrol(scaler, decide.index, 0, FIRST);
  scaler.starter = enrol(create<Timer>(), finishStarting.index, scaler, FIRST);
  scaler.staffings = staffings;
  scaler.copies = copies;
  scaler.inUse = inUse;
  scaler.least = least;
  scaler.replicas = first;
  scaler.most = most;
  scaler.paid = create<Gauge>();
  scaler.readiness = create<Gauge>();
  scaler.readyAt = List.create<f64>(most);
  scaler.idle = List.create<f64>(most);
  scaler.recommendedAt = List.create<f64>(most + 1);
  network.starts = hooked(network.starts, start.index, scaler);
  return scaler;
}

/** Returns the gauge of the replicas that are paid for. */
export function tuneAutoscaler(
  scaler: Autoscaler,
  target: f64,
  tolerance: f64,
  every: f64,
  startUp: f64,
  coolDown: f64,
): Gauge {
  scaler.target = target;
  scaler.tolerance = tolerance;
  scaler.every = every;
  scaler.startUp = startUp;
  scaler.coolDown = coolDown;
  return scaler.paid;
}
