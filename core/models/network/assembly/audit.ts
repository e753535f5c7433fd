// What must hold after every event. Only the build with assertions calls this.
import { clock } from './calendar';
import { none } from './memory';
import { headOf, isReady, nextLane } from './queue';
import { Standing, Standings } from './ranking';
import { BLOCKED, IDLE, Lane, network, SERVING, SETTING_UP, Skill, Station } from './records';
import { chooseWork, isDown, isWorking } from './servers';

function auditServers(station: Station): void {
  let idle = 0;
  let working = 0.0;
  let down = 0.0;
  for (let index = 0; index < station.serverCount; index++) {
    const server = station.servers.at(index);
    idle += <i32>server.isIdle;
    working += <f64>isWorking(server);
    down += <f64>isDown(server);
    assert(!server.isIdle || station.idle.at(server.slot) === server, 'an idle server is listed as idle');
    const rests = server.activity === IDLE || server.activity === BLOCKED;
    assert(!rests || server.due === Infinity, 'a server with nothing to do is not due');
    assert(!isWorking(server) || server.due < Infinity, 'a working server is due');
    assert(server.due >= clock.now * (1 - 1e-12) - clock.slack, 'no server is overdue');
    if (server.activity === SERVING || server.activity === SETTING_UP) {
      assert(
        server.customer.station === station && !server.customer.lane,
        "a server's customer is here, and not waiting",
      );
    }
  }
  assert(idle === station.idleCount, 'the idle are counted');
  assert(
    station.serverCount === 0 || down + min(idle, station.overtime) === station.down.level,
    'those who are down are counted',
  );
  assert(station.serverCount === 0 || !!station.takes || working === station.busy.level, 'the busy are counted');
}

/** A claim may wait for the end of the instant, and a least run may keep a server for other work. */
function auditIdleness(station: Station): void {
  if (!station.hasFreeServer || station.claims) return;
  if (station.needs) {
    if (station.needs.delays && station.needs.due <= clock.now + clock.slack) return;
    assert(
      network.settling || !!network.agenda || !!station.lots || !chooseWork(station, true, none<Skill>()),
      'no unit idles beside work',
    );
    return;
  }
  for (let lane = nextLane(station, none<Lane>()); lane; lane = nextLane(station, lane)) {
    const isBarred = !!lane.only && (!lane.only.isIdle || !!station.matches);
    const mayBeKept = !!station.matches && !!station.sorts;
    assert(!isReady(lane) || isBarred || mayBeKept, 'no server idles beside a customer whom it may serve');
  }
}

function auditCounts(station: Station): void {
  let count = 0;
  let waiting = 0;
  let listed = 0;
  for (let customer = network.records; customer; customer = customer.nextRecord) {
    if (!customer.step || customer.station !== station) continue;
    count++;
    waiting += <i32>(!!customer.lane && customer.lane.station === station);
  }
  for (let lane = nextLane(station, none<Lane>()); lane; lane = nextLane(station, lane)) listed += lane.size;
  assert(count === station.count, "a station's count is of those who are there");
  assert(!station.bypasses || waiting === station.waiting, 'those who wait are counted');
  assert(waiting === listed, 'all who wait are in a lane that is marked');
  assert(station.detours >= 0, 'every detour that ends had begun');
  const blocked = station.blocked;
  assert(!blocked || !blocked.head || station.count >= station.capacity, 'nobody is blocked beside a free place');
}

function auditStandings(station: Station): void {
  const standings = Standings.of(station);
  let bytes: usize = 0;
  for (let lane = nextLane(station, none<Lane>()); lane; lane = nextLane(station, lane)) {
    const standing = standings.at(lane.standingAt);
    assert(standing.lane === lane && standing.customer === headOf(lane), "a lane's standing is its first customer's");
    bytes += offsetof<Standing>();
  }
  assert(bytes === standings.bytes, 'an empty lane has no standing');
}

export function audit(): void {
  let alive = 0;
  for (let customer = network.records; customer; customer = customer.nextRecord) {
    const step = customer.step;
    if (!step) continue;
    alive++;
    assert(!!step.station, 'a customer inside is at some step');
    assert(step.present.level >= 1 && step.queued.level >= 0, 'a step counts those who are at it');
    assert(
      !!customer.station || !!customer.lane || customer.forked,
      'a customer is at a station, at a door, or forked',
    );
  }
  assert(alive === network.alive, 'customers are conserved');
  for (let station = network.stations; station; station = station.nextStation) {
    auditServers(station);
    auditIdleness(station);
    auditCounts(station);
    if (station.standings) auditStandings(station);
  }
}
