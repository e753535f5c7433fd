// Rules that choose among a station's copies, or among the stations of a list.
import { clock } from '../../assembly/calendar';
import { Hook, hooked } from '../../assembly/hook';
import { create, createConstant, List, none } from '../../assembly/memory';
import { choice } from '../../assembly/queue';
import { Customer, FAILED, Router, SERVING, SETTING_UP, Station, Step } from '../../assembly/records';
import { Source } from '../../assembly/source';
import * as code from '../../codes';

@unmanaged
class Options {
  rule: i32;
  count: i32;
  stations: List<Station>;
  /** For a list: where one goes to reach each. An option then stands for all of its station's copies. */
  steps: List<Step>;
  words: Source;
  /** Where round-robin keeps its turn. */
  turn: List<i32>;
}

function workAt(station: Station): f64 {
  choice.work = station.queuedWork;
  station.weighs.tell(station);
  let work = choice.work;
  for (let index = 0; index < station.serverCount; index++) {
    const server = station.servers.at(index);
    if (server.activity !== SERVING && server.activity !== SETTING_UP) continue;
    work += server.away & FAILED ? server.remaining : server.due - clock.now;
    if (server.activity === SETTING_UP) work += server.customer.work;
  }
  return station.count > 0 ? work : 0;
}

function isFree(station: Station): bool {
  if (station.count >= station.capacity) return false;
  if (!station.takes) return station.hasFreeServer;
  return station.serverCount === 0 || station.count < station.idleCount;
}

/** Lower is better. */
function scoreOf(options: Options, index: i32): f64 {
  let score = 0.0;
  for (let copy = options.stations.at(index); copy; copy = options.steps ? copy.nextCopy : none<Station>()) {
    if (options.rule === code.LEAST_WORK) score += workAt(copy);
    else if (options.rule === code.FIRST_FREE) score -= <f64>isFree(copy);
    else score += <f64>copy.count;
  }
  return score;
}

function lowest(options: Options): i32 {
  const tolerance = options.rule === code.LEAST_WORK ? 4 * clock.slack : 0;
  let best = 0;
  let least = scoreOf(options, 0);
  for (let index = 1, tied = 1; index < options.count; index++) {
    const score = scoreOf(options, index);
    if (score > least + tolerance) continue;
    tied = score < least - tolerance ? 1 : tied + 1;
    if (tied === 1) least = score;
    if (tied === 1 || options.words.below(tied) === 0) best = index;
  }
  return best;
}

function chosenOf(options: Options): i32 {
  const count = options.count;
  const rule = options.rule;
  if (rule === code.AT_RANDOM || count === 1) return options.words.below(count);
  if (rule === code.ROUND_ROBIN) {
    const turn = options.turn.at(0);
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

function chooseStep(options: Options, _: Router): Step {
  return options.steps.at(chosenOf(options));
}

function optionsOf(rule: i32, stations: List<Station>, count: i32, words: Source, turn: List<i32>): Options {
  const options = createConstant<Options>();
  options.rule = rule;
  options.stations = stations;
  options.count = count;
  options.words = words;
  options.turn = turn;
  return options;
}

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

function chooseShortest(ladder: Ladder, _: Customer): Station {
  return ladder.rungs.at(ladder.words.below(ladder.atMost.at(ladder.rungs.at(0).count))).station;
}

export function addBalance(rule: i32, copies: List<Station>, count: i32, words: Source): void {
  const first = copies.at(0);
  if (rule !== code.SHORTEST_QUEUE) {
    first.balance = hooked(none<Hook>(), chooseCopy.index, optionsOf(rule, copies, count, words, List.create<i32>(1)));
    return;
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
  first.balance = hooked(none<Hook>(), chooseShortest.index, ladder);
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
