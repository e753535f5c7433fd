// Rules that choose among a station's copies, or among the stations of a list.
import { clock } from '../../assembly/calendar';
import { Copies } from '../../assembly/copies';
import { Hook, hooked } from '../../assembly/hook';
import { allocateScratch, create, createConstant, List, none } from '../../assembly/memory';
import { choice } from '../../assembly/queue';
import { Customer, FAILED, network, Router, SERVING, SETTING_UP, Server, Station, Step } from '../../assembly/records';
import { Source } from '../../assembly/source';
import * as code from '../../codes';

@unmanaged
class Options extends Copies {
  /** For a list: where one goes to reach each. An option then stands for all of its station's copies. */
  steps: List<Step>;
  /** Where round-robin keeps its turn. */
  turn: List<i32>;
  /** The rule is shortest-queue, and each option is one station. */
  countsOnly: bool;
  /** Scratch space. */
  scores: List<i64>;
  ties: List<i32>;
}

// @inline
function workAt(station: Station): f64 {
  let work = station.queuedWork;
  if (station.weighs) {
    choice.work = 0;
    station.weighs.tell(station);
    work = choice.work;
  }
  for (let index = 0; index < station.serverCount; index++) {
    const server = station.servers.at(index);
    if (server.away & FAILED || server.activity === SETTING_UP) work += unusualWorkOf(server);
    else work += onlyIf(server.activity === SERVING, server.due - clock.now);
  }
  // Sums of times leave rounding behind.
  return onlyIf(station.count > 0, work);
}

/** Otherwise 0, with no branch. */
// @inline
function onlyIf(holds: bool, value: f64): f64 {
  return reinterpret<f64>(reinterpret<i64>(value) & -(<i64>holds));
}

function unusualWorkOf(server: Server): f64 {
  if (server.activity !== SERVING && server.activity !== SETTING_UP) return 0;
  const left = server.away & FAILED ? server.remaining : server.due - clock.now;
  return server.activity === SETTING_UP ? left + server.customer.work : left;
}

function isFree(station: Station): bool {
  if (station.count >= station.capacity || station.isRemoved) return false;
  if (station.needs && station.needs.skills) {
    for (let skill = station.needs.skills; skill; skill = skill.nextSkill)
      if (skill.pool.free > 0 && skill.after === 0) return true;
    return false;
  }
  if (!station.takes) return station.hasFreeServer;
  return station.serverCount === 0 || station.count < station.idleCount;
}

/** Lower is better. */
// @inline
function scoreOf(options: Options, index: i32): f64 {
  let score = 0.0;
  for (let copy = options.stations.at(index); copy; copy = options.steps ? copy.nextCopy : none<Station>()) {
    if (options.rule === code.LEAST_WORK) score += workAt(copy);
    else if (options.rule === code.FIRST_FREE) score -= <f64>isFree(copy);
    else score += <f64>copy.count;
  }
  return score;
}

/** Ties go by chance. Neither pass has a branch that could be mispredicted. */
// @inline
function lowest(options: Options): i32 {
  const scores = options.scores;
  const count = options.count;
  let least = i64.MAX_VALUE;
  for (let index = 0; index < count; index++) {
    // Work is not negative but for rounding, so its bits order as integers do.
    const score = max<i64>(0, reinterpret<i64>(scoreOf(options, index)));
    scores.set(index, score);
    least = min(least, score);
  }
  if (options.rule === code.LEAST_WORK) least = reinterpret<i64>(reinterpret<f64>(least) + 4 * clock.slack);
  let tied = 0;
  for (let index = 0; index < count; index++) {
    options.ties.set(tied, index);
    tied += <i32>(scores.at(index) <= least);
  }
  return options.ties.at(options.words.below(tied));
}

// @inline
function chosenOf(options: Options): i32 {
  const count = options.count;
  const rule = options.rule;
  if (options.countsOnly) return options.shortest();
  if (rule === code.AT_RANDOM || count === 1) return options.words ? options.words.below(count) : 0;
  if (rule === code.ROUND_ROBIN) {
    const turn = select(0, options.turn.at(0), options.turn.at(0) >= count);
    options.turn.set(0, select(0, turn + 1, turn + 1 >= count));
    return turn;
  }
  if (rule === code.TWO_CHOICES) {
    const first = options.words.below(count);
    let second = options.words.below(count - 1);
    second += <i32>(second >= first);
    return select(second, first, scoreOf(options, second) < scoreOf(options, first));
  }
  if (rule !== code.FIRST_FREE) return lowest(options);
  for (let index = 0; index < count; index++) if (scoreOf(options, index) < 0) return index;
  return 0;
}

function chooseCopy(options: Options, _: Customer): Station {
  return options.stations.at(chosenOf(options));
}

