import { PLAIN, QUEUEING } from '../codes';
import { readyLane } from './queueing';
import { BLOCKED, SERVING, SETTING_UP } from './server';
import { network } from './state';
import { Station } from './station';

/** Someone here will finish or give up even if nothing else in the network moves. */
function movesByItself(station: Station): bool {
  if (station.kind === PLAIN) return station.busy.level > 0;
  if (station.kind !== QUEUEING) return station.lanes.size > 0;
  if (station.patience && station.deadlines.size > 0) return true;
  const ready = !!readyLane(station);
  for (let server = station.servers; server; server = server.nextServer) {
    if (server.activity === SERVING || server.activity === SETTING_UP) return true;
    if (ready && server.activity !== BLOCKED) return true;
  }
  return false;
}

/**
 * Marks as live each station that can ever let a customer go, and returns whether any that holds customers cannot.
 * One with room counts as live while anything else moves, since more customers may come and complete a batch.
 */
export function findDeadlock(): bool {
  let moving = !network.closed;
  for (let station = network.stations; station; station = station.nextStation) {
    station.live = movesByItself(station);
    moving = moving || station.live;
  }
  for (let station = network.stations; station; station = station.nextStation) {
    if (station.count === 0 || (moving && station.count < station.capacity)) station.live = true;
  }
  for (let spreading = true; spreading; ) {
    spreading = false;
    for (let station = network.stations; station; station = station.nextStation) {
      if (!station.live || !station.blocks) continue;
      for (let customer = station.head; customer; customer = customer.next) {
        spreading = spreading || !customer.step.station.live;
        customer.step.station.live = true;
      }
    }
  }
  for (let station = network.stations; station; station = station.nextStation) if (!station.live) return true;
  return false;
}
