// The clock, and two tournament trees with a leaf for each timer. The tree of rare timers is one leaf of the main
// tree, so that outages do not deepen every service's path.
import { FIRST, LAST, RARE } from '../codes';
import { allocate, CLOCK_AT, create, none } from './memory';

const NODE_BYTES: usize = 16;

/** Rounding in a chain of thousands of additions stays under this share of the clock, and in one under the next. */
const DRIFT: f64 = 1.0 / 274877906944.0;
const ROUNDING: f64 = 1.0 / 1125899906842624.0;

@unmanaged
class Clock {
  now: f64;
  /** Times no further apart than this are one instant. It stays 0 where no two constant times can meet. */
  slack: f64;
  leastSlack: f64;
  mostSlack: f64;
  main: usize;
  rare: usize;
  /** Stands for the rare tree in the main one. */
  earliestRare: Timer;
}

export const clock = changetype<Clock>(CLOCK_AT);

/** Something that can be due at one time. When it is, the function `action` is called with it. */
@unmanaged
export class Timer {
  /** 0 for a server, which the event loop handles itself. */
  action: u32;
  leaf: usize;
  owner: usize;
  rank: i32;

  @inline
  get due(): f64 {
    return load<f64>(clock.main + this.leaf);
  }

  /** For a timer of the main tree, on a hot path. */
  @inline
  set(time: f64): void {
    this.replay(clock.main, time);
  }

  /** For any timer. */
  reset(time: f64): void {
    if (this.rank !== RARE) this.set(time);
    else {
      this.replay(clock.rare, time);
      clock.earliestRare.set(load<f64>(clock.rare, NODE_BYTES));
    }
  }

  /**
   * Replays the matches from this leaf to the root, without a branch that could be mispredicted. Times are not
   * negative, so their bits order as integers do. A tie goes to the leaf on the left.
   */
  @inline
  private replay(tree: usize, time: f64): void {
    let node = this.leaf;
    let key = reinterpret<i64>(time);
    let winner = changetype<usize>(this);
    store<i64>(tree + node, key);
    do {
      const rival = tree + (node ^ NODE_BYTES);
      const rivalKey = load<i64>(rival);
      const beaten = rivalKey - <i64>((node >> 4) & 1) < key;
      winner = select(load<usize>(rival, 8), winner, beaten);
      key = select(rivalKey, key, beaten);
      node = (node >> 5) << 4;
      store<i64>(tree + node, key);
      store<usize>(tree + node, winner, 8);
    } while (node > NODE_BYTES);
  }
}

/** Node 1 of a tree is its root, and node 0 holds the offset of its leaves. */
export function earliestTime(tree: usize): f64 {
  return load<f64>(tree, NODE_BYTES);
}

export function earliestTimer(tree: usize): Timer {
  return load<Timer>(tree, NODE_BYTES + 8);
}

/** The leftmost timer that is due at this instant, even if rounding has made it a little later than another. */
function firstOfInstant(tree: usize): Timer {
  const bound = clock.now + clock.slack;
  const earliest = earliestTimer(tree);
  let tied = 0;
  for (let node = earliest.leaf; node > NODE_BYTES; node = (node >> 5) << 4) {
    tied |= <i32>(node >> 4) & <i32>(load<f64>(tree + (node ^ NODE_BYTES)) <= bound);
  }
  if (!tied) return earliest;
  let node = NODE_BYTES;
  while (node < load<usize>(tree)) node = 2 * node + select<usize>(0, NODE_BYTES, load<f64>(tree + 2 * node) <= bound);
  return load<Timer>(tree + node, 8);
}

/** 0.1 + 0.2 is not 0.3 in binary, and no result may depend on that. The clock stands still within an instant. */
export function advanceWithSlack(time: f64): Timer {
  if (time > clock.now + clock.slack) {
    clock.now = time;
    clock.slack = clock.leastSlack + min(time * DRIFT, clock.mostSlack) + time * ROUNDING;
  }
  return firstOfInstant(clock.main);
}

export function allowSlack(least: f64, most: f64): void {
  clock.slack = clock.leastSlack = least;
  clock.mostSlack = most;
}

/** While the network is being built, timers are linked through `leaf`, the latest first. */
let enrolled = none<Timer>();

/** Of simultaneous timers the lowest rank goes first, and within a rank the one enrolled last. */
export function enrol<T>(timer: Timer, action: u32, owner: T, rank: i32): Timer {
  timer.action = action;
  timer.owner = changetype<usize>(owner);
  timer.rank = rank;
  timer.leaf = changetype<usize>(enrolled);
  enrolled = timer;
  return timer;
}

export function addTimer<T>(action: u32, owner: T, rank: i32): Timer {
  return enrol(create<Timer>(), action, owner, rank);
}

function ringRare(_: Timer): void {
  const timer = firstOfInstant(clock.rare);
  call_indirect<void>(timer.action, timer);
}

function plant(leaves: i32): usize {
  const bytes = (NODE_BYTES * 2) << (32 - clz(max(leaves, 2) - 1));
  const tree = allocate(bytes);
  for (let node = NODE_BYTES; node < bytes; node += NODE_BYTES) store<f64>(tree + node, Infinity);
  store<usize>(tree, bytes >> 1);
  return tree;
}

const nextLeaves = memory.data((LAST + 1) * 4);

/** Gives every timer its leaf. No timer may be set before this, or enrolled after. */
export function closeCalendar(): void {
  for (let timer = enrolled; timer; timer = changetype<Timer>(timer.leaf)) {
    store<i32>(nextLeaves + timer.rank * 4, load<i32>(nextLeaves + timer.rank * 4) + 1);
  }
  const rare = load<i32>(nextLeaves + RARE * 4);
  store<i32>(nextLeaves + RARE * 4, <i32>(rare > 0));
  let leaves = 0;
  for (let rank = FIRST; rank <= LAST; rank++) {
    const count = load<i32>(nextLeaves + rank * 4);
    store<i32>(nextLeaves + rank * 4, leaves);
    leaves += count;
  }
  clock.main = plant(leaves);
  clock.rare = plant(rare);
  if (rare > 0) {
    clock.earliestRare = create<Timer>();
    clock.earliestRare.action = ringRare.index;
    seat(clock.earliestRare, clock.main, RARE);
    store<i32>(nextLeaves + RARE * 4, 0);
  }
  for (let timer = enrolled; timer; ) {
    const next = changetype<Timer>(timer.leaf);
    seat(timer, timer.rank === RARE ? clock.rare : clock.main, timer.rank);
    timer = next;
  }
}

function seat(timer: Timer, tree: usize, rank: i32): void {
  const index = load<i32>(nextLeaves + rank * 4);
  store<i32>(nextLeaves + rank * 4, index + 1);
  timer.leaf = load<usize>(tree) + <usize>index * NODE_BYTES;
  store<Timer>(tree + timer.leaf, timer, 8);
}

/** Only a tree's leaves are worth saving. This makes the rest as it was when new, and `replayAll` mends it. */
export function forgetMatches(tree: usize): void {
  for (let node = NODE_BYTES; node < load<usize>(tree); node += NODE_BYTES) v128.store(tree + node, f64x2(Infinity, 0));
}

export function replayAll(tree: usize): void {
  for (let node = load<usize>(tree) - NODE_BYTES; node > 0; node -= NODE_BYTES) {
    const left = tree + 2 * node;
    v128.store(tree + node, v128.load(load<f64>(left, NODE_BYTES) < load<f64>(left) ? left + NODE_BYTES : left));
  }
}

export function calendarTree(rare: bool): usize {
  return rare ? clock.rare : clock.main;
}
