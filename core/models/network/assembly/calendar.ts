// The clock, and two tournament trees with a leaf for each timer. The tree of rare timers is one leaf of the main
// tree, so that outages do not deepen every service's path.
import { FIRST, LAST, RARE } from '../codes';
import { allocate, CLOCK_AT, create, List, none } from './memory';

const NODE_BYTES: usize = 8;

/** Rounding in a chain of thousands of additions stays under this share of the clock, and in one under the next. */
const DRIFT: f64 = 1.0 / 274877906944.0;
const ROUNDING: f64 = 1.0 / 1125899906842624.0;

/** A tree has at least this many leaves, so that its top levels can be replayed without a loop. */
const FEWEST_LEAVES: u32 = 32;

/**
 * A node holds a key: the bits of a time, which order as integers do since times are not negative, with the number of
 * the leaf in place of the last few. So a match is one comparison, and a tie goes to the leaf on the left. Node 1 is
 * the root. The timers' addresses follow the nodes.
 */
@unmanaged
export class Tree {
  /** A power of 2, in the place of node 0. */
  leaves: u32;

  @inline
  keyAt(node: u32): i64 {
    return load<i64>(changetype<usize>(this) + node * NODE_BYTES);
  }

  @inline
  setKey(node: u32, key: i64): void {
    store<i64>(changetype<usize>(this) + node * NODE_BYTES, key);
  }

  @inline
  get timers(): List<Timer> {
    return changetype<List<Timer>>(changetype<usize>(this) + 2 * this.leaves * NODE_BYTES);
  }

  @inline
  get earliest(): Timer {
    return this.timers.at(<i32>this.keyAt(1) & (this.leaves - 1));
  }

  /** Plays the match of this node, without a branch that could be mispredicted. */
  @inline
  play(node: u32, key: i64): i64 {
    const at = changetype<usize>(this) + node * NODE_BYTES;
    const rival = load<i64>(at ^ NODE_BYTES);
    store<i64>(at, key);
    return select(rival, key, rival < key);
  }

  @inline
  replay(leaf: u32, time: f64): void {
    const leaves = this.leaves;
    let node = leaves + leaf;
    let key = (reinterpret<i64>(time) & -(<i64>leaves)) | <i64>leaf;
    // A loop costs more than the levels that it would save here.
    if (leaves > FEWEST_LEAVES) {
      if (leaves > 2 * FEWEST_LEAVES) {
        if (leaves > 4 * FEWEST_LEAVES) for (; node >= 8 * FEWEST_LEAVES; node >>= 1) key = this.play(node, key);
        key = this.play(node, key);
        node >>= 1;
      }
      key = this.play(node, key);
      node >>= 1;
    }
    key = this.play(node, key);
    node >>= 1;
    key = this.play(node, key);
    node >>= 1;
    key = this.play(node, key);
    node >>= 1;
    key = this.play(node, key);
    this.setKey(1, this.play(node >> 1, key));
  }
}

@unmanaged
class Clock {
  private time: f64;
  /** So that one vector takes a customer off a gauge. */
  minusOne: f64;
  /** Times no further apart than this are one instant. It stays 0 where no two constant times can meet. */
  slack: f64;
  leastSlack: f64;
  mostSlack: f64;
  main: Tree;
  rare: Tree;
  /** Stands for the rare tree in the main one. */
  earliestRare: Timer;
  /** Some drawn time can be a constant. Otherwise no service or arrival meets another event, and they need no slack. */
  drawsConstants: bool;

  @inline
  get now(): f64 {
    return this.time;
  }

  /** Stored with its neighbour, since a load that spans two stores is slow. */
  @inline
  set now(time: f64) {
    v128.store(CLOCK_AT, f64x2.replace_lane(v128.load64_splat(CLOCK_AT, 8), 0, time));
  }
}

export const clock = changetype<Clock>(CLOCK_AT);

/** Something that can be due at one time. When it is, the function `action` is called with it. */
@unmanaged
export class Timer {
  due: f64;
  /** 0 for a server, which the event loop handles itself. */
  action: u32;
  leaf: u32;
  owner: usize;
  rank: i32;

  /** For a timer of the main tree, on a hot path. */
  @inline
  set(time: f64): void {
    this.due = time;
    clock.main.replay(this.leaf, time);
  }

