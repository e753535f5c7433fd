// Starting, restoring and advancing a replication.
import { mix, replicationKey } from '../../../random/assembly/generator';
import { ALL_EXTRAS, CONSTANTS, COPIES, DOORS, JOURNEYS, LANES, POOLS, WAITS } from '../codes';
import { arrive, Stream } from './arrivals';
import { audit } from './audit';
import { advanceWithSlack, clock, Timer } from './calendar';
import { Control } from './control';
import { createCustomer, enter, finishService } from './flow';
import { none } from './memory';
import { CustomerClass, network, Router, Server, Step } from './records';

function settle(): void {
  network.settling = true;
  for (let task = network.agenda; task; task = network.agenda) {
    network.agenda = task.nextTask;
    task.isListed = false;
    call_indirect<void>(task.action, task);
  }
  network.settling = false;
}

/** A key leaves out a time's last bits, so the next time can be earlier by that much. */
// @inline
function advance(time: f64): f64 {
  if (time < clock.now) return clock.now;
  clock.now = time;
  return time;
}

/** A feature's timer, such as a timetable's, may share its instant with another even where no drawn time is constant. */
export function ring(earliest: Timer): void {
  let timer = earliest;
  if (clock.mostSlack > 0) timer = advanceWithSlack(timer);
  else advance(timer.due);
  // A service that ends within the slack does so by chance, and keeps its own turn.
  if (timer.action === 0) timer = earliest;
  call_indirect<void>(timer.action, timer);
}

// @inline
function loop(most: i32, extras: i32): bool {
  const tree = clock.main;
  const arrival = arrive.index;
  const drawsConstants = (extras & CONSTANTS) !== 0 && clock.drawsConstants;
  for (let left = most; left > 0; left--) {
    if (network.quota <= 0) break;
    let timer = tree.earliest;
    const time = timer.due;
    if (tree.keyAt(1) >= reinterpret<i64>(Infinity)) return false;
    assert(time >= clock.now * (1 - 1e-12) - clock.slack, 'the clock never runs back');
    if (drawsConstants) timer = advanceWithSlack(timer);
    if (timer.action === 0) {
      finishService(changetype<Server>(timer), drawsConstants ? clock.now : advance(time), extras);
    } else if (timer.action === arrival) {
      if (!drawsConstants) advance(time);
      changetype<Stream>(timer).arrive(extras);
    } else if (drawsConstants) call_indirect<void>(timer.action, timer);
    else ring(timer);
    if (extras & (DOORS | POOLS) && network.agenda) settle();
    if (!ASC_NO_ASSERT) audit();
  }
  return true;
}

// Looking for every extra costs a sixth of a plain visit, so the usual kinds of model have loops of their own.
const OF_QUEUES = JOURNEYS | LANES | WAITS | CONSTANTS;
const OF_DOORS = JOURNEYS | DOORS;
const OF_COPIES = JOURNEYS | COPIES;
const OF_POOLS = JOURNEYS | POOLS | WAITS;

function runPlain(most: i32): bool {
  return loop(most, 0);
}

function runQueues(most: i32): bool {
  return loop(most, OF_QUEUES);
}

function runDoors(most: i32): bool {
  return loop(most, OF_DOORS);
}

function runCopies(most: i32): bool {
  return loop(most, OF_COPIES);
}

function runPools(most: i32): bool {
  return loop(most, OF_POOLS);
}

function runAny(most: i32): bool {
  return loop(most, ALL_EXTRAS);
}

/** Handles up to `most` events while the quota lasts. Returns false if nothing is left that could ever happen. */
export function runEvents(most: i32): bool {
  const extras = network.extras | (network.spread ? JOURNEYS : 0);
  let run = runAny;
  if (extras === 0) run = runPlain;
  else if (!(extras & ~OF_DOORS)) run = runDoors;
  else if (!(extras & ~OF_QUEUES)) run = runQueues;
  else if (!(extras & ~OF_COPIES)) run = runCopies;
  else if (!(extras & ~OF_POOLS)) run = runPools;
  // Called through the table, so that the optimiser does not merge the loops into one crowded function.
  return call_indirect<bool>(run.index, most);
}

export function seedSources(seed: f64, macroReplication: f64, point: f64, replication: f64, episode: f64): void {
  let key = replicationKey(seed, macroReplication, point, replication);
  if (episode > 0) key = mix(key, <u64>episode);
  for (let source = network.sources; source; source = source.nextSource) source.seed(key);
}

export function recoverSources(): void {
  for (let source = network.sources; source; source = source.nextSource) source.recover();
}

export function switchOffControls(): void {
  network.controlled = false;
  for (let source = network.sources; source; source = source.nextSource) source.control = none<Control>();
}

export function startFeatures(): void {
  network.starts.tell(0);
}

export function closeClass(customerClass: CustomerClass, adopts: bool): void {
  customerClass.closed = true;
  customerClass.adopts = adopts;
}

export function saturate(entry: Router): void {
  network.saturation = entry;
}

/** A customer who came into the network `age` ago arrives at this step. The outside of a class stands for its first. */
export function place(step: Step, age: f64): void {
  const customer = createCustomer(step.station ? step : step.chooseNext());
  customer.born -= age;
  enter(customer);
  if (network.agenda) settle();
}

/** Lets this many more customers be simulated, and returns how many now may. */
export function addQuota(customers: i32): i32 {
  network.quota += customers;
  return network.quota;
}

export function customersInSystem(): i32 {
  return network.alive;
}

export function presentAt(step: Step): f64 {
  return step.present.level;
}

export function queuedAt(step: Step): f64 {
  return step.queued.level;
}

/** A new customer of any class comes in, by the classes' shares. */
export function placeAny(entry: Router): void {
  place(entry.choose(), 0);
}
