import { hooked } from '../../assembly/hook';
import { createConstant, List, none } from '../../assembly/memory';
import { choice, firstIn, isReady, nextLane } from '../../assembly/queue';
import { Lane, Server, Station, Step } from '../../assembly/records';
import { Source } from '../../assembly/source';

@unmanaged
class Setups {
  station: Station;
  /** By server: the last step that needed a set-up of it, and the customers that it has served since it changed. */
  setUpFor: List<Step>;
  run: List<i32>;
  /** By step: its place in its route; or the number of its set-up's name, from 1, with 0 for none. */
  needs: List<i32>;
  /** For a change of class, of step, and of both; or by name, from and then to. */
  times: List<Source>;
  /** 0 if set-ups have no names. */
  names: i32;
  /** By name. */
  leastRuns: List<i32>;

  @inline
  needOf(step: Step): i32 {
    return step ? this.needs.at(step.local) : 0;
  }

  @inline
  timeFor(server: Server, step: Step): Source {
    const last = this.setUpFor.at(server.index);
    if (this.names > 0) return this.times.at(this.needOf(last) * (this.names + 1) + this.needOf(step));
    if (!last) return none<Source>();
    return this.times.at(
      <i32>(last.customerClass !== step.customerClass) + 2 * <i32>(this.needOf(last) !== this.needOf(step)),
    );
  }

  /** A server keeps to its set-up until its least run is done, while anyone waits for it. */
  @inline
  isKeptFrom(server: Server, step: Step): bool {
    const own = this.needOf(this.setUpFor.at(server.index));
    const need = this.needOf(step);
    if (this.names === 0 || need === 0 || need === own || this.run.at(server.index) >= this.leastRuns.at(own))
      return false;
    const station = this.station;
    for (let lane = nextLane(station, none<Lane>()); lane; lane = nextLane(station, lane)) {
      if (isReady(lane) && (!lane.only || lane.only === server) && this.needOf(firstIn(lane).step) === own) return true;
    }
    return false;
  }
}

/** The idle server with the shortest set-up; of those, the last to have become idle. */
function match(setups: Setups, lane: Lane): Server {
  const station = setups.station;
  const step = choice.customer.step;
  let best = none<Server>();
  for (let slot = lane.only ? 0 : station.idleCount - 1; slot >= 0; slot--) {
    const server = lane.only ? lane.only : station.idle.at(slot);
    if (setups.isKeptFrom(server, step)) continue;
    const time = setups.timeFor(server, step);
    if (best && time && time.mean >= choice.setup.mean) continue;
    best = server;
    choice.setup = time;
    if (!time) break;
  }
  return best;
}

function note(setups: Setups, server: Server): void {
  const customer = server.customer;
  const need = setups.needOf(customer.step);
  if (setups.names > 0 && need === 0) return;
  const isSame = need === setups.needOf(setups.setUpFor.at(server.index));
  setups.run.set(server.index, min(isSame ? setups.run.at(server.index) : 0, 1 << 30) + <i32>server.holding);
  setups.setUpFor.set(server.index, customer.step);
}

/** Returns the steps that the servers are set up for, which a tour-defining state may name. */
export function addSetups(
  station: Station,
  needs: List<i32>,
  times: List<Source>,
  names: i32,
  leastRuns: List<i32>,
): List<Step> {
  const setups = createConstant<Setups>();
  setups.station = station;
  setups.setUpFor = List.create<Step>(station.serverCount);
  setups.run = List.create<i32>(station.serverCount);
  setups.needs = needs;
  setups.times = times;
  setups.names = names;
  setups.leastRuns = leastRuns;
  station.compares = true;
  station.matches = hooked(station.matches, match.index, setups);
  station.starts = hooked(station.starts, note.index, setups);
  return setups.setUpFor;
}
