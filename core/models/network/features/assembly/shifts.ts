import { clock } from '../../assembly/calendar';
import { Hook, hooked } from '../../assembly/hook';
import { create, none } from '../../assembly/memory';
import { FAILED, OFF_SHIFT, SERVING, SETTING_UP, Server, Station } from '../../assembly/records';
import { Roster } from '../../assembly/roster';
import { become, dispatch, interrupt } from '../../assembly/servers';

/** The servers with the lowest numbers are the ones on shift. */
@unmanaged
class Shifts {
  station: Station;
  onShift: i32;
  pauses: bool;
}

/** Work that ends at this very instant is left to end. */
function pause(server: Server): void {
  if (server.activity !== SERVING && server.activity !== SETTING_UP) return;
  const remaining = server.away & FAILED ? server.remaining : server.due - clock.now;
  if (remaining > clock.slack || server.activity === SETTING_UP) interrupt(server, remaining);
}

function changeShift(shifts: Shifts, roster: Roster): void {
  const station = shifts.station;
  const wanted = <i32>roster.value;
  for (let index = min(wanted, shifts.onShift); index < max(wanted, shifts.onShift); index++) {
    const server = station.servers.at(index);
    become(server, server.activity, index < wanted ? server.away & ~OFF_SHIFT : server.away | OFF_SHIFT);
    if (index >= wanted && shifts.pauses) pause(server);
  }
  shifts.onShift = wanted;
  station.shut = wanted === 0 && roster.end === Infinity;
  dispatch(station);
}

export function addShifts(station: Station, roster: Roster, pauses: bool): void {
  const shifts = create<Shifts>();
  shifts.station = station;
  shifts.onShift = station.serverCount;
  shifts.pauses = pauses;
  // Paused work goes first, whatever its lane.
  if (pauses && station.laneCount > 1) station.compares = true;
  roster.follow(hooked(none<Hook>(), changeShift.index, shifts));
}
