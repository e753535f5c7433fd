import { clock, enrol, Timer } from '../../assembly/calendar';
import { hooked } from '../../assembly/hook';
import { create, createConstant, List } from '../../assembly/memory';
import { FAILED, IDLE, network, Server, Station } from '../../assembly/records';
import { become, dispatch, free } from '../../assembly/servers';
import { Source } from '../../assembly/source';
import { RARE } from '../../codes';

@unmanaged
class Failures {
  station: Station;
  uptime: Source;
  repair: Source;
  words: Source;
  memoryless: bool;
  timers: List<Failure>;
}

/** Goes off when its server fails, and when it has been repaired. */
@unmanaged
class Failure extends Timer {
  server: Server;
}

function fail(server: Server): void {
  server.remaining = server.due - clock.now;
  server.reset(Infinity);
  become(server, server.activity, server.away | FAILED);
}

function failOrRecover(timer: Failure): void {
  const failures = changetype<Failures>(timer.owner);
  const server = timer.server;
  if (!(server.away & FAILED)) {
    fail(server);
    timer.reset(clock.now + failures.repair.sample());
  } else {
    become(server, server.activity, server.away & ~FAILED);
    timer.reset(clock.now + failures.uptime.sample());
    if (server.activity === IDLE) free(server);
    else server.reset(clock.now + max(server.remaining, 0.0));
  }
  // A failure can free work too, by ending the overtime for which an idle server stood by.
  dispatch(failures.station);
}

/** Servers fail independently, so each starts from its own long-run state: up or down, and part of the way through. */
function start(failures: Failures, _: usize): void {
  const words = failures.words;
  const downShare = failures.repair.mean / (failures.uptime.mean + failures.repair.mean);
  for (let index = 0; index < failures.station.serverCount; index++) {
    const timer = failures.timers.at(index);
    const isDown = words.uniform() < downShare;
    if (isDown) fail(timer.server);
    if (!isDown && failures.memoryless) timer.reset(failures.uptime.sample());
    else timer.reset((isDown ? failures.repair : failures.uptime).lengthBiased(words) * words.uniform());
  }
}

export function addFailures(station: Station, uptime: Source, repair: Source, words: Source, memoryless: bool): void {
  const failures = createConstant<Failures>();
  failures.station = station;
  failures.uptime = uptime;
  failures.repair = repair;
  failures.words = words;
  failures.memoryless = memoryless;
  failures.timers = List.create<Failure>(station.serverCount);
  for (let index = 0; index < station.serverCount; index++) {
    const timer = create<Failure>();
    enrol(timer, failOrRecover.index, failures, RARE);
    timer.server = station.servers.at(index);
    failures.timers.set(index, timer);
  }
  network.starts = hooked(network.starts, start.index, failures);
}