  /** For any timer. */
  reset(time: f64): void {
    if (this.rank !== RARE) this.set(time);
    else {
      this.due = time;
      clock.rare.replay(this.leaf, time);
      clock.earliestRare.reset(clock.rare.earliest.due);
    }
  }
}

/** The leftmost timer that is due at this instant, even if rounding has made it a little later than the earliest. */
// @inline
function firstOfInstant(tree: Tree, earliest: Timer): Timer {
  const bound = reinterpret<i64>(clock.now + clock.slack) | <i64>(tree.leaves - 1);
  let second = i64.MAX_VALUE;
  let node = tree.leaves + earliest.leaf;
  for (; node >= 2 * FEWEST_LEAVES; node >>= 1) second = min(second, tree.keyAt(node ^ 1));
  second = min(second, min(tree.keyAt(node ^ 1), tree.keyAt((node >> 1) ^ 1)));
  second = min(second, min(tree.keyAt((node >> 2) ^ 1), min(tree.keyAt((node >> 3) ^ 1), tree.keyAt((node >> 4) ^ 1))));
  return second > bound ? earliest : leftmostBy(tree, bound);
}

function leftmostBy(tree: Tree, bound: i64): Timer {
  let node: u32 = 1;
  while (node < tree.leaves) node = 2 * node + <u32>(tree.keyAt(2 * node) > bound);
  return tree.timers.at(node - tree.leaves);
}

/** 0.1 + 0.2 is not 0.3 in binary, and no result may depend on that. The clock stands still within an instant. */
// @inline
export function advanceWithSlack(earliest: Timer): Timer {
  const time = earliest.due;
  if (time > clock.now + clock.slack) {
    clock.now = time;
    clock.slack =
      clock.leastSlack + select(clock.mostSlack, time * DRIFT, time * DRIFT > clock.mostSlack) + time * ROUNDING;
  }
  return firstOfInstant(clock.main, earliest);
}

export function allowSlack(least: f64, most: f64, drawsConstants: bool): void {
  clock.drawsConstants = drawsConstants;
  clock.slack = clock.leastSlack = least;
  clock.mostSlack = most;
}

/** While the network is being built, timers are linked through `leaf`, the latest first. */
let enrolled = none<Timer>();

/** Of simultaneous timers the lowest rank goes first, and within a rank the one enrolled last. */
export function enrol<T>(timer: Timer, action: u32, owner: T, rank: i32): Timer {
  timer.due = Infinity;
  timer.action = action;
  timer.owner = changetype<usize>(owner);
  timer.rank = rank;
  timer.leaf = changetype<u32>(enrolled);
  enrolled = timer;
  return timer;
}

function ringRare(_: Timer): void {
  const timer = firstOfInstant(clock.rare, clock.rare.earliest);
  call_indirect<void>(timer.action, timer);
}

export function plant(timers: i32): Tree {
  const leaves = (<u32>1) << (32 - clz(max<u32>(timers, FEWEST_LEAVES) - 1));
  const tree = changetype<Tree>(allocate(leaves * (2 * NODE_BYTES + sizeof<Timer>())));
  const never = create<Timer>();
  never.due = Infinity;
  tree.leaves = leaves;
  for (let leaf: u32 = 0; leaf < leaves; leaf++) tree.timers.set(leaf, never);
  forgetMatches(tree);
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
    clock.earliestRare.due = Infinity;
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

function seat(timer: Timer, tree: Tree, rank: i32): void {
  const index = load<i32>(nextLeaves + rank * 4);
  store<i32>(nextLeaves + rank * 4, index + 1);
  timer.leaf = index;
  tree.timers.set(index, timer);
}

/** The timers know when they are due, so the nodes are not worth saving. This makes them as they were when new. */
export function forgetMatches(tree: Tree): void {
  for (let node: u32 = 1; node < 2 * tree.leaves; node++) tree.setKey(node, reinterpret<i64>(Infinity));
}

export function replayAll(tree: Tree): void {
  const leaves = tree.leaves;
  for (let leaf: u32 = 0; leaf < leaves; leaf++) {
    tree.setKey(leaves + leaf, (reinterpret<i64>(tree.timers.at(leaf).due) & -(<i64>leaves)) | <i64>leaf);
  }
  for (let node = leaves - 1; node > 0; node--) tree.setKey(node, min(tree.keyAt(2 * node), tree.keyAt(2 * node + 1)));
}

export function calendarTree(rare: bool): Tree {
  return rare ? clock.rare : clock.main;
}
