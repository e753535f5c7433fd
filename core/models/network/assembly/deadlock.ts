// Finds customers who can never move again. When in doubt, a customer can: a deadlock that is real is found later.
import { mayFindUnits } from './pools';
import { isReady } from './queue';
import { BLOCKED, Customer, Lane, network, Station } from './records';

function mayGetServer(station: Station, lane: Lane): bool {
  if (station.shut) return false;
  if (!lane.only) return station.serves;
  return lane.only.activity !== BLOCKED || station.serves;
}

/** `supplied`: more customers may yet come to fill a batch. */
function canMove(customer: Customer, supplied: bool): bool {
  const lane = customer.lane;
  if (customer.mayExpire) return true;
  if (customer.forked) return false;
  if (!lane) return !customer.station.shut || !customer.station.takes;
  if (customer.ticket !== 0 && customer.step.station.expels) return true;
  if (lane.opens) return lane.opens.agrees(customer);
  const station = lane.station;
  const fills = isReady(lane) || !!station.lacks || (supplied && station.clears);
  return fills && mayGetServer(station, lane) && (!station.needs || mayFindUnits(station.needs));
}

function noteMoving(customer: Customer): void {
  customer.moving = true;
  const station = customer.station;
  if (station) {
    station.clears = true;
    if (customer.lane && customer.lane.station !== station && customer.holds) station.serves = true;
  }
  network.unsticks.tell(customer);
  const whole = customer.family ? customer.family.whole : changetype<Customer>(0);
  if (whole && !whole.moving) noteMoving(whole);
}

/** Marks each station at which someone is stuck, and returns whether there is one. */
export function findDeadlock(): bool {
  for (let station = network.stations; station; station = station.nextStation) {
    station.clears = station.count < station.capacity;
    station.serves = station.stuck = false;
    for (let index = 0; index < station.serverCount && !station.serves; index++) {
      station.serves = station.servers.at(index).activity !== BLOCKED;
    }
  }
  for (let customer = network.records; customer; customer = customer.nextRecord) customer.moving = !customer.step;
  network.searches.tell(0);

  let supplied = network.expected > 0 || (network.hasArrivals && !network.closing);
  for (let spreading = true; spreading; ) {
    spreading = false;
    for (let customer = network.records; customer; customer = customer.nextRecord) {
      if (customer.moving || !canMove(customer, supplied)) continue;
      noteMoving(customer);
      spreading = supplied = true;
    }
  }

  let found = false;
  for (let customer = network.records; customer; customer = customer.nextRecord) {
    if (!customer.moving) found = customer.step.station.stuck = true;
  }
  return found;
}

export function isStuck(station: Station): bool {
  return station.stuck;
}

export function isShut(station: Station): bool {
  return station.shut;
}
