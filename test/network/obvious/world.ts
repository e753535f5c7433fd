// A clock and dice, as plain as they can be. Nothing here or beside it imports the product.

/** Timers that count down, each at a speed of its own, which is 0 while it is paused. */
export class Clock {
  now = 0;
  timers = [];

  after(left, fire, speed = () => 1) {
    const timer = { left, fire, speed };
    this.timers.push(timer);
    return timer;
  }

  cancel(timer) {
    if (this.timers.includes(timer)) remove(this.timers, timer);
  }

  /** The first timer to run out, and how long it takes. */
  next() {
    let [first, wait] = [undefined, Infinity];
    for (const timer of this.timers) {
      timer.pace = timer.speed();
      const needs = timer.pace > 0 ? Math.max(0, timer.left) / timer.pace : Infinity;
      if (needs < wait) [first, wait] = [timer, needs];
    }
    return { first, wait };
  }

  advance(wait) {
    for (const timer of this.timers) timer.left -= wait * timer.pace;
    this.now += wait;
  }

  /** Tells `set` the timetable's value now, and at each change. */
  follow(timetable, period, set) {
    if (typeof timetable !== 'object') return set(timetable);
    const starts = Object.keys(timetable)
      .map(Number)
      .sort((a, b) => a - b);
    const change = (at, round) => {
      if (at === starts.length) return period === undefined ? undefined : change(0, round + 1);
      this.after(starts[at] + round * (period ?? 0) - this.now, () => {
        set(timetable[starts[at]]);
        change(at + 1, round);
      });
    };
    set(timetable[starts[0] === 0 ? 0 : starts.at(-1)]);
    change(starts[0] === 0 ? 1 : 0, 0);
  }
}

/** The value of a timetable at this moment of its period. */
export function valueAt(timetable, moment) {
  if (typeof timetable !== 'object') return timetable;
  const starts = Object.keys(timetable)
    .map(Number)
    .sort((a, b) => a - b);
  return timetable[starts.findLast((start) => start <= moment) ?? starts.at(-1)];
}

export class Dice {
  /** `moment` gives the time within the period. */
  constructor(seed, moment) {
    this.moment = moment;
    this.state = Math.imul(seed + 1, 0x85ebca6b) ^ 0x2545f491;
  }

  /** A counter put through the last step of MurmurHash3. */
  uniform() {
    this.state = (this.state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.state ^ (this.state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return (((bits ^ (bits >>> 16)) >>> 0) + 0.5) / 2 ** 32;
  }

  anyOf(items) {
    return items[Math.floor(this.uniform() * items.length)];
  }

  /** A key, with its chance; or nothing, with what the chances leave of 1. */
  byChance(chances) {
    let left = this.uniform();
    return Object.keys(chances).find((key) => {
      left -= chances[key];
      return left < 0;
    });
  }

  time(time = 0) {
    if (typeof time === 'number') return time;
    if (time.profile) return valueAt(time.profile, this.moment()) * this.time({ ...time, profile: undefined });
    if (time.dist === 'deterministic') return time.value;
    if (time.dist === 'uniform') return time.min + (time.max - time.min) * this.uniform();
    if (time.dist === 'exponential') return -time.mean * Math.log(this.uniform());
    throw new Error(`The obvious simulator has no ${time.dist} times.`);
  }
}

export const meanOf = (time = 0) =>
  typeof time === 'number' ? time : (time.mean ?? time.value ?? (time.min + time.max) / 2);
export const listOf = (value) => [value ?? []].flat();
export const sum = (values) => values.reduce((total, value) => total + value, 0);

export function remove(list, item) {
  list.splice(list.indexOf(item), 1);
}

/** The first of the items with the least key. Keys are lists, compared entry by entry. */
export function least(items, keyOf) {
  const before = (a, b) => {
    const at = a.findIndex((value, place) => value !== b[place]);
    return at >= 0 && a[at] < b[at];
  };
  return items.reduce(
    (best, item) => (best === undefined || before(keyOf(item), keyOf(best)) ? item : best),
    undefined,
  );
}
