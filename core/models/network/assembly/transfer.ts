// Into and out of stations that are not plain: room, blocking and loss.
import { QUEUEING } from '../codes';
import { Customer } from './customer';
import { joinPool } from './pool';
import { dispatch, joinQueue } from './queueing';
import { network } from './state';
import { Station } from './station';

export function enterStation(station: Station, customer: Customer): void {
  if (station.count < station.capacity) takeIn(station, customer);
  else lose(customer);
}

export function countIn(station: Station, customer: Customer): void {
  station.count++;
  customer.order = ++network.visits;
  customer.beginVisit();
}

function takeIn(station: Station, customer: Customer): void {
  countIn(station, customer);
  if (station.kind === QUEUEING) joinQueue(station, customer);
  else joinPool(station, customer, customer.step.service.draw());
}

/** In a closed network the customer has nowhere else to be, so the first station takes it even when full. */
function lose(customer: Customer): void {
  customer.step.lost += 1;
  if (!customer.leave()) return;
  const station = customer.step.station;
  if (station.count < station.capacity) customer.enter();
  else takeIn(station, customer);
}

export function giveUp(customer: Customer): void {
  const station = customer.step.station;
  station.count--;
  customer.step.present.add(-1);
  lose(customer);
  if (station.unblocks) move(station.removeHead());
}

/** Sends on a customer whose service has ended, unless the next station blocks it. */
export function depart(customer: Customer): void {
  const step = customer.step;
  customer.bound = step.chooseNext();
  const restarts = !customer.bound && network.closed && !network.saturated;
  const entered = restarts ? step.customerClass.firstStep : customer.bound;
  if (entered) {
    const destination = entered.station;
    if (destination.blocks && destination.count >= destination.capacity && destination !== step.station) {
      destination.append(customer);
      return;
    }
  }
  move(customer);
}

/**
 * Each move frees one place, which the customer longest blocked takes, and so on upstream. A freed server chooses its
 * next work last, so that one who comes straight back or is let in competes for it.
 */
function move(first: Customer): void {
  for (let customer = first; ; ) {
    const station = customer.step.station;
    const server = customer.server;
    station.count--;
    if (server && --server.holding === 0) server.free();
    customer.proceed(customer.bound);
    if (!station.unblocks) {
      if (server) dispatch(station);
      return;
    }
    customer = station.removeHead();
  }
}
