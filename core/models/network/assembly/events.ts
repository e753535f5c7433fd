import { ARRIVAL, FAILURE, LOADING, PATIENCE, PLAIN_SERVICE, POOL_SERVICE, SERVER_WORK, Timer } from './calendar';
import { Customer } from './customer';
import { finishInPool } from './pool';
import { finishActivity, loadBatches, losePatience } from './queueing';
import { Server } from './server';
import { network } from './state';
import { Station } from './station';

/** Each customer of a batch is an event of its own, so that a run can stop at any count. */
function arrive(): void {
  network.quota--;
  Customer.admit(network.entry.choose()).enter();
  if (network.batchSizes) {
    if (network.arriving === 0) network.arriving = <i32>network.batchSizes.sample();
    if (--network.arriving > 0) return;
  }
  network.arrivalTimer.set(network.now + network.gaps.draw());
}

function handleOther(timer: Timer): void {
  const kind = timer.kind;
  if (kind === SERVER_WORK) finishActivity(changetype<Server>(timer));
  else if (kind === POOL_SERVICE) finishInPool(changetype<Station>(timer.owner));
  else if (kind === PATIENCE) losePatience(changetype<Station>(timer.owner));
  else if (kind === FAILURE) changetype<Server>(timer.owner).failOrRecover();
  else if (kind === LOADING) loadBatches();
  else changetype<Server>(timer.owner).oweMaintenance();
}

/** Handles up to `most` events while the quota lasts. Returns false if nothing is left that could ever happen. */
export function runEvents(most: i32): bool {
  const calendar = network.calendar;
  for (let left = most; left > 0 && network.quota > 0; left--) {
    if (calendar.nextTime === Infinity) return false;
    network.now = calendar.nextTime;
    const timer = calendar.nextTimer;
    if (timer.kind === PLAIN_SERVICE) changetype<Station>(timer.owner).finishPlain(changetype<Server>(timer));
    else if (timer.kind === ARRIVAL) arrive();
    else handleOther(timer);
  }
  return true;
}
