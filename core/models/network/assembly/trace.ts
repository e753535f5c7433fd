// Tells JavaScript of every visit.
import { clock } from './calendar';
import { hooked } from './hook';
import { Customer, network, reserveInCustomer, Station, Step } from './records';

declare function visited(who: f64, step: Step, server: i32, came: f64, began: f64, left: f64, outcome: i32): void;

let numberAt: usize = 0;
/** A traced replication is never saved, so this need not be in its state. */
let customers = 0.0;

/** A part has the number of its whole, which it is given when it first leaves a station. */
function numberOf(customer: Customer): f64 {
  const at = changetype<usize>(customer) + numberAt;
  if (customer.family && customer.family.whole) store<f64>(at, numberOf(customer.family.whole));
  return load<f64>(at);
}

function number(_: usize, customer: Customer): void {
  store<f64>(changetype<usize>(customer) + numberAt, customer.family ? 0 : ++customers);
  numberOf(customer);
}

function report(_: usize, customer: Customer): void {
  let server = customer.began >= 0 && customer.server ? customer.server.index : -1;
  if (server >= 0) {
    for (let copy = customer.step.station; copy !== customer.server.station; copy = copy.nextCopy)
      server += copy.serverCount;
  }
  visited(numberOf(customer), customer.step, server, customer.arrived, customer.began, clock.now, network.outcome);
}

export function addTrace(): void {
  numberAt = reserveInCustomer(8);
  network.begins = hooked(network.begins, number.index, 0);
}

export function trace(station: Station): void {
  station.leaves = hooked(station.leaves, report.index, 0);
}
