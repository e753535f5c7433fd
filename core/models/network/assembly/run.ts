// Starting, restoring and advancing a replication.
import { mix, replicationKey } from '../../../random/assembly/generator';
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
function loop(most: i32, hooked: bool): bool {
  const tree = clock.main;
  const arrival = arrive.index;
  const drawsConstants = hooked && clock.drawsConstants;
  for (let left = most; left > 0; left--) {
    if (network.quota <= 0) break;
    let timer = tree.earliest;
    const time = timer.due;
    if (tree.keyAt(1) >= reinterpret<i64>(Infinity)) return false;
    assert(time >= clock.now * (1 - 1e-12) - clock.slack, 'the clock never runs back');
    if (drawsConstants) timer = advanceWithSlack(timer);
    if (timer.action === 0) {
      finishService(changetype<Server>(timer), drawsConstants ? clock.now : advance(time), hooked);
    } else if (timer.action === arrival) {
      if (!drawsConstants) advance(time);
      changetype<Stream>(timer).arrive(hooked);
    } else if (drawsConstants) call_indirect<void>(timer.action, timer);
    else ring(timer);
    if (hooked && network.agenda) settle();
    if (!ASC_NO_ASSERT) audit();
  }
  return true;
}

function runHooked(most: i32): bool {
  return loop(most, true);
}

function runLean(most: i32): bool {
  return loop(most, false);
}

/** Handles up to `most` events while the quota lasts. Returns false if nothing is left that could ever happen. */
export function runEvents(most: i32): bool {
  // Called through the table, so that the optimiser does not merge the two loops into one crowded function.
  return call_indirect<bool>(network.hooked ? runHooked.index : runLean.index, most);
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
