import { hooked } from '../../assembly/hook';
import { createConstant, List, none } from '../../assembly/memory';
import { choice, isReady } from '../../assembly/queue';
import { Standing, Standings } from '../../assembly/ranking';
import { Lane, Server, Station, Step } from '../../assembly/records';
import { Source } from '../../assembly/source';

/** Set-ups for a change of class, of step, or of both. */
@unmanaged
class Changes {
  station: Station;
  /** By server, the last step that it served. */
  setUpFor: List<Step>;
  /** By step, its place in its route. */
  positions: List<i32>;
  times: List<Source>;

  @inline
  isKeptFrom(_: Server, __: Lane): bool {
    return false;
  }

  @inline
  timeFor(server: Server, _: Lane): Source {
    const last = this.setUpFor.at(server.index);
    const step = choice.customer.step;
    if (!last) return none<Source>();
    const isOtherStep = this.positions.at(last.local) !== this.positions.at(step.local);
    return this.times.at(<i32>(last.customerClass !== step.customerClass) + 2 * <i32>isOtherStep);
  }
}

/** Set-ups by name. Names are numbered from 1, with 0 for none. */
@unmanaged
class Named {
  station: Station;
  /** By server: the set-up that it has, and the customers that it must still serve before it may change. */
  has: List<i32>;
  owed: List<i32>;
  /** By lane. */
  needs: List<i32>;
  /** From one name, and then to another. */
  times: List<Source>;
  names: i32;
  leastRuns: List<i32>;

  /** A server keeps to its set-up until its least run is done, while anyone waits for it. */
  @inline
  isKeptFrom(server: Server, lane: Lane): bool {
    if (this.owed.at(server.index) === 0) return false;
    const own = this.has.at(server.index);
    const need = this.needs.at(lane.index);
    if (need === 0 || need === own) return false;
    const standings = Standings.of(this.station);
    for (let at: usize = 0; at < standings.bytes; at += offsetof<Standing>()) {
      const other = standings.at(at).lane;
      if (this.needs.at(other.index) === own && isReady(other) && (!other.only || other.only === server)) return true;
    }
    return false;
  }

  @inline
  timeFor(server: Server, lane: Lane): Source {
    return this.times.at(this.has.at(server.index) * (this.names + 1) + this.needs.at(lane.index));
  }
}

/** The idle server with the shortest set-up; of those, the last to have become idle. */
// @inline
function match<Setups>(setups: Setups, lane: Lane): Server {
  const station = setups.station;
  let best = none<Server>();
  for (let slot = lane.only ? 0 : station.idleCount - 1; slot >= 0; slot--) {
    const server = lane.only ? lane.only : station.idle.at(slot);
    if (setups.isKeptFrom(server, lane)) continue;
    const time = setups.timeFor(server, lane);
    if (best && time && time.mean >= choice.setup.mean) continue;
    best = server;
    choice.setup = time;
    if (!time) break;
  }
  return best;
}

function matchChange(changes: Changes, lane: Lane): Server {
  return match(changes, lane);
}

function matchName(named: Named, lane: Lane): Server {
  return match(named, lane);
}

function noteStep(changes: Changes, server: Server): void {
  changes.setUpFor.set(server.index, server.customer.step);
}

function noteName(named: Named, server: Server): void {
  const need = named.needs.at(named.station.laneFor(server.customer.step).index);
  if (need === 0) return;
  const owed = need === named.has.at(server.index) ? named.owed.at(server.index) : named.leastRuns.at(need);
  named.owed.set(server.index, max(0, owed - <i32>server.holding));
  named.has.set(server.index, need);
}

/** Returns the steps that the servers are set up for, which a tour-defining state may name. */
export function addSetups(station: Station, positions: List<i32>, times: List<Source>): List<Step> {
  const changes = createConstant<Changes>();
  changes.station = station;
  changes.setUpFor = List.create<Step>(station.serverCount);
  changes.positions = positions;
  changes.times = times;
  station.compares = true;
  station.matches = hooked(station.matches, matchChange.index, changes);
  station.starts = hooked(station.starts, noteStep.index, changes);
  return changes.setUpFor;
}

export function addNamedSetups(
  station: Station,
  needs: List<i32>,
  times: List<Source>,
  names: i32,
  leastRuns: List<i32>,
): void {
  const named = createConstant<Named>();
  named.station = station;
  named.has = List.create<i32>(station.serverCount);
  named.owed = List.create<i32>(station.serverCount);
  named.needs = needs;
  named.times = times;
  named.names = names;
  named.leastRuns = leastRuns;
  station.compares = true;
  station.matches = hooked(station.matches, matchName.index, named);
  station.starts = hooked(station.starts, noteName.index, named);
}
