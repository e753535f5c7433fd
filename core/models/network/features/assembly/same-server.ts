import { hooked } from '../../assembly/hook';
import { createConstant, List, none } from '../../assembly/memory';
import { Customer, Lane, network, OFF_SHIFT, reserveInCustomer, Server, Station } from '../../assembly/records';

/** Each lane that has a step bound to a server is followed by a copy of itself for each server. */
@unmanaged
class Dedication {
  station: Station;
  /** By step, from 1, with 0 for none: the slot in which a customer notes its server, and the slot that it obeys. */
  notes: List<i32>;
  obeys: List<i32>;
}

let slotsAt: usize = 0;

function slotsOf(customer: Customer): List<Server> {
  return changetype<List<Server>>(changetype<usize>(customer) + slotsAt);
}

function forget(slots: usize, customer: Customer): void {
  memory.fill(changetype<usize>(slotsOf(customer)), 0, slots * sizeof<Server>());
}

function note(dedication: Dedication, server: Server): void {
  for (let customer = server.customer; customer; customer = customer.next) {
    const slot = dedication.notes.at(customer.step.local);
    if (slot > 0) slotsOf(customer).set(slot - 1, server);
  }
}

/** One who skipped the earlier step may use any server. */
function sort(dedication: Dedication, customer: Customer): Lane {
  const station = dedication.station;
  const lane = station.laneFor(customer.step);
  const slot = dedication.obeys.at(customer.step.local);
  const server = slot > 0 ? slotsOf(customer).at(slot - 1) : changetype<Server>(0);
  return server && server.station === station ? station.laneAt(lane.index + 1 + server.index) : lane;
}

export function reserveServerSlots(slots: i32): void {
  slotsAt = reserveInCustomer(slots * sizeof<Server>());
  network.begins = hooked(network.begins, forget.index, slots);
}

export function addDedication(station: Station, notes: List<i32>, obeys: List<i32>): void {
  const dedication = createConstant<Dedication>();
  dedication.station = station;
  dedication.notes = notes;
  dedication.obeys = obeys;
  station.compares = true;
  station.sorts = hooked(station.sorts, sort.index, dedication);
  station.starts = hooked(station.starts, note.index, dedication);
}

/** Any server may take those who wait for one that is off shift. */
function handOver(lane: usize, station: Station): void {
  for (let index = 0; index < station.serverCount; index++) {
    const server = station.servers.at(index);
    station.laneAt(<i32>lane + 1 + index).only = server.away & OFF_SHIFT ? none<Server>() : server;
  }
}

export function dedicateLanes(station: Station, lane: i32, handsOver: bool): void {
  if (handsOver) station.shifts = hooked(station.shifts, handOver.index, lane);
  for (let index = 0; index < station.serverCount; index++)
    station.laneAt(lane + 1 + index).only = station.servers.at(index);
}
