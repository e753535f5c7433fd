import { clock } from '../../assembly/calendar';
import { hooked } from '../../assembly/hook';
import { none } from '../../assembly/memory';
import { nextLane } from '../../assembly/queue';
import { Lane, SERVING, Server, Station } from '../../assembly/records';
import { interrupt } from '../../assembly/servers';

/** Sends the last of the least urgent customers in service back to the queue, if a more urgent one is waiting. */
function preempt(_: usize, station: Station): bool {
  if (station.idleCount < station.overtime) return false;
  let victim = none<Server>();
  let worst = nextLane(station, none<Lane>()).head.step.customerClass.priority;
  for (let index = 0; index < station.serverCount; index++) {
    const server = station.servers.at(index);
    if (server.activity !== SERVING || server.away) continue;
    const own = server.customer.step.customerClass.priority;
    if (own > worst || (victim && own === worst && server.customer.order > victim.customer.order)) {
      victim = server;
      worst = own;
    }
  }
  // One who is done at this very instant frees the server anyway.
  if (!victim || victim.due <= clock.now + clock.slack) return false;
  interrupt(victim, victim.due - clock.now);
  return true;
}

export function addPreemption(station: Station): void {
  station.stalls = hooked(station.stalls, preempt.index, 0);
}