function chooseQuickly(options: Options, _: Customer): Station {
  return options.choose();
}

function beQuick(first: Station): void {
  first.balance.action = chooseQuickly.index;
  first.copies = first.balance.self;
}

/** For least-work, once the station has all its hooks. Nobody may leave unserved, and servers must only serve. */
export function weighByGauges(first: Station): void {
  const losesSome = network.cancels || !!first.waits || !!first.full;
  if (!losesSome && !first.needs && !first.takes && !first.starts && !first.batches) beQuick(first);
}

function chooseStep(options: Options, _: Router): Step {
  return options.steps.at(chosenOf(options));
}

function optionsOf(rule: i32, stations: List<Station>, count: i32, words: Source, turn: List<i32>): Options {
  const options = create<Options>();
  options.rule = rule;
  options.stations = stations;
  options.count = count;
  options.words = words;
  options.turn = turn;
  options.countsOnly = rule === code.SHORTEST_QUEUE;
  options.scores = changetype<List<i64>>(allocateScratch(8 * count));
  options.ties = changetype<List<i32>>(allocateScratch(4 * count));
  return options;
}

/** More copies than this are kept in order instead. */
const MOST_SCANNED = 6;

/** Copies in order of their counts, so that finding a shortest queue takes no search. */
@unmanaged
class Ladder {
  rungs: List<Rung>;
  count: i32;
  /** By number of customers, how many copies have no more than that. */
  atMost: List<i32>;
  heights: i32;
  words: Source;
}

@unmanaged
class Rung {
  ladder: Ladder;
  station: Station;
  place: i32;
  count: i32;
}

function heighten(ladder: Ladder): void {
  const atMost = List.create<i32>(max(8, 2 * ladder.heights));
  for (let height = 0; height < max(8, 2 * ladder.heights); height++) {
    atMost.set(height, height < ladder.heights ? ladder.atMost.at(height) : ladder.count);
  }
  ladder.atMost = atMost;
  ladder.heights = max(8, 2 * ladder.heights);
}

/** A count changes by one, so the copy changes places with the one at that end of its level. */
function climb(rung: Rung, station: Station): void {
  const ladder = rung.ladder;
  const rises = <i32>(station.count > rung.count);
  const level = rung.count - 1 + rises;
  rung.count = station.count;
  if (rung.count >= ladder.heights) heighten(ladder);
  const place = ladder.atMost.at(level) - rises;
  ladder.atMost.set(level, place + 1 - rises);
  const other = ladder.rungs.at(place);
  other.place = rung.place;
  ladder.rungs.set(other.place, other);
  rung.place = place;
  ladder.rungs.set(place, rung);
}

function chooseByLadder(ladder: Ladder, _: Customer): Station {
  return ladder.rungs.at(ladder.words.below(ladder.atMost.at(ladder.rungs.at(0).count))).station;
}

export function addBalance(rule: i32, copies: List<Station>, count: i32, words: Source, varies: bool): Options {
  const first = copies.at(0);
  if (rule !== code.SHORTEST_QUEUE || varies || count <= MOST_SCANNED) {
    const options = optionsOf(rule, copies, count, words, List.create<i32>(1));
    first.balance = hooked(none<Hook>(), chooseCopy.index, options);
    if (rule === code.SHORTEST_QUEUE || (rule === code.TWO_CHOICES && !varies)) beQuick(first);
    return options;
  }
  const ladder = create<Ladder>();
  ladder.rungs = List.create<Rung>(count);
  ladder.count = count;
  ladder.words = words;
  heighten(ladder);
  for (let place = 0; place < count; place++) {
    const rung = create<Rung>();
    rung.ladder = ladder;
    rung.station = copies.at(place);
    rung.place = place;
    ladder.rungs.set(place, rung);
    rung.station.counted = hooked(rung.station.counted, climb.index, rung);
  }
  first.balance = hooked(none<Hook>(), chooseByLadder.index, ladder);
  return none<Options>();
}

export function addPick(
  rule: i32,
  stations: List<Station>,
  steps: List<Step>,
  count: i32,
  words: Source,
  turn: List<i32>,
): Router {
  const options = optionsOf(rule, stations, count, words, turn);
  const router = createConstant<Router>();
  options.steps = steps;
  network.looksAhead = true;
  for (let index = 0; index < count; index++) if (stations.at(index).nextCopy) options.countsOnly = false;
  router.rule = hooked(none<Hook>(), chooseStep.index, options);
  return router;
}

function chooseTwice(outer: Router, _: Router): Step {
  return outer.choose().chooseNext();
}

/** Chance first chooses a stand-in step, whose own router or following step then decides. */
export function nestRouters(outer: Router): Router {
  const router = createConstant<Router>();
  router.rule = hooked(none<Hook>(), chooseTwice.index, outer);
  return router;
}
