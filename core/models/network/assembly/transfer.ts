// Into and out of stations that are not plain: room, blocking and loss.
import { QUEUEING } from '../codes';
import { Customer } from './customer';
import { joinPool } from './pool';
import { joinQueue } from './queueing';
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
  unblock(station);
}

/** Sends on a customer whose service has ended, unless the next station blocks it. */
export function depart(customer: Customer): void {
  const step = customer.step;
  customer.bound = step.chooseNext();
  const entered = customer.bound || !network.closed ? customer.bound : step.customerClass.firstStep;
  if (entered) {
    const destination = entered.station;
    if (destination.blocks && destination.count >= destination.capacity && destination !== step.station) {
      destination.append(customer);
      return;
    }
  }
  move(customer);
}

/** The customer moves before its server is free, so that one who comes straight back competes for it. */
function move(customer: Customer): void {
  const station = customer.step.station;
  const server = customer.server;
  station.count--;
  customer.proceed(customer.bound);
  if (server && --server.holding === 0) server.release();
  unblock(station);
}

function unblock(station: Station): void {
  while (station.head && station.count < station.capacity) move(station.removeHead());
}
