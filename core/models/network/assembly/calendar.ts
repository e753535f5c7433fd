import { allocate, network } from './state';

// What a timer's going off means.
export const PLAIN_SERVICE = 0;
export const ARRIVAL = 1;
export const SERVER_WORK = 2;
export const POOL_SERVICE = 3;
export const PATIENCE = 4;
export const FAILURE = 5;
export const MAINTENANCE_DUE = 6;
export const LOADING = 7;

const NODE_BYTES: usize = 16;

/** Something that can be due at one time. It has a leaf of the calendar to itself. */
@unmanaged
export class Timer {
  kind: i32;
  leaf: usize;
  owner: usize;

  @inline
  get due(): f64 {
    return load<f64>(changetype<usize>(network.calendar) + this.leaf);
  }

  /**
   * Replays the matches from this leaf to the root, without a branch that could be mispredicted. Times are not
   * negative, so their bits order as integers do. A tie goes to the leaf on the left.
   */
  @inline
  set(time: f64): void {
    const tree = changetype<usize>(network.calendar);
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

  /** For all but the hottest callers, to keep the code small. */
  reset(time: f64): void {
    this.set(time);
  }
}

/** A tournament tree over every timer. Node 0 is this header and node 1 the root. */
@unmanaged
export class Calendar {
  lastLeaf: usize;

  static create(timers: i32): Calendar {
    const bytes = (NODE_BYTES * 2) << (32 - clz(max(timers, 2) - 1));
    const tree = allocate(bytes);
    for (let node = NODE_BYTES; node < bytes; node += NODE_BYTES) store<f64>(tree + node, Infinity);
    const calendar = changetype<Calendar>(tree);
    calendar.lastLeaf = bytes;
    return calendar;
  }

  @inline
  get nextTime(): f64 {
    return load<f64>(changetype<usize>(this), NODE_BYTES);
  }

  @inline
  get nextTimer(): Timer {
    return load<Timer>(changetype<usize>(this), NODE_BYTES + 8);
  }

  /** Leaves are given out from the right, so of two simultaneous timers the one enrolled later goes first. */
  enrol(timer: Timer, kind: i32, owner: usize): Timer {
    this.lastLeaf -= NODE_BYTES;
    timer.kind = kind;
    timer.leaf = this.lastLeaf;
    timer.owner = owner;
    store<Timer>(changetype<usize>(this) + timer.leaf, timer, 8);
    return timer;
  }
}
